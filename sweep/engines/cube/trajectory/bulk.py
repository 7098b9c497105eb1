"""Counts long runs of segments in bulk, without solving for any point on them.

A run qualifies if, at the middle of each segment, the curve is within eps of a vertex and of its n
facets, and if at each fold it stays within eps of the facets of all other levels. Then each segment
adds exactly one visit and one corner. All of this is checked, segment by segment, in three passes:

1. `_tabulate` finds the skeleton at the folds. Every fold of one level has the same values below
   that level, apart from the shrinkage, so one row of a table serves them all.
2. `_list_segments` places the folds in order, and checks the other levels at each.
3. `all_visit` checks the middles of the segments, in the vector unit.

If anything fails, the tracker splits the run at its highest fold and tries the parts. Only the
lowest `BULK_LEVELS` levels fold within a run, so a plain float can say where a segment is.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep.arithmetic import extended as ext
from sweep.arithmetic.extended import ONE, ZERO
from sweep.arrays import Floats, Floats2D
from sweep.compiler.decorators import borrowing, fma, inline
from sweep.compiler.simd import LANES
from sweep.engines.cube.trajectory.bulk_distances import all_visit, shift_bound
from sweep.engines.cube.trajectory.points import EXCESS, ROWS, Cell, get, put
from sweep.engines.cube.trajectory.skeleton import changes_sign, descend

BULK_LEVELS = 16
"""At most this many levels fold in one run, which therefore has at most 2^16 segments."""
WIDTH_IN_EPS = 3.5
"""The least width of the cube, 1 - 2 nu, must exceed this times eps.

A point within eps of one facet is then beyond 2 eps of the opposite one, and arms it.
"""
_SHORTEST_SEGMENT = 1e-9
"""A segment must be this share of the run, so that rounding moves T by at most 1e-6 of itself."""

# The table has a column for each level. Its row j < BULK_LEVELS is T at a fold of level j. All its
# values are scaled to the shrinkage at the beginning of the run.
_BEGINNING = BULK_LEVELS
"""Row _BEGINNING of the table is T at the beginning of the run."""
_END = BULK_LEVELS + 1
"""Row _END is T at the end of the run."""
_K = BULK_LEVELS + 2
"""Row _K is the Legendre coordinates K."""
_LEAST = BULK_LEVELS
"""Column _LEAST of a fold's row is the least |T| of the levels below that fold."""


class BulkSpace(NamedTuple):
    """The memory for checking one run. A *place* is a share of the way along it, from 0 to 1."""

    table: Floats2D
    """`table` holds the skeleton at the folds and at both ends, in the rows named above."""
    point: Floats2D
    """`point` is scratch space for one point."""
    pending: Floats2D
    """`pending` is a stack of the folds ahead. Each entry is a place and a row of the table."""
    middles: Floats
    """`middles[k]` is the place of the middle of segment k."""
    line: Floats2D
    """`line` has a row for each end of the run, with all that is linear along it.

    That is K_j for the levels below the highest fold, and T_j for the others.
    """
    scratch: Floats2D
    """`scratch` has a row for each level, for T in all lanes, and a last row for their ranks."""


def new_bulk_space(n: int) -> BulkSpace:
    return BulkSpace(
        table=np.zeros((BULK_LEVELS + 3, BULK_LEVELS + 1)),
        point=np.zeros((ROWS, n + 1)),
        pending=np.zeros((BULK_LEVELS + 2, 2)),
        middles=np.empty(2**BULK_LEVELS + LANES),
        line=np.zeros((2, n)),
        scratch=np.zeros((BULK_LEVELS + 1, 2 * LANES)),
    )


@borrowing
def count_in_bulk(
    cell: Cell, origin: Floats, a: Floats, b: Floats, top: int, bulk: BulkSpace
) -> int:
    """Return the number of segments between the first and the last fold, or 0 unless all qualify.

    The run goes from `a` to `b`, and `top` is the highest level that folds on it. The places of
    the segments are left in `bulk.middles`.
    """
    if not 2 <= top < BULK_LEVELS or WIDTH_IN_EPS * cell.eps >= 1 - 2 * cell.nu:
        return 0  # the run is too short to pay or too long, or eps is too large
    for j in range(cell.n):
        if a[EXCESS, j] != 0 or b[EXCESS, j] != 0 or (j > top and changes_sign(a, b, j)):
            return 0  # a fold that is too small to follow is involved
    within_eps = 1 / cell.eps + shift_bound(cell.nu)
    shrinkage = ext.to_float(ext.divide(get(b, cell.n), get(a, cell.n)))
    if not _tabulate(cell, origin, a, b, top, bulk):
        return 0
    table, line = bulk.table, bulk.line
    # Each call becomes a loop of its own. In one loop for both, LLVM would replace the test of
    # `shrinks` by arithmetic, and the affine flow would lose a fifth of its speed.
    if shrinkage == 1:
        segments = _list_segments(top, False, 1.0, within_eps, table, bulk.pending, bulk.middles)
    else:
        segments = _list_segments(
            top, True, shrinkage, within_eps, table, bulk.pending, bulk.middles
        )
    if segments < 3:
        return 0
    for j in range(top + 1, cell.n):
        line[0, j], line[1, j] = ext.to_float(get(a, j)), ext.to_float(get(b, j))
    line[0, top], line[1, top] = table[_BEGINNING, top], shrinkage * table[_END, top]
    for j in range(top):
        line[0, j], line[1, j] = table[_K, j], shrinkage * table[_K, j]
    return segments if all_visit(cell, top, line, bulk.middles, segments, bulk.scratch) else 0


