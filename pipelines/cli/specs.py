"""``sweep list`` and ``sweep init``."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines import catalog
from sweep.errors import InputError


def list_pipelines() -> None:
    """List the ready-made pipelines.

    Example: sweep list
    """
    pipelines = catalog.ready_made()
    width = max(map(len, pipelines))
    for name, description in pipelines.items():
        typer.echo(f"{name:{width}}  {description}")


def init(
    name: Annotated[
        str,
        typer.Argument(
            metavar="[NAME]", help="Writes NAME.toml; a ready-made pipeline's name copies its spec."
        ),
    ] = "study",
) -> None:
    """Write a commented spec to edit.

    Example: sweep init study
    """
    import shlex

    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    shipped = path.stem in catalog.ready_made()
    source = catalog.SPECS / f"{path.stem}.toml" if shipped else catalog.TEMPLATE
    try:
        with path.open("xb") as file:
            file.write(source.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} exists already; choose another name") from None
    typer.echo(f"Wrote {path}. Edit it, then: sweep run {shlex.quote(str(path))}")
