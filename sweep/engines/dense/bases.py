"""Give a solver its basis: the first one of an orbit, and the next one after an exchange.

A basis is copied into the solver's plain floats in two stages. `_fill_rows` copies enough to tell
whether a further exchange is needed, and `fill_edges` copies the rest once none is.
"""

import numpy as np

from sweep.arithmetic.vectors import DEPTH, copy
from sweep.compiler.decorators import borrowing, subroutine
from sweep.compiler.host import LANES
from sweep.compiler.simd import load, load_at, store_at, where
from sweep.compiler.structs import entry
from sweep.engines.dense.cube import note_basis
from sweep.engines.dense.solver import (
    ALL_LANES,
    BEYOND_RANGE,
    MOST_BASIC_SKIPS,
    Basis,
    DenseSolver,
    finish_move,
    put_slacks,
)
from sweep.lp.tableau.checked import PARTS, is_accurate, suits_point
from sweep.lp.tableau.dense import Tableau, exchange, price, substitute


@entry(DenseSolver)
def reset(solver: DenseSolver) -> int:
    """Forget the last orbit and take `first_basis`, for a new orbit that starts at `slacks`."""
    basis, first = solver.basis, solver.first_basis
    for part in range(len(basis.entries)):
        for i in range(len(basis.basic)):
            copy(basis.entries[part, i], first.entries[part, i])
        copy(basis.cost[part], first.cost[part])
    for j in range(len(basis.nonbasic)):
        solver.line[0, j] = solver.line[1, j] = 0.0
    copy(basis.basic, first.basic)
    copy(basis.nonbasic, first.nonbasic)
    basis.age[0], basis.doubtful = first.age[0], first.doubtful
    rows = solver.column_scratch
    for scratch in (
        rows[0],
        rows[1],
        rows[2],
        rows[3],
        solver.column_scales,
        solver.vector,
        solver.slack_scratch,
    ):
        for at in range(0, len(scratch), LANES):
            store_at(scratch, at, load(0.0))  # the last orbit may have left a NaN in the padding
    for j in range(len(basis.nonbasic)):
        solver.inverse.column_scales[j] = 0.0  # so that no shadow borrows the last orbit's inverse
    solver.failure = solver.noise_draws = 0
    _fill_rows(solver)
    fill_edges(solver)
    inside = ALL_LANES
    for at in range(0, len(solver.slacks), LANES):
        slacks = where(load_at(solver.weights, at) > 0.0, load_at(solver.slacks, at), 1.0)
        inside &= put_slacks(solver, at, slacks)
    finish_move(solver, inside)
    return 0


@entry(DenseSolver)
def reload(solver: DenseSolver) -> int:
    """Read the basis again, after Python has refreshed it."""
    _note_doubt(solver.basis)
    _fill_rows(solver)
    fill_edges(solver)
    return 0


@subroutine
def pivot(solver: DenseSolver, p: int, q: int) -> None:
    """Exchange basic slack p and nonbasic slack q.

    After the last of several exchanges, `reprice` and `fill_edges` must follow.
    """
    exchange(_tableau(solver.basis), p, q)
    substitute(solver.line[0], solver.line[1], solver.basis.entries, p, q, 0.0)
    _fill_rows(solver)


@subroutine
def reprice(solver: DenseSolver) -> None:
    """Compute the reduced costs from the objective.

    Updating them at each exchange would lose a cost of 1e-40 that stood beside one of 1.
    """
    row = price(_tableau(solver.basis), solver.objective)
    for part in range(len(row)):
        copy(solver.basis.cost[part], row[part])
    _note_doubt(solver.basis)


@subroutine
def check_accuracy(solver: DenseSolver) -> None:
    """Fail if the errors of a doubtful basis matter at the solver's point."""
    basis = solver.basis
    if not suits_point(basis.entries, basis.basic, basis.nonbasic, basis.cost, solver.slacks):
        solver.failure = BEYOND_RANGE


@subroutine
def _note_doubt(basis: Basis) -> None:
    is_checked = len(basis.entries) == PARTS
    basis.doubtful = is_checked and not (is_accurate(basis.entries) and is_accurate(basis.cost))


@borrowing
def _tableau(basis: Basis) -> Tableau:
    return Tableau(basis.entries, basis.basic, basis.nonbasic, basis.tolerance, basis.age)


@borrowing
def _fill_rows(solver: DenseSolver) -> None:
    """Copy from the basis what is needed to form W, and discard the last factorisation."""
    basis, d = solver.basis, len(solver.nonbasic)
    for j in range(d):
        k = solver.nonbasic[j] = np.uint32(basis.nonbasic[j])
        solver.nonbasic_slacks[j], solver.inverse_roots[j] = solver.slacks[k], 1 / solver.roots[k]
        solver.basic_roots[k] = 0.0
    for i in range(len(basis.basic)):
        k = solver.basic[i] = np.uint32(basis.basic[i])
        solver.basic_roots[k] = solver.roots[k]
        for first in range(0, solver.rows.shape[1], LANES):
            row = load_at(basis.entries, i * (d + 1) + first)
            # A pack may reach past the slopes, into the constant and the next row. Drop those.
            row = where(load_at(solver.inverse_roots, first) > 0.0, row, 0.0)
            store_at(solver.rows, i * solver.rows.shape[1] + first, row)
    note_basis(solver.recurrence, solver.nonbasic)
    solver.factorised = solver.has_column_bounds = 0


@borrowing
def fill_edges(solver: DenseSolver) -> None:
    """Copy `edges`, `edge_spans`, `vertex` and `costs` from the basis.

    The next move then computes the basic slacks afresh.
    """
    basis, rows, edges, spans = solver.basis, solver.rows, solver.edges, solver.edge_spans
    d = len(solver.nonbasic)
    for pack in range(len(spans)):
        spans[pack, 0], spans[pack, 1], spans[pack, 2] = d, 0, 0
    for i in range(len(basis.basic)):
        solver.vertex[solver.basic[i]] = basis.entries[0, i, d]
        span = spans[solver.basic[i] // LANES]
        span[0], span[1], span[2] = 0, len(edges) // DEPTH, 1
    for j in range(d):
        k, edge = solver.nonbasic[j], edges[j]
        for first in range(0, len(edge), LANES):
            store_at(edge, first, load(0.0))
        for i in range(len(basis.basic)):
            edge[solver.basic[i]] = rows[i, j]
        edge[k], solver.vertex[k], solver.costs[j] = 1.0, 0.0, basis.cost[0, j]
        span = spans[k // LANES]
        span[0], span[1] = min(span[0], j // DEPTH), max(span[1], j // DEPTH + 1)
    solver.basic_skips = MOST_BASIC_SKIPS
