"""The engine that runs a cell in more and more digits, until its orbit and its shadow agree."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from sweep.arrays import Floats
from sweep.engines.multiprecision import effort as efforts
from sweep.engines.multiprecision.attempt import Attempt, PrecisionPair, ShortDistances, Unexplained
from sweep.engines.multiprecision.effort import LEVELS, MOST_SECONDS, Effort, Exhausted
from sweep.engines.multiprecision.steps import PRECISE_STEPS
from sweep.engines.multiprecision.symmetry import find_symmetry
from sweep.engines.orbits import estimate, record, validation
from sweep.engines.orbits.cancellation import has_cancelled
from sweep.engines.orbits.guards import Lost
from sweep.engines.orbits.setup import by_problem
from sweep.engines.protocol import UNSURE
from sweep.lp.program import IllConditioned
from sweep.measurements.direction import direction_errors
from sweep.model.cells import Cells, Results
from sweep.model.control import Control, Stopped
from sweep.model.orbit import Orbit
from sweep.model.variables import Status
from sweep.problems.problem import NoOrbit
from sweep.problems.registry import problem_of

Answer = TypeVar("Answer")

KERNELS: tuple[str, ...] = (
    "sweep.engines.multiprecision.system",
    "sweep.measurements.observer",
    "sweep.engines.multiprecision",
    "sweep.arithmetic",
)
_SHADOW_MARGIN = 15
"""The shadow has this many digits fewer than its orbit, or a quarter fewer if that is less."""
_FEW_DIGITS = 57
"""The digits of the cheap shadow that `precision_pairs` tries first. They fill three words of 64
bits."""
_HOPELESS_SECONDS = 3 * MOST_SECONDS
"""A cell is not begun if its first attempt is estimated to take longer than this."""
_SET_UP_SECONDS = 5e-3
"""The time that an attempt takes before its first step."""
_PLENTY_OF_DIGITS = 400
"""A user's step that still reaches the boundary in this many digits is at fault itself."""
_TOO_LONG = f"high precision would take over {MOST_SECONDS // 60} minutes"


def measure(cells: Cells, control: Control) -> Results:
    """Run each cell's orbit and measure it. A stop leaves the unfinished cells pending.

    A cell that needs too much time keeps what an earlier attempt could count. If there is nothing,
    it is out of range. Either way its `reason` says why.
    """
    results = Results.empty(len(cells))
    for k in range(len(cells)):
        one, partial_results = slice(k, k + 1), list[Results]()
        try:
            use = partial(_measured, partial_results)
            results.put(one, _first_answer(cells.take(one), control, use))
        except NoOrbit as refusal:
            if partial_results and refusal.status == Status.OUT_OF_RANGE:
                results.put(one, partial_results[-1])
                results["reason"][k] += f"; {refusal}"
            else:
                results.mark(k, refusal.status, str(refusal))
        except Stopped:
            break
    return results


def trace(cells: Cells, max_points: int, control: Control | None = None) -> Orbit:
    """Run one cell's orbit and keep up to `max_points` of its points, both ends among them."""

    def recorded(attempt: Attempt) -> Orbit | None:
        rows = record.recorded(attempt.run, max_points, attempt.keep, lambda: attempt.advance(1))
        if attempt.failed and not (attempt.last and rows):
            return None
        columns = record.Columns(*map(np.array, zip(*(row.point for row in rows), strict=True)))
        orbit = record.orbit(attempt.run, rows, columns)
        return record.handed_over(orbit, attempt.run, attempt.reason() if attempt.failed else None)

    try:
        return _first_answer(cells, control or Control(), recorded, traced=True)
    except NoOrbit as refusal:
        raise record.refusal(refusal) from None


def validate(cells: Cells) -> None:
    """Raise `InputError` if the problem, the algorithm or a start cannot be used."""
    validation.validate(cells, PRECISE_STEPS)


def doubt(cells: Cells) -> Floats:
    """Return zeros, since no engine has more digits than this one."""
    return np.zeros(len(cells))


def cost(cells: Cells) -> Floats:
    """Estimate the seconds that each cell takes on one core. A hopeless cell is refused at once."""
    seconds = np.empty(len(cells))
    for which, problem in by_problem(cells):
        part = cells.take(which)
        digits = (
            part.precision
            if isinstance(part.precision, int)
            else efforts.likely_digits(problem, part)
        )
        hopeless = (
            efforts.seconds(problem, part, precision_pairs(part)[0].digits) > _HOPELESS_SECONDS
        )
        solving = efforts.seconds(problem, part, digits) * estimate.prolongation(problem, part)
        needed = np.minimum(solving + efforts.exchanging_seconds(problem, part), MOST_SECONDS)
        seconds[which] = 1e-3 + np.where(hopeless, 0, _SET_UP_SECONDS + needed)
    return seconds


