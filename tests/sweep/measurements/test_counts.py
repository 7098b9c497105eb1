"""Vertex visits and breakpoints on polytopes whose vertices nobody has listed."""

import itertools
import math
from contextlib import nullcontext

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from sweep import reference
from sweep.engines import general
from sweep.engines.protocol import Unsure
from sweep.jobs.files import JobFiles
from sweep.jobs.prepare import prepare
from sweep.lp.program import IllConditioned, LinearProgram
from sweep.measurements.facet_table import FacetTable
from sweep.model.cells import Cells
from sweep.model.control import Control
from sweep.model.variables import Status
from sweep.problems.random import Random
from sweep.problems.registry import problem_of
from sweep.problems.user import forget_unpacked
from sweep.starts import cube as starts
from tests.sweep.lp.programs import facets_of, sparse_program


@pytest.mark.parametrize("eps", [0.02, 0.2])
def test_visits_against_all_vertices_by_brute_force(eps):
    n, counts = 3, []
    for seed in range(12):
        model = Random(n, seed).model()
        A = np.vstack([-np.eye(n), np.eye(n), model.matrix])
        b = np.concatenate([np.zeros(n), model.upper])
        triples = [list(rows) for rows in itertools.combinations(range(len(A)), n)]
        points = [np.linalg.solve(A[k], b[k]) for k in triples if abs(np.linalg.det(A[k])) > 1e-9]
        vertices = np.array([x for x in points if (A @ x <= b + 1e-9).all()])
        cell = Cells.of(problem="random", n=n, seed=seed, start="boundary", rho=0.2, eps=eps)
        nearest = np.linalg.norm(general.trace(cell, 10**6).x[:, None] - vertices, axis=2).min(
            axis=0
        )
        counts.append((nearest < eps).sum())
        assert general.measure(cell, Control())["vertex_visits"][0] == counts[-1]
    assert max(counts) > 3


def test_a_curves_closest_approach_is_found_between_its_points():
    def distance(t):  # from (1, 0), by the closed form of Appendix A
        y = np.array([1 / 0.99 - 100, 1 / 0.997 - 1 / 0.003]) + t
        x = (y - 2 + np.hypot(y, 2)) / (2 * y)
        return math.hypot(1 - x[0], x[1])

    closest = minimize_scalar(distance, bounds=(110, 320)).fun
    eps = closest * np.array([1 - 2e-4, 1 + 2e-4])
    cells = Cells.of(
        problem="hypercube", n=2, rho=0, eps=eps, start="x", files=JobFiles({"x": b"0.01,0.003"})
    )
    assert list(general.measure(cells, Control())["vertex_visits"]) == [2, 3]


def test_overlapping_neighbourhoods_have_no_counts():
    results = general.measure(Cells.of(n=3, algorithm="projective", eps=[0.24, 0.25]), Control())
    assert list(results["vertex_visits"] >= 0) == list(results["breakpoints"] >= 0) == [True, False]
    assert (results["rate"] < 0).all()


@pytest.mark.parametrize("rho", [0.3, 0])
def test_degenerate_vertices_are_counted_by_position(monkeypatch, rho):
    """32 facets meet in each vertex of the cross-polytope, which are the unit vectors."""
    monkeypatch.setattr("sweep.measurements.vertex_table._MOST_PATTERNS", 3)
    signs = np.array(list(itertools.product((-1, 1), repeat=6)))
    program = LinearProgram(c=np.arange(10, 16), A_ub=signs, b_ub=[1] * 64, bounds=(None, None))
    job = prepare({"problem": program, "rho": rho, "eps": [0.3, 0.6, 1.1], "start": "boundary"})
    counts, corners = job.compute(np.arange(3), Control())["vertex_visits"], np.eye(6)
    for k, count in enumerate(counts):
        ((_, cell),) = job.batches(np.array([k]))
        x = general.trace(cell, 10**6).x
        nearest = np.linalg.norm(x[:, None] - np.vstack([corners, -corners]), axis=2).min(axis=0)
        assert count == (nearest < cell.eps[0]).sum()
    assert counts.max() > 2


