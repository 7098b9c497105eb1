"""Workers that differ, join and leave, and schedulers that go away."""

import os
import signal
import sys
from contextlib import suppress

import psutil
import pytest
from distributed.core import Status as WorkerStatus

import sweep
from sweep.compiler.activity import compilation
from sweep.model.variables import KERNEL_VERSION
from sweep.runner import driver, on_worker
from tests.sweep.scripted import Scripted, assert_right, computed, job, wait_until

HONEST = on_worker.versions()
CHANGES = {}


def versions(dask_worker=None):
    changes = CHANGES.get(getattr(dask_worker, "name", None), {})
    if changes.get("kernel", 0) is None:
        raise ModuleNotFoundError("No module named 'sweep'")
    return HONEST | changes


def report_versions(monkeypatch, worker_name, **changes):
    """Make one worker answer differently. Workers here are threads, and share every module."""
    monkeypatch.setitem(CHANGES, worker_name, changes)
    monkeypatch.setattr(on_worker, "versions", versions)


def set_status(client, worker, status):
    async def change():
        worker.memory_manager.memory_pause_fraction = False  # or it would resume by itself
        worker.status = status

    client.sync(change)
    wait_until(lambda: client.cluster.scheduler.workers[worker.address].status == status)


def lines(log):
    return len(log.read_text().splitlines()) if log.exists() else 0


@pytest.mark.parametrize(
    ("kernel", "fault"),
    [(KERNEL_VERSION + 1, f"has kernel version {KERNEL_VERSION + 1}"), (None, "cannot import")],
)
def test_one_wrong_worker_refuses_the_run(kernel, fault, make_client, store, log, monkeypatch):
    client = make_client(workers=2)
    report_versions(monkeypatch, 1, kernel=kernel)
    address = client.cluster.workers[1].address
    with pytest.raises(sweep.ClusterError, match=f"worker {address} {fault}.*install"):
        sweep.run(job(Scripted(log)), store, client)
    assert computed(log) == []


def test_a_worker_on_another_python_is_refused_and_sent_no_code(client, store):
    (worker,) = client.cluster.workers.values()
    sent = []
    worker.handlers["versions"] = lambda **_: {"host": {"python": "3.99.1.final.0"}}
    worker.handlers["run"] = lambda **message: sent.append(message)
    words = f"worker {worker.address} has Python 3.99, and this driver has 3.{sys.version_info[1]}:"
    with pytest.raises(sweep.ClusterError, match=words):
        sweep.run(job(), store, client)
    assert (sent, worker.state.executed_count) == ([], 0)


def test_other_libraries_earn_a_warning(client, store, monkeypatch):
    report_versions(monkeypatch, 0, numba="0.1")
    with pytest.warns(sweep.SweepWarning, match="numba 0.1"):
        assert_right(sweep.run(job(), store, client))


def test_a_wrong_worker_that_joins_later_gets_no_work(client, store, log, monkeypatch, recwarn):
    report_versions(monkeypatch, 1, kernel=-1)
    task = Scripted(log, hangs=(0,), release=store.with_name("go"), estimate=10.0)
    handle = sweep.submit(job(task, n=[2], samples=10), store, client)
    wait_until(log.exists)
    client.cluster.scale(2)
    wait_until(lambda: any("has kernel version -1" in str(w.message) for w in recwarn))
    assert (handle.progress().workers, computed(log)) == (1, [(2, 0)])
    task.release.touch()
    assert_right(handle.result())


def test_work_waits_for_a_worker_and_moves_when_it_leaves(make_client, store, log):
    client = make_client(workers=0)
    task = Scripted(log, hangs=(0,), release=store.with_name("go"))
    handle = sweep.submit(job(task), store, client)
    client.cluster.scale(1)
    wait_until(log.exists)
    client.cluster.sync(client.cluster.workers[0].close, executor_wait=False)
    wait_until(lambda: handle.progress().workers == 0)
    task.release.touch()
    client.cluster.scale(2)
    assert_right(handle.result(60))


def test_a_lost_scheduler_is_an_error_and_finished_cells_stay(client, store):
    handle = sweep.submit(job(Scripted(hangs=(2,), estimate=10.0), n=[2]), store, client)
    wait_until(lambda: handle.progress().done == 2)
    client.close()
    with pytest.raises(sweep.ClusterError, match="lost the cluster"):
        handle.result(60)
    assert sweep.status(store).status["converged"] == 2
    # Dask would let the abandoned cell run on.
    (worker,) = client.cluster.workers.values()
    wait_until(lambda: not worker.state.executing, seconds=30)


def test_the_tasks_in_flight_are_bounded_and_not_pinned(make_client, store):
    client = make_client(threads=2)
    tasks, held = client.cluster.scheduler.tasks, []
    many = job(Scripted(seconds=0.005, estimate=10.0), samples=40)
    sweep.run(many, store, client, on_progress=lambda _: held.append(list(tasks.values())))
    assert 0 < max(map(len, held)) <= 16  # the window, and as many that are being released
    assert not any(task.worker_restrictions for some in held for task in some)


