"""Suggestions from the solver HiGHS, which save most of the work on a large program.

Nothing that HiGHS concludes is believed, since it works to absolute tolerances. Our own simplex
methods start from the basis that HiGHS suggests, and decide in their own arithmetic. If HiGHS
fails, the suggestion is empty or poor, and that costs only time.
"""

from threading import Event, Thread
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from sweep.arrays import Floats, Integers, Mask
from sweep.lp.inequalities import Inequalities

_LIMITS: dict[str, Any] = {
    "output_flag": False,
    "solver": "simplex",
    "time_limit": 600.0,  # for all runs of one model together
}
_OPTIONS: dict[str, Any] = {
    "presolve": "off",  # which would leave an infeasible program without a basis
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
_ITERATION_FACTOR = 50
"""HiGHS may take this many simplex iterations for each row and each variable."""
_SMALL = 3000
"""A program is small if it has at most this many nonzero entries, and as many variables."""
_SIGNAL_SECONDS = 0.2
"""While HiGHS runs, Python looks this often for a signal that it should handle."""
_CANCEL_SECONDS = 2.0
"""An interrupted wait allows HiGHS this long to stop. Its presolve stops only when it is done."""


class HighsModel:
    """A feasible set that has been passed to HiGHS, to minimise one objective after another on.

    It is where the slacks of `sides` are not negative, and those of `sides.equal` are zero. If
    `others` is given, it holds lower and upper bounds that apply wherever `sides` has none.
    """

    def __init__(
        self, matrix: Any, sides: Inequalities, others: tuple[Floats, Floats] | None = None
    ) -> None:
        self._sides, self._matrix = sides, sparse.csc_array(matrix)
        unlimited = np.full(sum(self._matrix.shape), np.inf)
        self._lower, self._upper = (part.copy() for part in others or (-unlimited, unlimited))
        for limits, which in (
            (self._lower, sides.sign > 0),
            (self._upper, sides.sign < 0),
            (self._lower, sides.equal),
            (self._upper, sides.equal),
        ):
            limits[sides.source[which]] = sides.bound[which]
        self._highs = _loaded(self._matrix, self._lower, self._upper, _OPTIONS)

    def gradient(self, weights: Floats) -> Floats:
        """Return the gradient of weights @ slacks in the user's variables."""
        n = self._matrix.shape[1]
        total = np.bincount(self._sides.source, self._sides.sign * weights, len(self._lower))
        return total[:n] + total[n:] @ self._matrix

    def suggest_vertex(self, cost: Floats) -> Mask:
        """Return the slacks that HiGHS has nonbasic where cost @ x is least; none if it fails."""
        self._minimise(cost)
        return self.last_vertex(self._sides)

    def last_vertex(self, sides: Inequalities) -> Mask:
        """Return which of these slacks were nonbasic after the last run, if it had a basis."""
        return _active(sides, _bound_signs(self._highs, len(self._lower)))

    def suggest_contradiction(self) -> tuple[Mask, Integers] | None:
        """Return None if HiGHS finds a feasible point, and otherwise what may prove that none is.

        That is the nonbasic slacks where the sum of the rows' violations is least, and the weight
        of each slack in that sum. They come from a program that is feasible, since HiGHS can take
        hours over one that is not if it must keep a basis.
        """
        (m, n), quick = self._matrix.shape, _loaded(self._matrix, self._lower, self._upper, {})
        _run(quick)
        if quick.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
            return None
        # Two more variables for each row, which cost 1 each, let it be violated either way.
        unit = sparse.eye_array(m)
        lower = np.insert(self._lower, n, np.zeros(2 * m))
        upper = np.insert(self._upper, n, np.full(2 * m, np.inf))
        elastic = _loaded(sparse.hstack([self._matrix, unit, -unit]), lower, upper, _OPTIONS)
        elastic.changeColsCost(2 * m, np.arange(n, n + 2 * m, dtype=np.int32), np.ones(2 * m))
        _run(elastic)
        signs = _bound_signs(elastic, len(lower))
        variables, raised, lowered, rows = np.split(signs, n + m * np.arange(3))
        # A row whose extra variable is basic counts as violated, even if it is so by zero.
        below = np.append(np.zeros(n, np.int64), lowered - raised)[self._sides.source]
        weights = -below * (self._sides.equal | (below == self._sides.sign)) * self._sides.sign
        return _active(self._sides, np.append(variables, rows * raised * lowered)), weights.astype(
            np.int64
        )

    def minimise_relaxed(self, slacks: Integers, room: Floats) -> tuple[Floats, Mask] | None:
        """Minimise the first of these slacks, while each `slacks[k]` may fall to `-room[k]`.

        Return the values of all slacks at the minimum, and a mask of those with a positive
        multiplier, which keep it from going lower. Return None if HiGHS has no solution. The
        bounds stay relaxed.
        """
        sides = self._sides
        for slack, extra in zip(slacks.tolist(), room.tolist(), strict=True):
            self._relax(slack, extra)
        self._minimise(self.gradient(1.0 * (np.arange(len(sides.source)) == slacks[0])))
        solution = self._highs.getSolution()
        if not (solution.value_valid and solution.dual_valid):
            return None
        values = np.concatenate([solution.col_value, solution.row_value])[sides.source]
        duals = np.concatenate([solution.col_dual, solution.row_dual])[sides.source]
        return sides.sign * (values - sides.bound), sides.sign * duals > 0

    def _minimise(self, cost: Floats) -> None:
        # HiGHS's tolerances are absolute, so a typical cost is brought to size 1.
        cost = cost / (np.median(np.abs(cost[cost != 0])) if cost.any() else 1.0)
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        _run(self._highs)

    def _relax(self, slack: int, room: float) -> None:
        """Move the bound of a slack outwards, to `room` beyond where the model has it."""
        k, sign, n = int(self._sides.source[slack]), self._sides.sign[slack], self._matrix.shape[1]
        (self._lower if sign > 0 else self._upper)[k] = self._sides.bound[slack] - sign * room
        if k < n:
            self._highs.changeColBounds(k, self._lower[k], self._upper[k])
        else:
            self._highs.changeRowBounds(k - n, self._lower[k], self._upper[k])


def _loaded(matrix: Any, lower: Floats, upper: Floats, options: dict[str, Any]) -> highspy.Highs:
    """Return a solver that holds this program, or that is empty if it refuses the numbers."""
    matrix = sparse.csc_array(matrix)
    lp, (m, n) = highspy.HighsLp(), matrix.shape
    lp.num_row_, lp.num_col_, lp.col_cost_ = m, n, np.zeros(n)
    lp.col_lower_, lp.row_lower_ = np.split(lower, [n])
    lp.col_upper_, lp.row_upper_ = np.split(upper, [n])
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    highs = highspy.Highs()
    iterations = {"simplex_iteration_limit": _ITERATION_FACTOR * (m + n)}
    for option, value in (_LIMITS | iterations | options).items():
        highs.setOptionValue(option, value)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        highs.clearModel()
    return highs


def _run(highs: highspy.Highs) -> None:
    """Run the solver in a thread of its own, since no signal is handled during a call of it.

    If the wait is interrupted, as by Ctrl-C, the solve is cancelled. HiGHS learns of that by a call
    into Python at each iteration. That call is switched on only then, so other solves do not pay.

    A small program is solved here and now. It takes less time than starting a thread for it.
    """
    if max(highs.getNumNz(), highs.getNumCol()) <= _SMALL:
        highs.run()
        return
    done = Event()  # an interrupted `Thread.join` may take a running thread for ended

    def solve() -> None:
        try:
            highs.run()
        finally:
            done.set()

    try:
        Thread(target=solve, daemon=True).start()
        while not done.wait(_SIGNAL_SECONDS):
            pass
    except BaseException:
        highs.cancelSolve()
        highs.HandleUserInterrupt = True
        if done.wait(_CANCEL_SECONDS):
            highs.HandleUserInterrupt = False
        raise


def _bound_signs(highs: highspy.Highs, count: int) -> Integers:
    """Return for each variable and row 1 if it is at its lower bound, -1 at its upper, else 0.

    All `count` are 0 if the solver has no basis.
    """
    basis = highs.getBasis()
    if not (basis.valid and highs.getNumCol()):
        return np.zeros(count, dtype=np.int64)
    statuses = np.array([status.value for status in (*basis.col_status, *basis.row_status)])
    kinds = highspy.HighsBasisStatus
    return 1 * (statuses == kinds.kLower.value) - (statuses == kinds.kUpper.value)


def _active(sides: Inequalities, signs: Integers) -> Mask:
    """Return the slacks that are nonbasic, given the result of `_bound_signs`."""
    return np.where(sides.equal, signs[sides.source] != 0, signs[sides.source] == sides.sign)
