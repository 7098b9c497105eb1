"""Real workers in processes of their own, each with a cache that no other can see."""

import os
from contextlib import closing
from types import SimpleNamespace

import pytest
from distributed import get_worker

from sweep.compiler import cache
from sweep.compiler.claims import sharing_with
from sweep.compiler.supply import supply
from sweep.runner import on_worker
from sweep.runner.workers import Workers
from tests.loopback import loopback_client


@pytest.fixture(scope="module")
def client():
    with loopback_client(2, 1, processes=True) as client:
        yield client


@pytest.fixture
def cluster(client, tmp_path, monkeypatch):
    """Return a function that has some workers ask for one kernel, in a run of its own."""

    def move(dask_worker, homes, writable):
        from sweep.compiler import cache

        home = homes / str(dask_worker.name)
        homes.mkdir(exist_ok=True)
        if not writable:
            home.touch()
        cache.folders = lambda: [home]
        cache._unwritten.clear()

    def need(fails_once):
        import time

        from sweep.compiler import cache

        class Kernel:
            file = "toy.f-source-variant.kernel"

            def is_ready(self):
                return cache.read(self.file) is not None

            def build(self):
                time.sleep(0.3)
                if fails_once and not (tmp_path / "failed").exists():
                    (tmp_path / "failed").touch()
                    raise MemoryError
                with (tmp_path / "builds").open("a") as log:
                    log.write("built\n")
                cache.write(self.file, os.urandom(100_000))

        (run,) = (run for (at, _), run in on_worker._RUNS.items() if at == get_worker().address)
        with sharing_with(run.link):
            try:
                supply(Kernel())
            except MemoryError:
                return None
        return cache.read(Kernel.file)

    def run(*, homes=None, driver="driver", asking=2, writable=True, fails_once=False):
        monkeypatch.setattr(cache, "folders", lambda: [tmp_path / driver])
        if homes:
            client.run(move, homes=tmp_path / homes, writable=writable)
        with closing(Workers(client, SimpleNamespace(pickled=bytes))) as workers:
            while len(workers.threads) < 2:
                list(workers.events(0.05))
            chosen = sorted(workers.threads)[:asking] if asking > 0 else [max(workers.threads)]
            futures = [client.submit(need, fails_once, workers=w, pure=False) for w in chosen]
            files = client.gather(futures)
            warnings = list(workers.events(0.3))
        return SimpleNamespace(files=files, warnings=warnings)

    run.builds = lambda: len((tmp_path / "builds").read_text().split())
    return run


def test_one_worker_compiles_and_the_driver_serves_the_next_cluster_too(cluster):
    first = cluster(homes="first")
    second = cluster(homes="second")
    assert cluster.builds() == 1
    assert len(set(first.files + second.files)) == 1 and len(first.files[0]) == 100_000
    assert not first.warnings


def test_a_warm_worker_serves_a_cold_one_under_a_cold_driver(cluster):
    warm = cluster(homes="homes", asking=1)
    cold = cluster(driver="another", asking=-1)
    assert cluster.builds() == 1
    assert cold.files == warm.files


def test_if_one_worker_fails_to_compile_another_does(cluster):
    files = cluster(homes="homes", fails_once=True).files
    assert cluster.builds() == 1
    assert sorted(file is None for file in files) == [False, True]


def test_workers_without_a_folder_share_a_kernel_and_the_driver_warns(cluster):
    done = cluster(homes="homes", writable=False)
    assert cluster.builds() == 1
    assert set(done.warnings) == {cache.NOT_KEPT}
