"""Numbers of any precision and range for Python: `flint.arb`, of which only midpoints are used.

An `arb` is a ball, which is a midpoint with a radius that bounds its error. The radius would grow
without bound along an orbit, so errors are judged by comparing two precisions instead.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq
from numpy.typing import NDArray

from sweep.arithmetic.logarithms import LN2
from sweep.arrays import Floats

Balls = NDArray[Any]
"""An array of `flint.arb`, with the dtype object."""

_LOCK = threading.RLock()


def precision(digits: int) -> AbstractContextManager[None]:
    """Return a context in which balls are computed to this many decimal digits."""
    return bits(math.ceil(digits * math.log2(10)))


@contextmanager
def bits(count: int) -> Iterator[None]:
    """Compute with this many bits inside the block.

    python-flint has one precision for the whole process, so other threads wait for the block's end.
    """
    with _LOCK:
        before, ctx.prec = ctx.prec, count
        try:
            yield
        finally:
            ctx.prec = before


def rational(value: float | Fraction) -> fmpq:
    """Return a number exactly. A float stands for the decimal that it prints as."""
    is_fraction = not isinstance(value, float) and isinstance(value, Fraction)
    return fmpq(*(value if is_fraction else Decimal(repr(float(value)))).as_integer_ratio())


def fraction(value: arb) -> Fraction:
    """Return the midpoint of a ball exactly."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def balls(values: NDArray[Any]) -> Balls:
    """Round an array of any kind of number to the current precision."""
    rounded = np.empty(values.size, dtype=object)
    rounded[:] = [(+arb(value)).mid() for value in values.ravel().tolist()]
    return rounded.reshape(values.shape)


def floats(values: NDArray[Any]) -> Floats:
    """Round an array of any kind of number; beyond their range, floats are zero or infinite."""
    if values.dtype != object:
        return values
    with precision(20):
        return balls(values).astype(np.float64)


def logs(values: NDArray[Any]) -> Floats:
    """Return the natural logarithms of the absolute values, in any range."""
    if values.dtype == object and values.size and not isinstance(values.flat[0], arb):
        with precision(20):
            values = balls(values)
    sizes = np.abs(values.astype(np.float64))
    if sizes.size and 1e-300 < sizes.min() <= sizes.max() < 1e300:
        return np.log(sizes)
    with np.errstate(divide="ignore"):
        found = np.log(sizes)
    if values.dtype == object:
        for k in np.flatnonzero(np.abs(found) > 690).tolist():  # beyond about 1e±300
            found.flat[k] = log(values.flat[k])
    return found


def log(value: Any) -> float:
    """Return the natural logarithm of the absolute value, in any range."""
    size = abs(float(value))
    if 1e-300 < size < 1e300:
        return math.log(size)
    if not (value := arb(value)).is_finite():
        return math.nan
    mantissa, exponent = value.mid().man_exp()
    if not mantissa:
        return -math.inf
    spare = max(0, mantissa.bit_length() - 60)  # bits beyond what a float can use
    return math.log(abs(int(mantissa >> spare))) + int(exponent + spare) * LN2
