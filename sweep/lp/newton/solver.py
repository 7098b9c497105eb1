"""The scaled Newton solve for programs of any size, driven from Python one step at a time.

Let the Hessian be the sum of a_i a_i' / r_i², where a_i is the gradient of slack i. For a barrier
g, r_i = g''(s_i)^(-1/2), which for the logarithm is s_i itself. In the nonbasic slacks the Hessian
is R^-1 (I + W'W) R^-1, with W_ij = T_ij r_j / r_i for the tableau T (section 4). Slacks are
exchanged until no entry of W exceeds 2. The system is then well conditioned at any distance from
the boundary, degenerate or not, and no basic slack is a small difference of large terms.

In a folded tableau a slack and its mirror have the same row but for its sign. Their two terms of
the Hessian are merged into one, with 1/r² the sum of their 1/r².

Half an affine step, say, takes three calls:

    solver.factorise(solver.slacks)
    change = solver.newton(-1, 0, None)
    solver.move(0.5 * change / np.linalg.norm(change))
"""

from contextlib import suppress
from typing import Protocol

import numpy as np

from sweep.arithmetic.limits import LARGEST_ENTRY, UNIT_ROUNDOFF
from sweep.arithmetic.pairs import add, as_pairs, multiply
from sweep.arrays import Floats, Floats2D, Integers, Mask
from sweep.compiler.decorators import kernel, subroutine
from sweep.lp.newton.rows import Rows, price_rows, times, transposed_times, update_rows
from sweep.lp.newton.system import NEGLIGIBLE, System
from sweep.lp.program import IllConditioned
from sweep.lp.tableau import checked
from sweep.lp.tableau.dense import Tableau, exchange, price, substitute
from sweep.lp.tableau.folded import AnyTableau, Folded, differences, folded

_GRADED_SPREAD = 1e4
"""A point is graded if the largest s / r exceeds the least by this factor."""


class Region(Protocol):
    """What the solver reads of a face or of a whole polytope. `Face` has these members."""

    @property
    def tableau(self) -> AnyTableau:
        """The tableau of one vertex, in pairs. The solver works on a copy."""

    @property
    def positive(self) -> Mask:
        """Which slacks are positive inside the region. The others stay zero."""

    @property
    def weights(self) -> Floats:
        """The objective less its optimum is `weights @ slacks`. They are pairs."""


