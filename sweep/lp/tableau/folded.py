"""The tableau of a large program, which holds only one slack of each pair of opposite bounds.

If 0 <= x <= 5, the slacks x and 5 - x have the same row but for its sign. One of them, the
*original*, is held in an ordinary tableau, the *core*. The other is its *mirror*: the width between
the bounds, less the original. So the core has a row for each row of the matrix and no more, however
many variables are bounded.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sweep.arithmetic.pairs import add, multiply
from sweep.arrays import Floats, Floats2D, Integers, Mask
from sweep.compiler.decorators import kernel
from sweep.lp.tableau.dense import Tableau, add_or_cancel
from sweep.lp.tableau.ratios import ratio_test


@dataclass(eq=False)
class Folded:
    """A tableau of pairs whose rows are those of the core, and then one for each mirror.

    A method without a docstring does what that of `Tableau` does. An exchange, though, may put a
    row in another place than `Tableau` would.
    """

    core: Tableau
    """The tableau of all slacks but the mirrors."""
    mirrors: Integers
    """The numbers of the slacks that are not held: ``s[mirrors] = widths - s[originals]``."""
    originals: Integers
    """The slack that each mirror is opposite to. It is in the core, or was dropped and is zero."""
    widths: Floats
    """The distance between each two opposite bounds, in pairs."""
    exact = False

    @property
    def basic(self) -> Integers:
        return np.concatenate([self.core.basic, self.mirrors])

    @property
    def nonbasic(self) -> Integers:
        return self.core.nonbasic

    @property
    def tolerance(self) -> float:
        return self.core.tolerance

    @property
    def constants(self) -> Floats:
        return np.concatenate([self.core.constants, self._mirrored_constants()[0]])

    def copy(self, tolerance: float | None = None) -> "Folded":
        core = self.core.copy(tolerance)
        return Folded(core, self.mirrors.copy(), self.originals.copy(), self.widths)

    def places(self) -> tuple[Integers, Integers]:
        """Return the row and the column of each mirror's original in the core, or -1."""
        rows, columns = np.full((2, self._count), -1)
        rows[self.core.basic] = np.arange(len(self.core.basic))
        columns[self.nonbasic] = np.arange(len(self.nonbasic))
        return rows[self.originals], columns[self.originals]

    def exchange(self, p: int, q: int) -> None:
        # The row of a mirror is first brought into the core. If its original is nonbasic, that
        # alone is the exchange: the variable goes from one bound to the other.
        if (k := p - len(self.core.basic)) >= 0:
            p = int(self.places()[0][k])
            self.flip(np.array([k]))
        if p >= 0:
            self.core.exchange(p, q)

    def flip(self, which: Integers) -> None:
        """Let these mirrors change places with their originals."""
        core, (rows, columns) = self.core, (place[which] for place in self.places())
        basic, nonbasic = which[rows >= 0], which[columns >= 0]
        rows, columns = rows[rows >= 0], columns[columns >= 0]
        constants = self._mirrored_constants()[:, basic]
        core.entries[:, rows] *= -1
        core.entries[:, rows, -1] = constants
        rebase(core, columns, self.widths.take(nonbasic, axis=1), -np.ones(len(columns)))
        core.basic[rows], core.nonbasic[columns] = self.mirrors[basic], self.mirrors[nonbasic]
        both = np.concatenate([basic, nonbasic])
        self.mirrors[both], self.originals[both] = self.originals[both], self.mirrors[both]

    def price(self, weights: Floats) -> Floats:
        mirrored, weights = weights.take(self.mirrors, axis=1), weights.copy()
        own = weights.take(self.originals, axis=1)
        weights[:, self.originals] = differences(own, mirrored, self.tolerance)
        row = self.core.price(weights)
        _add_products(row, mirrored, self.widths)
        return row

    def make_nonbasic(self, wanted: Mask) -> int:
        self.flip(np.flatnonzero(wanted[self.mirrors] & ~wanted[self.originals]))
        return self.core.make_nonbasic(wanted)

    def blocking(self, guarded: Mask, columns: Integers) -> tuple[Integers, Floats]:
        m, constants, (rows, places) = len(self.core.basic), self.constants, self.places()
        # First test the core's rows, and the mirrors of basic slacks, which are those rows negated.
        held = np.concatenate([np.arange(m), rows])
        chosen = np.flatnonzero(guarded & (held >= 0))
        signs, T = np.where(chosen < m, 1, -1), self.core.entries[0]
        first, lengths = ratio_test(T, held[chosen], signs, constants[chosen], columns)
        first = np.append(chosen, -1)[first]
        # A growing slack may also be stopped by its own mirror, after the width between them.
        opposite = np.full(len(self.nonbasic), -1)
        chosen = np.flatnonzero(guarded[m:] & (places >= 0))
        opposite[places[chosen]] = m + chosen
        widths = np.append(np.maximum(constants, 0), 0)[opposite[columns]]
        nearer = (opposite[columns] >= 0) & ((first < 0) | (widths <= lengths))
        return np.where(nearer, opposite[columns], first), np.where(nearer, widths, lengths)

    def rates(self, direction: Floats) -> Floats:
        change = np.zeros(self._count)
        change[self.nonbasic], change[self.core.basic] = direction, self.core.rates(direction)
        return np.concatenate([change[self.core.basic], -change[self.originals]])

    def take(self, rows: Mask) -> Tableau:
        own, mirrored = np.split(rows, [len(self.core.basic)])
        held, columns = (place[mirrored] for place in self.places())
        entries = np.zeros((2, rows.sum(), len(self.nonbasic) + 1))
        entries[:, : own.sum()] = self.core.entries[:, own]
        mirrors = entries[:, own.sum() :]
        mirrors[:, held >= 0] = -self.core.entries[:, held[held >= 0]]
        mirrors[0, columns >= 0, columns[columns >= 0]] = -1
        mirrors[:, :, -1] = self._mirrored_constants()[:, mirrored]
        return Tableau.of(entries, self.basic[rows], self.nonbasic.copy(), self.tolerance)

    def refresh(self, source: "Folded") -> None:
        if not len(source.mirrors):  # only then can the core be a checked one
            self.core.refresh(source.core)
            return
        fresh = source.copy()
        wanted = np.zeros(max(self._count, source._count), dtype=np.bool_)
        wanted[self.nonbasic] = True
        fresh.make_nonbasic(wanted)
        fresh.flip(np.flatnonzero(np.isin(fresh.mirrors, self.core.basic)))
        self.core.adopt(fresh.core)

    def maintain(self, source: "Folded") -> None:
        if self.core.is_stale(source.core):
            self.refresh(source)

    def without(self, dropped: Mask) -> "Folded":
        # A mirror that stays while its basic original is dropped must take over the row.
        outlives_original = (
            dropped[self.originals] & ~dropped[self.mirrors] & (self.places()[0] >= 0)
        )
        whole = self.copy() if outlives_original.any() else self
        whole.flip(np.flatnonzero(outlives_original))
        kept = ~dropped[whole.mirrors]
        widths = whole.widths.compress(kept, axis=1)
        return Folded(
            whole.core.without(dropped), whole.mirrors[kept], whole.originals[kept], widths
        )

    def vertex(self, count: int) -> Floats:
        slacks = np.zeros(count)
        slacks[self.basic] = self.constants
        return slacks

    def directions(self, count: int) -> sparse.csr_array:
        """Return the change of all `count` slacks with each nonbasic one, as a sparse matrix."""
        d = len(self.nonbasic)
        held = sparse.vstack(
            [sparse.csr_array(self.core.slopes), sparse.eye_array(d, format="csr")]
        )
        place = np.full(count, -1)
        place[np.concatenate([self.core.basic, self.nonbasic])] = np.arange(held.shape[0])
        place[self.mirrors] = place[self.originals]
        signs = np.ones(count)
        signs[self.mirrors] = -1
        slacks = np.flatnonzero(place >= 0)
        choice = (signs[slacks], (slacks, place[slacks]))
        return sparse.csr_array(choice, shape=(count, held.shape[0])) @ held

    @cached_property
    def _count(self) -> int:
        """A length for arrays that has room for the number of every slack."""
        slacks = np.concatenate([self.basic, self.nonbasic, self.originals])
        return 1 + int(slacks.max(initial=0))

    def _mirrored_constants(self) -> Floats:
        """Return the value of each mirror at the vertex, in pairs."""
        constants = np.zeros((2, self._count))
        constants[:, self.core.basic] = self.core.entries[:, :, -1]
        return differences(self.widths, constants.take(self.originals, axis=1), self.tolerance)


