import logging

import pytest
from distributed import Client, LocalCluster

from sweep.store import chunking


@pytest.fixture
def make_client():
    """Start clusters whose workers are threads of this process, which is quick."""
    started = []

    def make(workers=1, threads=1):
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            processes=False,
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        started.extend([cluster, Client(cluster, set_as_default=False)])
        return started[-1]

    yield make
    for each in reversed(started):
        each.close()


@pytest.fixture
def client(make_client):
    return make_client()


@pytest.fixture
def store(tmp_path):
    return tmp_path / "s.zarr"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunking, "SMALLEST", 16)
    monkeypatch.setattr(chunking, "LARGEST", 16)
