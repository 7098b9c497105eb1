"""Deciding whether a row is a facet without a walk, by looking from the centre.

A ray from the centre that meets one row well before all others proves that this row is a facet. A
slack that is a positive combination of others proves that its row is not. In a large program, a row
that is then still undecided is decided in exact arithmetic, from a basis of HiGHS.

A ray is described by its *falls*, which are -Δs/s along it. It first meets the slack that has the
largest.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sweep.arrays import Floats, Integers, Mask
from sweep.lp.exact.basis import Basis
from sweep.lp.exact.simplex import Contradiction
from sweep.lp.exact.support import point_below
from sweep.lp.geometry.slack_form import SlackForm
from sweep.lp.newton.solver import SparseSolver
from sweep.lp.program import IllConditioned
from sweep.lp.tableau.dense import Tableau
from sweep.lp.tableau.pivoting import random_factors
from sweep.lp.tableau.rationals import like

_CLEAR_LEAD = 1e-7
"""A ray must meet a row this share of the way before the next one, to prove it a facet."""
_LARGEST_RISE = 1e5
"""A ray proves nothing if a slack grows this much faster than its row falls, since the rounding
errors of such terms could make up the lead."""
_MOST_RAYS = 12
"""This many rays are aimed at one row."""
_HELD_FALL = 0.99
"""A row that was in the way of one ray is made to fall at this share of the target's speed."""
_SAME_CHANGE = 1e-9
"""Two slacks whose Δs/s agree to this share are tested for being multiples of each other."""
_RELAXATION = 0.1
"""HiGHS may take a slack below zero by this share of its value at the centre."""
_MOST_EXACT_EXCHANGES = 20
"""A row that takes more exchanges in exact arithmetic is left to a walk in pairs."""


