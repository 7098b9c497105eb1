"""Solving (I + W'W) eta = g, where no entry of W exceeds 2, for one W after another.

The solution is also g - W'z, where (I + WW') z = W g. That is the smaller system if W is *wide*,
with fewer rows than columns. There are three ways to solve, which are tried in this order:

- Conjugate gradients on I + WW', scaled by its diagonal. Near the boundary most of W is negligible
  and the rest is well conditioned, so they need few products with a sparse matrix.
- The same, preconditioned by the Cholesky factor of an earlier W. W changes little in a step, so
  they need few products even where it is full.
- A new factor, of the smaller of I + W'W and I + WW', which gives the solution at once.

The system of a shadow differs from that of its orbit only by the shadow's noise. So it first tries
conjugate gradients from the orbit's solution, which have only that difference left to find.

Each way is given as much work as the next would take. Costs are counted and never timed, so the
choice is the same on every run. Their unit is the time of one operation in a factorisation.
"""

from collections import deque
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack
from scipy.sparse import csr_array

from sweep.arrays import Floats, Integers
from sweep.compiler.decorators import kernel
from sweep.lp.newton.rows import Rows, times, transposed_times

NEGLIGIBLE = 1e-18
"""An entry of W that is no larger than this may be dropped."""
_RESIDUAL = 1e-15
"""The `System.residual` of a solve that is to be as accurate as floats allow."""
_SPARSE_ENTRY_COST, _DENSE_ENTRY_COST, _OVERHEAD_COST = 50, 15, 1e6
"""The cost of one iteration: for each entry of a sparse W, of a dense W, and for Python's calls."""
_SPARSE_GRAM_COST, _LEAST_SPARSE_GRAM_COST = 15, 3e7
"""The cost of WW' for each pair of entries in a sparse column, and the least that is worth that."""
_USUAL_ITERATIONS, _USUAL_SOLVES = 12, 10
"""The typical iterations of a solve with an old factor, and the solves that one factor serves."""
_MOST_SKIPPED = 128
"""A way that keeps failing is skipped for at most this many solves."""
_MOST_REMEMBERED = 4
"""A leader remembers this many solves, which is as many as a built-in step takes."""
_NEARLY_SAME = 1e-5
"""A leader's solve is followed if its g differs by less than this share."""
_LEAST_FOLLOWED_COST = 1e7
"""A system whose factor costs less than this gains nothing from a leader."""

Preconditioner = Callable[[Floats], Floats]


class _Solved(NamedTuple):
    """A solution z of (I + WW') z = W g, and a preconditioner that suits that W."""

    g: Floats
    z: Floats
    precondition: Preconditioner


