"""A quick guess at everything that presolve must find, made by the simplex method in pairs.

1. Solve for the equalities, and for the variables in terms of slacks.
2. Walk to a vertex.
3. Find the inequalities that are tight on the whole feasible set, and solve for those too.
4. Walk to an optimal vertex, and find the slacks that are zero at every optimal point.

A sum that cancels to `Model.precision` is taken for zero. That is usually right, and then the proof
has nothing to mend. In data that were computed in floats, it is also how rounding is forgiven.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy import sparse

from sweep.arrays import Floats, Integers, Mask
from sweep.lp.presolve.first_tableau import first_tableau
from sweep.lp.program import IllConditioned, Model
from sweep.lp.progress import report
from sweep.lp.tableau.cones import relative_interior
from sweep.lp.tableau.folded import AnyTableau, Folded
from sweep.lp.tableau.pivoting import hold_at_zero, make_feasible, minimise

_ATTEMPTS = 5
"""A walk is made at most this many times, if its end is not optimal when computed afresh."""


@dataclass(frozen=True, eq=False)
class Guess:
    """What pairs have found. Its vectors have an entry for each of the model's slacks."""

    active: Mask
    """The slacks that are nonbasic at the optimal vertex, those that are always zero among them."""
    lines: Mask
    """The variables that are kept at 0, because no slack changes along some line through them."""
    order: Integers
    """The nonbasic slacks of the last tableau in their order, and then the basic ones."""
    vertex: Floats
    """The slacks at the optimal vertex."""
    zero_variables: Mask
    """The variables that are 0 there."""
    reduced_costs: Floats
    interior: Floats
    """The slacks of a point at which only those are zero that are zero everywhere."""
    best_interior: Floats
    """The same, among the optimal points."""
    moves: sparse.csr_array
    """Whether each variable or row changes (rows) with each nonbasic slack of `order` (columns)."""


class NoOptimum(Enum):
    """Why pairs have no guess. That is only a suspicion until exact arithmetic agrees."""

    INFEASIBLE = auto()
    UNBOUNDED = auto()
    UNKNOWN = auto()


class _Stopped(Exception):
    """Ends the walks. Its argument is a `NoOptimum`."""


def guess(model: Model, suggested: Mask | None) -> Guess | NoOptimum:
    """Return what pairs find, starting with the `suggested` slacks nonbasic."""
    try:
        with np.errstate(all="ignore"):
            return _walked(model, suggested)
    except _Stopped as stop:
        return NoOptimum(stop.args[0])
    except (ArithmeticError, IllConditioned):
        return NoOptimum.UNKNOWN


def _walked(model: Model, suggested: Mask | None) -> Guess:
    report("finding a vertex")
    layout, tableau = first_tableau(model)
    sides, objective = model.inequalities(), layout.objective
    # The tableau numbers the variables after the slacks. Only the slacks are `signed`, which means
    # that they must not be negative.
    count, total = len(sides.source), objective.shape[1]
    signed, active = np.arange(total) < count, np.zeros(total, dtype=np.bool_)
    for_variables = (0, len(model.cost))
    suggested = None if suggested is None else np.pad(suggested, for_variables)
    tableau = _hold(tableau, np.pad(sides.equal, for_variables), suggested, active)
    lines = _solve_for_variables(tableau, signed)
    falls_along_line = tableau.price(objective)[0, :-1][lines[tableau.nonbasic]].any()
    tableau = tableau.without(lines) if lines.any() else tableau

    report("looking for hidden equalities")
    nothing = np.zeros_like(objective)
    interior = relative_interior(_solved(tableau, nothing, signed), signed, model.scale)
    if falls_along_line:
        raise _Stopped(NoOptimum.UNBOUNDED)

    report("finding an optimal vertex")
    tableau = _hold(tableau, signed & (interior <= 0), suggested, active)
    best = _solved(tableau, objective, signed)
    active[best.nonbasic] = True
    reduced_costs, vertex = np.zeros(total), best.vertex(total)
    reduced_costs[best.nonbasic] = best.price(objective)[0, :-1]
    best_interior = relative_interior(best.without(reduced_costs > 0), signed, model.scale)
    if not np.isfinite([interior, vertex, reduced_costs, best_interior]).all():
        raise _Stopped(NoOptimum.UNKNOWN)

    # A variable has a row in the tableau. A row of the model changes as any of its slacks does.
    changes = sparse.csr_array(best.directions(total) != 0)
    own = np.flatnonzero(sides.source >= len(model.cost))
    sources = np.append(np.arange(len(model.cost)), sides.source[own])
    links = np.ones(len(sources)), (sources, np.append(layout.variable_slacks, own))
    return Guess(
        active=active[:count],
        lines=lines[count:],
        order=np.append(best.nonbasic, best.basic[best.basic < count]),
        vertex=vertex[:count],
        zero_variables=layout.offsets + layout.signs * vertex[layout.variable_slacks] == 0,
        reduced_costs=reduced_costs[:count],
        interior=interior[:count],
        best_interior=best_interior[:count],
        moves=sparse.csr_array(links, shape=(len(model.lower), total)) @ changes > 0,
    )


def _solved(first: Any, objective: Floats, signed: Mask) -> AnyTableau:
    """Return the tableau of an optimal vertex.

    A long walk may pass ill-conditioned bases. So the basis at its end is set up afresh from the
    `first` tableau, and accepted only if it is still optimal. If `first` is optimal as it is, it is
    itself returned.
    """
    if _is_optimal(first, objective, signed):
        return first
    tableau = first.copy()
    for _ in range(_ATTEMPTS):
        if not make_feasible(tableau, signed):
            raise _Stopped(NoOptimum.INFEASIBLE)
        if minimise(tableau, objective, signed) is not None:
            raise _Stopped(NoOptimum.UNBOUNDED)
        tableau.refresh(first)
        if _is_optimal(tableau, objective, signed):
            return tableau
    raise _Stopped(NoOptimum.UNKNOWN)


def _is_optimal(tableau: AnyTableau, objective: Floats, signed: Mask) -> bool:
    feasible = (tableau.constants[signed[tableau.basic]] >= 0).all()
    return bool(feasible and (tableau.price(objective)[0, :-1] >= 0).all())


def _hold(tableau: AnyTableau, held: Mask, preferred: Mask | None, active: Mask) -> AnyTableau:
    """Return the tableau without the `held` slacks. Mark in `active` those that were solved for.

    The tableau that is passed in is overwritten.
    """
    if not hold_at_zero(tableau, held, preferred):
        raise _Stopped(NoOptimum.INFEASIBLE)
    active[tableau.nonbasic[held[tableau.nonbasic]]] = True
    return tableau.without(held) if held.any() else tableau


def _solve_for_variables(tableau: AnyTableau, signed: Mask) -> Mask:
    """Make the user's variables basic, in place. Return a mask of those that cannot be.

    No slack depends on such a variable, so it runs along a whole line of feasible points.
    """
    core = tableau.core if isinstance(tableau, Folded) else tableau
    for q in np.flatnonzero(~signed[core.nonbasic]).tolist():
        rows = np.flatnonzero(signed[core.basic] & (core.slopes[:, q] != 0))
        if len(rows):
            # Take the row in which this variable has the largest share. That is a bound of its own
            # if it has one, which changes nothing else, and otherwise a stable pivot.
            slopes = np.abs(core.slopes[rows])
            core.exchange(int(rows[np.argmax(slopes[:, q] / slopes.sum(axis=1))]), q)
    return ~signed & np.isin(np.arange(len(signed)), core.nonbasic)
