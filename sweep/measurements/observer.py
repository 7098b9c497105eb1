"""Showing each point of an orbit to every measurement, and telling the engine what to do next.

An engine builds one `Watch` for a batch of orbits. At each point it fills in `watch.latest`, calls
`observe`, and does as the answer says:

    GOING           take the next step
    ENDED           go on to the next cell; this one's results are in `watch.outcomes`
    NEEDS_GEOMETRY  call `Watching.learn_geometry`, and show the same point again
    NEEDS_PROBE     run the probe until it has a verdict, and show the same point again
    NEEDS_SYMMETRY  set `watch.symmetry`, and show the same point again
    AGAIN           run this cell again from its start, because its shadow retired too soon
"""

import numpy as np

from sweep.arithmetic.vectors import copy
from sweep.compiler.decorators import borrowing
from sweep.compiler.structs import entry
from sweep.measurements import (
    agreement,
    breakpoints,
    conclusion,
    probe,
    rate,
    repulsion,
    settling,
    shadow,
    stopping,
    visits,
    zones,
)
from sweep.measurements.watch import (
    AGAIN,
    ARRIVED,
    NEEDS_GEOMETRY,
    Watch,
)
from sweep.model.variables import BEYOND, WITHIN


@entry(Watch)
def observe(watch: Watch) -> int:
    """Measure the point in `watch.latest`, and return what the engine is to do next."""
    if watch.probe.state != probe.IDLE:
        return repulsion.after_probe(watch)
    latest, outcome, eps = watch.latest, watch.outcomes[watch.cell], watch.eps[watch.cell]
    if watch.counted[watch.cell] and not _count(watch, eps):
        return NEEDS_GEOMETRY
    if latest.step == 0:
        watch.log_radius, watch.log_first = np.log(eps / 2), latest.log_excess
        watch.deep_steps = watch.reversals = watch.still_steps = watch.settling.seen = 0
        watch.next_probe = watch.lingered = watch.parted_in_proportion = watch.agreement.waited = 0
        outcome.to_target, outcome.to_gap, outcome.arrived = -1, -1, 0
        copy(watch.first, latest.slacks)
    rate.record(watch.history, latest.step, latest.log_distance)
    if outcome.to_target < 0 or outcome.to_gap < 0:
        _note_target(watch)
    near = stopping.is_near(watch)
    # Only an orbit that converges linearly has a cycle to wait for. A primal-dual one is faster.
    linear = not watch.to_centre and np.isnan(latest.log_mu)
    if not _update_shadow(watch, near, linear):
        return AGAIN
    # No orbit ends before its gap has met the target, unless no point of its face does.
    may_end = near and (outcome.to_gap >= 0 or watch.log_floor >= watch.log_target)
    cycle = 0
    if may_end and linear and latest.step:
        cycle = settling.cycle(watch.settling, latest, watch.curve)
    else:
        watch.settling.seen = 0
    if cycle and not watch.curve and not _distance_has_settled(watch, cycle):
        cycle = 0
    if cycle and repulsion.may_repel(watch, cycle):
        return repulsion.examine(watch, cycle)
    ending = ARRIVED if cycle or (may_end and not linear) else stopping.ending(watch, near)
    return conclusion.instruction(watch, ending, cycle, near, linear)


@borrowing
def _distance_has_settled(watch: Watch, cycle: int) -> bool:
    """Tell whether the distance, too, lets the orbit end on the cycle of its slacks."""
    if agreement.may_end(watch.agreement, watch.settling, watch.latest, watch.history, cycle):
        return True
    stopping.wait_for_distance(watch)
    return False


@borrowing
def _update_shadow(watch: Watch, near: bool, linear: bool) -> bool:
    """Update what is known of the shadow. Return False if the cell must begin again."""
    latest, noisy = watch.latest, watch.shadow
    if not shadow.update(noisy, latest, watch.log_radius, near):
        return False
    if not linear or watch.curve:
        return True
    if noisy.parted == latest.step:
        watch.parted_in_proportion = repulsion.is_in_proportion(watch)
    elif (
        watch.users_step
        and noisy.state == shadow.RETIRED
        and shadow.is_missed(noisy, latest, watch.settling)
    ):
        noisy.stays = 1
        return False
    return True


@borrowing
def _count(watch: Watch, eps: float) -> bool:
    """Count the visits and the corner at a point. Return False if too little is known of it."""
    latest, curve = watch.latest, watch.curve
    crossed = latest.step == 0 or zones.has_crossed(watch.zones, latest.slacks)
    if crossed and not breakpoints.is_decided(watch.corners, latest, eps, curve):
        return False
    near = WITHIN * eps
    if not visits.look_up(watch.visits, latest, watch.previous_ratios, near, curve, crossed):
        return False
    if crossed:
        breakpoints.update(watch.corners, latest, eps, curve)
        radii = near, watch.visits.reach, BEYOND * eps
        zones.locate(watch.zones, latest.slacks, watch.visits.normals, radii)
    return True


@borrowing
def _note_target(watch: Watch) -> None:
    """Note the first step at which the gap meets the target, and the first at which s'y/m does.

    For an algorithm without a dual point y, the gap stands in for s'y/m.
    """
    latest, outcome = watch.latest, watch.outcomes[watch.cell]
    log_gap = latest.log_excess
    if watch.log_floor > -np.inf:
        log_gap = np.logaddexp(watch.log_floor, log_gap)
    if outcome.to_gap < 0 and log_gap <= watch.log_target:
        outcome.to_gap = latest.step
    log_mu = log_gap if np.isnan(latest.log_mu) else latest.log_mu
    if outcome.to_target < 0 and log_mu <= watch.log_target:
        outcome.to_target = latest.step
