"""Workers that differ, join and leave, and schedulers that go away."""

import pytest

import sweep
from sweep.runner import admission
from sweep.variables import KERNEL_VERSION
from tests.sweep.scripted import Scripted, assert_right, computed, job, wait_until


def report_versions(monkeypatch, worker_name, **changes):
    """Make one worker answer differently. Workers here are threads, and share every module."""
    honest = admission.version_probe()()

    def probe():
        def versions(dask_worker=None):
            return honest | (changes if getattr(dask_worker, "name", None) == worker_name else {})

        return versions

    monkeypatch.setattr(admission, "version_probe", probe)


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


def test_the_blocks_in_flight_are_bounded(make_client, store):
    client = make_client(threads=2)
    held = []
    many = job(Scripted(seconds=0.005, estimate=10.0), samples=40)
    sweep.run(
        many, store, client, on_progress=lambda _: held.append(len(client.cluster.scheduler.tasks))
    )
    assert 0 < max(held) <= 10
