"""What ``--dry-run`` prints."""

import warnings

import typer

from pipelines.catalog import Stage
from sweep.clusters import queues
from sweep.clusters.session import Session
from sweep.compiler import cache
from sweep.errors import SweepWarning
from sweep.runner import machine
from sweep.runner.estimation import Estimate, estimate_job, rows, start_up_seconds
from sweep.runner.options import Options
from sweep.store.location import Location
from sweep.units import duration

_VERDICT_SECONDS, _VERDICT_SECONDS_PER_CELL = 0.3, 2e-6
"""The time to analyse a store."""
_REPORT_SECONDS = 2.0
"""The time to draw and write a report."""


def describe(
    stages: list[tuple[Stage, Options]], session: Session, *, verdicts: bool, reports: bool
) -> None:
    """Print each stage's estimate, their total, and the script that each batch job would run.

    `verdicts` says that the command would end by analysing its stores, and `reports` that it would
    then write a report.
    """
    found = [_describe_stage(stage, session, options) for stage, options in stages]
    cells = {stage.store: each.cells for (stage, _), each in zip(stages, found, strict=True)}
    concluding = sum(_VERDICT_SECONDS + _VERDICT_SECONDS_PER_CELL * n for n in cells.values())
    concluding += _REPORT_SECONDS * reports
    # The stages share their workers, which start only once.
    computing = sum(each.seconds - start_up_seconds() for each in found if each.to_compute)
    total = start_up_seconds() + computing + machine.slowness() * concluding * verdicts
    besides = f", with the verdicts{' and the report' * reports}" if verdicts else ""
    compiling = ", plus compiling" if any(each.compiles for each in found) else ""
    typer.echo(f"In all{besides}: about {duration(total)}{compiling}")
    if compiling and cache.writable_folder():
        typer.echo("`sweep compile` compiles all but your own steps ahead of any run.")
    elif compiling:
        warnings.warn(cache.NOT_KEPT, SweepWarning, stacklevel=2)
    if session.cluster.jobqueue:
        typer.echo(f"\nEach of {session.cluster.jobs} jobs would run:\n")
        typer.echo(queues.job_script(session.cluster, session.security()))


def _describe_stage(stage: Stage, session: Session, options: Options) -> Estimate:
    found = estimate_job(stage.job, Location(stage.store), session, options)
    axes = stage.job.grid.axes
    shape = " x ".join(f"{len(values):,} {key}" for key, values in axes.items() if len(values) > 1)
    table = rows(found)
    if stage.job.grid.size == found.cells > 1:
        table["cells"] += f" ({shape})"
    typer.echo(f"{stage.job.name} -> {stage.store}")
    for label, value in table.items():
        typer.echo(f"  {label:<16}{value}")
    if found.refusal and not options.force:
        typer.echo(f"warning: a run would be refused: {found.refusal}", err=True)
    return found
