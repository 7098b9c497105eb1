"""One orbit again, with its points kept. It is the measuring kernel, stopped at chosen steps."""

from itertools import product

import numpy as np

from sweep.cells import Cells, Floats, Orbit
from sweep.errors import InputError
from sweep.kernels.discrete.batch import Batch, new_orbits, smaller_slacks
from sweep.kernels.discrete.limits import refusals
from sweep.kernels.wide import Wide

_TICKS_AT_ONCE = 2**14  # Ctrl-C is seen between two calls of the kernel


def trace(cells: Cells, max_points: int) -> Orbit:
    """Return one cell's iterates: all of them, or `max_points` evenly spaced from end to end."""
    for refused, _, reason in refusals(cells):
        if refused.any():
            raise InputError(f"this cell has no orbit: {reason}")
    start = smaller_slacks(cells)
    if not start.mantissa.all():
        raise InputError("this cell has no interior orbit: its start lies on a face of the cube")

    whole = Batch(new_orbits(cells), start)
    while not whole.done:
        whole.advance(_TICKS_AT_ONCE)
    last = int(whole.orbits["steps"][0])
    steps = np.linspace(0, last, min(last + 1, max(2, max_points))).round().astype(np.int64)

    again = Batch(new_orbits(cells), start)
    z, exponent = np.empty((len(steps), cells.n)), np.empty((len(steps), cells.n), dtype=np.int64)
    for row, step in enumerate(steps.tolist()):
        while again.ticks <= step:
            again.advance(min(step + 1 - again.ticks, _TICKS_AT_ONCE))
        z[row], exponent[row] = again.first_lane()

    nu = float(cells.nu[0])
    x, lower, upper = _points(nu, Wide.of(z, exponent))
    return Orbit(
        step=steps,
        x=x,
        names=tuple(f"x{j + 1}" for j in range(cells.n)),
        log10_slacks=np.hstack([lower.log10(), upper.log10()]),
        log10_distance=_log10_distance(nu, lower, upper),
        edges=_edges(cells.n, nu) if cells.n <= 3 else None,
    )


def _points(nu: float, z: Wide) -> tuple[Floats, Wide, Wide]:
    """Return x, l and u from the signed smaller slacks."""
    small, at_upper = abs(z).floats(), z.mantissa < 0
    x, big = np.empty_like(small), np.empty_like(small)
    tilt = np.full(len(x), nu)
    for j in range(x.shape[1]):
        big[:, j] = 1 - 2 * tilt - small[:, j]
        x[:, j] = np.where(at_upper[:, j], 1 - tilt - small[:, j], tilt + small[:, j])
        tilt = nu * x[:, j]
    lower, upper = Wide.of(big), Wide.of(big)
    lower[~at_upper], upper[at_upper] = z[~at_upper], -z[at_upper]
    return x, lower, upper


def _log10_distance(nu: float, lower: Wide, upper: Wide) -> Floats:
    """Measure from the optimum, where l_1, ..., l_{n-1} and u_n vanish, without subtracting."""
    count, n = lower.shape
    offset = total = Wide.of(np.zeros(count))
    for j in range(n):
        offset = Wide.of(nu) * offset + (upper if j == n - 1 else lower)[:, j]
        total = total + offset * offset
    return total.log10() / 2


def _edges(n: int, nu: float) -> Floats:
    def vertex(sides: tuple[int, ...]) -> list[float]:
        x = [1.0]
        for side in sides:
            x.append(1 - nu * x[-1] if side else nu * x[-1])
        return x[1:]

    return np.array(
        [
            [vertex(sides), vertex((*sides[:j], 1, *sides[j + 1 :]))]
            for sides in product((0, 1), repeat=n)
            for j in range(n)
            if not sides[j]
        ]
    )
