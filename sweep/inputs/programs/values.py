"""The numbers of a program's file while it is read, and the little arithmetic that they need.

A number is a `Decimal` if it is written as one or is infinite. A `Fraction` stands for a number
that was written as a fraction, or that the format declares to be exact. The two differ in the end:
a short decimal stands for the float that it was printed from, and a fraction never does.
"""

import re
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import lru_cache

from sweep.arithmetic.limits import PRINTED_DIGITS
from sweep.inputs.numbers import MAX_DIGITS
from sweep.lp.numbers import LARGEST_WHOLE

Value = Decimal | Fraction
ZERO, ONE, INFINITY = Decimal(0), Decimal(1), Decimal("Infinity")
DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
"""Matches a decimal without its sign."""

_SIGNED = re.compile(rf"[+-]?(?:{DECIMAL}|inf|infinity)", re.IGNORECASE | re.ASCII)
_PLAIN = re.compile(r"[+-]?(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})")
"""Matches the usual decimal, which is short and has no exponent."""
_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
_FLOAT_DECADES = 280
"""A decimal with an exponent of this size or more is kept exact, and not as a float."""
_SHORT_TEXT = min(PRINTED_DIGITS, len(str(LARGEST_WHOLE)))
"""A decimal that is written with fewer characters, and no exponent, is sure to be a float."""


@lru_cache(maxsize=4096)  # a file repeats most of its numbers
def parse(text: str) -> Value:
    """Read a decimal, an infinity, or a quotient of two decimals.

    The message of a ValueError continues a sentence whose subject is the text.
    """
    if "/" not in text:
        return _decimal(text)
    numerator, denominator = (_decimal(part.strip()) for part in text.split("/", 1))
    if not (numerator.is_finite() and denominator.is_finite()):
        raise ValueError("is not a number")
    if not denominator:
        raise ValueError("divides by zero")
    return Fraction(numerator) / Fraction(denominator)


def _decimal(text: str) -> Decimal:
    """Read a decimal, which may be infinite or have Fortran's D before its exponent."""
    if _PLAIN.fullmatch(text):
        return Decimal(text)
    plain = text.replace("D", "e").replace("d", "e")
    if not _SIGNED.fullmatch(plain):
        advice = "; write it with a decimal point and no separators" if "," in text else ""
        raise ValueError(f"is not a number{advice}")
    exponent = plain.lower().partition("e")[2]
    if len(exponent) > 9 or len(plain) + abs(int(exponent or 0)) > MAX_DIGITS:
        raise ValueError(f"has over {MAX_DIGITS:,} digits when written out")
    return Decimal(plain)


def is_finite(value: Value) -> bool:
    return not isinstance(value, Decimal) or value.is_finite()


def negated(value: Value) -> Value:
    """Return minus the value. The operator would round a decimal to 28 digits."""
    return -value if isinstance(value, Fraction) else value.copy_negate()


def add(first: Value, second: Value) -> Value:
    """Add exactly, except that two numbers which stand for floats give a float.

    Only the first may be infinite.
    """
    if not is_finite(first):
        return first
    if isinstance(first, Fraction) or isinstance(second, Fraction):
        return Fraction(first) + Fraction(second)
    total = _EXACT.add(first, second)
    if all(isinstance(float_or_exact(term), float) for term in (first, second)):
        return Decimal(repr(float(total)))
    return total


def float_or_exact(value: Value) -> float | Value:
    """Return a decimal as a float, unless it has more digits or range than a float prints with.

    Most files are written from floats, so a short decimal stands for the float that it was.
    """
    if isinstance(value, Decimal) and len(text := str(value)) < _SHORT_TEXT and "E" not in text:
        return float(text) + 0.0
    if not value or not is_finite(value):
        return float(value) + 0.0
    if isinstance(value, Fraction):
        return value
    if value.as_tuple().exponent == 0 and abs(value) >= LARGEST_WHOLE:
        return Fraction(value)  # it was written out as a whole number
    is_short = len(value.normalize(_EXACT).as_tuple().digits) <= PRINTED_DIGITS
    return float(value) if is_short and abs(value.adjusted()) < _FLOAT_DECADES else value


def written(value: Value) -> str:
    """Write a value for a message."""
    if isinstance(value, Decimal):
        return f"{value:g}"
    # Python refuses to print a very long integer, but not such a decimal.
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}".removesuffix("/1")
