"""Learning, while a run goes on, how many of its cells need more digits than float64 has.

Such a cell takes a hundred times as long as the others, or more. So the time of a run depends on
their share, which the cost model can only guess. The driver follows a sample of the cells, sees
which of them went on to more digits, and corrects the guess for those that are still to come.
"""

from functools import cached_property

import numpy as np

from sweep import engines
from sweep.arrays import Floats, Integers
from sweep.jobs.job import Job
from sweep.runner.blocks import Outcome
from sweep.runner.workload import Workload
from sweep.store.chunking import Chunking

FOLLOWED = 4096
"""The most cells that are followed."""
_TRUST = 4.0
"""The model's guess counts as much as this many finished cells that have borne it out."""


def chances(job: Job, index: Integers) -> Floats:
    """Estimate each cell's chance of going on to more digits.

    It is 0 in a study, since a cell's `digits` tell of only one of its many orbits.
    """
    found = np.zeros(len(index))
    if _may_go_on(job):
        for positions, cells in job.batches(index):
            if cells.problem not in job.refused and cells.start not in job.refused:
                found[positions] = engines.doubt(cells)
    return found


def _may_go_on(job: Job) -> bool:
    return job.precision == "auto" and job.task.identity["kind"] == "orbit"


class MoreDigits:
    """Corrections to a workload's estimate, from the cells that have and have not gone on."""

    def __init__(self, job: Job, workload: Workload, chunking: Chunking) -> None:
        self._job, self._chunking = job, chunking
        self._cells = workload.typical(FOLLOWED) if _may_go_on(job) else workload.sample[:0]
        self._weight = workload.cells / max(1, len(self._cells))
        """The number of cells for which each of the followed ones stands."""
        self._chances = chances(job, self._cells)
        self._finished, self._went_on = np.zeros((2, len(self._cells)), dtype=np.bool_)
        self.done = 0.0
        """The seconds to add to the estimate of the finished work. They may be negative."""
        self.left = 0.0
        """The same for the work that is not finished."""

    def learn(self, outcome: Outcome) -> None:
        """Take note of the cells that a unit has finished, and revise `done` and `left`."""
        for chunk in outcome.encoded:
            span = self._chunking.span(chunk)
            self._finished[slice(*np.searchsorted(self._cells, [span.start, span.stop]))] = True
        for _, index, _ in outcome.parts:
            self._finished[self._positions(index)] = True
        if outcome.in_more_digits:
            self._went_on[self._positions(np.array(outcome.in_more_digits))] = True
        if not (self._chances.any() or self._went_on.any()):
            return
        # One share is learnt of the cells that were expected to go on, and one of the others.
        expected, others = self._chances, 1 - self._chances
        learnt = expected * self._share(expected, 1.0) + others * self._share(others, 0.0)
        self.done = float(((self._went_on - expected) * self._seconds)[self._finished].sum())
        self.left = float(((learnt - expected) * self._seconds)[~self._finished].sum())

    def _share(self, weights: Floats, guess: float) -> float:
        """Return the weighted share of the finished cells that went on, drawn towards a guess."""
        went_on, finished = weights[self._went_on].sum(), weights[self._finished].sum()
        return float((went_on + _TRUST * guess) / (finished + _TRUST))

    def _positions(self, index: Integers) -> Integers:
        """Return the positions of those followed cells that are in `index`, which is not empty."""
        first, end = np.searchsorted(self._cells, [index.min(), index.max() + 1])
        return first + np.flatnonzero(np.isin(self._cells[first:end], index))

    @cached_property
    def _seconds(self) -> Floats:
        """The time in more digits that each followed cell stands for.

        It is not asked for before it matters, since that imports the engine of high precision.
        """
        seconds = np.zeros(len(self._cells))
        for positions, cells in self._job.batches(self._cells):
            if cells.problem not in self._job.refused:
                seconds[positions] = self._weight * engines.cost_in_more_digits(cells)
        return np.nan_to_num(seconds)
