"""The nonzero slopes T of a tableau, row by row, and products that visit only those.

Each row has room for all the columns, so an exchange can rewrite some rows without moving others.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.arithmetic.pairs import add, multiply
from sweep.arrays import Floats, Floats2D, Integers
from sweep.compiler.decorators import kernel
from sweep.lp.tableau.dense import Tableau


class Rows(NamedTuple):
    """A sparse matrix. Memory beyond the entries of a row is allocated, but not used."""

    counts: Integers
    """The number of entries in each row."""
    columns: Annotated[NDArray[np.uint32], 2]
    """`columns[i, :counts[i]]` are the columns in which row i has its entries."""
    values: Floats2D
    """`values[i, :counts[i]]` are those entries."""

    @classmethod
    def empty(cls, m: int, d: int) -> "Rows":
        """Return a zero matrix of m rows and d columns."""
        return cls(np.zeros(m, np.int64), np.empty((m, d), np.uint32), np.empty((m, d)))


@kernel
def update_rows(rows: Rows, tableau: Tableau, which: Integers) -> None:
    """Copy the nonzero slopes of the rows `which` from the tableau, rounded to floats."""
    for i in which:
        slopes, columns, values, count = tableau.entries[0, i], rows.columns[i], rows.values[i], 0
        for j in range(len(columns)):
            # Every slope is written, and a zero is overwritten by the next. That needs no branch.
            columns[count], values[count] = j, slopes[j]
            count += slopes[j] != 0
        rows.counts[i] = count


@kernel
def times(rows: Rows, vector: Floats) -> Floats:
    """Return T @ vector."""
    result = np.empty(len(rows.counts))
    for i, count in enumerate(rows.counts):
        columns, values = rows.columns[i], rows.values[i]
        a = b = c = d = 0.0  # four sums, so that no addition waits for the last
        for k in range(0, count - 3, 4):
            a += values[k] * vector[columns[k]]
            b += values[k + 1] * vector[columns[k + 1]]
            c += values[k + 2] * vector[columns[k + 2]]
            d += values[k + 3] * vector[columns[k + 3]]
        for k in range(count - count % 4, count):
            a += values[k] * vector[columns[k]]
        result[i] = (a + b) + (c + d)
    return result


@kernel
def transposed_times(rows: Rows, vector: Floats) -> Floats:
    """Return vector @ T."""
    result = np.zeros(rows.columns.shape[1])
    for i, count in enumerate(rows.counts):
        columns, values, factor = rows.columns[i], rows.values[i], vector[i]
        for k in range(count):
            result[columns[k]] += values[k] * factor
    return result


@kernel
def price_rows(rows: Rows, tableau: Tableau, weights: Floats2D, tolerance: float) -> Floats:
    """Return `weights @ slacks` as a function of the nonbasic slacks, without its constant.

    This is `Tableau.price` in pairs, made quicker by visiting only the entries that `rows` lists.
    """
    T, d = tableau.entries, len(tableau.nonbasic)
    cost, size = np.empty((2, d)), np.zeros(d)
    for j, k in enumerate(tableau.nonbasic):
        cost[0, j], cost[1, j] = weights[0, k], weights[1, k]
    for i, k in enumerate(tableau.basic):
        if weights[0, k] != 0:
            for j in rows.columns[i, : rows.counts[i]]:
                term = multiply((weights[0, k], weights[1, k]), (T[0, i, j], T[1, i, j]))
                cost[0, j], cost[1, j] = add((cost[0, j], cost[1, j]), term)
                size[j] = max(size[j], abs(term[0]))
    for j in range(d):
        if abs(cost[0, j]) < tolerance * size[j]:
            cost[0, j] = cost[1, j] = 0.0
    return cost
