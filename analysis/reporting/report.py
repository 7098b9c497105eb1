"""`report`: from stores to a page or a summary, and to files for a paper."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from io import StringIO
from pathlib import Path
from urllib.parse import quote

import xarray as xr

from analysis import output
from analysis.answers import Analysis, analyze, findings_of
from analysis.document import Document
from analysis.reporting import page, text
from analysis.reporting.contents import compose
from analysis.scan.sources import StoreOrDataset
from analysis.tables import write_csv
from analysis.wording.notation import PLAIN


def report(
    sources: StoreOrDataset | Iterable[StoreOrDataset] | Analysis,
    path: str | os.PathLike[str],
    *,
    figures: str | os.PathLike[str] | None = None,
    formats: str | Sequence[str] = "pdf",
    title: str | None = None,
) -> Analysis:
    """Write a report to `path`, a .html or a .md file, and return the analysis behind it.

    `sources` is a store or a dataset, several of them, or the result of `analyze`. The directory
    `figures` gets each figure in `formats` (pdf, svg, png), and each table as CSV and as LaTeX.
    """
    file = output.target(path, output.REPORT_SUFFIXES)
    folder = None if figures is None else output.directory(figures)
    chosen = output.figure_formats(formats)
    if isinstance(sources, Analysis):
        analysis = sources
    elif isinstance(sources, xr.Dataset | xr.DataArray | str) or not isinstance(sources, Iterable):
        analysis = analyze(sources)
    else:
        analysis = analyze(*sources)
    summary = file.suffix.lower() == ".md"
    drawn = not summary or folder is not None
    document = compose(replace(findings_of(analysis), replays=drawn), title)
    images = {}
    if folder is not None:
        _export(document, folder, chosen)
        if shown := [name for name in chosen if name != "pdf"]:
            relative = Path(os.path.relpath(folder, file.parent)).as_posix()
            images = {c.slug: quote(f"{relative}/{c.slug}.{shown[0]}") for c in document.charts}
    output.write(file, text.markdown(document, images) if summary else page.render(document))
    return analysis


def _export(document: Document, folder: Path, formats: Sequence[str]) -> None:
    """Write each panel as a picture in each format, and each table as CSV and as LaTeX."""
    from analysis.figures.static import draw

    for chart in document.charts:
        for number, panel in enumerate(chart.panels, 1):
            words = "-".join(re.findall(r"[a-z0-9]+(?:\.[0-9]+)?", PLAIN(panel.name).lower()))
            stem = chart.slug if number == 1 else f"{chart.slug}-{number}-{words[:60]}"
            for name in formats:
                output.write(folder / f"{stem}.{name}", draw([(panel.name, panel)]).encoded(name))
    for table in document.tables:
        csv = StringIO()
        write_csv(table.frame, csv)
        output.write(folder / f"{table.slug}.csv", csv.getvalue())
        output.write(folder / f"{table.slug}.tex", text.latex(table))
