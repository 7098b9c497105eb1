"""Where a store lives: a directory, or a URL that fsspec understands.

The objects of a store are read and written through `Location`, which promises three things:

- A local write is atomic, and reaches the disk before it returns. So the order of the writes
  survives a power cut.
- Once the right to write is lost, no write begins, and a request to S3 that is under way is
  cancelled with its retries.
- Every failure of the storage becomes a `StoreError`.

None of this passes through Zarr, because a user's settings of Zarr can change how it calls the
storage, and so could break these promises.
"""

import asyncio
import errno
import os
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self
from urllib.parse import unquote
from uuid import uuid4

from sweep.errors import InputError, StoreError, missing_extra

Address = str | os.PathLike[str]
"""The path or the URL of a store, as a user gives it."""

_ABSENT = (FileNotFoundError, IsADirectoryError, NotADirectoryError)
_NO_REMOTE: tuple[Any, str] = (None, "")
_NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_BINARY", 0)
"""The flags with which a file is opened. Without the last, Windows would alter its newlines."""
_CHECK_INTERVAL = 0.1
"""The seconds between two checks of the right to write, while a remote request is under way."""
_ATTEMPTS = 3
"""How often a remote request that stalls is made. Each attempt gets twice the time of the last."""
_WRITE_TIMEOUT = 6.0
"""The seconds after which the first attempt is abandoned. Each MiB to be sent adds as many again.

It is short enough that a stalled renewal of a lease is tried again before the lease lapses.
"""
_S3_SETTINGS = {"connect_timeout": 4, "read_timeout": 10, "retries": {"total_max_attempts": 2}}
"""Timeouts in seconds, and a limit on retries. The user's own settings of fsspec override them."""


class Location:
    """The objects under one path or URL, by key."""

    def __init__(self, address: Address) -> None:
        self.name = os.fspath(address)
        """The address as the user typed it, for messages."""
        if not self.name or "\0" in self.name:
            raise InputError(f"{self.name!r} cannot be the path of a store")
        self.path = _local_path(self.name)
        """The store's folder with links resolved, or None for a remote store."""
        self.source = str(self.path or self.name.rstrip("/"))
        """The resolved path or the URL, which means the same in any working folder."""
        self.before_write: Callable[[], None] = lambda: None
        """Runs before each change, and raises if the right to write is lost. A lease sets it."""
        self._remote, self._root = _NO_REMOTE if self.path else _file_system(self.source)

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        """Pickle only the address, since a connection or a lease cannot be sent along."""
        return type(self), (self.source,)

    def read(self, key: str) -> bytes | None:
        """Return an object's bytes, or None if there is no such object."""
        with self.explaining("read"), suppress(*_ABSENT):
            if self.path:
                return (self.path / key).read_bytes()
            return bytes(self._remote.cat_file(f"{self._root}/{key}"))
        return None

    def write(self, key: str, data: bytes) -> None:
        self.write_all({key: data})

    def write_all(self, objects: Mapping[str, bytes]) -> None:
        """Write several objects, each atomically but in no particular order.

        On a disk this takes half the work of writing them one by one.
        """
        with self.explaining("write to"):
            if self.path:
                self.before_write()
                _replace(
                    {f"{self.path}/{key}": data for key, data in objects.items()}, self.before_write
                )
                return
            for key, data in objects.items():
                self.before_write()
                self._change_remote("pipe_file", key, bytes(data))

    def delete(self, key: str) -> None:
        """Delete an object if it exists, and the folders that this leaves empty."""
        with self.explaining("write to"), suppress(FileNotFoundError):
            self.before_write()
            if self.path:
                (self.path / key).unlink()
            else:
                self._change_remote("rm_file", key)
        if self.path:
            with suppress(OSError):  # stops at the first folder that is not empty
                for folder in Path(key).parents[:-1]:
                    (self.path / folder).rmdir()

    def keys(self, folder: str) -> list[str]:
        """Return every key below `folder`."""
        return list(self.tags(folder))

    def tags(self, folder: str) -> dict[str, str | None]:
        """Return every key below `folder`, with the storage's own tag of its contents, or None.

        S3 lists such a tag, the ETag, which changes whenever an object's bytes do.
        """
        with self.explaining("read"):
            if self.path:
                return {
                    Path(parent, name).relative_to(self.path).as_posix(): None
                    for parent, _, names in os.walk(self.path / folder)
                    for name in names
                }
            below = f"{self._root}/{folder}/"
            return {
                f"{folder}/{name[len(below) :]}": about.get("ETag")
                for name, about in self._remote.find(below.rstrip("/"), detail=True).items()
                if name.startswith(below)
            }

    def children(self) -> set[str]:
        """Return the names at the top level."""
        with self.explaining("read"), suppress(*_ABSENT):
            if self.path:
                return {child.name for child in self.path.iterdir()}
            found = self._remote.ls(self._root, detail=False)
            return {name.removeprefix(self._root).strip("/") for name in found} - {""}
        return set()

    def modified(self, key: str) -> float | None:
        """Return when an object was written, by the storage's clock, or None if it is absent."""
        with self.explaining("read"), suppress(FileNotFoundError):
            if self.path:
                return (self.path / key).stat().st_mtime
            return float(self._remote.modified(f"{self._root}/{key}").timestamp())
        return None

    def _change_remote(self, action: str, key: str, *data: bytes) -> None:
        """Call the file system's method `action` on an object, and try again if the request stalls.

        On an asynchronous file system, such as S3's, the request and its retries are cancelled as
        soon as `before_write` raises. On any other it is a plain call.
        """
        arguments = (f"{self._root}/{key}", *data)
        if not self._remote.async_impl:
            getattr(self._remote, action)(*arguments)
            return
        # We need a timeout of our own. Before S3's client sends a body, it waits for the server's
        # permission ("100 Continue"), and none of its timeouts covers that wait.
        seconds = _WRITE_TIMEOUT * (1 + sum(map(len, data)) / 2**20)
        for attempt in range(_ATTEMPTS):
            # In fsspec, the underscore marks the coroutine of a method, and is public.
            coroutine = getattr(self._remote, f"_{action}")(*arguments)
            request = asyncio.run_coroutine_threadsafe(coroutine, self._remote.loop)
            deadline = time.monotonic() + seconds * 2**attempt
            try:
                while not wait([request], _CHECK_INTERVAL).done:
                    self.before_write()
                    if time.monotonic() > deadline:
                        break
                else:
                    return request.result()
            finally:
                request.cancel()
        raise TimeoutError("the storage does not answer")

    @contextmanager
    def explaining(self, action: str) -> Iterator[None]:
        """Turn a failure of the storage into a `StoreError`: "cannot ACTION STORE: CAUSE"."""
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
    """Return the resolved path that an address stands for, or None if it is remote."""
    # A file:// URL counts as local. fsspec would write its files in place, and a kill could then
    # leave half a chunk.
    for scheme in ("file://localhost", "file://", "local://"):
        if name.startswith(scheme):
            return Path(os.path.realpath(unquote(name.removeprefix(scheme))))
    return None if "://" in name else Path(os.path.realpath(Path(name).expanduser()))


