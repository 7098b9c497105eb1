"""Predict the steps and the time of an orbit, without running or compiling anything.

`steps` and `solves` tell `multiprecision.effort` whether a cell is too long to try, so a change to
those two can alter a stored status. The other functions only size blocks and predict times. Their
numbers are fitted to measurements, on the machine for which `runner.machine.slowness` is 1.
"""

import math

import numpy as np

from sweep import algorithms
from sweep.algorithms import is_trajectory
from sweep.algorithms.trajectory import STRIDE
from sweep.arithmetic.logarithms import LN10
from sweep.arrays import Floats
from sweep.engines.orbits import cancellation_estimate
from sweep.engines.orbits.limits import fits_dense_engine
from sweep.model.builtin_algorithms import Limit
from sweep.model.builtin_starts import has_depth
from sweep.model.cells import Cells
from sweep.problems.problem import Problem

_CELL_SECONDS = 3e-5
"""The time that a cell takes apart from its solves."""
_SETTLING_E_FOLDS = 35
"""At the optimum the slacks shrink by e to about this power before the measurements settle."""
_TURN_E_FOLDS = 14
"""The e-folds from one sharp turn of a central path to the next."""
_MOST_SETTLING_STEPS = 1e7
"""The most steps that an orbit is expected to spend on settling, next to a critical rho."""


def steps(problem: Problem, cells: Cells) -> Floats:
    """Estimate the steps of each orbit, from how much its slacks must change.

    The change is counted in e-folds, that is, in factors of e. It has two parts: the travel along
    edges, at the depth of the start, and the final descent into the optimum.
    """
    algorithm = algorithms.named(cells.algorithm, cells.files).traits
    d, trajectory = problem.size()[1], is_trajectory(cells)
    edges = np.nan_to_num(problem.edges(cells))
    has_rho = "rho" in algorithms.parameters(cells.algorithm, cells.files)
    stride = np.where(trajectory, STRIDE, cells.rho if has_rho else 0.5)
    # Steps of fixed length cut corners, and the projective field does not follow edges at all.
    edges = np.where(trajectory, edges, np.minimum(edges, d * d / stride / 4))
    if not algorithm.cost.follows_edges:
        edges = np.minimum(edges, 1)
    travel = edges * LN10 * 2 * np.maximum(np.nan_to_num(cells.depth), 1)
    descent = np.full(len(cells), _SETTLING_E_FOLDS + LN10 * problem.cost_decades())
    if algorithm.limit is Limit.CENTRE:  # the slacks stop shrinking at about mu
        descent = np.fmin(descent, 3 + np.abs(np.log(cells.mu)))
    descent *= np.where(trajectory, d**0.25, algorithm.cost.descent_steps or d**0.5)
    return np.fmin((travel + descent) / stride, cells.max_steps or math.inf)


def solves(problem: Problem, cells: Cells) -> Floats:
    """Estimate the Newton solves of each orbit. A trajectory needs several for each point."""
    each = algorithms.named(cells.algorithm, cells.files).traits.cost.solves
    return steps(problem, cells) * each * np.where(is_trajectory(cells), 4, 1)


def prolongation(problem: Problem, cells: Cells) -> Floats:
    """Estimate the factor by which each orbit is longer than `steps` says.

    It is longer if it follows a winding central path. It is also longer if its rho lies at a small
    distance delta from a critical one: it then needs about 2/delta more steps to settle below that
    value, and 1/delta^2 above it.
    """
    critical = algorithms.named(cells.algorithm, cells.files).traits.cost.critical_rho
    usual, trajectory = np.maximum(steps(problem, cells), 1), is_trajectory(cells)
    more = np.zeros(len(cells))
    if cells.start in ("center", "central"):
        more += trajectory * (problem.central_turns() * _TURN_E_FOLDS / STRIDE)
    if critical:
        delta = np.maximum(np.abs(cells.rho - critical), 1e-12)
        settling = np.where(cells.rho < critical, 2 / delta, delta**-2)
        more += ~trajectory * np.fmin(settling, _MOST_SETTLING_STEPS)
    return np.fmin(usual + more, cells.max_steps or math.inf) / usual


def seconds(problem: Problem, cells: Cells) -> Floats:
    """Estimate the time of each orbit and its shadow in float64.

    A program that is too large for the dense engine is taken to be sparse. Its solve eliminates in
    the rows or the columns, whichever are fewer.
    """
    count, d = problem.size()
    rows = max(1, count - d)
    if fits_dense_engine(rows, d):
        solve = 3.5e-7 + 5e-10 * rows * d + (2e-8 * d if problem.is_cube else 2e-11 * count * d * d)
    else:
        solve = 3e-4 + 1e-6 * count + 1e-9 * min(rows, d) * d
    measuring = np.where(is_trajectory(cells), 2, 1)  # a trajectory is measured more closely
    return _CELL_SECONDS + measuring * solve * solves(problem, cells) * prolongation(problem, cells)


def doubt(problem: Problem, cells: Cells) -> Floats:
    """Estimate each cell's chance of needing more digits than float64 has.

    It does if the costs span too many decades or the start underflows. It may if slacks line up,
    which means that they shrink together until rounding decides their order. It may also if its
    algorithm is erratic near the boundary, or if its objective cancels.
    """
    if problem.cost_decades() > problem.float_cost_decades:
        return np.ones(len(cells))
    depth = np.nan_to_num(cells.depth) * has_depth(cells.start)
    # Slacks do not line up if the algorithm first takes them off the boundary.
    algorithm = algorithms.named(cells.algorithm, cells.files).traits
    kept = np.fmin(depth, -np.log10(cells.mu)) if algorithm.limit is Limit.CENTRE else depth
    lined_up = np.clip((kept - 12) / 80, 0, 1) * (problem.lines_up and algorithm.cost.follows_edges)
    erratic = (
        problem.size()[1] * (depth - 1.5) / 50 - 0.4 if problem.is_generic else depth / 30 - 0.6
    )
    chances = np.maximum(lined_up, np.clip(erratic, 0, 1) * algorithm.cost.erratic)
    chances = np.maximum(chances, cancellation_estimate.chances(problem, cells))
    return np.where(depth > 270, 1.0, chances)
