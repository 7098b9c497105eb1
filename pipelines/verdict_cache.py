"""The user's cache of verdicts, which spares a command the analysis of stores that are unchanged.

An entry is JSON, under a key that is a digest of everything that it depends on. So no entry is ever
out of date: after any change it is merely not found. Trouble with the cache costs an analysis and
nothing else.

The cache is in the user's folder, and not in the store. A store may be read-only or remote, one
verdict may rest on several, and a verdict that came with somebody else's store would have to be
taken on trust.
"""

import json
import os
import platform
import sys
from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from analysis.output import write
from sweep.errors import InputError
from sweep.store.fingerprint import fingerprint

_PACKAGES = [Path(__file__).parents[1] / name for name in ("analysis", "pipelines", "sweep")]
_LIBRARIES = (
    *("dask", "highspy", "ipm-sweep", "jinja2", "matplotlib", "mpmath", "numba", "numcodecs"),
    *("numpy", "pandas", "plotly", "pyarrow", "python-flint", "scipy", "xarray"),
)
"""The distributions that take part in reading a store, analysing it, or writing a report."""
_MOST_ENTRIES = 1000
_MOST_BYTES = 100_000_000
"""Beyond either limit, the entries that have gone unused the longest are deleted."""


def key_of(stores: Sequence[str]) -> str:
    """Return the key of the verdicts on these stores. Raise `StoreError` if one does not open."""
    # A verdict names its stores as they were typed, or relative to the working folder.
    places = [*stores, str(Path.cwd())]
    source = [sha256(file.read_bytes()).hexdigest() for file in _source_files()]
    versions = [sys.version, platform.machine(), *map(_version, _LIBRARIES)]
    parts = [list(map(fingerprint, stores)), places, source, versions]
    return sha256(json.dumps(parts).encode()).hexdigest()


def read(key: str) -> Any:
    """Return the entry under a key, or None if there is none that is whole."""
    with suppress(OSError, RuntimeError):  # the latter is for a user without a home folder
        file = _folder() / key
        checksum, _, text = file.read_bytes().partition(b"\n")
        if checksum == _checksum(key, text):
            with suppress(OSError):
                os.utime(file)  # marks it as used
            return json.loads(text)
    return None


def keep(key: str, entry: Any) -> None:
    """Write an entry, if that is possible and the code that made it is the code in its key."""
    with suppress(OSError, RuntimeError, InputError):
        # After an upgrade during a long run, the files are not what this process has imported.
        started = psutil.Process().create_time()
        if any(file.stat().st_ctime > started for file in _source_files()):
            return
        text = json.dumps(entry).encode()
        _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        write(_folder() / key, _checksum(key, text) + b"\n" + text)
        _trim()


def _folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ipm-sweep", "verdicts")


def _checksum(key: str, text: bytes) -> bytes:
    return sha256(key.encode() + text).hexdigest().encode()


def _trim() -> None:
    files = {file: file.stat() for file in _folder().iterdir()}
    size = 0
    for number, file in enumerate(sorted(files, key=lambda file: -files[file].st_mtime)):
        size += files[file].st_size
        if number >= _MOST_ENTRIES or (number and size > _MOST_BYTES):
            file.unlink(missing_ok=True)


def _source_files() -> list[Path]:
    """Return the files of ipm-sweep's packages, with the templates and styles of a report."""
    found = []
    for package in _PACKAGES:
        for parent, folders, names in os.walk(package):
            folders[:] = [name for name in folders if name != "__pycache__"]
            found += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(found)


def _version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None
