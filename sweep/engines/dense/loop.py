"""The compiled loop that runs a batch of orbits, one after another, and measures each point.

The loop returns to Python when it needs help, and after a given number of points so that a stop is
noticed. All its state is in the `DenseOrbits`, so the next call goes on where the last one ended.
"""

import numpy as np

from sweep.algorithms.point import MEMORY_ROWS
from sweep.arithmetic.logarithms import LN2
from sweep.arithmetic.vectors import copy, dot, largest, length, picked
from sweep.arrays import Floats
from sweep.compiler.decorators import borrowing, inline
from sweep.compiler.host import LANES
from sweep.compiler.simd import store_at
from sweep.compiler.structs import Struct, array, call, entry, integer, nested, real
from sweep.engines.dense.point import DensePoint
from sweep.engines.dense.solver import NOT_INSIDE, DenseSolver
from sweep.measurements import probe as probes
from sweep.measurements.shadow import RUNNING
from sweep.measurements.watch import (
    AGAIN,
    ENDED,
    FAULT,
    GOING,
    LOST,
    NEEDS_GEOMETRY,
    NEEDS_PROBE,
    NEEDS_SYMMETRY,
    Watch,
)

NEEDS_REFRESH = -1
"""`run` returns this, and not the watch's instruction, if a tableau must be computed afresh."""
_BEGIN, _OBSERVE, _STEP, _PROBE = range(4)
"""The values of `phase`: place the next start, show the same point again, step the orbit, or step
its probe."""


class DenseOrbits(Struct):
    """The orbits of one setup, and how far the loop has got with them."""

    watch = nested(Watch)
    """The measurements. `watch.cell` is the number of the present orbit."""
    point = nested(DensePoint)
    """The present point of that orbit."""
    shadow = nested(DensePoint)
    """The present point of its shadow."""
    probe = nested(DensePoint)
    """The present point of its probe. Python supplies it before it allows a probe any steps."""
    starts = array(ndim=2)
    """A row of slacks for each orbit."""
    arguments = array(ndim=2)
    """A row for each orbit, with the arguments of its step."""

    step_entry = integer()
    """The address of the algorithm's compiled step."""
    observe_entry = integer()
    """The address of `sweep.measurements.observer.observe`."""
    judge_entry = integer()
    """The address of `sweep.measurements.probe.judge`."""
    reset_entry = integer()
    """The address of `bases.reset`."""
    most_exchanges = integer()
    """A tableau that has been through more exchanges than this is computed afresh."""

    vanishing_nonbasic = array(np.uint32)
    """The slacks that are nonbasic at the best vertex, and zero at all best points of the face."""
    offset_rows = array(ndim=2)
    """Those slacks times these rows give a vector as long as the distance from the best points."""
    offset = array()
    """Room for that vector."""

    points_left = integer()
    """The number of points that may still be observed before the loop returns."""
    probe_steps_left = integer()
    """The number of steps that probes may still take before the loop returns."""
    phase = integer()
    """What the loop does next."""
    log_magnification = real()
    """The logarithm of the factor by which `_magnify` has made the vanishing slacks too large."""
    steps_taken = integer()
    """The steps of all orbits so far, without those of the shadows."""


@entry(DenseOrbits)
def run(batch: DenseOrbits) -> int:
    """Observe up to `points_left` points.

    Return ENDED after the last orbit, and GOING if there are more points. Return NEEDS_GEOMETRY,
    NEEDS_SYMMETRY or NEEDS_REFRESH if Python must help first, and NEEDS_PROBE to pause in a probe.
    """
    watch = batch.watch
    while batch.points_left > 0 and watch.cell < len(batch.starts):
        if batch.phase == _BEGIN:
            ending = _begin(batch)
        elif batch.phase == _STEP:
            if _is_old(batch, batch.point) or _is_old(batch, batch.shadow):
                return NEEDS_REFRESH
            ending = _step_both(batch)
        elif batch.phase == _PROBE:
            pause = _run_probe(batch)
            if pause:
                return pause
            ending = 0
        else:
            ending = 0
        if ending:
            outcome = watch.outcomes[watch.cell]
            outcome.ending, outcome.steps, watch.shadow.stays = ending, watch.latest.step, 0
        batch.phase = _OBSERVE
        instruction = ENDED if ending else call(batch.observe_entry, watch)
        if instruction in (NEEDS_GEOMETRY, NEEDS_SYMMETRY):
            return instruction
        if instruction == NEEDS_PROBE:
            batch.phase = _PROBE
            continue
        batch.points_left -= 1
        batch.phase = _BEGIN if instruction in (ENDED, AGAIN) else _STEP
        watch.cell += instruction == ENDED
    return GOING if watch.cell < len(batch.starts) else ENDED


@borrowing
def _is_old(batch: DenseOrbits, point: DensePoint) -> bool:
    return point._solver.basis.age[0] > batch.most_exchanges


@borrowing
def _begin(batch: DenseOrbits) -> int:
    """Place the orbit and its shadow at the start. Return LOST if it is out of range, else 0.

    The shadow starts from the basis that the orbit has chosen.
    """
    batch.watch.latest.step = 0
    _note_magnification(batch, 0.0)
    _place(batch, batch.point, batch.starts[batch.watch.cell])
    _place(batch, batch.shadow, batch.starts[batch.watch.cell])
    if batch.point._solver.failure:
        return LOST
    _describe(batch)
    return 0