class SparseSolver:
    """A point of a face, with a tableau that suits it and the Newton solve there.

    Vectors have an entry for each slack of the polytope, also for those that are zero on the face.
    Two linear functions are kept in pairs. c is the gap, `face.weights @ slacks`. y starts at zero
    and is changed by `shift`; a trajectory keeps its place in it.

    `noise` is a relative error that each move adds on purpose. A second orbit with such noise shows
    whether rounding errors decide the path of the first. Its solves are much quicker if it is given
    the solver of the first as its `leader`, and takes each step after that one.
    """

    def __init__(
        self, face: Region, slacks: Floats, noise: float = 0.0, leader: "SparseSolver | None" = None
    ) -> None:
        self.slacks = np.array(slacks, dtype=np.float64)
        self._source, self._weights, self._noise = folded(face.tableau), face.weights, noise
        self._positive = np.flatnonzero(face.positive)
        # The leader has already made the many exchanges that lead to a basis for this point.
        self._tableau: Folded = (leader._tableau if leader else self._source).copy()
        self._core: Tableau = self._tableau.core
        self._core.age[0] = leader._core.age[0] if leader else 0
        m, d = self._core.slopes.shape
        self._rows = Rows.empty(m, d)
        self._system: System = System(m, d, leader._system if leader else None)
        update_rows(self._rows, self._core, np.arange(m))
        # c and y are held as their coefficients for the nonbasic slacks of the present basis.
        self._cost = self._reduced_costs()
        self._line = np.zeros((2, d))
        self._r = np.ones(len(slacks))

    def allow_residual(self, share: float) -> None:
        """Let later solves leave a residual of this share of their right-hand sides."""
        self._system.residual = share

    def factorise(self, r: Floats, *, direct: bool = False) -> None:
        """Prepare solves with the Hessian H = sum of a_i a_i' / r_i². Off the face, r is ignored.

        `direct` asks for a Cholesky factor in place of conjugate gradients. That is quicker if many
        solves follow, and no solve then depends on those before it.

        Raise `IllConditioned` if the errors of a checked tableau would matter at this point.
        """
        tableau, core = self._tableau, self._core
        if not ((r[self._positive] > 0) & (r[self._positive] < np.inf)).all():
            raise FloatingPointError("the Hessian is not that of an interior point")
        if core.is_stale(self._source.core):
            # In computed data, two orders of exchange may disagree on whether a basis is singular.
            with suppress(ArithmeticError):
                tableau.refresh(self._source)
            core.age[0] = 0
            update_rows(self._rows, core, np.arange(len(core.basic)))
        # A mirror is computed as a difference, so one that is much the smaller slack would lose
        # digits. It takes its original's place in the core.
        flipped = np.flatnonzero(LARGEST_ENTRY * r[tableau.mirrors] < r[tableau.originals])
        if len(flipped):
            self._flip(flipped)
        self._r = np.array(r, dtype=np.float64)
        own = self._r[tableau.originals]
        with np.errstate(all="ignore"):  # an original may be off the face
            self._r[tableau.originals] = own / np.hypot(1, own / r[tableau.mirrors])
        # Where s / r varies widely, small entries of the solution matter. Only Cholesky's method on
        # the whole of W gets those right.
        spread = self.slacks[self._positive] / r[self._positive]
        graded = bool(len(spread) and spread.max() > _GRADED_SPREAD * spread.min())
        least = 0.0 if graded else NEGLIGIBLE
        if _choose_basis(core, self._rows, self._system.W, self._r, self._line, least):
            # c is computed afresh, since an exchange would lose a cost of 1e-40 beside one of 1.
            self._cost = self._reduced_costs()
        if core.is_checked and not checked.suits_point(
            core.entries, core.basic, core.nonbasic, self._cost, self.slacks
        ):
            raise IllConditioned(checked.NEEDS_DIGITS)
        self._system.matrix_changed(direct=direct or graded)

    def newton(self, cost: float, line: float, force: Floats | None) -> Floats:
        """Return Δs/s for Δx = H^-1 (cost c + line y + A' force). It is 0 off the face.

        The rows of A are the a_i. Note that a negative `cost` descends, unlike that of
        `Point.newton`.
        """
        tableau, core = self._tableau, self._core
        function = _combined(float(cost), self._cost, float(line), self._line)[0]
        if force is not None:
            force = np.array(force, dtype=np.float64)
            if len(tableau.mirrors):
                force[tableau.originals] -= force[tableau.mirrors]
            function += force[core.nonbasic] + transposed_times(self._rows, force[core.basic])
        r = self._r[core.nonbasic]
        eta = self._system.solve(r * function)
        # A product of two tiny numbers would underflow, so eta is brought to size 1 meanwhile.
        size = np.abs(eta).max(initial=0) or 1.0
        return self._relative(r * (eta / size)) * size

    def along(self, step: Floats) -> Floats:
        """Return Δs/s for the direction that changes the nonbasic slacks as `step` does."""
        return self._relative(step[self._core.nonbasic])

    def shift(self, cost: float, line: float, force: Floats | None) -> None:
        """Add cost c + line y + A' force to y."""
        step = _combined(float(cost), self._cost, float(line), self._line)
        if force is not None:
            step = _combined(1.0, step, 1.0, self._priced(as_pairs(force), 0.0))
        self._line = _combined(1.0, self._line, 1.0, step)

    def move(self, change: Floats) -> None:
        """Multiply the nonbasic slacks by 1 + change, and compute the others from them."""
        tableau, core, s = self._tableau, self._core, self.slacks
        moved = s[core.nonbasic] * (1 + change[core.nonbasic])
        # The sine makes errors that are as good as random, and the same on every run.
        if self._noise:
            with np.errstate(all="ignore"):
                error = self._noise * np.sin(1e6 * (core.nonbasic + 1) * np.log(moved))
            moved *= 1 + error
            self._line[1] += self._line[0] * error * UNIT_ROUNDOFF  # a pair has twice the digits
        s[core.nonbasic] = moved
        s[core.basic] = core.constants + times(self._rows, moved)
        s[tableau.mirrors] = tableau.widths[0] - s[tableau.originals]

    def _relative(self, nonbasic: Floats) -> Floats:
        """Return Δs/s of all slacks, given Δs of the nonbasic ones."""
        step = np.zeros(len(self.slacks))
        step[self._core.nonbasic], step[self._core.basic] = nonbasic, times(self._rows, nonbasic)
        if len(self._tableau.mirrors):
            step[self._tableau.mirrors] = -step[self._tableau.originals]
        step[self._positive] /= self.slacks[self._positive]
        return step

    def _flip(self, which: Integers) -> None:
        """Let these mirrors change places with their originals, and update what depends on that."""
        rows, columns = (place[which] for place in self._tableau.places())
        rows, columns = rows[rows >= 0], columns[columns >= 0]
        self._tableau.flip(which)
        touched = np.flatnonzero(self._core.slopes[:, columns].any(axis=1))
        update_rows(self._rows, self._core, np.union1d(rows, touched))
        self._cost[:, columns] *= -1
        self._line[:, columns] *= -1

    def _reduced_costs(self) -> Floats:
        """Return c for the present basis, in the kind of number that the tableau holds."""
        if self._core.is_checked:
            return np.ascontiguousarray(price(self._core, self._weights)[:, :-1])
        return self._priced(self._weights, self._core.tolerance)

    def _priced(self, weights: Floats, tolerance: float) -> Floats:
        """Return `weights @ slacks` as coefficients of the nonbasic slacks, in pairs."""
        mirrors, originals = self._tableau.mirrors, self._tableau.originals
        weights = weights.copy()
        own, mirrored = weights.take(originals, axis=1), weights.take(mirrors, axis=1)
        weights[:, originals] = differences(own, mirrored, tolerance)
        return price_rows(self._rows, self._core, weights, tolerance)


