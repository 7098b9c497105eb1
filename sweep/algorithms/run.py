"""One orbit, as a stream of stretches.

Compiled code computes a stretch of points; between stretches, Python decides whether to go on
and shows the points to whoever is watching. No orbit is kept whole.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from sweep.algorithms.settling import Settling
from sweep.algorithms.stepping import CENTRED, LOST, Case, Plan
from sweep.cells import Control, Floats
from sweep.problems.newton import Frame, choose_basis, in_range, repulsion
from sweep.problems.problem import NoOrbit
from sweep.variables import Status

_LONGEST_STRETCH = 256
_STRETCH_OPERATIONS = 2e8  # so that a stop is noticed several times a second
_STRETCH_SHRINKAGE = math.log(1e60)
# An iteration that has converged by this many bits, over this many steps, has no short period.
_APERIODIC_BITS, _APERIODIC_STEPS = 4000, 20_000


@dataclass(frozen=True)
class Stretch:
    """Consecutive points of an orbit, as rows of slacks."""

    first: int
    """The number of the first of them. The start is number 0."""
    slacks: Floats
    magnified: float
    """The log of a factor by which the vanishing slacks are too large. They are tiny anyway."""


class Run:
    """An orbit. Once `stretches` is exhausted, the attributes tell how it ended."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.plan: Plan = import_module(f"sweep.algorithms.{case.cell.algorithm}").plan(case)
        self.status = Status.PENDING
        self.reason = ""
        self.steps = 0
        self.period = 0
        """Of the limiting contraction, if one was found."""
        self.spread = math.nan
        self._frame = Frame.at(case.face.tableau, case.start, case.polytope.weights)
        if not in_range(self._frame, self.plan.power):
            raise NoOrbit(Status.OUT_OF_RANGE, "the start is too near the boundary for float64")

    @property
    def arrived(self) -> bool:
        return self.status in (Status.CONVERGED, Status.CENTRAL_POINT, Status.ON_FACE)

    @property
    def ends_on_boundary(self) -> bool:
        return self.arrived and self.status != Status.CENTRAL_POINT

    def stretches(self, control: Control) -> Iterator[Stretch]:
        """Yield the start and then the orbit. After a stop the status is still pending."""
        case, plan, frame = self.case, self.plan, self._frame
        yield Stretch(0, case.start[None], 0.0)
        if not len(frame.tableau.nonbasic) or not (plan.to_centre or case.face.vanishing.any()):
            self._arrive()
            return
        choose_basis(frame, plan.power)
        frame.dual[0] = repulsion(frame, plan.power)
        settling = None if plan.to_centre else Settling(case)
        limit = math.inf if case.cell.max_steps is None else case.cell.max_steps
        bits = deep_steps = 0
        while self.status == Status.PENDING and not control.stopped:
            points = np.empty((int(min(self._length(), limit - self.steps)), len(case.start)))
            count, outcome = plan.advance(frame, plan.settings, points)
            if settled := settling and settling.examine(points[:count]):
                count, self.period, self.spread = settled.count, settled.period, settled.spread
            if count:
                yield Stretch(self.steps + 1, points[:count], bits * math.log(2))
            self.steps += count
            deep_steps += count if bits else 0
            aperiodic = bits > _APERIODIC_BITS and deep_steps > _APERIODIC_STEPS
            if settled or aperiodic or outcome == CENTRED:
                self._arrive()
            elif outcome == LOST:
                self.status = Status.OUT_OF_RANGE
                self.reason = (
                    f"the orbit came too near the boundary for float64 at step {self.steps}"
                )
            elif self.steps >= limit:
                self.status, self.reason = Status.MAX_STEPS, f"stopped after {self.steps} steps"
            elif settling:
                bits += settling.magnify(frame.slacks)

    def _arrive(self) -> None:
        if not self.case.face.positive.all():
            self.status = Status.ON_FACE
        else:
            self.status = Status.CENTRAL_POINT if self.plan.to_centre else Status.CONVERGED

    def _length(self) -> int:
        count, d, rho = len(self.case.start), len(self._frame.tableau.nonbasic), self.case.rho
        affordable = _STRETCH_OPERATIONS / (count * d * d * (1 if rho else 4))
        safe = _STRETCH_SHRINKAGE / math.log((2 + rho) / (1 - rho))
        return max(1, int(min(_LONGEST_STRETCH, affordable, safe)))
