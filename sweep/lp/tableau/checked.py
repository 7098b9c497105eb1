"""Pairs of floats that know whether they are zero, and about how wrong they are.

No tolerance can tell a sum that is zero from one that cancels to 1e-40 of its terms. So a *checked*
number is computed in three ways at once, and has four parts on the leading axis of its array:

- as a pair of floats, in the parts 0 and 1;
- as an error. Each operation adds one of the size of its rounding, with a random sign, and later
  operations pass it on to first order. A strict bound would be far too large to be of use;
- as a residue modulo a prime of 50 bits. That is exact, and is zero if the number is. A number that
  is not zero has the residue zero only with a chance of 1e-15.

Where the residue is zero, so are the other parts. To negate a number, negate all four.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from sweep.arithmetic.pairs import add, multiply, reciprocal
from sweep.arrays import Floats, Floats2D, Floats3D, Integers
from sweep.compiler.decorators import fma, inline, kernel, shared_kernel, subroutine
from sweep.lp.tableau import rationals

PARTS = 4
HIGH, LOW, ERROR, RESIDUE = range(PARTS)
PRIME = 2**50 - 27
ACCURACY = 1e-15
"""An error of this share of a number is as harmless as the rounding of a few steps in float64."""
NEEDS_DIGITS = "its tableau needs more digits than pairs of floats have"
"""What is said of a program whose numbers are less accurate than that."""
_PAIR_ROUNDING = 2.0**-103

Checked = tuple[float, float, float, float]


def of_fractions(values: rationals.Values) -> Floats:
    """Round exact numbers. Raise OverflowError if one is beyond the range of pairs."""
    residues, present = np.zeros(values.shape), values.astype(np.bool_)
    residues[present] = [residue_of(value) for value in values[present]]
    return of_pairs(rationals.rounded(values), residues)


def of_floats(values: Floats) -> Floats:
    """Return a vector of floats as checked numbers, each of which is exactly that float."""
    numbers = np.zeros((PARTS, len(values)))
    numbers[HIGH] = values
    for k in np.flatnonzero(np.isfinite(values) & (values != 0)).tolist():
        numbers[RESIDUE, k] = _residue(*float(values[k]).as_integer_ratio())
    return numbers


def of_pairs(pairs: Floats, residues: Floats) -> Floats:
    """Return the checked numbers of pairs that are the nearest to numbers with these residues."""
    return np.stack([*pairs, pairs[HIGH] * residues * (_PAIR_ROUNDING / PRIME), residues])


def residue_of(value: Any) -> int:
    """Return the residue of an `fmpq`, from -PRIME/2 to PRIME/2."""
    return _residue(int(value.p), int(value.q) % PRIME)


def _residue(numerator: int, denominator: int) -> int:
    return (numerator * _reciprocal_residue(denominator) + PRIME // 2) % PRIME - PRIME // 2


@lru_cache(maxsize=1024)  # most denominators are powers of 2 and 5
def _reciprocal_residue(denominator: int) -> int:
    return pow(denominator, -1, PRIME)


@shared_kernel
def exchange(T: Floats3D, p: int, q: int) -> None:
    """Solve row p of a matrix for column q, and substitute that in the other rows."""
    pivot = _at(T, p, q)
    high, low = reciprocal((pivot[HIGH], pivot[LOW]))
    error = -pivot[ERROR] * high * high + _rounding(high, pivot[RESIDUE])
    factor = -high, -low, -error, -_inverse(pivot[RESIDUE])
    # The pivot's own place gets its inverse, which is what -1 in that place turns into.
    _put(T, p, q, (-1.0, 0.0, 0.0, -1.0))
    columns = nonzero_places(T[RESIDUE, p])
    for j in columns:
        _put(T, p, j, _plus_product((0.0, 0.0, 0.0, 0.0), factor, _at(T, p, j)))
    for i in range(T.shape[1]):
        if i != p and T[RESIDUE, i, q] != 0:
            factor = _at(T, i, q)
            _put(T, i, q, (0.0, 0.0, 0.0, 0.0))
            for j in columns:
                _put(T, i, j, _plus_product(_at(T, i, j), factor, _at(T, p, j)))


@subroutine
def nonzero_places(row: Floats) -> Integers:
    """Do what `np.flatnonzero` does, which takes ten times as long to compile."""
    places, count = np.empty(len(row), np.int64), 0
    for j in range(len(row)):
        if row[j] != 0:
            places[count] = j
            count += 1
    return places[:count]


@subroutine
def price(T: Floats3D, basic: Integers, nonbasic: Integers, weights: Floats2D) -> Floats:
    """Do `Tableau.price` for the parts of a checked tableau."""
    row = np.zeros((PARTS, 1, T.shape[2]))
    for j, k in enumerate(nonbasic):
        _put(row, 0, j, (weights[0, k], weights[1, k], weights[2, k], weights[3, k]))
    for i, k in enumerate(basic):
        if weights[RESIDUE, k] != 0:
            weight = weights[0, k], weights[1, k], weights[2, k], weights[3, k]
            for j in range(T.shape[2]):
                if T[RESIDUE, i, j] != 0:
                    _put(row, 0, j, _plus_product(_at(row, 0, j), weight, _at(T, i, j)))
    return row.reshape(PARTS, T.shape[2])


@kernel
def is_accurate(numbers: Floats2D) -> bool:
    """Tell whether every number of a contiguous array is accurate as a float."""
    parts, accurate = numbers.reshape(PARTS, numbers.size // PARTS), True
    for k in range(parts.shape[1]):
        accurate &= abs(parts[ERROR, k]) <= ACCURACY * abs(parts[HIGH, k])
    return accurate


@kernel
def suits_point(
    T: Floats3D, basic: Integers, nonbasic: Integers, cost: Floats2D, slacks: Floats
) -> bool:
    """Tell whether the errors of a tableau and of its reduced costs are harmless at a point.

    They are if they change no slack, and no step, by more than rounding does. So an entry of 1e-30
    may have no correct digit, as long as its row's slack is of size 1.
    """
    error = size = 0.0
    for j, k in enumerate(nonbasic):
        error += abs(cost[ERROR, j]) * slacks[k]
        size += abs(cost[HIGH, j]) * slacks[k]
    suits = error <= ACCURACY * size
    for i in range(len(basic)):
        error = abs(T[ERROR, i, len(nonbasic)])
        for j, k in enumerate(nonbasic):
            error += abs(T[ERROR, i, j]) * slacks[k]
        suits &= error <= ACCURACY * slacks[basic[i]]
    return suits


@inline
def _at(T: Floats, i: int, j: Any) -> Checked:
    return T[HIGH, i, j], T[LOW, i, j], T[ERROR, i, j], T[RESIDUE, i, j]


@inline
def _put(T: Floats, i: int, j: Any, value: Checked) -> None:
    T[HIGH, i, j], T[LOW, i, j], T[ERROR, i, j], T[RESIDUE, i, j] = value


@inline
def _plus_product(start: Checked, a: Checked, b: Checked) -> Checked:
    """Return start + a b."""
    # Every operation on the residues is exact, although their product has 100 bits.
    product = a[RESIDUE] * b[RESIDUE]
    residue = fma(-np.rint(product * (1 / PRIME)), float(PRIME), product)
    residue += fma(a[RESIDUE], b[RESIDUE], -product) + start[RESIDUE]
    residue -= np.rint(residue * (1 / PRIME)) * PRIME
    if residue == 0:
        return 0.0, 0.0, 0.0, 0.0
    term = multiply((a[HIGH], a[LOW]), (b[HIGH], b[LOW]))
    high, low = add((start[HIGH], start[LOW]), term)
    error = start[ERROR] + a[ERROR] * b[HIGH] + a[HIGH] * b[ERROR]
    return high, low, error + _rounding(max(abs(term[0]), abs(start[HIGH])), residue), residue


@inline
def _rounding(size: float, residue: float) -> float:
    """Return a rounding error for terms of this size. The residue serves as a random number."""
    return size * _PAIR_ROUNDING * (np.copysign(0.5, residue) + residue * (1 / PRIME))


@inline
def _inverse(residue: float) -> float:
    """Return the inverse of a residue, by Euclid's algorithm."""
    a, b, x, y = PRIME, int(residue) % PRIME, 0, 1
    while b > 1:
        quotient = a // b
        a, b, x, y = b, a - quotient * b, y, x - quotient * y
    return float(y)
