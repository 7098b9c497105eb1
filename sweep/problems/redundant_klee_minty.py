"""A cube whose central path passes all 2^n vertices, after Nematollahi and Terlaky."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Self

import numpy as np

from sweep.lp.arguments import WEIGHT_LIMIT
from sweep.lp.program import LinearProgram, Model
from sweep.model.cells import Cells
from sweep.model.variables import Status
from sweep.problems.problem import ROOT_CONTEXT, NoOrbit, Problem


@dataclass(frozen=True)
class RedundantKleeMinty(Problem):
    """Minimise x_n with tau x_{k-1} <= x_k <= 1 - tau x_{k-1}, where x_0 = 0.

    The redundant row x_k + d_k >= 0 is repeated h_k times, which pushes the central path to within
    1/(4 (n + 1)) of every vertex. The slacks are the lower ones, the upper ones, then these.
    """

    n: int

    @classmethod
    def of(cls, cell: Cells) -> Self:
        return cls(cell.n)

    @property
    def tau(self) -> Fraction:
        return Fraction(self.n, 2 * (self.n + 1))

    def model(self) -> Model:
        n, tau = self.n, self.tau
        self.check_range(*self.size())
        d = [_root(tau ** (k - n)) for k in range(1, n)] + [Fraction(0)]
        h = [
            math.floor(
                16 * (n + 1) * (1 + d[k]) * math.prod(2 + before for before in d[:k]) / tau**k
            )
            for k in range(n)
        ]
        if max(h) >= WEIGHT_LIMIT:
            raise NoOrbit(Status.OUT_OF_RANGE, "it repeats a row more than 1e100 times; lower n")
        unit, tilt = np.eye(n, dtype=object), tau * np.eye(n, k=-1, dtype=object)
        return Model.of(
            LinearProgram(
                c=unit[-1],
                A_ub=np.vstack([tilt - unit, tilt + unit, -unit]),
                b_ub=[0] * n + [1] * n + d,
                weights=[1] * (2 * n) + h,
                bounds=(None, None),
            )
        )

    def size(self) -> tuple[int, int]:
        return 3 * self.n, self.n

    def cost_decades(self) -> float:
        return -(self.n - 1) * math.log10(self.tau)

    def central_turns(self) -> float:
        return 2.0 ** min(self.n, 100)

    def spacing(self) -> float:
        return float(1 - 2 * self.tau)


def _root(square: Fraction) -> Fraction:
    """Return the square root: exactly if it is rational, and else to 20 digits."""
    root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
    if root**2 == square:
        return root
    return Fraction(
        ROOT_CONTEXT.sqrt(ROOT_CONTEXT.divide(Decimal(square.numerator), square.denominator))
    )
