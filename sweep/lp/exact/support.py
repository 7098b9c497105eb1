"""Which slacks of a program can be positive, and whether all of them are bounded.

Both come down to one question: can the sum of some slacks exceed zero? If it cannot, the reduced
costs at its maximum prove that. If it can, a point shows it. HiGHS suggests where to look.
"""

from dataclasses import replace

import numpy as np
from flint import fmpq
from scipy import sparse

from sweep.arrays import Mask
from sweep.lp.exact.basis import Basis
from sweep.lp.exact.program import ExactProgram, Matrix
from sweep.lp.exact.simplex import (
    Contradiction,
    Ray,
    descends,
    descent,
    first_to_block,
    made_feasible,
)
from sweep.lp.highs import HighsModel
from sweep.lp.inequalities import Inequalities
from sweep.lp.program import IllConditioned
from sweep.lp.tableau.pivoting import random_factors
from sweep.lp.tableau.rationals import Values, as_powers_of_two, exact_zeros, nearest_floats

_MOST_INWARD_WALKS, _MOST_INWARD_EXCHANGES = 20, 200
"""`_inwards` makes at most this many walks, each of at most this many exchanges."""
_MARGIN_DIVISOR = 1024
"""The margin of a basic slack is this much smaller, so that it is usually met at once."""


def inner_point(basis: Basis, hint: Values | None) -> Values:
    """Return the values of a point at which only those slacks are zero that are zero everywhere.

    The basis must be feasible. `hint` holds the values of a point that is thought to be such. If it
    is, one more solve proves that. If it is not even feasible, another is looked for.
    """
    program = basis.program
    if hint is None or program.violated(program.slacks(hint)).any():
        hint = _inwards(basis)
    points = [hint]
    zero = ~program.sides.equal & (program.slacks(points[0]) == 0)
    while zero.any() and (point := _positive_somewhere(program, zero, basis)) is not None:
        points.append(point)
        zero &= program.slacks(point) == 0
    return np.sum(points, axis=0) / len(points)


def _inwards(basis: Basis) -> Values:
    """Return a point near a feasible vertex, at which as many slacks as possible are positive.

    Each slack that is zero at the vertex is asked to grow by a margin. If not all can, the
    contradiction names some that never leave zero, and the others are asked again. Where that takes
    a long walk, the vertex itself is returned.
    """
    program, tight = basis.program, basis.slacks == 0
    sides = program.sides.take(tight)
    margins = random_factors(len(sides.source), sides.bound)
    margins[~basis.active[tight]] /= _MARGIN_DIVISOR
    for _ in range(_MOST_INWARD_WALKS):
        cone = replace(program, sides=replace(sides, bound=sides.sign * margins * ~sides.equal))
        try:
            first = Basis(cone, basis.active[tight], basis.idle)
            direction = made_feasible(first, _MOST_INWARD_EXCHANGES).vertex
        except Contradiction as proof:
            sides = replace(sides, equal=sides.equal | (proof.multipliers != 0))
        except IllConditioned:
            break
        else:
            _, room = first_to_block(basis, program.rates(direction))
            reach = np.abs(program.sides.bound).max(initial=0) or 1
            step = min(reach, room / 4) if room else reach
            return basis.vertex + direction * as_powers_of_two(np.array([fmpq(step)]))
    return basis.vertex


def is_bounded(program: ExactProgram) -> bool:
    """Tell whether every slack is bounded. The program is taken to be feasible.

    They are if none can be positive on the cone of rays, which is the program with bounds of zero.
    One more row limits their sum there to 1, since HiGHS suggests no good basis for a ray.
    """
    sides, count = program.sides, len(program.sides.source)
    total = program.gradient(program.function(exact_zeros(count) + ~sides.equal))
    one = exact_zeros(1) + 1
    cone = ExactProgram(
        Matrix([*program.matrix.rows, {j: a for j, a in enumerate(total) if a}], program.variables),
        Inequalities(
            source=np.append(sides.source, program.sources),
            sign=np.append(sides.sign, -one),
            bound=np.append(exact_zeros(count), one),
            equal=np.append(sides.equal, False),
        ),
    )
    return _positive_somewhere(cone, np.append(~sides.equal, False), None) is None


def suggested_basis(program: ExactProgram, function: Values) -> Basis | None:
    """Return the basis at which HiGHS finds `function @ values` least, if it finds one."""
    rows, sides = program.matrix.rows, program.sides
    entries = nearest_floats([entry for row in rows for entry in row.values()])
    bounds, cost = nearest_floats(sides.bound), nearest_floats(program.gradient(function))
    if not all(np.isfinite(part).all() for part in (entries, bounds, cost)):
        return None
    columns, starts = [j for row in rows for j in row], np.cumsum([0, *map(len, rows)])
    matrix = sparse.csr_array((entries, columns, starts), shape=(len(rows), program.variables))
    highs = HighsModel(matrix, replace(sides, sign=nearest_floats(sides.sign), bound=bounds))
    active = highs.suggest_vertex(cost)
    return Basis(program, active) if active.any() else None


def _positive_somewhere(program: ExactProgram, asked: Mask, start: Basis | None) -> Values | None:
    """Return the values of a point where some of the `asked` slacks are positive, if there is one.

    The program must be feasible. The walk begins at `start` if HiGHS has no suggestion.
    """
    function = -program.function(exact_zeros(len(asked)) + asked)
    # At `start` the asked slacks may be zero already, with reduced costs that prove it.
    if start and not (start.slacks[asked].any() or descends(start, start.price(function)).any()):
        return None
    basis = suggested_basis(program, function) or start or Basis(program, program.sides.equal)
    return point_below(basis, function, function @ basis.vertex + basis.slacks[asked].sum())


def point_below(
    basis: Basis, function: Values, level: fmpq, most: int | None = None
) -> Values | None:
    """Return the values of a point where `function @ values < level`, or None if there is none.

    The walk begins at this basis, and `most` limits its exchanges as it does those of `descent`.
    Raise `Contradiction` if it finds the program infeasible.
    """
    program = basis.program
    # Reduced costs of the right signs bound the function by its value here, feasible or not.
    if function @ basis.vertex >= level and not descends(basis, basis.price(function)).any():
        return None
    try:
        for reached, _ in descent(made_feasible(basis, most), function, most):
            if function @ reached.vertex < level:
                return reached.vertex
    except Ray as ray:
        # Go about as far along it as the bounds are large, so that the point has a natural size.
        reach = np.abs(program.sides.bound).max() or 1
        step = reach / np.abs(program.rates(ray.change)).max()
        needed = (level - function @ ray.basis.vertex) / (function @ ray.change)
        return ray.basis.vertex + ray.change * (needed + as_powers_of_two(np.array([step])))
    return None
