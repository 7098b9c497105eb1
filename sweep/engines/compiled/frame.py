"""A point of a small polytope, and the tableau that suits it.

The tableau is kept in pairs of floats for exchanges, and twice more in plain floats, so that every
product with it is a sum of whole vectors: as the rows of the basic slacks, and as the change of all
slacks along each edge. The edges are in the order that a step sees, which spares every solve and
every move from sorting its result.
"""

import numpy as np

from sweep.arithmetic.limits import SMALLEST
from sweep.arithmetic.pairs import add, multiply
from sweep.arithmetic.vectors import DEPTH, combined, copy, largest, least, picked
from sweep.arrays import Floats
from sweep.compiler.decorators import borrowing, fma, inline, internal
from sweep.compiler.host import LANES
from sweep.compiler.simd import Pack, absolute, bits, load, load_at, store_at, where
from sweep.compiler.simd import fma as packed_fma
from sweep.compiler.structs import Struct, array, entry, integer, nested, real
from sweep.engines.compiled.cube import Chain, relink
from sweep.lp.tableau import Tableau, exchange, price, substitute

TANGENT = 1e-6
"""How nearly a user's step must be a direction of the polytope."""
BEYOND_RANGE, NOT_INSIDE = 1, 2
_GOLDEN = 0x9E3779B97F4A7C15 - 2**64
ALL_LANES = 2**LANES - 1
_COASTING = 1e-4  # the norm of W'W below which a move may coast
_TRUE_TO_ROUNDING = 1e-14
_MOST_COASTS = 7  # moves in a row that do not compute the basic slacks afresh


class Basis(Struct):
    """The fields of a `Tableau`, and the gap in its nonbasic slacks."""

    entries = array(ndim=3)
    basic = array(np.int64)
    nonbasic = array(np.int64)
    age = array(np.int64)
    tolerance = real()
    cost = array(ndim=2)


class Inverse(Struct):
    """(I + W'W)^-1, and the scales and the nonbasic slacks that it belongs to."""

    matrix = array(ndim=2)
    bound = real()
    across = array()
    down = array()
    nonbasic = array(np.uint32)


class Frame(Struct):
    """Each vector has room up to a multiple of LANES, even where its length says less."""

    basis = nested(Basis)
    first = nested(Basis)
    """What `basis` is set to when an orbit begins."""
    objective = array(ndim=2)
    weights = array()
    roots = array()
    """The square roots of the weights."""
    rows = array(ndim=2)
    edges = array(ndim=2)
    spans = array(np.int64, 2)
    """For each pack of slacks: the groups of edges that change it, and whether any is basic."""
    costs = array()
    vertex = array()
    """The slacks there, padded with ones, as `slacks` is."""
    basic_roots = array()
    own_shares = array()
    """`roots` with zeros for the nonbasic slacks; one over the roots of those."""
    basic = array(np.uint32)
    nonbasic = array(np.uint32)
    """Unsigned, since a signed index is tested for being negative."""

    slacks = array()
    reciprocals = array()
    own = array()
    """The nonbasic slacks."""
    may_coast = integer()
    """Whether every move is a direction of the polytope, as a trajectory's corrections are not."""
    coasts = integer()
    line = array(ndim=2)
    moves = integer()
    ratios = array()
    heading = array()
    """Of this step: its moves; each slack over what it was; that less 1, if `traced`."""
    traced = integer()
    trouble = integer()
    checked = integer()
    noise = real()
    draws = integer()

    # What is asked of `system.newton`, `shift` and `move`.
    cost = real()
    along = real()
    push = array()
    pushed = integer()
    curvature = array()
    curved = integer()
    vector = array()
    """The answer of a solve, or the change of a move."""

    # The state of `system`.
    factorised = integer()
    bound = real()
    """On the norm of W'W."""
    method = integer()
    inverse = nested(Inverse)
    guide = nested(Inverse)
    """For a shadow, the inverse of its orbit. A frame that has no noise ignores it."""
    chain = nested(Chain)
    W = array(ndim=2)
    units = array(ndim=2)
    ones = array()
    bent = array()
    """The square root of the curvature, over the slack."""
    across = array()
    down = array()
    """The r of the nonbasic slacks; 1/r for the basic ones, with zeros for the others."""
    sized = integer()
    sizes = array()
    ceilings = array()
    """If `sized`: a bound on each column of W over its r, while no 1/s, or `bent`, passes these."""
    wide = array(ndim=2)
    long = array()
    """Scratch vectors, for the nonbasic slacks and for all."""


