"""Timing a few cells that run a user's own code, of whose speed no cost model can know.

A step that runs as Python, or a slow measurement, may take a hundred times what the models say.
`slowness` is the only place where an estimate computes cells.
"""

import time
from threading import Timer

import numpy as np

from sweep.arrays import Integers
from sweep.compiler.activity import NotCompiled, without_compiling
from sweep.jobs.job import Job
from sweep.model.control import Control
from sweep.model.functions import is_reference
from sweep.model.variables import WITHOUT_ORBIT, Status
from sweep.runner.blocks import cost
from sweep.runner.workload import Workload

_TRIALS = 3
"""The number of places in the grid at which cells are timed."""
_TRIAL_CELLS = 4096
"""The most cells in one trial."""
_TRIAL_SECONDS = 0.05
"""The estimated time of one trial, unless its first cell alone takes longer."""
_TRIAL_TIMEOUT = 0.15
"""A trial is stopped after this many seconds, and judged by how far it has got."""


def runs_own_code(job: Job) -> bool:
    """Tell whether some cells call a step or a measurement of the user's."""
    return any(
        map(is_reference, [*job.grid.values("algorithm").flat, *job.spec.get("measure", ())])
    )


def slowness(job: Job, workload: Workload) -> float | None:
    """Return measured over estimated time, from cells drawn in proportion to their cost.

    None means that nothing was learnt, as when a kernel would have had to be compiled.
    """
    spent = np.cumsum(workload.costs)
    quantiles = (np.arange(_TRIALS) + 0.5) / _TRIALS
    picks = workload.sample[np.searchsorted(spent, quantiles * spent[-1])].tolist()
    ratios = {cell: _trial(job, cell) for cell in set(picks)}
    measured = [ratio for cell in picks if (ratio := ratios[cell]) is not None]
    return float(np.mean(measured)) if measured else None


def _trial(job: Job, cell: int) -> float | None:
    """Return measured over estimated time for a cell and those that follow it."""
    index = np.arange(cell, min(cell + _TRIAL_CELLS, job.grid.size))
    index = index[: max(1, int(np.searchsorted(np.cumsum(cost(job, index)), _TRIAL_SECONDS)))]
    try:
        with without_compiling():
            _timed(job, index[:1])  # this loads the kernels, and presolves the program
            # If the cells together get nowhere, one alone may show that each takes long.
            return _timed(job, index) or _timed(job, index[:1])
    except (Exception, NotCompiled):  # a cell that fails is the run's to report
        return None


def _timed(job: Job, index: Integers) -> float | None:
    """Compute cells for a moment, and return the processor's time over the cost of the work done.

    None means that no work was done that has a cost, as when every cell is invalid.
    """
    control = Control()
    timer = Timer(_TRIAL_TIMEOUT, control.stop)
    timer.start()
    began = time.thread_time()
    try:
        status = job.compute(index, control)["status"]
    finally:
        timer.cancel()
    seconds = time.thread_time() - began
    costs = cost(job, index)
    done = float(costs[~np.isin(status, WITHOUT_ORBIT)].sum())
    cut_short = costs[status == Status.PENDING]
    if len(cut_short):
        # A lone cell that cannot say how far it has got takes at least as long as it has run.
        done += cut_short[0] * (control.fraction or len(index) == 1)
    return seconds / done if done else None
