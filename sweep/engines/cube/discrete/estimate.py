"""What an orbit is expected to cost. This orders work and sizes blocks; no result depends on it.

Near the optimum the distance shrinks by a factor e, an *e-fold*, in about sqrt(n)/rho steps, and
the slacks need (2/3) n log(1/nu) e-folds to line up with the limit direction. All other numbers
here are fitted to measurements, and are good to a factor of about 3.
"""

import math

import numpy as np

from sweep.arithmetic.logarithms import LN10
from sweep.arrays import Floats
from sweep.compiler.simd import LANES
from sweep.engines.cube.coverage import LEGENDRE_STARTS
from sweep.engines.cube.discrete.limits import may_be_chaotic
from sweep.model.cells import Cells

STEP_OVERHEAD = 4
"""Besides its n coordinates, a step costs as much as this many more."""

_SECONDS_PER_CELL = 6e-7
"""The time to build a cell's start and its results."""
_SECONDS_PER_COORDINATE = 14e-9 / LANES
"""One lane's share of the time for one coordinate of one step."""
_SECONDS_PER_TIED_COORDINATE = 20e-9
"""The time that ties add to that. They are scalar work, which the lanes do not share."""
_SETTLING_E_FOLDS = 30
"""The e-folds that every orbit needs before it has settled, by this engine's own test."""
_RARELY = 3e-4
"""How much less often an orbit is chaotic from a `boundary` start than from a witness."""
_DEEP_STARTS = ("boundary", *LEGENDRE_STARTS)
"""The kinds of start that are expected to lie very near the boundary."""


def cost(cells: Cells) -> Floats:
    """Estimate each cell's seconds on one core, when there are enough cells to fill the lanes."""
    per_step = _SECONDS_PER_COORDINATE * (cells.n + STEP_OVERHEAD)
    with np.errstate(all="ignore"):
        tied = _SECONDS_PER_TIED_COORDINATE * cells.n * np.nan_to_num(_chance_of_ties(cells))
    start_depth = np.full(len(cells), np.inf if cells.start in _DEEP_STARTS else 0.0)
    runs = 1 + may_be_chaotic(cells, start_depth)
    return _SECONDS_PER_CELL + runs * expected_steps(cells) * (per_step + tied)


def doubt(cells: Cells) -> Floats:
    """Estimate the chance that an orbit is chaotic, which needs long steps past many vertices.

    An orbit from a `boundary` start passes few, and is chaotic only rarely, at any depth.
    """
    if cells.start not in _DEEP_STARTS:
        return np.zeros(len(cells))
    chances = np.clip((cells.rho - 0.88) * 8, 0, 1) * np.clip((cells.n - 5) / 5, 0, 1)
    return chances if cells.start in LEGENDRE_STARTS else chances * _RARELY


def expected_steps(cells: Cells) -> Floats:
    """Estimate the steps of each orbit. A cell that will be refused gets some finite number."""
    n, depth = cells.n, np.abs(cells.depth)
    with np.errstate(all="ignore"):
        e_folds = _SETTLING_E_FOLDS - 2 / 3 * n * np.log(cells.nu)
        if cells.start == "boundary":
            e_folds += LN10 * depth * (1 + 2 * depth / (depth + 100))
        length = e_folds * math.sqrt(n)  # rho times the steps
        if cells.start in LEGENDRE_STARTS:
            length += _length_between_vertices(cells, *_as_witness(cells))
        steps = np.nan_to_num(length / cells.rho, nan=0.0, posinf=0.0)
    return np.clip(steps, 0, None if cells.max_steps is None else float(cells.max_steps))


def _chance_of_ties(cells: Cells) -> Floats | float:
    """Estimate the chance that an orbit has to be run again with ties."""
    if cells.start == "boundary":
        return np.clip((cells.depth - 6) / (cells.depth + 25), 0, 1) * min(1, cells.n / 8)
    if cells.start in LEGENDRE_STARTS:
        depth, growth = _as_witness(cells)
        steepness = np.clip(growth / 2, 1, 2) ** 3
        return np.clip(steepness * cells.n * cells.rho * (depth + cells.n - 9) / 12, 0, 1)
    return 0.0


def _as_witness(cells: Cells) -> tuple[Floats, Floats]:
    """Return the depth and growth of the witness that is most like each start."""
    if cells.start == "witness":
        return np.abs(cells.depth), cells.growth
    if cells.legendre is None:  # a search that has not begun
        return np.full(len(cells), 3.0), np.full(len(cells), 4.0)
    first, last = np.log10(1 + np.abs(cells.legendre[:, [0, -1]])).T
    return first, np.maximum(1, cells.nu * 10 ** ((last - first) / max(1, cells.n - 1)))


def _length_between_vertices(cells: Cells, depth: Floats, growth: Floats) -> Floats:
    """Estimate rho times the steps that a witness spends on the way from vertex to vertex."""
    n = cells.n
    # The longer its steps, the more of the continuous trajectory's vertices an orbit misses.
    on_trajectory = np.minimum(np.float64(2) ** n, 4 * n * np.clip(growth, 1, 2) ** n)
    resolved = 0.4 * n**1.7 * cells.rho**-0.8 * np.clip(growth - 1, 1, 3)
    vertices = np.minimum(on_trajectory, resolved)
    # A path through all vertices leaves most of them by a low coordinate, whose slack is not deep.
    levels = np.minimum(n, 2.5 + n * (1 - vertices / np.float64(2) ** n) ** 2)
    return vertices * (LN10 * depth + levels * np.abs(np.log(growth / cells.nu)))
