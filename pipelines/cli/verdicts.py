"""The verdicts on some stores, for every command that prints them.

They come from `verdict_cache` if nothing has changed, and else from an analysis, whose progress is
shown. A report is not kept there, since it takes megabytes. Its digest is, by which the file of an
earlier command is known to be the one that would be written now.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

import analysis
from analysis import output
from pipelines import verdict_cache
from pipelines.cli.cell_count import CellCount, showing_count
from sweep.errors import StoreError


@dataclass(frozen=True)
class Verdicts:
    """What the commands print of an `analysis.Analysis`, as plain data."""

    summary: list[str]
    details: list[str]
    statements: list[str]
    """The keys of the statements, each of which has an entry in `document`."""
    document: dict[str, Any]
    """The result of `Analysis.to_json`."""
    report: str | None = None
    """What `Report.digest` gave for the report that was last written from these verdicts."""


@dataclass(frozen=True)
class Report:
    """A report to write. The fields are the arguments of `analysis.report`."""

    path: Path
    title: str | None = None
    figures: Path | None = None
    formats: Sequence[str] = ("pdf",)

    def check(self) -> None:
        """Raise `InputError` for a mistake that should not wait for the end of the analysis."""
        output.target(self.path, output.REPORT_SUFFIXES)
        if self.figures is not None:
            output.directory(self.figures)
        output.figure_formats(self.formats)

    def write(self, result: "analysis.Analysis") -> str | None:
        """Write the report, and return its `digest`."""
        analysis.report(
            result, self.path, figures=self.figures, formats=self.formats, title=self.title
        )
        return self.digest()

    def digest(self) -> str | None:
        """Return a digest of the file as it is now, and of the options that shape it.

        Return None if there is no such file, or if it is not all that has to be written.
        """
        with suppress(OSError):
            if self.figures is None and (file := self.path.expanduser()).is_file():
                options = repr((file.suffix, self.title)).encode()
                return sha256(options + file.read_bytes()).hexdigest()
        return None


def verdicts_on(
    stores: Sequence[str],
    report: Report | None = None,
    tell: Callable[[Verdicts], None] = lambda _: None,
) -> Verdicts:
    """Return the verdicts on stores, and see to it that the report on them is up to date.

    `tell` gets the verdicts before the report is written, which takes time and may fail.
    """
    if report:
        report.check()
    with showing_count("analysing", CellCount("looking for changes")) as shown:
        key = verdict_cache.key_of(stores)
        entry = verdict_cache.read(key)
        kept = Verdicts(**entry) if entry else None
        if kept and (report is None or (kept.report and kept.report == report.digest())):
            result, found = None, kept
        else:
            result, found = _analysed(stores, shown)
    tell(found)
    if result is None:
        return found
    if report:
        with showing_count("analysing", CellCount("writing the report")):
            found = replace(found, report=report.write(result))
    # If a run has written to a store meanwhile, the verdicts belong to neither of its states.
    with suppress(StoreError):
        if verdict_cache.key_of(stores) == key:
            verdict_cache.keep(key, vars(found))
    return found


def _analysed(stores: Sequence[str], shown: CellCount) -> "tuple[analysis.Analysis, Verdicts]":
    def count(done: int, total: int) -> None:
        shown.count(done, total)
        shown.note("reading" if done < total else "reaching the verdicts")

    shown.note("opening the stores")
    result = analysis.analyze(*stores, progress=count)
    return result, Verdicts(
        list(result.summary()), list(result.details()), list(result.verdicts), result.to_json()
    )
