"""One basis of an exact program, with its vertex, its edges and its reduced costs."""

from copy import copy
from functools import cached_property

import numpy as np

from sweep.arrays import Mask
from sweep.lp.exact.factors import Factors
from sweep.lp.exact.program import ExactProgram, Row
from sweep.lp.tableau.rationals import Values, exact_zeros

IDLE = -1
"""Stands in place of a slack, for a nonbasic variable that has no bound and is kept at 0."""


class Basis:
    """A choice of as many independent sources as there are variables, which then fix a point.

    These are the basis's *columns*. Each is kept at one of its bounds, and that slack is *active*,
    or it is an *idle* variable. All other sources are basic.
    """

    def __init__(self, program: ExactProgram, wanted: Mask, idle: Mask | None = None) -> None:
        """Make the `wanted` slacks active and the variables `idle` idle, as far as possible.

        Any wish gives a basis. A row that depends on the other choices stays basic, and a variable
        that they leave open is put at a bound.
        """
        self.program, sides, n = program, program.sides, program.variables
        # Of two slacks of one source, one that must be zero comes first, and then a wanted one.
        slack_of = np.full(program.sources, IDLE)
        for preferred in (np.ones_like(wanted), wanted, sides.equal):
            slack_of[sides.source[preferred]] = np.flatnonzero(preferred)
        chosen = np.zeros(program.sources, dtype=np.bool_)
        chosen[sides.source[wanted]] = True
        chosen[:n] |= False if idle is None else idle
        taken = chosen.tolist()
        self._factors = Factors(
            {
                i: {j: entry for j, entry in program.matrix.rows[i].items() if not taken[j]}
                for i in np.flatnonzero(chosen[n:]).tolist()
            }
        )
        nonbasic = np.arange(program.sources) < n
        nonbasic[list(self._factors.columns)] = False
        nonbasic[[n + i for i in self._factors.rows]] = True
        self._nonbasic = nonbasic
        self.columns = np.flatnonzero(nonbasic)
        """The source of each column, in ascending order."""
        self.column_slacks = slack_of[self.columns]
        """The active slack of each column, or `IDLE`."""
        self.signs = np.append(sides.sign, 1)[self.column_slacks]
        """How the value of each column changes as its slack grows. An idle one's is 1."""

    @property
    def active(self) -> Mask:
        """The mask of the active slacks."""
        active = np.zeros(len(self.program.sides.source), dtype=np.bool_)
        active[self.column_slacks[self.column_slacks != IDLE]] = True
        return active

    @property
    def idle(self) -> Mask:
        """The mask of the idle variables."""
        idle = np.zeros(self.program.sources, dtype=np.bool_)
        idle[self.columns] = self.column_slacks == IDLE
        return idle[: self.program.variables]

    @property
    def movable(self) -> Mask:
        """The columns whose slacks need not stay zero, and the idle ones."""
        return ~np.append(self.program.sides.equal, False)[self.column_slacks]

    @cached_property
    def vertex(self) -> Values:
        """The values of all sources at the vertex."""
        return self._solved(np.append(self.program.sides.bound, exact_zeros(1))[self.column_slacks])

    @cached_property
    def slacks(self) -> Values:
        """All slacks at the vertex."""
        return self.program.slacks(self.vertex)

    def change(self, steps: Values) -> Values:
        """Return how all values change if the slack of each column grows by its step."""
        return self._solved(self.signs * steps)

    def edge(self, column: int) -> Values:
        """Return how all values change if the slack of one column grows by 1."""
        steps = exact_zeros(len(self.columns))
        steps[column] += 1
        return self.change(steps)

    def price(self, function: Values) -> Values:
        """Return the reduced costs: how fast `function @ values` grows along each edge."""
        program, n = self.program, self.program.variables
        gradient, multipliers = program.gradient(function), exact_zeros(len(program.matrix.rows))
        for i, value in self._factors.solve_transposed(_nonzero(gradient)).items():
            multipliers[i] = value
        left_over = gradient - program.matrix.combination(multipliers, self._nonbasic[:n])
        return self.signs * np.append(left_over[:n], multipliers)[self.columns]

    def exchanged(self, column: int, slack: int) -> "Basis":
        """Return the basis in which a column has left its place, and this slack is active."""
        wanted, idle = self.active, self.idle
        if self.column_slacks[column] == IDLE:
            idle[self.columns[column]] = False
        else:
            wanted[self.column_slacks[column]] = False
        wanted[slack] = True
        return Basis(self.program, wanted, idle)

    def holding(self, zero: Mask) -> "Basis":
        """Return the same basis, of the face on which these slacks are zero too."""
        program = self.program.holding(zero)
        if self._nonbasic[program.sides.source[zero & ~self.active]].any():
            return Basis(program, self.active, self.idle)  # a column goes to its other bound
        same = copy(self)
        same.program = program
        return same

    def _solved(self, column_values: Values) -> Values:
        """Return the values of all sources, given those of the columns."""
        program, n = self.program, self.program.variables
        values = exact_zeros(program.sources)
        values[self.columns] = column_values
        x, rows, held = values[:n], values[n:], self._nonbasic[n:]
        # The rows that are columns give the equations for x. The others then follow from x.
        columns = program.matrix.transposed
        for j, value in self._factors.solve(_nonzero(rows - columns.combination(x, held))).items():
            x[j] = value
        rows[~held] = columns.combination(x, ~held)[~held]
        return values


def _nonzero(vector: Values) -> Row:
    return {k: vector[k] for k in np.flatnonzero(vector).tolist()}
