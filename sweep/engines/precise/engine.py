"""Run a cell in more and more digits, until two precisions agree on its whole path."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from flint import arb, arb_mat

from sweep.arithmetic.balls import Balls, balls, decimal, floats, logs, precision
from sweep.arrays import Floats
from sweep.cells import Cells, Results
from sweep.control import Control, Stopped
from sweep.engines.general import engine as general
from sweep.engines.general import estimate, record
from sweep.engines.general.guards import Lost
from sweep.engines.general.setup import Setup, groups
from sweep.engines.general.stepwise import StepwiseRun
from sweep.engines.precise import effort as efforts
from sweep.engines.precise.effort import LEVELS, MOST_SECONDS, Effort, Exhausted
from sweep.engines.precise.point import PrecisePoint
from sweep.engines.precise.run import PreciseRun
from sweep.engines.precise.starts import start
from sweep.engines.precise.state import State
from sweep.engines.protocol import UNSURE, Unsure
from sweep.errors import InputError, SweepWarning
from sweep.lp.program import IllConditioned
from sweep.measurements import watch as watches
from sweep.measurements.direction import direction_errors
from sweep.orbit import Orbit
from sweep.problems.problem import NoOrbit
from sweep.problems.registry import problem_of
from sweep.variables import Status

Answer = TypeVar("Answer")

_MARGIN = 15  # the digits that the shadow lacks
_HOPELESS = 3 * MOST_SECONDS
_PLENTY = 400  # digits, in which a user's step that still ends on the boundary is at fault
_TOO_LONG = f"high precision would take over {MOST_SECONDS // 60} minutes"

validate = general.validate


def measure(cells: Cells, control: Control) -> Results:
    """Run each cell. One that the limits do not allow is out of range, and says why."""
    results = Results.empty(len(cells))
    for k in range(len(cells)):
        try:
            results.put(slice(k, k + 1), _climb(cells.take(slice(k, k + 1)), control, _measured))
        except NoOrbit as refusal:
            results.mark(k, refusal.status, str(refusal))
        except Stopped:
            break
    return results


def trace(cells: Cells, max_points: int, control: Control | None = None) -> Orbit:
    def recorded(attempt: "_Attempt") -> Orbit | None:
        rows = record.recorded(attempt.run, max_points, attempt.keep, lambda: attempt.advance(1))
        if attempt.failed and not (attempt.last and rows):
            return None
        columns = record.Columns(*map(np.array, zip(*(row.point for row in rows), strict=True)))
        orbit = record.orbit(attempt.setup, attempt.run.watching, rows, columns)
        if attempt.failed:
            raise Unsure(attempt.reason(), orbit)
        if attempt.run.fault:
            warnings.warn(attempt.run.fault, SweepWarning, stacklevel=2)
        return orbit

    try:
        return _climb(cells, control or Control(), recorded, traced=True)
    except NoOrbit as refusal:
        if refusal.status == Status.OUT_OF_RANGE:
            raise Unsure(str(refusal)) from None
        raise InputError(f"this cell has no orbit: {refusal}") from None


def doubt(cells: Cells) -> Floats:
    return np.zeros(len(cells))


def cost(cells: Cells) -> Floats:
    seconds = np.empty(len(cells))
    for which, problem in groups(cells):
        part = cells.take(which)
        digits = (
            part.precision
            if isinstance(part.precision, int)
            else efforts.likely_digits(problem, part)
        )
        hopeless = efforts.seconds(problem, part, _levels(part)[0]) > _HOPELESS
        needed = np.minimum(efforts.seconds(problem, part, digits), MOST_SECONDS)
        seconds[which] = 1e-3 + np.where(hopeless, 0, needed)
    return seconds


class _Attempt:
    """One cell at one precision. Unless it is the last, it ends as soon as it has failed."""

    def __init__(
        self, cell: Cells, digits: int, last: bool, effort: Effort, control: Control, traced: bool
    ) -> None:
        self.digits, self.last, self._control, problem = digits, last, control, problem_of(cell)
        first = start(problem, cell, digits, effort)
        if (face := problem.exact_polytope().face(first == 0)) is None:
            raise NoOrbit(Status.INVALID, "the start is not on a face of the polytope")
        self.setup = setup = Setup.of(cell, problem, face)
        first, geometry = first[face.positive], setup.geometry
        self.depth = (
            -logs(first).min(initial=math.inf) / math.log(10) if face.positive.all() else math.inf
        )
        self._expected = estimate.steps(problem, cell)[0]

        def pair(kind: Callable[..., Answer]) -> tuple[Answer, Answer]:
            def one(digits: int, noisy: bool) -> Answer:
                with precision(digits):
                    return kind(geometry, balls(first), digits, effort, noisy=noisy)

            return one(digits, False), one(digits - min(_MARGIN, digits // 4), True)

        with precision(digits):
            arguments = {name: decimal(values[0]) for name, values in setup.arguments.items()}
            if arguments.get("origin", 0) > 0 and not setup.algorithm.own:
                arguments["origin"] = 1 / decimal(cell.mu[0])
        self.run: StepwiseRun | PreciseRun = (
            StepwiseRun(setup, lambda: pair(PrecisePoint), arguments)
            if setup.algorithm.own
            else PreciseRun(setup, lambda: pair(State), arguments, traced=traced)
        )

    @property
    def lost(self) -> bool:
        return bool(self.run.watching.watch.outcomes[0]["ending"] == watches.LOST)

    @property
    def failed(self) -> bool:
        shadow = self.run.watching.watch.shadow
        return self.lost or (shadow.parted > 0 and not shadow.at_limit)

    def advance(self, points: int) -> bool:
        self._control.report(self.run.taken, self._expected)
        return self.run.advance(points) and (self.last or not self.failed)

    def reason(self) -> str:
        step = self.run.watching.watch.sample.step
        lost = self.run.fault or f"a slack is lost to rounding at step {step + 1}"
        cause = lost if self.lost else self.run.watching.reason(0, unsure=True)
        return f"in {self.digits:,} digits, {cause}"

    def keep(self, position: Any, departure: Any) -> record.Columns:
        """Return one row of a trace."""
        (basis, slacks, dual), (heading, estimate) = position, departure
        with precision(self.digits):
            vertex, edges = map(arb_mat, basis.variables)
            x = _vector(vertex + edges * _column(slacks[basis.nonbasic]))
            way = _vector(edges * _column((heading * slacks)[basis.nonbasic]))
            length = arb(np.sum(way * way)).sqrt().mid()
            dual = balls(estimate if (dual == 0).all() else dual)
            unit = floats(way if length == 0 else way / length)
            return record.Columns(logs(slacks), floats(x), logs(x), unit, floats(dual), logs(dual))


def _measured(attempt: _Attempt) -> Results | None:
    while attempt.advance(attempt.run.stretch):
        pass
    run = attempt.run
    results = run.results(attempt.depth)
    if attempt.lost and run.fault and attempt.digits >= _PLENTY:
        raise NoOrbit(Status.FAILED, run.fault)
    if (attempt.failed or results["digits"][0] == UNSURE) and not attempt.last:
        return None
    if results["digits"][0] == UNSURE:
        results["reason"][0] = attempt.reason()
    if results["status"][0] != Status.FAILED:
        results["digits"][0] = attempt.digits
    else:
        results["reason"][0] = f"in {attempt.digits:,} digits, {run.fault}"
    if results["direction_error"][0] >= 0:  # from slacks that floats can hold
        sizes, geometry = run.logs(), attempt.setup.geometry
        last = np.exp(np.minimum(sizes - sizes[geometry.vanishing].max(), 0))
        results["direction_error"][:] = direction_errors(geometry, last[None])
    return results


def _column(values: Balls) -> arb_mat:
    return arb_mat(len(values), 1, values.tolist())


def _vector(column: arb_mat) -> Balls:
    return np.fromiter(column.mid().entries(), dtype=object, count=column.nrows())


def _levels(cells: Cells) -> Sequence[int]:
    return (cells.precision,) if isinstance(cells.precision, int) else LEVELS


def _climb(
    cell: Cells, control: Control, use: Callable[[_Attempt], Answer | None], *, traced: bool = False
) -> Answer:
    """Return the first answer that `use` gets from an attempt, or raise `NoOrbit`."""
    problem, levels, effort = problem_of(cell), _levels(cell), Effort(control)
    if efforts.seconds(problem, cell, levels[0])[0] > _HOPELESS:
        raise NoOrbit(Status.OUT_OF_RANGE, _TOO_LONG)
    try:
        with control.doing("presolving exactly"):
            problem.exact_polytope()
    except IllConditioned as error:
        raise NoOrbit(Status.OUT_OF_RANGE, f"the program: {error}") from None
    for digits in levels:
        try:
            with control.doing(f"{digits:,} digits"), np.errstate(all="ignore"):
                answer = use(_Attempt(cell, digits, digits == levels[-1], effort, control, traced))
        except Lost:
            continue
        except Exhausted:
            raise NoOrbit(Status.OUT_OF_RANGE, f"{_TOO_LONG}, in {digits:,} digits") from None
        if answer is not None:
            return answer
    raise NoOrbit(Status.OUT_OF_RANGE, f"{levels[-1]:,} digits are too few to place the start")
