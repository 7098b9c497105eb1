"""The folders in which compiled kernels are kept.

A file is named ``function-sources-variant.kernel``. The two digests in that name cover all that the
code depends on, so a file of that name is right wherever it is found. Every folder is read, and the
first that can be written to gets the new files. A file is written whole or not at all and carries a
checksum, and any trouble with the cache costs a compilation and nothing else.

This module does not import Numba, because a driver also keeps files for its workers.
"""

import inspect
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from hashlib import blake2b
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from sweep.compiler.sources import digest

INSTALLATION = Path(__file__).parent / "__pycache__"
"""The folder inside the installed package."""
FILE_NAME = re.compile(r"(?P<function>[\w.]+)-(?P<sources>\w+)-\w+\.kernel", re.ASCII)
NOT_KEPT = (
    "no folder for compiled kernels can be written to, so they cannot be kept for the next run: "
    "set NUMBA_CACHE_DIR to a folder of your own"
)
_MOST_VARIANTS = 200
"""The most files that are kept for one function, or for all users' steps together."""

# Without `flock`, filelock would use a marker file, which outlives a killed job on another host.
_REAL_LOCKS_ONLY: dict[str, Any] = {"fallback_to_soft": False}
if "fallback_to_soft" not in inspect.signature(FileLock.__init__).parameters:
    _REAL_LOCKS_ONLY = {}  # older releases have no such fallback

_unwritten: dict[str, bytes] = {}
"""The files that could not be written, which last as long as this process does."""


def folders() -> list[Path]:
    """Return this installation's folders, best first.

    In a place that several installations may share, each has a folder of its own.
    """
    own = Path("ipm-sweep", digest(str(INSTALLATION)))
    found = [INSTALLATION]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        found.insert(0, chosen / own)
    with suppress(RuntimeError):  # a user without a home directory
        found.append((os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / own)
    return found


def writable_folder() -> Path | None:
    """Return the first folder that can be written to, if there is one."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def read(name: str) -> bytes | None:
    """Return what was written under this name, if some folder has it whole."""
    for folder in folders():
        with suppress(OSError):
            checksum, _, payload = (folder / name).read_bytes().partition(b"\n")
            if checksum == _checksum(payload):
                return payload
    return _unwritten.get(name)


def write(name: str, payload: bytes) -> None:
    """Keep a file, on disk if that is possible and otherwise in memory."""
    if folder := writable_folder():
        partial = folder / f"{name}.{os.urandom(4).hex()}"
        with suppress(OSError):
            try:
                partial.write_bytes(_checksum(payload) + b"\n" + payload)
                partial.replace(folder / name)
            finally:
                partial.unlink(missing_ok=True)
        with suppress(OSError):  # another process may be deleting the same files
            _delete_superseded(folder, name)
    if read(name) is None:
        _unwritten[name] = payload


def has_failed_to_write() -> bool:
    """Tell whether this process holds a kernel that no folder would take."""
    return bool(_unwritten)


@contextmanager
def locked(name: str) -> Iterator[bool]:
    """Lock a file against other processes, or yield False if one of them has done so.

    The lock only saves work. So this yields True where no lock can be had.
    """
    with ExitStack() as stack:
        is_free = True
        try:
            if folder := writable_folder():
                lock = folder / f"{name.partition('-')[0]}.lock"
                stack.enter_context(FileLock(lock, timeout=0, **_REAL_LOCKS_ONLY))
        except Timeout:
            is_free = False
        except (OSError, NotImplementedError):
            pass
        yield is_free


def _checksum(payload: bytes) -> bytes:
    return blake2b(payload).hexdigest().encode()


def _delete_superseded(folder: Path, name: str) -> None:
    """Delete the same function's files that were made from other source, or are too many."""
    function, sources, _ = name.split("-")
    files = sorted(folder.glob(f"{function}-*"), key=lambda file: -file.stat().st_mtime)
    for place, file in enumerate(files):
        if sources not in file.name or place >= _MOST_VARIANTS:
            file.unlink()
