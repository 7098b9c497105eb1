"""The driver's loop: send units to the workers, and hand what they return to the writer.

All of it runs in one thread. The network is left to `Workers`, so the loop waits only for the next
outcome, or for the store.
"""

import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from threading import Event

from sweep.clusters.session import Session
from sweep.errors import ClusterError, SweepWarning
from sweep.jobs.job import Job
from sweep.runner.backlog import Backlog
from sweep.runner.blocks import Outcome, WorkUnit
from sweep.runner.failures import Failures
from sweep.runner.long_cells import LongCells
from sweep.runner.more_digits import MoreDigits
from sweep.runner.progress import Countdown, Progress
from sweep.runner.workers import COMPILING, Workers
from sweep.runner.workload import Workload
from sweep.store.arrays import Store
from sweep.store.labels import coordinates
from sweep.store.writer import Writer
from sweep.units import duration

_POLL_SECONDS = 0.1
"""The longest wait for an outcome, before the loop reports progress and looks for a stop."""
_STOP_SECONDS = 2.0
"""How long a stopped run waits for the workers to return what they have finished."""
_WARN_AFTER_SECONDS = 10.0
"""After so long without a worker, the user is told that the run is waiting."""

_FEW_CELLS = 32
"""If no more cells than this are left, it is quicker to compute them than to probe them."""
_MOST_DEPARTURES = 20
"""The run ends if more workers than this, plus three times the cluster's largest size, leave in a
row with nothing finished."""


