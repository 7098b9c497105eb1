"""The vertices near which orbits have been, in the form that `visits` reads.

Finding vertices takes pivoting on a tableau, which is done in Python. So when compiled code meets a
new pattern of near rows it returns, the engine calls `learn`, and the point is shown again.
"""

import numpy as np
from numpy.typing import NDArray

from sweep.arrays import Floats
from sweep.measurements.geometry import Geometry, NearVertex, Terms
from sweep.measurements.visits import CROWDED, LAST_VISITOR, Visits

# The table is full at this many patterns, or at this many entries of `Visits.terms`.
_MOST_PATTERNS, _MOST_TERMS = 4096, 2**22


class VertexTable:
    """Builds the arrays of a `Visits`, for all the orbits of a batch.

    A table that is full is emptied. It then remembers which vertices the current orbit has visited,
    so that none is counted twice. It is also emptied for an orbit with another eps.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, polytope = geometry, geometry.face.polytope
        count = len(geometry.positive)
        self.visits = Visits(
            normals=geometry.normals,
            keys=np.random.Philox(0).random_raw(count).view(np.int64),
            needed=polytope.dimension - (polytope.count - count),
            patterns=np.zeros((8, 3), np.int64),
            members=np.zeros(8, np.int64),
            vertices=np.zeros((8, 5), np.int64),
            places=np.zeros((8, 2), np.int64),
            terms=np.zeros(8),
            offsets=np.zeros((3, len(polytope.origin))),
            from_basis=np.zeros(len(polytope.origin)),
            former=np.zeros(count),
        )
        self._numbers: dict[bytes, int] = {}
        """Each vertex's row in `visits.vertices`, by the slacks that are zero there."""
        self._vertices: list[NearVertex] = []
        """The vertex of each row."""
        self._spans: dict[int, tuple[int, int]] = {}
        """Where the `edges` of those vertices begin and end in `visits.terms`, by their `id`."""
        self._members = self._terms = 0
        """How many entries of `visits.members` and of `visits.terms` are in use."""
        self._visited: set[bytes] = set()
        """The vertices that orbit number `_orbit` had visited when the table was emptied."""
        self._orbit = 0

    def learn(self, slacks: Floats) -> None:
        """Add a point's pattern to the table, with the vertices at which its near rows meet."""
        visits, geometry = self.visits, self._geometry
        if visits.orbit != self._orbit:
            self._orbit, self._visited = visits.orbit, set()
        if not 0 < visits.known < _MOST_PATTERNS or self._terms > _MOST_TERMS:
            self._forget()
        near = slacks < visits.reach * geometry.normals
        found = geometry.vertices_among(near)
        first = self._members
        self._members += len(found or ())
        self._put("members", first, np.array([self._number(v) for v in found or ()], np.int64))
        pattern = np.append(visits.keys[near], 1).sum()  # as `visits` computes it
        known = visits.patterns[: visits.known]
        at = int(np.searchsorted(known[:, 0], pattern))
        row = pattern, first, CROWDED if found is None else self._members
        self._put("patterns", at, np.vstack([row, known[at:]]))
        visits.known += 1

    def _forget(self) -> None:
        """Empty the table but for the vertices of the last pattern, which a curve may yet pass."""
        visits = self.visits
        tight = list(self._numbers)
        visited = visits.vertices[: len(tight), LAST_VISITOR] == visits.orbit
        self._visited.update(key for key, seen in zip(tight, visited, strict=True) if seen)
        kept = visits.members[visits.first : max(visits.last, visits.first)].tolist()
        held = [self._vertices[k] for k in kept]
        self._numbers, self._vertices, self._spans = {}, [], {}
        self._members, self._terms = len(kept), 0
        self._put("members", 0, np.array([self._number(vertex) for vertex in held], np.int64))
        visits.known = visits.pattern = visits.first = 0
        visits.last = len(kept)

    def _number(self, vertex: NearVertex) -> int:
        """Return a vertex's row in `visits.vertices`, adding one if it is new."""
        if vertex.tight not in self._numbers:
            if id(vertex.edges) not in self._spans:
                self._spans[id(vertex.edges)] = self._append(vertex.edges)
            shift = self._append(vertex.shift) if vertex.shift else (0, 0)
            visitor = self._orbit if vertex.tight in self._visited else -1
            row = *self._spans[id(vertex.edges)], visitor, *shift
            self._put("vertices", len(self._vertices), np.array([row]))
            self._numbers[vertex.tight] = len(self._vertices)
            self._vertices.append(vertex)
        return self._numbers[vertex.tight]

    def _append(self, terms: Terms) -> tuple[int, int]:
        """Add terms to the table, and return where they begin and end."""
        first = self._terms
        self._put("places", first, terms[0])
        self._put("terms", first, terms[1])
        self._terms += len(terms[1])
        return first, self._terms

    def _put(self, name: str, first: int, rows: NDArray[np.generic]) -> None:
        """Write rows into one of the table's arrays, which grows if need be."""
        held = getattr(self.visits, name)
        if first + len(rows) > len(held):
            held = np.resize(held, (2 * (first + len(rows)), *held.shape[1:]))
            setattr(self.visits, name, held)
        held[first : first + len(rows)] = rows
