"""The numbers of a program: floats, and beside them the exact values that floats would lose.

A float stands for its shortest decimal, so 0.1 means exactly 1/10. An `int`, a `Fraction`, a
`Decimal` or a string stands for itself. If that is a short decimal, its float says all there is to
say. Any other, such as "1/3" or "1e-400", is kept as a `Fraction` beside the nearest float.
"""

import math
import sys
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np

from sweep.arithmetic.limits import PRINTED_DIGITS
from sweep.arithmetic.typed import as_typed
from sweep.arrays import Floats, Integers

_TYPED_DIGITS = 9
"""A float with up to this many digits is taken to have been typed, and a longer one computed."""
LARGEST_WHOLE = 10**15
"""A whole number below this counts as typed, however long. A larger float is often whole by
rounding."""
_LARGEST_EXPONENT = 100_000
"""A decimal with a larger exponent is refused, since its fraction has that many digits."""
LARGEST_PAIR = 1e290
"""Pairs serve between this size and its reciprocal, where the low float does not underflow."""


class Numbers(NamedTuple):
    """An array of numbers that are known exactly, though most are held only as floats."""

    floats: Floats
    """The nearest floats. A number that would overflow or underflow stays finite and not zero."""
    exact: Mapping[int, Fraction]
    """The values that their floats do not stand for, by their index in the flattened array."""

    @classmethod
    def of(cls, values: Any, *, printed: bool = False) -> "Numbers":
        """Read a number or any nested sequence of numbers.

        `printed` is for numbers from a file, which was probably written from floats. A decimal of
        up to `PRINTED_DIGITS` then stands for its float, and is not kept exactly. A `Fraction` is.
        """
        if isinstance(values, np.ndarray) and (
            values.dtype.kind in "fb"
            or (values.dtype.kind in "iu" and (np.abs(values) < 10**_TYPED_DIGITS).all())
        ):
            return cls(np.array(values, dtype=np.float64), {})
        if isinstance(values, list) and set(map(type, values)) == {float}:
            return cls(np.array(values), {})
        given = np.array(values, dtype=object)
        floats, exact = [], {}
        for index, value in enumerate(given.ravel().tolist()):
            if type(value) is int and abs(value) < 10**_TYPED_DIGITS:
                value = float(value)
            number = value if isinstance(value, float) else _number(value)
            floats.append(number if isinstance(number, float) else _nearest(number))
            is_printed = printed and not isinstance(value, Fraction)
            if isinstance(number, Fraction) and not _is_float(number, is_printed):
                exact[index] = number
        return cls(np.array(floats, dtype=np.float64).reshape(given.shape), exact)

    @property
    def in_range(self) -> bool:
        """Whether pairs can hold all the numbers that are kept exactly."""
        return all(
            1 / LARGEST_PAIR < abs(self.floats.flat[index]) < LARGEST_PAIR for index in self.exact
        )

    def only_computed(self) -> Floats:
        """Return the floats that are too long to have been typed, with zeros in place of others."""
        places = np.flatnonzero(self.floats != 0)
        places = np.setdiff1d(places, list(self.exact)) if self.exact else places
        distinct, which = np.unique(self.floats.ravel()[places], return_inverse=True)
        long = [float(f"{value:.{_TYPED_DIGITS}g}") != value for value in distinct.tolist()]
        whole = (distinct == np.rint(distinct)) & (np.abs(distinct) < LARGEST_WHOLE)
        found = np.zeros(self.floats.shape)
        found.flat[places] = np.where(np.array(long, np.bool_) & ~whole, distinct, 0)[which]
        return found

    def pairs(self) -> Floats:
        """Return the numbers as pairs, on a new leading axis. An infinity's low part is 0."""
        from sweep.arithmetic.pairs import typed_pairs  # loads Numba, which a spec does not need

        pairs = np.zeros((2, *self.floats.shape))
        pairs[0] = self.floats
        present = np.flatnonzero(self.floats != 0)
        present = present[np.isfinite(self.floats.flat[present])]
        pairs[1:].flat[present] = typed_pairs(self.floats.flat[present])[1]
        for index, value in self.exact.items():
            pairs[1:].flat[index] = float(value - Fraction(self.floats.flat[index]))
        return pairs

    def nonzero(self) -> tuple[Integers, "Numbers"]:
        """Return the flat indices of the numbers that are not zero, and those numbers."""
        places = np.flatnonzero(self.floats != 0)
        ranks = np.searchsorted(places, list(self.exact)).tolist()
        exact = dict(zip(ranks, self.exact.values(), strict=True))
        return places, Numbers(self.floats.flat[places], exact)

    def fraction(self, index: int) -> Fraction:
        """Return the exact value of the finite number at an index of the flattened array."""
        return self.exact.get(index) or as_typed(self.floats.flat[index])


def _number(value: Any) -> Fraction | float:
    """Convert one value to a `Fraction`. Floats, infinities and NaN become floats, and None NaN."""
    if isinstance(value, str) and "/" in value:
        numerator, denominator = (_number(part) for part in value.split("/", 1))
        if not denominator:
            raise ValueError(f"{value!r} divides by zero")
        return numerator / denominator
    if isinstance(value, str):
        try:
            value = Decimal(value)
        except InvalidOperation:
            raise ValueError(f"{value!r} is not a number") from None
    if isinstance(value, Decimal) and value.is_finite():
        if value and abs(value.adjusted()) > _LARGEST_EXPONENT:
            raise ValueError(f"the exponent of {value} is beyond {_LARGEST_EXPONENT:,}")
        return Fraction(value)
    if isinstance(value, Rational) or type(value).__name__ in ("fmpq", "fmpz"):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, list | tuple | np.ndarray):
        raise ValueError("the rows of a matrix must all have the same length")
    return math.nan if value is None else float(value)


def _nearest(number: Fraction) -> float:
    """Return the nearest normal float, so that no number overflows or is mistaken for zero."""
    size = min(max(abs(number), Fraction(sys.float_info.min)), Fraction(sys.float_info.max))
    if not number:
        return 0.0
    return float(size) if number > 0 else -float(size)


def _is_float(number: Fraction, printed: bool) -> bool:
    """Tell whether the nearest float stands for the number, which then need not be kept."""
    if not number:
        return True
    if not 1 / LARGEST_PAIR < abs(value := _nearest(number)) < LARGEST_PAIR:
        return False
    if not printed:
        return Fraction(f"{value:.{_TYPED_DIGITS}g}") == number
    last_place = Decimal(value).adjusted() - (PRINTED_DIGITS - 1)
    return (number / Fraction(10) ** last_place).denominator == 1