class Driver:
    """Computes one workload on a cluster. Call `await_workers`, and then `compute`."""

    def __init__(
        self, job: Job, workload: Workload, session: Session, workers: Workers, stop: Event
    ) -> None:
        self._job, self._workload, self._session = job, workload, session
        self._workers, self._stop = workers, stop
        self._failures, self._countdown = Failures(), Countdown()
        self._sent: set[WorkUnit] = set()
        """The units that have been sent and have not returned."""
        self._cells = workload.cells
        self._done = self._failed = self._pieces = 0
        self._most_workers = 1
        self._seconds_done = 0.0
        """The estimated seconds of the work that is finished."""
        self._last_had_workers = time.monotonic()
        self._warned: set[str] = set()

    def await_workers(self) -> bool:
        """Wait until a worker is ready for this run. Return False if the run is stopped first."""
        while not self._workers.threads and not self._stop.is_set():
            self._receive(_POLL_SECONDS / 5)
        return not self._stop.is_set()

    def compute(self, store: Store, report: Callable[[Progress], None], *, force: bool) -> bool:
        """Compute the workload into the store, and tell whether every cell was reached.

        Whatever the workers have returned is written, even after a stop or an error. With `force`
        the run goes on however many cells fail.
        """
        self._writer = Writer(store, {block.chunk: block.cells for block in self._workload.chunks})
        self._long_cells = LongCells(self._job, self._writer)
        self._backlog = Backlog(self._workload, self._long_cells.cut)
        self._more_digits = MoreDigits(self._job, self._workload, store.manifest.chunking)
        try:
            while self._done < self._cells and not self._should_stop():
                self._send_units(store, force)
                self._writer.flush()  # after feeding, so that the workers are busy meanwhile
                self._receive(_POLL_SECONDS)
                report(self._progress())
            if self._done < self._cells:
                self._collect_unfinished()
        finally:
            self._writer.flush(everything=True)
        report(self._progress())
        return self._done == self._cells

    def _should_stop(self) -> bool:
        if self._failures.nothing_works:
            self._warn(
                f"stopped early, because a sample of the remaining cells all failed "
                f"({self._failures.reason}). Pass --force to try every one"
            )
        return self._stop.is_set() or self._failures.nothing_works

    def _collect_unfinished(self) -> None:
        """Stop the workers, and wait a moment for the cells that they have finished."""
        self._workers.stop()
        self._writer.flush(everything=True)
        deadline = time.monotonic() + _STOP_SECONDS
        with suppress(ClusterError):
            while self._sent and time.monotonic() < deadline:
                self._receive(_POLL_SECONDS)

    def _send_units(self, store: Store, force: bool) -> None:
        """Send as many units as the backlog allows, and a probe if cells keep failing."""
        threads = max(1, sum(self._workers.threads.values()))
        while unit := self._backlog.next(threads, self._sent):
            # A chunk of an existing store may also hold no result yet.
            blocks = (
                replace(block, blank=True)
                if block.whole and not block.blank and not store.status(block.chunk).any()
                else block
                for block in unit.blocks
            )
            self._send(replace(unit, blocks=tuple(blocks)))
        if self._failures.worth_probing and self._cells - self._done > _FEW_CELLS and not force:
            left = self._backlog.blocks + [block for sent in self._sent for block in sent.blocks]
            self._send(self._failures.probe(left, next(iter(self._sent))))

    def _send(self, unit: WorkUnit) -> None:
        self._sent.add(unit)
        self._workers.send(unit)

    def _receive(self, timeout: float) -> None:
        """Take in the outcomes and warnings that have come, and raise if the cluster is no use."""
        for event in self._workers.events(timeout):
            if isinstance(event, str):
                self._warn(event)
            else:
                self._accept(*event)
        self._session.check(self._done + self._pieces)
        self._check_workers()

    def _check_workers(self) -> None:
        """Raise `ClusterError` if workers keep leaving, or there has been none for too long."""
        workers, longest_wait, now = self._workers, self._session.longest_wait, time.monotonic()
        self._most_workers = max(self._most_workers, len(workers.threads))
        if workers.departures > _MOST_DEPARTURES + 3 * self._most_workers:
            raise ClusterError(
                f"{workers.departures} workers have left in a row with nothing finished: "
                "give them a longer lifetime or walltime, or more memory"
            )
        if workers.threads or workers.running:
            self._last_had_workers = now
        elif now - self._last_had_workers > longest_wait:
            advice = workers.why_unusable or "start some, or allow more time with --wait"
            raise ClusterError(
                f"the cluster has had no workers to use for {duration(longest_wait)}: {advice}"
            )
        elif now - self._last_had_workers > _WARN_AFTER_SECONDS:
            self._warn(f"the cluster has no workers to use; waiting up to {duration(longest_wait)}")

    def _accept(self, unit: WorkUnit, outcome: Outcome) -> None:
        """Pass a unit's results to the writer and what it has left to the backlog, and count."""
        self._sent.remove(unit)
        self._failures.record(unit, outcome)
        if unit.is_probe:
            return
        self._backlog.learn(unit, outcome)
        self._more_digits.learn(outcome)
        for chunk, encoded in outcome.encoded.items():
            self._writer.add_encoded(chunk, encoded)
        for block, text in outcome.pieces:
            self._backlog.add(self._long_cells.add(block, text))
        for chunk, index, results in outcome.parts:
            self._writer.add(chunk, index, results)
            self._long_cells.finish(int(index[0]))
        self._done += outcome.done
        self._failed += outcome.failed
        self._pieces += len(outcome.pieces)
        self._seconds_done += outcome.estimated
        if outcome.estimated:
            self._workers.departures = 0

    def _progress(self) -> Progress:
        running = {
            unit: report for unit, report in self._workers.running.items() if unit in self._sent
        }
        fractions, done = self._long_cells.fractions, self._seconds_done
        for unit, (fraction, _) in running.items():
            # Only for a unit of one cell is the fraction known to be that of the whole unit.
            block, *others = unit.blocks
            if fraction and block.cells == 1 and not (others or block.first in fractions):
                fractions[block.first] = fraction
                done += fraction * block.seconds
        left = max(0.0, self._backlog.seconds - done + self._more_digits.left)
        done = max(0.0, done + self._more_digits.done)
        activities = sorted({activity for _, activity in running.values()} - {""})
        if {activity for _, activity in running.values()} == {COMPILING}:
            self._countdown = Countdown()  # time spent on compiling says nothing of the pace
        return Progress(
            total=self._cells + sum(self._workload.copies.values()),
            done=self._done,
            failed=self._failed,
            fraction=done and done / (done + left),
            seconds_left=self._countdown.seconds_left(time.monotonic(), done, left),
            workers=len(self._workers.threads),
            long_cells=tuple((coordinates(self._job.grid, c), f) for c, f in fractions.items()),
            activity=", ".join(activities[:3]),
            kernels=self._workers.kernels if COMPILING in activities else None,
        )

    def _warn(self, message: str) -> None:
        """Give a warning, unless this run has given it already."""
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, SweepWarning, stacklevel=2)
