"""One run, from a job to a finished store."""

from contextlib import closing
from dataclasses import replace
from threading import Event

import numpy as np

from sweep.clusters.session import Session
from sweep.jobs.job import Job
from sweep.model.variables import Status
from sweep.runner import limits
from sweep.runner.options import Options
from sweep.runner.progress import Progress
from sweep.runner.workload import Workload
from sweep.store.aligned_reader import AlignedReader
from sweep.store.arrays import Store
from sweep.store.claim import Claim, refuse_foreign
from sweep.store.location import Location
from sweep.store.opening import Contents, contents
from sweep.store.plan import Plan
from sweep.store.writer import delete_all_pieces, update

_CHUNKS_CHECKED_FIRST = 200
"""A large grid is first held to the limits by a survey of only this many of its chunks."""


def examine(
    job: Job, location: Location | None, options: Options, session: Session | None
) -> tuple[Plan, Workload]:
    """Plan a run and estimate its work, changing nothing. Raise if it conflicts with the store.

    Given a `session`, also refuse work that is too large for that cluster.
    """

    def within_limits(workload: Workload) -> Workload:
        if session and workload.cells and not options.force:
            limits.refuse(limits.work_refusal(plan, workload, location, session))
        return workload

    if location:
        refuse_foreign(location)
    limits.refuse(limits.grid_refusal(job, force=options.force))
    plan = Plan.make(job, location, overwrite=options.overwrite, retry_failed=options.retry_failed)
    limits.refuse(limits.grid_refusal(plan.job, force=options.force))
    if len(plan.manifest.chunking) > 2 * _CHUNKS_CHECKED_FIRST:
        # A survey of every chunk is slow, and a refusal should take only seconds.
        within_limits(Workload.of(plan, chunks=_CHUNKS_CHECKED_FIRST))
    workload = Workload.of(plan)
    if workload.cells:
        plan.admit_work()
    return plan, within_limits(workload)


class Execution:
    """One run of a job into a store, in two stages.

    Construction locks the store, plans the run and connects to the cluster, so a user's mistake is
    raised in the caller's thread. `finish` does the work, perhaps in another thread, and releases
    the lock. `progress` may be read from any thread.
    """

    def __init__(
        self, job: Job, location: Location, session: Session, options: Options, *, dashboard: bool
    ) -> None:
        self.location = location
        self.dashboard_link: str | None = None
        self._session, self._options = session, options
        self._claim = Claim(location)
        try:
            self._plan, self._workload = examine(job, location, options, session)
            if self._workload.cells:
                session.reserve(max(self._workload.cells, int(self._workload.pieces.sum())))
                session.connect(dashboard=dashboard)
                self.dashboard_link = session.dashboard_link
            # Results are discarded only once it is certain that they can be replaced.
            discards = options.overwrite and contents(location) is Contents.STORE
            self._store = None if discards else self._plan.apply(self._claim)
        except BaseException:
            self._claim.release()
            raise
        self.progress = Progress(self._workload.cells + sum(self._workload.copies.values()))

    def finish(self, stop: Event) -> None:
        """Compute and store the cells, until all are done or `stop` is set."""
        with self._claim:
            store = self._compute(stop) if self._workload.cells else self._opened()
            if store and self._copy(store, stop):
                self._plan.finish(store)
                if self._plan.is_whole and not self._plan.job.outdated_only:
                    delete_all_pieces(self.location)  # a kill may have left some
                self.progress = replace(self.progress, fraction=1.0, seconds_left=0.0)

    def _compute(self, stop: Event) -> Store | None:
        """Compute the cells that are due. Return the store, or None if the run ended early."""
        # These import distributed, which a run with nothing to compute can do without.
        from sweep.runner.computing import Assignment
        from sweep.runner.driver import Driver
        from sweep.runner.workers import Workers

        def report(progress: Progress) -> None:
            self.progress = progress

        plan, session = self._plan, self._session
        assignment = Assignment(plan.job, plan.manifest.variables, plan.manifest.chunking)
        # A local worker may compile on its own core, and on those that no other worker has.
        local_cores = None if session.local is None else session.threads() - len(session.local) + 1
        with closing(Workers(session.connect(), assignment, local_cores)) as workers:
            driver = Driver(plan.job, self._workload, session, workers, stop)
            if not driver.await_workers():
                return None
            store = self._opened()
            return store if driver.compute(store, report, force=self._options.force) else None

    def _opened(self) -> Store:
        """Return the store. One that is to be overwritten loses its results at the first call."""
        if self._store is None:
            self._store = self._plan.apply(self._claim)
            delete_all_pieces(self.location)
        return self._store

    def _copy(self, store: Store, stop: Event) -> bool:
        """Fill each copy from the computed cell that it equals. Return False if stopped first."""
        originals = AlignedReader(store, store.manifest.grid, originals=True)
        for chunk in self._workload.copies:
            if stop.is_set():
                return False
            index = self._plan.cells(chunk, store)[1]
            results = originals.take(index)
            update(store, chunk, [(index, results)])
            failed = int(np.count_nonzero(results["status"] == Status.FAILED))
            before = self.progress
            self.progress = replace(
                before, done=before.done + len(index), failed=before.failed + failed
            )
        return True
