"""A store as a lazy xarray dataset.

It holds what `xarray.open_zarr` gives, with three guarantees more. A missing or corrupt chunk is
an error that names it. During a run, the variables of a cell agree with its status. And a dataset
stays valid when its store is extended.
"""

import zlib
from collections.abc import Callable
from functools import partial
from typing import Any
from uuid import uuid4

import dask.array
import numpy as np
import xarray as xr
from dask.array.core import normalize_chunks
from dask.utils import SerializableLock
from numpy.typing import NDArray

from sweep.errors import StoreError
from sweep.store import schema
from sweep.store.alignment import covers, same_grid
from sweep.store.arrays import DamageError, Store
from sweep.store.location import Address, Location
from sweep.store.opening import open_store
from sweep.store.view import View
from sweep.variables import Status, Variable


def load(store: Address) -> xr.Dataset:
    """Open a store as a lazy dataset with sorted coordinates. No code in it is run."""
    opened = open_store(Location(store))
    manifest = opened.manifest
    reader = _Reader(opened)
    dataset = xr.Dataset(
        {
            v.name: (tuple(manifest.grid.axes), _lazy(reader, v), schema.variable_attributes(v))
            for v in manifest.variables
        },
        {
            name: (name, values, schema.variable_attributes(schema.coordinate(name)))
            for name, values in manifest.grid.axes.items()
        },
        schema.attributes(manifest),
    )
    dataset.encoding["source"] = opened.location.name
    return dataset


def held_files(store: Address) -> dict[str, bytes]:
    """Return the user's files that a store was computed from, by label."""
    opened = open_store(Location(store))
    return {label: opened.file(label) for label in opened.manifest.files}


class _Reader:
    """Reads chunks of one generation, from its successor if it has been replaced."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._current = store
        self._root: bytes | None = None
        self._reopening = SerializableLock()
        self._status: dict[int, bytes] = {}

    def read(self, chunk: int, variable: Variable) -> NDArray[Any]:
        while True:
            source = self._latest()
            try:
                return self._read_from(source, chunk, variable)
            except DamageError:
                if self._latest() is source:  # else a rewrite removed the chunk just now
                    raise

    def _read_from(self, source: Store, chunk: int, variable: Variable) -> NDArray[Any]:
        if source is self.store:
            return source.column(chunk, variable.name, self._first_seen(chunk, source.status))
        view = View(source, self.store.manifest.grid, [variable.name])
        results = view.take(self.store.chunking.cells(chunk))
        status = self._first_seen(chunk, lambda _: results["status"])
        if variable.name == "status":
            return status
        results[variable.name][status == Status.PENDING] = variable.missing
        return results[variable.name]

    def _first_seen(self, chunk: int, read: Callable[[int], NDArray[Any]]) -> NDArray[np.int8]:
        """Return a chunk's status as first read, so that all variables show the same moment."""
        if chunk not in self._status:
            self._status.setdefault(chunk, zlib.compress(read(chunk).tobytes(), 1))
        return np.frombuffer(zlib.decompress(self._status[chunk]), np.int8).copy()

    def _latest(self) -> Store:
        location, opened = self.store.location, self.store.manifest
        root = location.read(schema.ROOT)
        with self._reopening:
            if root == self._root:
                return self._current
            latest = open_store(location)
            if opened.differences(latest.manifest) or not covers(latest.manifest.grid, opened.grid):
                raise StoreError(f"{location} was overwritten after it was loaded: load it again")
            now, before = latest.manifest, self._current.manifest
            if now.generation != before.generation or not same_grid(now.grid, before.grid):
                self._current = latest
            self._root = root
            return self._current


def _read_block(reader: _Reader, variable: Variable, block_id: tuple[int, ...]) -> NDArray[Any]:
    chunking = reader.store.chunking
    chunk = int(np.ravel_multi_index(block_id, chunking.counts))
    return reader.read(chunk, variable).reshape(chunking.extent(chunk))


def _lazy(reader: _Reader, variable: Variable) -> dask.array.Array:
    chunking = reader.store.chunking
    dtype = np.dtype(object if variable.dtype == "str" else variable.dtype)
    return dask.array.map_blocks(
        partial(_read_block, reader, variable),
        name=f"{variable.name}-{uuid4().hex}",  # never reused: a scheduler would return old values
        chunks=normalize_chunks(chunking.chunk_shape, chunking.shape),
        dtype=dtype,
        meta=np.empty((0,) * len(chunking.shape), dtype),
    )
