"""Recompute stored cells with the dense reference, so that nobody need trust the fast kernels.

`sampling` chooses cells, `subject` restates each in arbitrary precision, `orbit` runs it, and
`expectations` measures it by the plain definitions. The start is part of the question and is taken
from the engines; everything after it is computed again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from os import PathLike
from typing import Any

import xarray as xr

from analysis.auditing.expectations import expectations
from analysis.auditing.orbit import recompute
from analysis.auditing.sampling import draw
from analysis.auditing.subject import Unauditable
from sweep import replay
from sweep.cells import Cells
from sweep.errors import InputError
from sweep.store import load
from sweep.store.labels import spelled
from sweep.variables import Status

__all__ = ["Audit", "audit"]


@dataclass(frozen=True)
class Audit:
    """What came of recomputing some cells."""

    checked: int
    """The number of cells recomputed and compared."""
    disagreements: tuple[str, ...]
    """Each names a cell, a variable and both values."""
    reasons: tuple[str, ...]
    """For each cell that was drawn but could not be recomputed, its name and why."""

    @property
    def skipped(self) -> int:
        """The number of cells of which the audit says nothing."""
        return len(self.reasons)


def audit(
    store: str | PathLike[str],
    count: int,
    *,
    seed: int = 0,
    effort: float = 1,
    progress: Callable[[int, int], None] | None = None,
) -> Audit:
    """Draw `count` finished cells of a store, recompute them at high precision, and compare.

    A cell that would take the reference more than about half a minute, times `effort`, is skipped.
    For a bisection or a search, the orbit that is audited is the one whose measurements are stored.
    `progress` is called with the number of cells done and the number drawn.
    """
    if count < 0 or seed < 0 or not effort > 0:
        raise InputError("an audit needs a count and a seed of at least 0, and an effort above 0")
    dataset = load(store)
    drawn = draw(dataset, count, seed)
    disagreements: list[str] = []
    reasons = []
    for done, position in enumerate(drawn, start=1):
        selected = dataset.isel(position).compute(scheduler="synchronous")
        coordinates = {axis: selected[axis].item() for axis in position}
        stored = {str(name): values.item() for name, values in selected.data_vars.items()}
        name = _name(dataset, coordinates)
        try:
            found = list(differences(replay.cell(store, **coordinates), stored, effort))
        except Unauditable as reason:
            reasons.append(f"{name}: {reason}")
        else:
            disagreements += [f"{name}: {difference}" for difference in found]
        if progress:
            progress(done, len(drawn))
    return Audit(len(drawn) - len(reasons), tuple(disagreements), tuple(reasons))


def differences(cell: Cells, stored: dict[str, Any], effort: float) -> Iterator[str]:
    """Describe each stored value of one cell that the reference does not confirm."""
    for expected in expectations(cell, stored, recompute(cell, stored, effort)):
        variable = expected.variable
        if not expected.admits(stored[variable]):
            ours, theirs = (_shown(variable, v) for v in (stored[variable], expected.value))
            yield f"{variable} is {ours} in the store and {theirs} by the reference"


def _shown(variable: str, value: float) -> str:
    return Status(int(value)).name.lower() if variable == "status" else f"{value:.15g}"


def _name(dataset: xr.Dataset, coordinates: dict[str, Any]) -> str:
    """Name a cell as `sweep trace` takes it. A depth of NaN is no value to type."""
    telling = {k: v for k, v in coordinates.items() if dataset.sizes[k] > 1 or k == "n"}
    return spelled({key: value for key, value in telling.items() if value == value})