def _file_system(url: str) -> tuple[Any, str]:
    """Return fsspec's file system for a URL, and the store's path within it."""
    import fsspec

    options: dict[str, Any] = {"use_listings_cache": False}
    if on_s3 := url.startswith("s3"):
        configured = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
        options["config_kwargs"] = _S3_SETTINGS | configured
    try:
        remote, root = fsspec.url_to_fs(url, **options)
    except (ImportError, ValueError) as error:
        if on_s3 and isinstance(error, ImportError):
            raise missing_extra("s3", "a store on S3") from error
        raise InputError(f"cannot use {url}: {error}") from error
    return remote, root.rstrip("/")


def _replace(files: Mapping[str, bytes], check_right: Callable[[], None]) -> None:
    """Write each file under a temporary name, flush them all, and rename them into place.

    `check_right` is called just before the renaming, and raises if we may no longer write.

    A driver spends most of its time here. So paths are strings and files are descriptors, which
    spares it the parsing of pathlib and several system calls for each file.
    """
    suffix = f".{uuid4().hex}.partial"
    folders = [Path(folder) for folder in {path.rpartition("/")[0] for path in files}]
    descriptors: list[int] = []
    try:
        for folder in folders:
            if not folder.is_dir():
                folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            for path, data in files.items():
                descriptors.append(descriptor := os.open(path + suffix, _NEW_FILE, 0o666))
                stack.callback(os.close, descriptor)
                unwritten = memoryview(data)
                while unwritten:  # a write may take only a part, as on a disk that is nearly full
                    unwritten = unwritten[os.write(descriptor, unwritten) :]
            for descriptor in descriptors:
                os.fsync(descriptor)
        check_right()  # a network file system may have kept us waiting past the lease
        for path in files:
            _rename_over(path + suffix, path)
    except BaseException:
        for path in files:
            Path(path + suffix).unlink(missing_ok=True)
        raise
    for folder in folders:
        flush_folder(folder)


def _rename_over(new: str, old: str) -> None:
    """Rename `new` to `old`, with a few retries: Windows refuses while a reader has `old` open."""
    for pause in (0.01, 0.05, 0.2, 1.0, None):
        try:
            return os.replace(new, old)  # noqa: PTH105
        except PermissionError:
            if pause is None:
                raise
            time.sleep(pause)
