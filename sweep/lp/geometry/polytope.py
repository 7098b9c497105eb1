"""The geometry that every problem supplies: a polytope, and the face that an orbit lies in.

The data is that of `slack_form`, which also says how a point and the objective are held. Here are
the properties that take a search to find. Each is found when it is first asked for, and then kept.

An orbit that starts with some slacks at zero stays on the face where they are zero. So the engines
work on a `Face`, which for most orbits is `Polytope.whole`.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, TypeVar

import numpy as np

from sweep.arithmetic.blas import single_thread
from sweep.arrays import Floats, Mask
from sweep.lp.exact import support
from sweep.lp.geometry.centre import find_centre
from sweep.lp.geometry.facet_evidence import Evidence
from sweep.lp.geometry.facets import Facets
from sweep.lp.geometry.lengths import lengths, normal_lengths
from sweep.lp.geometry.slack_form import SlackForm
from sweep.lp.newton.solver import SparseSolver
from sweep.lp.program import IllConditioned
from sweep.lp.tableau import checked
from sweep.lp.tableau.cones import is_bounded, relative_interior
from sweep.lp.tableau.dense import ROUNDING, Tableau
from sweep.lp.tableau.folded import AnyTableau
from sweep.lp.tableau.pivoting import minimise
from sweep.lp.tableau.rationals import Values, rounded

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Polytope(SlackForm):
    """A feasible set with an interior and an optimum, and all that has been found out about it."""

    in_fractions: "Callable[[], Polytope] | None" = None
    """Makes the exact version of a polytope of pairs, whose slacks have the same numbers."""

    @cached_property
    def bounded(self) -> bool:
        """Whether every slack is bounded. Lines, along which no slack changes, do not count."""
        if self.has_ray:
            return False
        variables = slice(len(self.origin))
        boxed = np.isfinite([self.model.lower[variables], self.model.upper[variables]]).all()
        return bool(boxed) or self.is_face_bounded(self.tableau, self.positive)

    @cached_property
    def centre(self) -> Floats:
        """The slacks of the analytic centre; see `find_centre`. The polytope must not be exact."""
        return find_centre(self, bounded=self.bounded)

    @cached_property
    def facets(self) -> Facets:
        """Which slacks are zero on a facet, as far as anyone has asked."""
        if self.exact and (rounded := self.floats()) is not None:
            return rounded.facets
        solver = partial(solver_at_centre, self)
        return Facets(self, self.searched, lambda: Evidence(self, solver, bounded=self.bounded))

    @cached_property
    def normal_lengths(self) -> Values:
        """The length of each slack's gradient. A slack over this is the distance to its facet."""
        with single_thread():
            return normal_lengths(self)

    @cached_property
    def whole(self) -> "Face":
        """The face that is all of the polytope."""
        return Face(self, self.tableau, self.positive)

    def face(self, zero: Mask) -> "Face | None":
        """Return the face on which these slacks are zero, or None if it is empty."""
        if not zero.any():
            return self.whole
        remembered = _faces_of_large if self.model.large else _faces_of_small
        return remembered(self, zero.tobytes())

    def searched(self, search: "Callable[[Polytope], Found]") -> Found:
        """Return the result of a search in this polytope, or in its fractions if pairs fail."""
        try:
            return search(self)
        except IllConditioned:
            if self.exact or self.forgiving or self.in_fractions is None:
                raise
        return search(self._exact_version)

    def floats(self) -> "Polytope | None":
        """Return the polytope rounded to floats, or None if it is beyond their range."""
        return self._rounded if self.exact else self

    def is_face_bounded(self, tableau: AnyTableau, positive: Mask) -> bool:
        """Tell whether a face is bounded, given its tableau and the slacks that need not be zero.

        In computed data, two facets that are parallel up to rounding count as parallel.
        """
        if not len(tableau.nonbasic):
            return True
        if self.forgiving:
            with suppress(IllConditioned):
                return is_bounded(tableau, self.count, self.tolerance)
        constant = np.ones(len(self.exact_program.sides.source), dtype=np.bool_)
        constant[self.model_slacks[positive]] = False
        return support.is_bounded(self.exact_program.holding(constant))

    @cached_property
    def _exact_version(self) -> "Polytope":
        assert self.in_fractions is not None
        return self.in_fractions()

    @cached_property
    def _rounded(self) -> "Polytope | None":
        tableau, sides = self.tableau, self.sides
        assert isinstance(tableau, Tableau)
        if not self.model.in_range:
            return None
        numbers = rounded if self.forgiving else checked.of_fractions
        try:
            entries = numbers(tableau.entries[0])
            return replace(
                self,
                sides=replace(sides, sign=rounded(sides.sign)[0], bound=rounded(sides.bound)[0]),
                tableau=Tableau.of(
                    entries, tableau.basic.copy(), tableau.nonbasic.copy(), ROUNDING
                ),
                weights=numbers(self.weights[0]),
                optimum=float(self.optimum),
                origin=rounded(self.origin)[0],
                axes=rounded(self.axes)[0],
                interior=rounded(self.interior)[0],
                in_fractions=lambda: self,
            )
        except OverflowError:
            return None


