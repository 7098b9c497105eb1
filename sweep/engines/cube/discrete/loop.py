"""The compiled loop: refill the lanes that are free, step all lanes, attend to the few that ask.

Stepping and observing are vector code, and happen in every round. Everything else is scalar code
for one lane i, and happens only when that lane asks for it. A set of lanes is an integer with a bit
for each lane.

Whatever happens to an orbit happens at a step that its own parameters and values decide. So its
results do not depend on its lane, its neighbours, or where the loop was interrupted.
"""

import math
from typing import Annotated

from sweep.arithmetic.tiny import binary_exponent
from sweep.arrays import Floats, Floats2D, Integers, Integers2D
from sweep.compiler import subnormals
from sweep.compiler.decorators import borrowing, kernel
from sweep.compiler.simd import first_lane
from sweep.engines.cube.discrete import layout, scaling, settling
from sweep.engines.cube.discrete.layout import NEEDS_TIES, UNTIED, Record, Records
from sweep.engines.cube.discrete.observing import DISARMED, lanes_to_attend, observe
from sweep.engines.cube.discrete.step import eliminate, move
from sweep.engines.cube.discrete.ties import correct_step, needs_ties
from sweep.model.variables import NO_STEP_LIMIT, Status

MAX_WINDOW = 256
"""The most steps between two rescalings."""

_EXTRA_STEPS = 4_000_000
"""An orbit without a limit may take this many steps to settle, beyond those for lining up."""
_FINAL_LAG = 2
"""The check that ends at the step limit is this many steps long, which suits periods 1 and 2."""
_NO_CHECK = NO_STEP_LIMIT
"""The value of `check_ends_at` while no settling check is under way. No orbit gets that far."""
_IDLE_SLACK = 1e-20
"""Every smaller slack of a lane that has no orbit has this harmless value."""
_RUNNING, _CONVERGED = Status.PENDING.value, Status.CONVERGED.value
_MAX_STEPS, _OUT_OF_RANGE = Status.MAX_STEPS.value, Status.OUT_OF_RANGE.value


@kernel
def run(
    rounds: int,
    lane_set: Annotated[Records, 1, layout.LANE_SET],
    coordinates: Annotated[Records, 1, layout.COORDINATE],
    scales: Annotated[Records, 1, layout.SCALE],
    scalars: Annotated[Records, 2, layout.SCALARS],
    ties: Annotated[Records, 2, layout.TIE],
    work: Annotated[Records, 1, layout.TIE_WORK],
    history: Annotated[Records, 1, layout.HISTORY],
    orbits: Annotated[Records, 1, layout.ORBIT],
    mantissas: Floats2D,
    exponents: Integers2D,
    start_ties: Annotated[Records, 2, layout.TIE],
) -> None:
    """Go on for this many rounds, or until all orbits have ended.

    `layout` describes the records. The last three arguments are the starts, as in `Initial`.
    """
    lanes, mode = lane_set[0], subnormals.flush()
    for _ in range(rounds):
        # Give each free lane its next orbit.
        while lanes.finished:
            i = first_lane(lanes.finished)
            lanes.finished &= lanes.finished - 1  # clears the lowest bit, which is i
            _refill(lanes, i, coordinates, scalars, ties, orbits, mantissas, exponents)
            if (lanes.tied >> i) & 1:
                _copy_ties(start_ties[lanes.orbit[i]], ties[i])
            least = scaling.least_exponent(i, coordinates, scalars)
            scaling.rescale(lanes, i, least, coordinates, scales, scalars)
        if not lanes.busy:
            break

        # Step and observe all lanes.
        lanes.rounds += 1
        move(lanes, coordinates)
        if lanes.scaled:
            switched = eliminate(lanes, coordinates, scales)
            distance2 = observe(lanes, coordinates, scales)
        else:
            switched = eliminate(lanes, coordinates, None)
            distance2 = observe(lanes, coordinates, None)
        waiting = lanes_to_attend(lanes, history, distance2)

        # Do the scalar work of the lanes that have any.
        if lanes.tied or switched:
            _handle_ties(lanes, switched, coordinates, scalars, ties, work, orbits)
            waiting &= ~lanes.finished
        while waiting:
            i = first_lane(waiting)
            waiting &= waiting - 1
            orbit = orbits[lanes.orbit[i]]
            orbit.status = _attend(lanes, i, orbit, coordinates, scales, scalars, history)
            if orbit.status != _RUNNING:
                _finish(lanes, i, orbit, coordinates, scales)
    subnormals.restore(mode)


