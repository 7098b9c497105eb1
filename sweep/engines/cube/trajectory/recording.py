"""Keeps some of the points that the tracker passes, for a trace."""

from typing import NamedTuple

from sweep.arithmetic import extended as ext
from sweep.arrays import Floats, Floats3D
from sweep.compiler.decorators import borrowing
from sweep.engines.cube.trajectory.bulk import BulkSpace
from sweep.engines.cube.trajectory.newton import solve
from sweep.engines.cube.trajectory.points import LOWER, UPPER, Cell, P, put, reciprocal_slack
from sweep.engines.cube.trajectory.skeleton import between
from sweep.engines.cube.trajectory.workspace import Workspace


class Recording(NamedTuple):
    """The points to keep. If `slacks` has no rows, none are."""

    stride: int
    """Every `stride`-th point is kept, and the last."""
    slacks: Floats3D
    """`slacks` has the shape (points, 2, n), and gets +l_j or -u_j as extended numbers."""


@borrowing
def write_slacks(cell: Cell, point: Floats, row: Floats) -> None:
    """Write the signed smaller slacks of a solved point into one row of a recording."""
    for j in range(cell.n):
        side, sign = (LOWER, 1.0) if point[P, j] >= 0 else (UPPER, -1.0)
        put(row, j, ext.divide((sign, 0.0), reciprocal_slack(point, side, j)))


@borrowing
def record_point(cell: Cell, point: Floats, step: int, recording: Recording) -> None:
    """Keep a point if its number, `step`, is a multiple of the stride."""
    if len(recording.slacks) and step % recording.stride == 0:
        write_slacks(cell, point, recording.slacks[step // recording.stride])


@borrowing
def record_bulk(
    cell: Cell,
    space: Workspace,
    end: Floats,
    level: int,
    segments: int,
    step: int,
    bulk: BulkSpace,
    recording: Recording,
) -> None:
    """Solve for those middles of a run of segments that are to be kept.

    The first middle is `space.here`, which has the number `step`, and the last is `end`. `level`
    is the highest that folds between them.
    """
    if len(recording.slacks):
        first, last, stride = bulk.middles[0], bulk.middles[segments - 1], recording.stride
        for segment in range(stride - step % stride, segments - 1, stride):
            share = (bulk.middles[segment] - first) / (last - first)
            between(cell, space.origin, space.here, end, level, share, bulk.point)
            solve(cell, bulk.point, space.work)
            record_point(cell, bulk.point, step + segment, recording)
