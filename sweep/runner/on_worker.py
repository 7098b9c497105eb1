"""The functions that the driver calls on a worker, through Dask.

`execute` is the body of every Dask task, and runs in one of the worker's threads. The others run on
its event loop, where Dask passes the worker as `dask_worker`. This module is imported on that loop
too, so it leaves slow imports to `execute`.

One cluster may serve several runs at once, so the functions take `run`, the unique name of one.
"""

import pickle
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from threading import Event, Thread
from typing import TYPE_CHECKING, Any

from distributed import Worker, get_worker

import sweep
from sweep.compiler import activity, supply
from sweep.compiler import cache as kernel_cache
from sweep.compiler.claims import sharing_with
from sweep.compiler.idle_cores import using_at_most
from sweep.errors import ClusterError
from sweep.model import variables
from sweep.model.control import Control
from sweep.runner.blocks import Outcome, WorkUnit
from sweep.runner.kernel_link import Answer, DriverLink

if TYPE_CHECKING:
    from sweep.runner.computing import Assignment

_POLL_SECONDS = 0.2
"""How often a running unit is checked for a reason to stop."""


@dataclass
class _Run:
    """What a worker keeps of a run in which it is enrolled."""

    pickled: bytes
    """The assignment as the driver sent it."""
    link: DriverLink
    cores: int
    """How many cores the worker may use for compiling."""
    assignment: "Assignment | None" = None
    """The same, once the first unit has unpickled it."""
    running: dict[str, Control] = field(default_factory=dict)
    """The control of each unit that is running, by its Dask key."""
    stopped: bool = False
    is_compiling_ahead: bool = False


_RUNS: dict[tuple[str, str], _Run] = {}
"""The runs by the worker's address and their name, since several workers may share a process."""
_version_of = cache(metadata.version)


def versions() -> dict[str, Any]:
    """Return the versions of this process's software that can affect a result."""
    libraries = {name: _version_of(name) for name in ("numpy", "scipy", "numba")}
    return {"kernel": variables.KERNEL_VERSION, "release": sweep.__version__} | libraries


async def enrol(run: str, assignment: bytes, local_cores: int | None, dask_worker: Worker) -> None:
    """Keep a run's assignment, and offer the Dask resource that each of its tasks asks for.

    `local_cores` are those on which it may compile, if it is one of the driver's own workers.
    """
    link, cores = DriverLink(dask_worker, run), local_cores or dask_worker.state.nthreads
    _RUNS.setdefault((dask_worker.address, run), _Run(assignment, link, cores))
    await dask_worker.set_resources(**{run: dask_worker.state.nthreads})


def report(run: str, dask_worker: Worker) -> dict[str, tuple[float, str | activity.Count]] | None:
    """Return the fraction done and the activity of each running unit, by its Dask key.

    The answer is None if this worker is not enrolled in the run.
    """
    if (enrolled := _RUNS.get((dask_worker.address, run))) is None:
        return None
    controls = enrolled.running.copy().items()
    compiling = activity.progress()
    return {key: (c.fraction, compiling or c.activity) for key, c in controls}


def hear(run: str, name: str, answer: Answer, dask_worker: Worker) -> None:
    """Take the driver's answer to a request for a kernel."""
    if enrolled := _RUNS.get((dask_worker.address, run)):
        enrolled.link.hear(name, answer)


def cached_kernel(name: str) -> bytes | None:
    """Return a kernel's file, if this worker has it."""
    return kernel_cache.read(name)


def lacking_kernels() -> bytes:
    """Return the kernels that this worker expects to need and does not have, in a pickle."""
    return pickle.dumps(supply.lacking())


def compile_ahead(run: str, kernels: bytes, dask_worker: Worker) -> None:
    """Begin to compile what another worker lacks, for as long as this one has nothing to do."""
    enrolled = _RUNS.get((dask_worker.address, run))
    if enrolled is None or enrolled.is_compiling_ahead:
        return

    def work() -> None:
        # Whoever needs a kernel that fails here compiles it too, and sees the error.
        with suppress(Exception), sharing_with(enrolled.link):
            for kernel in pickle.loads(kernels):
                if not (enrolled.stopped or dask_worker.state.executing):
                    supply.build_if_unclaimed(kernel)
        enrolled.is_compiling_ahead = False

    enrolled.is_compiling_ahead = True
    Thread(target=work, daemon=True).start()


def stop(run: str, dask_worker: Worker, *, forget: bool = False) -> None:
    """Have the run's units return what they have finished. `forget` also drops its assignment."""
    if enrolled := _RUNS.get((dask_worker.address, run)):
        enrolled.stopped = True
        if forget:
            enrolled.link.is_open = False
            del _RUNS[dask_worker.address, run]


def execute(run: str, key: str, unit: WorkUnit) -> Outcome:
    """Carry out a unit as the Dask task `key`, and time it.

    A cell that raises is marked as failed in the outcome. Any other error, even in a piece of a
    cell, is taken to mean that this worker cannot run the job, and is raised as `ClusterError`.
    """
    from sweep.runner.child_process import ChildProcess

    worker, control, finished, untypical = get_worker(), Control(), Event(), Event()
    enrolled = _RUNS.get((worker.address, run))
    if enrolled is None or enrolled.stopped:
        return Outcome(left=list(unit.blocks))
    child = ChildProcess(enrolled.pickled)

    def watch() -> None:
        # Dask lets a task run on when it is cancelled, its driver is dead or its worker retires.
        # So this thread stops the kernel in those cases, and when the driver has asked for it.
        while not finished.wait(_POLL_SECONDS):
            state = getattr(worker.state.tasks.get(key), "state", "cancelled")
            if (
                enrolled.stopped
                or state == "cancelled"
                or worker.status.name not in ("running", "paused")
            ):
                control.stop()
                child.kill()
            if activity.compiling():
                untypical.set()

    enrolled.running[key] = control
    Thread(target=watch, daemon=True).start()
    in_child, began = unit.blocks[0].in_child, time.perf_counter()
    try:
        if enrolled.assignment is None:
            untypical.set()  # the first unit pays for the imports
            enrolled.assignment = pickle.loads(enrolled.pickled)
        with closing(child), sharing_with(enrolled.link), using_at_most(enrolled.cores):
            compute = child.compute if in_child else enrolled.assignment.job.compute
            outcome = enrolled.assignment.carry_out(unit, compute, control)
    except Exception as error:
        raise ClusterError(
            f"worker {worker.address} cannot run the job ({type(error).__name__}: {error}): "
            "give it the same Python, Dask and ipm-sweep as this driver"
        ) from None
    finally:
        finished.set()
        enrolled.running.pop(key, None)
    if outcome.estimated and not (untypical.is_set() or in_child or outcome.left or outcome.failed):
        outcome.measured = time.perf_counter() - began
    return outcome
