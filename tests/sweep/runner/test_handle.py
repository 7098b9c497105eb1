import pytest

import sweep
from sweep.store import writer
from tests.sweep.scripted import Scripted, assert_right, computed, job, wait_until


def test_a_run_can_be_watched_read_cancelled_and_resumed(client, store, log, monkeypatch):
    monkeypatch.setattr(writer, "LONGEST_WAIT", 0.2)
    handle = sweep.submit(job(Scripted(hangs=(2,), estimate=10.0), n=[2]), store, client)
    assert sweep.status(store).running
    with pytest.raises(sweep.StoreError, match="locked"):
        sweep.run(job(n=[2]), store, client)

    wait_until(lambda: handle.progress().long_cells)
    progress = handle.progress()
    assert progress.long_cells == (({"n": 2, "sample": 2}, 0.25),)
    assert (progress.done, progress.total, progress.fraction) == (2, 4, 2.25 / 4)
    assert "running" in repr(handle) and handle.dashboard_link.startswith("http://127.0.0.1:")
    wait_until(lambda: sweep.status(store).status["converged"] == 2)
    with pytest.raises(TimeoutError):
        handle.result(timeout=0.01)

    handle.cancel()
    assert handle.done() and not sweep.status(store).running
    with pytest.warns(sweep.SweepWarning, match="2 pending"):
        assert handle.result().status.values.ravel().tolist() == [1, 1, 0, 0]
    assert_right(sweep.run(job(Scripted(log), n=[2]), store, client))
    assert computed(log) == [(2, 2), (2, 3)]


def test_cancelling_keeps_the_finished_cells_of_a_running_block(client, store, log):
    handle = sweep.submit(job(Scripted(log, hangs=(1,), estimate=1e-6), n=[2]), store, client)
    wait_until(log.exists)
    handle.cancel()
    assert sweep.load(store).status.values.ravel().tolist() == [1, 0, 1, 1]


def test_an_error_in_the_background_is_raised_by_result(make_client, store):
    handle = sweep.submit(job(), store, make_client(workers=0), cluster=sweep.Cluster(wait=0.2))
    with pytest.raises(sweep.ClusterError, match="no workers"):
        handle.result()