@dataclass(frozen=True, eq=False)
class Face:
    """A face, perhaps the whole polytope, and where the objective is least on it."""

    polytope: Polytope
    tableau: AnyTableau
    """The tableau at a best vertex of the face, without the slacks that are zero on all of it."""
    positive: Mask
    """Which of the polytope's slacks are positive inside the face."""

    @property
    def weights(self) -> Values:
        """The polytope's `weights`, which give the gap on every face."""
        return self.polytope.weights

    @cached_property
    def reduced_costs(self) -> Values:
        """How fast the gap grows with each nonbasic slack of `tableau`. None is negative."""
        return self.tableau.price(self.polytope.weights)[0, :-1]

    @cached_property
    def edge_vectors(self) -> Any:
        """The change of the user's variables (rows) with each nonbasic slack of `tableau`."""
        return self.polytope.edge_vectors(self.tableau)

    @cached_property
    def holds_optimum(self) -> bool:
        """Whether the best points of the face are optimal for the whole polytope."""
        return not self.polytope.weights[0] @ self.tableau.vertex(self.polytope.count) > 0

    @cached_property
    def degenerate(self) -> bool:
        """Whether the best vertex is degenerate, or is not the only best point.

        A row with a weight stands for several rows. If it passes through the vertex, they all do.
        """
        repeated = (self.polytope.multiplicity[self.tableau.nonbasic] > 1).any()
        return bool(repeated or not (self.reduced_costs.all() and self.tableau.constants.all()))

    @cached_property
    def vanishing(self) -> Mask:
        """The slacks that are positive inside the face, but zero at all of its best points."""
        if self.positive.all():
            return self.polytope.vanishing
        best, scale = self._best_points(), self.polytope.scale
        try:
            inner = relative_interior(best, self.positive, scale)
        except IllConditioned:  # the walk has divided by a rounding error in the data
            inner = relative_interior(best.copy(self.polytope.tolerance), self.positive, scale)
        return self.positive & (inner <= 0)

    @cached_property
    def best_is_bounded(self) -> bool:
        """Whether the set of the face's best points is bounded."""
        return self.polytope.is_face_bounded(self._best_points(), self.positive & ~self.vanishing)

    def distances(self, slacks: Values) -> Values:
        """Return the Euclidean distance from each point to the best vertex.

        If there are other best points, the part of the way that runs along them is left out.
        """
        nonbasic = self.tableau.nonbasic
        way = self.edge_vectors @ (slacks[:, nonbasic] * self.vanishing[nonbasic]).T
        return lengths(way.T)

    def _best_points(self) -> AnyTableau:
        """Return the tableau of the best points, where each slack with a reduced cost is zero."""
        costly = self.tableau.nonbasic[self.reduced_costs > 0]
        return self.tableau.without(np.isin(np.arange(self.polytope.count), costly))


@lru_cache(maxsize=1)
def solver_at_centre(polytope: Polytope) -> SparseSolver:
    """Return a solver with the barrier's Hessian at the centre. The caller must not change it.

    Its solves are direct, so none depends on those before it.
    """
    solver = SparseSolver(polytope, polytope.centre)
    solver.factorise(solver.slacks / np.sqrt(polytope.multiplicity), direct=True)
    return solver


def _find_face(polytope: Polytope, pattern: bytes) -> Face | None:
    """Do the work of `Polytope.face`. The mask of zeros comes as bytes, which a cache can hash."""
    positive = ~np.frombuffer(pattern, dtype=np.bool_)
    # The given zeros may force other slacks to zero. A second pass then holds those too.
    for _ in range(2):
        if (tableau := polytope.towards(polytope.weights, ~positive)) is None:
            return None
        inner = positive & (relative_interior(tableau, positive, polytope.scale) > 0)
        if (inner == positive).all():
            minimise(tableau, polytope.weights, positive)
            return Face(polytope, tableau.copy(polytope.tableau.tolerance), positive)
        positive = inner
    return None


# Each face holds a tableau, so only a few faces of large programs are kept.
_faces_of_small = lru_cache(maxsize=256)(_find_face)
_faces_of_large = lru_cache(maxsize=2)(_find_face)
