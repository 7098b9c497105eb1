"""The table of cells that the questions are given, one for each slab.

It has a row for each cell. Whatever the dataset lacks, it has these columns, so that a question
need not test for them:

- Each key of the spec. The value is blank (NaN or "") in a cell to which the key does not apply.
- Each measurement, as a float that is NaN where there is no value.
- `source` and `cell`, the two numbers that identify the cell.
- `finished`: the orbit reached its limit from the interior, so its measurements are final.
- `copy`: another cell holds the same orbit.
- `sampled`: the cell is finished, is no copy, and was neither bisected nor searched for. Only
  such cells may enter a share or a fit.

The user's own parameters and measurements have columns only in the tables of a source that has
them. One whose name is in `Source.displaced` takes the column of the built-in variable.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.scan.copies import ValueIndices, applicable_cells, find_copies
from analysis.scan.slabs import Mask, Slab, scan
from analysis.scan.sources import STUDY_NUMBERS, Source
from sweep.arrays import Integers
from sweep.model.derived import measured_at
from sweep.model.variables import MEASUREMENTS, Status

_NUMBERS = [v for v in MEASUREMENTS if v.name not in ("status", "reason")]


def cell_tables(
    source: Source,
    number: int,
    complete: Sequence[Source],
    advance: Callable[[int], None] = lambda positions: None,
) -> Iterator[pd.DataFrame]:
    """Yield a table for each slab of a source, whose `number` goes into the column `source`.

    `complete` are the earlier sources in which every cell has been computed. A cell that one of
    them has too is marked as a copy. Once a table has been used, `advance` is called with the
    number of positions in its slab, gaps included.
    """
    for slab in scan(source.dataset):
        indices = {key: slab.flat(slab.part_of(axis.index)) for key, axis in source.axes.items()}
        applicable = applicable_cells(source, indices)
        columns = {
            "source": np.full(slab.size, number, dtype=np.int32),
            "cell": _cell_numbers(source, slab),
            **_keys(source, indices, applicable),
            **_measurements(source, slab),
            "copy": find_copies(source, slab, indices, applicable, complete),
        }
        cells = pd.DataFrame(columns, copy=False)
        _complete(cells, source)
        # `Dataset.where` leaves the status NaN in the cells that it has masked.
        present = slab.selected & cells["status"].notna()
        yield cells if present.all() else cells[present]
        advance(slab.size)


def _cell_numbers(source: Source, slab: Slab) -> Integers:
    """Return each cell's row-major position in the whole dataset."""
    numbers = np.zeros(1, dtype=np.int64)
    for name, size in source.sizes.items():
        numbers = np.add.outer(numbers * size, slab.positions[name]).ravel()
    return numbers


def _keys(source: Source, indices: ValueIndices, applicable: Mapping[str, Mask]) -> dict[str, Any]:
    """Return a column for each key, blank in the cells to which the key does not apply."""
    columns: dict[str, Any] = {}
    for key, axis in source.axes.items():
        applies = applicable.get(key, np.True_)
        if axis.values.dtype.kind == "U":
            labels = pd.Categorical([*axis.values.tolist(), ""])
            columns[key] = labels.take(np.where(applies, indices[key], len(axis.values)))
        else:
            columns[key] = np.where(applies, axis.values[indices[key]], np.nan)
    columns["n"] = np.where(columns["n"] > 0, columns["n"], np.nan)  # 0 means "not given"
    return columns


def _measurements(source: Source, slab: Slab) -> dict[str, Any]:
    """Return the status, the reason, and a column of floats for each measurement."""
    status = slab.status
    built_in = [variable for variable in _NUMBERS if variable.name not in source.displaced]
    names = [variable.name for variable in built_in]
    if source.kind != "orbit":
        names += STUDY_NUMBERS
    names += source.own_measurements
    stored = slab.read(names) if (status != Status.PENDING).any() else {}
    columns: dict[str, Any] = {"status": status}
    for name in names:
        columns[name] = slab.flat(stored.get(name, np.array(np.nan))).astype(float)
    for name in (variable.name for variable in built_in if variable.missing == -1):
        columns[name][columns[name] < 0] = np.nan

    # Text is slow to read, and an orbit that is pending or has converged needs no reason.
    may_have_reasons = source.kind != "orbit" or (status > Status.CONVERGED).any()
    if may_have_reasons and (reasons := slab.read(["reason"])):
        columns["reason"] = pd.Categorical(slab.flat(reasons["reason"]).astype(object))
    else:
        columns["reason"] = pd.Categorical.from_codes(np.zeros(slab.size, dtype=np.int8), [""])
    return columns


def _complete(cells: pd.DataFrame, source: Source) -> None:
    """Fill in the columns that follow from the others."""
    cells["dimension"] = cells["dimension"].fillna(cells["n"])
    finished = cells["status"].isin([Status.CONVERGED, Status.CENTRAL_POINT])
    if source.kind == "bisect":
        # The bisected key is no axis. Its column gets the value at which the orbit was measured.
        between = source.task.get("between", (np.nan, np.nan))
        cells[source.task.get("parameter", "")] = measured_at(between, cells)
    cells["finished"] = finished
    cells["sampled"] = finished & ~cells["copy"] & (source.kind == "orbit")