class Evidence:
    """The tests of one polytope's rows. Each tells whether a row is a facet, or returns None.

    `solver` returns a solver that is factorised at the centre for direct solves. It is large, and
    so is not kept here. Knowing that the polytope is `bounded` decides more rows.
    """

    def __init__(
        self, polytope: SlackForm, solver: Callable[[], SparseSolver], *, bounded: bool
    ) -> None:
        self._polytope, self._solver = polytope, solver
        self._centre = centre = solver().slacks
        # Multiples of a slack have the same Δs/s in every direction, and so in a random one.
        self._changes = solver().along(centre * random_factors(len(centre), centre))
        # For the analytic centre c, the sum of h s / c is the same at every point.
        # So the sum of s / largest is 1.
        h = polytope.multiplicity
        self._largest = centre * h.sum() / h if bounded else np.full(len(h), np.inf)

    def by_rays(self, slack: int) -> bool | None:
        """Aim along the row's normal in Dikin's metric, and then past each row that is in the way.

        If no ray gets through, the rows that were in the way may be the ones that imply this one.
        """
        solver, alike = self._solver(), self._multiples(slack)
        rows, normals = [slack], []
        for _ in range(_MOST_RAYS):
            force = (np.arange(len(alike)) == rows[-1]) / self._centre
            normals.append(solver.newton(0, 0, force))
            wanted = np.append(1, np.full(len(rows) - 1, _HELD_FALL))
            try:
                shares = np.linalg.solve(np.array(normals)[:, rows].T, wanted)
            except np.linalg.LinAlgError:
                break
            falls = solver.along(shares @ np.array(normals) * self._centre)
            if _meets_first(falls, slack, alike):
                return True
            blocking = int(np.argmax(np.where(alike, -np.inf, falls)))
            if blocking in rows or not np.abs(falls).max() < _LARGEST_RISE:
                break
            rows.append(blocking)
        with suppress(IllConditioned):
            if self._is_implied(slack, np.isin(np.arange(len(alike)), rows[1:])):
                return False
        return None

    def by_highs(self, slack: int) -> bool | None:
        """Let HiGHS look for a point beyond the row, and check what it finds.

        Either the ray to that point meets this row first, or HiGHS's multipliers name the slacks
        that this one is a combination of.
        """
        polytope, centre, alike = self._polytope, self._centre, self._multiples(slack)
        relaxed = np.append(slack, np.setdiff1d(np.flatnonzero(alike), slack))
        highs = polytope.for_highs(np.zeros_like(alike))
        if (solution := highs.minimise_relaxed(relaxed, _RELAXATION * centre[relaxed])) is None:
            return None
        point, support = solution
        if _meets_first(self._solver().along(centre - point), slack, alike):
            return True
        with suppress(IllConditioned):
            if self._is_implied(slack, support & ~alike):
                return False
        # Computed data may be infeasible when taken literally. The row is then left to a walk.
        with suppress(Contradiction, IllConditioned):
            return self._can_be_crossed(relaxed, highs.last_vertex(polytope.model.inequalities()))
        return None

    def _multiples(self, slack: int) -> Mask:
        """Return the mask of a slack and its multiples."""
        change, own = self._changes[slack], np.arange(len(self._changes)) == slack
        alike = np.abs(self._changes - change) <= _SAME_CHANGE * abs(change)
        if (alike & ~own).any():
            rows = self._rows(alike, own)
            has_other_terms = rows.slopes[:, rows.nonbasic != slack].any(axis=1)
            alike[rows.basic[has_other_terms | (rows.constants != 0)]] = False
            alike[rows.nonbasic] = False
        return alike | own

    def _is_implied(self, slack: int, others: Mask) -> bool:
        """Tell whether the `others` keep a slack from being negative, none being a multiple of it.

        Negative coefficients do no harm if the constant outweighs them wherever the sum of
        s / `_largest` is at most 1. HiGHS leaves such coefficients if they are below its tolerance.
        """
        rows = self._rows(others | (np.arange(len(others)) == slack), others)
        if slack not in rows.basic:
            return False
        p = np.argmax(rows.basic == slack)
        slopes, constant = rows.slopes[p], rows.constants[p]
        if np.count_nonzero(slopes) == 1 and not constant:
            return False  # it is a multiple after all
        losses = -slopes[slopes < 0] * self._largest[rows.nonbasic[slopes < 0]]
        return bool(constant >= 2 * losses.max(initial=0))

    def _rows(self, slacks: Mask, nonbasic: Mask) -> Tableau:
        """Return a small tableau of these slacks, with those of `nonbasic` made so if possible."""
        tableau = self._polytope.tableau
        rows = tableau.take(slacks[tableau.basic])
        used = rows.slopes.any(axis=0) | slacks[rows.nonbasic]
        entries = rows.entries.compress(np.append(used, True), axis=2)
        rows = Tableau.of(entries, rows.basic, rows.nonbasic[used], self._polytope.tolerance)
        rows.make_nonbasic(nonbasic)
        return rows

    def _can_be_crossed(self, alike: Integers, start: Mask) -> bool:
        """Tell exactly whether a slack can be negative while all but its multiples are not.

        `alike` holds the slack and then its multiples. The walk begins where those of the
        model's slacks are active that `start` marks.
        """
        polytope, centre = self._polytope, self._centre
        program = polytope.exact_program
        sides, own = program.sides, polytope.model_slacks[alike]
        bound = sides.bound.copy()
        bound[own] -= sides.sign[own] * like(_RELAXATION * centre[alike], bound)
        relaxed = replace(program, sides=replace(sides, bound=bound))
        function = program.function(1 * (np.arange(len(bound)) == own[0]))
        # In computed data, a row that cuts off no more than a rounding error is no facet.
        forgiven = polytope.model.precision * centre[alike[0]] * polytope.forgiving
        level = sides.sign[own[0]] * sides.bound[own[0]] - like(forgiven, bound).item()
        basis = Basis(relaxed, start)
        return point_below(basis, function, level, _MOST_EXACT_EXCHANGES) is not None


def _meets_first(falls: Floats, slack: int, alike: Mask) -> bool:
    """Tell whether a ray clearly meets a slack before all those that are not `alike`."""
    top = falls[slack]
    is_clear = top - falls[~alike].max(initial=0) > _CLEAR_LEAD * max(top, 1)
    return bool(is_clear and np.abs(falls).max() < _LARGEST_RISE * max(top, 1))