@entry(Frame)
def reset(frame: Frame) -> int:
    """Take the first basis again, for an orbit that starts at `slacks`."""
    basis, first = frame.basis, frame.first
    for part in range(2):
        for i in range(len(basis.basic)):
            copy(basis.entries[part, i], first.entries[part, i])
        copy(basis.cost[part], first.cost[part])
        for j in range(len(basis.nonbasic)):
            frame.line[part, j] = 0.0
    copy(basis.basic, first.basic)
    copy(basis.nonbasic, first.nonbasic)
    basis.age[0] = first.age[0]
    wide = frame.wide
    for scratch in (wide[0], wide[1], wide[2], wide[3], frame.across, frame.vector, frame.long):
        for at in range(0, len(scratch), LANES):
            store_at(scratch, at, load(0.0))  # the last orbit may have left a NaN in the padding
    for j in range(len(basis.nonbasic)):
        frame.inverse.across[j] = 0.0
    frame.trouble = frame.draws = 0
    _unpack(frame)
    lay_edges(frame)
    inside = ALL_LANES
    for at in range(0, len(frame.slacks), LANES):
        slacks = where(load_at(frame.weights, at) > 0.0, load_at(frame.slacks, at), 1.0)
        inside &= _put(frame, at, slacks)
    _arrive(frame, inside)
    return 0


@entry(Frame)
def reload(frame: Frame) -> int:
    """Read the basis again, after Python has refreshed it."""
    _unpack(frame)
    lay_edges(frame)
    return 0


@borrowing
def _unpack(frame: Frame) -> None:
    """Take from the basis what is needed to tell whether it will do."""
    basis, d = frame.basis, len(frame.nonbasic)
    for j in range(d):
        k = frame.nonbasic[j] = np.uint32(basis.nonbasic[j])
        frame.own[j], frame.own_shares[j] = frame.slacks[k], 1 / frame.roots[k]
        frame.basic_roots[k] = 0.0
    for i in range(len(basis.basic)):
        k = frame.basic[i] = np.uint32(basis.basic[i])
        frame.basic_roots[k] = frame.roots[k]
        for first in range(0, frame.rows.shape[1], LANES):
            row = load_at(basis.entries, i * (d + 1) + first)
            store_at(frame.rows, i * frame.rows.shape[1] + first, _own(frame, first, row))
    relink(frame.chain, frame.nonbasic)
    frame.factorised = frame.sized = 0


@inline
def _own(frame: Frame, first: int, pack: Pack) -> Pack:
    return where(load_at(frame.own_shares, first) > 0.0, pack, 0.0)


