"""The `Point` of a step that runs as Python in float64, on a program of any size."""

from typing import Any

import numpy as np

from sweep.algorithms.point import Number, Vector
from sweep.arithmetic.limits import SMALLEST
from sweep.arithmetic.logarithms import LN2
from sweep.arrays import Floats
from sweep.engines.orbits.guards import Fault, Lost
from sweep.engines.orbits.python_point import PythonPoint
from sweep.lp.geometry.lengths import lengths
from sweep.lp.newton.solver import SparseSolver
from sweep.lp.program import IllConditioned
from sweep.measurements.geometry import Geometry
from sweep.measurements.observation import Observation


class SparsePoint(PythonPoint):
    """A point whose solves and moves are those of `sweep.lp.newton.solver.SparseSolver`.

    The solver's vectors have an entry for every slack of the polytope, and a step's only for those
    that are positive on the face. `noise` is the relative error that each move of a shadow adds,
    and `leader` is the point that it shadows.
    """

    def __init__(
        self,
        geometry: Geometry,
        start: Floats,
        noise: float = 0.0,
        leader: "SparsePoint | None" = None,
    ) -> None:
        face = geometry.face
        super().__init__(geometry.weights, geometry.zeros, face.polytope.bounded, 0.0)
        self._geometry, self._positive = geometry, geometry.positive
        self._roots = np.sqrt(geometry.weights)
        followed = leader._solver if leader else None
        self._solver: SparseSolver = SparseSolver(face, self._spread(start), noise, followed)
        self._curvature: Any = None
        """The curvature for which the solver is factorised, or None after a move."""
        self._log_magnification = 0.0
        """The logarithm of the factor by which `magnify` has enlarged the vanishing slacks."""
        self._check_range(start)
        self._factorise(1.0)
        self._move(np.zeros(len(start)))
        self._before = self.slacks
        """The slacks at the last call of `describe`."""

    @property
    def slacks(self) -> Vector:
        return self._solver.slacks[self._positive]

    @property
    def gap(self) -> Number:
        return self._geometry.floor + self._excess()

    def newton(
        self, cost: Number = 0.0, push: Any = 0.0, curvature: Any = 1.0, line: Number = 0.0
    ) -> Vector:
        if np.isnan(cost + line + np.sum(push)) or not np.all(np.greater(curvature, 0)):
            if self.checked:
                raise Fault("newton needs numbers, and a curvature that is positive")
            raise Lost
        self._factorise(curvature if np.ndim(curvature) else 1.0)
        force = self._force(push)
        change = self._solver.newton(-cost, -line, force)[self._positive]
        size = np.abs(change).max(initial=0)
        underflow = size < SMALLEST and cost and force is None and not line
        if not size < np.inf or (underflow and self._geometry.face.reduced_costs.any()):
            raise Lost
        return change if np.ndim(curvature) else change / curvature

    def shift(self, cost: Number = 0.0, push: Any = 0.0, line: Number = 0.0) -> None:
        self._solver.shift(cost, line, self._force(push))

    def norm(self, vector: Vector) -> Number:
        return lengths((vector * self._roots)[None])[0]

    def logs(self) -> Floats:
        return np.log(self.slacks)

    def describe(self, latest: Observation) -> None:
        slacks, distance = self.slacks, self._geometry.face.distances(self._solver.slacks[None])[0]
        latest.slacks[:], latest.ratios[:], self._before = slacks, slacks / self._before, slacks
        latest.log_rescalings[:] = -self._log_magnification
        latest.log_distance = np.log(distance) - self._log_magnification
        latest.log_excess = np.log(self._excess()) - self._log_magnification
        has_dual = self.dual[:1].any()
        latest.log_mu = np.log(self.sum(slacks * self.dual) / self.count) if has_dual else np.nan

    def magnify(self, bits: int) -> None:
        self._solver.slacks[self._geometry.face.vanishing] *= 2.0**bits
        self._before, self._curvature = self.slacks, None
        self._log_magnification += bits * LN2

    def position(self) -> tuple[Floats, Floats, float]:
        """Return the slacks, the dual point, and the logarithm of the magnification."""
        return self.slacks, self.dual.copy(), self._log_magnification

    def _placed_alike(self) -> "SparsePoint":
        return SparsePoint(self._geometry, self.slacks)

    def _move(self, change: Vector) -> None:
        self._solver.move(self._spread(change))
        self._curvature = None
        self._check_range(self.slacks)

    def _factorise(self, curvature: Any) -> None:
        """Prepare the solver for this curvature, unless it is prepared already."""
        if self._curvature is None or not np.array_equal(curvature, self._curvature):
            r = self.slacks / self._roots
            if np.ndim(curvature):
                self._check_range(r := r / np.sqrt(curvature))
            try:
                self._solver.factorise(self._spread(r))
            except IllConditioned:
                raise Lost from None
            self._curvature = np.copy(curvature)

    def _excess(self) -> float:
        """Return the objective less its best value on the face."""
        face = self._geometry.face
        return np.sum(face.reduced_costs * self._solver.slacks[face.tableau.nonbasic])

    def _force(self, push: Any) -> Floats | None:
        """Return weights push / s as the solver takes it, or None if the push is the number 0."""
        return self._spread(push * self.weights / self.slacks) if np.ndim(push) or push else None

    def _spread(self, vector: Floats) -> Floats:
        """Return a vector with an entry for every slack of the polytope."""
        whole = np.zeros(len(self._geometry.place))
        whole[self._positive] = vector
        return whole

    @staticmethod
    def _check_range(values: Floats) -> None:
        """Raise `Lost` unless all values are positive, and neither too small nor too large."""
        if not ((values > SMALLEST) & (values < 1 / SMALLEST)).all():
            raise Lost
