"""The compiled loops for the cube's starts near the worst vertex and from Legendre coordinates.

Both go coordinate by coordinate, and work in any range. They fill `mantissa` and `exponent` of
shape (2, cells, n) with the lower slacks and then the upper ones, each mantissa * 2^exponent. With
x_0 = 1 these are l_j = x_j - nu x_{j-1} and u_j = 1 - nu x_{j-1} - x_j, and their sum is w_j.
"""

import math

import numpy as np

from sweep.arrays import Floats, Floats2D, Floats3D, Integers, Integers2D, Integers3D
from sweep.compiler.decorators import kernel, subroutine

_MAX_ROUNDS = 2000
_HUGE_BITS = 200
"""Beside a p with this binary exponent, every other term is lost in rounding."""


@kernel
def near_worst_vertex(
    nu: Floats, depth: Floats, random: Floats2D, mantissa: Floats3D, exponent: Integers3D
) -> None:
    """Make each lower slack log-uniform between 10^-depth and w/10."""
    for i in range(len(nu)):
        x = 1.0
        for j in range(random.shape[1]):
            w = 1 - 2 * nu[i] * x
            top = math.log2(w / 10)
            bits = top + random[i, j] * min(0.0, -depth[i] * math.log2(10.0) - top)
            whole = math.floor(bits)
            mantissa[0, i, j], exponent[0, i, j] = 2.0 ** (bits - whole), whole
            l = _float(mantissa[0, i, j], whole)
            mantissa[1, i, j], exponent[1, i, j] = w - l, 0
            x = nu[i] * x + l


@kernel
def from_legendre(
    nu: Floats,
    given: Floats2D,
    given_exponent: Integers2D,
    mantissa: Floats3D,
    exponent: Integers3D,
) -> None:
    """Find the slacks for rows (K_1, ..., K_{n-1}, p_n), which are given * 2^given_exponent.

    They solve p_j = K_j + nu m_{j+1}, where p = 1/l - 1/u and m = 1/l + 1/u. A backward pass finds
    p from w, and a forward pass w from p. Near the boundary that settles in a few rounds. Further
    in it can overshoot, so the update is damped whenever it stops helping.
    """
    n = given.shape[1]
    w, p, p_exponent = np.empty(n), np.empty(n), np.empty(n, np.int64)
    for i in range(len(nu)):
        for j in range(n):
            w[j] = 1 - 2 * nu[i] if j == 0 else 1 - nu[i]
        damping, before = 1.0, math.inf
        for _ in range(_MAX_ROUNDS):
            _backward(nu[i], given[i], given_exponent[i], w, p, p_exponent)
            change = _forward(nu[i], p, p_exponent, w, damping, mantissa[:, i], exponent[:, i])
            if change < 2e-16 or before <= change < 1e-14:
                break
            if change > 0.8 * before:
                damping = max(0.125, 0.8 * damping)
            before = change


@subroutine
def _backward(
    nu: float, given: Floats, given_exponent: Integers, w: Floats, p: Floats, p_exponent: Integers
) -> None:
    """Compute p from the last coordinate to the first, for the current widths w."""
    n = len(w)
    p[n - 1], p_exponent[n - 1] = given[n - 1], given_exponent[n - 1]
    for j in range(n - 1, 0, -1):
        pw = abs(_float(p[j], min(p_exponent[j], _HUGE_BITS))) * w[j]
        excess = (2 + 4 / (math.sqrt(pw * pw + 4) + pw)) / w[j]  # m - |p|
        # The large terms go first, since they may cancel.
        large, e = _sum(given[j - 1], given_exponent[j - 1], nu * abs(p[j]), p_exponent[j])
        p[j - 1], p_exponent[j - 1] = _sum(large, e, nu * excess, 0)


@subroutine
def _forward(
    nu: float,
    p: Floats,
    p_exponent: Integers,
    w: Floats,
    damping: float,
    mantissa: Floats,
    exponent: Integers,
) -> float:
    """Write the slacks that belong to p, move w towards their sums, and return the residual."""
    x, rest, change = 1.0, 0.0, 0.0  # rest = 1 - x
    for j in range(len(w)):
        width = (1 - 2 * nu) + 2 * nu * rest
        change = max(change, abs(width - w[j]) / width)
        w[j] += damping * (width - w[j])
        kept = min(p_exponent[j], _HUGE_BITS)
        pw = abs(_float(p[j], kept)) * width
        scaled = 2 * width / (pw + 2 + math.sqrt(pw * pw + 4))
        small = _float(scaled, kept - p_exponent[j])
        side = 0 if p[j] > 0 else 1
        mantissa[side, j], exponent[side, j] = scaled, kept - p_exponent[j]
        mantissa[1 - side, j], exponent[1 - side, j] = width - small, 0
        l, u = (small, width - small) if side == 0 else (width - small, small)
        x, rest = nu * x + l, nu * x + u
    return change


@subroutine
def _float(mantissa: float, exponent: int) -> float:
    return math.ldexp(mantissa, max(exponent, -2000))


@subroutine
def _sum(a: float, a_exponent: int, b: float, b_exponent: int) -> tuple[float, int]:
    """Add two numbers that are each a float times a power of two."""
    common = max(a_exponent, b_exponent)
    total, shift = math.frexp(_float(a, a_exponent - common) + _float(b, b_exponent - common))
    return total, (common + shift if total != 0 else 0)
