"""Arrays of `flint.fmpq`, and what is needed to treat them and arrays of floats alike.

Code that serves both kinds makes its constants with `like` and `zeros`, which take the kind of
number from an array that is at hand.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from sweep.arithmetic.balls import rational
from sweep.arrays import Floats
from sweep.lp.numbers import LARGEST_PAIR, Numbers

Values = NDArray[Any]
"""An array of floats, or an array of objects that are `fmpq`."""
ZERO = np.array(fmpq(0), dtype=object)
"""An array of fractions is compared with this much sooner than with the integer 0."""
_ROOT_BITS = 128
"""A square root is found to at least this many bits."""


def rationals(numbers: Numbers) -> Values:
    """Return the numbers exactly. An infinity stays a float."""
    distinct, which = np.unique(numbers.floats.ravel(), return_inverse=True)
    values = objects([v if math.isinf(v) else rational(v) for v in distinct.tolist()])[which]
    for index, value in numbers.exact.items():
        values[index] = rational(value)
    return values.reshape(numbers.floats.shape)


def objects(values: list[Any]) -> Values:
    """Return a list as a vector. `np.array` would first ask each item whether it is a sequence."""
    return np.fromiter(values, dtype=object, count=len(values))


def like(values: Any, other: Values) -> Values:
    """Return floats or integers in the kind of number that `other` holds, without rounding."""
    floats = np.asarray(values, dtype=np.float64)
    if other.dtype != object:
        return floats
    exact = [fmpq(*value.as_integer_ratio()) for value in floats.ravel().tolist()]
    return objects(exact).reshape(floats.shape)


def zeros(shape: int | tuple[int, ...], other: Values) -> Values:
    """Return zeros of the kind of number that `other` holds."""
    return exact_zeros(shape) if other.dtype == object else np.zeros(shape)


def exact_zeros(shape: int | tuple[int, ...]) -> Values:
    return np.full(shape, fmpq(0), dtype=object)


def nearest_floats(values: Iterable[Any]) -> Floats:
    """Round exact numbers to floats. One that is too large becomes infinite."""

    def nearest(value: Any) -> float:
        try:
            return float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf

    return np.array([nearest(value) for value in values], dtype=np.float64)


def is_in_range(values: Floats) -> bool:
    """Tell whether pairs with these high parts have all their digits."""
    sizes = np.abs(values[values != 0])
    return bool(((sizes > 1 / LARGEST_PAIR) & (sizes < LARGEST_PAIR)).all())


def rounded(values: Values) -> Floats:
    """Round exact numbers to pairs. Raise OverflowError if one is beyond their range."""
    pairs, places = np.zeros((2, values.size)), np.flatnonzero(values)
    highs, lows = [], []
    for value in values.ravel()[places].tolist():
        p, q = int(value.numerator), int(value.denominator)
        if not 1 / LARGEST_PAIR < abs(high := p / q) < LARGEST_PAIR:
            raise OverflowError("a number is beyond the range of float64")
        a, b = high.as_integer_ratio()
        highs.append(high)
        lows.append((p * b - a * q) / (q * b))
    pairs[:, places] = highs, lows
    return pairs.reshape(2, *values.shape)


def as_powers_of_two(values: Values) -> Values:
    """Replace each positive fraction by a power of two that is within a factor of 2 of it.

    Where only the size matters, that keeps later fractions short. Floats are returned as they are.
    """
    if values.dtype != object:
        return values
    bits = [value.p.bit_length() - value.q.bit_length() for value in map(fmpq, values.tolist())]
    return np.array([fmpq(2) ** exponent for exponent in bits], dtype=object)


def roots(squares: Values) -> Values:
    """Return the square roots of exact numbers of any size, as fractions true to 38 digits."""
    found = []
    for square in map(fmpq, squares.tolist()):
        product = (square.p * square.q) << 2 * _ROOT_BITS
        found.append(fmpq(product.isqrt(), square.q << _ROOT_BITS))
    return np.array(found, dtype=object)
