"""What an orbit is expected to cost. This orders work and sizes blocks; no result depends on it."""

import math

import numpy as np

from sweep.cells import Cells, Floats
from sweep.kernels.discrete.simd import LANES

_SECONDS_PER_CELL = 6e-7
_SECONDS_PER_COORDINATE = 12e-9 / LANES


def expected_steps(cells: Cells) -> Floats:
    n = cells.n
    with np.errstate(all="ignore"):
        e_folds = 30 - 2 / 3 * n * np.log(cells.nu)
        if cells.start in ("boundary", "witness"):
            e_folds += math.log(10) * np.abs(cells.depth)
        steps = np.nan_to_num(e_folds * math.sqrt(n) / cells.rho, nan=0.0, posinf=0.0)
    return np.clip(steps, 0, cells.max_steps)


def cost(cells: Cells) -> Floats:
    """Estimate each cell's seconds on one core, when there are enough cells to fill the lanes."""
    return _SECONDS_PER_CELL + expected_steps(cells) * (_SECONDS_PER_COORDINATE * (cells.n + 4))
