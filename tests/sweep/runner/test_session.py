import json
import shutil
import socket
import sys

import dask.config
import pytest

import sweep
from tests.sweep.scripted import assert_right, job


def test_a_scheduler_is_found_by_address_file_or_configuration(client, tmp_path):
    address = client.scheduler.address
    (tmp_path / "s.json").write_text(json.dumps({"address": address}))
    by_address = sweep.Cluster(scheduler=address.removeprefix("tcp://"))
    by_file = sweep.Cluster(scheduler_file=tmp_path / "s.json")
    (worker,) = client.cluster.workers.values()
    for name, cluster in {"address": by_address, "file": by_file, "configuration": None}.items():
        before = worker.state.executed_count
        with dask.config.set({"scheduler-address": None if cluster else address}):
            assert_right(sweep.run(job(), tmp_path / name, cluster=cluster))
        assert worker.state.executed_count > before


def test_an_unreachable_scheduler_is_named_and_no_store_is_made(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(sweep.ClusterError, match=f"cannot reach the scheduler at {address}"):
            sweep.run(job(), tmp_path / "s", cluster=sweep.Cluster(scheduler=address, wait=0.3))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("text", "words"), [(None, "does not exist"), ("[]", "no scheduler's")])
def test_a_bad_scheduler_file_is_no_reason_to_hang(text, words, tmp_path):
    if text:
        (tmp_path / "s.json").write_text(text)
    cluster = sweep.Cluster(scheduler_file=tmp_path / "s.json", wait=0.1)
    with pytest.raises(sweep.ClusterError, match=words):
        sweep.run(job(), tmp_path / "s", cluster=cluster)


def test_workers_that_cannot_start_are_reported(store, monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    with pytest.raises(sweep.ClusterError, match="exit as soon as they start"):
        sweep.run(job(), store, cluster=sweep.Cluster(workers=1))


def test_a_client_excludes_another_cluster(client, store):
    with pytest.raises(sweep.InputError, match="not both"):
        sweep.run(job(), store, client, cluster=sweep.Cluster(workers=1))
    with pytest.raises(sweep.InputError, match="must be a dask"):
        sweep.run(job(), store, "127.0.0.1:1")
