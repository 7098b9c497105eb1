"""`breakpoints`: the corners of the path.

A facet is *armed* once the path has been more than 2 eps from it. Coming within eps of an armed
facet is a corner. It disarms every facet within 2 eps, so that a path which meets several facets at
one corner has that corner counted once.

It takes a search to tell a facet from a redundant row, and few rows ever matter. So a row is armed
and disarmed like a facet until it would decide something. `is_decided` notices that moment, and
`facet_table` then makes the search, in Python.
"""

import numpy as np

from sweep.compiler.decorators import borrowing, inline
from sweep.compiler.structs import Struct, array, integer
from sweep.measurements.observation import Observation
from sweep.model.variables import BEYOND, WITHIN


class Corners(Struct):
    """The corners of the current orbit so far."""

    normals = array()
    """`normals[k]` times a distance from facet k is the value of slack k at that distance.

    It is 0 for a row that is known to be redundant, which is then never near.
    """
    proven = array(np.int64)
    """`proven[k]` is 1 if row k is known to be a facet, and otherwise 0."""
    waiting = integer()
    """`waiting` is 1 if the latest point could not be judged, for want of a row's verdict."""
    armed = array(np.int64)
    """`armed[k]` is 1 if facet k is armed, and otherwise 0."""
    count = integer()
    """`count` is the number of corners, including one at which the path may end."""


@inline
def is_decided(corners: Corners, latest: Observation, eps: float, curve: int) -> bool:
    """Tell whether `update` and `ends_at_facet` would do the same if all rows had their verdicts.

    They would if a facet is known among the near rows, and among the armed ones of those. Where a
    curve had its corner depends on each of the latter, so there all of them must be known.
    """
    s, normals, proven = latest.slacks, corners.normals, corners.proven
    near = near_facets = reached = reached_facets = 0
    for k in range(len(s)):
        inside = 1 if s[k] < WITHIN * eps * normals[k] else 0
        armed = inside & corners.armed[k] if latest.step else 0
        near, near_facets = near + inside, near_facets + (inside & proven[k])
        reached, reached_facets = reached + armed, reached_facets + (armed & proven[k])
    needed = reached if curve else min(reached, 1)
    corners.waiting = 1 if near_facets < min(near, 1) or reached_facets < needed else 0
    return not corners.waiting


@borrowing
def update(corners: Corners, latest: Observation, eps: float, curve: int) -> None:
    """Count a corner if this point is one, and arm or disarm the facets."""
    s, normals, armed = latest.slacks, corners.normals, corners.armed
    if latest.step == 0:
        corners.count = 0
        for k in range(len(s)):
            armed[k] = 0
    reached = 0
    for k in range(len(s)):
        reached |= armed[k] & (s[k] < WITHIN * eps * normals[k])
        armed[k] |= s[k] > BEYOND * eps * normals[k]
    if reached:
        corners.count += 1
        # A curve had its corner before this point. Facets that were far then stay armed.
        back = _overshoot(corners, latest, eps) if curve else 0.0
        for k in range(len(s)):
            armed[k] = max(s[k], s[k] / latest.ratios[k] ** back) > BEYOND * eps * normals[k]


@borrowing
def _overshoot(corners: Corners, latest: Observation, eps: float) -> float:
    """Return the share of the last step that a curve has gone beyond its corner.

    Along a step, the logarithm of each slack is taken to change at a constant speed.
    """
    back = 0.0
    for k in range(len(latest.slacks)):
        distance = latest.slacks[k] / (eps * corners.normals[k])
        if corners.armed[k] and distance < 1:
            back = max(back, np.log(distance) / np.log(latest.ratios[k]))
    return back


@borrowing
def ends_at_facet(corners: Corners, latest: Observation, eps: float) -> bool:
    """Tell whether the point is within eps of some facet."""
    near = False
    for k in range(len(latest.slacks)):
        near |= latest.slacks[k] < WITHIN * eps * corners.normals[k]
    return near
