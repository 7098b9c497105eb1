"""The slopes of the tableau at a proven basis, in fractions or in accurate pairs.

They are too many to compute exactly as a rule. So they are computed as checked numbers, and only a
column that has lost digits on the way is computed again in fractions, and rounded.
"""

import numpy as np
from scipy import sparse

from sweep.arrays import Floats, Integers, Mask
from sweep.lp.exact.basis import Basis
from sweep.lp.exact.program import Row
from sweep.lp.presolve.solution import Solution
from sweep.lp.program import IllConditioned, Model
from sweep.lp.progress import report
from sweep.lp.tableau import checked
from sweep.lp.tableau.checked import ERROR, HIGH, RESIDUE
from sweep.lp.tableau.rationals import Values, exact_zeros, is_in_range, zeros

_ACCURACY = 1e-21
"""A slope is kept if its estimated error is below this share of it."""
_MOST_EXACT_WORK = 20_000_000
"""The columns that are computed exactly, times the numbers in the program, may be this many."""
_ROWS_AT_ONCE = 32
"""The accuracy of so many rows is checked together, which needs no copy of a large tableau."""


class Slopes:
    """How every variable and row changes with the slacks of some `columns` of the basis.

    Each slope has this many `parts`: 1 as a fraction, 2 as a pair, and 4 as a checked number.
    """

    def __init__(self, model: Model, solution: Solution, columns: Integers, parts: int) -> None:
        basis = solution.basis
        self._nonbasic = basis.columns[columns]
        self._signs = np.where(basis.signs[columns] > 0, 1, -1)
        self._entries: Values
        self._basic, self._entries = (
            _exactly(model, basis, columns)
            if parts == 1
            else _rounded(model, basis, columns, parts)
        )
        if solution.forgiving:
            self._entries[:, ~solution.forgiving.moves[self._basic].toarray()] *= 0
        self.moving = np.zeros(basis.program.sources, dtype=np.bool_)
        """Which variables and rows change at all."""
        self.moving[self._nonbasic] = True
        self.moving[self._basic] = (self._entries[0] != 0).any(axis=1)

    def of(self, sources: Integers, spare_columns: int = 0) -> Values:
        """Return a row of slopes for each of these sources, and some columns of zeros after it."""
        d = len(self._nonbasic)
        row, column = np.full((2, len(self.moving)), -1)
        row[self._basic], column[self._nonbasic] = np.arange(len(self._basic)), np.arange(d)
        row, column = row[sources], column[sources]
        found = zeros((len(self._entries), len(sources), d + spare_columns), self._entries)
        found[:, row >= 0, :d] = self._entries[:, row[row >= 0]]
        own = column[column >= 0]
        for part in (HIGH, RESIDUE) if len(found) == checked.PARTS else (HIGH,):
            found[part, column >= 0, own] += self._signs[own]
        return found

    def of_variables(self, n: int) -> sparse.csr_array:
        """Return the rows of the n variables as a sparse matrix of floats."""
        rows = sparse.vstack(
            [sparse.csr_array(self._entries[0]), sparse.diags_array(self._signs, dtype=float)],
            format="csr",
        )
        sources = np.append(self._basic, self._nonbasic)
        own = np.flatnonzero(sources < n)
        choice = np.ones(len(own)), (sources[own], own)
        return sparse.csr_array(choice, shape=(n, len(sources))) @ rows


def _exactly(model: Model, basis: Basis, columns: Integers) -> tuple[Integers, Values]:
    """Return the basic sources, and their slopes in these columns as fractions."""
    basic = np.setdiff1d(np.arange(len(model.lower)), basis.columns)
    entries = exact_zeros((1, len(basic), len(columns)))
    for j, column in enumerate(columns.tolist()):
        entries[0, :, j] = basis.edge(column)[basic]
    return basic, entries


def _rounded(model: Model, basis: Basis, columns: Integers, parts: int) -> tuple[Integers, Floats]:
    """Return the basic sources, and the first `parts` of their accurate slopes in these columns."""
    matrix = basis.program.matrix
    nonbasic: Mask = np.isin(np.arange(len(model.lower)), basis.columns)
    T, basic, sources = _solved_for(model, matrix.rows, nonbasic)
    places = np.argsort(sources)[columns]
    accurate = np.ones(len(sources), dtype=np.bool_)
    for first in range(0, len(basic), _ROWS_AT_ONCE):
        rows = T[:, first : first + _ROWS_AT_ONCE]
        accurate &= (np.abs(rows[ERROR]) <= _ACCURACY * np.abs(rows[HIGH])).all(axis=0)
    entries = T[:parts].take(places, axis=2)
    T = rows = np.empty(0)  # which frees their memory
    entries[:, :, basis.signs[columns] < 0] *= -1
    doubtful = np.flatnonzero(~accurate[places])
    if len(doubtful) * (matrix.entries + len(nonbasic)) > _MOST_EXACT_WORK:
        raise IllConditioned(checked.NEEDS_DIGITS)
    for count, j in enumerate(doubtful.tolist()):
        report(f"computing the tableau, {len(doubtful) - count:,} columns left to do exactly")
        entries[:, :, j] = checked.of_fractions(basis.edge(int(columns[j]))[basic])[:parts]
    if not is_in_range(entries[HIGH]):
        raise OverflowError
    return basic, entries


def _solved_for(model: Model, rows: list[Row], nonbasic: Mask) -> tuple[Floats, Integers, Integers]:
    """Express the basic values of ``v = (x, matrix @ x)`` by the `nonbasic` ones.

    Return the checked slopes, and the position in v of each of their rows and of their columns.
    """
    m, n = model.matrix.shape
    T = np.zeros((checked.PARTS, m, n))
    in_rows, in_columns, numbers = model.entries
    # Equal entries have one residue, unless their floats do not stand for them.
    _, first, which = np.unique(numbers.floats, return_index=True, return_inverse=True)
    has_own = np.isin(which, which[list(numbers.exact)])
    residues = np.zeros(len(which))
    for k in np.union1d(first, np.flatnonzero(has_own)).tolist():
        residues[k] = checked.residue_of(rows[in_rows[k]][in_columns[k]])
    residues = np.where(has_own, residues, residues[first][which])
    T[:, in_rows, in_columns] = checked.of_pairs(model.entry_pairs, residues)
    of_rows, of_columns = n + np.arange(m), np.arange(n)
    # Short rows come first, which keeps the others short.
    for p in sorted(np.flatnonzero(nonbasic[n:]).tolist(), key=lambda i: len(rows[i])):
        usable = np.flatnonzero(~nonbasic[of_columns] & (T[RESIDUE, p] != 0))
        q = int(usable[np.argmax(np.abs(T[HIGH, p, usable]))])
        checked.exchange(T, p, q)
        of_rows[p], of_columns[q] = of_columns[q], of_rows[p]
    return T, of_rows, of_columns
