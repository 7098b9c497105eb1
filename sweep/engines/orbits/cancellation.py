"""Finding the objectives that have lost their digits to cancellation.

An orbit's objective is found in float64, as the optimum plus or minus the gap. If the optimum is
1e18 and the orbit ends at an objective of 5, that leaves no digit right. Such a cell goes to more
digits, where the objective is taken from the vertex next to the last point instead.

The measure is the polytope's optimum on a face too, since in floats the face's best value is itself
the optimum plus or minus a gap.
"""

import numpy as np

from sweep.arrays import Floats, Mask
from sweep.measurements.geometry import LEAST_SHARE, Geometry

CANCELLED = "the objective is so much smaller than the optimum that it may have few right digits"


def has_cancelled(geometry: Geometry, objectives: Floats) -> Mask:
    """Tell which of these objectives are too small beside the optimum. A NaN is not."""
    with np.errstate(divide="ignore"):
        return np.log(np.abs(objectives)) < geometry.log_optimum + np.log(LEAST_SHARE)
