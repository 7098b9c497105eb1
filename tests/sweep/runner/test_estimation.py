import json
import subprocess
import sys
from itertools import count

import pytest

import sweep
from sweep.runner import estimation, machine, trials
from tests.sweep.scripted import Scripted, job, snapshot, write

TWO = sweep.Cluster(workers=2)


@pytest.fixture
def own_code(monkeypatch):
    """Have a scripted task count as the user's code, on a machine that is as fast as the model."""
    monkeypatch.setattr(trials, "runs_own_code", lambda job: True)
    monkeypatch.setattr(estimation, "_has_to_compile", lambda *_: False)  # whatever is on disk
    monkeypatch.setattr(machine, "slowness", lambda: 1.0)


def test_built_in_cells_are_not_computed_but_scaled_by_the_machines_speed(monkeypatch, tmp_path):
    monkeypatch.setattr(machine, "slowness", lambda: 3.0)
    found = sweep.estimate(job(Scripted(tmp_path / "log", estimate=1.0), samples=200), cluster=TWO)
    assert found.seconds == pytest.approx(3 * 1000 / 2, rel=0.01)
    assert not (tmp_path / "log").exists()


def test_own_code_is_timed(own_code, monkeypatch):
    clock = [0.0]

    class TenTimesSlower(Scripted):
        def compute(self, cells, control):
            clock[0] += 10 * self.cost(cells).sum()
            return super().compute(cells, control)

    monkeypatch.setattr(trials.time, "thread_time", lambda: clock[0])
    found = sweep.estimate(job(TenTimesSlower(), samples=20_000), cluster=TWO)
    assert (found.cells, found.to_compute, found.threads, found.refusal) == (
        40_000,
        40_000,
        2,
        None,
    )
    assert found.seconds == pytest.approx(10 * 100 / 2, rel=0.02)
    assert found.blocks == pytest.approx(500, rel=0.05)


def test_an_estimate_leaves_out_stored_cells_and_writes_nothing(store, tmp_path):
    write(store, job())
    before = snapshot(tmp_path)
    assert sweep.estimate(job(samples=10), store, cluster=TWO).to_compute == 12
    assert sweep.estimate(job(), store, cluster=TWO).seconds == 0
    assert sweep.estimate(job(), tmp_path / "new", cluster=TWO).to_compute == 8
    assert snapshot(tmp_path) == before


def test_a_long_cell_is_estimated_from_its_first_moments(own_code, monkeypatch):
    monkeypatch.setattr(trials.time, "thread_time", count(step=100).__next__)
    found = sweep.estimate(job(Scripted(hangs=(0,), estimate=1e6), n=[2], samples=1), cluster=TWO)
    assert found.seconds == pytest.approx(400, rel=0.02)  # a quarter of it took 100 seconds
    assert "--force" in found.refusal


def test_a_cell_that_ends_at_once_says_nothing_of_the_speed(own_code):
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


@pytest.mark.parametrize(
    ("keys", "least", "most"),
    [
        ({"problem": "random", "algorithm": "mehrotra", "n": 16, "depth": 6}, 60, 100),
        ({"problem": "random", "algorithm": "mehrotra", "n": 16, "depth": 1}, 0, 0),
        ({"n": 32, "rho": 0.99}, 0, 0),
        # The objective begins at 1e-12 of the optimum, and three steps leave it tiny.
        ({"problem": "hypercube", "n": 3, "max_steps": 3}, 100, 100),
        ({"problem": "hypercube", "n": 3, "max_steps": 3, "precision": "float64"}, 0, 0),
        ({"problem": "hypercube", "n": 3}, 0, 0),
    ],
)
def test_cells_that_go_on_to_more_digits_are_foreseen(keys, least, most):
    found = sweep.estimate({"start": "boundary", "samples": 100} | keys, cluster=TWO)
    assert least <= found.in_more_digits <= most


