"""Reading and writing the chunks of one generation of a store.

This module keeps two promises:

- A cell whose status is not pending holds all of its results. To that end, a writer stores the
  results before the status, and a reader reads the status first.
- A lost chunk is reported as damage, and never reads as "no value". Every chunk of `status` exists
  from the start. Each other variable has a chunk wherever some cell is not pending, even if it
  holds only fill values. So it is always known which chunks should be there.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sweep.errors import StoreError
from sweep.model.cells import Results
from sweep.model.variables import Status
from sweep.store import codec, schema
from sweep.store.location import Location
from sweep.store.manifest import Manifest

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")
_THREADS = 8
_MOST_OPEN_FILES = 64
"""This many chunks of `status` are written together when a store is created."""


class DamageError(StoreError):
    """An object of a store is missing, or is not what was written."""

    def __init__(self, store: object, key: str, fault: str) -> None:
        super().__init__(str(store), key, fault)
        self.key, self.fault = key, fault

    def __str__(self) -> str:
        store = self.args[0]
        return f"{store} is damaged: {self.key} {self.fault}. Run: sweep verify {store} --repair"


class Array:
    """One Zarr array, which is read and written by whole chunks.

    A chunk is named by its `box`, which has a slice for each axis. Slices that are left out at the
    end span their axes, so ``()`` names the only chunk of a coordinate.
    """

    def __init__(self, location: Location, name: str, document: schema.Document) -> None:
        self._location, self._name = location, name
        self._shape = document["shape"]
        self._chunk_shape = document["chunk_grid"]["configuration"]["chunk_shape"]
        self._separator = document["chunk_key_encoding"]["configuration"]["separator"]
        self._dtype = "str" if document["data_type"] == "string" else document["data_type"]
        self._missing = document["fill_value"]

    def read(self, box: tuple[slice, ...]) -> NDArray[Any]:
        """Return a chunk's values as a flat array without padding, or raise `DamageError`."""
        key = self.key(box)
        data = self._location.read(key)
        if data is None:
            raise DamageError(self._location, key, "is missing")
        try:
            values = codec.decode(data, self._dtype).reshape(prod(self._chunk_shape))
        except Exception as error:  # whatever a codec makes of bad bytes
            raise DamageError(self._location, key, "fails its checksum") from error
        # A chunk's cells are consecutive, so its padding comes after them all.
        sides = zip(self._sides(box), self._shape, strict=True)
        return values[: prod(len(range(length)[side]) for side, length in sides)]

    def write(self, box: tuple[slice, ...], values: NDArray[Any]) -> None:
        self._location.write(self.key(box), self.encode(values))

    def encode(self, values: NDArray[Any]) -> bytes:
        return codec.encode(values, self._dtype, self._missing, prod(self._chunk_shape))

    def key(self, box: tuple[slice, ...]) -> str:
        """Return the key of a chunk's object, such as "rate/c/0/1"."""
        sides = zip(self._sides(box), self._chunk_shape, strict=True)
        position = [str((side.start or 0) // length) for side, length in sides]
        return f"{self._name}/" + str(self._separator).join(["c", *position])

    def _sides(self, box: tuple[slice, ...]) -> tuple[slice, ...]:
        return box + (slice(None),) * (len(self._shape) - len(box))


class Store:
    """The cells and files of a store, as one manifest describes them.

    It holds no lock. Whoever writes through it must hold the store's `Claim`.
    """

    def __init__(self, location: Location, manifest: Manifest) -> None:
        self.location = location
        self.manifest = manifest
        self.chunking = manifest.chunking
        self.variables = {variable.name: variable for variable in manifest.variables}
        self._arrays = {
            name: Array(location, name, document)
            for name, document in schema.arrays(manifest).items()
        }

    def status(self, chunk: int) -> NDArray[np.int8]:
        return self._arrays["status"].read(self.chunking.box(chunk))

    def column(self, chunk: int, name: str, status: NDArray[np.int8]) -> NDArray[Any]:
        """Read one variable of a chunk, given the chunk's status as it was read beforehand.

        Results are written before their status, so what a pending cell holds is not to be trusted
        yet. It is replaced by the variable's missing value.
        """
        if name == "status":
            return status
        pending = status == Status.PENDING
        if pending.all():
            return Results.empty(len(status), [self.variables[name]])[name]
        values = self._arrays[name].read(self.chunking.box(chunk))
        values[pending] = self.variables[name].missing
        return values

    def read(self, chunk: int, names: Iterable[str] | None = None) -> Results:
        """Read the status of a chunk's cells, and the named variables or all."""
        status = self.status(chunk)
        wanted = [name for name in (self.variables if names is None else names) if name != "status"]
        columns = concurrently(lambda name: self.column(chunk, name, status), wanted)
        return Results({"status": status, **dict(zip(wanted, columns, strict=True))})

    def write(self, chunk: int, results: Results) -> None:
        """Replace one chunk by the results of all its cells."""
        size = prod(self.chunking.chunk_shape)
        self.write_encoded({chunk: codec.encode_results(results, self.manifest.variables, size)})

    def write_encoded(self, chunks: Mapping[int, Mapping[str, bytes]]) -> None:
        """Replace a few chunks, each given as the bytes of its variables by name.

        The status is written last, so that no cell looks finished before it is.
        """
        objects: dict[str, dict[str, bytes]] = defaultdict(dict)
        for chunk, encoded in chunks.items():
            # All variables are chunked alike, so their keys differ only in the name.
            ending = self._arrays["status"].key(self.chunking.box(chunk)).removeprefix("status")
            for name, data in encoded.items():
                objects[name][name + ending] = data
        status = objects.pop("status")
        concurrently(self.location.write_all, objects.values())
        self.location.write_all(status)

    def write_pending(self) -> None:
        """Write the `status` of a store that has no result yet."""
        data = codec.encode(np.zeros(0), "int8", Status.PENDING, prod(self.chunking.chunk_shape))
        for first in range(0, len(self.chunking), _MOST_OPEN_FILES):
            chunks = range(len(self.chunking))[first : first + _MOST_OPEN_FILES]
            self.write_encoded({chunk: {"status": data} for chunk in chunks})

    def write_column(self, chunk: int, name: str, values: NDArray[Any]) -> None:
        """Replace one variable of a chunk. The caller must keep it consistent with the status."""
        self._arrays[name].write(self.chunking.box(chunk), values)

    def write_axes(self) -> None:
        """Write every coordinate, and its spare copy."""
        coordinates = schema.coordinates(self.manifest)

        def write(name: str) -> None:
            document, values = coordinates[name]
            array = Array(self.location, name, document)
            key = array.key(())
            self.location.write_all(
                dict.fromkeys([key, f"{schema.SPARE}/{key}"], array.encode(values))
            )

        concurrently(write, coordinates)

    def file(self, label: str) -> bytes:
        """Return the store's copy of one of the user's files, or raise `DamageError`."""
        digest = self.manifest.files[label]
        key = f"{schema.FILES}/{digest}"
        data = self.location.read(key)
        if data is None or sha256(data).hexdigest() != digest:
            fault = "is missing" if data is None else "fails its checksum"
            raise DamageError(self.location, key, f"(the copy of {label}) {fault}")
        return data

    def write_file(self, data: bytes) -> None:
        """Keep a copy of one of the user's files under its SHA-256, unless a sound one is there."""
        key = f"{schema.FILES}/{sha256(data).hexdigest()}"
        if self.location.read(key) != data:
            self.location.write(key, data)


def concurrently(action: Callable[[_Item], _Value], items: Iterable[_Item]) -> list[_Value]:
    """Return the action's result for each item, using threads because storage is mostly waiting.

    No action is still running when this returns or raises.
    """
    if len(items := list(items)) <= 1:
        return list(map(action, items))
    with ThreadPoolExecutor(_THREADS) as threads:
        return list(threads.map(action, items))
