"""The continuous trajectories of the affine field and of the logarithmic barrier's."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from sweep.errors import InputError
from sweep.reference.legendre import Line, Point, gradient
from sweep.reference.program import Number, Program, Vector, along

_REFINEMENTS = 12


class Trajectory:
    """The solution of dx/dt = (A' D_s^-2 A)^-1 (c - mu grad phi) from `start`.

    For mu = 0 this is the affine field. In y = grad phi(x) the equation is dy/dt = c - mu y, so
    y = y(0) + tau (c - mu y(0)), where tau = (1 - exp(-mu t))/mu, or t if mu = 0.
    """

    def __init__(self, program: Program, start: Sequence[Any], *, mu: Any = 0) -> None:
        self.program, self.mu = program, program.number(mu)
        if self.mu < 0:
            raise InputError(f"mu must not be negative, and is {float(self.mu)}")
        y = gradient(program, start)
        self._line = Line(program, y, along(program.c, -self.mu, y))
        self._origin = self._line.origin(program.vector(start))

    def at(self, t: Any) -> Vector:
        """Return the point at time t >= 0."""
        t = self.program.number(t)
        if t < 0:
            raise InputError(f"the time must not be negative, and is {float(t)}")
        tau = -self.program.mp.expm1(-self.mu * t) / self.mu if self.mu else t
        return self._line.polished(self._reach(self._origin, tau)).x

    def curve(self, eps: Any, *, vertices: Sequence[Vector] = ()) -> list[Vector]:
        """Return points, from the start to the limit, that stand for the whole curve.

        A measurement with radius `eps` comes out on them as on the curve: they lie closer together
        near a facet, and include every turning point of the distance to a facet or to one of
        `vertices` that comes anywhere near deciding a count.
        """
        program, eps = self.program, self.program.number(eps)
        norms = [program.norm(row) for row in program.A]
        points = list(self._walk([eps * norm / 2 for norm in norms]))
        for i, norm in enumerate(norms):
            unit = eps * norm
            points = self._refine(points, lambda p, i=i, unit=unit: p.s[i] / unit)  # type: ignore[misc]
            points = self._refine(points, lambda p, i=i, unit=unit: 2 * unit / p.s[i])  # type: ignore[misc]
        for v in vertices:
            points = self._refine(points, lambda p, v=v: program.distance(p.x, v) / eps)  # type: ignore[misc]
        return [point.x for point in points]

    def _walk(self, scale: Vector) -> Iterator[Point]:
        program = self.program
        if self.mu:
            yield from self._line.follow(self._origin, 1 / self.mu, scale)
            return
        # Once t c dwarfs y(0) by 20 digits, only the approach to the optimum is left.
        size = max(program.norm(self._line.y), 1 / min(scale)) / program.norm(program.c)
        yield from self._line.follow(self._origin, size * 10**20, scale)

    def _reach(self, near: Point, tau: Number) -> Point:
        *_, last = self._line.follow(near, tau)
        return last

    def _refine(self, points: list[Point], ratio: Callable[[Point], Number]) -> list[Point]:
        """Add the local minima of `ratio` that are sampled a little above 1, and may lie below."""
        values = [ratio(point) for point in points]
        refined = list(points)
        for k, value in enumerate(values):
            window = slice(max(k - 1, 0), k + 2)
            if 1 <= value < 1.5 and value == min(values[window]):
                bracket = points[window]
                for _ in range(_REFINEMENTS):
                    middles = [self._reach(a, (a.t + b.t) / 2) for a, b in pairwise(bracket)]
                    bracket = sorted(bracket + middles, key=lambda point: point.t)
                    best = min(bracket, key=ratio)
                    position = bracket.index(best)
                    bracket = bracket[max(position - 1, 0) : position + 2]
                refined.append(best)
        return sorted(refined, key=lambda point: point.t)
