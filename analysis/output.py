"""Check where a file is to go before the work is done, and write it whole or not at all."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sweep.errors import InputError

REPORT_SUFFIXES = (".html", ".htm", ".md")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".html", ".htm")
FORMATS = ("pdf", "svg", "png")
"""The formats in which the figures of a report can be written."""


def target(path: str | os.PathLike[str], suffixes: Collection[str]) -> Path:
    """Return the path of a file to write, if its name ends in one of the suffixes."""
    file = Path(path).expanduser()
    if file.suffix.lower() not in suffixes:
        raise InputError(f"{file}: the name must end in one of {', '.join(suffixes)}")
    if os.path.isdir(file):  # noqa: PTH112 (pathlib raises for a name that is too long)
        raise InputError(f"{file} is a directory; give the name of a file")
    directory(file.parent)
    return file


def directory(path: str | os.PathLike[str]) -> Path:
    """Return the path of a directory that exists or could be made."""
    folder = Path(path).expanduser()
    for place in (folder, *folder.parents):
        if os.path.exists(place) and not os.path.isdir(place):  # noqa: PTH110, PTH112
            raise InputError(f"{place} is a file, not a directory; choose another path")
    return folder


def figure_formats(given: str | Sequence[str]) -> list[str]:
    """Return the formats of figures that the user has named, each once."""
    words = [given] if isinstance(given, str) else given
    names = [name.strip(" .").lower() for word in words for name in word.split(",")]
    if not names or not set(names) <= set(FORMATS):
        raise InputError(f"format: choose from {', '.join(FORMATS)}, not {', '.join(names)!r}")
    return list(dict.fromkeys(names))


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """Yield a path to write, which then replaces the file at once, or not at all."""
    try:
        if file.exists() and not file.is_file():  # a device or a named pipe cannot be replaced
            yield file
            return
        final = file.resolve()
        final.parent.mkdir(parents=True, exist_ok=True)
        partial = final.with_name(f".{os.getpid()}.partial")
        try:
            yield partial
            partial.replace(final)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror or error}") from None


def write(file: Path, content: str | bytes) -> None:
    """Replace a file's content at once. Text is written as UTF-8."""
    with replacing(file) as path:
        path.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