def test_a_cell_counts_alike_whatever_ran_before_it():
    """Each row of this program is decided only when an orbit comes near it."""
    program = LinearProgram(**sparse_program(2, 12, 9, per_column=5))
    job = prepare({"problem": program, "start": "boundary", "rho": [0, 0.5], "samples": 4})
    together = job.compute(np.arange(8), Control())
    for k in range(8):
        forget_unpacked()
        alone = job.compute(np.array([k]), Control())
        for name in ("status", "breakpoints", "vertex_visits"):
            assert alone[name][0] == together[name][k]
    forget_unpacked()
    ((_, cell),) = job.batches(np.array([0]))
    assert not facets_of(problem_of(cell).polytope()).all()
    assert (job.compute(np.arange(8), Control())["breakpoints"] == together["breakpoints"]).all()


def test_a_vertex_found_for_a_wide_eps_is_not_used_for_a_narrow_one():
    keys = {"problem": "random", "n": 4, "algorithm": "long-step", "rho": 0.5, "depth": 200}
    keys |= {"start": "boundary", "precision": "float64"}
    both = general.measure(Cells.of(eps=[5, 1e-20], nu=[0.1, 0.2], **keys), Control())
    alone = general.measure(Cells.of(eps=1e-20, **keys), Control())
    assert both["vertex_visits"][1] == alone["vertex_visits"][0] > 3


def test_a_row_that_cannot_be_decided_costs_only_the_cells_that_meet_it(monkeypatch):
    learn = FacetTable.learn

    def learn_or_fail(table, latest, eps, *, curve):
        if eps == 0.002:
            raise IllConditioned("beyond pairs")
        learn(table, latest, eps, curve=curve)

    monkeypatch.setattr(FacetTable, "learn", learn_or_fail)
    cells = Cells.of(problem="random", n=5, eps=[0.002, 0.01, 0.01], sample=range(3))
    statuses = general.measure(cells, Control())["status"].tolist()
    assert statuses == [Status.OUT_OF_RANGE, Status.CONVERGED, Status.CONVERGED]


def test_a_crowd_of_vertices_gives_no_count_and_says_so(monkeypatch):
    monkeypatch.setattr("sweep.lp.geometry.double_description._MOST_WORK", 10_000)
    results = general.measure(Cells.of(problem="random", n=10, eps=5), Control())
    assert results["vertex_visits"][0] == -1
    assert "lower eps" in results["reason"][0]


@pytest.mark.parametrize("depth", [8, 60])
def test_counts_are_right_or_withheld(depth):
    """From a deep start the path can depend on the start's 30th digit, which float64 lacks."""
    cells = Cells.of(n=4, start="boundary", depth=depth, rho=0.9, sample=range(12))
    results = general.measure(cells, Control())
    assert results["rate"] == pytest.approx([math.log(1 - 0.9 / 2)] * 12, abs=1e-9)
    withheld = results["vertex_visits"] < 0
    assert withheld.any() == (depth == 60) and not withheld.all()
    assert all("rounding errors" in reason for reason in results["reason"][withheld])
    with pytest.raises(Unsure, match="rounding errors") if withheld.any() else nullcontext():
        general.trace(cells.take([int(withheld.argmax())]), 2)
    cube = reference.KleeMinty(4, 0.25, digits=260)
    for k in np.flatnonzero(~withheld)[:3]:
        start = cube.from_slacks(*(side.fractions() for side in starts.slacks(cells.take([k]))))
        points = list(
            itertools.islice(reference.affine_iterates(cube, start, 0.9), results["steps"][k])
        )
        assert results["breakpoints"][k] == reference.breakpoints(cube, points, 0.01)
        visited = reference.visited(cube, points, cube.vertices(), 0.01)
        assert results["vertex_visits"][k] == len(visited)


@pytest.mark.parametrize("rho", [0, 0.1])
@pytest.mark.parametrize("ceiling", [None, 1.031, 1.03], ids=["none", "redundant", "touching"])
def test_a_row_that_is_no_facet_makes_no_corner(cells_for, rho, ceiling):
    program = {"c": [1, 1], "bounds": (0, 1), "maximize": True}
    if ceiling:
        program |= {"A_ub": [[0.03, 1]], "b_ub": [ceiling]}
    results = general.measure(cells_for(program, "1e-9,1e-4", rho=rho), Control())
    assert (results["vertex_visits"][0], results["breakpoints"][0]) == (3, 1)


@pytest.mark.parametrize(("eps", "corners"), [(0.16, 14), (0.24, 7)])
def test_a_full_tour_has_a_corner_at_each_vertex_only_if_its_edges_are_long(eps, corners):
    results = general.measure(Cells.of(n=4, rho=0, start="witness", eps=eps), Control())
    assert (results["vertex_visits"][0], results["breakpoints"][0]) == (16, corners)
