"""A set of orbits on its way through the lanes: the memory of the compiled loop, and its driver."""

import math

import numpy as np

from sweep.cells import Cells, Floats, Integers
from sweep.kernels import starts
from sweep.kernels.discrete import layout
from sweep.kernels.discrete.layout import Records, aligned
from sweep.kernels.discrete.schedule import MAX_WINDOW, run
from sweep.kernels.simd import LANES
from sweep.kernels.wide import Wide

_LONGEST_HISTORY = 2**17
_E_FOLDS_AFTER_BURN_IN = 40  # generous; a history that is too short costs a replay, nothing else


def smaller_slacks(cells: Cells) -> Wide:
    """Return the kernel's state at the starts: +l_j or -u_j, whichever is smaller."""
    l, u = starts.slacks(cells)
    lower = (l.exponent < u.exponent) | ((l.exponent == u.exponent) & (l.mantissa <= u.mantissa))
    lower = (lower | (l.mantissa == 0)) & (u.mantissa != 0)
    return Wide(np.where(lower, l.mantissa, -u.mantissa), np.where(lower, l.exponent, u.exponent))


def new_orbits(cells: Cells) -> Records:
    """Return the records of orbits that have not begun."""
    orbits = np.zeros(len(cells), dtype=layout.ORBIT)
    orbits["nu"], orbits["rho"], orbits["eps"] = cells.nu, cells.rho, cells.eps
    given = cells.max_steps
    orbits["limit"] = layout.NEVER if given is None else min(given, layout.NEVER - 1)
    orbits["rate"] = orbits["rate_error"] = np.nan
    return orbits


class Batch:
    """Runs orbits in the order given, and fills in their records."""

    def __init__(self, orbits: Records, start: Wide) -> None:
        n = start.shape[1]
        self.orbits = orbits
        self._start = np.ascontiguousarray(start.mantissa), np.ascontiguousarray(start.exponent)
        self._lanes = aligned(1, layout.LANE_SET)
        self._lanes["finished"] = 2**LANES - 1
        self._coordinates = aligned(n, layout.COORDINATE)
        self._scales = aligned(n, layout.SCALE)
        self._notes = np.zeros((LANES, n), dtype=layout.NOTE)
        wanted = _E_FOLDS_AFTER_BURN_IN * math.sqrt(n) / orbits["rho"].min()
        length = min(max(wanted, 2 * MAX_WINDOW), _LONGEST_HISTORY)
        self._history = aligned(2 ** math.ceil(math.log2(length)), layout.HISTORY)
        self._visits = np.empty((4 * (len(orbits) + LANES), 1 + -(-n // 64)), dtype=np.int64)

    @property
    def done(self) -> bool:
        lanes = self._lanes[0]
        return lanes["started"] == len(self.orbits) and not lanes["busy"] & ~lanes["finished"]

    @property
    def ticks(self) -> int:
        """Passes made so far. The first pass of an orbit looks at its start, step 0."""
        return int(self._lanes["tick"][0])

    @property
    def steps(self) -> int:
        """Steps taken so far, by all orbits together."""
        lanes = self._lanes[0]
        running = (lanes["busy"] & ~lanes["finished"]) >> np.arange(LANES) & 1
        return int(self.orbits["steps"].sum() + lanes["step"] @ running)

    def advance(self, ticks: int) -> None:
        """Make this many passes, or fewer if all orbits end first."""
        goal = self.ticks + ticks
        while self.ticks < goal and not self.done:
            if self._lanes["logged"][0] + LANES > len(self._visits):
                self._visits = np.concatenate([self._visits, np.empty_like(self._visits)])
            state = self._lanes, self._coordinates, self._scales, self._notes, self._history
            run(goal - self.ticks, *state, self.orbits, *self._start, self._visits)

    def leading_state(self) -> tuple[Floats, Integers]:
        """Return the signed smaller slacks of the first lane, and their exponents."""
        return self._coordinates["z"][:, 0], self._notes["exponent"][0]

    def vertex_visits(self) -> Integers:
        """Return the number of distinct vertices that each orbit has visited."""
        rows = self._visits[: self._lanes["logged"][0]]
        rows = rows[np.lexsort(rows.T)]
        new = np.ones(len(rows), dtype=np.bool_)
        new[1:] = (rows[1:] != rows[:-1]).any(axis=1)
        return np.bincount(rows[new, 0], minlength=len(self.orbits))
