"""A presolved program, described by its slacks. `Polytope` adds what takes a search to find.

A point is its vector of slacks. The objective is the optimum plus `weights @ slacks`, where the
weights are the reduced costs at an optimal vertex. No term of that sum is negative, so the gap has
full relative accuracy however small it is.

An exact polytope takes and returns `fmpq` wherever another has floats, except for `multiplicity`.
Its lengths, which are square roots, have 38 digits.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sweep.arrays import Floats, Integers, Mask
from sweep.lp.exact.program import ExactProgram
from sweep.lp.highs import HighsModel
from sweep.lp.inequalities import Inequalities
from sweep.lp.program import Model
from sweep.lp.tableau.folded import AnyTableau
from sweep.lp.tableau.pivoting import hold_at_zero, make_feasible
from sweep.lp.tableau.rationals import Values, like


@dataclass(frozen=True, eq=False)
class SlackForm:
    """A feasible set with an interior, bounded or not, and an objective that has an optimum."""

    model: Model
    """The program as it was stated."""
    sides: Inequalities
    """The bound of the model that each slack belongs to. Slacks that are constant are left out."""
    tableau: AnyTableau
    """The tableau at an optimal vertex, folded if it is large. Copy it before any exchange."""
    weights: Values
    """The weight of each slack in the gap. Its leading axis is that of the tableau's entries."""
    optimum: Any
    """The optimal value of the user's objective."""
    origin: Values
    """The user's variables at the vertex of `tableau`."""
    axes: Any
    """The matrix for which the user's variables are ``origin + axes @ s[tableau.nonbasic]``.

    It is sparse if the tableau is folded.
    """
    interior: Values
    """The slacks of some point at which all of them are positive."""
    vanishing: Mask
    """The slacks that are zero at every optimal point."""
    always_zero: Mask
    """Those of the model's slacks that are zero at every feasible point."""
    has_ray: bool
    """Whether presolve has come across an edge without an end. If not, there may still be one."""
    has_lines: bool
    """Whether the user's feasible set holds whole lines. The polytope is a section across them."""
    forgiving: bool
    """Whether the data were computed in floats, and their rounding errors are forgiven."""

    @property
    def count(self) -> int:
        """The number of slacks."""
        return len(self.interior)

    @property
    def dimension(self) -> int:
        return len(self.tableau.nonbasic)

    @property
    def exact(self) -> bool:
        return self.tableau.exact

    @property
    def tolerance(self) -> float:
        """The share of its terms below which a sum counts as zero, in a search among the vertices.

        With it, facets that miss a common vertex only by rounding errors in the data do meet there.
        A checked tableau ignores it.
        """
        return self.model.precision if self.forgiving or not self.exact else 0.0

    @property
    def scale(self) -> Any:
        """`Model.scale`, in the polytope's kind of number."""
        return like(self.model.scale, self.interior).item()

    @cached_property
    def multiplicity(self) -> Floats:
        """How many times the row of each slack is repeated: the weight of its logarithm."""
        if self.model.weights is None:
            return np.ones(self.count)
        return np.append(np.ones(len(self.origin)), self.model.weights)[self.sides.source]

    @property
    def positive(self) -> Mask:
        """The mask of all slacks, with which a polytope serves as its own largest face."""
        return np.ones(self.count, dtype=np.bool_)

    def objective(self, slacks: Values) -> Any:
        """Return the user's objective at a point, be it minimised or maximised."""
        gap = self.weights[0] @ slacks
        gap = gap if self.exact else float(gap)
        return self.optimum - gap if self.model.maximize else self.optimum + gap

    def variables(self, slacks: Values) -> Values:
        """Return the user's variables at each row of slacks."""
        x = self.origin + (self.axes @ slacks[:, self.tableau.nonbasic].T).T
        if self.exact:
            return x
        # That sum may cancel. A variable that has a bound is also that bound plus or minus one
        # slack, which keeps all the digits of a tiny value. Take whichever form has the smaller
        # terms.
        nearest, own = np.full(x.shape, np.inf), self.sides.source < len(self.origin)
        for sign in (1, -1):
            i = np.flatnonzero(own & (self.sides.sign == sign))
            j, bound = self.sides.source[i], self.sides.bound[i]
            size = np.abs(bound) + slacks[:, i]  # the rounding error is in proportion to this
            better = size < np.minimum(nearest[:, j], np.abs(x[:, j]) + np.abs(self.origin[j]) + 1)
            x[:, j] = np.where(better, bound + sign * slacks[:, i], x[:, j])
            nearest[:, j] = np.where(better, size, nearest[:, j])
        return x

    def edge_vectors(self, tableau: AnyTableau) -> Any:
        """Return the change of the user's variables with each nonbasic slack of a tableau."""
        if tableau is self.tableau:
            return self.axes
        return self.axes @ tableau.directions(self.count)[self.tableau.nonbasic]

    @cached_property
    def model_slacks(self) -> Integers:
        """The number that each slack has among all those of the model."""
        return np.flatnonzero(np.isin(self.model.inequalities().keys, self.sides.keys))

    @cached_property
    def exact_program(self) -> ExactProgram:
        """The stated program in fractions, whose slacks are those of the model."""
        return ExactProgram.of(self.model)

    def for_highs(self, zero: Mask) -> HighsModel:
        """Return the face on which these slacks are zero, as a model of HiGHS."""
        model = self.model
        sides = replace(self.sides, equal=zero)
        return HighsModel(model.sparse_matrix, sides, (model.lower, model.upper))

    def towards(self, weights: Values, zero: Mask) -> AnyTableau | None:
        """Return the tableau of a vertex where the slacks `zero` are zero, or None if none is.

        Those slacks are dropped from the tableau. If the program is large, the vertex is one where
        HiGHS finds `weights @ slacks` least, so that little is left to do for a caller who
        minimises that.
        """
        suggested, is_far = None, self.model.large and not self.exact
        # On a long way, the rounding errors of the data must count as zero.
        tableau = self.tableau.copy(self.tolerance if is_far else None)
        if is_far:
            highs = self.for_highs(zero)
            suggested = highs.suggest_vertex(highs.gradient(weights[0]))
        if not hold_at_zero(tableau, zero, suggested):
            return None
        held = tableau.without(zero)
        return held if make_feasible(held, ~zero) else None
