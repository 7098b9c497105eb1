"""Finding the vertices near a point, for counting visits, and all edges, for drawing a polytope.

Both work by exchanges in a copy of the tableau. Where the rows near a point have too many bases to
try, their vertices are found by position, with `double_description`.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
from flint import fmpq
from scipy import sparse

from sweep.arrays import Floats, Integers, Mask
from sweep.lp.exact.basis import IDLE, Basis
from sweep.lp.exact.program import Row
from sweep.lp.geometry.double_description import CONSTANT, vertices_of
from sweep.lp.geometry.polytope import Polytope
from sweep.lp.program import IllConditioned
from sweep.lp.tableau.folded import AnyTableau
from sweep.lp.tableau.rationals import Values, exact_zeros, like, nearest_floats

_MOST_WORK = 2_000_000
"""The bases are tried one by one if all their tableaux have at most this many entries."""
_LEAST_WORK = 2000
"""Trying a basis counts as at least this many entries, however small the tableau is."""
_FEW_ROWS = 200
"""If a polytope has at most this many rows, a search by position first tries all of them."""


@dataclass(frozen=True)
class Vertex:
    """A vertex, and how to find the way from it to a point, in the user's variables.

    That way is ``edge_vectors @ slacks[nonbasic] - shift``. Only slacks that are small near the
    vertex are used, so nothing large cancels.
    """

    tight: bytes
    """The mask of the slacks that are zero there. Unlike a basis, this identifies the vertex."""
    nonbasic: Integers
    """The nonbasic slacks of a basis."""
    edge_vectors: Any
    """The change of the user's variables (rows) with each of those slacks (columns)."""
    shift: tuple[Integers, Floats] | None = None
    """The way from that basis's point to the vertex, if the basis is not the vertex's own.

    It is given by the variables that change, and their changes.
    """


def vertices_among(polytope: Polytope, facets: Mask) -> list[Vertex] | None:
    """Return the vertices at which some of these facets meet; None if there are too many to find.

    If they were found by position, other rows may not have been looked at. Such a vertex may
    violate one, and `tight` marks none. But then it is no nearer to any point than that row is.
    """
    return polytope.searched(lambda form: _vertices_among(form, facets))


def _vertices_among(polytope: Polytope, facets: Mask) -> list[Vertex] | None:
    d, near = polytope.dimension, polytope.tableau.take(facets[polytope.tableau.basic])
    near = near._replace(tolerance=polytope.tolerance)
    if near.make_nonbasic(facets) < d:
        return []
    # If all the facets pass through one point, there is nothing to search. Otherwise every choice
    # of d of them is tried.
    concurrent = not near.constants[facets[near.basic]].any()
    size = max((polytope.count - d) * d, _LEAST_WORK)
    tableau: Any = polytope.tableau.copy(polytope.tolerance)
    tableau.make_nonbasic(facets)
    if concurrent:
        return list(_if_feasible(polytope, tableau))
    if comb(int(facets.sum()), d) * size > _MOST_WORK:
        return _by_position(polytope, tableau, facets)
    found, source = {}, tableau.copy()
    for chosen in combinations(np.flatnonzero(facets).tolist(), d):
        tableau.maintain(source)
        wanted = np.zeros_like(facets)
        wanted[list(chosen)] = True
        if tableau.make_nonbasic(wanted) == d:
            found.update({vertex.tight: vertex for vertex in _if_feasible(polytope, tableau)})
    return list(found.values())


def _by_position(polytope: Polytope, tableau: AnyTableau, facets: Mask) -> list[Vertex] | None:
    """Return the vertices at which only these rows meet. The tableau's nonbasic are among them."""
    if polytope.count <= _FEW_ROWS and (everywhere := _all_positions(polytope)) is not None:
        far = set(np.flatnonzero(~facets).tolist())
        points = [point for point in everywhere if far <= point.keys()]
    elif (near := _positions(polytope, tableau, facets)) is not None:
        points = near
    else:
        return None
    nonbasic, edge_vectors = tableau.nonbasic.copy(), polytope.edge_vectors(tableau)
    slacks = sparse.csr_array(
        (
            nearest_floats(value for point in points for value in point.values()),
            np.array([slack for point in points for slack in point], np.int64),
            np.cumsum([0, *map(len, points)]),
        ),
        shape=(len(points), polytope.count),
    )
    rounded = edge_vectors
    if polytope.exact:
        rounded = nearest_floats(edge_vectors.flat).reshape(edge_vectors.shape)
    shifts = slacks[:, nonbasic] @ sparse.csr_array(rounded.T)
    found = []
    for point, first, last in zip(points, shifts.indptr[:-1], shifts.indptr[1:], strict=True):
        tight = facets.copy()
        tight[list(point)] = False
        shift = shifts.indices[first:last], shifts.data[first:last]
        found.append(Vertex(tight.tobytes(), nonbasic, edge_vectors, shift))
    return found


