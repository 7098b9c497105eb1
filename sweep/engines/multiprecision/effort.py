"""What high precision costs, and the limit on it.

The time of a cell is counted by a model of its work, and never by a clock. So a cell meets the
limit on every machine or on none. For the same reason, a change to any number here can alter a
stored status.
"""

from typing import Any

import numpy as np

from sweep.arrays import Floats
from sweep.engines.orbits import estimate
from sweep.model.builtin_starts import has_depth
from sweep.model.cells import Cells
from sweep.model.control import Control
from sweep.problems.problem import Problem

LEVELS = (50, 150, 400, 1000, 2500, 5000, 10_000)
"""The numbers of digits that are tried in turn, unless the spec names one."""
MOST_SECONDS = 600
"""The limit on the modelled time of one cell, over all its attempts."""
_EXCHANGE_SECONDS = 3e-6
"""The time of an exact exchange, for each entry of the tableau."""
_LONG_EXCHANGE_SECONDS = 2.5e-5
"""The same for long fractions, together with rounding them afterwards."""
_CALL_SECONDS, _CONVERSION_SECONDS = 1e-4, 5e-6
"""What a solve costs extra if Python asks for it: once, and again for each slack."""
_CUBE_PRODUCTS = 15.0
"""The products that a solve on a cube takes for each slack."""


class Exhausted(BaseException):
    """A cell has used up its time. As with `Stopped`, no `except Exception` catches it."""


class Effort:
    """The modelled time that one cell has taken so far.

    Each addition raises `Exhausted` beyond the limit, and `Stopped` if the work is to stop.
    """

    def __init__(self, control: Control) -> None:
        self.seconds, self._control = 0.0, control

    def multiply(self, digits: int, products: float) -> None:
        """Count this many products of numbers with these digits."""
        self._add(products * product_seconds(digits))

    def convert(self, slacks: int) -> None:
        """Count the passing of one solve's vectors between Python and compiled code."""
        self._add(_CALL_SECONDS + _CONVERSION_SECONDS * slacks)

    def exchange(self, entries: int) -> None:
        """Count an exact exchange in a tableau with this many entries."""
        self._add(_EXCHANGE_SECONDS * entries)

    def _add(self, seconds: float) -> None:
        self.seconds += seconds
        self._control.check()
        if self.seconds > MOST_SECONDS:
            raise Exhausted


def seconds(problem: Problem, cells: Cells, digits: int | Floats) -> Floats:
    """Estimate the time of each orbit and its shadow, in this many digits."""
    count, d = problem.size()
    short = min(d, max(1, count - d))
    products = _CUBE_PRODUCTS * count
    if not problem.is_cube:
        products += short * count * (short + 8) / 2
    return 2 * estimate.solves(problem, cells) * products * product_seconds(digits)


def exchanging_seconds(problem: Problem, cells: Cells) -> float:
    """Estimate the time that an orbit and its shadow spend on exact exchanges.

    From a deep start they pass several bases for each dimension. That outweighs all their solves if
    the tableau holds long fractions. No status depends on this.
    """
    count, d = problem.size()
    exchanges = 4.5 * d * (problem.is_generic and has_depth(cells.start))
    return exchanges * max(1, count - d) * d * _LONG_EXCHANGE_SECONDS


def likely_digits(problem: Problem, cells: Cells) -> Floats:
    """Estimate the digits that each cell will need.

    Slacks that shrink together from a depth agree in about twice as many digits as that depth, and
    the estimate allows three times as many. Costs that span many decades need a third as many.
    No status depends on this.
    """
    deep = has_depth(cells.start)
    digits = np.maximum(3 * np.nan_to_num(cells.depth) * deep, problem.cost_decades() / 3)
    return np.clip(digits, LEVELS[0], LEVELS[-1])


def product_seconds(digits: Any) -> Any:
    """Return the time of one product, with the sums and copies that go with it.

    A word of 64 bits holds 19.3 digits.
    """
    return 2.5e-8 + 1e-9 * (digits / 19.3) ** 1.65
