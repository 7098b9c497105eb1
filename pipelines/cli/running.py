"""``sweep run``, and the running of a pipeline for any command that computes."""

import atexit
import gc
import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

import typer

from pipelines.cli.run_options import Destination, RunOptions, Settings, Target, with_run_options

if TYPE_CHECKING:
    from pipelines.catalog import Pipeline, Stage
    from sweep.runner.options import Options
    from sweep.runner.session import Session


@with_run_options
def run(
    target: Target,
    output: Destination = None,
    settings: Settings = None,
    *,
    options: RunOptions,
) -> None:
    """Compute a sweep into a store. Run it again to resume, or a larger spec to extend.

    Example: sweep run study.toml -o study.zarr --set samples=64 --workers 2
    """
    from pipelines.catalog import resolve

    run_pipeline(lambda: resolve(target, settings or [], output), options)


def run_pipeline(resolve: Callable[[], "Pipeline"], options: RunOptions) -> None:
    """Run a pipeline's stages on one cluster, then conclude. Exit 1 if any cell has failed.

    The pipeline comes as a function, so that a worker can start up while it is being prepared.
    """
    _collect_less()
    from sweep.runner.session import Session

    with _interruptible(), _dask_silenced(), Session(options.described_cluster()) as session:
        if options.dry_run:
            from pipelines.cli.dry_run import describe

            for stage, choices in _with_choices(resolve(), options):
                describe(stage, session, choices)
            return
        session.reserve(1)
        pipeline = resolve()
        if options.report:  # a mistake in its name should not wait for the end of the run
            from analysis.output import REPORT_SUFFIXES, target

            target(options.report, REPORT_SUFFIXES)
        _compute(_with_choices(pipeline, options), session)

    from pipelines.cli.stores import print_failures
    from pipelines.conclude import conclude

    conclude(pipeline, options.report)
    stores = dict.fromkeys(stage.store for stage in pipeline.stages)
    if sum(print_failures(store) for store in stores):
        raise typer.Exit(1)


def _with_choices(pipeline: "Pipeline", options: RunOptions) -> list[tuple["Stage", "Options"]]:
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


def _compute(stages: list[tuple["Stage", "Options"]], session: "Session") -> None:
    from pipelines.cli.progress_bar import showing
    from sweep.runner.execution import Execution, examine
    from sweep.runner.handle import Handle, attend
    from sweep.runner.units import duration
    from sweep.store.location import Location

    for stage, choices in stages[1:]:
        if stage.store != stages[0][0].store:  # a later stage is refused before any work too
            examine(stage.job, Location(stage.store), choices, session.threads)
    link = None
    for stage, choices in stages:
        began = time.monotonic()
        execution = Execution(stage.job, Location(stage.store), session, choices, dashboard=True)
        handle = Handle(execution, lambda: None)
        if handle.dashboard_link not in (None, link):
            link = handle.dashboard_link
            lacking = session.local is not None and not find_spec("bokeh")
            note = " (its plots need the 'dashboard' extra)" if lacking else ""
            typer.echo(f"Dashboard: {link}{note}", err=True)
        with showing(stage.job.name) as show:
            attend(handle, show)
        done = handle.progress().done
        outcome = f"{done:,} cell{'s' * (done != 1)} in {duration(time.monotonic() - began)}"
        typer.echo(f"{stage.job.name}: {outcome if done else 'nothing left to compute'}", err=True)


def _collect_less() -> None:
    """A quarter of a short run would go to searching its libraries' objects for garbage."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Treat SIGTERM like Ctrl-C. A second signal is not caught, and ends the process at once."""
    received = [signal.SIGINT.value]
    numbers = [signal.SIGINT, signal.SIGTERM]
    if threading.current_thread() is not threading.main_thread():
        numbers = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        for each in numbers:
            signal.signal(each, signal.SIG_DFL)
        raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield
    except KeyboardInterrupt:
        typer.echo("Stopped. Finished cells are stored: the same command does the rest.", err=True)
        raise typer.Exit(128 + received[-1]) from None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs a traceback for each event that the runner reports in one line."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
