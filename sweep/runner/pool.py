"""The workers of a cluster, as a source of events that never blocks the driver.

Each block is pinned to one worker that has passed its check. Dask then neither retries a block
that killed its worker nor blames the innocent: the driver knows what each worker held, and
decides. Everything that waits on the network is a coroutine on the client's own event loop.
"""

import asyncio
import operator
import time
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

import cloudpickle
import dask.config
from distributed import Client, Future, KilledWorker

from sweep.errors import ClusterError
from sweep.job import Job
from sweep.runner import admission
from sweep.runner.agent import Outcome, pack
from sweep.runner.blocks import Block

# Seconds.
_ROLL_CALL, _QUIET_ROLL_CALL = 0.05, 0.5
_LONG_CELL = 1.0
_SILENCE = 60.0


@dataclass(frozen=True)
class Joined:
    worker: str
    threads: int
    caution: str | None


@dataclass(frozen=True)
class Rejected:
    objection: str


@dataclass(frozen=True)
class Left:
    """The blocks that the worker held will not return."""

    worker: str


@dataclass(frozen=True)
class Returned:
    worker: str
    block: Block
    outcome: Outcome


Event = Joined | Rejected | Left | Returned


class Pool:
    def __init__(self, client: Client, job: Job) -> None:
        self.fractions: dict[Block, float] = {}
        """How far each block that is one long cell has got."""
        self._client = client
        self._job = cloudpickle.dumps(job)
        self._versions = admission.version_probe()()
        self._events: SimpleQueue[Event | Exception] = SimpleQueue()
        # Dask answers a key that it has seen with the old result, so keys are never reused.
        self._run = uuid4().hex
        self._numbers = count()
        # These belong to the event loop.
        self._known: set[str] = set()
        self._agents: dict[str, Future] = {}
        self._tasks: dict[asyncio.Task[None], str | None] = {}
        self._sent: dict[str, tuple[str, Block, float]] = {}
        self._spawn(self._call_roll())
        self._spawn(self._follow_long_cells())

    def send(self, worker: str, block: Block) -> None:
        self._spawn(self._compute(worker, block), worker)

    def events(self, timeout: float) -> Iterator[Event]:
        """Wait for an event, then yield all that there are."""
        with suppress(Empty):
            event = self._events.get(timeout=timeout)
            while True:
                if isinstance(event, Exception):
                    raise event
                yield event
                event = self._events.get_nowait()

    def stop(self) -> None:
        """Ask the kernels to return what they have finished."""
        self._spawn(self._stop())

    def close(self) -> None:
        def cancel() -> None:
            for task in self._tasks:
                task.cancel()
            for agent in self._agents.values():
                agent.release()

        self._soon(cancel)

    def _soon(self, callback: Callable[[], None]) -> None:
        if loop := self._client.loop:  # if the user has closed the client, `check` says so
            loop.add_callback(callback)

    def _spawn(self, coroutine: Coroutine[Any, Any, None], worker: str | None = None) -> None:
        def start() -> None:
            task = asyncio.ensure_future(coroutine)
            self._tasks[task] = worker
            task.add_done_callback(self._finished)

        self._soon(start)

    def _finished(self, task: "asyncio.Task[None]") -> None:
        del self._tasks[task]
        if not task.cancelled() and (error := task.exception()):
            self._events.put(error if isinstance(error, ClusterError) else _lost(error))

    def check(self) -> None:
        """Raise if the client has given up on its scheduler."""
        if self._client.status in ("closing", "closed"):
            raise _lost(OSError("the client is closed"))

    async def _call_roll(self) -> None:
        first, pause = True, _ROLL_CALL
        while True:
            present = await asyncio.wait_for(self._client.nthreads(), _SILENCE)
            # Workers come and go in company, so after a change the next call is soon.
            pause = (
                min(1.1 * pause, _QUIET_ROLL_CALL) if present.keys() == self._known else _ROLL_CALL
            )
            for worker in self._known - present.keys():
                self._drop(worker)
            if new := {worker: present[worker] for worker in present.keys() - self._known}:
                self._spawn(self._examine(new, first))
                first = False
                self._known |= new.keys()
            await asyncio.sleep(pause + len(present) / 500)

    async def _examine(self, workers: dict[str, int], first: bool) -> None:
        """Check new workers. One that was there from the start must pass, or nothing is run."""
        probe = admission.version_probe()
        replies = await self._client.run(probe, workers=list(workers), on_error="return")
        answers = {w: reply for w, reply in replies.items() if not isinstance(reply, OSError)}
        objections = {w: admission.objection(w, versions) for w, versions in answers.items()}
        if first and any(objections.values()):
            raise ClusterError(min(filter(None, objections.values())))
        self._known -= workers.keys() - answers.keys()  # asked again, if they are still there
        for worker, objection in objections.items():
            if objection:
                self._events.put(Rejected(objection))
            elif worker in self._known:
                caution = admission.caution(self._versions, answers[worker])
                self._spawn(self._admit(Joined(worker, workers[worker], caution)), worker)

    async def _admit(self, joined: Joined) -> None:
        key = f"sweep-agent-{self._run}-{next(self._numbers)}"
        # A user's files make a large task, of which Dask would warn. It is sent once a worker.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            agent = self._submit(joined.worker, key, admission.agent_factory(), key, self._job)
        while not agent.done():  # distributed.wait needs a default client, and we set none
            await asyncio.sleep(_ROLL_CALL / 5)
        if agent.status == "error":
            raise ClusterError(
                f"worker {joined.worker} cannot load the job ({await agent.exception()!r}): "
                "install the same release of ipm-sweep there and restart the worker"
            )
        self._agents[joined.worker] = agent
        self._events.put(joined)

    async def _compute(self, worker: str, block: Block) -> None:
        if worker not in self._agents:
            return  # it has left, and the driver is about to hear so
        key = f"sweep-block-{self._run}-{next(self._numbers)}"
        cells = pack(block.index)
        future = self._submit(worker, key, operator.call, self._agents[worker], key, cells)
        self._sent[key] = (worker, block, time.monotonic())
        try:
            self._events.put(Returned(worker, block, await future))
        except KilledWorker:  # it came back at the same address between two roll calls
            self._drop(worker)
        finally:
            del self._sent[key]
            future.release()

    def _submit(self, worker: str, key: str, *call: Any) -> Future:
        # Without a priority, a worker may start on the later of two blocks.
        return self._client.submit(*call, key=key, workers=[worker], priority=-next(self._numbers))

    def _drop(self, worker: str) -> None:
        self._known.discard(worker)
        for task, owner in self._tasks.items():
            if owner == worker:
                task.cancel()
        if self._agents.pop(worker, None) is not None:
            self._events.put(Left(worker))

    async def _follow_long_cells(self) -> None:
        while True:
            await asyncio.sleep(_LONG_CELL + len(self._agents) / 50)
            long_ago = time.monotonic() - _LONG_CELL
            busy = {
                w for w, block, sent in self._sent.values() if len(block) == 1 and sent < long_ago
            }
            self.fractions = {
                self._sent[key][1]: fraction
                for answer in await self._ask("fractions_done", busy)
                for key, fraction in answer.items()
                if key in self._sent
            }

    async def _stop(self) -> None:
        await self._ask("stop", {worker for worker, _, _ in self._sent.values()})

    async def _ask(self, function: str, workers: set[str]) -> list[Any]:
        """Call a function of the agent's module. A worker that does not answer is left out."""
        names = [self._agents[worker].key for worker in workers & self._agents.keys()]
        if names:
            with suppress(OSError):
                call = self._client.run(
                    admission.remote(function), names, workers=list(workers), on_error="ignore"
                )
                return list((await asyncio.wait_for(call, 5)).values())
        return []


def _lost(error: BaseException) -> ClusterError:
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    if isinstance(error, OSError | CancelledError):
        cause = "the scheduler does not answer"
    lost = ClusterError(
        f"lost the cluster ({cause}). "
        "Finished cells are stored: run the same command again to finish the rest"
    )
    lost.__cause__ = error
    return lost