AnyTableau = Tableau | Folded


def folded(tableau: AnyTableau) -> Folded:
    """Return any tableau of pairs as a folded one. A plain one becomes a core without mirrors."""
    if isinstance(tableau, Folded):
        return tableau
    return Folded(tableau, np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((2, 0)))


@kernel
def rebase(tableau: Tableau, columns: Integers, offsets: Floats2D, signs: Floats) -> None:
    """Replace the slack of each of `columns` by an affine function of a new slack s.

    That of `columns[k]` becomes ``offsets[:, k] + signs[k] * s``. The caller enters the numbers of
    the new slacks in `tableau.nonbasic`.
    """
    T = tableau.entries
    for i in range(T.shape[1]):
        for k, j in enumerate(columns):
            if T[0, i, j] != 0:
                term = multiply((T[0, i, j], T[1, i, j]), (offsets[0, k], offsets[1, k]))
                constant = T[0, i, -1], T[1, i, -1]
                T[0, i, -1], T[1, i, -1] = add_or_cancel(constant, term, tableau.tolerance)
                T[0, i, j], T[1, i, j] = signs[k] * T[0, i, j], signs[k] * T[1, i, j]


@kernel
def differences(a: Floats2D, b: Floats2D, tolerance: float) -> Floats:
    """Return a - b for two vectors of pairs, with zero where that cancels to the tolerance."""
    result = np.empty(a.shape)
    for k in range(a.shape[1]):
        term = -b[0, k], -b[1, k]
        result[0, k], result[1, k] = add_or_cancel((a[0, k], a[1, k]), term, tolerance)
    return result


@kernel
def _add_products(row: Floats2D, a: Floats2D, b: Floats2D) -> None:
    """Add a @ b to the constant of a row. All three are in pairs."""
    for k in range(a.shape[1]):
        term = multiply((a[0, k], a[1, k]), (b[0, k], b[1, k]))
        row[0, -1], row[1, -1] = add((row[0, -1], row[1, -1]), term)
