"""`vertex_visits`: the distinct vertices within eps of the orbit.

A vertex within eps of a point has all its facets within eps. So only where as many facets are
near as the dimension are any vertices looked for, and then only among those facets.
"""

from itertools import pairwise

import numpy as np

from sweep.algorithms.run import Run, Stretch
from sweep.cells import Floats
from sweep.problems.vertices import Vertex, vertices_among

_BETWEEN_POINTS = 1.1  # a curve is no nearer to a facet than its points, over this
_REMEMBERED = 1024


class Visits:
    def __init__(self, run: Run) -> None:
        self._case = case = run.case
        self._radii = case.eps * case.polytope.normal_lengths * (1 if case.rho else _BETWEEN_POINTS)
        self._overlapping = 2 * case.eps >= case.problem.spacing()
        self._crowded = False
        self._visited: set[bytes] = set()
        self._known: dict[bytes, list[Vertex] | None] = {}
        self._before = np.empty((0, case.polytope.count))

    def see(self, stretch: Stretch) -> None:
        if self._overlapping or self._crowded:
            return
        points = np.concatenate([self._before, stretch.slacks])
        self._before = points[-2:]
        near = points < self._radii
        enough = near.sum(axis=1) >= self._case.polytope.dimension
        changes = np.flatnonzero((near[1:] != near[:-1]).any(axis=1)) + 1
        for begin, end in pairwise([0, *changes.tolist(), len(points)]):
            if not enough[begin]:
                continue
            if (pattern := near[begin].tobytes()) not in self._known:
                if len(self._known) == _REMEMBERED:
                    self._known.clear()
                self._known[pattern] = vertices_among(self._case.polytope, near[begin])
            if (vertices := self._known[pattern]) is None:
                self._crowded = True
                return
            around = points[max(begin - 1, 0) : end + 1]
            for vertex in vertices:
                if vertex.tight not in self._visited and self._passes(vertex.distances(around)):
                    self._visited.add(vertex.tight)

    def report(self) -> dict[str, float | str]:
        if self._crowded:
            return {"reason": "too many facets lie within eps to count the vertices; lower eps"}
        return {} if self._overlapping else {"vertex_visits": len(self._visited)}

    def _passes(self, distances: Floats) -> bool:
        nearest = int(np.argmin(distances))
        if distances[nearest] < self._case.eps:
            return True
        if self._case.rho or not 0 < nearest < len(distances) - 1:
            return False
        # A curve's closest approach lies between its points: take the foot of their parabola.
        a, b, c = (distances[nearest - 1 : nearest + 2] / distances[nearest]) ** 2
        foot = b - (c - a) ** 2 / (8 * (a - 2 * b + c))
        return bool(foot < (self._case.eps / distances[nearest]) ** 2)
