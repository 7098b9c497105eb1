"""Starts that any polytope has. None depends on the objective's units or the right-hand side's.

A random start takes `numbers`, which are uniform in (0, 1): a row for each cell, or a vector for
one cell. It returns a row or a vector of slacks. A row's result does not depend on the others.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from sweep.arrays import Floats, Floats2D, Integers
from sweep.compiler.decorators import kernel
from sweep.lp.geometry.polytope import Polytope, solver_at_centre
from sweep.lp.tableau.folded import AnyTableau
from sweep.lp.tableau.pivoting import edge_lengths, minimise

_MOST_TABULATED_SLACKS = 512
"""Up to this many slacks, a matrix of Newton steps is cheaper than a solve for each start."""


def center(polytope: Polytope) -> Floats:
    """Return the analytic centre, or what stands for it in an unbounded set."""
    return polytope.centre.copy()


def scattered(polytope: Polytope, numbers: Floats) -> Floats:
    """Return the start "random": a point between the centre and the boundary.

    The first number is the share of the way that is gone. The others choose a direction that is
    uniform on Dikin's ellipsoid. The way ends where a slack reaches zero, or has grown by ten times
    itself, since an unbounded set may have no boundary in that direction.
    """
    rows, middle = np.atleast_2d(numbers), polytope.centre
    normal = ndtri(rows[:, 1:])
    if polytope.count <= _MOST_TABULATED_SLACKS:
        change = _products(normal, _projection(polytope))
    else:
        change = _projected(polytope, normal)
    reach = np.maximum(-change.min(axis=1, initial=0), 0.1 * change.max(axis=1, initial=0))
    slacks = middle * (1 + change * (rows[:, 0] / np.where(reach, reach, 1))[:, None])
    return slacks if numbers.ndim == 2 else slacks[0]


def near_worst_vertex(polytope: Polytope, depth: float | Floats, numbers: Floats) -> Floats:
    """Return the start "boundary": a point near the vertex with the worst objective.

    It lies along each edge of that vertex by a log-uniform share of the edge, from 10^-depth to
    1/10. A degenerate vertex has no simple edges, and is left towards the centre. If the objective
    has no worst value, the vertex is one from which a ray leads to ever worse ones.
    """
    worst, rows = worst_vertex(polytope), np.atleast_2d(numbers)
    vertex, decades = worst.vertex(polytope.count), np.reshape(depth, (-1, 1)) - 1
    if has_simple_edges(polytope):
        shares = _powers_of_ten(-1 - decades * rows.take(worst.nonbasic, axis=1))
        change = _products(shares, _edges(polytope))
        # Many edges together can reach another facet. Stop a tenth short of it.
        used = (-change[:, worst.basic] / worst.constants).max(axis=1, initial=0)
        slacks = vertex + change / np.maximum(1, used / 0.9)[:, None]
    else:
        share = np.minimum(_powers_of_ten(-1 - decades * rows[:, :1]), 0.5)
        slacks = (1 - share) * np.maximum(vertex, 0) + share * polytope.centre
    return slacks if numbers.ndim == 2 else slacks[0]


@lru_cache(maxsize=4)
def worst_vertex(polytope: Polytope) -> AnyTableau:
    """Return the tableau of the vertex that `near_worst_vertex` leaves. It may be exact."""
    everywhere = np.ones(polytope.count, dtype=np.bool_)
    tableau = polytope.towards(-polytope.weights, ~everywhere)
    assert tableau is not None
    minimise(tableau, -polytope.weights, everywhere)
    return tableau


def has_simple_edges(polytope: Polytope) -> bool:
    """Tell whether the worst vertex is not degenerate. A repeated row that is tight makes it so."""
    worst = worst_vertex(polytope)
    return bool((worst.constants > 0).all() and (polytope.multiplicity[worst.nonbasic] == 1).all())


@lru_cache(maxsize=4)
def _edges(polytope: Polytope) -> sparse.csr_array:
    """Return the change of the slacks along each edge of the worst vertex, by rows.

    A ray is followed until its own slack is as large as at the centre.
    """
    worst = worst_vertex(polytope)
    lengths = edge_lengths(worst, np.ones(len(worst.basic), bool), np.arange(polytope.dimension))
    if np.isinf(lengths).any():
        lengths = np.where(np.isinf(lengths), polytope.centre[worst.nonbasic], lengths)
    return sparse.csr_array((worst.directions(polytope.count) * lengths).T)


@lru_cache(maxsize=32)
def _projection(polytope: Polytope) -> sparse.csr_array:
    """Return the matrix that does what `_projected` does."""
    return sparse.csr_array(_projected(polytope, np.eye(polytope.count)))


def _projected(polytope: Polytope, normal: Floats) -> Floats:
    """Return ds / s for each row of independent normal numbers."""
    solver = solver_at_centre(polytope)
    r = solver.slacks / np.sqrt(polytope.multiplicity)
    return np.array([solver.newton(0, 0, row / r) for row in normal]).reshape(normal.shape)


def _products(rows: Floats, matrix: sparse.csr_array) -> Floats:
    """Return rows @ matrix. BLAS would let the rounding of one row depend on the others."""
    result = np.zeros((len(rows), matrix.shape[1]))
    starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    _accumulate(np.ascontiguousarray(rows), starts, columns, matrix.data, result)
    return result


@kernel
def _accumulate(
    rows: Floats2D, starts: Integers, columns: Integers, values: Floats, result: Floats2D
) -> None:
    """Add rows @ matrix to the result, for a matrix in compressed sparse rows."""
    for cell in range(len(rows)):
        for i in range(rows.shape[1]):
            factor, row = rows[cell, i], values[starts[i] : starts[i + 1]]
            if len(row) == result.shape[1]:  # a full row runs in vector instructions
                for k in range(len(row)):
                    result[cell, k] += factor * row[k]
            else:
                for k in range(len(row)):
                    result[cell, columns[starts[i] + k]] += factor * row[k]


@kernel
def _powers_of_ten(exponents: Floats2D) -> Floats:
    """Return 10^exponents. NumPy may round the body and the tail of an array differently."""
    powers = np.empty(exponents.shape)
    for cell in range(len(exponents)):
        for j in range(exponents.shape[1]):
            powers[cell, j] = 10.0 ** exponents[cell, j]
    return powers