@borrowing
def _refill(
    lanes: Record,
    i: int,
    coordinates: Records,
    scalars: Records,
    ties: Records,
    orbits: Records,
    mantissas: Floats,
    exponents: Integers,
) -> None:
    """Give lane i the next orbit. If there is none, let it stand still and never ask for work."""
    k = lanes.started
    idle = k == len(orbits)
    for j in range(len(coordinates)):
        here = coordinates[j]
        here.z[i] = _IDLE_SLACK if idle else mantissas[k, j]
        scalars[i, j].exponent = 0 if idle else exponents[k, j]
        here.response[i] = here.transfer[i] = 0.0  # so the first move leaves the start in place
        ties[i, j].tied_to = UNTIED
        here.near_facet[i] = here.other_facet[i] = DISARMED
    lanes.scaled |= 1 << i  # the slacks arrive with exponents of their own
    lanes.tied &= ~(1 << i)
    lanes.step[i], lanes.multiplier[i], lanes.unvisited[i] = -1.0, 0.0, 1.0
    lanes.visits[i] = lanes.corners[i] = lanes.above_target[i] = 0.0
    if idle:
        lanes.busy &= ~(1 << i)
        lanes.nu[i], lanes.rho[i], lanes.eps[i] = 0.25, 0.0, 0.0
        lanes.due[i] = lanes.check_from[i] = math.inf
        return
    lanes.busy |= 1 << i
    lanes.orbit[i], lanes.started = k, k + 1
    orbits[k].start_depth = _depth(mantissas, exponents, k)
    _set_parameters(lanes, i, orbits[k])


