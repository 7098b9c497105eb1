"""The simplex tableau: each basic slack as an affine function of the nonbasic ones.

A slack of 1e-60 is ruined by a coefficient of 1e-16 that should have been zero. So a tableau knows
its zeros, and no later test for zero depends on units. The leading axis of its entries tells how:

| length | an entry is          | it is zero if                                   |
|--------|----------------------|-------------------------------------------------|
| 1      | a fraction, `fmpq`   | it is, or it cancels beyond a given `tolerance` |
| 2      | a pair of floats     | it cancels beyond `tolerance`                   |
| 4      | a `checked` number   | its residue is                                  |

The methods serve all kinds, and the compiled functions all but fractions. A checked tableau raises
`IllConditioned` from `exchange`, `make_nonbasic` and `price` if the result is not accurate.

Errors add up, and over a thousand exchanges they can use up the spare digits. Code that makes many
exchanges therefore calls `maintain`.
"""

from typing import Annotated, NamedTuple

import numpy as np

from sweep.arithmetic.pairs import Pair, add, multiply, reciprocal
from sweep.arrays import Floats, Floats2D, Integers, Mask
from sweep.compiler.decorators import inline, kernel, shared_kernel
from sweep.lp.program import IllConditioned
from sweep.lp.tableau import checked
from sweep.lp.tableau.rationals import Values, like, zeros
from sweep.lp.tableau.ratios import ratio_test

ROUNDING = 1e-21
"""The `tolerance` that allows for the rounding errors of pairs, but for none in the data."""
LEAST_AGE_TO_REFRESH = 50
"""A tableau is never computed afresh before it has been through more exchanges than this."""
_CACHED_ENTRIES = 2**15
"""About this many entries fit into a processor's cache."""
_SPARSE_RATIO = 8
"""A long pivot row is treated as sparse if fewer than one in this many entries are nonzero."""


