"""What passes between the driver and the workers: blocks in a work unit, and its outcome.

The driver must not spend time or memory on each cell that it sends. So a block names its cells by a
compressed mask, which is under a hundred bytes for a regular pattern of 65,000 cells.
"""

import zlib
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sweep.arrays import Floats, Integers
from sweep.jobs.job import Job
from sweep.model.cells import Results

# The estimate for a cell is held between these, so that ratios are defined and sums are finite.
_LEAST_SECONDS, _MOST_SECONDS = 1e-7, 1e30


@dataclass(frozen=True, eq=False)
class Block:
    """Some cells of one chunk, or a piece of one cell."""

    chunk: int
    """The number of the chunk in the store."""
    first: int
    """The flat index of the block's first cell."""
    mask: bytes
    """One bit for each cell from `first` on, which is set if the block has that cell. The bits are
    compressed, since Dask keeps its last messages in memory."""
    cells: int
    """The number of cells."""
    seconds: float
    """The estimated time on one core."""
    whole: bool = False
    """Whether the block has all the cells due in its chunk. `seconds` then comes from a sample."""
    blank: bool = False
    """Whether the block is whole and its chunk holds no result, so that a worker can encode it."""
    piece: tuple[int, int] | None = None
    """For a piece of a cell: its number, from 0, and the number of pieces that the cell has."""
    to_join: tuple[str, ...] = ()
    """For the block that joins a cell's pieces: the text that each of them returned."""
    in_child: bool = False
    """Whether workers have died with these cells, which are then computed in a child process."""

    @classmethod
    def of(cls, chunk: int, index: Integers, seconds: float, **flags: bool) -> Self:
        """Return the block of the cells at these flat indices. `flags` are its boolean fields."""
        first = int(index.min())
        mask = np.zeros(index.max() - first + 1, dtype=bool)
        mask[index - first] = True
        packed = zlib.compress(np.packbits(mask).tobytes())
        return cls(chunk, first, packed, len(index), float(seconds), **flags)  # type: ignore[arg-type]

    @property
    def index(self) -> Integers:
        """The flat indices of the cells, in ascending order."""
        bits = np.unpackbits(np.frombuffer(zlib.decompress(self.mask), np.uint8))
        return self.first + np.flatnonzero(bits.view(bool))


@dataclass(frozen=True)
class Sizes:
    """How a worker cuts a whole chunk, in estimated seconds."""

    uncut: float
    """A chunk that costs no more than this is computed as it is."""
    block: float
    """The usual cost of a block that is cut from a costlier chunk."""
    lanes: float
    """A block may cost as much as this if it would otherwise have too few cells to fill a kernel's
    lanes, in which several orbits run side by side."""


@dataclass(frozen=True, eq=False)
class WorkUnit:
    """The blocks that go to a worker as one Dask task."""

    blocks: tuple[Block, ...]
    sizes: Sizes
    is_probe: bool = False
    """Whether the worker is only to try a few of the cells, to learn if any works."""

    @property
    def seconds(self) -> float:
        return sum(block.seconds for block in self.blocks)

    @property
    def only_cuts(self) -> bool:
        """Whether the unit is a costly chunk, which the worker is to cut and not to compute."""
        first = self.blocks[0]
        return first.whole and first.seconds > self.sizes.uncut and not self.is_probe


@dataclass
class Outcome:
    """What a worker returns for a unit."""

    encoded: dict[int, dict[str, bytes]] = field(default_factory=dict)
    """The chunks that are ready to be written: the bytes of each variable, by chunk and name."""
    parts: list[tuple[int, Integers, Results]] = field(default_factory=list)
    """Finished cells that the driver must put together with others of their chunk, which are in the
    store or still to come. Each entry is a chunk, flat indices and their results."""
    pieces: list[tuple[Block, str]] = field(default_factory=list)
    """Each finished piece of a long cell, with its result as text."""
    left: list[Block] = field(default_factory=list)
    """The blocks to send again: those cut from a chunk, or what a stop or a failure interrupted."""
    done: int = 0
    """The number of finished cells, failed ones included. A probe gives 1 if any cell worked."""
    failed: int = 0
    """The number of failed cells."""
    reason: str = ""
    """Why one of them failed."""
    in_more_digits: list[int] = field(default_factory=list)
    """The flat indices of the finished cells that were answered in more digits than float64 has."""
    estimated: float = 0.0
    """The estimated seconds of the work that was finished."""
    measured: float | None = None
    """The seconds that it really took. None if they are not typical, as when a kernel compiled."""


def cost(job: Job, index: Integers) -> Floats:
    """Return the estimated seconds of each of these cells, all positive and finite."""
    return np.clip(np.nan_to_num(job.cost(index)), _LEAST_SECONDS, _MOST_SECONDS)
