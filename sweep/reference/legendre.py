"""Points as solutions of the equation grad phi(x) = y, where phi = -sum(log s_i).

The affine trajectory is y(t) = y(0) + t c, and that of the logarithmic barrier is a straight line
in y too. So a point of either is the root of an equation, and no error builds up along the way.
`follow` walks such a line; every point that it yields has been solved for by Newton's method.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sweep.reference.program import Number, PrecisionError, Program, Vector, along

_NEWTON_STEPS = 12
_HALVINGS = 200
_LEAP = 0.99  # of the way to where a multiplier would vanish: a hundredfold growth of its slack


@dataclass(frozen=True)
class Point:
    """The point `x` with slacks `s` at which the gradient is y + t d."""

    t: Number
    x: Vector
    s: Vector


def gradient(program: Program, x: Sequence[Any]) -> Vector:
    """Return the Legendre coordinates y = grad phi(x) = -A' D_s^-1 e."""
    return program.transposed_times([-1 / s for s in program.interior_slacks(x)])


def point_with_gradient(program: Program, y: Sequence[Any], inside: Sequence[Any]) -> Vector:
    """Return the point of a bounded polytope at which grad phi = y, given any interior point."""
    y, inside = program.vector(y, len(program.c)), program.vector(inside)
    # By way of the analytic centre, y = 0: a direct line might pass many vertices.
    zero = [program.mp.zero] * len(y)
    for target in (zero, y):
        here = gradient(program, inside) if target is zero else zero
        line = Line(program, here, along(target, -1, here))
        *_, last = line.follow(line.origin(inside), program.mp.one)
        inside = last.x
    return line.polished(last).x


@dataclass(frozen=True)
class Line:
    """The curve grad phi(x) = y + t d."""

    program: Program
    y: Vector
    d: Vector

    def origin(self, x: Vector) -> Point:
        """Return the point for t = 0, which the caller knows to be `x`."""
        return Point(self.program.mp.zero, x, self.program.interior_slacks(x))

    def follow(self, point: Point, end: Number, scale: Vector | None = None) -> Iterator[Point]:
        """Yield `point` and further ones, up to t = `end`.

        With a `scale`, no s_i + scale_i changes by more than half between one and the next.
        """
        yield point
        while point.t < end:
            rates = self._rates(point)
            step = self._longest_step(point, rates, scale)
            for _ in range(_HALVINGS):
                found = self._solve(point, rates, min(point.t + step, end))
                if found and (scale is None or _close(point.s, found.s, scale)):
                    break
                step = min(step, end - point.t) / 2
            else:
                raise PrecisionError("Newton's method lost the trajectory: ask for more digits")
            yield (point := found)

    def polished(self, point: Point) -> Point:
        """Return the point with as many digits as the precision can give."""
        for _ in range(self.program.digits.bit_length() - 3):  # each step doubles the digits
            x, s, _ = self._newton(point.x, point.s, [1 / s for s in point.s], point.t)
            point = Point(point.t, x, s)
        return point

    def _rates(self, point: Point) -> Vector:
        """Return d(log s_i)/dt."""
        velocity = self.program.solve([1 / (s * s) for s in point.s], self.d)
        return [ds / s for ds, s in zip(self.program.times(velocity), point.s, strict=True)]

    def _longest_step(self, point: Point, rates: Vector, scale: Vector | None) -> Number:
        """Guess a step from the model s_i / (1 - rate_i dt), which is exact near a vertex."""
        limits = [_LEAP / rate for rate in rates if rate > 0]
        if scale is not None:
            for s, rate, unit in zip(point.s, rates, scale, strict=True):
                goal = (s + unit) * (1.35 if rate > 0 else 0.75) - unit
                if rate and goal > 0:
                    limits.append((1 - s / goal) / rate)
        return min(limits, default=1 + point.t)

    def _solve(self, near: Point, rates: Vector, t: Number) -> Point | None:
        """Return the point at `t`, right to about 20 digits, or None if it is too far away."""
        x, s = near.x, near.s
        z = [(1 - rate * (t - near.t)) / slack for rate, slack in zip(rates, s, strict=True)]
        for _ in range(_NEWTON_STEPS):
            x, s, z = self._newton(x, s, z, t)
            if min(s) <= 0 or min(z) <= 0:
                return None
            if max(abs(a * b - 1) for a, b in zip(s, z, strict=True)) < 1e-20:
                return Point(t, x, self.program.interior_slacks(x))
        return None

    def _newton(self, x: Vector, s: Vector, z: Vector, t: Number) -> tuple[Vector, Vector, Vector]:
        """Take a Newton step for A'z = -(y + t d) and s_i z_i = 1.

        With z = 1/s this is the step for grad phi = y + t d. Letting z differ allows long steps.
        """
        program = self.program
        inverse = [1 / slack for slack in s]
        weights = [a * b for a, b in zip(z, inverse, strict=True)]
        residual = along(along(self.y, t, self.d), 1, program.transposed_times(inverse))
        dx = program.solve(weights, residual)
        ds = program.times(dx)
        z = [a - weight * change for a, weight, change in zip(inverse, weights, ds, strict=True)]
        return along(x, 1, dx), along(s, 1, ds), z


def _close(before: Vector, after: Vector, scale: Vector) -> bool:
    return all(
        max(a, b) + unit <= 1.5 * (min(a, b) + unit)
        for a, b, unit in zip(before, after, scale, strict=True)
    )
