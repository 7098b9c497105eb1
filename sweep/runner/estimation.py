"""Predicting the time and the space that a run would take, without making it.

Nothing is compiled for it. The time comes from the engines' cost models, and is scaled by the speed
of this machine. Only cells that run a user's own code or may be chaotic are timed, if their kernels
are at hand.
"""

from dataclasses import dataclass, replace
from math import ceil
from typing import TYPE_CHECKING

from sweep.arithmetic.limits import FLOAT64_DIGITS
from sweep.arrays import Floats
from sweep.clusters.cluster import Cluster
from sweep.clusters.session import Session
from sweep.compiler.activity import without_compiling
from sweep.jobs.job import Job
from sweep.jobs.prepare import SpecLike, prepare
from sweep.jobs.tasks.measurement import BUILT_IN
from sweep.jobs.validation import as_run
from sweep.model.builtin_algorithms import algorithm_traits
from sweep.model.cells import Cells
from sweep.runner import limits, machine, more_digits, notebook, trials
from sweep.runner.backlog import unit_seconds
from sweep.runner.execution import examine
from sweep.runner.options import Options
from sweep.store.location import Address, Location
from sweep.units import duration, size

if TYPE_CHECKING:
    from distributed import Client

_START_UP_SECONDS = 2.8
"""What a run spends on its imports, on starting its workers, and on loading their kernels."""
_STAGE_SECONDS = 0.5
"""What it spends on making the store, on enrolling the workers, and on waiting for the last one."""
_BATCH_SECONDS = 8e-3
"""What a worker spends on setting up each batch, whatever the number of its cells."""
_DRIVER_SECONDS_PER_CELL = 2e-7
"""What the driver spends on each cell, mostly to write it."""


@dataclass(frozen=True)
class Estimate:
    """What `sweep.estimate` predicts for a run. In a notebook it shows as a table."""

    cells: int
    """The number of cells in the store after the run."""
    to_compute: int
    """How many of them the run would compute."""
    blocks: int
    """Into about how many Dask tasks that work would be divided."""
    store_bytes: int
    """The size of the store after the run."""
    threads: int
    """How many cells the cluster computes at once."""
    seconds: float
    """The time on the clock, if every worker is as fast as this machine and has its kernels
    compiled."""
    refusal: str | None
    """Why the run would be refused without `force`, or None."""
    presolve_seconds: float = 0.0
    """The part of `seconds` that is spent once, on this machine, to presolve large programs."""
    in_more_digits: int = 0
    """How many of the cells to compute are expected to go on from float64 to more digits. Their
    time is part of `seconds`. The orbits of a study are not counted here."""
    compiles: bool = False
    """Whether the run would first compile kernels that this machine lacks, on top of `seconds`."""
    may_be_chaotic: bool = False
    """Whether some orbits may be chaotic. The time may then be far too low."""

    def _repr_html_(self) -> str:
        return notebook.table(rows(self) | ({"refused": self.refusal} if self.refusal else {}))


def rows(found: Estimate) -> dict[str, str]:
    """Return the lines of an estimate as a person reads them, by their labels."""
    cores = f"{found.threads} core{'s' * (found.threads > 1)}"
    table = {
        "cells": f"{found.cells:,}",
        "to compute": f"{found.to_compute:,}",
        "blocks": f"about {found.blocks:,}",
        "store size": f"about {size(found.store_bytes)}",
        "estimated time": f"{duration(found.seconds)} on {cores}",
    }
    if found.in_more_digits:
        cells = f"{found.in_more_digits:,} cell{'s' * (found.in_more_digits > 1)}"
        table["more digits"] = f"about {cells} will go on from float64 (included)"
    if found.presolve_seconds >= 0.1:
        table["presolve"] = f"{duration(found.presolve_seconds)}, once, on this machine (included)"
    if found.may_be_chaotic:
        table["chaos"] = "so large a rho can make orbits chaotic, which may take far longer"
    if found.compiles:
        table["compiling"] = "the run must first compile, for up to a minute (not included)"
    return table


