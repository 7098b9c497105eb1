"""Where a command's results go."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from sweep.errors import InputError


@contextmanager
def results_file(path: Path | None) -> Iterator[IO[str]]:
    """Yield standard output, or a file that takes the place of `path` only once it is whole."""
    if path is None or str(path) == "-":
        try:
            yield sys.stdout
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader, such as head, has all that it wanted. Python flushes once more on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return
    check_destination(path)
    if path.exists() and not path.is_file():  # a device or a named pipe cannot be replaced
        with path.open("w", encoding="utf-8", newline="") as file:
            yield file
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_destination(path: Path) -> None:
    """Make the directory of a file that is to be written, or say why it cannot be."""
    if path.is_dir():
        raise InputError(f"{path} is a directory; name a file to write")
    path.parent.mkdir(parents=True, exist_ok=True)
