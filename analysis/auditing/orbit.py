"""One cell's orbit by the reference, at a precision that suffices, if the effort is bearable."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from math import isfinite, log
from typing import Any

from analysis.auditing.subject import Subject, Unauditable, size, subject
from sweep import reference
from sweep.cells import Cells
from sweep.problems.registry import problem_of
from sweep.reference.program import Vector
from sweep.variables import Status

Stored = Mapping[str, Any]

_OPERATIONS = 2.5e7  # for a cell, at effort 1: about half a minute of mpmath
_SOLVES_PER_CORNER = 100  # on a trajectory
_ATTEMPTS = 3


@dataclass(frozen=True)
class Orbit:
    subject: Subject
    points: list[Vector]
    """In the coordinates of the subject's face."""


def recompute(cell: Cells, stored: Stored, effort: float) -> Orbit:
    """Return the stored number of iterates, or the whole trajectory."""
    if not cell.rho[0] and stored["status"] == Status.MAX_STEPS:
        raise Unauditable("its trajectory was cut short, at a point that is not stored")
    countable = 2 * cell.eps[0] < problem_of(cell).spacing()
    if countable and stored["breakpoints"] < 0 and stored["reason"]:
        raise Unauditable(f"the engine does not vouch for its path: {stored['reason']}")
    digits = _digits(cell, stored)
    for _ in range(_ATTEMPTS):
        if (needed := _operations(cell, stored, digits) / _OPERATIONS) > effort:
            raise Unauditable(f"it is too large for the reference (it needs effort {needed:.2g})")
        try:
            restated = subject(cell, digits)
            walk = _iterates if cell.rho[0] else _curve
            return Orbit(restated, walk(cell, restated, stored))
        except reference.PrecisionError:
            digits *= 2
    raise Unauditable(f"{digits // 2} digits were too few for the reference")


def _power(cell: Cells) -> float:
    if cell.algorithm != "barrier":
        return 0
    return float({"log": "0", "inverse": "1"}.get(cell.barrier, cell.barrier.partition(":")[2]))


def _digits(cell: Cells, stored: Stored) -> int:
    """Guess the precision from stored values. If they are wrong, it is only a worse guess."""
    depth = max(stored["start_depth"], 0) if isfinite(stored["start_depth"]) else 20
    closing = stored["steps"] - max(stored["burn_in"], 0)
    end = -stored["rate"] * closing / log(10) if -10 < stored["rate"] < 0 else 30
    return int(60 + (2 + _power(cell)) * (depth + problem_of(cell).spread()) + end)


def _operations(cell: Cells, stored: Stored, digits: int) -> float:
    m, d, sparse = size(cell)
    solve = 100 * d if sparse else m * d * (d / 2 + 10)
    corners = max(stored["vertex_visits"], stored["breakpoints"], 0) + d
    solves = 2 * stored["steps"] if cell.rho[0] else _SOLVES_PER_CORNER * corners
    slower = (1 + (digits / 600) ** 1.6) * (2 if _power(cell) else 1)
    return (solves + corners) * solve * slower


def _karmarkar(restated: Subject) -> reference.Karmarkar:
    whole, face, start = restated.whole, restated.face, restated.start
    best = whole.objective(reference.vertex_of(whole, restated.whole_basis))
    constant = whole.objective(restated.lift(start)) - face.objective(start)
    zeros = len(whole.A) - len(face.A)
    return reference.Karmarkar(face, best - constant, bounded=restated.bounded, zeros=zeros)


def _iterates(cell: Cells, restated: Subject, stored: Stored) -> list[Vector]:
    step: Callable[[Vector, float], Vector] = partial(reference.affine_step, restated.face)
    if cell.algorithm == "projective":
        step = _karmarkar(restated).step
    elif cell.algorithm == "barrier":
        step = partial(reference.barrier_step, restated.face, mu=cell.mu[0], power=_power(cell))
    points = [restated.start]
    for _ in range(stored["steps"]):
        points.append(step(points[-1], cell.rho[0]))
    return points


def _curve(cell: Cells, restated: Subject, stored: Stored) -> list[Vector]:
    face, start, eps = restated.face, restated.start, cell.eps[0]
    if cell.algorithm == "barrier":
        return reference.Trajectory(face, start, mu=cell.mu[0], power=_power(cell)).curve(eps)
    # By this time even the smallest reduced cost has outweighed the start's Legendre coordinates.
    costs = [
        cost for cost in reference.reduced_costs(face, restated.basis) if cost > face.negligible
    ]
    until = 10**20 / min(*face.slacks(start), eps) / min(costs, default=1)
    if cell.algorithm == "projective":
        return _karmarkar(restated).trajectory(start).curve(eps, until=until)
    return reference.Trajectory(face, start).curve(eps, until=until)