@borrowing
def _set_parameters(lanes: Record, i: int, orbit: Record) -> None:
    """Copy the parameters of a new orbit into lane i, and plan when it first needs attention."""
    lanes.tied |= orbit.tied << i
    lanes.nu[i], lanes.rho[i], lanes.eps[i] = orbit.nu, orbit.rho, orbit.eps
    lanes.target[i] = orbit.target
    lanes.normal[i] = math.sqrt(1 + orbit.nu**2)
    lanes.noise[i] = settling.TOLERANCE / (1 - orbit.rho)
    lanes.check_from[i] = 3  # until then, the contraction of two steps ago is not this orbit's
    bits_per_step = -binary_exponent(1 - orbit.rho)  # a step leaves at least 1 - rho of a slack
    orbit.window = min(MAX_WINDOW, scaling.WINDOW_BITS // bits_per_step)
    orbit.rescale_at, orbit.check_ends_at = orbit.window, _NO_CHECK
    lanes.due[i] = min(orbit.window, max(0, orbit.limit - _FINAL_LAG))


@borrowing
def _copy_ties(given: Records, ties: Records) -> None:
    for j in range(len(given)):
        ties[j].tied_to, ties[j].growth = given[j].tied_to, given[j].growth
        ties[j].difference = given[j].difference
        ties[j].difference_exponent = given[j].difference_exponent


@borrowing
def _depth(mantissas: Floats, exponents: Integers, k: int) -> float:
    """Return -log10 of the least slack of start k."""
    exponent, mantissa = 1, 1.0
    for j in range(mantissas.shape[1]):
        exponent = min(exponent, exponents[k, j])
    for j in range(mantissas.shape[1]):
        mantissa = min(mantissa, abs(mantissas[k, j]) if exponents[k, j] == exponent else 1.0)
    return -math.log10(mantissa) - exponent * math.log10(2.0)


@borrowing
def _handle_ties(
    lanes: Record,
    switched: int,
    coordinates: Records,
    scalars: Records,
    ties: Records,
    work: Records,
    orbits: Records,
) -> None:
    """Correct the steps of the lanes that have ties, and give up orbits that turn out to need them.

    `switched` is the set of lanes that `eliminate` has returned.
    """
    waiting = (lanes.tied | switched) & lanes.busy
    while waiting:
        i = first_lane(waiting)
        waiting &= waiting - 1
        orbit = orbits[lanes.orbit[i]]
        if (lanes.tied >> i) & 1:
            if not correct_step(lanes, i, coordinates, scalars, ties, work):
                lanes.tied &= ~(1 << i)
        elif not orbit.tied and needs_ties(lanes, i, coordinates, scalars, work):
            orbit.status = NEEDS_TIES
            lanes.finished |= 1 << i


@borrowing
def _attend(
    lanes: Record,
    i: int,
    orbit: Record,
    coordinates: Records,
    scales: Records,
    scalars: Records,
    history: Records,
) -> int:
    """Do what is due in lane i. Return the status with which its orbit ends, or _RUNNING."""
    step, now, n = int(lanes.step[i]), lanes.rounds, len(coordinates)
    near = lanes.distance2[i] < lanes.near2[i]
    if orbit.replay:
        settling.update_burn_in(orbit, history, now, i, step)
    grazing = settling.is_grazing(orbit, i, coordinates, scalars)
    orbit.grazed |= grazing

    # End a settling check.
    if step == orbit.check_ends_at:
        factor, spread = settling.end_check(i, settling.SETTLING_CHECK, coordinates, scalars)
        if spread * factor < settling.TOLERANCE:
            if grazing:
                return _OUT_OF_RANGE
            settling.record_settled(orbit, history, now, i, step, factor, spread)
            return _CONVERGED
        # Wait for about as long as the direction needs to improve by a factor e.
        orbit.check_ends_at, lanes.check_from[i] = _NO_CHECK, step + math.sqrt(n) / orbit.rho

    # Stop at the step limit, with the rate of the last steps, unless the orbit will not keep it.
    if step == orbit.limit:
        leaving = settling.is_departing(orbit, i, coordinates, scalars)
        if near and step >= _FINAL_LAG and not leaving:
            factor, spread = settling.end_check(i, settling.FINAL_CHECK, coordinates, scalars)
            settling.set_rate(orbit, _FINAL_LAG, factor, spread, step)
        return _MAX_STEPS
    if step == orbit.limit - _FINAL_LAG:
        settling.begin_check(i, settling.FINAL_CHECK, coordinates, scalars)

    # Renew the units at the end of a window.
    window_ends = step == orbit.rescale_at
    if window_ends:
        least = scaling.least_exponent(i, coordinates, scalars)
        if least == scaling.SLACK_LOST:
            return _OUT_OF_RANGE
        scaling.rescale(lanes, i, least, coordinates, scales, scalars)
        orbit.rescale_at += orbit.window
        if near and orbit.limit == NO_STEP_LIMIT:
            orbit.limit = step + _steps_to_wait(orbit, n, least)

    # Begin a settling check. Periods above 2 are looked for only at the end of a window. Otherwise
    # a step limit, which also brings the lane here, could begin a check and change the results.
    if near and step >= lanes.check_from[i]:
        noise = lanes.noise[i]
        lag = settling.repeat_lag(history, now, i, min(step - 1, settling.MAX_PERIOD), noise)
        if lag and (window_ends or settling.is_steady(history, now, i, noise)):
            settling.begin_check(i, settling.SETTLING_CHECK, coordinates, scalars)
            orbit.check_lag, orbit.check_ends_at, lanes.check_from[i] = lag, step + lag, math.inf

    final_check_at = orbit.limit - _FINAL_LAG
    for_limit = final_check_at if step < final_check_at else orbit.limit
    lanes.due[i] = min(orbit.rescale_at, orbit.check_ends_at, for_limit)
    return _RUNNING


@borrowing
def _steps_to_wait(orbit: Record, n: int, least: int) -> int:
    """Return how long an orbit near the optimum may take to settle, if the cell sets no limit.

    Its least slack is about 2^least, and the others must shrink until they line up with that one.
    """
    e_folds = -least - n * math.log(orbit.nu) + 50
    return _EXTRA_STEPS + int(min(4 * e_folds * math.sqrt(n) / orbit.rho, 1e15))


@borrowing
def _finish(lanes: Record, i: int, orbit: Record, coordinates: Records, scales: Records) -> None:
    """Copy the measurements of lane i into the record of its orbit, and free the lane."""
    orbit.steps, orbit.objective = lanes.step[i], lanes.objective[i]
    orbit.visits, orbit.corners = lanes.visits[i], lanes.corners[i]
    orbit.above_target = lanes.above_target[i]
    orbit.log2_distance = math.log2(lanes.distance2[i]) / 2 + lanes.distance_exponent[i]
    orbit.direction_error = settling.direction_error(lanes, i, coordinates, scales)
    lanes.finished |= 1 << i
