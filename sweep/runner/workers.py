"""A run's view of a Dask cluster: units go in, outcomes come out, and nothing blocks the driver.

Each unit is one Dask task, which Dask places, steals and retries. The task asks for a Dask resource
that is named after the run. A worker offers that resource once it is enrolled, which means that its
versions have been checked and it has been sent the job. So no task is tied to one worker, and none
reaches a worker that has been refused.

Whatever waits on the network is a coroutine on the client's event loop. The driver's thread starts
them with `_spawn`, and hears from them through the queue `_events`.
"""

import asyncio
import pickle
import time
from collections.abc import Callable, Coroutine, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4
from weakref import WeakMethod

from distributed import Client, KilledWorker

from sweep.compiler import cache
from sweep.compiler.activity import Count
from sweep.errors import ClusterError
from sweep.runner import kernel_link, on_worker
from sweep.runner.blocks import Outcome, WorkUnit
from sweep.runner.compatibility import library_warnings, python_fault, release_fault
from sweep.runner.computing import Assignment
from sweep.runner.kernel_hub import KernelHub

COMPILING = "compiling"
"""The activity of a unit whose worker is compiling."""

_SHORTEST_POLL = 0.1
"""The seconds between two requests for the list of workers, just after it has changed."""
_LONGEST_POLL = 2.0
"""The same, when it has not changed for a while."""
_REPORT_INTERVAL = 1.0
"""The seconds between two requests for the workers' progress."""
_BUSY_REPORT_INTERVAL = 10.0
"""The same, while outcomes keep coming."""
_REPORT_TIMEOUT = 5.0
"""The seconds that the workers have to report their progress, or to hand over a kernel."""
_ANSWER_TIMEOUT = 60.0
"""The seconds that they, or the scheduler, have to answer anything else."""

_LOSSES_BEFORE_CHILD = 2
"""A unit that has been lost with its worker so often is computed in a child process."""


@dataclass
class _Call:
    """A call of `on_worker.execute` that is made by unpickling it.

    The task that Dask gets is `pickle.loads` of some bytes, so its scheduler needs no ipm-sweep.
    """

    arguments: tuple[str, str, WorkUnit]

    def __reduce__(self) -> tuple[Callable[..., Outcome], tuple[str, str, WorkUnit]]:
        return on_worker.execute, self.arguments


