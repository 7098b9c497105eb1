"""A job: everything that the runner, the store and a worker need to know about a sweep."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from sweep.arrays import Floats, Integers
from sweep.jobs.files import JobFiles
from sweep.model import bookkeeping
from sweep.model.batching import SHARED, batch, groups
from sweep.model.cells import Cells, Results
from sweep.model.control import Control
from sweep.model.grid import Grid, is_given, pick
from sweep.model.keys import KEYS
from sweep.model.variables import Status, Variable, without_displaced


class CellTask(Protocol):
    """What is computed for each cell: one orbit's measurements, a bisection or a search."""

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables that it fills: `MEASUREMENTS`, then any of the task's own."""

    @property
    def identity(self) -> Mapping[str, Any]:
        """Its settings as JSON, among them a "kind" such as "orbit" or "bisect".

        A store keeps them, and refuses the results of a task whose settings differ.
        """

    def cost(self, cells: Cells) -> Floats:
        """Estimate the seconds that each cell takes on one core, without compiling anything."""

    def compute(self, cells: Cells, control: Control) -> Results:
        """Compute the cells. Those left unfinished by a stop are pending."""


@dataclass(frozen=True)
class Refusal:
    """Why the cells of a problem file or a start file are invalid.

    If a start file merely has too few rows, only the cells from `first_sample` on are.
    """

    reason: str
    first_sample: int = 0


@dataclass(frozen=True)
class Job:
    """A spec that has been checked, with its files read. It can be pickled and sent to a worker.

    Its methods name cells by their flat indices in `grid`.
    """

    name: str
    spec: Mapping[str, Any]
    """The spec as JSON, from which an equal `Spec` can be built."""
    grid: Grid
    settings: Mapping[str, Any]
    """A value for each of `keys.SETTINGS`, which holds unless the grid has that key itself."""
    max_steps: int | None
    files: Mapping[str, bytes]
    """The user's programs, starts and functions, by label. The store keeps them too."""
    task: CellTask
    precision: int | str = "auto"
    measured: tuple[str, ...] = ()
    """The task's variables that come from the spec's `measure`."""
    refused: Mapping[str, Refusal] = field(default_factory=dict)
    """The problem and start files that cannot be run, by label."""
    cleared: tuple[Variable, ...] = ()
    """The store's `bookkeeping` variables, which are reset to 0 in each cell that is computed."""
    displaced: frozenset[str] = frozenset()
    """The task's built-in variables that are not kept, since the user has taken their names."""
    outdated_only: bool = False
    """Whether to compute only the cells that an earlier kernel may have got wrong."""
    presolved: Mapping[str, bytes] = field(default_factory=dict, compare=False)
    """The polytopes of users' programs, which workers get with the files. No store keeps them."""
    presolve_seconds: float = field(default=0.0, compare=False)
    """The time that those took, which an estimate reports."""

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables that `compute` returns: the task's, then those of `bookkeeping`."""
        return self._kept + self._bookkeeping

    def batches(self, index: Integers) -> Iterator[tuple[Integers, Cells]]:
        """Split flat grid indices into batches; yield each with its positions in `index`."""
        at = self.grid.positions(index)
        for positions in groups(pick(self._batch_numbers, at)):
            own = at if len(positions) == len(index) else self.grid.positions(index[positions])
            # A key with one value is looked up once. `sample` then gives the batch its length.
            first = tuple(position[:1] for position in own)
            yield (
                positions,
                batch(
                    {k: pick(v, first if v.size == 1 else own) for k, v in self._values.items()}
                    | {"sample": pick(self._values["sample"], own)},
                    **self.settings,
                    precision=self.precision,
                    max_steps=self.max_steps,
                    files=self._all_files,
                ),
            )

    def cost(self, index: Integers) -> Floats:
        """Estimate the seconds that each of these cells takes on one core."""
        seconds = np.zeros(len(index))
        for positions, cells, refusal in self._sorted_out(index):
            if not refusal:
                seconds[positions] = self.task.cost(cells)
        return seconds

    def compute(self, index: Integers, control: Control) -> Results:
        """Compute these cells, in this thread."""
        results = Results.empty(len(index), self.task.variables)
        for positions, cells, refusal in self._sorted_out(index):
            if refusal:
                results.mark(positions, Status.INVALID, refusal.reason)
            elif not control.stopped:
                whole = len(positions) == len(index)
                results.put(slice(None) if whole else positions, self.task.compute(cells, control))
        return self.stamp(results)

    def stamp(self, results: Results) -> Results:
        """Return a task's results with the variables of `bookkeeping`, and none displaced."""
        added = Results.empty(len(results), self._bookkeeping)
        for name in self.measured:
            added[bookkeeping.marker(name).name][:] = results["status"] != Status.PENDING
        return Results(results.only(self._kept).columns | added.columns)

    @property
    def _kept(self) -> tuple[Variable, ...]:
        return without_displaced(self.task.variables, self.displaced)

    @property
    def _bookkeeping(self) -> tuple[Variable, ...]:
        return (*map(bookkeeping.marker, self.measured), *self.cleared)

    def _sorted_out(self, index: Integers) -> Iterator[tuple[Integers, Cells, Refusal | None]]:
        """Yield batches with their positions in `index`, and the refusal of any invalid one."""
        for positions, cells in self.batches(index):
            refusal = self.refused.get(cells.problem) or self.refused.get(cells.start)
            if refusal is None:
                yield positions, cells, None
                continue
            invalid = cells.sample >= refusal.first_sample
            yield positions[invalid], cells.take(invalid), refusal
            if not invalid.all():
                yield positions[~invalid], cells.take(~invalid), None

    @cached_property
    def _all_files(self) -> JobFiles:
        return JobFiles({**self.files, **self.presolved})

    @cached_property
    def _values(self) -> dict[str, Any]:
        return {key: self.grid.values(key) for key in self.grid.keys}

    @cached_property
    def _batch_numbers(self) -> Integers:
        """A label for each cell, which is equal for cells that can share a batch.

        It is shaped to broadcast over the grid.
        """
        deciding = [
            key
            for key, values in self._values.items()
            if key in SHARED or (key not in KEYS and not is_given(key, values).all())
        ]
        return self.grid.offsets({axis for key in deciding for axis in self.grid.along(key)})
