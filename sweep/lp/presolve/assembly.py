"""The polytope of a proven solution, in pairs or in fractions.

The vertex, the reduced costs and the optimum are known exactly, and are only rounded. The rest of
the tableau comes from `slopes`.

A tableau of pairs is checked, so that it notices if later exchanges cost it its accuracy. There are
two exceptions. A folded one would take too much memory. And where rounding errors in the data are
forgiven, a small sum is meant to count as zero.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sweep.arrays import Integers
from sweep.lp.exact.basis import IDLE, Basis
from sweep.lp.geometry.polytope import Polytope
from sweep.lp.presolve.forgiveness import optimal_value
from sweep.lp.presolve.slopes import Slopes
from sweep.lp.presolve.solution import Solution
from sweep.lp.program import Model
from sweep.lp.progress import report
from sweep.lp.tableau import checked
from sweep.lp.tableau.dense import ROUNDING, Tableau
from sweep.lp.tableau.folded import AnyTableau, Folded
from sweep.lp.tableau.rationals import Values, exact_zeros, rounded

_MOST_UNFOLDED = 100_000
"""A large polytope's tableau is unfolded if it then has at most this many entries."""


def assemble(model: Model, solution: Solution, order: Integers, *, exact: bool) -> Polytope:
    """Return the polytope. Raise OverflowError if it is to be in pairs, and is beyond their range.

    The tableau has its rows and columns in this `order` of the model's slacks.
    """
    report("computing the tableau")
    basis, sides, n = solution.basis, solution.basis.program.sides, len(model.cost)
    rank = np.full(len(sides.source), len(order))
    rank[order] = np.arange(len(order))
    columns = np.flatnonzero(basis.movable & (basis.column_slacks != IDLE))
    columns = columns[np.argsort(rank[basis.column_slacks[columns]], kind="stable")]
    unfolded_entries = (~sides.equal & ~basis.active).sum() * len(columns)
    is_folded = model.large and not exact and unfolded_entries > _MOST_UNFOLDED
    numbers: Callable[[Values], Values] = checked.of_fractions
    if exact:
        numbers = partial(np.expand_dims, axis=0)
    elif is_folded or solution.forgiving:
        numbers = rounded
    slopes = Slopes(model, solution, columns, parts=len(numbers(exact_zeros(0))))

    # Only the slacks that are not constant are kept, and they are numbered afresh.
    kept = ~sides.equal & slopes.moving[sides.source]
    number, nonbasic = np.cumsum(kept) - 1, basis.column_slacks[columns]
    basic = np.flatnonzero(kept & ~basis.active)
    basic = basic[np.argsort(rank[basic], kind="stable")]
    rows, mirrors, originals = _folding(solution, nonbasic, basic) if is_folded else (basic,) * 3
    entries = slopes.of(sides.source[rows], spare_columns=1)
    entries[:, sides.sign[rows] < 0] *= -1
    entries[:, :, -1] = numbers(solution.slacks[rows])
    tableau: AnyTableau = Tableau.of(
        entries, number[rows], number[nonbasic], 0.0 if exact else ROUNDING
    )
    if is_folded:
        assert isinstance(tableau, Tableau)
        widths = rounded(np.abs(sides.bound[mirrors] - sides.bound[originals]))
        tableau = Folded(tableau, number[mirrors], number[originals], widths)

    weights = exact_zeros(len(kept))
    weights[nonbasic] = solution.reduced_costs[columns]
    interior = numbers(basis.program.slacks(solution.interior)[kept])[0]
    if exact and solution.forgiving:
        # With the rounding errors gone from the tableau, the point must follow.
        interior[tableau.basic] = tableau.constants + tableau.rates(interior[tableau.nonbasic])
    optimum, own = optimal_value(model, solution), sides.take(kept)
    return Polytope(
        model=model,
        sides=replace(own, sign=numbers(own.sign)[0], bound=numbers(own.bound)[0]),
        tableau=tableau,
        weights=numbers(weights[kept]),
        optimum=optimum if exact else float(rounded(np.array([optimum]))[0, 0]),
        origin=numbers(solution.vertex[:n])[0],
        axes=slopes.of_variables(n) if is_folded else slopes.of(np.arange(n))[0],
        interior=interior,
        vanishing=solution.vanishing[kept],
        always_zero=sides.equal,
        has_ray=not (exact or solution.forgiving) and _has_ray(basis, columns, tableau),
        has_lines=bool(basis.idle.any()),
        forgiving=solution.forgiving is not None,
    )


def _has_ray(basis: Basis, columns: Integers, tableau: AnyTableau) -> bool:
    """Tell whether the tableau shows an edge without an end, and exact arithmetic confirms it."""
    rows, _ = tableau.blocking(np.ones(len(tableau.basic), np.bool_), np.arange(len(columns)))
    if not (rows < 0).any():
        return False
    return not basis.program.violated(basis.program.rates(basis.edge(columns[rows < 0][0]))).any()


def _folding(
    solution: Solution, nonbasic: Integers, basic: Integers
) -> tuple[Integers, Integers, Integers]:
    """Divide the basic slacks into the rows of a core and the mirrors; return their originals too.

    Of two opposite slacks the smaller is held, so that the other is no small difference.
    """
    source: Any = solution.basis.program.sides.source
    held = np.full(solution.basis.program.sources, -1)
    for slack in basic.tolist():
        opposite = held[source[slack]]
        if opposite < 0 or solution.slacks[slack] <= solution.slacks[opposite]:
            held[source[slack]] = slack
    held[source[nonbasic]] = nonbasic
    is_held = held[source[basic]] == basic
    return basic[is_held], basic[~is_held], held[source[basic[~is_held]]]
