"""`vertex_visits`: the distinct vertices within eps of the orbit.

A polytope can have too many vertices to list. But a vertex within eps of a point has all its facets
within eps. So vertices are looked for only where as many rows are near as the dimension, and only
among those rows. A set of near rows is a *pattern*. `vertex_table` finds the vertices of each
pattern once, in Python, and the compiled code here looks them up.
"""

import numpy as np

from sweep.arithmetic.vectors import copy, dot
from sweep.arrays import Floats, Integers
from sweep.compiler.decorators import borrowing, inline
from sweep.compiler.structs import Struct, array, integer, real
from sweep.measurements.observation import Observation

CROWDED = -1
"""Stands for a count, or for the end of a list of vertices, if the near rows have too many."""
LAST_VISITOR = 2
"""The column of `Visits.vertices` that holds the last orbit to have visited the vertex."""
_SHIFT = 3
"""The first of the two columns that say where the terms of the vertex's shift begin and end."""
_BETWEEN_POINTS = 1.1
"""Between its points, a curve is at most this factor nearer to a facet than they are."""
_SHORTEST_CHORD = 1e-8
"""Points nearer together than this share of eps, as at the end of a curve, show no direction."""


class Visits(Struct):
    """The table of patterns and their vertices, and the count of the current orbit."""

    normals = array()
    """Slack k divided by `normals[k]` is the distance to its facet."""
    keys = array(np.int64)
    """`keys[k]` is a random number for slack k. A pattern's code is 1 plus its slacks' keys."""
    needed = integer()
    """`needed` is the least number of near rows that can make a vertex of the face."""
    reach = real()
    """`reach` is the distance within which a row is near: eps, or a little more on a curve."""

    known = integer()
    """`known` is the number of rows of `patterns` that are in use."""
    patterns = array(np.int64, 2)
    """`patterns` has sorted rows: a code, and where its vertices begin and end in `members`."""
    members = array(np.int64)
    """`members` lists the vertices of one pattern after another, as row numbers of `vertices`."""
    vertices = array(np.int64, 2)
    """`vertices` has rows: where a vertex's terms begin and end, its last visitor, and its shift.

    Vertices that were found by position share the terms of one basis. The terms of a shift are
    constants, which lead from the point of that basis to the vertex.
    """
    places = array(np.int64, 2)
    """`places[t]` names the variable and the slack that term t belongs to."""
    terms = array()
    """`terms[t]` times its slack adds to its variable's offset from the vertex.

    These are the nonzero entries of the vertex's edge vectors.
    """
    offsets = array(ndim=2)
    """`offsets[b]` is room for the vector from a vertex to the point b = 0, 1 or 2 steps ago."""
    from_basis = array()
    """`from_basis` is room for the vector from the point of a shared basis to the latest point."""
    basis = integer()
    """`basis` is where the terms of that basis begin, or -1 if the vector is out of date."""
    former = array()
    """`former` is room for the slacks of an earlier point."""

    orbit = integer()
    """`orbit` numbers the orbits as they begin, so that no marks need clearing between them."""
    pattern = integer()
    """`pattern` is the code of the latest point's pattern, or 0 if too few rows are near."""
    first = integer()
    """`first` is where the vertices of that pattern begin in `members`."""
    last = integer()
    """`last` is where they end, exclusively, or CROWDED."""
    count = integer()
    """`count` is the number of vertices that the current orbit has visited, or CROWDED."""


@inline
def look_up(
    visits: Visits,
    latest: Observation,
    previous_ratios: Floats,
    eps: float,
    curve: int,
    crossed: bool,
) -> bool:
    """Count the visits at a point, or return False if its pattern is not in the table yet.

    Unless a slack has `crossed` a threshold, the pattern is that of the previous point.
    `previous_ratios` holds the previous point's `Observation.ratios`, and is read only on a curve.
    """
    if latest.step == 0:
        visits.count = visits.pattern = visits.first = visits.last = 0
        reach = eps * _BETWEEN_POINTS if curve else eps
        if reach != visits.reach:
            # A vertex that was found from a distant basis is too inexact for a smaller eps.
            visits.reach, visits.known = reach, 0
    if visits.count == CROWDED:
        return True
    first, last = visits.first, visits.last  # the vertices near the previous point
    if crossed and not _select_pattern(visits, latest.slacks):
        return False
    if visits.last == CROWDED:
        visits.count = CROWDED
        return True
    visits.orbit += latest.step == 0
    visits.basis = -1
    if curve and latest.step > 1:
        for member in range(first, last):
            vertex = visits.vertices[visits.members[member]]
            if vertex[LAST_VISITOR] != visits.orbit and _passed_between(
                visits, vertex, latest, previous_ratios, eps
            ):
                vertex[LAST_VISITOR] = visits.orbit
                visits.count += 1
    for member in range(visits.first, visits.last):
        vertex = visits.vertices[visits.members[member]]
        if (
            vertex[LAST_VISITOR] != visits.orbit
            and _squared_distance(visits, vertex, latest, previous_ratios, eps, 0) < 1
        ):
            vertex[LAST_VISITOR] = visits.orbit
            visits.count += 1
    return True


