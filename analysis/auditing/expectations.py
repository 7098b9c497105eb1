"""What the store should hold for an orbit that the reference has computed."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf, isnan, nan

from analysis.auditing.orbit import Orbit, Stored, recompute
from analysis.auditing.subject import Unauditable
from sweep import reference
from sweep.cells import Cells
from sweep.errors import InputError
from sweep.problems.registry import problem_of
from sweep.reference import Program
from sweep.reference.program import Number, Vector, along
from sweep.variables import Status

_ACCURACY = 1e-9
_ANGLE = 1e-6
_EXACT_DATA = ("klee-minty", "hypercube", "simplex")


@dataclass(frozen=True)
class Expected:
    variable: str
    value: float
    tolerance: float = 0

    def admits(self, stored: float) -> bool:
        if isnan(self.value):
            return isnan(stored)
        return stored == self.value or abs(stored - self.value) <= self.tolerance


def differences(
    cell: Cells, stored: Stored, effort: float, *, source: str = "the store"
) -> Iterator[str]:
    """Describe each value of one cell that the reference does not confirm."""
    for expected in _expectations(cell, stored, recompute(cell, stored, effort)):
        variable = expected.variable
        if not expected.admits(stored[variable]):
            found, due = (_shown(variable, v) for v in (stored[variable], expected.value))
            yield f"{variable} is {found} in {source} and {due} by the reference"


def _shown(variable: str, value: float) -> str:
    return Status(int(value)).name.lower() if variable == "status" else f"{value:.15g}"


def _expectations(cell: Cells, stored: Stored, orbit: Orbit) -> Iterator[Expected]:
    """Yield every measurement but `steps`, `period` and `rate_error`.

    Those record when an engine chose to stop. They are taken as given, and are tested only in that
    the other values must be right for them.
    """
    subject = orbit.subject
    whole, face = subject.whole, subject.face
    points, on_face = [subject.lift(z) for z in orbit.points], len(face.A) < len(whole.A)
    depth = inf if on_face else float(-whole.mp.log10(min(whole.slacks(points[0]))))
    first, last = (float(subject.value(points[k])) for k in (0, -1))
    yield Expected("dimension", len(whole.c))
    yield Expected("start_depth", depth, _ACCURACY)
    yield Expected("objective", last, _ACCURACY * max(abs(first), abs(last)))

    best = reference.vertex_of(face, subject.basis)
    optimum = reference.vertex_of(whole, subject.whole_basis)
    misses_optimum = whole.objective(along(optimum, -1, subject.lift(best))) > whole.negligible
    to_center = cell.algorithm == "barrier" or (cell.algorithm == "projective" and misses_optimum)
    finished = stored["status"] != Status.MAX_STEPS
    if finished:
        arrival = Status.CENTRAL_POINT if to_center else Status.CONVERGED
        arrived = _has_arrived(cell, orbit, None if to_center else best)
        status = (Status.ON_FACE if on_face else arrival) if arrived else Status.MAX_STEPS
        yield Expected("status", status)

    margin = _margin(whole, subject.whole_basis)
    if whole.negligible < abs(margin) < _ACCURACY and cell.problem not in _EXACT_DATA:
        raise Unauditable("its optimum is so nearly degenerate that rounding in the data decides")
    yield Expected("degenerate", margin < whole.negligible)

    if to_center or not cell.rho[0]:
        yield Expected("rate", nan)
    elif stored["period"] > 0:
        yield from _convergence(stored, orbit, best)
    elif not isnan(stored["rate"]) or finished:
        yield _mean_rate(stored, orbit, best)
    if not to_center and _margin(face, subject.basis) > face.negligible:
        yield _direction(orbit)
    yield from _counts(cell, stored, whole, points, finished)


def _margin(program: Program, basis: list[int]) -> Number:
    """Return the least relative reduced cost or basic slack: above 0 at a nondegenerate optimum."""
    s = program.slacks(reference.vertex_of(program, basis))
    costs = reference.reduced_costs(program, basis)
    basic = [slack for i, slack in enumerate(s) if i not in basis]
    return min(min(part) / (max(map(abs, part)) or 1) for part in (costs, basic) if part)


def _has_arrived(cell: Cells, orbit: Orbit, best: Vector | None) -> bool:
    face, last = orbit.subject.face, orbit.points[-1]
    if best is None:  # a trajectory has been followed to its limit; an iteration must stand still
        before, after = face.slacks(orbit.points[-2:][0]), face.slacks(last)
        return not cell.rho[0] or all(
            abs(a / b - 1) < 1e-3 for a, b in zip(before, after, strict=True)
        )
    gap = face.objective(along(best, -1, last))
    return gap <= cell.eps[0] * face.norm(face.c) + face.negligible


def _counts(
    cell: Cells, stored: Stored, whole: Program, points: list[Vector], finished: bool
) -> Iterator[Expected]:
    eps = cell.eps[0]
    if 2 * eps >= problem_of(cell).spacing():
        yield from (Expected(name, -1) for name in ("vertex_visits", "breakpoints"))
        return
    last = zip(whole.slacks(points[-1]), whole.lengths, strict=True)
    at_facet = finished and any(slack < eps * length for slack, length in last)
    corners = reference.breakpoints(whole, points, eps, ends_on_boundary=at_facet)
    yield Expected("breakpoints", corners)
    if stored["vertex_visits"] >= 0 or not stored["reason"]:  # else the engine has said why not
        try:
            yield Expected("vertex_visits", len(reference.vertices_near(whole, points, eps)))
        except InputError:
            raise Unauditable("too many facets lie within eps for the reference") from None


def _convergence(stored: Stored, orbit: Orbit, best: Vector) -> Iterator[Expected]:
    face, points, period = orbit.subject.face, orbit.points, stored["period"]
    if len(points) < period + 2:
        raise Unauditable("it has too few steps for its period")
    if min(reference.reduced_costs(face, orbit.subject.basis)) > face.negligible:
        yield Expected("rate", float(reference.rate(face, points, best, period=period)), _ACCURACY)
        yield Expected("burn_in", reference.burn_in(face, points, best, period=period))
    else:
        # The optimum is not unique, so the limit is unknown. Steps shrink as the distance does.
        moves = [along(points[k], -1, points[k - 1]) for k in range(-1 - period, 0)]
        rate = reference.rate(face, moves, along(best, -1, best), period=period)
        yield Expected("rate", float(rate), _ANGLE)


def _mean_rate(stored: Stored, orbit: Orbit, best: Vector) -> Expected:
    """Without a period, a rate need only be within its stated error of a long average."""
    face, points = orbit.subject.face, orbit.points
    if not (span := len(points) // 4):
        raise Unauditable("it has too few steps for a rate")
    rate = float(reference.rate(face, points, best, period=span))
    return Expected("rate", rate, 3 * stored["rate_error"] + abs(rate) / span)


def _direction(orbit: Orbit) -> Expected:
    face, basis = orbit.subject.face, orbit.subject.basis
    slacks = face.slacks(orbit.points[-1])
    u, v = [slacks[i] for i in basis], [1 / cost for cost in reference.reduced_costs(face, basis)]
    cosine = face.mp.fdot(u, v) / (face.norm(u) * face.norm(v))
    return Expected("direction_error", float(face.mp.acos(min(cosine, 1))), _ANGLE)
