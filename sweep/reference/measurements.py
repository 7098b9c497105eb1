"""The measurements by their plain definitions, on a list of points that has been kept whole."""

from collections.abc import Iterable, Sequence
from typing import Any

from sweep.errors import InputError
from sweep.reference.program import Number, Program, Vector


def visited(
    program: Program, points: Iterable[Vector], vertices: Iterable[Vector], eps: Any
) -> list[int]:
    """Return the numbers of the vertices within `eps` of a point, in the order of first visit."""
    eps, unseen, order = program.number(eps), dict(enumerate(vertices)), []
    for x in points:
        for number in [k for k, v in unseen.items() if program.distance(x, v) < eps]:
            order.append(number)
            del unseen[number]
    return order


def breakpoints(
    program: Program, points: Iterable[Vector], eps: Any, *, ends_on_boundary: bool = True
) -> int:
    """Count the corners of a path.

    A corner is a point within `eps` of a facet that has been beyond 2 `eps`. All facets within
    2 `eps` of it belong to that corner. If the path ends on the boundary, its last corner is its
    end, and does not count.
    """
    radii = [program.number(eps) * length for length in program.lengths]
    far: set[int] = set()
    corners = 0
    for x in points:
        distances = [s / radius for s, radius in zip(program.slacks(x), radii, strict=True)]
        if any(distances[i] < 1 for i in far):
            corners += 1
            far.clear()
        far.update(i for i, distance in enumerate(distances) if distance > 2)
    return max(corners - ends_on_boundary, 0)


def rate(program: Program, points: Sequence[Vector], limit: Vector, *, period: int = 1) -> Number:
    """Return the log of the contraction towards `limit`, per step, over the last `period` steps."""
    if not 1 <= period < len(points):
        raise InputError(f"a period of {period} cannot be measured on {len(points)} points")
    before, after = (program.distance(points[k], limit) for k in (-1 - period, -1))
    return program.mp.log(after / before) / period


def burn_in(program: Program, points: Sequence[Vector], limit: Vector, *, period: int = 1) -> int:
    """Return the step from which the contraction over each period stays within 1% of the last."""
    final = rate(program, points, limit, period=period)
    for k in reversed(range(len(points) - period)):
        here = rate(program, points[k : k + period + 1], limit, period=period)
        if abs(here - final) > abs(final) / 100:
            return k + 1
    return 0
