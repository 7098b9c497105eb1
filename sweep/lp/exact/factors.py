"""Gaussian elimination over the fractions, for a sparse matrix of any shape and rank.

There is no rounding, so a pivot is chosen only to keep the matrix sparse: in the shortest row, the
entry whose column is shortest. Once what is left is dense, FLINT solves it, by a method whose
numbers stay short.
"""

from collections import defaultdict, deque
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from flint import fmpq, fmpq_mat, nmod_mat

from sweep.lp.exact.program import Row

_LEAST_DENSE = 6
"""What is left counts as dense if each row has this many entries, and fills a third of it."""
_MOST_REMEMBERED = 8
"""This many solutions are kept, since a proof and its forgiveness ask for the same ones."""
_PRIME = 2**61 - 1
_ZERO = fmpq(0)


class _Step(NamedTuple):
    """One step of the elimination."""

    row: int
    column: int
    pivot: fmpq
    rest: Row
    """The other entries of the pivot's row at that time."""
    multiples: Row
    """How many times that row was subtracted from each later row."""


class Factors:
    """A largest regular square part of a matrix, which has the `rows` and the `columns` named.

    Vectors are mappings from the number of a row or a column to a fraction. An entry that is
    missing is zero, and one that lies outside the square part is ignored.
    """

    def __init__(self, matrix: dict[int, Row]) -> None:
        """Factorise a matrix, which is given by its rows and is overwritten."""
        self._steps: list[_Step] = []
        self._dense: fmpq_mat | None = None
        self._dense_rows: list[int] = []
        self._dense_columns: list[int] = []
        self._solutions: deque[tuple[bool, Row, Row]] = deque(maxlen=_MOST_REMEMBERED)
        self._eliminate(matrix)
        self.rows = {step.row for step in self._steps} | {*self._dense_rows}
        self.columns = {step.column for step in self._steps} | {*self._dense_columns}

    def solve(self, right: Row) -> Row:
        """Return the x for which ``matrix @ x = right``."""
        return self._remembered(right, transposed=False)

    def solve_transposed(self, right: Row) -> Row:
        """Return the y for which ``y @ matrix = right``."""
        return self._remembered(right, transposed=True)

    def _remembered(self, right: Row, *, transposed: bool) -> Row:
        """Solve, unless one of the latest solves was the same. The result must not be changed."""
        for was_transposed, earlier, solution in tuple(self._solutions):
            if was_transposed == transposed and earlier == right:
                return solution
        solution = (self._solve_transposed if transposed else self._solve)(dict(right))
        self._solutions.append((transposed, right, solution))
        return solution

    def _solve(self, right: Row) -> Row:
        for step in self._steps:
            if value := right.get(step.row):
                _subtract(right, value, step.multiples)
        x = self._dense_solution(right, transposed=False)
        for step in reversed(self._steps):
            value = right.get(step.row, _ZERO)
            for j, entry in step.rest.items():
                if j in x:
                    value -= entry * x[j]
            if value:
                x[step.column] = value / step.pivot
        return x

    def _solve_transposed(self, right: Row) -> Row:
        y = {}
        for step in self._steps:
            if value := right.get(step.column):
                y[step.row] = value / step.pivot
                _subtract(right, y[step.row], step.rest)
        y |= self._dense_solution(right, transposed=True)
        for step in reversed(self._steps):
            if step.multiples and (correction := _dot(step.multiples, y)):
                y[step.row] = y.get(step.row, _ZERO) - correction
        return y

    def _dense_solution(self, right: Row, *, transposed: bool) -> Row:
        rows, columns = self._dense_rows, self._dense_columns
        if transposed:
            rows, columns = columns, rows
        if self._dense is None or right.keys().isdisjoint(rows):
            return {}
        vector = [right.get(i, _ZERO) for i in rows]
        matrix = self._dense.transpose() if transposed else self._dense
        solution = matrix.solve(fmpq_mat(len(vector), 1, vector)).entries()
        return dict(zip(columns, solution, strict=True))

    def _eliminate(self, rows: dict[int, Row]) -> None:
        rows_of: defaultdict[int, set[int]] = defaultdict(set)
        for i, row in rows.items():
            for j in row:
                rows_of[j].add(i)
        shortest = [(len(row), i) for i, row in rows.items()]
        heapify(shortest)
        dense_tried = False
        while shortest:
            length, i = heappop(shortest)
            if i not in rows or length != len(rows[i]):
                continue  # the row has changed since it was queued
            if not dense_tried and length >= max(_LEAST_DENSE, len(rows) / 3):
                dense_tried = True
                if self._keep_dense(rows):
                    return
            rest = rows.pop(i)
            for j in rest:
                rows_of[j].remove(i)
            if not rest:
                continue  # the row depends on the earlier ones
            column = next(iter(rest)) if length == 1 else min(rest, key=lambda j: len(rows_of[j]))
            pivot, multiples = rest.pop(column), {}
            for k in rows_of.pop(column):
                row = rows[k]
                multiples[k] = row.pop(column) / pivot
                _subtract(row, multiples[k], rest)
                for j in rest:
                    (rows_of[j].add if j in row else rows_of[j].discard)(k)
                heappush(shortest, (len(row), k))
            self._steps.append(_Step(i, column, pivot, rest, multiples))

    def _keep_dense(self, rows: dict[int, Row]) -> bool:
        """Hand these rows to FLINT if they are a regular matrix, and tell whether they are."""
        columns = sorted(set().union(*rows.values()))
        if len(columns) != len(rows):
            return False
        dense = fmpq_mat([[row.get(j, 0) for j in columns] for row in rows.values()])
        if not _is_regular(dense):
            return False
        self._dense, self._dense_rows, self._dense_columns = dense, list(rows), columns
        return True


def _is_regular(matrix: fmpq_mat) -> bool:
    """Tell whether a square matrix is regular. It is if it is so modulo a prime, which is quick."""
    size = matrix.nrows()
    return bool(nmod_mat(matrix.numer_denom()[0], _PRIME).rank() == size or matrix.rank() == size)


def _subtract(target: Row, factor: fmpq, row: Row) -> None:
    """Subtract a multiple of a row in place, and leave out the entries that become zero."""
    for j, entry in row.items():
        if value := target.get(j, _ZERO) - factor * entry:
            target[j] = value
        else:
            del target[j]


def _dot(row: Row, vector: Row) -> fmpq:
    total = _ZERO
    for j in row:
        if j in vector:
            total += row[j] * vector[j]
    return total
