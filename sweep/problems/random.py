"""Random programs whose optimum is known: the value 0, at the point (1, ..., 1)."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from sweep.arithmetic.randomness import uniform
from sweep.lp.program import LinearProgram, Model
from sweep.model.cells import Cells
from sweep.problems.problem import Problem


@dataclass(frozen=True)
class Random(Problem):
    """The box 0 <= x <= 2, cut by n random planes through its middle and n that miss it.

    The objective is a positive combination of the first n normals, so the middle is the only
    optimum, and is a nondegenerate vertex.
    """

    n: int
    seed: int

    is_generic = True

    @classmethod
    def of(cls, cell: Cells) -> Self:
        return cls(cell.n, cell.seed)

    def model(self) -> Model:
        n = self.n
        self.check_range(2 * n, n)
        numbers = uniform(self.seed, "problem", np.arange(2 * n), n + 1)
        normals = np.vectorize(NormalDist().inv_cdf)(numbers[:, :n])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        duals, clearances = np.split(0.25 + numbers[:, n], 2)
        cost = -(duals[:, None] * normals[:n]).sum(axis=0)
        return Model.of(
            LinearProgram(
                c=cost,
                A_ub=normals,
                b_ub=normals.sum(axis=1) + np.append(np.zeros(n), clearances),
                bounds=(0, 2),
                constant=-cost.sum(),
            )
        )

    def size(self) -> tuple[int, int]:
        return 4 * self.n, self.n

    def cost_decades(self) -> float:
        return 1.0
