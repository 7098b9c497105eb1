"""The simplex method on a tableau of any kind, for the questions that come before an orbit.

A general solver answers them up to absolute tolerances. It takes a reduced cost of nu^n for zero,
and gives other answers in other units. Here only signs are tested. The edge of greatest improvement
is taken, since the usual rule needs 2^n steps on the cubes that this tool is for.

A *walk* is a series of exchanges, which change the tableau in place. Two masks recur: `signed` has
an entry for each slack, and marks those that must not be negative. `guarded` has an entry for each
row, and marks those that the next exchange must keep from going negative.
"""

from collections.abc import Iterator
from random import Random
from typing import Any

import numpy as np

from sweep.arrays import Floats, Integers, Mask
from sweep.lp.program import IllConditioned
from sweep.lp.tableau.folded import AnyTableau, Folded, folded
from sweep.lp.tableau.rationals import Values, like, zeros

_EXCHANGES_PER_SLACK = 200
"""A walk is given up after this many exchanges for each slack."""
_MOST_STALLED = 50
"""After this many exchanges at one vertex, `_unstall` takes over; in a folded tableau, at once."""


def hold_at_zero(tableau: AnyTableau, held: Mask, preferred: Mask | None = None) -> bool:
    """Go to a vertex at which the `held` slacks are zero; return whether they can all be.

    They stay zero once the caller has dropped them, with `without`. The `preferred` slacks are made
    nonbasic too, as far as the others allow. The vertex need not be feasible.
    """
    if preferred is not None:
        tableau.make_nonbasic(held | preferred)
    tableau.make_nonbasic(held)
    return not tableau.constants[held[tableau.basic]].any()


def make_feasible(tableau: AnyTableau, signed: Mask) -> bool:
    """Go to a vertex where no `signed` slack is negative; return whether there is one."""
    return find_contradiction(tableau, signed) is None


def find_contradiction(tableau: AnyTableau, signed: Mask) -> Mask | None:
    """Go to a vertex where no `signed` slack is negative, and return None.

    If there is no such vertex, return a mask of slacks that prove it: some positive combination of
    them is a negative constant. The walk maximises the sum of the slacks that are negative.
    """
    walk = _Walk(tableau)
    for _ in walk:
        violated = signed[tableau.basic] & (tableau.constants < 0)
        if not violated.any():
            break
        rows = tableau.take(violated)
        cannot_rise = ~(rows.slopes > 0).any(axis=1)
        cost = rows.price(as_weights(np.where(_mask_of(rows.basic, signed), -1.0, 0.0), rows))
        if cannot_rise.any():
            columns = rows.slopes[cannot_rise].any(axis=0)
            return _mask_of(np.append(rows.basic[cannot_rise], rows.nonbasic[columns]), signed)
        if not (cost[0, :-1] < 0).any():
            return _mask_of(np.append(rows.basic, rows.nonbasic[cost[0, :-1] > 0]), signed)
        if (ray := walk.improve(cost, signed[tableau.basic] & ~violated)) is not None:
            # No feasible row ends this edge, so follow it until the last rising row reaches zero.
            rising = np.flatnonzero(rows.slopes[:, ray] > 0)
            last = rising[np.argmin(rows.constants[rising] / rows.slopes[rising, ray])]
            tableau.exchange(int(np.flatnonzero(violated)[last]), ray)
    return None


def minimise(tableau: AnyTableau, weights: Values, signed: Mask) -> int | None:
    """Go from a feasible vertex to the minimum of `weights @ s`, and return None.

    If there is no minimum, return the column of an edge along which the function falls without end.
    """
    walk = _Walk(tableau)
    for _ in walk:
        cost = tableau.price(weights)
        if not (cost[0, :-1] < 0).any():
            break
        if (ray := walk.improve(cost, signed[tableau.basic])) is not None:
            return ray
    return None


def as_weights(values: Floats, tableau: AnyTableau) -> Values:
    """Return one float for each slack, as the weights that this tableau can price."""
    core = folded(tableau).core
    return core.numbers(like(values, core.entries))


def edge_lengths(tableau: AnyTableau, guarded: Mask, columns: Integers) -> Values:
    """Return how far each of these nonbasic slacks can grow before a guarded row reaches zero.

    The length of a ray is the float infinity, also in an exact tableau.
    """
    rows, lengths = tableau.blocking(guarded, columns)
    return np.where(rows < 0, np.inf, lengths)


