"""How far a store has got, and why cells have no result."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.store.arrays import DamageError, Store
from sweep.store.claim import is_claimed
from sweep.store.labels import coordinates
from sweep.store.location import Address, Location
from sweep.store.opening import open_store
from sweep.variables import Status

MOST_REASONS = 20
"""Per status. Reasons may quote a cell's own numbers, so there can be as many as cells."""
_EXPLAINED = (Status.FAILED, Status.INVALID, Status.OUT_OF_RANGE)


@dataclass(frozen=True)
class Reason:
    """Why some cells have no result, with the coordinates of the first."""

    status: str
    reason: str
    cells: int
    example: dict[str, Any]


@dataclass(frozen=True)
class Census:
    name: str
    cells: int
    status: dict[str, int]
    """The number of cells with each status."""
    dimensions: dict[str, int]
    reasons: tuple[Reason, ...]
    running: bool
    """A run is writing to the store now."""


def status(store: Address) -> Census:
    """Count the cells of a store by status. It may be in use by a run."""
    location = Location(store)
    while True:
        opened = open_store(location)
        try:
            return _count(opened)
        except DamageError:
            if open_store(location).manifest.generation == opened.manifest.generation:
                raise


def _count(store: Store) -> Census:
    grid = store.manifest.grid
    counts: Counter[int] = Counter()
    tally: dict[Status, Counter[str]] = {kind: Counter() for kind in _EXPLAINED}
    first: dict[tuple[Status, str], int] = {}
    for chunk in range(len(store.chunking)):
        codes = store.status(chunk)
        counts.update(dict(enumerate(np.bincount(codes).tolist())))
        explained = np.flatnonzero(np.isin(codes, _EXPLAINED))
        if not len(explained):
            continue
        reasons = store.column(chunk, "reason", codes)[explained]
        cells = store.chunking.cells(chunk)[explained]
        for code, reason, cell in zip(codes[explained].tolist(), reasons, cells, strict=True):
            if reason in tally[code] or len(tally[code]) < MOST_REASONS:
                tally[code][reason] += 1
                first.setdefault((code, reason), cell)
    return Census(
        name=store.manifest.name,
        cells=grid.size,
        status={kind.name.lower(): counts[kind] for kind in Status},
        dimensions=dict(zip(grid.axes, grid.shape, strict=True)),
        reasons=tuple(
            Reason(kind.name.lower(), reason, count, coordinates(grid, first[kind, reason]))
            for kind in _EXPLAINED
            for reason, count in tally[kind].most_common()
        ),
        running=is_claimed(store.location),
    )
