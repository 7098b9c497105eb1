"""The verdicts on the rows that orbits have come near, in the form that `breakpoints` reads."""

import numpy as np

from sweep.measurements.breakpoints import Corners
from sweep.measurements.geometry import Geometry
from sweep.measurements.observation import Observation
from sweep.model.variables import WITHIN


class FacetTable:
    """Keeps the arrays of a `Corners` up to date, for all the orbits of a batch."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        armed, proven = np.zeros((2, len(geometry.positive)), np.int64)
        self.corners = Corners(normals=geometry.normals.copy(), proven=proven, armed=armed)

    def learn(self, latest: Observation, eps: float, *, curve: bool) -> None:
        """Decide as many of the rows near a point as `breakpoints.is_decided` asks for."""
        corners, positive = self.corners, self._geometry.positive
        facets, slacks = self._geometry.face.polytope.facets, latest.slacks
        near = np.flatnonzero(slacks < WITHIN * eps * corners.normals)
        # The nearest row is all but sure to be a facet.
        near = near[np.argsort(slacks[near] / corners.normals[near], kind="stable")]
        if latest.step:
            reached = positive[near[corners.armed[near] > 0]]
            (facets.among if curve else facets.find_one)(reached)
        facets.find_one(positive[near])
        corners.proven[:] = facets.proven[positive]
        corners.normals[facets.redundant[positive]] = 0
        corners.waiting = 0
