"""Six million cheap cells on two workers: who uses the processor, and how long the run takes.

The cells are orbits at n = 8 from random starts. A first run starts the workers and loads their
kernels, so start-up is left out; planning, creating the store and every write are counted. The
driver's time is that of this process, which also holds the scheduler. The bare kernel measures the
same cells from two threads, keeping nothing.

The last figures are arithmetic, on paper: no cluster of that size was run.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

import numpy as np
import psutil

import sweep
from benchmarks.figure import Figure
from sweep import engines
from sweep.arrays import Floats
from sweep.clusters.session import Session
from sweep.jobs.prepare import prepare
from sweep.model.cells import Cells
from sweep.model.control import Control
from sweep.runner.execution import Execution
from sweep.runner.options import Options
from sweep.store.location import Location

N, CELLS = 8, 6_000_000
_BATCH = 50_000


def measure() -> Iterator[Figure]:
    _bare_seconds(1)  # compiles
    with TemporaryDirectory() as name, Session(sweep.Cluster(workers=2)) as session:
        _run(CELLS // 5, Path(name) / "warm", session)
        seconds, driver, workers = _run(CELLS, Path(name) / "timed", session)
        assert sweep.status(Path(name) / "timed").status["converged"] == CELLS
    bare = _bare_seconds(CELLS)
    yield Figure("driver and scheduler, per cell", 1e6 * driver / CELLS, "µs")
    yield Figure("workers, per cell", 1e6 * workers / CELLS, "µs")
    ratio = workers / driver
    yield Figure("workers against driver and scheduler", ratio, "x", "at least 30", ratio >= 30)
    yield Figure("the run", seconds, "s")
    ratio = seconds / bare
    yield Figure("the run against the bare kernel", ratio, "x", "at most 1.25", ratio <= 1.25)
    yield Figure("cells at which the driver's core is full", CELLS / driver, "a second")


def _run(cells: int, store: Path, session: Session) -> tuple[float, float, float]:
    """Return the seconds on the clock, of this process and of its children."""
    job, before = prepare({"n": N, "samples": cells}), _clocks()
    Execution(job, Location(store), session, Options(), dashboard=False).finish(Event())
    seconds, driver, workers = _clocks() - before
    return seconds, driver, workers


def _clocks() -> Floats:
    """Return the three times whose differences `_run` reports."""
    children = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
    return np.array([time.perf_counter(), time.process_time(), children])


def _bare_seconds(cells: int) -> float:
    """Return the time on the clock of the kernel alone, called from two threads."""

    def compute(batch: Cells) -> None:
        engines.measure(batch, Control())

    samples = np.array_split(np.arange(cells), -(-cells // _BATCH))
    batches = [Cells.of(n=N, sample=sample) for sample in samples]
    began = time.perf_counter()
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(compute, batches))
    return time.perf_counter() - began
