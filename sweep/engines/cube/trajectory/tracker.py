"""The compiled loop that follows one trajectory from its start to its end.

It holds the point that it has reached, and a stack of points ahead. It looks at the step to the
point on top of the stack, and does the first of these that applies:

1. If the skeleton folds on the way, it pushes the highest fold. Or, if the segments on the way can
   be counted in bulk, it pushes the middles of the last and the first of them.
2. If something could happen unseen on the way, it pushes a point in between.
3. It takes the step, and the counters observe the point.

All points lie on one straight line in Legendre coordinates, so a full stack simply forgets its top,
which is found again later. Memory is O(n), whatever the length of the path.
"""

import numba

from sweep.arrays import Floats, Floats2D, Floats3D, Integers, Integers2D
from sweep.compiler.decorators import borrowing, kernel
from sweep.engines.cube.trajectory.bulk import BulkSpace, count_in_bulk
from sweep.engines.cube.trajectory.counters import (
    CORNERS,
    STEPS,
    VISITS,
    exclude_end,
    observe,
    rank,
    reset,
)
from sweep.engines.cube.trajectory.ends import direction_error, objective, set_ends, set_start
from sweep.engines.cube.trajectory.newton import solve
from sweep.engines.cube.trajectory.points import OFFSET, UNSOLVED, Cell, copy
from sweep.engines.cube.trajectory.recording import (
    Recording,
    record_bulk,
    record_point,
    write_slacks,
)
from sweep.engines.cube.trajectory.refinement import cut
from sweep.engines.cube.trajectory.skeleton import between, blend, fold, highest_fold
from sweep.engines.cube.trajectory.workspace import Workspace
from sweep.model.control import Control

# These are the *endings* of tracking. Their numbers are kept in the pieces of unfinished stores.
STOPPED = 0
"""The tracker was told to stop, or has not come to this cell."""
ARRIVED = 1
"""It reached the point that it was asked to reach."""
AT_STEP_LIMIT = 2
"""It took `max_steps` steps first."""
ILL_CONDITIONED = 3
"""Rounding left too few digits of the skeleton."""
UNRESOLVED = 4
"""Newton's method did not converge, or a step had to be cut again and again."""
OUT_OF_ORDER = 5
"""The path visited a vertex that comes before the last one in the paper's order."""

OBJECTIVE, DIRECTION_ERROR = range(2)
"""These are the columns of `finals`."""
WHOLE_PATH = -1
"""Stands in place of a height on the stack, and asks to track from the start to the end."""

_STOP, _DONE, _TOTAL = Control.STOP, Control.DONE, Control.TOTAL
_PROGRESS_LEVELS = 40
"""Progress is the place of the nearest vertex in the paper's order, by at most this many levels."""
_STEPS_PER_REPORT = 256
"""Progress is reported after this many steps, and after each run that is counted in bulk."""


@kernel
def track(
    parameters: Floats2D,
    given: Floats3D,
    by_slacks: bool,
    max_steps: int,
    height: int,
    space: Workspace,
    bulk: BulkSpace,
    recording: Recording,
    flags: Integers,
    endings: Integers,
    counts: Integers2D,
    finals: Floats2D,
) -> None:
    """Track each cell from its start, and set its row of `endings`, `counts` and `finals`.

    A cell is a row (nu, eps, mu) of `parameters`, and a row of `given` as `set_start` takes it.
    `flags` are those of a `Control`. With a `height` other than WHOLE_PATH, go on instead from what
    `space` and `counts` hold, as far as the point at that height on the stack.
    """
    n = space.state.shape[1]
    for i in range(len(parameters)):
        cell = Cell(n, parameters[i, 0], parameters[i, 1], parameters[i, 2], by_slacks)
        endings[i] = _begin(cell, given[i], space, counts[i]) if height == WHOLE_PATH else ARRIVED
        if endings[i] == ARRIVED:
            endings[i] = _follow(cell, max_steps, height, space, bulk, recording, flags, counts[i])
        flags[_DONE] = flags[_TOTAL] = 0
        if endings[i] == STOPPED:
            return
        if endings[i] == ARRIVED or endings[i] == AT_STEP_LIMIT:
            finals[i, OBJECTIVE] = objective(cell, space.here)
            finals[i, DIRECTION_ERROR] = direction_error(cell, space.here, space.work[0])
            if len(recording.slacks):
                write_slacks(cell, space.here, recording.slacks[-1])