class System:
    """The linear systems of one orbit, with what earlier solves have left to speed up the next.

    The caller writes each new matrix of m rows and d columns into `W`, and then calls
    `matrix_changed`. A `leader` is a system that has just solved nearly the same problems, in the
    same order. It is not affected by being followed.
    """

    def __init__(self, m: int, d: int, leader: "System | None" = None) -> None:
        self.W = Rows.empty(m, d)
        self.residual = _RESIDUAL
        """Conjugate gradients stop when the residual is this share of the length of g."""
        self._matrix = _Matrix(self.W)
        self._direct = False
        self._factor: _Factor | None = None
        # The last z is the first guess for the next.
        self._z = np.zeros(m)
        self._by_diagonal, self._by_old_factor = _Backoff(), _Backoff()
        self._solves = self._solves_before = 0
        """The number of solves with the present W, and with the one before it."""
        self._shown: deque[_Solved] = deque(maxlen=0)
        """This system's latest solves, if another follows it."""
        self._to_follow: deque[_Solved] = deque(maxlen=_MOST_REMEMBERED)
        """Those of the leader."""
        if leader:
            leader._shown = self._to_follow

    def matrix_changed(self, *, direct: bool) -> None:
        """Take note of a new `W`. If `direct`, its solves do not try conjugate gradients."""
        self._matrix, self._direct = _Matrix(self.W), direct
        self._solves, self._solves_before = 0, self._solves

    def solve(self, g: Floats) -> Floats:
        """Return the eta for which (I + W'W) eta = g."""
        W = self._matrix
        if not (size := np.abs(g).max(initial=0)) or not len(W.nonzero_rows):
            return g
        self._solves += 1
        may_iterate = not self._direct and np.isfinite(size)
        if self._factor is None or self._factor.matrix is not W:
            if may_iterate and (used := self._follow(g / size) or self._iterate(g / size)):
                self._shown.append(_Solved(g / size, self._z.copy(), used))
                return g - W.transposed_times(self._z) * size
            self._factor = _Factor(W)
        eta = self._factor.solve(g)
        if may_iterate and self._shown.maxlen:
            self._shown.append(_Solved(g / size, W.times(eta / size), self._factor.precondition))
        return eta

    def _follow(self, g: Floats) -> Preconditioner | None:
        """Try to solve (I + WW') z = W g from the leader's solution, as `_iterate` does."""
        W = self._matrix
        if not self._to_follow or W.factor_cost < _LEAST_FOLLOWED_COST:
            return None
        like = min(self._to_follow, key=lambda solved: np.abs(solved.g - g).max())
        if not np.abs(like.g - g).max() < _NEARLY_SAME:
            return None
        self._z[:], most = like.z, int(W.factor_cost / W.product_cost)
        return like.precondition if self._run(g, like.precondition, most, is_near=True) else None

    def _iterate(self, g: Floats) -> Preconditioner | None:
        """Try to solve (I + WW') z = W g more cheaply than by a new factor.

        Return the preconditioner with which that worked, if it did.
        """
        W, old = self._matrix, self._factor
        preconditioned_cost = W.product_cost + _DENSE_ENTRY_COST * len(W.nonzero_rows) ** 2
        usual_cost = _USUAL_ITERATIONS * preconditioned_cost + W.factor_cost / _USUAL_SOLVES
        reusable = W.wide and usual_cost < W.factor_cost
        if self._by_diagonal.is_due():
            most = int((usual_cost if reusable else W.factor_cost) / W.product_cost)
            precondition = partial(_divided, _diagonal(self.W))
            if self._by_diagonal.record(self._run(g, precondition, most)):
                return precondition
        if not (reusable and old and old.matrix.wide and old.worth_keeping):
            return None
        # A primal-dual step solves twice or more with one W, which would share a new factor. Its W
        # also changes so much that an old factor often fails many times in a row.
        sharing = max(self._solves_before, 1)
        if sharing > 1 and not self._by_old_factor.is_due():
            return None
        most = int(W.factor_cost / preconditioned_cost / sharing)
        used = self._by_old_factor.record(self._run(g, old.precondition, most))
        old.record_solve(used * preconditioned_cost)
        return old.precondition if used else None

    def _run(
        self, g: Floats, precondition: Preconditioner, most: int, *, is_near: bool = False
    ) -> int:
        """Solve for `_z` by conjugate gradients. Return the iterations, or 0 if `most` are too few.

        The present z is the first direction of search, so the first iterate is its best multiple.
        If it `is_near` the solution, it is the first iterate itself.
        """
        W, z = self._matrix, self._z
        residual, direction = W.times(g), z.copy()
        if is_near:
            residual -= z + W.times(W.transposed_times(z))
            direction[:] = 0
        else:
            z[:] = 0
        enough, previous = self.residual**2 * (g @ g), np.inf
        for iteration in range(most):
            image = direction + W.times(W.transposed_times(direction))
            curvature = direction @ image
            step = direction @ residual / curvature if curvature > 0 else 0.0
            z += step * direction
            residual -= step * image
            if residual @ residual <= enough:
                return iteration + 1
            steepest = precondition(residual)
            progress = float(steepest @ residual)
            direction, previous = steepest + progress / previous * direction, progress
        return 0


class _Backoff:
    """Skips a way of solving after it has failed, for twice as many solves each time."""

    def __init__(self) -> None:
        self._left = self._last = 0

    def is_due(self) -> bool:
        """Count a solve, and tell whether the way should be tried for it."""
        self._left -= 1
        return self._left < 0

    def record(self, iterations: int) -> int:
        """Take note of a try, which has failed if it has no iterations, and return those."""
        self._left = self._last = 0 if iterations else min(2 * self._last + 1, _MOST_SKIPPED)
        return iterations