@borrowing
def _select_pattern(visits: Visits, s: Floats) -> bool:
    """Make the pattern of these slacks the current one. Return False if the table lacks it."""
    normals, keys, reach, near, pattern = visits.normals, visits.keys, visits.reach, 0, 1
    for k in range(len(s)):
        inside = 1 if s[k] < reach * normals[k] else 0
        near += inside
        pattern += keys[k] & -inside  # the key or 0, without a branch
    if near < visits.needed:
        visits.pattern = visits.first = visits.last = 0
        return True
    low, high = 0, visits.known
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if visits.patterns[middle, 0] < pattern else (low, middle)
    if low == visits.known or visits.patterns[low, 0] != pattern:
        return False
    visits.pattern = pattern
    visits.first, visits.last = visits.patterns[low, 1], visits.patterns[low, 2]
    return True


@borrowing
def _squared_distance(
    visits: Visits,
    vertex: Integers,
    latest: Observation,
    previous_ratios: Floats,
    eps: float,
    back: int,
) -> float:
    """Return the squared distance from a vertex to the point `back` steps ago, in units of eps.

    The vector between them is left in `offsets[back]`.
    """
    offset, places, terms, slacks = visits.offsets[back], visits.places, visits.terms, latest.slacks
    if back:
        slacks = visits.former
        for k in range(len(slacks)):
            slacks[k] = latest.slacks[k] / (
                latest.ratios[k] * (previous_ratios[k] if back == 2 else 1.0)
            )
    is_shared = back == 0 and vertex[_SHIFT] < vertex[_SHIFT + 1]
    if is_shared and visits.basis == vertex[0]:
        copy(offset, visits.from_basis)
    else:
        for j in range(len(offset)):
            offset[j] = 0.0
        # Unsigned indices spare Numba's test for negative ones.
        for term in range(np.uint64(vertex[0]), np.uint64(vertex[1])):
            offset[np.uint64(places[term, 0])] += terms[term] * slacks[np.uint64(places[term, 1])]
        if is_shared:
            copy(visits.from_basis, offset)
            visits.basis = vertex[0]
    for term in range(np.uint64(vertex[_SHIFT]), np.uint64(vertex[_SHIFT + 1])):
        offset[np.uint64(places[term, 0])] -= terms[term]
    for j in range(len(offset)):
        offset[j] /= eps
    return dot(offset, offset)


@borrowing
def _passed_between(
    visits: Visits, vertex: Integers, latest: Observation, previous_ratios: Floats, eps: float
) -> bool:
    """Tell whether a curve came within eps of a vertex between its last three points.

    Their squared distances are a, b and c, oldest first. If b is the least, a parabola is fitted to
    them against the length along the curve, which is exact on a line. Its minimum decides.
    """
    c = _squared_distance(visits, vertex, latest, previous_ratios, eps, 0)
    b = _squared_distance(visits, vertex, latest, previous_ratios, eps, 1)
    a = _squared_distance(visits, vertex, latest, previous_ratios, eps, 2) if c >= b else 0.0
    if a < b:
        return False
    offsets, before, after = visits.offsets, 0.0, 0.0
    for j in range(offsets.shape[1]):
        after += (offsets[0, j] - offsets[1, j]) ** 2
        before += (offsets[1, j] - offsets[2, j]) ** 2
    before, after = np.sqrt(before), np.sqrt(after)
    if min(before, after) < _SHORTEST_CHORD:
        return False
    curvature = ((a - b) / before + (c - b) / after) / (before + after)
    slope = (c - b) / after - curvature * after
    return slope**2 > 4 * curvature * (b - 1)
