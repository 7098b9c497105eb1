"""Cost."""

import numpy as np

from sweep.cells import Cells, Floats


def cost(cells: Cells) -> Floats:
    return np.full(len(cells), 1e-4)