class _Matrix:
    """One W, with its products in the cheaper of the sparse and the dense form, and their costs."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.nonzero_rows = rows, np.flatnonzero(rows.counts)
        m, d = len(self.nonzero_rows), rows.columns.shape[1]
        self.wide, short = m < d, min(m, d)
        sparse, dense = _SPARSE_ENTRY_COST * int(rows.counts.sum()), _DENSE_ENTRY_COST * m * d
        self._is_sparse = sparse < 1.5 * dense  # making it dense costs too
        self.product_cost = _OVERHEAD_COST + (sparse if self._is_sparse else dense)
        self._gram_cost = m * d * short
        self.factor_cost = _OVERHEAD_COST + self._gram_cost + short**3 + 5 * dense

    @cached_property
    def dense(self) -> Floats:
        """W as a dense array, without the rows that are all zero."""
        return _dense(self.rows, self.nonzero_rows)

    def sparse_gram(self) -> Floats | None:
        """Return the lower triangle of WW' or W'W, or None if the dense W gives that sooner."""
        if self._gram_cost < _LEAST_SPARSE_GRAM_COST or not self._is_sparse:
            return None
        counts = self.rows.counts[self.nonzero_rows]
        starts, columns = np.append(0, np.cumsum(counts)), self.rows.columns.shape[1]
        places = np.arange(starts[-1]) + (self.nonzero_rows * columns - starts[:-1]).repeat(counts)
        parts = self.rows.values.take(places), self.rows.columns.take(places), starts
        W = csr_array(parts, shape=(len(counts), columns))
        lines = W.T.tocsr() if self.wide else W
        if _SPARSE_GRAM_COST * (np.diff(lines.indptr) ** 2.0).sum() > self._gram_cost:
            return None
        starts, indices = lines.indptr.astype(np.int64), lines.indices.astype(np.uint32)
        return _outer_products(starts, indices, lines.data, lines.shape[1]).T

    def times(self, vector: Floats) -> Floats:
        if self._is_sparse:
            return times(self.rows, vector)
        result = np.zeros(len(self.rows.counts))
        result[self.nonzero_rows] = self.dense @ vector
        return result

    def transposed_times(self, vector: Floats) -> Floats:
        if self._is_sparse:
            return transposed_times(self.rows, vector)
        return vector[self.nonzero_rows] @ self.dense


class _Factor:
    """The Cholesky factor for one W: of I + WW' if W is wide, and else of I + W'W."""

    def __init__(self, matrix: _Matrix) -> None:
        self.matrix, self.worth_keeping = matrix, True
        gram = matrix.sparse_gram()
        self._is_sparse = gram is not None
        if gram is None:
            gram = blas.dsyrk(1.0, matrix.dense.T, trans=matrix.wide, lower=1)
        gram[np.diag_indices(len(gram))] += 1
        self._L = lapack.dpotrf(gram, lower=1, clean=0, overwrite_a=1)[0]
        self._spent, self._solves = float(matrix.factor_cost), 1

    def solve(self, g: Floats) -> Floats:
        """Return the eta for which (I + W'W) eta = g, for the W that this is the factor of."""
        if not self.matrix.wide:
            return self._divide(g)
        if self._is_sparse:
            return g - self.matrix.transposed_times(self.precondition(self.matrix.times(g)))
        return g - self._divide(self.matrix.dense @ g) @ self.matrix.dense

    def precondition(self, residual: Floats) -> Floats:
        """Apply (I + WW')^-1 to the residual of a later system."""
        W = self.matrix
        if not W.wide:
            return residual - W.times(self._divide(W.transposed_times(residual)))
        result = residual.copy()
        result[W.nonzero_rows] = self._divide(residual[W.nonzero_rows])
        return result

    def record_solve(self, cost: float) -> None:
        """Count the cost of a solve that this factor has preconditioned.

        Such solves get dearer as W drifts. The factor is worth keeping until one costs more than
        the average so far, which includes the cost of the factorisation.
        """
        self._spent, self._solves = self._spent + cost, self._solves + 1
        self.worth_keeping = cost <= self._spent / self._solves

    def _divide(self, vector: Floats) -> Floats:
        """Return (L L')^-1 vector."""
        return blas.dtrsv(self._L, blas.dtrsv(self._L, vector, lower=1), lower=1, trans=1)


def _divided(diagonal: Floats, residual: Floats) -> Floats:
    return residual / diagonal


@kernel
def _diagonal(W: Rows) -> Floats:
    """Return the diagonal of I + WW'."""
    diagonal = np.ones(len(W.counts))
    for i, count in enumerate(W.counts):
        for value in W.values[i, :count]:
            diagonal[i] += value * value
    return diagonal


@kernel
def _outer_products(
    starts: Integers, indices: NDArray[np.uint32], values: Floats, size: int
) -> Floats:
    """Return the upper triangle of A'A, for an A in compressed rows whose indices ascend."""
    gram = np.zeros((size, size))
    for line in range(len(starts) - 1):
        end = np.uint64(starts[line + 1])
        for a in range(np.uint64(starts[line]), end):
            row, factor = gram[indices[a]], values[a]
            for b in range(a, end):
                row[indices[b]] += factor * values[b]
    return gram


@kernel
def _dense(W: Rows, nonzero_rows: Integers) -> Floats:
    """Return these rows of W as a dense array."""
    dense = np.zeros((len(nonzero_rows), W.columns.shape[1]))
    for place, i in enumerate(nonzero_rows):
        for k in range(W.counts[i]):
            dense[place, W.columns[i, k]] = W.values[i, k]
    return dense
