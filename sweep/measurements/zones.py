"""Telling cheaply that a step has changed nothing for `visits` and `breakpoints`.

Both compare the distance to each row with a few multiples of eps, and most steps cross none.
"""

import numpy as np

from sweep.arrays import Floats
from sweep.compiler.decorators import borrowing, inline
from sweep.compiler.structs import Struct, array


class Zones(Struct):
    """Each slack lies between these two, and no threshold does."""

    low = array()
    high = array()


@inline
def has_crossed(zones: Zones, slacks: Floats) -> bool:
    low, high, inside = zones.low, zones.high, True
    for k in range(len(slacks)):
        inside &= (slacks[k] > low[k]) & (slacks[k] < high[k])
    return not inside


@borrowing
def locate(zones: Zones, slacks: Floats, normals: Floats, radii: tuple[float, ...]) -> None:
    low, high = zones.low, zones.high
    for k in range(len(slacks)):
        below, above = 0.0, np.inf
        for radius in radii:
            threshold = radius * normals[k]
            below = max(below, threshold if threshold <= slacks[k] else 0.0)
            above = min(above, threshold if threshold >= slacks[k] else np.inf)
        low[k], high[k] = below, above