class Tableau(NamedTuple):
    """The basic slacks in terms of the nonbasic: ``s[basic] = slopes @ s[nonbasic] + constants``.

    Its vertex is the point where the nonbasic slacks are zero. Exchanges change its arrays in
    place.
    """

    entries: Annotated[Values, 3, float]
    """`entries[:, i, j]` is the slope of row i in column j. The last column holds the constants."""
    basic: Integers
    """The number of the slack of each row."""
    nonbasic: Integers
    """The number of the slack of each column."""
    tolerance: float
    """A sum is set to zero if it is less than this share of a term that went into it."""
    age: Integers
    """`age[0]` counts the exchanges since the tableau was copied or refreshed."""

    @classmethod
    def of(
        cls, entries: Values, basic: Integers, nonbasic: Integers, tolerance: float
    ) -> "Tableau":
        return cls(entries, basic, nonbasic, tolerance, np.zeros(1, dtype=np.int64))

    @property
    def exact(self) -> bool:
        return self.entries.dtype == object

    @property
    def is_checked(self) -> bool:
        return len(self.entries) == checked.PARTS

    @property
    def slopes(self) -> Values:
        return self.entries[0, :, :-1]

    @property
    def constants(self) -> Values:
        return self.entries[0, :, -1]

    def copy(self, tolerance: float | None = None) -> "Tableau":
        """Return a copy of age 0, with another tolerance if one is given."""
        tolerance = self.tolerance if tolerance is None else tolerance
        return Tableau.of(self.entries.copy(), self.basic.copy(), self.nonbasic.copy(), tolerance)

    def exchange(self, p: int, q: int) -> None:
        """Let the slack of row p and the slack of column q change places."""
        (_exchange_exactly if self.exact else exchange)(self, p, q)
        self.require_accuracy()

    def price(self, weights: Values) -> Values:
        """Return `weights @ s` as a row: the reduced costs, and then the value at the vertex."""
        row = (_price_exactly if self.exact else price)(self, weights)
        self.require_accuracy(row)
        return row

    def numbers(self, values: Values) -> Values:
        """Return a vector of floats, or of fractions if it is exact, as this tableau holds them."""
        if self.is_checked:
            return checked.of_floats(values)
        return values[None] if self.exact else np.stack([values, np.zeros(len(values))])

    def make_nonbasic(self, wanted: Mask) -> int:
        """Make as many of the wanted slacks nonbasic as are independent; return how many."""
        if not self.exact:
            count = make_nonbasic(self, wanted)
            self.require_accuracy()
            return count
        for p in np.flatnonzero(wanted[self.basic]).tolist():
            sizes = np.where(wanted[self.nonbasic], 0, np.abs(self.slopes[p]))
            if sizes.any():
                self.exchange(p, int(np.argmax(sizes)))
        return int(wanted[self.nonbasic].sum())

    def blocking(self, guarded: Mask, columns: Integers) -> tuple[Integers, Values]:
        """Return the row that first reaches zero as each column's slack grows, and after how far.

        Only the rows in the mask `guarded` count. For an edge without an end, the answers are -1
        and 0.
        """
        rows = np.flatnonzero(guarded)
        signs = np.ones(len(rows), dtype=np.int64)
        first, lengths = ratio_test(self.entries[0], rows, signs, self.constants[rows], columns)
        return np.append(rows, -1)[first], lengths

    def rates(self, direction: Values) -> Values:
        """Return the change of the basic slacks with a change of the nonbasic ones."""
        return self.slopes @ direction + zeros(1, direction)  # an empty sum is an int

    def take(self, rows: Mask) -> "Tableau":
        """Return a copy of these rows."""
        entries = np.ascontiguousarray(self.entries[:, rows])
        return Tableau.of(entries, self.basic[rows], self.nonbasic.copy(), self.tolerance)

    def refresh(self, source: "Tableau") -> None:
        """Compute the entries again from `source`, an earlier tableau, by the fewest exchanges."""
        fresh = source.copy()
        wanted = np.zeros(1 + np.concatenate([self.basic, self.nonbasic]).max(initial=0), np.bool_)
        wanted[self.nonbasic] = True
        # An orbit can bear some inaccurate entries, so those are no error here.
        (Tableau.make_nonbasic if self.exact else make_nonbasic)(fresh, wanted)
        self.adopt(fresh)

    def adopt(self, fresh: "Tableau") -> None:
        """Take the entries of a tableau that should have the same basis, in any order."""
        if not np.array_equal(np.sort(fresh.nonbasic), np.sort(self.nonbasic)):
            raise ArithmeticError("rounding errors have led to a singular basis")
        place = np.empty(1 + np.concatenate([self.basic, self.nonbasic]).max(initial=0), np.int64)
        for group in (fresh.basic, fresh.nonbasic):
            place[group] = np.arange(len(group))
        columns = np.append(place[self.nonbasic], len(self.nonbasic))
        _gather(fresh.entries, place[self.basic], columns, self.entries)
        self.age[0] = 0

    def maintain(self, source: "Tableau") -> None:
        """Refresh from `source` if that is due, as it never is if nothing is rounded or zeroed."""
        if (self.tolerance or not self.exact) and self.is_stale(source):
            self.refresh(source)

    def is_stale(self, source: "Tableau") -> bool:
        """Tell whether a refresh is due. It then takes fewer exchanges than the `age`."""
        age = self.age[0]
        return bool(age > LEAST_AGE_TO_REFRESH and age > np.isin(self.nonbasic, source.basic).sum())

    def without(self, dropped: Mask) -> "Tableau":
        """Return a copy that lacks these slacks. The nonbasic ones are thereby held at zero."""
        rows, columns = ~dropped[self.basic], ~dropped[self.nonbasic]
        kept = np.flatnonzero(rows), np.flatnonzero(np.append(columns, True))
        entries = np.empty((len(self.entries), *map(len, kept)), self.entries.dtype)
        _gather(self.entries, *kept, entries)
        return Tableau.of(entries, self.basic[rows], self.nonbasic[columns], self.tolerance)

    def vertex(self, count: int) -> Values:
        """Return all `count` slacks at the point where the nonbasic ones are zero."""
        slacks = zeros(count, self.entries)
        slacks[self.basic] = self.constants
        return slacks

    def directions(self, count: int) -> Values:
        """Return the change of all `count` slacks (rows) with each nonbasic one (columns)."""
        change = zeros((count, len(self.nonbasic)), self.entries)
        change[self.basic] = self.slopes
        change[self.nonbasic, np.arange(len(self.nonbasic))] += 1
        return change

    def require_accuracy(self, row: Values | None = None) -> None:
        """Raise `IllConditioned` if this is checked, and its entries or the row are inaccurate."""
        numbers = self.entries if row is None else row
        if self.is_checked and not checked.is_accurate(numbers.reshape(checked.PARTS, -1)):
            raise IllConditioned(checked.NEEDS_DIGITS)


def _gather(source: Values, rows: Integers, columns: Integers, target: Values) -> None:
    """Copy these rows and columns of each part, a few rows at a time so as to stay in the cache."""
    step = 1 + _CACHED_ENTRIES // source.shape[2]
    for part, into in zip(source, target, strict=True):
        for first in range(0, len(rows), step):
            some = slice(first, first + step)
            part[rows[some]].take(columns, axis=1, out=into[some], mode="clip")


@shared_kernel
def exchange(tableau: Tableau, p: int, q: int) -> None:
    """Let the slack of row p and the slack of column q change places."""
    if len(tableau.entries) == checked.PARTS:
        checked.exchange(tableau.entries, p, q)
    else:
        _exchange_pairs(tableau, p, q)
    tableau.basic[p], tableau.nonbasic[q] = tableau.nonbasic[q], tableau.basic[p]
    tableau.age[0] += 1


@inline
def _exchange_pairs(tableau: Tableau, p: int, q: int) -> None:
    T = tableau.entries
    high, low = reciprocal((T[0, p, q], T[1, p, q]))
    for j in range(T.shape[2]):
        T[0, p, j], T[1, p, j] = multiply((T[0, p, j], T[1, p, j]), (-high, -low))
    T[0, p, q], T[1, p, q] = high, low
    nonzero = 0
    for j in range(T.shape[2]):
        nonzero += T[0, p, j] != 0
    if T.shape[2] > _SPARSE_RATIO**2 and nonzero * _SPARSE_RATIO < T.shape[2]:
        _substitute_sparsely(T, p, q, tableau.tolerance)
    else:
        for i in range(T.shape[1]):
            if i != p and T[0, i, q] != 0:
                substitute(T[0, i], T[1, i], T, p, q, tableau.tolerance)


