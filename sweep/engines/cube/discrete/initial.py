"""The kernel's state at a start: the smaller slacks, and the ties that rounding them would lose.

A random or boundary start is defined by its float64 slacks, which therefore lose nothing. Legendre
coordinates and the digits of a file can tie slacks more closely than float64 can tell. The
differences y_j/y_p - 1 of such a start are computed from its definition; see `ties`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.arithmetic.tiny import ZERO, to_float
from sweep.arithmetic.wide import Wide
from sweep.arrays import Floats, Floats2D, Integers, Integers2D, Mask
from sweep.compiler.decorators import kernel
from sweep.engines.cube.coverage import LEGENDRE_STARTS
from sweep.engines.cube.discrete.layout import TIE, UNTIED, Records
from sweep.engines.cube.discrete.ties import TIE_THRESHOLD
from sweep.model.cells import Cells
from sweep.model.exact_values import exact_value
from sweep.starts import cube as starts


@dataclass(frozen=True)
class Initial:
    """The starts of a batch, with a row for each cell and a column for each coordinate."""

    z: Wide
    """`z` is the smaller slack, +l_j or -u_j."""
    ties: Records
    """`ties` holds `TIE` records. It has no columns for a kind of start that cannot be tied."""

    @classmethod
    def of(cls, cells: Cells) -> "Initial":
        lower, upper = starts.slacks(cells)
        if cells.start in LEGENDRE_STARTS:
            ties = _legendre_ties(cells, lower, upper)
        elif cells.start in starts.GENERATED:
            ties = _untied(len(cells), 0)
        else:
            ties = _file_ties(cells, np.minimum(lower.log10(), upper.log10()))
        z, upper = (
            Wide(np.ascontiguousarray(slacks.mantissa), np.ascontiguousarray(slacks.exponent))
            for slacks in (lower, upper)
        )
        _keep_smaller(z.mantissa, z.exponent, upper.mantissa, upper.exponent)
        return cls(z=z, ties=ties)

    def __getitem__(self, which: Integers) -> "Initial":
        return Initial(self.z[which], self.ties[which])

    @property
    def tied(self) -> Mask:
        """Which of the starts have a tie."""
        return np.asarray((self.ties["tied_to"] != UNTIED).any(axis=1))


@kernel
def _keep_smaller(l: Floats2D, l_exponent: Integers2D, u: Floats2D, u_exponent: Integers2D) -> None:
    """Overwrite l with -u wherever u is the smaller slack."""
    for k in range(l.shape[0]):
        for j in range(l.shape[1]):
            # The bigger one is never tiny, so it does not matter if the other underflows here.
            upper = to_float((u[k, j], u_exponent[k, j])) < to_float((l[k, j], l_exponent[k, j]))
            l[k, j] = -u[k, j] if upper else l[k, j]
            l_exponent[k, j] = u_exponent[k, j] if upper else l_exponent[k, j]


def _legendre_ties(cells: Cells, l: Wide, u: Wide) -> Records:
    """Tie j to j + 1 where K_j is small beside nu m_{j+1}.

    Here p = 1/l - 1/u and m = 1/l + 1/u, and b is the bigger slack. The definition of the Legendre
    coordinates, p_j = K_j + nu m_{j+1}, then gives a formula in which nothing large cancels:

        y_j/y_{j+1} - 1 = -l_j (K_j + 1/u_j + nu/b_{j+1}).
    """
    ties = _untied(*l.shape)
    lower, upper = l.floats(), u.floats()
    k, j = np.nonzero(lower[:, :-1] < TIE_THRESHOLD)
    rest = 1 / upper[k, j] + cells.nu[k] / np.maximum(lower, upper)[k, j + 1]
    differences = -l[k, j] * (starts.legendre(cells)[k, j] + Wide.of(rest))
    close = np.abs(differences.floats()) < TIE_THRESHOLD
    _tie(ties, (k[close], j[close]), j[close] + 1, differences[close])
    return ties


def _file_ties(cells: Cells, log10_slacks: Floats) -> Records:
    """Tie each small slack to the higher one that is nearest in size, if one is close enough.

    Logarithms find the candidates, and only cells that have some pay for exact arithmetic.
    """
    ties = _untied(*log10_slacks.shape)
    sizes = log10_slacks - np.arange(cells.n) * np.log10(cells.nu)[:, None]
    small = np.isfinite(log10_slacks) & (log10_slacks < np.log10(TIE_THRESHOLD))
    ordered = np.sort(np.where(small, sizes, np.nan), axis=1)
    for k in np.flatnonzero((np.diff(ordered, axis=1) < TIE_THRESHOLD).any(axis=1)):
        nu = exact_value(cells.nu[k])
        y = [s / nu**j for j, s in enumerate(starts.exact_smaller_slacks(cells, int(k)))]
        for j in np.flatnonzero(small[k]).tolist():
            close = j + 1 + np.flatnonzero(np.abs(sizes[k, j + 1 :] - sizes[k, j]) < TIE_THRESHOLD)
            if differences := {p: y[j] / y[p] - 1 for p in close.tolist()}:
                nearest = min(differences, key=lambda p: abs(differences[p]))
                _tie(ties, ([k], [j]), nearest, Wide.rounded([differences[nearest]]))
    return ties


def _untied(count: int, n: int) -> Records:
    ties = np.zeros((count, n), dtype=TIE)
    ties["tied_to"] = UNTIED
    return ties


def _tie(ties: Records, where: tuple[Any, Any], tied_to: Any, difference: Wide) -> None:
    """Set the ties at the indices `where`, a pair of cells and coordinates."""
    ties["tied_to"][where] = tied_to
    # The mantissa of a `Wide` lies in [1/2, 1), and that of a `Tiny` in [1, 2).
    ties["difference"][where] = 2 * difference.mantissa
    is_zero = difference.mantissa == 0
    ties["difference_exponent"][where] = np.where(is_zero, ZERO[1], difference.exponent - 1)
    ties["growth"][where] = np.inf  # so that the first step looks for a nearer coordinate
