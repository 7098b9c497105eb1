"""The Newton solve in any precision, with the exchanges and the series of `compiled.system`."""

import numpy as np

from sweep.arithmetic import rings
from sweep.arithmetic.limits import LARGEST_ENTRY
from sweep.arithmetic.rings import NONE, at, fresh
from sweep.compiler.decorators import borrowing
from sweep.compiler.structs import call, entry
from sweep.engines.precise import cube, dense
from sweep.engines.precise.frame import Frame, inverses, linear
from sweep.engines.precise.products import times

LOG_LARGEST_ENTRY = float(np.log(LARGEST_ENTRY))
_ELIMINATED = -1  # in place of a number of terms


@entry(Frame)
def newton(frame: Frame) -> int:
    """Put Δs/s for Δx = H^-1 (A'(weights push / s) - cost c - along y) into `frame.vector`."""
    ring, used = frame.ring, frame.ring.used
    if not ring.failed and not _is_factorised(frame):
        _factorise(frame)
    if ring.failed:
        return 1
    T, d = frame.basis, len(frame.basis.nonbasic)
    change = fresh(ring, frame.count)
    linear(frame, change, -1)
    if frame.terms != _ELIMINATED:
        dense.sum_series(ring, T, frame.stiffness, frame.factors, frame.terms, change)
    elif len(T.links):
        cube.solve(ring, T, frame.factors, change)
    else:
        dense.solve(ring, T, frame.factors, change)
    times(ring, T, at(ring, change, d), change)
    for place in range(frame.count):
        k = _slack(frame, place)
        inverse = at(ring, frame.inverses, k)
        rings.multiply(ring, at(ring, frame.vector, k), at(ring, change, place), inverse)
    frame.work += (3 + 2 * max(frame.terms, 0)) * (T.product_work + d)
    ring.used = used
    return ring.failed


@borrowing
def _slack(frame: Frame, place: int) -> int:
    """Return the slack that stands here, if the nonbasic ones come first."""
    d = len(frame.basis.nonbasic)
    return frame.basis.nonbasic[place] if place < d else frame.basis.basic[place - d]


@borrowing
def _is_factorised(frame: Frame) -> bool:
    ring, same = frame.ring, frame.factorised and frame.curved == (frame.curvature != NONE)
    for k in range(frame.count if same and frame.curved else 0):
        now, then = at(ring, frame.curvature, k), at(ring, frame.last_curvature, k)
        same &= rings.compare(ring, now, then) == 0
    return bool(same)


@borrowing
def _factorise(frame: Frame) -> None:
    ring, m = frame.ring, frame.count
    frame.factorised, frame.curved = 1, frame.curvature != NONE
    for k in range(m):
        frame.log_r[k] = frame.logs[k] + frame.log_shares[k]
        if frame.curved:
            frame.log_r[k] -= rings.log(ring, at(ring, frame.curvature, k)) / 2
            ring.failed |= not np.isfinite(frame.log_r[k])
    largest = _largest_entry(frame)
    if largest > LOG_LARGEST_ENTRY and not ring.failed:
        ring.failed |= call(frame.exchange, frame)
        largest = _largest_entry(frame)
    if ring.failed:
        return
    _stiffen(frame)
    T, d = frame.basis, len(frame.basis.nonbasic)
    gain = -2 * largest - np.log(max(T.log_sizes.size, 1))  # of each term of the series
    terms = np.floor(frame.log_precision / gain) if gain > 1 else np.inf
    if 2 * terms * (T.product_work + m) <= T.factor_work:
        frame.terms = int(terms)
        dense.invert(ring, frame.factors, frame.stiffness, d)
    else:
        frame.terms = _ELIMINATED
        frame.work += T.factor_work
        if len(T.links):
            cube.eliminate(ring, T, frame.stiffness, frame.factors)
        else:
            dense.eliminate(ring, T, frame.stiffness, frame.factors)


@borrowing
def _largest_entry(frame: Frame) -> float:
    """Return the log of the largest entry of W."""
    T, log_r, largest = frame.basis, frame.log_r, -np.inf
    for i in range(len(T.basic)):
        for j in range(len(T.nonbasic)):
            largest = max(largest, T.log_sizes[i, j] + log_r[T.nonbasic[j]] - log_r[T.basic[i]])
    return largest


@borrowing
def _stiffen(frame: Frame) -> None:
    ring, m = frame.ring, frame.count
    squares, inverse = fresh(ring, m), inverses(frame)
    rings.multiply_each(ring, squares, inverse, inverse, m)
    if frame.weights != NONE:
        rings.multiply_each(ring, squares, squares, frame.weights, m)
    if frame.curved:
        rings.multiply_each(ring, squares, squares, frame.curvature, m)
        rings.copy(ring, frame.last_curvature, frame.curvature, m)
    for place in range(m):
        rings.put(ring, at(ring, frame.stiffness, place), at(ring, squares, _slack(frame, place)))
    frame.work += (1 + frame.curved) * m
