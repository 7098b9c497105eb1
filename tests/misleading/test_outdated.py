"""Stores in which kernel version 3 has left wrong numbers, and their repair.

`kernel-3.zip` holds six stores that the release of format 2 wrote, and is never regenerated. Each
store's attribute `spec` says what it was asked for.
"""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep import Status
from sweep.problems.problem import forget_polytopes
from sweep.runner.recomputing import outdated_job
from sweep.store.location import Location
from sweep.store.opening import open_store
from tests.sweep.planned import carry_out


@pytest.fixture(autouse=True)
def stores_of_the_release(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile(Path(__file__).parents[1] / "sweep/store/kernel-3.zip") as archive:
        archive.extractall()


def mended(name, outdated, fault):
    """Return a store before and after `recompute`, which must compute this many cells."""
    store = f"{name}.zarr"
    before, census = sweep.load(store).load().squeeze(), sweep.status(store)
    assert census.outdated == outdated
    assert any(fault in reason.reason for reason in census.corrections)
    after, computed = carry_out(outdated_job(store), store)
    assert (computed, sweep.status(store).outdated) == (outdated, 0)
    assert sweep.verify(store).damage == ()
    return before, after.squeeze()


def test_programs_that_were_solved_wrongly_or_refused_wrongly():
    before, after = mended("programs", 5, "had no proof")
    names = [f"lps/{name}.lp" for name in ("chain35", "chain55", "fractions", "minimax8")]
    assert before.objective.sel(problem=names).values == pytest.approx(
        [np.nan, 0.5625, np.nan, 5.04e-11], rel=1e-3, abs=0, nan_ok=True
    )
    assert after.objective.sel(problem=names).values == pytest.approx(
        [0.75, 0.75, 101 / 126, 3.390456923831357e-11], rel=1e-9, abs=0
    )
    infeasible = after.sel(problem="lps/strip.lp")
    assert infeasible.status == Status.INVALID
    assert "The miss is 1, in rows a and b" in infeasible.reason.item()
    assert open_store(Location("programs.zarr")).manifest.refused == {"lps/strip.lp"}


def test_only_the_orbit_near_a_repelling_direction_is_run_again():
    before, after = mended("limits", 1, "repels")
    assert before.rate.sel(n=2, rho=0.95) == pytest.approx(-1.113984, abs=1e-6)
    assert after.rate.sel(n=2, rho=0.95) == pytest.approx(-1.1639514505, abs=1e-9)
    assert (before.rate == after.rate).sum() == 3


def test_a_users_step_is_run_again_and_the_built_in_one_is_not():
    _, after = mended("steps", 1, "otherwise than Python")
    assert after.rate.sel(algorithm="own:power") == pytest.approx(-0.3081093532, abs=1e-9)


def test_weights_and_curvature():
    before, after = mended("weights", 1, "had no proof")
    assert (before.degenerate, after.degenerate) == (0, 1)
    before, after = mended("curvature", 1, "rounding noise")
    assert (before.curvature > 4, after.curvature) == (True, pytest.approx(0.318323, abs=1e-6))


def test_a_fraction_but_not_the_decimal_beside_it():
    mended("thirds", 1, "1/3")


def test_a_copy_is_outdated_only_if_its_original_is(monkeypatch):
    """The simplex has no nu, so its cell at nu = 1/3 is a copy, which is never computed."""
    spec = {"problem": ["simplex", "klee-minty"], "n": 2, "nu": [0.1, "1/3"], "start": "center"}
    with monkeypatch.context() as earlier:
        earlier.setattr("sweep.model.variables.KERNEL_VERSION", 3)
        carry_out(spec, "copies.zarr")
    assert sweep.status("copies.zarr").outdated == 0


def test_an_objective_that_may_have_cancelled_on_a_built_in_problem(monkeypatch):
    spec = {"problem": "goldfarb", "n": 3, "start": ["boundary", "center"], "max_steps": 2}
    with monkeypatch.context() as earlier:
        earlier.setattr("sweep.model.variables.KERNEL_VERSION", 3)
        carry_out(spec | {"depth": 100}, "short.zarr")
    mended("short", 1, "lost its digits")


def test_only_the_cell_whose_vertices_were_not_counted_is_run_again(monkeypatch):
    spec = {"problem": "random", "n": 4, "eps": [0.01, 5]}
    with monkeypatch.context() as earlier:
        earlier.setattr("sweep.model.variables.KERNEL_VERSION", 4)
        earlier.setattr("sweep.lp.geometry.vertices._by_position", lambda *_: None)
        carry_out(spec, "crowded.zarr")
    forget_polytopes()
    before, after = mended("crowded", 1, "many facets")
    assert before.vertex_visits.sel(eps=5) == -1 and after.vertex_visits.sel(eps=5) > 16
    assert after.reason.sel(eps=5) == ""


def test_they_resume_and_grow_and_their_old_cells_stay_outdated():
    spec = json.loads(sweep.load("limits.zarr").spec)
    assert carry_out(spec, "limits.zarr")[1] == 0
    assert carry_out(spec | {"n": [2, 3, 4]}, "limits.zarr")[1] == 2
    assert sweep.status("limits.zarr").outdated == 1