def _measured(partial_results: list[Results], attempt: Attempt) -> Results | None:
    """Finish an attempt. Return its results, or None if more digits are to be tried.

    An attempt may have the counts and still lack another number, such as `burn_in`. Its results are
    then added to `partial_results`, in case there is no time for the next one.
    """
    while attempt.advance(attempt.run.points_per_call):
        pass
    run = attempt.run
    results = run.results(attempt.start_depth)
    if attempt.lost and run.fault and attempt.digits >= _PLENTY_OF_DIGITS:
        raise NoOrbit(Status.FAILED, run.fault)
    if attempt.failed and not attempt.last:
        return None
    if unsure := results["digits"][0] == UNSURE:
        results["reason"][0] = attempt.reason()
    if results["status"][0] != Status.FAILED:
        results["digits"][0] = attempt.digits
    else:
        results["reason"][0] = f"in {attempt.digits:,} digits, {run.fault}"
    if has_cancelled(attempt.setup.geometry, results["objective"])[0]:
        results["objective"][0] = attempt.objective()
    if results["direction_error"][0] >= 0:
        # The watch saw slacks that were cut off at 1e-300, so take their true proportions.
        sizes, geometry = run.logs(), attempt.setup.geometry
        last = np.exp(np.minimum(sizes - sizes[geometry.vanishing].max(), 0))
        results["direction_error"][:] = direction_errors(geometry, last[None])
    if unsure and not attempt.last:
        partial_results.append(results)
        return None
    return results


def precision_pairs(cells: Cells) -> list[PrecisionPair]:
    """Return the pairs of precisions to try in turn.

    If the spec asks for many digits, the first attempt has a shadow of only 57, which halves the
    cost. If even that shadow follows the same path, rounding did not decide it. This is not tried
    with digits that were found to be needed, since fewer have failed already.
    """
    levels = (cells.precision,) if isinstance(cells.precision, int) else LEVELS
    pairs = [
        PrecisionPair(k, k - min(_SHADOW_MARGIN, k // 4), last=k == levels[-1]) for k in levels
    ]
    if levels[0] >= 4 * _FEW_DIGITS:
        pairs.insert(0, PrecisionPair(levels[0], _FEW_DIGITS, last=False))
    return pairs


def _first_answer(
    cell: Cells, control: Control, use: Callable[[Attempt], Answer | None], *, traced: bool = False
) -> Answer:
    """Make one attempt after another, and return the first answer that `use` gets from one.

    `use` returns None to ask for more digits. Raise `NoOrbit` if the time or the digits run out.
    """
    problem, pairs, effort = problem_of(cell), precision_pairs(cell), Effort(control)
    if efforts.seconds(problem, cell, pairs[0].digits)[0] > _HOPELESS_SECONDS:
        raise NoOrbit(Status.OUT_OF_RANGE, _TOO_LONG)
    try:
        with control.doing("presolving exactly"):
            problem.exact_polytope()
    except IllConditioned as error:
        raise NoOrbit(Status.OUT_OF_RANGE, f"the program: {error}") from None

    long_distances = False

    def answer_in(pair: PrecisionPair) -> Answer | None:
        nonlocal long_distances
        in_python = False
        while True:
            attempt = Attempt(
                cell,
                pair,
                effort,
                control,
                traced=traced,
                in_python=in_python,
                long_distances=long_distances,
            )
            attempt.run.connect(control, find_symmetry)
            try:
                return use(attempt)
            except Unexplained:
                in_python = True
            except ShortDistances:
                long_distances = True

    for pair in pairs:
        digits = pair.digits
        try:
            with control.doing(f"{digits:,} digits"), np.errstate(all="ignore"):
                answer = answer_in(pair)
        except Lost:
            continue
        except Exhausted:
            raise NoOrbit(Status.OUT_OF_RANGE, f"{_TOO_LONG}, in {digits:,} digits") from None
        if answer is not None:
            return answer
    raise NoOrbit(Status.OUT_OF_RANGE, f"{digits:,} digits are too few to place the start")