def test_the_job_goes_to_each_worker_once_and_is_dropped_afterwards(make_client, store):
    client = make_client(workers=2)
    sizes, submit = [], client.submit
    client.submit = lambda f, *a, **k: sizes.append(sum(map(len, a))) or submit(f, *a, **k)
    before = set(on_worker._RUNS)
    heavy = job(Scripted(estimate=10.0), files={"big.csv": os.urandom(2_000_000)})
    assert_right(sweep.run(heavy, store, client))
    assert len(sizes) > 8 and max(sizes) < 2000
    wait_until(lambda: set(on_worker._RUNS) <= before)


def test_a_paused_worker_beside_a_healthy_one_holds_nothing_up(make_client, store):
    client = make_client(workers=2)
    set_status(client, client.cluster.workers[0], WorkerStatus.paused)
    assert_right(sweep.submit(job(Scripted(estimate=10.0)), store, client).result(60))


def test_the_task_that_waits_on_a_worker_when_it_pauses_goes_elsewhere(client, store, log):
    task = Scripted(log, hangs=(0,), release=store.with_name("go"), estimate=10.0)
    handle = sweep.submit(job(task, n=[2], samples=2), store, client)
    worker = client.cluster.workers[0]
    wait_until(lambda: log.exists() and worker.state.constrained)
    set_status(client, worker, WorkerStatus.paused)
    task.release.touch()
    wait_until(lambda: handle.progress().done == 1)
    client.cluster.scale(2)
    assert_right(handle.result(60))
    assert computed(log) == [(2, 0), (2, 1)]


def test_a_cluster_whose_only_worker_is_paused_says_so(client, store):
    set_status(client, client.cluster.workers[0], WorkerStatus.paused)
    with pytest.raises(sweep.ClusterError, match="is paused: give it more memory"):
        sweep.run(job(), store, client, cluster=sweep.Cluster(wait=2))


def test_an_adaptive_cluster_grows_from_nothing(make_client, store, log):
    client = make_client(workers=0)
    client.cluster.adapt(minimum=0, maximum=2, interval="50ms", target_duration="100ms")
    task = Scripted(hangs=(0, 1), release=store.with_name("go"), estimate=10.0)
    handle = sweep.submit(job(task, n=[2]), store, client)
    wait_until(lambda: handle.progress().workers == 2)
    task.release.touch()
    assert_right(handle.result(60))


def retire_under_a_cell(client, log, times):
    for time in range(times):
        wait_until(lambda time=time: lines(log) > time)
        (worker,) = (w for w in client.cluster.workers.values() if w.status.name == "running")
        # This waits for the worker's thread, in which the cell would hang for a minute.
        client.sync(worker.close_gracefully, callback_timeout=20)
        client.cluster.scale(time + 2)


def test_retirements_stop_the_kernel_and_blame_no_cell(client, store, log, monkeypatch):
    # This keeps the cell in the worker itself.
    monkeypatch.setattr("sweep.runner.workers._LOSSES_BEFORE_CHILD", 10)
    task = Scripted(log, hangs=(0,), release=store.with_name("go"))
    handle = sweep.submit(job(task, n=[2], samples=1), store, client)
    retire_under_a_cell(client, log, 5)
    task.release.touch()
    assert_right(handle.result(60))


def test_a_cell_that_outlasts_every_worker_ends_the_run(client, store, log, monkeypatch):
    monkeypatch.setattr(driver, "_MOST_DEPARTURES", -2)
    handle = sweep.submit(job(Scripted(log, hangs=(0,)), n=[2], samples=1), store, client)
    retire_under_a_cell(client, log, 2)
    with pytest.raises(sweep.ClusterError, match=r"2 workers have left .* longer lifetime"):
        handle.result(60)
    assert sweep.status(store).status["pending"] == 1


def test_workers_killed_from_outside_blame_no_cell(store, log):
    """As by `scancel`, which signals every process of a job, and then kills them."""
    others = set(psutil.Process().children(recursive=True))
    task = Scripted(log, hangs=(0,), release=store.with_name("go"))
    handle = sweep.submit(job(task, n=[2], samples=1), store, cluster=sweep.Cluster(workers=1))
    for time, number in enumerate([signal.SIGTERM, signal.SIGKILL] * 2):
        wait_until(lambda time=time: lines(log) > time, 100)
        family = set(psutil.Process().children(recursive=True)) - others
        for process in sorted(family, key=lambda process: -process.create_time()):
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)
    assert len(family) == 2  # the last two deaths were those of a worker and its child
    task.release.touch()
    assert_right(handle.result(100))


def test_progress_says_what_the_workers_are_doing(client, store):
    class Presolving(Scripted):
        def compute(self, cells, control):
            control.activity = "presolving"
            return super().compute(cells, control)

    handle = sweep.submit(job(Presolving(hangs=(0,))), store, client)
    with compilation():
        wait_until(lambda: handle.progress().activity == "compiling")
        assert str(handle.progress()).startswith("0%, 0 of 8 cells (compiling; ")
    wait_until(lambda: handle.progress().activity == "presolving")
    handle.cancel()
