"""Running a pipeline in this process, which is the command's own or a detached one."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

import typer

from pipelines.cli.exits import interruptible
from pipelines.cli.run_options import RunOptions

if TYPE_CHECKING:
    from pipelines.catalog import Pipeline, Stage
    from pipelines.cli.run_record import RunRecord
    from sweep.clusters.session import Session
    from sweep.runner.options import Options


def run_here(resolve: Callable[[], "Pipeline"], options: RunOptions, record: "RunRecord") -> None:
    """Run a pipeline's stages on one cluster, and print the verdicts. Exit 1 if a cell has failed.

    `resolve` returns the pipeline. `record` is started once the first store is locked, and the
    caller must end it. A dry run only prints its estimates.
    """
    from sweep.clusters.session import Session

    with interruptible():
        with _dask_silenced(), Session(options.described_cluster()) as session:
            if options.dry_run:
                from pipelines.cli.dry_run import describe

                for stage, stage_options in _stages_with_options(resolve(), options):
                    describe(stage, session, stage_options)
                return
            session.reserve(1)
            pipeline = resolve()
            if options.report:  # a mistake in its name should not wait for the end of the run
                from analysis.output import REPORT_SUFFIXES, target

                target(options.report, REPORT_SUFFIXES)
            stores = list(dict.fromkeys(stage.store for stage in pipeline.stages))

            def jobs() -> list[str]:
                return session.queue.job_ids if session.queue else []

            on_start = partial(record.start, stores, session.cluster.jobqueue, jobs)
            _compute(_stages_with_options(pipeline, options), session, on_start)

        from pipelines.cli.conclude import conclude
        from pipelines.cli.stores import print_failures

        conclude(pipeline, options)
        if sum(print_failures(store) for store in stores):
            raise typer.Exit(1)


def _stages_with_options(
    pipeline: "Pipeline", options: RunOptions
) -> list[tuple["Stage", "Options"]]:
    """Return each stage with the runner's options for it."""
    from sweep.runner.options import Options

    asked = Options(
        overwrite=options.overwrite, retry_failed=options.retry_failed, force=options.force
    )
    stores = [stage.store for stage in pipeline.stages]
    return [
        # A stage must not discard what an earlier one has put into the same store.
        (stage, replace(asked, overwrite=False) if stage.store in stores[:number] else asked)
        for number, stage in enumerate(pipeline.stages)
    ]


def _compute(
    stages: list[tuple["Stage", "Options"]], session: "Session", on_start: Callable[[], None]
) -> None:
    """Compute the stages in order, showing their progress. `on_start` is called as each begins."""
    from pipelines.cli.progress_bar import showing
    from sweep.runner.execution import Execution, examine
    from sweep.runner.handle import Handle, wait_in_foreground
    from sweep.store.location import Location
    from sweep.units import duration

    for stage, stage_options in stages[1:]:
        if stage.store != stages[0][0].store:  # a later stage is refused before any work too
            examine(stage.job, Location(stage.store), stage_options, session)
    link = None
    for stage, stage_options in stages:
        began = time.monotonic()
        execution = Execution(
            stage.job, Location(stage.store), session, stage_options, dashboard=True
        )
        handle = Handle(execution, lambda: None)
        if handle.dashboard_link not in (None, link):
            link = handle.dashboard_link
            lacking = session.local is not None and not find_spec("bokeh")
            note = " (its plots need the 'dashboard' extra)" if lacking else ""
            typer.echo(f"Dashboard: {link}{note}", err=True)
        with showing(stage.job.name) as show:
            on_start()
            wait_in_foreground(handle, show)
        done = handle.progress().done
        outcome = f"{done:,} cell{'s' * (done != 1)} in {duration(time.monotonic() - began)}"
        typer.echo(f"{stage.job.name}: {outcome if done else 'nothing left to compute'}", err=True)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Turn logging off, since Dask logs a traceback for what the runner reports in one line."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
