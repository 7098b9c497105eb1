"""Where a command's results go."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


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
    from analysis.output import replacing

    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        yield file
