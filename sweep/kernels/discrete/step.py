"""One step of section 8 for all lanes at once: an ascending pass and a descending one.

Let s_j and b_j be the smaller and the bigger slack of coordinate j, and σ_j = +1 if the smaller is
the lower one, else -1. Eliminating x_1, x_2, ... from the normal equations leaves

    Q = nu² P_{j-1},    S = s² + b²,    P_j = (Q S + s² b²) / (S + 4 Q),    P_0 = 0,

and, from λ_n = rho / sqrt(P_n) downwards,

    Δs_j / s_j = A_j λ_j,      A_j = σ s (b² + 2 Q) / (S + 4 Q),
    λ_{j-1} = B_j λ_j,         B_j = σ nu (b² - s²) / (S + 4 Q).

No small number comes from a subtraction. The chain through P_j is bound by the latency of its
division, so the measurements share its loop and run in the shadow of that.
"""

from sweep.kernels.compiler import borrowing
from sweep.kernels.discrete.layout import Record, Records
from sweep.kernels.discrete.simd import (
    Pack,
    absolute,
    bits,
    copysign,
    fma,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    where,
)

DISARMED, ARMED, FAR = 0.0, 1.0, 2.0
"""A facet is FAR while it is beyond 2 eps, and then ARMED until the path's next corner."""


@borrowing
def move(lanes: Record, coordinates: Records) -> None:
    """Take the step that `survey` has prepared."""
    multiplier = load(lanes.push)
    for j in range(len(coordinates) - 1, -1, -1):
        here = coordinates[j]
        z = load(here.z)
        store(here.z, fma(z, multiplier * load(here.response), z))
        multiplier = multiplier * load(here.transfer)
    store(lanes.step, load(lanes.step) + 1.0)


@borrowing
def survey(lanes: Record, coordinates: Records, scales: Records) -> tuple[Pack, Pack]:
    """Prepare the next step, and count a corner if the current point is one.

    Return the squared distances to the nearest vertex and to the optimum. Scaling is by powers of
    two, so a lane gets the same bits whether or not a neighbour makes the pass a scaled one.
    """
    scaled = lanes.scaled != 0
    nu, eps, armed_above = load(lanes.nu), load(lanes.eps), load(lanes.armed_above)
    norm = sqrt(fma(nu, nu, 1.0))  # of every constraint but the first two
    far, closest, crossed = eps + eps, load(2.0), load(lanes.crossed)
    x = height = load(1.0)
    q = p = to_vertex = to_optimum = vertex2 = optimum2 = load(0.0)
    for j in range(len(coordinates)):
        here, scale = coordinates[j], scales[j]
        z = load(here.z)
        s, true_q, gain, shift = absolute(z), q, load(1.0), load(1.0)
        if scaled:
            true_q, height = q * height * height, load(scale.height)
            gain, shift = load(scale.gain), load(scale.shift)
            s, q = s * (gain * height), q * shift * shift

        # The bigger slack is never updated but follows from the smaller, so they cannot drift.
        b = fma(x, -2.0 * nu, 1.0) - s
        crossed = maximum(crossed, s - b)
        z = where(s > b, copysign(b, -1.0 * z), z)
        s, b = minimum(s, b), maximum(s, b)
        store(here.z, z)
        tilt, signed, upper = copysign(nu, z), copysign(s, z), z < 0.0
        l, u = where(upper, b, s), where(upper, s, b)
        x = fma(tilt, x, where(upper, 1.0 - s, s))

        p = _eliminate(here, z * gain, s, b, q, true_q, tilt * shift)
        q = nu * nu * p

        to_vertex = fma(tilt, to_vertex, signed)
        vertex2 = fma(to_vertex, to_vertex, vertex2)
        tight = u if j == len(coordinates) - 1 else l  # the slack that is zero at the optimum
        if scaled:
            tight = where(tight > s, tight, absolute(z) * load(scale.reach))
        to_optimum = fma(nu, to_optimum, tight)
        optimum2 = fma(to_optimum, to_optimum, optimum2)

        closest = _watch_facet(here.lower_facet, l, far, armed_above, closest)
        closest = _watch_facet(here.upper_facet, u, far, armed_above, closest)
        if j == 0:
            far, closest = far * norm, closest * norm

    corner = closest < eps * norm
    store(lanes.corners, load(lanes.corners) + where(corner, 1.0, 0.0))
    store(lanes.armed_above, where(corner, ARMED, DISARMED))
    store(lanes.crossed, crossed)
    store(lanes.objective, x)
    store(lanes.push, load(lanes.rho) / sqrt(p))
    return vertex2, optimum2


@borrowing
def _eliminate(here: Record, z: Pack, s: Pack, b: Pack, q: Pack, true_q: Pack, tilt: Pack) -> Pack:
    """Store A_j and B_j, and return P_j. Here z and q are in the units of sqrt(P_j) and P_j."""
    s2, b2, zb = s * s, b * b, z * b
    total = s2 + b2
    inverse = 1.0 / fma(true_q, 4.0, total)
    store(here.response, z * fma(true_q, 2.0, b2) * inverse)
    store(here.transfer, tilt * (b2 - s2) * inverse)
    return fma(q, total, zb * zb) * inverse


@borrowing
def _watch_facet(state: Record, slack: Pack, far: Pack, armed_above: Pack, closest: Pack) -> Pack:
    """Update a facet's state, and return the least slack of the armed facets so far."""
    armed = load(state) > armed_above
    store(state, where(slack > far, FAR, where(armed, ARMED, DISARMED)))
    return where(armed, minimum(closest, slack), closest)


@borrowing
def alarms(lanes: Record, history: Records, vertex2: Pack, optimum2: Pack) -> tuple[int, int]:
    """Note the contraction. Return the lanes that are at a new vertex, and those to attend to."""
    ring = len(history) - 1
    contraction = optimum2 / load(lanes.distance2)
    store(lanes.distance2, optimum2)
    store(history[lanes.tick & ring].contraction, contraction)
    change = absolute(contraction - load(history[(lanes.tick - 2) & ring].contraction))

    eps, step = load(lanes.eps), load(lanes.step)
    visiting = (vertex2 < eps * eps) & (load(lanes.crossed) > 0.0)
    steady = (change < load(lanes.jitter) * contraction) & (optimum2 < load(lanes.near2))
    waking = (step >= load(lanes.due)) | (steady & (step >= load(lanes.probe_from)))
    return bits(visiting), bits(waking)
