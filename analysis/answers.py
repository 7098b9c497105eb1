"""`analyze`, and its result as sentences, as JSON and as a table in a notebook."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from analysis.document import Citation, Statement, Verdict
from analysis.gather import OF_THE_PAPER, caveats, gather, statements, tested
from analysis.questions.question import Findings
from analysis.scan.coverage import Coverage
from analysis.scan.sources import StoreOrDataset, open_source
from analysis.wording.notation import HTML, PLAIN
from sweep.errors import InputError
from sweep.model.keys import KEYS, PER_CELL

_COUNTS = (
    *(key for key in PER_CELL if KEYS[key].dtype == "int64"),
    *("dimension", "n_from", "n_to", "period", "evaluations", "degenerate"),
    *("vertex_visits", "vertices", "most_visits", "most_breakpoints", "vanishing"),
)
"""The columns that hold floats, so that they can be missing, but are integers in the JSON."""


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What some stores say of Cor. 8.7 and Thm 3.3. See docs/reference/analysis.md."""

    _findings: Findings

    @property
    def verdicts(self) -> dict[str, Verdict]:
        """The verdict on each statement: agrees, disagrees, inconclusive or untested.

        "cor-8.7" and "thm-3.3" are always there, and any other only if some cell concerns it.
        """
        return {s.key: s.verdict for s in _papers_first(statements(self._findings))}

    def sentences(self) -> tuple[str, ...]:
        """Return the verdicts on Cor. 8.7 and Thm 3.3, a line each."""
        return tuple(_sentence(s) for s in statements(self._findings) if s.key in OF_THE_PAPER)

    def summary(self) -> tuple[str, ...]:
        """Return the verdict on each statement that the cells test, a line each."""
        return tuple(map(_sentence, _papers_first(tested(self._findings))))

    def details(self) -> tuple[str, ...]:
        """Return the fitted laws, thresholds and bounds, a line each."""
        lines = [line for answer in self._findings.answers for line in answer.details()]
        return tuple(map(PLAIN, [*lines, *caveats(self._findings)]))

    def to_json(self) -> dict[str, Any]:
        """Return everything as plain data for `json.dumps`. A missing number is None."""
        found = self._findings
        records = {key: item for answer in found.answers for key, item in answer.records().items()}
        verdicts = {
            statement.key: {**_verdict_record(statement), **records.pop(statement.key, {})}
            for statement in _papers_first(statements(found))
        }
        coverage = {
            "partial": found.pending > 0,
            "pooled": found.pooled,
            "stores": [_store_record(coverage) for coverage in found.coverage],
        }
        return dict(_as_json({**verdicts, **records, **coverage}))

    def __repr__(self) -> str:
        return "\n".join(self.summary())

    def _repr_html_(self) -> str:
        """Return a table of the verdicts, for a notebook."""
        cell = '<td style="text-align: left; vertical-align: top">{}</td>'.format
        rows = (
            cell(f"<b>{HTML(s.name)}</b>") + cell(HTML(s.headline)) + cell(HTML(s.evidence))
            for s in _papers_first(tested(self._findings))
        )
        return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def analyze(
    *sources: StoreOrDataset, progress: Callable[[int, int], None] | None = None
) -> Analysis:
    """Test Cor. 8.7, Thm 3.3 and later results on stores, or on datasets shaped like them.

    Each is read once, a piece at a time, so it need not fit in memory. `progress` is called after
    each piece, with the number of cells read so far and the number in all.
    """
    if not sources:
        raise InputError("analyze needs at least one store or dataset")
    alone = len(sources) == 1
    opened = [replace(open_source(source), alone=alone) for source in sources]
    return Analysis(gather(opened, progress))


def findings_of(analysis: Analysis) -> Findings:
    """Return the records behind an analysis, which are not public."""
    return analysis._findings


def _papers_first(given: list[Statement]) -> list[Statement]:
    return sorted(given, key=lambda statement: statement.key not in OF_THE_PAPER)


def _sentence(statement: Statement) -> str:
    return PLAIN(f"{statement.name}: {statement.headline}. {statement.evidence}")


def _verdict_record(statement: Statement) -> dict[str, Any]:
    cited = statement.counterexamples
    return {
        "verdict": statement.verdict,
        "sentence": _sentence(statement),
        "counterexample_count": statement.counterexample_count,
        "counterexamples": [cell.coordinates for cell in cited],
        "replays": [_citation_record(cell) for cell in cited],
        "groups": [_citation_record(cell) for cell in statement.replays],
    }


def _citation_record(cell: Citation) -> dict[str, Any]:
    return {"store": cell.store, "command": cell.command, **cell.values}


def _store_record(coverage: Coverage) -> dict[str, Any]:
    source = coverage.source
    return {
        "name": source.name,
        "store": source.path,
        "kind": source.kind,
        "cells": coverage.cells,
        "copies": coverage.copies,
        "status": coverage.statuses,
    }


def _as_json(value: Any, key: str = "") -> Any:
    """Convert to plain data. `key` is the name under which the value stands in its mapping."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, Mapping):
        return {name: _as_json(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return None if not isfinite(value) else int(value) if key in _COUNTS else value
    return value if isinstance(value, str | int | None) else str(value)
