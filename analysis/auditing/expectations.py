"""What the store should hold for an orbit that the reference has computed."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan, nan

from analysis.auditing.orbit import Orbit, Stored
from analysis.auditing.subject import Unauditable
from sweep import reference
from sweep.cells import Cells
from sweep.errors import InputError
from sweep.problems.registry import problem_of
from sweep.reference import Program
from sweep.reference.program import Vector, along
from sweep.variables import Status

_ACCURACY = 1e-9
_ANGLE = 1e-6


@dataclass(frozen=True)
class Expected:
    variable: str
    value: float
    tolerance: float = 0

    def admits(self, stored: float) -> bool:
        return (
            isnan(stored)
            if isnan(self.value)
            else abs(stored - self.value) <= self.tolerance or stored == self.value
        )


def expectations(cell: Cells, stored: Stored, orbit: Orbit) -> Iterator[Expected]:
    """Yield every measurement but `steps`, `period` and `rate_error`.

    Those record when an engine chose to stop. They are taken as given, and are tested only in that
    the other values must be right for them.
    """
    subject = orbit.subject
    whole, on_face = subject.whole, len(subject.face.A) < len(subject.whole.A)
    points = [subject.lift(z) for z in orbit.points]
    depth = float("inf") if on_face else -whole.mp.log10(min(whole.slacks(points[0])))
    yield Expected("dimension", len(whole.c))
    yield Expected("start_depth", float(depth), 0 if on_face else _ACCURACY)
    yield Expected("degenerate", _is_degenerate(whole, subject.whole_basis))

    first, last = (float(subject.value(points[k])) for k in (0, -1))
    yield Expected("objective", last, _ACCURACY * max(abs(first), abs(last)))

    best = reference.vertex_of(subject.face, subject.basis)
    optimum = reference.vertex_of(whole, subject.whole_basis)
    misses_optimum = whole.objective(along(optimum, -1, subject.lift(best))) > whole.negligible
    to_center = cell.algorithm == "barrier" or (cell.algorithm == "projective" and misses_optimum)
    cut_short = stored["status"] == Status.MAX_STEPS
    if not cut_short:
        arrival = Status.CENTRAL_POINT if to_center else Status.CONVERGED
        arrived = _has_arrived(cell, orbit, None if to_center else best)
        status = (Status.ON_FACE if on_face else arrival) if arrived else Status.MAX_STEPS
        yield Expected("status", status)

    yield from _counts(cell, stored, whole, points, not cut_short and (on_face or not to_center))
    if to_center or not cell.rho[0]:
        yield Expected("rate", nan)
    elif stored["period"] > 0:
        yield from _convergence(stored, orbit, best)
    elif not isnan(stored["rate"]):
        yield _mean_rate(stored, orbit)
    if not (to_center or _is_degenerate(subject.face, subject.basis)):
        yield _direction(orbit)


def _is_degenerate(program: Program, basis: list[int]) -> bool:
    """Verify that the basis is optimal, and tell whether it has a zero slack or reduced cost."""
    s = program.slacks(reference.vertex_of(program, basis))
    costs = reference.reduced_costs(program, basis)
    largest = max(map(abs, costs)) or 1
    least = min(
        [cost / largest for cost in costs] + [s[i] for i in range(len(s)) if i not in basis]
    )
    if least < -program.negligible:
        raise Unauditable("the vertex that the engine took for the best is not, in exact data")
    return least < program.negligible


def _has_arrived(cell: Cells, orbit: Orbit, best: Vector | None) -> bool:
    face, (*_, before, last) = orbit.subject.face, [orbit.points[0], *orbit.points[-2:]]
    if best is None:  # a trajectory has been followed to its limit; an iteration must stand still
        return not cell.rho[0] or face.distance(before, last) <= 1e-6 * face.norm(last)
    gap = face.objective(along(best, -1, last))
    return gap <= cell.eps[0] * face.norm(face.c) + face.negligible


def _counts(
    cell: Cells, stored: Stored, whole: Program, points: list[Vector], ends_on_boundary: bool
) -> Iterator[Expected]:
    eps = cell.eps[0]
    if 2 * eps >= problem_of(cell).spacing():
        yield from (Expected(name, -1) for name in ("vertex_visits", "breakpoints"))
        return
    yield Expected(
        "breakpoints", reference.breakpoints(whole, points, eps, ends_on_boundary=ends_on_boundary)
    )
    if stored["vertex_visits"] >= 0 or not stored["reason"]:  # else the engine has said why not
        try:
            yield Expected("vertex_visits", len(reference.vertices_near(whole, points, eps)))
        except InputError:
            raise Unauditable("too many facets lie within eps for the reference") from None


def _convergence(stored: Stored, orbit: Orbit, best: Vector) -> Iterator[Expected]:
    face, points, period = orbit.subject.face, orbit.points, stored["period"]
    if len(points) < period + 2:
        yield Expected("period", len(points) - 2)
    elif min(reference.reduced_costs(face, orbit.subject.basis)) > face.negligible:
        yield Expected("rate", float(reference.rate(face, points, best, period=period)), _ACCURACY)
        yield Expected("burn_in", reference.burn_in(face, points, best, period=period))
    else:
        # The optimum is not unique, so the limit is unknown. Steps shrink as the distance does.
        moves = [along(points[k], -1, points[k - 1]) for k in range(-1 - period, 0)]
        rate = reference.rate(face, moves, along(best, -1, best), period=period)
        yield Expected("rate", float(rate), _ANGLE)


def _mean_rate(stored: Stored, orbit: Orbit) -> Expected:
    """Without a period, a rate need only be within its stated error of a long average."""
    face, points = orbit.subject.face, orbit.points
    span = max(len(points) // 4, 1)
    best = reference.vertex_of(face, orbit.subject.basis)
    rate = float(reference.rate(face, points, best, period=span))
    return Expected("rate", rate, 3 * stored["rate_error"] + abs(rate) / span)


def _direction(orbit: Orbit) -> Expected:
    face, basis = orbit.subject.face, orbit.subject.basis
    slacks = face.slacks(orbit.points[-1])
    u, v = [slacks[i] for i in basis], [1 / cost for cost in reference.reduced_costs(face, basis)]
    cosine = face.mp.fdot(u, v) / (face.norm(u) * face.norm(v))
    return Expected("direction_error", float(face.mp.acos(min(cosine, 1))), _ANGLE)
