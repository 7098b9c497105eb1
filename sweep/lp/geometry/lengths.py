"""Euclidean lengths in the user's variables, which turn slacks into distances."""

import numpy as np
from flint import fmpq_mat
from scipy import linalg

from sweep.arrays import Floats
from sweep.lp.geometry.slack_form import SlackForm
from sweep.lp.tableau.rationals import Values, roots

_CANCELLED_SQUARE = 1e-4
"""A squared length 1 - |v|² below this has lost digits, and is computed from the vector itself."""


def lengths(rows: Values) -> Values:
    """Return the Euclidean norm of each row, also where the squares would underflow."""
    if rows.dtype == object:
        return roots((rows * rows).sum(axis=1))
    size = np.abs(rows).max(axis=1, initial=np.finfo(np.float64).tiny)
    scaled = rows / size[:, None]
    return size * np.sqrt(np.einsum("ij,ij->i", scaled, scaled))


def normal_lengths(polytope: SlackForm) -> Values:
    """Return the length of each slack's gradient, within the affine hull of the polytope."""
    if polytope.exact:
        return _exactly(polytope)
    model, source = polytope.model, polytope.sides.source
    if polytope.dimension == len(polytope.origin):
        return np.append(np.ones(polytope.dimension), lengths(model.matrix))[source]
    axes = polytope.axes
    if not isinstance(axes, np.ndarray) and 2 * polytope.dimension < len(polytope.origin):
        axes = axes.toarray()  # there are fewer directions in the polytope than across it
    if isinstance(axes, np.ndarray):
        # The columns of `hull` are an orthonormal basis of the directions in the polytope.
        hull = np.linalg.qr(axes)[0]
        matrix = model.matrix if axes is polytope.axes else model.sparse_matrix
        return np.append(lengths(hull), lengths(matrix @ hull))[source]
    return _by_complement(polytope)


def _by_complement(polytope: SlackForm) -> Floats:
    """Return `normal_lengths` for a large polytope, without a basis of all its directions.

    The directions across the polytope are few, since the rows that are constant on it span them. So
    each gradient's part along those is subtracted. Variables that are fixed are left out
    beforehand.
    """
    model, source, n = polytope.model, polytope.sides.source, len(polytope.origin)
    moving = np.diff(polytope.axes.indptr) > 0
    constant = np.setdiff1d(model.inequalities().source, source)
    rows = model.matrix[constant[constant >= n] - n].compress(moving, axis=1)
    rows /= np.maximum(lengths(rows), np.finfo(np.float64).tiny)[:, None]
    across = np.zeros((n, moving.sum() - polytope.dimension))
    if across.size:
        rows = rows[rows.any(axis=1)]
        dependent = len(rows) > across.shape[1]  # only then are the slow pivots needed
        basis = linalg.qr(rows.T, mode="economic", pivoting=dependent, overwrite_a=True)[0]
        across[moving] = basis[:, : across.shape[1]]
    found = np.zeros(len(model.lower))
    squares = 1 - np.einsum("ij,ij->i", across, across)
    found[:n] = np.sqrt(np.maximum(squares, 0))
    for j in np.flatnonzero(moving & (squares < _CANCELLED_SQUARE)):
        found[j] = np.linalg.norm((np.arange(n) == j) - across @ across[j])
    varying = np.unique(source[source >= n])
    rows = model.sparse_matrix[varying - n] * moving
    found[varying] = lengths(rows.toarray() - (rows @ across) @ across.T)
    return found[source]


def _exactly(polytope: SlackForm) -> Values:
    """Return `normal_lengths` for an exact polytope.

    A slack with the gradient g in the nonbasic slacks has the squared length g' (axes' axes)^-1 g.
    """
    count, d = polytope.count, polytope.dimension
    if not d:
        return polytope.interior
    axes = fmpq_mat(polytope.axes.tolist())
    gradients = polytope.tableau.directions(count)
    solved = (axes.transpose() * axes).solve(fmpq_mat(gradients.T.tolist()))
    return roots((gradients.T * np.array(solved.tolist(), dtype=object)).sum(axis=0))
