"""``sweep query`` and ``sweep trace``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.output import results_file
from sweep.errors import InputError

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
]


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"


def query(
    stores: Annotated[list[str], typer.Argument(metavar="STORE...", help="Stores to read.")],
    where: Annotated[
        str | None, typer.Option(metavar="EXPR", help="Keep the cells that meet this condition.")
    ] = None,
    by: Annotated[
        list[str] | None, typer.Option(metavar="KEY...", help="Give one row for each group.")
    ] = None,
    agg: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FUNCTION:COLUMN...",
            help="count, mean, std, sum, min, max, median or a percentile such as q90.",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN...", help="Show only these.")
    ] = None,
    sort: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN...", help="Sort by these; --sort=-steps sorts downwards."),
    ] = None,
    limit: Annotated[int | None, typer.Option(metavar="N", help="Show at most N rows.")] = None,
    format: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, help="By default that of FILE's ending, or table."),
    ] = None,
    output: Output = None,
) -> None:
    """Filter, group and export the cells of stores.

    Example: sweep query demo.zarr --where "vertex_visits == 2**n" --by n start --agg count
    """
    from analysis.querying import Query
    from analysis.tables import write_frames

    ending = output.suffix.lower().lstrip(".") if output else ""
    kind = format or Format.__members__.get(ending, Format.table)
    if kind is Format.parquet and output is None:
        raise InputError("parquet is a binary format; name a file with -o")
    frames = Query(where, by or (), agg or (), columns or (), sort or (), limit).frames(stores)
    with results_file(output) as file:
        write_frames(frames, file, kind)


def trace(
    store: Annotated[str, typer.Argument(metavar="STORE", help="The store that has the cell.")],
    coordinates: Annotated[
        list[str] | None,
        typer.Argument(metavar="KEY=VALUE...", help="A value for each axis that has several."),
    ] = None,
    output: Output = None,
    max_points: Annotated[
        int | None, typer.Option(metavar="N", help="Thin a longer orbit to N points.")
    ] = None,
    slacks: Annotated[
        bool, typer.Option("--slacks", help="Add log10 of the distance and of each slack to CSV.")
    ] = False,
) -> None:
    """Run one cell again, and write or draw its orbit.

    A FILE that ends in .png, .svg, .pdf or .html gets a drawing, and any other CSV.

    Example: sweep trace demo.zarr start=witness n=3 nu=0.25 rho=0 -o orbit.png
    """
    import pandas as pd

    import analysis
    import sweep
    from analysis.tables import write_csv
    from sweep.inputs import assignments

    cell = assignments.parse(coordinates or [])
    if "max_points" in cell:
        raise InputError("max_points is not a coordinate; write --max-points N")
    orbit = sweep.trace(store, max_points=max_points, **cell)
    if output and output.suffix.lower() in (".png", ".svg", ".pdf", ".html"):
        analysis.draw_orbit(orbit, output)
        return
    parts = [pd.DataFrame({"step": orbit.step}), pd.DataFrame(orbit.x, columns=orbit.names)]
    if slacks:
        parts.append(pd.DataFrame({"log10_distance": orbit.log10_distance}))
        parts.append(pd.DataFrame(orbit.log10_slacks).rename(columns=lambda i: f"log10_s{i + 1}"))
    with results_file(output) as file:
        write_csv(pd.concat(parts, axis=1), file)
