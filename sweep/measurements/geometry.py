"""What the measurements need to know of a face: in floats, and over its positive slacks alone."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sweep.arithmetic.balls import floats, logs
from sweep.arrays import Floats, Integers, Mask
from sweep.lp.geometry.lengths import lengths
from sweep.lp.geometry.polytope import Face
from sweep.lp.geometry.vertices import Vertex, vertices_among
from sweep.lp.tableau.cube import Cube, as_cube
from sweep.lp.tableau.dense import Tableau

LEAST_SHARE = 1e-5
"""In floats, an objective that is at least this share of the optimum has about ten right digits."""
_WIDEST = 1e100
"""The counts need edges below this size, and normals between it and its reciprocal."""
_MOST_CACHED_TERMS = 2**18
"""The cache of vertices is emptied when it holds about this many numbers."""

Terms = tuple[Integers, Floats]
"""Some rows of `Visits.places`, and those of `Visits.terms` that go with them."""


class NearVertex(NamedTuple):
    """A `Vertex` in the form that `Visits` holds."""

    tight: bytes
    edges: Terms
    """The entries of its edge vectors. Vertices that were found by position share one object."""
    shift: Terms | None


class Geometry:
    """A face as the measurements see it. The face itself may be exact, and beyond float64's range.

    Slacks that are zero on the whole face are left out, and the others are numbered from 0.
    """

    def __init__(self, face: Face) -> None:
        self.face, polytope = face, face.polytope
        self.positive = np.flatnonzero(face.positive)
        """`positive[k]` is the number that slack k has in the polytope."""
        self.place = np.cumsum(face.positive) - 1
        """`place[i]` is the number here of the polytope's slack i, if that slack is positive."""
        self.weights = polytope.multiplicity[self.positive]
        """`weights[k]` is how often the row of slack k is repeated."""
        self.zeros = float(polytope.multiplicity[~face.positive].sum())
        """`zeros` is the number of slacks that are left out, with their repetitions."""
        self.vanishing = face.vanishing[self.positive]
        """`vanishing[k]` tells whether slack k is zero at all the best points."""
        self.normals = floats(polytope.normal_lengths[self.positive])
        """Slack k divided by `normals[k]` is the Euclidean distance to its facet."""
        self.floor = polytope.weights[0] @ face.tableau.vertex(polytope.count)
        """`floor` is the gap at the face's best points. It is 0 if the face holds the optimum."""
        best = polytope.optimum + (-self.floor if polytope.model.maximize else self.floor)
        values = np.array([self.floor, polytope.optimum, best])
        self.log_floor, self.log_optimum, log_best = logs(values).tolist()
        """`log_floor` and `log_optimum` are the logs of the floor and of |optimal value|."""
        resolved = -math.inf if polytope.exact else self.log_optimum + math.log(LEAST_SHARE)
        self.log_scale = max(log_best, resolved)
        """`log_scale` is the log of |objective at the best points|, by which an orbit's end is set.

        In floats it is at least `LEAST_SHARE` of the optimum. A smaller value may be mere rounding,
        and its cell goes to more digits, where the polytope is exact.
        """
        self._best = float(floats(values)[-1])
        self._vertices: dict[bytes, list[NearVertex] | None] = {}
        self._cached_terms = 0

    @cached_property
    def measurable(self) -> bool:
        """Whether floats can tell how far a point is from a facet or a vertex."""
        if not self.face.polytope.exact:
            return True
        edges = np.abs(floats(self.face.edge_vectors)).max(initial=0)
        return edges < _WIDEST and bool((np.abs(np.log(self.normals)) < math.log(_WIDEST)).all())

    @cached_property
    def log_corner(self) -> float:
        """The log of a radius about the best vertex within which no other facet is near.

        It is a quarter of the distance to the nearest facet of a staying slack.
        """
        slacks = self.face.tableau.vertex(self.face.polytope.count)[self.positive]
        if not self.measurable or self.vanishing.all():
            return -math.inf
        with np.errstate(divide="ignore"):
            return float(np.min((logs(slacks) - np.log(4 * self.normals))[~self.vanishing]))

    @cached_property
    def log_edges(self) -> Floats:
        """The log of the length of the edge along which each slack leaves the best vertex.

        It is -inf for a slack that is basic there.
        """
        edges, found = self.face.edge_vectors, np.full(len(self.positive), -np.inf)
        with np.errstate(divide="ignore"):
            if sparse.issparse(edges):
                sizes = np.log(np.asarray(edges.power(2).sum(axis=0)).ravel()) / 2
            else:
                sizes = logs(lengths(edges.T))
        found[self.place[self.face.tableau.nonbasic]] = sizes
        return found

    @cached_property
    def cube(self) -> Cube | None:
        """The face as a Klee-Minty cube, if its tableau is that of one."""
        tableau = self.face.tableau
        return as_cube(self.renumbered(tableau)) if isinstance(tableau, Tableau) else None

    def objective(self, log_excess: Floats) -> Floats:
        """Return the objective in the user's own sense, for values of `Observation.log_excess`."""
        excess = np.array([_exp(value) for value in log_excess.tolist()])
        return self._best + (-excess if self.face.polytope.model.maximize else excess)

    def renumbered(self, tableau: Tableau) -> Tableau:
        """Return a tableau of the face with its slacks numbered as they are here."""
        basic, nonbasic = self.place[tableau.basic], self.place[tableau.nonbasic]
        return Tableau.of(tableau.entries, basic, nonbasic, tableau.tolerance)

    def vertices_among(self, near: Mask) -> list[NearVertex] | None:
        """Return the vertices at which some of these rows meet; None if there are too many."""
        key, known = near.tobytes(), self._vertices
        if key in known:
            return known[key]
        rows = ~self.face.positive
        rows[self.positive] = near
        vertices = vertices_among(self.face.polytope, rows)
        found = None if vertices is None else list(self._converted(vertices))
        self._cached_terms += len(key) + sum(len((v.shift or v.edges)[1]) for v in found or ())
        if self._cached_terms > _MOST_CACHED_TERMS:
            self._vertices, self._cached_terms = {}, 0
        self._vertices[key] = found
        return found

    def _converted(self, vertices: list[Vertex]) -> Iterator[NearVertex]:
        edges = None
        for vertex in vertices:
            if edges is None or vertex.shift is None:
                edges = self._terms(vertex.edge_vectors, vertex.nonbasic)
            shift = vertex.shift and (vertex.shift[0][:, None], vertex.shift[1])
            yield NearVertex(vertex.tight, edges, shift)

    def _terms(self, edge_vectors: Any, nonbasic: Integers) -> Terms:
        """Return the nonzero entries of edge vectors, and the variable and the slack of each."""
        if sparse.issparse(edge_vectors):
            rows, columns, values = sparse.find(edge_vectors)
        else:
            rows, columns = np.nonzero(edge_vectors)
            values = floats(edge_vectors[rows, columns])
        slacks = nonbasic[columns]
        kept = np.flatnonzero(self.face.positive[slacks])
        kept = kept[np.argsort(columns[kept], kind="stable")]  # so no sum waits for the one before
        return np.column_stack([rows, self.place[slacks]])[kept], values[kept]


@lru_cache(maxsize=8)
def geometry_of(face: Face) -> Geometry:
    """Return the geometry of a face, which the batches that run on it share."""
    return Geometry(face)


def _exp(value: float) -> float:
    """Return e^value, with infinity where `math.exp` might overflow."""
    return math.exp(value) if not value > 709 else math.inf