def random_factors(count: int, other: Values) -> Values:
    """Return numbers from 1/2 to 1 that are as good as random, and the same on every run.

    They are of the kind of number that `other` holds.
    """
    random = Random(0)
    return like([1 - random.getrandbits(30) / 2**31 for _ in range(count)], other)


class _Walk:
    """The state of one walk. Loop over it, and call `improve` once in each round.

    The loop refreshes the tableau when that is due, and raises `IllConditioned` if it does not end.
    """

    def __init__(self, tableau: AnyTableau) -> None:
        self._tableau: Any = tableau
        self._source: AnyTableau | None = None
        self._random = Random(0)
        self._stalled = 0

    def __iter__(self) -> Iterator[None]:
        tableau = self._tableau
        for _ in range(_EXCHANGES_PER_SLACK * (1 + len(tableau.basic) + len(tableau.nonbasic))):
            if self._source is not None:
                try:
                    tableau.maintain(self._source)
                except ArithmeticError:
                    raise IllConditioned from None
            yield
        raise IllConditioned("the simplex method stalls on it; round its data to fewer digits")

    def improve(self, cost: Values, guarded: Mask) -> int | None:
        """Make an exchange that lowers the cost, or that changes the basis of a degenerate vertex.

        `cost` is the row that `price` gives. If an edge of descent has no end, return its column
        instead.
        """
        tableau, columns = self._tableau, np.flatnonzero(cost[0, :-1] < 0)
        if self._source is None:
            self._source = tableau.copy()
        rows, lengths = tableau.blocking(guarded, columns)
        if (rows < 0).any():
            return int(columns[np.argmax(rows < 0)])
        gains = -cost[0, columns] * lengths
        self._stalled = 0 if gains.any() else self._stalled + 1
        most_stalled = 0 if isinstance(tableau, Folded) else _MOST_STALLED
        if self._stalled > most_stalled:
            _unstall(tableau, cost, guarded)
            return None
        if self._stalled:
            # No edge has any length, so take a steep one. A fixed rule could cycle, hence the
            # chance.
            steepness = -cost[0, columns] / (1 + np.abs(tableau.slopes[:, columns]).sum(axis=0))
            gains = steepness / like(np.sqrt([1 - self._random.random() for _ in columns]), cost)
        best = int(np.argmax(gains))
        try:
            tableau.exchange(int(rows[best]), int(columns[best]))
        except IllConditioned:  # the exchange is made, and a shorter way to it may lose less
            tableau.refresh(self._source)
            tableau.require_accuracy()
        # The rows are compared in floats, so one may have come first by less than those can tell.
        if folded(tableau).core.is_checked and (tableau.constants[guarded] < 0).any():
            raise IllConditioned("it has vertices that floats cannot tell apart")
        return None


def _unstall(tableau: AnyTableau, cost: Values, guarded: Mask) -> None:
    """Find a basis of this vertex that is optimal, or has an edge of descent with a length.

    The facets through the vertex are moved apart at random, and the walk among them alone is then
    not degenerate (Wolfe's method).
    """
    cone = tableau.take(guarded & (tableau.constants <= 0))
    margins = random_factors(len(cone.basic), cost) * np.abs(cone.slopes).sum(axis=1)
    cone.entries[:, :, -1] = cone.numbers(margins)
    everything = np.ones(_mask_length(tableau), dtype=np.bool_)
    weights = zeros((len(cost), len(everything)), cost)
    weights[:, cone.nonbasic] = cost[:, :-1]
    minimise(cone, weights, everything)
    tableau.make_nonbasic(_mask_of(cone.nonbasic, everything))


def _mask_length(tableau: AnyTableau) -> int:
    """Return a length for masks that has room for every slack that the tableau knows of."""
    dropped = tableau.originals if isinstance(tableau, Folded) else tableau.basic
    return 1 + int(np.concatenate([tableau.basic, tableau.nonbasic, dropped]).max(initial=0))


def _mask_of(slacks: Integers, other: Mask) -> Mask:
    """Return a mask as long as `other`, which marks these slacks."""
    mask = np.zeros_like(other)
    mask[slacks] = True
    return mask
