"""Whether this process is compiling, so that a progress display can say so.

This module stands apart because asking must not import Numba, which is slow.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_under_way: list[None] = []
"""One entry for each compilation. Unlike a counter, a list needs no lock between threads."""
_forbidden = ContextVar("forbidden", default=False)


class NotCompiled(BaseException):
    """A kernel is needed that is not on disk, and `without_compiling` forbids compiling it.

    It is no `Exception`, because the engines take those for the failure of a cell.
    """


@contextmanager
def without_compiling() -> Iterator[None]:
    """Make this thread raise `NotCompiled` wherever it would compile."""
    token = _forbidden.set(True)
    try:
        yield
    finally:
        _forbidden.reset(token)


def check_permission() -> None:
    """Raise `NotCompiled` if this thread may not compile."""
    if _forbidden.get():
        raise NotCompiled


def compiling() -> bool:
    """Tell whether a thread is compiling, or waiting for another process to do so."""
    return bool(_under_way)


@contextmanager
def compilation() -> Iterator[None]:
    """Make `compiling` true for as long as the block runs."""
    _under_way.append(None)
    try:
        yield
    finally:
        _under_way.pop()
