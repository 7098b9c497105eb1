"""Prepare the Newton solve at a point: choose a basis that suits it, and the quickest method.

`system` states the equations. Slacks are exchanged until no entry of W exceeds 2. The system is
then well conditioned at any distance from the boundary, degenerate or not, and no basic slack is a
small difference of large terms.

Most steps of an orbit are near a vertex, where W is tiny and changes little. So a bound on W is
carried from step to step, and W is formed only when that bound fails.
"""

import numpy as np

from sweep.arithmetic.limits import LARGEST_ENTRY, SMALLEST
from sweep.arithmetic.vectors import dot
from sweep.arrays import Floats
from sweep.compiler.decorators import borrowing, inline, subroutine
from sweep.compiler.host import LANES
from sweep.compiler.simd import absolute, bits, fma, load, load_at, maximum, spread, sqrt, store_at
from sweep.engines.dense import cube
from sweep.engines.dense.bases import check_accuracy, fill_edges, pivot, reprice
from sweep.engines.dense.inverse import can_borrow_inverse
from sweep.engines.dense.solver import ALL_LANES, BEYOND_RANGE, NOT_INSIDE, DenseSolver

ROUNDING = 2.0**-55
"""A relative error below this is lost in the rounding of float64."""
_SERIES_BOUND = ROUNDING ** (1 / 8)
"""If the norm of W'W is below this, at most seven terms suffice, and cost less than an inverse."""
SERIES, TO_INVERT, INVERTED, BORROWED, RECURRENCE = range(5)
"""The values of `DenseSolver.method`.

- SERIES sums a few terms of I - W'W + (W'W)² - ...
- TO_INVERT means that the next solve makes the inverse of I + W'W, and INVERTED that one has.
- BORROWED is for a shadow, which uses the inverse of its orbit and refines the solution once.
- RECURRENCE is the elimination of `cube`.
"""
_DRIFT = 1.125
"""The bounds on the columns of W hold until the r of a basic slack has shrunk by this factor."""


@inline
def prepare(solver: DenseSolver) -> None:
    """Make a solver ready for solves at its point, with its curvature, or set its `failure`."""
    solver.factorised = 1
    if solver.has_curvature:
        _apply_curvature(solver)
    _scale_columns(solver)
    if not (solver.failure or _try_known_bounds(solver) or _try_recurrence(solver)):
        _factorise(solver)
    if solver.basis.doubtful and not solver.failure:
        check_accuracy(solver)


@borrowing
def _apply_curvature(solver: DenseSolver) -> None:
    """Fill in `curved_reciprocals`. Fail if a curvature is negative, or an r is out of range."""
    inside = numbers = ALL_LANES
    for first in range(0, len(solver.curved_reciprocals), LANES):
        curved = sqrt(load_at(solver.curvature, first)) * load_at(solver.reciprocals, first)
        store_at(solver.curved_reciprocals, first, curved)
        scale = curved * load_at(solver.roots, first)
        inside &= bits((scale > SMALLEST) & (scale < 1 / SMALLEST))
        numbers &= bits(scale >= 0.0)
    if inside != ALL_LANES:
        solver.failure = BEYOND_RANGE if numbers == ALL_LANES else NOT_INSIDE


@inline
def _steepness(solver: DenseSolver) -> Floats:
    """Return 1/r for each slack, without the root of its weight."""
    return solver.curved_reciprocals if solver.has_curvature else solver.reciprocals


@inline
def _scale_columns(solver: DenseSolver) -> None:
    if solver.has_curvature:
        for j in range(len(solver.nonbasic)):
            steepness = solver.curved_reciprocals[solver.nonbasic[j]]
            solver.column_scales[j] = solver.inverse_roots[j] / steepness
    else:
        multiply_each(solver.column_scales, solver.nonbasic_slacks, solver.inverse_roots)


@inline
def _scale_rows(solver: DenseSolver) -> None:
    multiply_each(solver.row_scales, _steepness(solver), solver.basic_roots)


@inline
def _try_known_bounds(solver: DenseSolver) -> bool:
    """Choose the series and return True, if the bounds from an earlier step still allow it."""
    if not solver.has_column_bounds:
        return False
    risen, steepness, columns = 0, _steepness(solver), solver.column_scratch[0]
    for first in range(0, len(steepness), LANES):
        risen |= bits(load_at(steepness, first) > load_at(solver.steepness_limits, first))
    multiply_each(columns, solver.column_bounds, solver.column_scales)
    solver.bound, solver.method = dot(columns, columns), SERIES
    if solver.bound > ROUNDING:
        _scale_rows(solver)
    return not risen and solver.bound <= _SERIES_BOUND


