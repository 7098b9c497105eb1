"""Where a store lives: a directory, or a URL that fsspec understands.

Zarr's own stores do the work. Two things are added: local writes reach the disk before they
return, so that their order survives a power cut, and every failure becomes a `StoreError`.
"""

import asyncio
import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self
from urllib.parse import unquote
from uuid import uuid4

from zarr.abc.store import ByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype, default_buffer_prototype
from zarr.core.sync import collect_aiterator, sync
from zarr.storage import FsspecStore, LocalStore, WrapperStore

from sweep.errors import InputError, StoreError, missing_extra

Address = str | os.PathLike[str]


class Location:
    """The objects under one path or URL, by key."""

    def __init__(self, address: Address) -> None:
        self.name = os.fspath(address)
        """As the user typed it."""
        if not self.name or "\0" in self.name:
            raise InputError(f"{self.name!r} cannot be the path of a store")
        self.path = _local_path(self.name)
        """None for a remote store."""
        self.source = str(self.path or self.name.rstrip("/"))
        self.before_write: Callable[[], None] = lambda: None
        """Raises if the right to write has been lost."""
        self._store = _DurableStore(self.path) if self.path else _remote_store(self.source)

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (self.source,)

    def store(self, *, strict: bool = False) -> Store:
        """Return a store for Zarr arrays. A strict one raises KeyError for a missing chunk."""
        return _ExplainingStore(self._store, self, strict)

    def read(self, key: str) -> bytes | None:
        value = sync(self.store().get(key, default_buffer_prototype()))
        return None if value is None else value.to_bytes()

    def write(self, key: str, data: bytes) -> None:
        sync(self.store().set(key, default_buffer_prototype().buffer.from_bytes(data)))

    def delete(self, key: str) -> None:
        with self.explaining("write to"):
            self.before_write()
            sync(self._store.delete(key))
        if self.path:
            with suppress(OSError):  # stops at the first folder that is not empty
                for folder in Path(key).parents[:-1]:
                    (self.path / folder).rmdir()

    def keys(self, folder: str) -> list[str]:
        """Return every key below `folder`."""
        with self.explaining("read"):
            found = collect_aiterator(self._store.list_prefix(folder))
        return [key for key in found if key.startswith(f"{folder}/")]

    def children(self) -> set[str]:
        """Return the names at the top level."""
        with self.explaining("read"):
            return set(collect_aiterator(self._store.list_dir(""))) - {""}

    @contextmanager
    def explaining(self, action: str) -> Iterator[None]:
        """Turn a failure of the storage into a `StoreError`."""
        try:
            yield
        except StoreError:
            raise
        except Exception as error:  # each remote file system has exceptions of its own
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                cause += ". Stored cells are safe: free some space and run the same command again"
            raise StoreError(f"cannot {action} {self}: {cause}") from error


def flush_folder(folder: Path) -> None:
    """Make a rename within `folder` permanent, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _local_path(name: str) -> Path | None:
    # Through fsspec, a file:// URL would be written in place, and a kill would tear a chunk.
    for scheme in ("file://localhost", "file://", "local://"):
        if name.startswith(scheme):
            return Path(os.path.realpath(unquote(name.removeprefix(scheme))))
    return None if "://" in name else Path(os.path.realpath(Path(name).expanduser()))


def _remote_store(url: str) -> FsspecStore:
    try:
        return FsspecStore.from_url(url, {"use_listings_cache": False})
    except ImportError as error:
        if url.startswith("s3"):
            raise missing_extra("s3", "a store on S3") from error
        raise InputError(f"cannot use {url}: {error}") from error
    except ValueError as error:
        raise InputError(f"cannot use {url}: {error}") from error


class _DurableStore(LocalStore):
    async def _open(self, **_: object) -> None:
        self._is_open = True  # a LocalStore would create its folder, even for a reader

    async def set(self, key: str, value: Buffer) -> None:
        await asyncio.to_thread(_replace, self.root / key, value.to_bytes())


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.{uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    flush_folder(path.parent)


class _ExplainingStore(WrapperStore[Store]):
    def __init__(self, store: Store, location: Location, strict: bool) -> None:
        super().__init__(store)
        self._location = location
        self._strict = strict

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        with self._location.explaining("read"):
            value = await self._store.get(key, prototype, byte_range)
        if value is None and self._strict:
            raise KeyError(key)
        return value

    async def set(self, key: str, value: Buffer) -> None:
        with self._location.explaining("write to"):
            self._location.before_write()
            await self._store.set(key, value)
