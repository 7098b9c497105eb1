"""The vertices of a polyhedron by their positions, however many bases each of them has.

This is Motzkin's double description method, in integers. It begins with the cone of a tableau's
nonbasic slacks, whose *generators* are the tableau's vertex and a ray along each column. The rows
then cut it one after another. A cut keeps the generators at which the row's slack is not negative,
and adds one wherever it crosses an edge between two of them. No basis is ever formed, so a vertex
at which a thousand rows meet costs no more than any other.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import gcd, lcm

from flint import fmpq

from sweep.lp.exact.program import Row

CONSTANT = -1
"""Stands in place of a slack, for the coordinate that is positive at a vertex and 0 along a ray."""
_MOST_WORK = 10_000_000
"""The search is given up after this many comparisons of generators and operations on entries.

That takes a few seconds.
"""

Generator = dict[int, int]
"""The nonzero slacks of a generator, up to a positive factor. That is chosen to make them integers,
which are many times quicker than fractions."""


class _TooMany(Exception):
    """Ends a search that has used up its work."""


def vertices_of(rows: dict[int, Row], tolerance: fmpq) -> list[Row] | None:
    """Return the nonzero slacks of each vertex, or None if there are too many to find.

    `rows` gives each basic slack in terms of the nonbasic ones and of `CONSTANT`. A sum is taken
    for zero if it cancels to the share `tolerance` of a term.
    """
    rows = _tied_to_constants(rows)
    columns: dict[int, Row] = {CONSTANT: {CONSTANT: fmpq(1)}}
    for basic, row in rows.items():
        for nonbasic, slope in row.items():
            columns.setdefault(nonbasic, {nonbasic: fmpq(1)})[basic] = slope
    cone = _Cone(list(map(_in_integers, columns.values())), set(rows), tolerance)
    try:
        while cone.uncut:
            cone.cut()
    except _TooMany:
        return None
    return [
        {slack: fmpq(v, point[CONSTANT]) for slack, v in point.items() if slack != CONSTANT}
        for point in cone.generators
        if CONSTANT in point
    ]


def _in_integers(slacks: Row) -> Generator:
    denominator = lcm(*(int(value.q) for value in slacks.values()))
    return {slack: int(value.p) * (denominator // int(value.q)) for slack, value in slacks.items()}


def _tied_to_constants(rows: dict[int, Row]) -> dict[int, Row]:
    """Return the rows that have a constant, or are linked to one that has by shared columns.

    The others form a cone of their own, whose only vertex is where all their slacks are zero.
    """
    kept: dict[int, Row] = {}
    columns = {CONSTANT}
    while more := {
        i: row for i, row in rows.items() if i not in kept and not columns.isdisjoint(row)
    }:
        kept |= more
        columns.update(*more.values())
    return kept


class _Cone:
    """The generators so far, each with its nonzero slacks, and the rows that have yet to cut."""

    def __init__(self, generators: list[Generator], uncut: set[int], tolerance: fmpq) -> None:
        self.generators, self.uncut = generators, uncut
        self._tolerance = int(tolerance.p), int(tolerance.q)
        self._cuts = self._work = 0

    def cut(self) -> None:
        """Cut with the row that separates the fewest pairs of generators."""
        signs = Counter((i, g[i] > 0) for g in self.generators for i in g if i in self.uncut)
        self._spend(sum(map(len, self.generators)) // 4)
        row = min(sorted(self.uncut), key=lambda i: signs[i, True] * signs[i, False])
        crossings = [self._crossing(row, *pair) for pair in self._crossed_edges(row)]
        self.generators = [g for g in self.generators if g.get(row, 0) >= 0] + crossings
        self.uncut.remove(row)
        self._cuts += 1

    def _crossed_edges(self, row: int) -> Iterator[tuple[Generator, Generator]]:
        """Yield the ends of each edge along which the row's slack goes from positive to negative.

        Two generators span an edge if no third one is zero wherever both of them are.
        """
        generators = self.generators
        above = [k for k, g in enumerate(generators) if g.get(row, 0) > 0]
        below = [k for k, g in enumerate(generators) if g.get(row, 0) < 0]
        if not (above and below):
            return
        supports = [frozenset(g.keys() - self.uncut) for g in generators]
        # Each support is filed under its rarest slack, so that few need to be compared.
        uses, filed = Counter(i for support in supports for i in support), defaultdict(list)
        for k, support in enumerate(supports):
            filed[min(support, key=uses.__getitem__)].append(k)
        useful = self._useful(row)
        useful_below = [b for b in below if useful[b]]
        for a in above:
            ends = below if useful[a] else useful_below
            self._spend(len(ends))
            for b in ends:
                # Along an edge, at most two more slacks are positive than rows have cut.
                if len(both := supports[a] | supports[b]) <= self._cuts + 2:
                    others = [k for i in both for k in filed[i] if k != a and k != b]
                    self._spend(len(others) // 2)
                    if not any(supports[k] <= both for k in others):
                        yield generators[a], generators[b]

    def _useful(self, row: int) -> list[bool]:
        """Mark the generators of which an edge must have one, for its crossing to be of use.

        New rays are of no use after the last cut. Nor, if the last but one goes through the only
        vertex, are those that the last row does not end.
        """
        is_vertex = [CONSTANT in g for g in self.generators]
        if len(self.uncut) == 1:
            return is_vertex
        if len(self.uncut) == 2 and sum(is_vertex) == 1:
            (last,), apex = self.uncut - {row}, self.generators[is_vertex.index(True)]
            if row not in apex and apex.get(last, 0) > 0:
                return [g.get(last, 0) < 0 for g in self.generators]
        return [True] * len(is_vertex)

    def _crossing(self, row: int, above: Generator, below: Generator) -> Generator:
        """Return the combination of two generators at which the row's slack is zero."""
        self._spend(4 * (len(above) + len(below)))
        common = gcd(above[row], below[row])
        of_above, of_below = -below[row] // common, above[row] // common
        found = {slack: of_above * value for slack, value in above.items()}
        share, whole = self._tolerance
        for slack, value in below.items():
            term = of_below * value
            found[slack] = total = found.get(slack, 0) + term
            if not total or (share and whole * abs(total) < share * abs(term)):
                del found[slack]
        common = gcd(*found.values())
        return {slack: value // common for slack, value in found.items()}

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _TooMany
