"""The points of one trajectory: exactly those that `measure` counts as its steps."""

from dataclasses import replace

import numpy as np

from sweep.cells import Cells, Control, Floats, Integers, Orbit
from sweep.errors import InputError
from sweep.kernels.discrete.tracing import _edges, _log10_distance, _points
from sweep.kernels.trajectory.counters import STEPS
from sweep.kernels.trajectory.engine import TROUBLE, barrier_weight, track
from sweep.kernels.trajectory.extended import wide
from sweep.kernels.trajectory.tracker import Record

_RESOLUTION = 1e-16  # of a distance between two points that are given by their coordinates


def orbit(nu, steps, z):
    x, lower, upper = _points(nu, z)
    n = x.shape[1]
    return Orbit(
        steps,
        x,
        tuple(f"x{j + 1}" for j in range(n)),
        np.hstack([lower.log10(), upper.log10()]),
        _log10_distance(nu, lower, upper),
        _edges(n, nu) if n <= 3 else None,
    )


def trace(cells: Cells, max_points: int) -> Orbit:
    """Return the path of one cell, evenly thinned to at most `max_points`, with both its ends."""
    tracked = track(cells, Control())
    if tracked.endings[0] in TROUBLE:
        raise InputError(f"this cell is out of range: {TROUBLE[tracked.endings[0]]}")
    last = int(tracked.counts[0, STEPS])
    stride = max(1, -(-last // max(1, max_points - 1)))
    path = _recorded(cells, np.append(np.arange(0, last, stride), last), stride)
    if not barrier_weight(cells)[0]:
        return path
    distance = np.linalg.norm(path.x - _central_point(cells), axis=1)
    return replace(path, log10_distance=np.log10(np.maximum(distance, _RESOLUTION)))


def _recorded(cells: Cells, steps: Integers, stride: int) -> Orbit:
    record = Record(stride, np.empty((len(steps), 2, cells.n)))
    track(cells, Control(), record)
    return orbit(float(cells.nu[0]), steps, wide(record.slacks))


def _central_point(cells: Cells) -> Floats:
    """Return the point where mu times the gradient of the barrier is c."""
    coordinates = np.append(np.zeros(cells.n - 1), -1 / max(cells.mu[0], 1e-300))
    there = replace(cells, start="legendre", legendre=coordinates[None], max_steps=0)
    return _recorded(there, np.zeros(1, dtype=np.int64), 1).x
