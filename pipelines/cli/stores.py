"""``sweep status``, ``sweep merge`` and ``sweep verify``."""

import json
import shlex
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.arguments import StoreArgument

if TYPE_CHECKING:
    from sweep.store.census import Census
    from sweep.store.verification import Verification

_MOST_LINES = 50
"""The most damaged files that ``sweep verify`` lists."""
_MOST_REASONS = 3
"""The most reasons that are printed after a run, for failures and for missing measurements."""


def status(
    store: StoreArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="First follow the store's run until it ends.")
    ] = False,
) -> None:
    """Count a store's cells by status, and say why some have no result.

    Example: sweep status demo.zarr
    """
    import sweep
    from pipelines.cli import watching

    if watch:
        watching.follow(store)
    census = sweep.status(store)
    if as_json:
        typer.echo(json.dumps(asdict(census), indent=2))
        return
    typer.echo(_printable(census.heading))
    for name, count, share in census.rows:
        typer.echo(f"  {name:<14}{count:>{len(f'{census.cells:,}')}}  {share:>6}")
    for reason in (*census.reasons, *census.corrections):
        typer.echo(_printable(str(reason)))
    if census.outdated:
        typer.echo(_outdated(store, census))
    if census.warning:
        typer.echo(census.warning)
    if line := watching.last_run(store):
        typer.echo(_printable(line))


def merge(
    stores: Annotated[list[str], typer.Argument(metavar="STORE...", help="The stores to join.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="STORE", help="A new store, or one to add to.")
    ],
) -> None:
    """Join stores into one. If two disagree about a cell, nothing is written.

    Example: sweep merge laptop.zarr cluster.zarr -o all.zarr
    """
    import sweep

    sweep.merge(stores, output)
    census = sweep.status(output)
    unasked = f" and {census.unasked:,} that no spec has asked for" if census.unasked else ""
    pending = census.status["pending"]
    typer.echo(f"{output}: {census.cells:,} cells, {pending:,} of them pending{unasked}")


def verify(
    store: StoreArgument,
    repair: Annotated[
        bool, typer.Option("--repair", help="Make the cells of damaged chunks pending.")
    ] = False,
    audit: Annotated[
        int,
        typer.Option(metavar="N", min=0, help="Also recompute N cells at high precision."),
    ] = 0,
    audit_seed: Annotated[int, typer.Option(metavar="N", min=0, help="Draw other cells.")] = 0,
    audit_effort: Annotated[
        float, typer.Option(metavar="X", help="Allow each audited cell X times the usual work.")
    ] = 1,
) -> None:
    """Check every chunk of a store against its checksum. Exit 1 if damage is left.

    Example: sweep verify demo.zarr --audit 5
    """
    import sweep

    found = sweep.verify(store, repair=repair)
    _print_damage(store, found, repair)
    if not found.sound or (audit and not _audit(store, audit, audit_seed, audit_effort)):
        raise typer.Exit(1)


def print_failures(store: str) -> int:
    """Say on standard error what is wrong with the store's cells, and return how many failed."""
    import sweep
    from sweep.model.variables import WITHOUT_ORBIT

    census = sweep.status(store)
    if failed := census.status["failed"]:
        for reason in [r for r in census.reasons if r.status == "failed"][:_MOST_REASONS]:
            typer.echo(_printable(str(reason)), err=True)
        typer.echo(
            f"{failed:,} of the {census.cells:,} cells in {store} failed: "
            "sweep status lists them, and --retry-failed computes them again",
            err=True,
        )
    # A cell that has an orbit is listed only because one of its added measurements has no value.
    without_orbit = [kind.name.lower() for kind in WITHOUT_ORBIT]
    unmeasured = [r for r in census.reasons if r.status not in without_orbit]
    for reason in unmeasured[:_MOST_REASONS]:
        typer.echo(_printable(f"warning: a measurement has no value: {reason}"), err=True)
    if census.outdated:
        typer.echo(_outdated(store, census), err=True)
    return failed


def _print_damage(store: str, found: "Verification", repair: bool) -> None:
    for damage in found.damage[:_MOST_LINES]:
        typer.echo(
            _printable(
                f"{'repaired' if damage.repaired else 'damaged'}: {damage.key} {damage.fault}"
            )
        )
    if len(found.damage) > _MOST_LINES:
        typer.echo(f"... and {len(found.damage) - _MOST_LINES:,} more")
    cells = sum(damage.cells for damage in found.damage)
    if not found.damage:
        typer.echo(f"{store}: no damage in {found.chunks:,} chunks")
    elif not repair:
        typer.echo(f"{cells:,} cells are affected. Run: sweep verify {store} --repair")
    elif cells or not found.sound:
        typer.echo(f"{cells:,} cells are now pending. Run the spec again to restore the store.")


def _audit(store: str, count: int, seed: int, effort: float) -> bool:
    """Recompute a sample of the cells and print the findings. Tell whether none disagreed."""
    import analysis
    from pipelines.cli.cell_count import CellCount, showing_count

    with showing_count("auditing", CellCount("drawing the cells", count)) as shown:
        audit = analysis.audit(
            store, count, seed=seed, effort=effort, progress=shown.count, doing=shown.note
        )
    for reason in audit.reasons:
        typer.echo(_printable(f"skipped: {reason}"), err=True)
    if not audit.checked and not audit.objective_only:
        typer.echo("warning: no cell could be recomputed, so the audit shows nothing", err=True)
    for disagreement in audit.disagreements:
        typer.echo(_printable(f"disagrees: {disagreement}"))
    if audit.objective_only:
        typer.echo(f"the objective was checked in {audit.objective_only} of the skipped cells")
    typer.echo(
        f"audit: {audit.checked} cells recomputed, {audit.skipped} skipped, "
        f"{len(audit.disagreements)} disagreements"
    )
    return not audit.disagreements


def _outdated(store: str, census: "Census") -> str:
    """Return the advice to recompute outdated cells, with a command that can be pasted."""
    argument = shlex.quote(f"./{store}" if store.startswith("-") else store)
    return (
        f"An earlier release left {census.outdated:,} of the cells outdated. "
        f"To compute only those again, run: sweep recompute {argument}"
    )


def _printable(text: str) -> str:
    """Escape control characters, so that text from a store cannot act on the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
