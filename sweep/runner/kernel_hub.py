"""The driver's part in sharing compiled kernels among workers that may share no folder.

A worker that lacks a kernel asks the driver for it by name; see `kernel_link`. The name
covers the kind of processor and all versions, so the driver need not know what a kernel is. It
looks in its own cache and then at a few other workers. If none has the kernel, the first worker to
ask is told to compile it, and the others to ask again. The driver keeps each kernel in its own
cache, so the workers of its next run compile nothing, even if they are new. While any worker is
compiling, the driver has those without a task compile the other kernels that it will need.

All of this runs on the client's event loop.
"""

import asyncio
from collections.abc import Awaitable, Callable
from itertools import islice
from typing import Any

from sweep.compiler import cache
from sweep.runner import on_worker
from sweep.runner.kernel_link import Answer

_WORKERS_SEARCHED = 8
"""At most this many workers are asked for a kernel before it is compiled."""
_WORKERS_EMPLOYED = 8
"""At most this many idle workers compile for the others."""

Ask = Callable[..., Awaitable[dict[str, Any]]]
"""`ask(function, workers, *arguments)` calls a function on workers, and returns their answers."""


class KernelHub:
    """Who has and who compiles each kernel of the run `run`. `workers()` are those enrolled now."""

    def __init__(self, run: str, ask: Ask, workers: Callable[[], set[str]]) -> None:
        self._run, self._ask, self._workers = run, ask, workers
        self._searches: dict[str, asyncio.Future[None]] = {}
        """For each kernel that has been wanted, the one search for it among the workers."""
        self._compilers: dict[str, str] = {}
        """The worker that is compiling each kernel."""

    async def answer(self, worker: str, name: str) -> None:
        """Give a worker the kernel that it wants, or tell it who is to compile that."""
        if cache.read(name) is None:
            if name not in self._searches:
                others = set(islice(self._workers() - {worker}, _WORKERS_SEARCHED))
                self._searches[name] = asyncio.ensure_future(self._fetch(others, name))
            await self._searches[name]
        payload = cache.read(name)
        if payload is None and self._compilers.get(name) not in self._workers():
            self._compilers[name] = worker  # nobody has begun, or that worker has left
        answer = Answer(payload, is_yours=payload is None and self._compilers[name] == worker)
        await self._ask(on_worker.hear, {worker}, self._run, name, answer)

    async def collect(self, worker: str, name: str) -> None:
        """Fetch a kernel that a worker has compiled. If it has failed, another may try."""
        await self._fetch({worker}, name)
        if self._compilers.get(name) == worker:
            del self._compilers[name]

    async def employ(self, idle: set[str], compiling: str) -> None:
        """Have some idle workers compile the kernels that the worker `compiling` still lacks."""
        answer = await self._ask(on_worker.lacking_kernels, {compiling})
        if isinstance(kernels := answer.get(compiling), bytes):
            employed = set(sorted(idle)[:_WORKERS_EMPLOYED])
            await self._ask(on_worker.compile_ahead, employed, self._run, kernels)

    async def _fetch(self, workers: set[str], name: str) -> None:
        answers = await self._ask(on_worker.cached_kernel, workers, name)
        payloads = [answer for answer in answers.values() if isinstance(answer, bytes)]
        if payloads and cache.read(name) is None:
            cache.write(name, payloads[0])
