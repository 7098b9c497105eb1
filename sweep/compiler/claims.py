"""Decide who compiles a kernel, of all the threads, processes and hosts that lack it.

Whoever *claims* a kernel compiles it, and the others find it in the cache afterwards. Threads agree
through a set, the processes that share a folder through a file lock, and the workers of a cluster
through their `Peers`. A claim never waits, so that a process can look for other work instead.
"""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from threading import Event
from typing import Protocol

from sweep.compiler import cache
from sweep.errors import SweepWarning


class Peers(Protocol):
    """Processes that need the same kernels, but may share no folder with this one."""

    def claim(self, name: str) -> bool:
        """Tell whether this process is to compile a kernel. If a peer has it, cache it instead."""

    def release(self, name: str) -> None:
        """End a claim. The kernel is now in the cache, unless compiling it has failed."""

    def warn_not_kept(self) -> None:
        """See that the user learns, only once for all peers, that no folder can be written to."""


_peers: ContextVar[Peers | None] = ContextVar("peers", default=None)
_has_warned = Event()
_claimed_here: dict[str, object] = {}
"""The kernels that threads of this process have claimed, each with a token of its claim."""


@contextmanager
def sharing_with(peers: Peers) -> Iterator[None]:
    """Make this thread's claims known to these peers."""
    token = _peers.set(peers)
    try:
        yield
    finally:
        _peers.reset(token)


def warn_if_not_kept() -> None:
    """Warn if a kernel could be written to no folder, but only once."""
    if not cache.has_failed_to_write():
        return
    if peers := _peers.get():
        peers.warn_not_kept()
    elif not _has_warned.is_set():
        _has_warned.set()
        warnings.warn(cache.NOT_KEPT, SweepWarning, stacklevel=2)


def is_claimed_here(name: str) -> bool:
    """Tell whether a thread of this process has claimed a kernel."""
    return name in _claimed_here


@contextmanager
def claim(name: str) -> Iterator[bool]:
    """Yield whether the caller is to compile a kernel, which is so if nobody has it or is at it."""
    with ExitStack() as held:
        yield _take(name, held)


def _take(name: str, held: ExitStack) -> bool:
    """Try to claim a kernel. Whatever has been taken on the way is given back by `held`."""
    token = object()
    if _claimed_here.setdefault(name, token) is not token:
        return False
    held.callback(_claimed_here.pop, name)
    if not held.enter_context(cache.locked(name)) or cache.read(name) is not None:
        return False
    if peers := _peers.get():
        if not peers.claim(name):
            return False
        held.callback(peers.release, name)
    return True
