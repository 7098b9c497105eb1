"""The ratio test of the simplex method: which slack first reaches zero along an edge."""

from collections.abc import Callable

import numpy as np

from sweep.arrays import Floats, Floats2D, Integers
from sweep.compiler.decorators import kernel
from sweep.lp.tableau.rationals import Values, zeros


def ratio_test(
    T: Values, rows: Integers, signs: Integers, room: Values, columns: Integers
) -> tuple[Integers, Values]:
    """Return, for each of `columns`, which slack first reaches zero as it grows, and after how far.

    Slack k starts at `room[k]`, or at 0 if that is negative, and changes at the rate ``signs[k] *
    T[rows[k], column]``. Of slacks that tie, the one that falls fastest is taken. If none falls,
    the answers are -1 and 0.
    """
    first = np.full(len(columns), -1)
    lengths, falls = zeros((2, len(columns)), T)
    scan: Callable[..., None] = getattr(_scan, "py_func", _scan) if T.dtype == object else _scan
    scan(T, rows, signs, np.maximum(room, zeros(1, T)), columns, first, lengths, falls)
    return first, lengths


@kernel
def _scan(
    T: Floats2D,
    rows: Integers,
    signs: Integers,
    room: Floats,
    columns: Integers,
    first: Integers,
    lengths: Floats,
    falls: Floats,
) -> None:
    """Fill in `first` and `lengths`. This also runs as Python, on fractions."""
    for k in range(len(rows)):
        for c in range(len(columns)):
            fall = -T[rows[k], columns[c]] * signs[k]
            if fall > 0:
                t = room[k] / fall
                if first[c] < 0 or t < lengths[c] or (t == lengths[c] and fall > falls[c]):
                    first[c], lengths[c], falls[c] = k, t, fall