def test_an_objective_that_cancels_in_a_wide_box_is_foreseen(tmp_path):
    (tmp_path / "starts.csv").write_text("1,2\n5e17,5e17\n")
    box = sweep.LinearProgram(c=[1, 1], bounds=(0, 1e18), maximize=True)
    spec = {"problem": box, "start": str(tmp_path / "starts.csv")}
    assert sweep.estimate(spec | {"max_steps": 2}, cluster=TWO).in_more_digits == 1
    assert sweep.estimate(spec, cluster=TWO).in_more_digits == 0


COLD = """
import json, pathlib, sys
from numba.core import event
import sweep
from sweep.compiler import cache

cache.folders = lambda: [pathlib.Path("cache")]
with event.install_recorder("numba:compile") as recorder:
    for spec in json.loads(sys.argv[1]):
        try:
            print(sweep.estimate(spec).compiles)
        except sweep.InputError as error:
            print(error)
print(len(recorder.buffer))
"""
FILES = {
    "mine.py": (
        "def step(point, rho):\n    return -rho * point.slacks\n"
        "def needy(point, width):\n    return -width * point.slacks\n"
        "def ends(orbit):\n    return {f'end_{n}': 1.0 for n in orbit.names}\n"
        "def clash(orbit):\n    return {n: 1.0 for n in ['rate']}\n"
    ),
    "good.lp": "max\n x + y\nst\n x + 2 y <= 4\n x <= 3\nend\n",
    "infeasible.lp": "max\n x\nst\n x + y <= 1\n x + y >= 2\nend\n",
    "unbounded.lp": "max\n x\nst\n x - y <= 1\nend\n",
    "edge.csv": "3,0.25\n",
    "outside.csv": "3.000000000001,0.25\n",
}
ENDS = {"parameter": "rho", "between": [0.1, 0.9], "condition": "end_x2 > 0"}
COLD_ANSWERS = [
    ({"n": 3, "rho": [0, 0.5], "start": ["witness", "boundary"]}, "True"),
    ({"n": 34, "rho": 0, "start": "witness"}, "True"),
    ({"n": 3, "problem": "random", "precision": 60, "measure": ["curvature"]}, "True"),
    ({"n": 3, "search": {"maximize": "vertex_visits"}}, "True"),
    ({"n": 2, "measure": ["mine:ends"], "bisect": ENDS}, "True"),
    ({"problem": "good.lp", "algorithm": "mine:step", "start": ["central", "edge.csv"]}, "True"),
    ({"n": 2, "measure": ["mine:clash"]}, "would be stored as 'rate'"),
    ({"problem": "good.lp", "algorithm": "mine:needy"}, "width"),
    ({"problem": "infeasible.lp"}, "infeasible.lp: it is infeasible"),
    ({"problem": "unbounded.lp", "precision": "float64"}, "unbounded.lp: it is unbounded"),
    ({"problem": "good.lp", "start": "outside.csv"}, "outside the feasible set"),
    ({"problem": "hypercube", "n": 2, "start": "edge.csv"}, "outside the feasible set"),
]


def test_with_an_empty_cache_nothing_is_compiled_and_mistakes_are_still_found(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    command = [sys.executable, "-c", COLD, json.dumps([spec for spec, _ in COLD_ANSWERS])]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    *answers, compilations = done.stdout.splitlines()
    for answer, (_, words) in zip(answers, COLD_ANSWERS, strict=True):
        assert words in answer
    assert compilations == "0"


def test_nothing_is_left_to_compile_after_a_run(client, store):
    spec = {"problem": ["klee-minty", "random"], "n": 3}
    sweep.run(spec, store, client)
    assert not sweep.estimate(spec, cluster=TWO).compiles


def test_an_estimate_says_when_orbits_may_be_chaotic():
    spec = {"problem": "hypercube", "n": 2, "algorithm": "long-step"}
    assert not sweep.estimate(spec | {"rho": [0.5, 0.8]}).may_be_chaotic
    assert sweep.estimate(spec | {"rho": [0.5, 0.95]}).may_be_chaotic