@inline
def _try_recurrence(solver: DenseSolver) -> bool:
    """Choose the cube's recurrence and return True, if it applies and is the best method here."""
    solver.method, solver.bound = RECURRENCE, np.inf
    if not solver.recurrence.applies:
        return False
    return cube.eliminate(solver.recurrence, _steepness(solver), solver.roots)


@subroutine
def _factorise(solver: DenseSolver) -> None:
    """Form W, exchange slacks until its entries are small, and choose a method.

    A shadow skips all that if it can use the inverse that its orbit has just made.
    """
    _scale_rows(solver)
    if solver.noise and can_borrow_inverse(solver):
        solver.method, solver.bound = BORROWED, solver.orbit_inverse.bound
        return
    q = _form_rows(solver)
    if q >= 0:
        while q >= 0:
            pivot(solver, _largest_in_column(solver, q), q)
            _scale_columns(solver)
            _scale_rows(solver)
            q = _form_rows(solver)
        reprice(solver)
        fill_edges(solver)
        if _try_recurrence(solver):
            return
    _choose_method(solver)


@borrowing
def _form_rows(solver: DenseSolver) -> int:
    """Form W, and put the squared lengths of its columns into `column_bounds`.

    Return the column of the largest entry if that calls for an exchange, and otherwise -1.
    """
    W, rows, basic, row_scales = solver.W, solver.rows, solver.basic, solver.row_scales
    tops, width, large = solver.column_scratch[0], solver.W.shape[1], 0
    for first in range(0, width, LANES):
        scales = load_at(solver.column_scales, first)
        even = odd = top = load(0.0)
        for pair in range(len(rows) // 2):
            i, at = np.uint64(2 * pair), 2 * pair * width + first
            w = load_at(rows, at) * scales * spread(row_scales, basic[i])
            v = load_at(rows, at + width) * scales * spread(row_scales, basic[i + np.uint64(1)])
            store_at(W, at, w)
            store_at(W, at + width, v)
            even, odd = fma(w, w, even), fma(v, v, odd)
            top = maximum(maximum(absolute(w), absolute(v)), top)
        store_at(solver.column_bounds, first, even + odd)
        store_at(tops, first, top)
        large |= bits(top > LARGEST_ENTRY)
    q = 0 if large else -1
    for j in range(len(solver.nonbasic) if large else 0):
        q = j if tops[j] > tops[q] else q
    return q


@borrowing
def _largest_in_column(solver: DenseSolver, q: int) -> int:
    """Return the row of the entry of W that is largest in column q, in absolute value."""
    p, top = 0, 0.0
    for i in range(len(solver.basis.basic)):
        if abs(solver.W[i, q]) > top:
            p, top = i, abs(solver.W[i, q])
    return p


@borrowing
def _choose_method(solver: DenseSolver) -> None:
    """Choose between the series and an inverse. For the series, keep the bounds for later steps."""
    sizes = solver.column_bounds
    solver.factorised, solver.bound = 1, dot(sizes, solver.ones)
    solver.has_column_bounds = solver.bound <= _SERIES_BOUND
    if solver.has_column_bounds:
        # This cannot call `_steepness`, since no callee of a borrowing function returns an array.
        steepness = solver.curved_reciprocals if solver.has_curvature else solver.reciprocals
        solver.method = SERIES
        for k in range(len(steepness)):
            solver.steepness_limits[k] = _DRIFT * steepness[k] if solver.basic_roots[k] else np.inf
        for j in range(len(solver.nonbasic)):
            # SMALLEST is added because the square of a tiny column may have underflowed.
            sizes[j] = _DRIFT * np.sqrt(sizes[j] + SMALLEST) / solver.column_scales[j]
    else:
        solver.method = BORROWED if solver.noise and can_borrow_inverse(solver) else TO_INVERT


@inline
def multiply_each(product: Floats, u: Floats, v: Floats) -> None:
    """Multiply two padded vectors entry by entry."""
    for first in range(0, len(product), LANES):
        store_at(product, first, load_at(u, first) * load_at(v, first))
