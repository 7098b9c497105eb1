from itertools import count

import pytest

import sweep
from sweep.runner import estimation
from tests.sweep.scripted import Scripted, job, snapshot, write

TWO = sweep.Cluster(workers=2)


def test_an_estimate_is_calibrated_by_what_the_cells_really_take(monkeypatch):
    clock = [0.0]

    class TenTimesSlower(Scripted):
        def compute(self, cells, control):
            clock[0] += 10 * self.cost(cells).sum()
            return super().compute(cells, control)

    monkeypatch.setattr(estimation.time, "thread_time", lambda: clock[0])
    found = sweep.estimate(job(TenTimesSlower(), samples=20_000), cluster=TWO)
    assert (found.cells, found.to_compute, found.threads, found.refusal) == (
        40_000,
        40_000,
        2,
        None,
    )
    assert found.seconds == pytest.approx(10 * 100 / 2, rel=0.01)
    assert found.blocks == pytest.approx(500, rel=0.05)


def test_an_estimate_leaves_out_stored_cells_and_writes_nothing(store, tmp_path):
    write(store, job())
    before = snapshot(tmp_path)
    assert sweep.estimate(job(samples=10), store, cluster=TWO).to_compute == 12
    assert sweep.estimate(job(), store, cluster=TWO).seconds == 0
    assert sweep.estimate(job(), tmp_path / "new", cluster=TWO).to_compute == 8
    assert snapshot(tmp_path) == before


def test_a_long_cell_is_estimated_from_its_first_moments(monkeypatch):
    monkeypatch.setattr(estimation.time, "thread_time", count(step=100).__next__)
    found = sweep.estimate(job(Scripted(hangs=(0,), estimate=1e6), n=[2], samples=1), cluster=TWO)
    assert found.seconds == pytest.approx(400, rel=0.01)  # a quarter of it took 100 seconds
    assert "--force" in found.refusal


def test_a_cell_that_ends_at_once_says_nothing_of_the_speed():
    class Declining(Scripted):
        def compute(self, cells, control):
            results = super().compute(cells, control)
            results.mark(slice(None), sweep.Status.OUT_OF_RANGE, "too deep")
            return results

    found = sweep.estimate(job(Declining(estimate=500.0), n=[2], samples=1), cluster=TWO)
    assert found.seconds == pytest.approx(1000, rel=0.01)


def test_the_size_of_a_store_is_right_within_a_factor_of_two(client, store):
    spec = {"n": [3, 4], "rho": [0.4, 0.6], "samples": 5000}
    predicted = sweep.estimate(spec, cluster=TWO).store_bytes
    sweep.run(spec, store, client)
    assert 0.5 < predicted / sum(map(len, snapshot(store).values())) < 2