@inline
def substitute(high: Floats, low: Floats, T: Floats, p: int, q: int, tolerance: float) -> None:
    """Rewrite a linear function in the new nonbasic slacks, after an exchange at (p, q).

    `high` and `low` are the two parts of its coefficients, and are changed in place.
    """
    factor = high[q], low[q]
    high[q] = low[q] = 0.0
    for j in range(len(high)):
        term = multiply(factor, (T[0, p, j], T[1, p, j]))
        high[j], low[j] = add_or_cancel((high[j], low[j]), term, tolerance)


@inline
def _substitute_sparsely(T: Floats, p: int, q: int, tolerance: float) -> None:
    """Do `substitute` for every other row, visiting only the nonzero entries of row p."""
    columns = checked.nonzero_places(T[0, p])
    for i in range(T.shape[1]):
        if i != p and T[0, i, q] != 0:
            factor = T[0, i, q], T[1, i, q]
            T[0, i, q] = T[1, i, q] = 0.0
            for j in columns:
                term = multiply(factor, (T[0, p, j], T[1, p, j]))
                T[0, i, j], T[1, i, j] = add_or_cancel((T[0, i, j], T[1, i, j]), term, tolerance)


@inline
def add_or_cancel(value: Pair, term: Pair, tolerance: float) -> Pair:
    """Return value + term, or zero if that is less than `tolerance` times the size of the term."""
    total = add(value, term)
    cancelled = abs(total[0]) < tolerance * abs(term[0])
    return 0.0 if cancelled else total[0], 0.0 if cancelled else total[1]


@shared_kernel
def price(tableau: Tableau, weights: Floats2D) -> Floats2D:
    """Do `Tableau.price` in pairs."""
    T = tableau.entries
    if len(T) == checked.PARTS:
        return checked.price(T, tableau.basic, tableau.nonbasic, weights)
    row, size = np.zeros((2, T.shape[2])), np.zeros(T.shape[2])
    for j, k in enumerate(tableau.nonbasic):
        row[0, j], row[1, j] = weights[0, k], weights[1, k]
    for i, k in enumerate(tableau.basic):
        if weights[0, k] != 0:
            for j in range(T.shape[2]):
                term = multiply((weights[0, k], weights[1, k]), (T[0, i, j], T[1, i, j]))
                row[0, j], row[1, j] = add((row[0, j], row[1, j]), term)
                size[j] = max(size[j], abs(term[0]))
    for j in range(T.shape[2]):
        if abs(row[0, j]) < tableau.tolerance * size[j]:
            row[0, j] = row[1, j] = 0.0
    return row


@kernel
def make_nonbasic(tableau: Tableau, wanted: Mask) -> int:
    """Do `Tableau.make_nonbasic` in pairs. Each pivot is the largest that its row offers."""
    for i in range(len(tableau.basic)):
        if wanted[tableau.basic[i]]:
            best, largest = 0, 0.0
            for j, k in enumerate(tableau.nonbasic):
                if not wanted[k] and abs(tableau.entries[0, i, j]) > largest:
                    best, largest = j, abs(tableau.entries[0, i, j])
            if largest > 0:
                exchange(tableau, i, best)
    count = 0
    for k in tableau.nonbasic:
        count += wanted[k]
    return count


def _exchange_exactly(tableau: Tableau, p: int, q: int) -> None:
    T = tableau.entries[0]
    inverse = 1 / T[p, q]
    T[p] *= -inverse
    T[p, q] = inverse
    rows = np.flatnonzero(T[:, q])
    rows, columns = rows[rows != p], np.flatnonzero(T[p])
    terms = np.outer(T[rows, q], T[p, columns])
    T[rows, q] *= 0
    block = np.ix_(rows, columns)
    T[block] = _zero_if_cancelled(T[block] + terms, terms, tableau.tolerance)
    tableau.basic[p], tableau.nonbasic[q] = tableau.nonbasic[q], tableau.basic[p]
    tableau.age[0] += 1


def _price_exactly(tableau: Tableau, weights: Values) -> Values:
    rows = np.flatnonzero(weights[0, tableau.basic])
    terms = weights[0, tableau.basic[rows], None] * tableau.entries[0, rows]
    row = np.append(weights[0, tableau.nonbasic], zeros(1, terms)) + terms.sum(axis=0)
    return _zero_if_cancelled(row, np.abs(terms).max(axis=0, initial=0), tableau.tolerance)[None]


def _zero_if_cancelled(sums: Values, terms: Values, tolerance: float) -> Values:
    """Set each sum to zero that is less than `tolerance` times the size of its term, in place."""
    if tolerance:
        sums[np.abs(sums) < like(tolerance, sums) * np.abs(terms)] *= 0
    return sums
