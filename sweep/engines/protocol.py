"""The functions that every engine offers, and the two ways in which it asks for more digits."""

from typing import Protocol

from sweep.arrays import Floats
from sweep.errors import SweepWarning
from sweep.model.cells import Cells, Results
from sweep.model.control import Control
from sweep.model.orbit import Orbit

UNSURE = 0
"""An engine gives this as a cell's `digits` if more digits may give an answer that it lacks."""


class Unsure(Exception):
    """An engine has too few digits to trace a cell.

    `orbit` is what it found all the same, if anything. Rounding errors may have chosen that path.
    """

    def __init__(self, reason: str, orbit: Orbit | None = None) -> None:
        super().__init__(reason)
        self.orbit = orbit


class CutShort(SweepWarning):
    """A fault of a user's step has ended a traced orbit early."""


class Engine(Protocol):
    """A way of running orbits. Each engine is a module that defines these names."""

    KERNELS: tuple[str, ...]
    """The kernels that it mostly needs, or their modules or packages. Slow ones come first."""

    def measure(self, cells: Cells, control: Control) -> Results:
        """Run each cell's orbit and measure it. A stop leaves the unfinished cells pending."""

    def cost(self, cells: Cells) -> Floats:
        """Estimate the seconds that each cell takes on one core, without compiling anything."""

    def doubt(self, cells: Cells) -> Floats:
        """Estimate each cell's chance of needing more digits than this engine has."""

    def trace(self, cells: Cells, max_points: int, control: Control | None = None) -> Orbit:
        """Run one cell's orbit and keep up to `max_points` of its points, both ends among them.

        Raise `Unsure` where `measure` would withhold the counts, or find the cell out of range,
        and `Stopped` after a stop.
        """

    def validate(self, cells: Cells) -> None:
        """Raise `InputError` if the problem, the algorithm or a start cannot be used."""
