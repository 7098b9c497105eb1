"""A linear program in fractions, exactly as it was stated.

The *values* of a point are ``v = (x, matrix @ x)``: those of the variables, and then those of the
rows. A position in v is a *source*, and each slack is the distance of one source from a bound.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from flint import fmpq, fmpq_mat

from sweep.arrays import Integers, Mask
from sweep.lp.inequalities import Inequalities
from sweep.lp.program import Model
from sweep.lp.tableau.rationals import ZERO, Values, exact_zeros, objects, rationals

Row = dict[int, fmpq]
"""The nonzero entries of a row, by their columns."""
_DENSE_SHARE = 0.2
"""A matrix with a larger share of nonzero entries is multiplied by FLINT, as a dense one."""


@dataclass(frozen=True, eq=False)
class Matrix:
    """A sparse matrix of fractions."""

    rows: list[Row]
    width: int

    @classmethod
    def of(cls, model: Model) -> Self:
        of_rows, columns, numbers = model.entries
        rows: list[Row] = [{} for _ in range(len(model.matrix))]
        values = rationals(numbers).tolist()
        for i, j, value in zip(of_rows.tolist(), columns.tolist(), values, strict=True):
            rows[i][j] = value
        return cls(rows, len(model.cost))

    @cached_property
    def entries(self) -> int:
        """The number of nonzero entries."""
        return sum(map(len, self.rows))

    @cached_property
    def transposed(self) -> "Matrix":
        columns: list[Row] = [{} for _ in range(self.width)]
        for i, row in enumerate(self.rows):
            for j, entry in row.items():
                columns[j][i] = entry
        return Matrix(columns, len(self.rows))

    def combination(self, weights: Values, wanted: Mask | None = None) -> Values:
        """Return `weights @ matrix`. A row whose weight is zero costs nothing.

        If only some entries are `wanted`, the others may be left at zero.
        """
        used = np.flatnonzero(weights).tolist()
        if len(used) > 1 and self._dense is not None:
            return np.array((fmpq_mat([weights.tolist()]) * self._dense).entries(), dtype=object)
        total = [fmpq(0)] * self.width
        is_wanted = [True] * self.width if wanted is None else wanted.tolist()
        for i in used:
            weight = weights[i]
            for j, entry in self.rows[i].items():
                if is_wanted[j]:
                    total[j] += weight * entry
        return objects(total)

    @cached_property
    def _dense(self) -> fmpq_mat | None:
        if self.entries <= _DENSE_SHARE * len(self.rows) * self.width:
            return None
        return fmpq_mat([[row.get(j, 0) for j in range(self.width)] for row in self.rows])


@dataclass(frozen=True, eq=False)
class ExactProgram:
    """The points at which no slack is negative, and at which those of `sides.equal` are zero."""

    matrix: Matrix
    sides: Inequalities
    """The slacks, with signs and bounds that are `fmpq`."""

    @classmethod
    def of(cls, model: Model) -> Self:
        sides = model.inequalities()
        lower, upper = (rationals(model.numbers(part))[sides.source] for part in ("lower", "upper"))
        bound = np.where(sides.sign > 0, lower, upper)
        sign = objects([fmpq(-1), fmpq(1)])[1 * (sides.sign > 0)]
        exact = replace(sides, sign=sign, bound=bound)
        return cls(Matrix.of(model), exact)

    @property
    def variables(self) -> int:
        return self.matrix.width

    @property
    def sources(self) -> int:
        return self.matrix.width + len(self.matrix.rows)

    @property
    def slack_numbers(self) -> Integers:
        return np.arange(len(self.sides.source))

    def holding(self, zero: Mask) -> Self:
        """Return the face on which these slacks are zero too."""
        return replace(self, sides=replace(self.sides, equal=self.sides.equal | zero))

    def values(self, x: Values) -> Values:
        """Return the values of the variables and of the rows at the point x."""
        return np.append(x, self.matrix.transposed.combination(x))

    def slacks(self, values: Values) -> Values:
        slacks = values[self.sides.source]
        slacks[self._has_bound] -= self.sides.bound[self._has_bound]
        return np.negative(slacks, out=slacks, where=self._is_upper)

    def rates(self, change: Values) -> Values:
        """Return how the slacks change if the values change by this much."""
        rates = change[self.sides.source]
        return np.negative(rates, out=rates, where=self._is_upper)

    def violated(self, slacks: Values) -> Mask:
        return (slacks < ZERO) | (self.sides.equal & slacks.astype(np.bool_))

    def function(self, weights: Values) -> Values:
        """Return `weights @ slacks` as weights of the values, without its constant."""
        total, used = exact_zeros(self.sources), np.flatnonzero(weights)
        np.add.at(total, self.sides.source[used], self.sides.sign[used] * weights[used])
        return total

    def gradient(self, function: Values) -> Values:
        """Return `function @ values` as weights of the variables alone."""
        n = self.variables
        return function[:n] + self.matrix.combination(function[n:])

    @cached_property
    def _has_bound(self) -> Integers:
        """The slacks whose bound is not zero."""
        return np.flatnonzero(self.sides.bound)

    @cached_property
    def _is_upper(self) -> Mask:
        return self.sides.sign < ZERO


def objective(model: Model) -> Values:
    """Return the function to minimise as weights of the values, without its constant."""
    cost = rationals(model.numbers("cost"))
    return np.append(-cost if model.maximize else cost, exact_zeros(len(model.matrix)))
