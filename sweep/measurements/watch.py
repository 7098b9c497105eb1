"""`Watch`, the state of the measurements of an orbit, and the codes that it shares with an engine.

`observer` says how an engine uses them.
"""

import numpy as np

from sweep.compiler.structs import Struct, array, integer, nested, real
from sweep.measurements import agreement, breakpoints, probe, settling, shadow, visits, zones
from sweep.measurements.observation import Observation

GOING, ENDED, NEEDS_GEOMETRY, AGAIN, NEEDS_PROBE, NEEDS_SYMMETRY = range(6)
"""What `observer.observe` returns."""

UNFINISHED, ARRIVED, LIMIT, APERIODIC, OSCILLATING, STILL, LOST, FAULT, UNDECIDED, LINGERING = (
    range(10)
)
"""How an orbit ended. LOST and FAULT are set by the engine, which takes the steps.

    ARRIVED      it has settled at its limit, or the algorithm has stopped
    LIMIT        it has taken the most steps that are allowed
    APERIODIC    it is at the best points, but shows no cycle
    OSCILLATING  it keeps overshooting the centre that it should converge to
    STILL        a user's step no longer moves it
    LOST         it has left the range of the arithmetic
    FAULT        a user's step has made a mistake
    UNDECIDED    it has met a cycle that repels, and rounding decides whether it stays there
    LINGERING    it is near a cycle that repels, and takes too long to leave it
"""

NOT_ASKED, ASYMMETRIC, SYMMETRIC, ON_CYCLE = range(4)
"""What may keep an orbit on a cycle that repels.

    ASYMMETRIC  nothing that is known
    SYMMETRIC   it keeps exactly the proportions of slacks that `probe.leaders` describes
    ON_CYCLE    its distance from the cycle is exactly zero
"""

OUTCOME = np.dtype(
    [
        ("rate", np.float64),
        ("rate_error", np.float64),
        ("log_excess", np.float64),  # `Observation.log_excess` at the last point
        ("ending", np.int64),  # one of the codes above
        ("steps", np.int64),
        ("visits", np.int64),  # the variable `vertex_visits`
        ("corners", np.int64),  # the variable `breakpoints`
        ("period", np.int64),
        ("burn_in", np.int64),
        ("to_target", np.int64),  # the variable `steps_to_target`
        ("to_gap", np.int64),  # the variable `steps_to_gap`
        ("parted", np.int64),  # `Shadow.parted`
        ("at_limit", np.int64),  # `Shadow.at_limit`
        ("cancelled", np.int64),  # `Agreement.cancelled`, if the orbit ended on a cycle
        ("arrived", np.int64),  # 1 if the orbit reached its limit, also if it found no cycle there
        ("near", np.int64),  # 1 if the last point had all but reached the best points
    ]
)
"""The record of one orbit. A field without a comment is the variable of the same name."""


class Watch(Struct):
    """The measurements of orbits on one face, one orbit after another. Logs are natural."""

    latest = nested(Observation)
    """`latest` is the latest point."""
    zones = nested(zones.Zones)
    """`zones` tells whether that point has crossed a threshold of `corners` or `visits`."""
    corners = nested(breakpoints.Corners)
    """`corners` counts the breakpoints."""
    visits = nested(visits.Visits)
    """`visits` counts the vertices visited."""
    settling = nested(settling.Settling)
    """`settling` looks for a cycle near the limit."""
    agreement = nested(agreement.Agreement)
    """`agreement` tells whether the distance follows that cycle."""
    probe = nested(probe.Probe)
    """`probe` tests whether that cycle attracts."""
    shadow = nested(shadow.Shadow)
    """`shadow` follows the comparison with the noisy copy of the orbit."""
    history = array()
    """`history` holds the log distances of the latest points; see `rate`."""
    previous_ratios = array()
    """`previous_ratios` is `latest.ratios` of the previous point. It is kept if `curve` or
    `to_centre`."""

    # What all orbits of the batch share.
    curve = integer()
    """`curve` is 1 if the points lie on a trajectory, and 0 if they are iterates."""
    to_centre = integer()
    """`to_centre` is 1 if the orbits end inside the face, and not at its best points."""
    on_face = integer()
    """`on_face` is 1 if the face is less than the whole polytope."""
    starts_at_limit = integer()
    """`starts_at_limit` is 1 if every start is its own limit, as on a face that is a vertex."""
    users_step = integer()
    """`users_step` is 1 if the algorithm is a user's, and might stand still."""
    limit = integer()
    """`limit` is the most steps that an orbit may take."""
    has_step_limit = integer()
    """`has_step_limit` is 1 if the spec gives that limit, so that no orbit is given up before
    it."""
    log_floor = real()
    """`log_floor` is the log of the gap at the face's best points, or -inf at the optimum."""
    log_scale = real()
    """`log_scale` is `Geometry.log_scale`, beside which the excess must become small."""
    log_target = real()
    """`log_target` is the log of the target of `steps_to_target` and `steps_to_gap`."""

    # The cells of the batch.
    cell = integer()
    """`cell` is the index of the current cell in the next four arrays. The engine advances it."""
    eps = array()
    """`eps[i]` is the radius of the neighbourhoods in which cell i counts visits and corners."""
    counted = array(np.int64)
    """`counted[i]` is 1 if cell i has those two counts."""
    outcomes = array(OUTCOME)
    """`outcomes[i]` is the record of cell i."""
    last = array(ndim=2)
    """`last[i]` holds the slacks at the last point of cell i."""

    # The current orbit.
    log_radius = real()
    """`log_radius` is the log of eps/2. A point is near its limit only within that distance."""
    log_first = real()
    """`log_first` is `latest.log_excess` at the start."""
    first = array()
    """`first` holds the slacks at the start."""
    next_probe = integer()
    """`next_probe` is the first step at which another probe may begin, after one was repelled."""
    lingered = integer()
    """`lingered` is the last step at which the orbit was seen near a cycle that repels, or 0."""
    symmetry = integer()
    """`symmetry` is NOT_ASKED or one of the codes beside it, for the cycle that is being tested."""
    parted_in_proportion = integer()
    """`parted_in_proportion` is 1 if the shadow parted while the orbit still looked symmetric.

    Unless the orbit proves to have kept that symmetry, rounding alone may have chosen its limit.
    """
    deep_steps = integer()
    """`deep_steps` counts the near points that were more than 50 decades inside that radius."""
    reversals = integer()
    """`reversals` counts the steps that went against the step before."""
    still_steps = integer()
    """`still_steps` counts the steps in a row that changed no slack."""
    magnify = integer()
    """`magnify` lets the engine multiply the vanishing slacks by 2^magnify before the next step.

    This close to its limit, an iteration commutes with that scaling, which prevents underflow.
    """