def estimate(
    spec: SpecLike | Job,
    store: Address | None = None,
    client: "Client | None" = None,
    *,
    cluster: Cluster | None = None,
    overwrite: bool = False,
    retry_failed: bool = False,
) -> Estimate:
    """Estimate the run that these arguments describe. Cells that `store` holds are left out.

    Nothing is written or compiled, and no worker is started.
    """
    with without_compiling():
        job = prepare(spec)
    with Session(cluster, client) as session:
        options = Options(overwrite=overwrite, retry_failed=retry_failed)
        return estimate_job(job, None if store is None else Location(store), session, options)


@without_compiling()
def estimate_job(
    job: Job, location: Location | None, session: Session, options: Options
) -> Estimate:
    """Do what `estimate` does, for a job that is prepared and a session that is open."""
    threads = session.threads()
    if refusal := limits.grid_refusal(job):
        cells, work = job.grid.size, limits.rough_seconds(job)
        blocks = min(cells, ceil(work / unit_seconds(threads)))
        return Estimate(
            cells, cells, blocks, limits.store_bytes(job), threads, work / threads, refusal
        )
    plan, workload = examine(job, location, options, session=None)
    job, presolving = plan.job, job.presolve_seconds
    found = Estimate(job.grid.size, 0, 0, limits.store_bytes(job), threads, 0.0, None, presolving)
    if not workload.cells:
        return found

    followed = workload.typical(more_digits.FOLLOWED)
    chances = more_digits.chances(job, followed) * workload.cells / len(followed)
    batches = [(cells, chances[positions]) for positions, cells in job.batches(followed)]
    compiles = _has_to_compile(job, batches)
    may_be_chaotic = any(_may_be_chaotic(cells) for cells, _ in batches)
    has_no_model = may_be_chaotic or trials.runs_own_code(job)
    tried = trials.slowness(job, workload) if has_no_model and not compiles else None
    slowness = tried or machine.slowness()

    longest = float((workload.costs / workload.pieces).max())
    computing = slowness * max(workload.seconds / threads, longest)
    overhead = _STAGE_SECONDS + len(batches) * _BATCH_SECONDS / threads
    overhead += workload.cells * _DRIVER_SECONDS_PER_CELL
    most_blocks = workload.cells + int((workload.pieces - 1).sum())
    return replace(
        found,
        to_compute=workload.cells,
        blocks=min(most_blocks, ceil(slowness * workload.seconds / unit_seconds(threads))),
        seconds=start_up_seconds() + presolving + machine.slowness() * overhead + computing,
        refusal=limits.work_refusal(plan, workload, location, session),
        in_more_digits=round(chances.sum()),
        compiles=compiles,
        may_be_chaotic=may_be_chaotic,
    )


def _may_be_chaotic(cells: Cells) -> bool:
    least = algorithm_traits(cells.algorithm).cost.chaotic_rho
    return least is not None and bool((cells.rho >= least).any())


def start_up_seconds() -> float:
    """Return the part of an estimate that several runs on one cluster spend only once."""
    return machine.slowness() * _START_UP_SECONDS


def _has_to_compile(job: Job, batches: list[tuple[Cells, Floats]]) -> bool:
    """Tell whether this machine lacks kernels that these cells are likely to need.

    With each batch comes how many cells in more digits each of its cells stands for.
    """
    from sweep.engines.readiness import Readiness  # with Numba, which is slow to load

    readiness, identity = Readiness(), job.task.identity
    tangents = any(name in BUILT_IN for name in job.measured)
    for cells, chances in batches:
        if cells.problem in job.refused or cells.start in job.refused:
            continue
        for part in as_run(cells, identity):
            if not all(readiness.is_compiled(part, tangents=way) for way in {False, tangents}):
                return True
        if chances.sum() >= 0.5:
            precise = replace(cells.take(chances > 0), precision=2 * FLOAT64_DIGITS)
            if not readiness.is_compiled(precise):
                return True
    return False
