"""Find the cells that repeat another cell's orbit.

A grid is a full product, so it holds the witness once for every sample, and a random start once for
every growth. Counted as independent, such copies would make an interval narrower than the evidence
warrants. Of each set of copies the cell with the smallest coordinates stands for all.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.scan.sources import Source
from sweep.grid import APPLIES_TO
from sweep.problems import BUILT_IN
from sweep.problems.family import is_reference

Mask = NDArray[np.bool_]
Positions = Mapping[str, NDArray[Any]]

DETERMINISTIC_STARTS = ("center", "witness")
_GENERATED_STARTS = (*DETERMINISTIC_STARTS, "random", "boundary")


def applies(source: Source, index: Positions) -> dict[str, Mask]:
    """Return, for each axis that matters only to some cells, the cells to which it does."""

    def having(axis: str, values: Sequence[str]) -> Mask:
        return np.isin(source.axes[axis].values, values)[index[axis]]

    # Which parameters a user's function takes is unknown without running it; assume both.
    functions = [name for name in source.axes["problem"].values.tolist() if is_reference(name)]
    return {
        **{axis: having(*condition) for axis, condition in APPLIES_TO.items()},
        "n": having("problem", [*BUILT_IN, *functions]),
        "nu": having("problem", ["klee-minty", *functions]),
        "sample": ~having("start", DETERMINISTIC_STARTS),
    }


def repeated(
    source: Source, index: Positions, applying: Mapping[str, Mask], complete: Sequence[Source]
) -> Mask:
    """Mark the copies of other cells of this source, or of a cell of a `complete` one."""
    copy = np.zeros(len(index["sample"]), dtype=bool)
    for name, matters in applying.items():
        if source.axes[name].is_dimension:
            copy |= ~matters & (index[name] > 0)
    for other in complete:
        if _comparable(source, other):
            copy |= _within(other, source, index, applying)
    return copy


def _comparable(source: Source, other: Source) -> bool:
    """Tell whether equal coordinates in the two mean equal orbits."""
    ours, theirs = source.dataset.attrs, other.dataset.attrs
    return (
        source.kind == other.kind == "orbit"
        and other.size > 0
        and "seed" in ours
        and all(ours.get(key) == theirs.get(key) for key in ("seed", "max_steps"))
    )


def _within(other: Source, source: Source, index: Positions, applying: Mapping[str, Mask]) -> Mask:
    inside = np.ones(len(index["sample"]), dtype=bool)
    for name, axis in source.axes.items():
        low = index[name].min()
        values = axis.values[low : index[name].max() + 1]
        theirs = other.axes[name].values
        nearest = theirs[np.minimum(np.searchsorted(theirs, values), len(theirs) - 1)]
        shared = nearest == values
        if values.dtype.kind == "f":
            shared |= np.isnan(nearest) & np.isnan(values)
        elif name in ("problem", "start") and source.path != other.path:
            # Two stores can hold different files under one label.
            shared &= np.isin(values, [*BUILT_IN, *_GENERATED_STARTS])
        inside &= shared[index[name] - low] | ~applying.get(name, np.True_)
    return inside
