"""Whether this process is compiling and how far it has got, so that a display can say so.

This module stands apart because asking must not import Numba, which is slow.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Count:
    """How many of the kernels that some work needs are compiled. It prints as a short sentence."""

    ready: int
    needed: int
    is_kept: bool = True
    """Whether what is compiled will be on disk for the next run."""

    def __str__(self) -> str:
        place = f" kernel {min(self.ready + 1, self.needed)} of {self.needed}" * (self.needed > 1)
        outlook = "this happens only once" if self.is_kept else "this cannot be kept on disk"
        return f"compiling{place}; {outlook}"


_under_way: list[Callable[[], Count]] = []
"""For each compilation, the function that counts. Unlike a counter, a list needs no lock."""
_listener: ContextVar[Callable[[Count], None] | None] = ContextVar("listener", default=None)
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


def progress() -> Count | None:
    """Return how far the compilation has got, or None if there is none."""
    return next((count() for count in _under_way.copy()), None)


@contextmanager
def listening(listener: Callable[[Count], None]) -> Iterator[None]:
    """Call `listener` whenever this thread finds that a kernel has to be compiled."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def compilation(count: Callable[[], Count] = lambda: Count(0, 1, is_kept=False)) -> Iterator[None]:
    """Make `compiling` true for as long as the block runs, or raise `NotCompiled`."""
    check_permission()
    if listener := _listener.get():
        listener(count())
    _under_way.append(count)
    try:
        yield
    finally:
        _under_way.remove(count)