@borrowing
def _tabulate(cell: Cell, origin: Floats, a: Floats, b: Floats, top: int, bulk: BulkSpace) -> bool:
    """Fill the table. Return whether plain floats are good enough for this run."""
    n, table, point, nu = cell.n, bulk.table, bulk.point, ext.of(cell.nu)
    if get(b, n)[0] == 0:  # b is the central point, whose shrinkage of zero cannot be undone
        return False
    # If T is too large for floats, the table holds a copy that is scaled down. That will do as long
    # as the copy's slacks are still negligible beside eps.
    span = ext.add(ext.absolute(get(a, top)), ext.absolute(get(b, top)))
    ceiling = (ext.SATURATED / 2**20, 0.0)
    scale = ext.divide(ceiling, span) if ext.smaller(ceiling, span) else ONE
    put(point, n, ext.multiply(scale, get(a, n)))
    scale_of_b = ext.divide(get(point, n), get(b, n))
    # A K_j that is much larger than the range of T_j would lose the digits of T_j.
    largest_k = 1024 * ext.to_float(ext.multiply(scale, span))
    for j in range(top, -1, -1):
        table[_BEGINNING, j] = ext.to_float(ext.multiply(scale, get(a, j)))
        table[_END, j] = ext.to_float(ext.multiply(scale_of_b, get(b, j)))
        if j < top:
            base = ext.multiply(get(point, n), get(origin, j))
            above = ext.multiply(get(point, n), get(origin, j + 1)) if cell.by_slacks else ZERO
            table[_K, j] = ext.to_float(ext.subtract(base, ext.multiply(nu, ext.absolute(above))))
            if abs(ext.to_float(base)) > largest_k or abs(table[_K, j]) > largest_k:
                return False
        largest_k *= cell.nu
        if not descend(cell, origin, point, j, ZERO):
            return False
        table[j, _LEAST] = math.inf
        for i in range(j):
            table[j, i] = ext.to_float(get(point, i))
            table[j, _LEAST] = min(table[j, _LEAST], abs(table[j, i]))
    scale_is_harmless = not ext.smaller(scale, ONE) or largest_k * cell.eps > 1e24
    return scale_is_harmless and abs(table[_END, top]) < ext.SATURATED


@inline
def _list_segments(
    top: int,
    shrinks: bool,
    shrinkage: float,
    within_eps: float,
    table: Floats,
    pending: Floats,
    middles: Floats,
) -> int:
    """List the middles of the segments between the first and the last fold, and return how many.

    Return 0 if a segment is too short, or if at a fold some lower |T_j| is not above `within_eps`.
    `shrinkage` is that of the run's end, relative to its beginning. It `shrinks` unless that is 1.
    """
    # `here` and `there` are the places of two known points, and the rows hold their skeletons.
    here, row, there, next_row = 0.0, _BEGINNING, 1.0, _END
    level, height, segments = top, 0, 0
    while True:
        while level >= 0 and table[row, level] * table[next_row, level] >= 0:
            level -= 1
        if level >= 0:  # this level folds between them: push `there`, and go only as far as that
            behind, ahead = abs(table[row, level]), abs(table[next_row, level])
            if shrinks:  # otherwise the division need not wait for the last fold's place
                behind *= fma(here, shrinkage - 1, 1.0)
                ahead *= fma(there, shrinkage - 1, 1.0)
            pending[height, 0], pending[height, 1] = there, next_row
            there, next_row = fma(there - here, behind / (behind + ahead), here), level
            level, height = level - 1, height + 1
            continue
        if height == 0:  # `there` is the end of the run
            return segments
        if row != _BEGINNING:  # both are folds, with one segment between them
            least = table[next_row, _LEAST] * fma(there, shrinkage - 1, 1.0)
            if not (there - here > _SHORTEST_SEGMENT and least > within_eps):
                return 0
            middles[segments] = (here + there) / 2
            segments += 1
        # Move on to `there`. Only lower levels can fold between it and the next pending point.
        height -= 1
        here, row, level = there, next_row, next_row - 1
        there, next_row = pending[height, 0], int(pending[height, 1])