@borrowing
def _place(batch: DenseOrbits, point: DensePoint, slacks: Floats) -> None:
    """Put a point at these slacks, and clear all that the last orbit left in it."""
    solver = point._solver
    copy(solver.slacks, slacks)
    copy(point._arguments, batch.arguments[batch.watch.cell])
    point.steps = point._stopped = 0
    for k in range(len(solver.slacks)):
        point.dual[k] = point.estimate[k] = 0.0
        for row in range(MEMORY_ROWS):
            point.memory[row, k] = 0.0
    call(batch.reset_entry, solver)
    solver.has_push = 0
    _displace(point)  # chooses the basis, and moves by zero


@borrowing
def _displace(point: DensePoint) -> None:
    """Make the move that the solver's `push` asks for, outside any step."""
    solver = point._solver
    solver.cost_factor = solver.line_factor = solver.has_curvature = 0
    call(point._newton, solver)
    checked, solver.checked, solver.moves = solver.checked, 0, 0
    call(point._move, solver)
    solver.checked = checked


@borrowing
def _step_both(batch: DenseOrbits) -> int:
    """Step the orbit and, while it runs, the shadow. Return LOST or FAULT on failure, else 0."""
    watch, point, shadow = batch.watch, batch.point, batch.shadow
    solver = point._solver
    if watch.magnify:
        _magnify(batch, solver, watch.magnify)
        _magnify(batch, shadow._solver, watch.magnify)
        _note_magnification(batch, batch.log_magnification + watch.magnify * LN2)
    if _step_one(batch, point):
        return FAULT if solver.checked and solver.failure == NOT_INSIDE else LOST
    batch.steps_taken += 1
    watch.latest.step = point.steps
    if watch.shadow.state == RUNNING:
        lost, differences = _step_one(batch, shadow), shadow._solver.vector
        for k in range(len(differences)):
            differences[k] = shadow._solver.slacks[k] * solver.reciprocals[k] - 1
        watch.latest.shadow_difference = np.inf if lost else largest(differences)
    _describe(batch)
    return 0


@borrowing
def _run_probe(batch: DenseOrbits) -> int:
    """Step the probe. Return 0 once it has a verdict, or else what the loop is to pause with."""
    probe, point = batch.watch.probe, batch.probe
    solver = point._solver
    if probe.state == probes.STARTING:
        if batch.probe_steps_left <= 0:
            return NEEDS_PROBE
        _place(batch, point, batch.point._solver.slacks)
        point.steps, probe.state = batch.point.steps, probes.RUNNING
        for row in range(MEMORY_ROWS):
            copy(point.memory[row], batch.point.memory[row])
    while probe.state == probes.RUNNING:
        if _is_old(batch, point):
            return NEEDS_REFRESH
        if batch.probe_steps_left <= 0:
            return NEEDS_PROBE
        batch.probe_steps_left -= 1
        if probe.magnify:
            _magnify(batch, solver, probe.magnify)
        if probe.displacing:
            copy(solver.push, probe.push)
            solver.has_push = 1
            _displace(point)
        probe.failed = _step_one(batch, point) or point._stopped
        copy(probe.ratios, solver.ratios)
        call(batch.judge_entry, probe)
    return 0


@borrowing
def _step_one(batch: DenseOrbits, point: DensePoint) -> int:
    """Take one step of a point, and return its solver's `failure`.

    The function of a trajectory moves the point itself, and returns only the tangent.
    """
    solver = point._solver
    point._arena_used = solver.moves = 0
    if call(batch.step_entry, point):
        solver.failure = solver.failure or NOT_INSIDE
    elif batch.watch.curve:
        copy(solver.heading, solver.vector)
    else:
        call(point._move, solver)
    point.steps += 1
    return solver.failure


@borrowing
def _magnify(batch: DenseOrbits, solver: DenseSolver, bits: int) -> None:
    """Multiply the vanishing slacks by a power of two, so that they do not underflow."""
    factor = 2.0**bits
    for k in batch.watch.settling.vanishing:
        solver.slacks[k] *= factor
        solver.reciprocals[k] /= factor
    for j in range(len(solver.nonbasic)):
        solver.nonbasic_slacks[j] = solver.slacks[solver.nonbasic[j]]
    solver.factorised = 0


@borrowing
def _note_magnification(batch: DenseOrbits, log_magnification: float) -> None:
    batch.log_magnification = log_magnification
    for k in batch.watch.settling.vanishing:
        batch.watch.latest.log_rescalings[k] = -log_magnification


@borrowing
def _describe(batch: DenseOrbits) -> None:
    """Fill in `watch.latest`. Its slacks and ratios are the solver's own vectors already."""
    point, latest, s = batch.point, batch.watch.latest, batch.point._solver.slacks
    for first in range(0, len(batch.offset), LANES):
        store_at(batch.offset, first, picked(s, batch.vanishing_nonbasic, batch.offset_rows, first))
    latest.log_distance = _log_length(batch.offset) - batch.log_magnification
    latest.log_excess = np.log(dot(point._costs, s)) - batch.log_magnification
    latest.stopped, latest.log_mu = point._stopped, np.nan
    if len(s) and point.dual[0]:
        products = point._solver.vector
        for k in range(len(s)):
            products[k] = s[k] * point.dual[k]
        latest.log_mu = np.log(dot(products, point.weights) / point.count)


@inline
def _log_length(offset: Floats) -> float:
    """Return the logarithm of a vector's length, without a square root where that is safe."""
    square = dot(offset, offset)
    return np.log(square) / 2 if 1e-200 < square < 1e200 else np.log(length(offset))