@borrowing
def _begin(cell: Cell, given: Floats, space: Workspace, counts: Integers) -> int:
    """Arrive at the start, with the two points of `set_ends` on the stack. Return the ending."""
    reset(cell, space.state, counts)
    if not set_start(cell, given, space.origin, space.here):
        return ILL_CONDITIONED
    set_ends(cell, space.origin, space.here, space.stack[1], space.stack[0])
    if not solve(cell, space.here, space.work):
        return UNRESOLVED
    observe(cell, space.here, space.state, counts)
    return ARRIVED


@numba.njit(inline="always")  # if this were compiled apart, LLVM would optimise the tracker twice
def _follow(
    cell: Cell,
    max_steps: int,
    height: int,
    space: Workspace,
    bulk: BulkSpace,
    recording: Recording,
    flags: Integers,
    counts: Integers,
) -> int:
    """Move `space.here` through the stack, or to its point at `height`. Return the ending."""
    stack, here, origin, work, state = space
    record_point(cell, here, counts[STEPS], recording)
    top, bottom = (1, 0) if height == WHOLE_PATH else (height, height)
    cuts = 0  # since the last step
    # A run that has been checked in bulk waits on the stack as its first and its last middle. The
    # tracker comes to the first as to any point. The last is at the height `bulk_end`.
    bulk_end, segments, bulk_level = -1, 0, cell.n
    while top >= bottom:
        if flags[_STOP]:
            return STOPPED
        if counts[STEPS] >= max_steps:
            return AT_STEP_LIMIT
        ahead, above = stack[top], min(top + 1, len(stack) - 1)
        in_bulk = top == bulk_end and counts[STEPS] + segments - 1 <= max_steps
        if top == bulk_end:
            bulk_end = -1

        # 1. Push a run of segments, or the highest fold.
        level = -1 if in_bulk else highest_fold(cell, here, ahead)
        if level >= 0:
            if bulk_end < 0 and top + 3 < len(stack):
                segments = count_in_bulk(cell, origin, here, ahead, level, bulk)
                if 0 < segments <= max_steps - counts[STEPS]:
                    first, last = bulk.middles[0], bulk.middles[segments - 1]
                    between(cell, origin, here, ahead, level, last, stack[top + 1])
                    between(cell, origin, here, ahead, level, first, stack[top + 2])
                    bulk_end, bulk_level, top = top + 1, level, top + 2
                    continue
            if not fold(cell, origin, here, ahead, level, stack[above]):
                return ILL_CONDITIONED
            top = above
            continue

        # 2. Push a point in between, unless the way has been checked in bulk.
        if ahead[OFFSET, cell.n] == UNSOLVED and not solve(cell, ahead, work):
            return UNRESOLVED
        if in_bulk:
            record_bulk(cell, space, ahead, bulk_level, segments, counts[STEPS], bulk, recording)
            for count in (STEPS, VISITS, CORNERS):
                counts[count] += segments - 2  # the first and the last are observed as points
        else:
            weight_here, weight_ahead = cut(cell, here, ahead, state, counts, work)
            if weight_ahead[0] != 0:
                blend(cell, here, ahead, weight_here, weight_ahead, stack[above])
                top, cuts = above, cuts + 1
                if cuts > 1000 + 20 * cell.n:
                    return UNRESOLVED
                continue

        # 3. Take the step.
        copy(ahead, here)
        top, cuts = top - 1, 0
        counts[STEPS] += 1
        if not observe(cell, here, state, counts):
            return OUT_OF_ORDER
        record_point(cell, here, counts[STEPS], recording)
        if in_bulk or counts[STEPS] % _STEPS_PER_REPORT == 0:
            levels = min(cell.n, _PROGRESS_LEVELS)
            flags[_TOTAL], flags[_DONE] = 1 << levels, rank(cell, here, levels)
    if bottom == 0:
        exclude_end(cell, here, counts)
    return ARRIVED