@borrowing
def lay_edges(frame: Frame) -> None:
    """Take the rest from a basis that will do."""
    basis, rows, edges, spans = frame.basis, frame.rows, frame.edges, frame.spans
    d = len(frame.nonbasic)
    for pack in range(len(spans)):
        spans[pack, 0], spans[pack, 1], spans[pack, 2] = d, 0, 0
    for i in range(len(basis.basic)):
        frame.vertex[frame.basic[i]] = basis.entries[0, i, d]
        span = spans[frame.basic[i] // LANES]
        span[0], span[1], span[2] = 0, len(edges) // DEPTH, 1
    for j in range(d):
        k, edge = frame.nonbasic[j], edges[j]
        for first in range(0, len(edge), LANES):
            store_at(edge, first, load(0.0))
        for i in range(len(basis.basic)):
            edge[frame.basic[i]] = rows[i, j]
        edge[k], frame.vertex[k], frame.costs[j] = 1.0, 0.0, basis.cost[0, j]
        span = spans[k // LANES]
        span[0], span[1] = min(span[0], j // DEPTH), max(span[1], j // DEPTH + 1)
    frame.coasts = _MOST_COASTS


@inline
def along_edges(frame: Frame, change: Floats, first: int) -> Pack:
    """Return the change of a pack of slacks with a change of the nonbasic ones."""
    pack = np.uint64(first) // np.uint64(LANES)
    return combined(change, frame.edges, first, frame.spans[pack, 0], frame.spans[pack, 1])


@internal
def pivot(frame: Frame, p: int, q: int) -> None:
    exchange(_tableau(frame.basis), p, q)
    substitute(frame.line[0], frame.line[1], frame.basis.entries, p, q, 0.0)
    _unpack(frame)


@internal
def reprice(frame: Frame) -> None:
    """An exchange would lose a cost of 1e-40 that stood beside one of 1, so start afresh."""
    row = price(_tableau(frame.basis), frame.objective)
    for part in range(2):
        copy(frame.basis.cost[part], row[part])


@borrowing
def _tableau(basis: Basis) -> Tableau:
    return Tableau(basis.entries, basis.basic, basis.nonbasic, basis.tolerance, basis.age)


@entry(Frame)
def move(frame: Frame) -> int:
    """Change the nonbasic slacks, and compute the others from them, so that none can drift.

    Near a vertex the others hardly change, and may follow their own entries for a few moves.
    """
    if frame.trouble:
        return 0
    s, change, own, inside = frame.slacks, frame.vector, frame.own, ALL_LANES
    near_vertex = frame.factorised and frame.bound < _COASTING and not frame.curved
    coasting = near_vertex and frame.may_coast and frame.coasts < _MOST_COASTS
    frame.coasts = frame.coasts + 1 if coasting else 0
    for j in range(len(frame.nonbasic)):
        own[j] = fma(own[j], change[frame.nonbasic[j]], own[j])
    if frame.noise:
        _disturb(frame, own)
    if frame.traced:
        _head(frame)
    tangent, checked, later = ALL_LANES, frame.checked, frame.moves
    frame.moves += 1
    for first in range(0, len(s), LANES):
        step, before = load_at(change, first), load_at(frame.reciprocals, first)
        moved = packed_fma(load_at(s, first), step, load_at(s, first))
        if checked or not coasting:
            afresh = load_at(frame.vertex, first) + along_edges(frame, own, first)
            if checked:
                error = absolute(afresh - moved) * before
                tangent &= bits(error < TANGENT)
                moved = where(error < _TRUE_TO_ROUNDING, moved, afresh)
            if not coasting:
                moved = afresh
        ratios = moved * before
        store_at(frame.ratios, first, ratios * load_at(frame.ratios, first) if later else ratios)
        inside &= _put(frame, first, moved)
    _arrive(frame, inside)
    if frame.checked and tangent != ALL_LANES:
        frame.trouble = NOT_INSIDE
    return 0


@borrowing
def _head(frame: Frame) -> None:
    heading, change = frame.heading, frame.vector
    for k in range(len(heading)):
        heading[k] = heading[k] + change[k] * (1 + heading[k]) if frame.moves else change[k]


@borrowing
def _disturb(frame: Frame, moved: Floats) -> None:
    """Add errors that are as good as random, and the same on every run."""
    line, first = frame.line, frame.draws
    for j in range(len(frame.nonbasic)):
        bits = (first + j + 1) * _GOLDEN
        error = frame.noise * 2.0**-63 * ((bits ^ bits >> 29) * _GOLDEN)
        moved[j] = fma(moved[j], error, moved[j])
        line[1, j] += line[0, j] * error * 2.0**-53  # a pair has twice the digits
    frame.draws = first + len(frame.nonbasic)


@inline
def _put(frame: Frame, first: int, slacks: Pack) -> int:
    """Set a pack of slacks; return the lanes that are in range."""
    store_at(frame.slacks, first, slacks)
    store_at(frame.reciprocals, first, 1.0 / slacks)
    return bits((slacks > SMALLEST) & (slacks < 1 / SMALLEST))


@inline
def _arrive(frame: Frame, inside: int) -> None:
    if inside != ALL_LANES:
        high = largest(frame.slacks)
        frame.trouble = BEYOND_RANGE if least(frame.slacks) > 0 and high == high else NOT_INSIDE
    frame.factorised = 0


@borrowing
def gradient(frame: Frame, total: Floats) -> None:
    """Set total = A'(weights push / s), in the nonbasic slacks."""
    force = frame.long
    for first in range(0, len(force), LANES):
        pushes = load_at(frame.push, first) * load_at(frame.weights, first)
        store_at(force, first, pushes * load_at(frame.reciprocals, first))
    for j in range(len(frame.nonbasic)):
        total[j] = force[frame.nonbasic[j]]
    for first in range(0, len(total), LANES):
        store_at(
            total, first, picked(force, frame.basic, frame.rows, first) + load_at(total, first)
        )


@borrowing
def linear(frame: Frame, j: int) -> tuple[float, float]:
    """Return an entry of cost c + along y, as a pair."""
    cost, line = frame.basis.cost, frame.line
    left = multiply((cost[0, j], cost[1, j]), (frame.cost, 0.0))
    return add(left, multiply((line[0, j], line[1, j]), (frame.along, 0.0)))


@entry(Frame)
def shift(frame: Frame) -> int:
    line, pushed = frame.line, frame.wide[0]
    if frame.pushed:
        gradient(frame, pushed)
    for j in range(len(frame.nonbasic)):
        step = add(linear(frame, j), (pushed[j] if frame.pushed else 0.0, 0.0))
        line[0, j], line[1, j] = add((line[0, j], line[1, j]), step)
    return 0
