"""Compile kernels in child processes, since one process can compile only one at a time.

A thread of the parent claims a kernel, sends it to its child in a pickle, and gets the bytes of the
file back. So a child knows nothing of locks or clusters. If it fails, nothing is lost: the kernel
stays missing, and whoever needs it compiles it and sees the error.
"""

import os
import pickle
import platform
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from itertools import takewhile
from threading import Event, Thread
from typing import Any, Protocol

import psutil

from sweep.compiler import cache
from sweep.compiler.claims import claim, is_claimed_here
from sweep.compiler.sources import digest
from sweep.subprocesses import OWN_SESSION, attach_to_parent, python_path

_CHILD = f"from ipm_sweep import sweep; from {__name__} import serve; serve()"
_MOST_CHILDREN = 5
"""More would not help a run, which has to wait for its largest kernel anyway."""
_FEWEST_KERNELS = 2
"""A child takes a second or two to start, so it must have this many kernels to expect."""
_SAMPLE_SECONDS = 0.2
"""The time over which the load of the cores is measured."""

_cores: ContextVar[int | None] = ContextVar("cores", default=None)


class Buildable(Protocol):
    """What is needed of `kernels.Kernel` here. It can be pickled, if it is an expected one."""

    @property
    def file(self) -> str:
        """Its name in the cache."""

    def is_ready(self) -> bool:
        """Tell whether it can be had without compiling."""

    def build(self) -> None:
        """Compile it in this thread, and put it into the cache."""


@contextmanager
def using_at_most(cores: int) -> Iterator[None]:
    """Keep the compilations that this thread begins to so many cores, its own included."""
    token = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(token)


def use_idle_cores(missing: Callable[[], list[Buildable]], over: Event) -> None:
    """Have the missing kernels compiled in the background, until the event `over` is set.

    Each child needs one of a few *places*, which are file locks. So the workers of a large machine,
    which all find the same cores idle, start no more children than one of them would.
    """
    places = list(range(min((_cores.get() or len(_usable_cores())) - 1, _MOST_CHILDREN)))

    def work_in(place: int) -> None:
        with cache.locked(f"child.{place}.{digest(platform.node())}") as is_free:
            if is_free:
                compile_in_child(takewhile(lambda _: not over.is_set(), missing()))

    def watch() -> None:
        children = 0
        while places and not over.is_set():
            unclaimed = sum(not is_claimed_here(kernel.file) for kernel in missing())
            if (useful := unclaimed // _FEWEST_KERNELS - children) <= 0:
                return
            for _ in range(min(_count_idle_cores(), len(places), useful)):
                children += 1
                _start_thread(partial(work_in, places.pop(0)))

    if places:
        _start_thread(watch)


def compile_in_child(kernels: Iterable[Buildable]) -> None:
    """Have a new process compile those of the kernels that nobody claims before it does."""
    with suppress(EOFError, OSError, pickle.UnpicklingError), _child() as child:
        pickle.load(child.stdout)  # nothing is claimed until the child can begin at once
        for kernel in kernels:
            with claim(kernel.file) as is_mine:
                if is_mine:
                    child.stdin.write(pickle.dumps(kernel))
                    child.stdin.flush()
                    if made := pickle.load(child.stdout):
                        cache.write(*made)


def _start_thread(function: Callable[[], None]) -> None:
    """Start a thread that has the same peers as this one."""
    Thread(target=copy_context().run, args=(function,), daemon=True).start()


def _usable_cores() -> set[int]:
    """Return the numbers of the cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def _count_idle_cores() -> int:
    loads = psutil.cpu_percent(_SAMPLE_SECONDS, percpu=True)
    usable = _usable_cores()
    return round(sum(1 - load / 100 for core, load in enumerate(loads) if core in usable))


@contextmanager
def _child() -> Iterator[Any]:
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _CHILD],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": python_path(), "OPENBLAS_NUM_THREADS": "1"},
        **OWN_SESSION,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def serve() -> None:
    """Be the child process: say that it is ready, and answer each kernel with its name and file."""
    from sweep.compiler import private

    answers = attach_to_parent()
    private.get_ready()
    answer: object = True
    while True:
        answers.write(pickle.dumps(answer))
        answers.flush()
        kernel = pickle.load(sys.stdin.buffer)
        kernel.build()
        payload = cache.read(kernel.file)
        answer = payload and (kernel.file, payload)