@lru_cache(maxsize=8)
def _all_positions(polytope: Polytope) -> list[Row] | None:
    """Do `_positions` for all rows. An orbit nears them one by one, and one search then serves."""
    tableau = polytope.tableau.copy(polytope.tolerance)
    with suppress(IllConditioned):  # the trouble may lie with rows that no orbit comes near
        return _positions(polytope, tableau, np.ones(polytope.count, np.bool_))
    return None


def _positions(polytope: Polytope, tableau: AnyTableau, facets: Mask) -> list[Row] | None:
    """Return the nonzero slacks of each vertex of the set that these rows alone bound."""
    tolerance = fmpq(*(polytope.tolerance * polytope.forgiving).as_integer_ratio())
    return vertices_of(_exact_rows(polytope, tableau, facets), tolerance)


def _exact_rows(polytope: Polytope, tableau: AnyTableau, facets: Mask) -> dict[int, Row]:
    """Return the tableau's rows of these slacks in fractions, as `vertices_of` takes them.

    Pairs are not exact, so the rows come from the stated program. If its rounding errors are
    forgiven, though, only the tableau knows which entries count as zero.
    """
    near = tableau.take(facets[tableau.basic])
    columns = np.append(near.nonbasic, CONSTANT)
    if polytope.exact or polytope.forgiving:
        entries = [(columns[row != 0], row[row != 0]) for row in near.entries[0]]
        if not polytope.exact:
            exact = exact_zeros(0)
            entries = [(slacks, like(values, exact)) for slacks, values in entries]
    else:
        entries = list(_stated_rows(polytope, near.basic, near.nonbasic))
    return {
        basic: dict(zip(slacks.tolist(), values, strict=True))
        for basic, (slacks, values) in zip(near.basic.tolist(), entries, strict=True)
    }


def _stated_rows(
    polytope: Polytope, basic: Integers, nonbasic: Integers
) -> Iterator[tuple[Integers, Values]]:
    """Yield the nonzero terms of each basic slack in the stated program, after their columns."""
    program, numbers = polytope.exact_program.holding(polytope.always_zero), polytope.model_slacks
    basis = Basis(program, program.sides.equal | np.isin(program.slack_numbers, numbers[nonbasic]))
    movable = np.flatnonzero(basis.movable & (basis.column_slacks != IDLE))
    columns = np.append(np.searchsorted(numbers, basis.column_slacks[movable]), CONSTANT)
    if not np.array_equal(np.sort(columns[:-1]), np.sort(nonbasic)):
        raise IllConditioned("rounding errors have led to a singular basis")
    for slack in numbers[basic].tolist():
        slopes = basis.price(program.function(1 * (program.slack_numbers == slack)))
        terms = np.append(slopes[movable], basis.slacks[slack])
        present = np.flatnonzero(terms)
        yield columns[present], terms[present]


def edges(polytope: Polytope) -> Values:
    """Return both ends of each edge, with the shape (edges, 2, variables). A ray is cut short.

    This visits every feasible basis, so it is for small polytopes only.
    """
    count, d = polytope.count, polytope.dimension
    rows = np.ones(len(polytope.tableau.basic), bool)
    first = polytope.tableau.take(rows)
    # A drawing cannot show what cancels to the tolerance, so the entries need not be checked.
    pending = [first._replace(entries=first.entries[:2], tolerance=polytope.tolerance)]
    found, seen = {}, {frozenset(polytope.tableau.nonbasic.tolist())}
    while pending:
        tableau = pending.pop()
        vertex, directions = tableau.vertex(count), tableau.directions(count)
        for q, (row, length) in enumerate(zip(*tableau.blocking(rows, np.arange(d)), strict=True)):
            if row < 0 or length > 0:
                reach = 4 * polytope.interior[tableau.nonbasic[q]] if row < 0 else length
                far = vertex + reach * directions[:, q]
                zero_on_edge = (vertex == 0) & (directions[:, q] == 0)
                found[zero_on_edge.tobytes()] = vertex, far
            # Each row that reaches zero first along this edge leads to a neighbouring basis.
            falling = np.flatnonzero(tableau.slopes[:, q] < 0)
            tied = tableau.constants[falling] / -tableau.slopes[falling, q] <= length
            for p in falling[tied].tolist():
                basis = frozenset([*np.delete(tableau.nonbasic, q), tableau.basic[p]])
                if basis not in seen:
                    seen.add(basis)
                    pending.append(tableau.copy())
                    pending[-1].exchange(p, q)
    ends = np.array(list(found.values())).reshape(2 * len(found), count)
    return polytope.variables(ends).reshape(len(found), 2, len(polytope.origin))


def _if_feasible(polytope: Polytope, tableau: AnyTableau) -> Iterator[Vertex]:
    """Yield the vertex of this tableau, unless it lies outside the polytope."""
    if (tableau.constants >= 0).all():
        tight = tableau.vertex(polytope.count) == 0
        yield Vertex(tight.tobytes(), tableau.nonbasic.copy(), polytope.edge_vectors(tableau))
