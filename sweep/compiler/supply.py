"""Get a missing kernel into the cache, with as little waiting as possible.

An engine says which kernels it expects to need:

    with expecting(lambda: kernels_in("sweep.engines.dense", "sweep.lp")):
        ...

That costs nothing while all are in the cache. Once one is missing, the others are compiled ahead of
their use: by this thread whenever it would have to wait for somebody else, by child processes on
idle cores, and by a run's idle workers, which learn what is `lacking` from their driver.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

from sweep.compiler import cache
from sweep.compiler.activity import Count, check_permission, compilation
from sweep.compiler.claims import claim, warn_if_not_kept
from sweep.compiler.idle_cores import Buildable, use_idle_cores

_PATIENCE_SECONDS = 120.0
"""How long to wait for somebody else's compilation before compiling as well."""
_LONGEST_PAUSE = 3.0
"""Attempts to claim a kernel grow rarer, until they are this many seconds apart."""
_POLL_SECONDS = 0.1


class Expectation:
    """The kernels that some work is likely to need, the slowest to compile first."""

    def __init__(self, find: Callable[[], list[Buildable]]) -> None:
        self._find = find
        self._needed: dict[Buildable, bool] = {}
        """Whether each kernel is ready, as far as is known. It is filled at the first miss."""
        self._expected: list[Buildable] = []
        self._is_kept = True
        self.over = Event()
        """This is set when the work has ended."""

    def note_missing(self, kernel: Buildable) -> None:
        """Count a kernel among the needed ones. The first call sets the idle cores to work."""
        if not self._needed:
            self._expected, self._is_kept = self._find(), cache.writable_folder() is not None
            self._needed = dict.fromkeys(self._expected, False)
            use_idle_cores(self.missing, self.over)
        self._needed.setdefault(kernel, False)

    def missing(self) -> list[Buildable]:
        """Return the expected kernels that are not compiled yet."""
        return [kernel for kernel in self._expected if not self._is_ready(kernel)]

    def count(self) -> Count:
        """Return how many of the needed kernels are ready. Any thread may ask."""
        needed = list(self._needed)
        return Count(sum(map(self._is_ready, needed)), len(needed), self._is_kept)

    def _is_ready(self, kernel: Buildable) -> bool:
        self._needed[kernel] = self._needed[kernel] or kernel.is_ready()
        return self._needed[kernel]


_expectation: ContextVar[Expectation | None] = ContextVar("expectation", default=None)
_waited_for: list[Expectation] = []
"""The expectation of each thread that is inside `supply`."""


@contextmanager
def expecting(find: Callable[[], list[Buildable]]) -> Iterator[None]:
    """Say which kernels this thread is about to need. `find` is called only if one is missing."""
    expectation = Expectation(find)
    token = _expectation.set(expectation)
    try:
        yield
    finally:
        expectation.over.set()
        _expectation.reset(token)


def supply(kernel: Buildable) -> None:
    """Return once the kernel is ready, whether this process has compiled it or another has."""
    if kernel.is_ready():
        return
    expectation = _expectation.get() or Expectation(list)
    check_permission()
    expectation.note_missing(kernel)
    with compilation(expectation.count), _unfulfilled(expectation):
        untried, began = expectation.missing(), time.monotonic()
        while not build_if_unclaimed(kernel) and not kernel.is_ready():
            waited = time.monotonic() - began
            if waited > _PATIENCE_SECONDS:
                kernel.build()
            elif untried:
                build_if_unclaimed(untried.pop(0))
            else:
                _watch_cache(kernel, min(waited / 5, _LONGEST_PAUSE))
    warn_if_not_kept()


@contextmanager
def _unfulfilled(expectation: Expectation) -> Iterator[None]:
    _waited_for.append(expectation)
    try:
        yield
    finally:
        _waited_for.remove(expectation)


def lacking() -> list[Buildable]:
    """Return the expected kernels that some thread of this process is still without."""
    return [kernel for expectation in _waited_for.copy() for kernel in expectation.missing()]


def _watch_cache(kernel: Buildable, seconds: float) -> None:
    """Wait about so long, or until the kernel is in the cache. Unlike a claim, that asks nobody."""
    for _ in range(1 + int(seconds / _POLL_SECONDS)):
        time.sleep(_POLL_SECONDS)
        if kernel.is_ready():
            return


def build_if_unclaimed(kernel: Buildable) -> bool:
    """Compile a kernel in this thread unless it is ready or claimed, and tell whether it did."""
    if kernel.is_ready():
        return False
    with claim(kernel.file) as is_mine:
        if is_mine:
            kernel.build()
        return is_mine
