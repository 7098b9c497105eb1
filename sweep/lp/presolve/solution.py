"""The exact solution of a program as it was stated, found from a guess and proven.

| conclusion | proof |
|---|---|
| the optimum | a vertex with no slack negative, and reduced costs with none negative |
| infeasible | a combination of slacks that is a negative constant (`Contradiction`) |
| unbounded | a feasible vertex, and an edge that no slack ends (`Ray`) |
| a slack can be positive | a feasible point at which it is |
| it is a hidden equality | the maximum of the sum of all such slacks, which is 0 |
| it is `vanishing` | the same, among the optimal points |
"""

from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np
from flint import fmpq

from sweep.arrays import Floats, Mask
from sweep.lp.exact.basis import IDLE, Basis
from sweep.lp.exact.simplex import first_to_block, made_feasible, minimum
from sweep.lp.exact.support import inner_point
from sweep.lp.presolve.guess import Guess
from sweep.lp.progress import report
from sweep.lp.tableau.rationals import Values, exact_zeros, like


@dataclass(frozen=True, eq=False)
class Solution:
    """All that presolve concludes. A point is given by the values of its variables and rows."""

    basis: Basis
    """An optimal basis. Its program holds the hidden equalities at zero, as it does the stated."""
    minimum: Any
    """The least value of the function to minimise."""
    vertex: Values
    slacks: Values
    """The slacks at the vertex."""
    reduced_costs: Values
    """The reduced cost of each of the basis's columns."""
    interior: Values
    """A point at which only those slacks are zero that are zero everywhere."""
    best_interior: Values
    """An optimal point at which only those slacks are zero that are zero at every such point."""
    vanishing: Mask
    """The slacks that are zero there."""
    forgiving: Guess | None = None
    """The guess, if the rounding errors of the data are forgiven wherever it has found a zero."""


def solve(first: Basis, function: Values, guess: Guess | None, *, large: bool = False) -> Solution:
    """Minimise `function @ values`, starting from a basis. If there is a guess, that is its basis.

    The hidden equalities may have reduced costs of either sign in the guess's basis, and to mend
    those takes many exchanges that lead nowhere. In a `large` program they are costly, so there the
    equalities are proved and held before the optimum is looked for.

    Raise `Contradiction` if the program is infeasible, and `Ray` if it is unbounded.
    """
    report("proving the hidden equalities")
    basis = made_feasible(first) if large else minimum(first, function)[0]
    interior = inner_point(basis, point_of(first, guess.interior) if guess else None)
    basis = basis.holding(basis.program.slacks(interior) == 0)

    report("proving the optimum")
    basis, costs = minimum(_reduced(basis), function)

    report("proving which slacks vanish")
    costly = np.isin(basis.program.slack_numbers, basis.column_slacks[costs > 0])
    hint = point_of(first, guess.best_interior) if guess else None
    best_interior = inner_point(basis.holding(costly), hint)
    return Solution(
        basis=basis,
        minimum=function @ basis.vertex,
        vertex=basis.vertex,
        slacks=basis.slacks,
        reduced_costs=costs,
        interior=interior,
        best_interior=best_interior,
        vanishing=basis.program.slacks(best_interior) == 0,
    )


def point_of(basis: Basis, slacks: Floats) -> Values:
    """Return the exact point whose active slacks are as in this vector of floats."""
    steps = like(np.append(slacks, 0)[basis.column_slacks], basis.vertex)
    return basis.vertex + basis.change(steps) if steps.any() else basis.vertex


def _reduced(basis: Basis) -> Basis:
    """Return a basis of the same polytope, in which every movable column is a direction of it.

    Two things may stand in the way. An idle variable may change some slack, and so not be a line.
    And an equality may be basic although the active ones do not imply it.
    """
    program, random = basis.program, Random(0)
    for variable in np.flatnonzero(basis.idle).tolist():
        column = int(np.searchsorted(basis.columns, variable))
        rates = program.rates(basis.edge(column))
        if blocking := [*first_to_block(basis, rates)[0], *first_to_block(basis, -rates)[0]]:
            basis = basis.exchanged(column, blocking[0])
    while (program.sides.equal & ~basis.active).any():
        # An equality that is not implied changes along almost every direction. This one is drawn
        # from so many that it hides such a change with a chance of 1e-18.
        steps = np.array([fmpq(random.getrandbits(60)) for _ in basis.columns]) * basis.movable
        broken = np.flatnonzero(program.sides.equal & (program.rates(basis.change(steps)) != 0))
        if not len(broken):
            break
        weights = exact_zeros(len(basis.slacks))
        weights[broken[0]] += 1
        slopes = basis.price(program.function(weights))
        columns = np.flatnonzero(basis.movable & (basis.column_slacks != IDLE) & (slopes != 0))
        basis = basis.exchanged(int(columns[0]), int(broken[0]))
    return basis
