"""The memory in which one trajectory is tracked, and what each of its rows holds."""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats2D, Floats3D, Integers2D
from sweep.engines.cube.trajectory.points import ROWS

# These are the rows of `work`. `newton` fills the first two, and `deviation` the others.
COUPLING = 0
"""Row COUPLING is the factor a_j in a Newton step Δp_{j-1} = a_j Δp_j + b_j."""
CORRECTION = 1
"""Row CORRECTION is the term b_j in that step."""
OWN_DEVIATION = 2
"""Row OWN_DEVIATION bounds how far a level's own change takes its smaller slack from linear."""
RECIPROCAL_DEVIATION = 3
"""Row RECIPROCAL_DEVIATION bounds how far 1/l_j and 1/u_j are from linear."""
X_DEVIATION = 4
"""Row X_DEVIATION bounds how far x_j is from linear."""
_WORK_ROWS = 5

# These are the rows of `state`, in which `counters` keeps a 0 or a 1 for each level.
LOWER_ARMED = 0
"""Row LOWER_ARMED is 1 where the lower facet is armed."""
UPPER_ARMED = 1
"""Row UPPER_ARMED is 1 where the upper facet is armed."""
LAST_VERTEX = 2
"""Row LAST_VERTEX is 1 where the vertex that was visited last lies on the upper facet."""
FIRST_VERTEX = 3
"""Row FIRST_VERTEX is the same for the vertex that was visited first."""
STATE_ROWS = 4

_STACK_HEIGHT = 96
"""The stack holds this many points. If it is full, a point is dropped and found again later."""


class Workspace(NamedTuple):
    """The tracker's memory. Nothing in it carries over from one cell to the next."""

    stack: Floats3D
    """`stack[k]` is a point ahead on the path. The higher k, the nearer it is; 0 is the end."""
    here: Floats2D
    """`here` is the point that the tracker has reached."""
    origin: Floats2D
    """`origin` is a point whose first two rows hold the start's K, or its T if `by_slacks`."""
    work: Floats2D
    """`work` is scratch space, with a column for each level."""
    state: Integers2D
    """`state` is all that the counters remember of the path behind, besides the counts."""


def new_workspace(n: int) -> Workspace:
    here, origin = np.zeros((2, ROWS, n + 1))
    return Workspace(
        stack=np.empty((_STACK_HEIGHT, ROWS, n + 1)),
        here=here,
        origin=origin,
        work=np.zeros((_WORK_ROWS, n)),
        state=np.zeros((STATE_ROWS, n), np.int64),
    )
