"""How much work a plan holds, and where the longest cells are.

Counts are exact. Costs are exact for a small grid and sampled for a large one, so that a run
starts, or is refused, within seconds.
"""

from dataclasses import dataclass, replace
from math import prod
from typing import Self

import numpy as np

from sweep.arrays import Floats, Integers
from sweep.model.grid import Grid
from sweep.runner.blocks import Block, cost
from sweep.runner.long_cells import piece_counts
from sweep.store.plan import Plan

_SAMPLE = 50_000
"""The number of cells that are drawn at random to be estimated, in all the chunks together."""
_SAMPLE_PER_CHUNK = 16
"""At least this many are drawn from each chunk, however many chunks there are."""


@dataclass(frozen=True)
class Workload:
    """The cells that a plan has to compute or copy, with the costs of a sample of them."""

    chunks: tuple[Block, ...]
    """One block for each chunk that has cells to compute. Those with the longest cells come
    first."""
    copies: dict[int, int]
    """How many cells are to be copied from others, for each chunk that has any."""
    sample: Integers
    """The flat indices of the cells whose cost was estimated."""
    costs: Floats
    """The estimated seconds of each cell of the sample."""
    pieces: Integers
    """The number of pieces of each cell of the sample; 1 if it is not cut."""

    @classmethod
    def of(cls, plan: Plan, chunks: int | None = None) -> Self:
        """Survey a plan's chunks.

        If `chunks` is given, only this many are drawn, and their cells and seconds are scaled up to
        the whole grid. Such a workload can be checked against the limits, but not computed.
        """
        total = len(plan.manifest.chunking)
        chunks = chunks or total
        quota = max(_SAMPLE // chunks, _SAMPLE_PER_CHUNK)
        corners = _corners(plan.manifest.grid)
        generator = np.random.default_rng(0)
        found, copies, drawn = [], {}, []
        for chunk in np.sort(generator.choice(total, chunks, replace=False)).tolist():
            due, copied = plan.cells(chunk)
            if len(copied):
                copies[chunk] = len(copied)
            if len(due):
                random = due if len(due) <= quota else generator.choice(due, quota, replace=False)
                found.append(Block.of(chunk, due, 0, whole=True, blank=plan.kept is None))
                drawn.append(np.concatenate([random, _among(corners, due)]))

        # One call estimates the samples of all the chunks.
        sample = np.concatenate([np.zeros(0, dtype=np.int64), *drawn])
        costs = cost(plan.job, sample)
        by_chunk = np.split(costs, np.cumsum([len(cells) for cells in drawn], dtype=np.int64))[:-1]
        longest_first = sorted(zip(found, by_chunk, strict=True), key=lambda pair: -pair[1].max())
        blocks = []
        for block, sampled in longest_first:
            # The corners, which follow the random cells, would bias the mean.
            mean = float(sampled[: min(block.cells, quota)].mean())
            seconds = block.cells * total / chunks * mean
            blocks.append(replace(block, cells=block.cells * total // chunks, seconds=seconds))
        return cls(tuple(blocks), copies, sample, costs, piece_counts(plan.job, sample, costs))

    @property
    def cells(self) -> int:
        """The number of cells to compute, without the copies."""
        return sum(block.cells for block in self.chunks)

    @property
    def seconds(self) -> float:
        """The estimated time of all of them on one core."""
        return sum(block.seconds for block in self.chunks)

    def typical(self, most: int) -> Integers:
        """Return at most this many different cells of the sample, drawn at random, in order."""
        cells = np.unique(self.sample)
        return np.sort(np.random.default_rng(0).choice(cells, min(most, len(cells)), replace=False))


def _among(cells: Integers, due: Integers) -> Integers:
    """Return those of `cells` that are in `due`, which is sorted and not empty."""
    near = cells[(cells >= due[0]) & (cells <= due[-1])]
    return near[due[np.searchsorted(due, near)] == near]


def _corners(grid: Grid) -> Integers:
    """Return the cells that lie at an end of every numeric axis, or a sample of them.

    The longest cell is usually among these, and a random sample of the grid would miss it.
    """
    ends = [
        range(len(values)) if values.dtype.kind == "O" or name == "case" else {0, len(values) - 1}
        for name, values in grid.axes.items()
    ]
    count = prod(map(len, ends))
    picks = np.random.default_rng(0).choice(count, min(count, _SAMPLE), replace=False)
    places = np.unravel_index(picks, [len(end) for end in ends])
    positions = [np.array(sorted(end))[place] for end, place in zip(ends, places, strict=True)]
    return np.ravel_multi_index(positions, grid.shape)