class Workers:
    """The workers of one run. Construction begins to enrol them, and `close` releases them.

    `local_cores` are those on which a worker may compile, if it is one of the driver's own.
    """

    def __init__(
        self, client: Client, assignment: Assignment, local_cores: int | None = None
    ) -> None:
        self.threads: dict[str, int] = {}
        """The threads of each worker that is enrolled and not paused, by its address."""
        self.running: dict[WorkUnit, tuple[float, str]] = {}
        """The fraction done and the activity of each unit that was running at the last report."""
        self.kernels: Count | None = None
        """How far compiling had got at the last report, if any worker was at it."""
        self.departures = 0
        """How many enrolled workers have left. The driver resets it whenever work is finished."""
        self.why_unusable = ""
        """Why a worker that is connected gets no work, with advice; empty if none was found."""
        self._client, self._assignment = client, assignment.pickled()
        self._local_cores = local_cores
        self._events: SimpleQueue[tuple[WorkUnit, Outcome] | str | Exception] = SimpleQueue()
        # Dask answers a key that it has seen with the old result, so keys are never reused.
        self._run, self._numbers = f"sweep-{uuid4().hex}", count()
        # The attributes from here to `_coroutines` are changed only on the event loop.
        self._last_outcome = 0.0
        self._seen: set[str] = set()
        self._enrolled: set[str] = set()
        self._paused: set[str] = set()
        self._sent: dict[str, tuple[WorkUnit, int, asyncio.Task[Any] | None]] = {}
        """By Dask key: the unit, how often it has been lost, and the coroutine that awaits it."""
        self._coroutines: set[asyncio.Task[None]] = set()
        self._hub = KernelHub(self._run, self._ask, lambda: self._enrolled)
        # Dask keeps a handler for as long as the client lives, so it must not hold on to the job.
        hear = WeakMethod(self._hear)
        client.subscribe_topic(self._run, lambda event: (method := hear()) and method(event))
        # A task that no worker can take yet makes an adaptive cluster start one.
        self._placeholder = client.submit(int, key=f"wait-{uuid4().hex}", resources={self._run: 1})
        self._spawn(self._track_workers())
        self._spawn(self._collect_reports())

    def send(self, unit: WorkUnit) -> None:
        """Submit a unit. Its outcome will come from `events`."""
        self._spawn(self._compute(unit, 0))

    def events(self, timeout: float) -> Iterator[tuple[WorkUnit, Outcome] | str]:
        """Wait up to `timeout` seconds for an outcome or a warning, then yield all that there are.

        An error on the event loop is raised here, as `ClusterError`.
        """
        with suppress(Empty):
            while not isinstance(event := self._events.get(timeout=timeout), Exception):
                yield event
                timeout = 0
            raise event
        if self._client.status in ("closing", "closed"):
            raise _cluster_lost(OSError())

    def stop(self) -> None:
        """Ask the kernels to return what they have finished."""
        self._spawn(self._ask(on_worker.stop, self._enrolled, self._run))

    def close(self) -> None:
        """Cancel what is under way, and have the workers forget the run."""

        async def close() -> None:
            for coroutine in self._coroutines:
                coroutine.cancel()
            await self._ask(on_worker.stop, self._enrolled, self._run, forget=True)

        self._placeholder.release()
        with suppress(Exception):  # the scheduler may be gone, or the client closed
            self._client.unsubscribe_topic(self._run)
            self._client.sync(close, callback_timeout=1)

    def _spawn(self, coroutine: Coroutine[Any, Any, Any]) -> None:
        """Start a coroutine on the client's loop, from any thread. Its error goes to `events`."""

        def start() -> None:
            self._coroutines.add(started := asyncio.ensure_future(coroutine))
            started.add_done_callback(end)

        def end(ended: "asyncio.Task[None]") -> None:
            self._coroutines.remove(ended)
            if not ended.cancelled() and (error := ended.exception()):
                self._events.put(error if isinstance(error, ClusterError) else _cluster_lost(error))

        if loop := self._client.loop:  # if the user has closed the client, `events` says so
            loop.add_callback(start)

    def _hear(self, event: tuple[float, tuple[str, str, str]]) -> None:
        """Act on what a worker says about a kernel. `kernel_link` describes these events."""
        _, (kind, name, worker) = event
        if kind == kernel_link.NOT_KEPT:
            self._events.put(cache.NOT_KEPT)
        elif cache.FILE_NAME.fullmatch(name):
            act = self._hub.answer if kind == kernel_link.WANTED else self._hub.collect
            self._spawn(act(worker, name))

    async def _compute(self, unit: WorkUnit, losses: int) -> None:
        """Submit a unit and queue its outcome. It has been lost with a worker `losses` times."""
        blocks = tuple(
            replace(b, in_child=b.in_child or losses >= _LOSSES_BEFORE_CHILD) for b in unit.blocks
        )
        # Dask predicts the duration of a task from others whose keys begin alike.
        key = f"sweep-{'cut' if unit.only_cuts else 'compute'}-{uuid4().hex}"
        future = self._client.submit(
            pickle.loads,
            pickle.dumps(_Call((self._run, key, replace(unit, blocks=blocks)))),
            key=key,
            resources={self._run: 1},
            # Cuts and probes go ahead of the other units, which keep the order of sending.
            priority=1 if unit.only_cuts or unit.is_probe else -next(self._numbers),
        )
        self._sent[key] = (unit, losses, asyncio.current_task())
        try:
            self._events.put((unit, await future))
            self._last_outcome = time.monotonic()
        except KilledWorker:  # Dask has seen too many workers die with it
            self._spawn(self._compute(unit, _LOSSES_BEFORE_CHILD))
        finally:
            del self._sent[key]
            future.release()

    def _send_again(self, keys: Iterable[str], *, lost: bool) -> None:
        """Withdraw these tasks, and submit their units under new keys.

        Dask counts the deaths of workers by key, and starts from zero with a new one. So `lost`
        adds one to the count that is kept here.
        """
        for unit, losses, waiting in [self._sent[key] for key in keys if key in self._sent]:
            if waiting and not waiting.cancelling() and waiting.cancel():
                self._spawn(self._compute(unit, losses + lost))

    async def _track_workers(self) -> None:
        """Keep asking the scheduler for its workers, enrol new ones, and note which have left."""
        scheduler, pause, first = self._client.scheduler, _SHORTEST_POLL, True
        while True:
            present = await asyncio.wait_for(scheduler.ncores(), _ANSWER_TIMEOUT)
            unpaused = present and await asyncio.wait_for(
                scheduler.ncores_running(), _ANSWER_TIMEOUT
            )
            self.departures += len(self._enrolled - present.keys())
            self._enrolled &= present.keys()
            self._paused = self._enrolled - unpaused.keys()
            if self._paused:
                self.why_unusable = f"worker {min(self._paused)} is paused: give it more memory"
            self.threads = {w: threads for w, threads in unpaused.items() if w in self._enrolled}
            # Workers tend to come and go in groups, so after a change the next request is soon.
            pause = min(1.5 * pause, _LONGEST_POLL if self.threads else _SHORTEST_POLL)
            if self._seen != present.keys():
                pause = _SHORTEST_POLL
            if new := present.keys() - self._seen:
                self._spawn(self._enrol(new, unpaused, first))
                first = False
            self._seen = set(present)
            await asyncio.sleep(pause + len(present) / 500)

    async def _check_versions(self, workers: set[str], first: bool) -> tuple[set[str], set[str]]:
        """Return the workers that are accepted, and those that are refused.

        One that does not answer is in neither set. If these are the `first` workers of the run,
        a refusal raises `ClusterError`, and nothing is computed. Later it is only a warning.
        """
        scheduler, ours = self._client.scheduler, on_worker.versions()
        # Dask itself answers this, so another Python is found out before it is sent any code.
        asking = scheduler.broadcast(msg={"op": "versions"}, workers=[*workers], on_error="ignore")
        pythons = {w: found["host"]["python"] for w, found in (await asking).items()}
        faults = {w: fault for w, theirs in pythons.items() if (fault := python_fault(theirs))}
        answers = await self._ask(on_worker.versions, pythons.keys() - faults.keys())
        for worker, theirs in answers.items():
            if fault := release_fault(ours, theirs):
                faults[worker] = fault
        for worker in sorted(faults):
            self.why_unusable = (
                f"worker {worker} {faults[worker]}: "
                "install the same Python and release of ipm-sweep there and restart the worker"
            )
            if first:
                raise ClusterError(self.why_unusable)
            self._events.put(f"{self.why_unusable}. It gets no work")
        accepted = answers.keys() - faults.keys()
        for warning in library_warnings(ours, [answers[worker] for worker in accepted]):
            self._events.put(warning)
        return accepted, set(faults)

    async def _enrol(self, workers: set[str], unpaused: dict[str, int], first: bool) -> None:
        """Check new workers, and send the job to those that pass."""
        accepted, refused = await self._check_versions(workers, first)
        terms = self._run, self._assignment, self._local_cores
        answers = await self._ask(on_worker.enrol, accepted, *terms)
        enrolled = {worker for worker, error in answers.items() if error is None}
        self._seen -= workers - enrolled - refused  # asked again, if they are still there
        self._enrolled |= enrolled
        self.threads = self.threads | {w: unpaused[w] for w in enrolled & unpaused.keys()}
        if enrolled:
            self._placeholder.release()
            # A new resource does not make Dask look again at the tasks that wait for it.
            states = await self._client.scheduler.get_task_status(keys=list(self._sent))
            self._send_again((k for k, state in states.items() if state == "no-worker"), lost=True)

    async def _collect_reports(self) -> None:
        """Keep asking the workers what they are running, and move waiting units off paused ones."""
        asked = time.monotonic()
        while True:
            await asyncio.sleep(_REPORT_INTERVAL + len(self._enrolled) / 50)
            # Asking costs as much as a unit, and is of little use while outcomes keep coming.
            now = time.monotonic()
            if now < min(self._last_outcome + 2 * _REPORT_INTERVAL, asked + _BUSY_REPORT_INTERVAL):
                continue
            asked = now
            paused, reports = set(self._paused), {}
            answers = await self._ask(on_worker.report, self._enrolled, self._run)
            for worker, report in answers.items():
                if report is None:  # it has come back at the same address
                    self._enrolled.discard(worker)
                    self._seen.discard(worker)
                elif isinstance(report, dict):
                    reports[worker] = report
            by_key = {key: news for report in reports.values() for key, news in report.items()}
            self._follow_compiling(reports)
            self.running = {
                self._sent[key][0]: (fraction, COMPILING if isinstance(doing, Count) else doing)
                for key, (fraction, doing) in by_key.items()
                if key in self._sent
            }
            if paused := paused & reports.keys():  # Dask never steals a worker's only task
                held = await self._client.scheduler.processing()
                waiting = (key for w in paused for key in held.get(w, ()) if key not in by_key)
                self._send_again(waiting, lost=False)

    def _follow_compiling(self, reports: dict[str, dict[str, tuple[float, Any]]]) -> None:
        """Note the count of the worker that is furthest behind, and have idle workers help it."""
        counts = {
            worker: doing
            for worker, report in reports.items()
            for _, doing in report.values()
            if isinstance(doing, Count)
        }
        last = max(counts, key=lambda w: counts[w].needed - counts[w].ready, default=None)
        self.kernels = counts[last] if last else None
        if last and (idle := {worker for worker, report in reports.items() if not report}):
            self._spawn(self._hub.employ(idle, last))

    async def _ask(
        self, function: Callable[..., Any], workers: set[str], *arguments: Any, **named: Any
    ) -> dict[str, Any]:
        """Call a function of `on_worker` on these workers, and return each one's answer or error.

        A worker that cannot be reached is left out. If any takes too long, all are.
        """
        answers = {}
        with suppress(TimeoutError):
            if workers:
                asking = self._client.run(
                    function, *arguments, workers=[*workers], on_error="return", **named
                )
                is_urgent = function in (on_worker.report, on_worker.cached_kernel)
                timeout = _REPORT_TIMEOUT if is_urgent else _ANSWER_TIMEOUT
                answers = await asyncio.wait_for(asking, timeout)
        return {w: answer for w, answer in answers.items() if not isinstance(answer, OSError)}


def _cluster_lost(error: BaseException) -> ClusterError:
    """Return the error that tells the user of a failure in talking to the cluster."""
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    if isinstance(error, OSError | CancelledError):
        cause = "the scheduler does not answer"
    lost = ClusterError(
        f"lost the cluster ({cause}). "
        "Finished cells are stored: run the same command again to finish the rest"
    )
    lost.__cause__ = error
    return lost
