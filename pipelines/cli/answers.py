"""The commands that turn stores into verdicts, reports and plots."""

import json
from pathlib import Path
from typing import Annotated

import typer

Stores = Annotated[
    list[str], typer.Argument(metavar="STORE...", help="One or more stores, analysed together.")
]
_REPLAYS = 3
"""The most counterexamples to one statement for which a command is printed."""


def analyze(
    stores: Stores,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything, as JSON.")] = False,
) -> None:
    """Give a verdict on each statement that the cells test, and fit scaling laws.

    A disagreement is a result, so the exit status is 0 whatever the verdicts.

    Example: sweep analyze demo.zarr
    """
    from pipelines.cli.verdicts import verdicts_on

    found = verdicts_on(stores)
    if as_json:
        typer.echo(json.dumps(found.document, indent=2, allow_nan=False))
        return
    typer.echo("\n".join(found.summary))
    if found.details:
        typer.echo("\n" + "\n".join(f"- {line}" for line in found.details))
    for key in found.statements:
        if replays := found.document[key]["groups"][:_REPLAYS]:
            typer.echo(f"\nTo replay the worst counterexample{'s' * (len(replays) > 1)} to {key}:")
            typer.echo("\n".join(f"  {replay['command']}" for replay in replays))


def report(
    stores: Stores,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .html page or a .md summary.")
    ] = Path("report.html"),
    figures: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Also write the figures there, and tables as CSV and LaTeX."
        ),
    ] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="Of the figures: pdf (default), svg or png. Repeatable.",
        ),
    ] = None,
    title: Annotated[str | None, typer.Option(help="By default, the names of the sweeps.")] = None,
) -> None:
    """Write verdicts, figures and tables as one offline page.

    Example: sweep report demo.zarr -o demo.html --figures figures --format svg
    """
    from pipelines.cli.verdicts import Report, verdicts_on
    from sweep.errors import InputError

    if formats and figures is None:
        raise InputError("--format is that of the figures; add --figures DIR")
    found = verdicts_on(stores, Report(output, title, figures, formats or ["pdf"]))
    typer.echo("\n".join(found.summary))
    typer.echo(f"Report: {output}")
    if figures is not None:
        typer.echo(f"Figures and tables: {figures}")


def plot(
    stores: Stores,
    x: Annotated[str, typer.Option("--x", "-x", metavar="COLUMN", help="A column or a formula.")],
    y: Annotated[str, typer.Option("--y", "-y", metavar="COLUMN", help="A column or a formula.")],
    by: Annotated[
        list[str] | None, typer.Option(metavar="KEY...", help="A curve for each value.")
    ] = None,
    facet: Annotated[
        list[str] | None, typer.Option(metavar="KEY[,KEY]", help="A panel for each value.")
    ] = None,
    color: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Draw a heat map of this over x and y.")
    ] = None,
    where: Annotated[
        str | None, typer.Option(metavar="EXPR", help="Keep the cells that meet this condition.")
    ] = None,
    statistic: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Of the cells at one point: median, mean, min or max; none draws each cell.",
        ),
    ] = None,
    band: Annotated[
        float, typer.Option(metavar="PERCENT", help="The share of the cells within the band.")
    ] = 80,
    log_x: Annotated[bool, typer.Option("--log-x", help="A logarithmic x axis.")] = False,
    log_y: Annotated[bool, typer.Option("--log-y", help="A logarithmic y axis.")] = False,
    log_color: Annotated[bool, typer.Option("--log-color", help="Logarithmic colours.")] = False,
    title: Annotated[str | None, typer.Option(help="A line above the figure.")] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg, .pdf or .html.")
    ] = Path("plot.png"),
) -> None:
    """Draw any column against any other.

    Example: sweep plot demo.zarr --x n --y burn_in --by rho --facet start --log-y -o burn-in.png
    """
    import analysis

    analysis.plot(
        stores,
        x,
        y,
        by=by or (),
        facet=facet or (),
        color=color,
        where=where,
        statistic=statistic,
        band=band,
        log_x=log_x,
        log_y=log_y,
        log_color=log_color,
        title=title,
        path=output,
    )
    typer.echo(f"Plot: {output}")