@kernel
def _choose_basis(
    tableau: Tableau, rows: Rows, W: Rows, r: Floats, line: Floats2D, least: float
) -> bool:
    """Exchange slacks until no entry of W exceeds `LARGEST_ENTRY`; return whether any were.

    This fills in W, and keeps `rows` and the function `line` in step with the tableau. It ends,
    because each exchange multiplies the determinant of the scaled nonbasic rows by more than 2.
    """
    m = len(tableau.basic)
    largest, places, touched = np.empty(m), np.empty(m, np.int64), np.empty(m, np.int64)
    for i in range(m):
        touched[i] = i
    exchanged = False
    while m:
        _scale(tableau, rows, W, r, least, touched, largest, places)
        p = 0
        for i in range(m):  # `np.argmax` is slow to compile
            p = i if largest[i] > largest[p] else p
        if not largest[p] > LARGEST_ENTRY:
            break
        q = places[p]
        exchange(tableau, p, q)
        substitute(line[0], line[1], tableau.entries, p, q, 0.0)
        touched, exchanged = checked.nonzero_places(tableau.entries[0, :, q]), True
        update_rows(rows, tableau, touched)
    return exchanged


@subroutine
def _scale(
    tableau: Tableau,
    rows: Rows,
    W: Rows,
    r: Floats,
    least: float,
    which: Integers,
    largest: Floats,
    places: Integers,
) -> None:
    """Fill in the rows `which` of W, leaving out the entries that are no larger than `least`.

    For each such row, `largest` gets the size of its largest entry, and `places` that entry's
    column.
    """
    column_r = r[tableau.nonbasic]
    for i in which:
        inverse, count, top, place = 1 / r[tableau.basic[i]], 0, 0.0, 0
        columns, values, kept, scaled = rows.columns[i], rows.values[i], W.columns[i], W.values[i]
        for k in range(rows.counts[i]):
            entry = values[k] * column_r[columns[k]] * inverse
            kept[count], scaled[count] = columns[k], entry
            count += abs(entry) > least
            if abs(entry) > top:
                top, place = abs(entry), k
        W.counts[i], largest[i] = count, top
        places[i] = columns[place] if top else 0


@kernel
def _combined(a: float, u: Floats2D, b: float, v: Floats2D) -> Floats:
    """Return a u + b v, for vectors of pairs."""
    total = np.empty((2, u.shape[1]))
    for j in range(u.shape[1]):
        left, right = multiply((u[0, j], u[1, j]), (a, 0.0)), multiply((v[0, j], v[1, j]), (b, 0.0))
        total[0, j], total[1, j] = add(left, right)
    return total
