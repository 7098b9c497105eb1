"""The Newton solve, against the normal equations solved exactly."""

import numpy as np
import pytest
from flint import fmpq_mat

from sweep.lp.newton import system
from sweep.lp.newton.solver import SparseSolver
from sweep.lp.presolve.reduction import presolve
from sweep.lp.tableau.cones import relative_interior
from sweep.lp.tableau.rationals import like
from tests.sweep.lp.programs import facets_of, model_of, sparse_program


@pytest.fixture(
    params=[(9, 24, True), (9, 24, False), (20, 14, True)], ids=["wide", "dense", "tall"]
)
def polytopes(request, monkeypatch):
    rows, n, fold = request.param
    model = model_of(sparse_program(3, rows, n, per_column=4))
    exact = presolve(model, exact=True)
    if fold:
        monkeypatch.setattr(type(model), "large", True)
        monkeypatch.setattr("sweep.lp.presolve.assembly._MOST_UNFOLDED", -1)
    return presolve(model), exact


def true_change(exact, slacks, r, force):
    A = exact.tableau.directions(exact.count)
    r, force, slacks = (like(v, A) for v in (r, force, slacks))
    scaled = fmpq_mat((A / r[:, None]).tolist())
    right = fmpq_mat([[v] for v in (force - exact.weights[0]) @ A])
    step = np.array((scaled.transpose() * scaled).solve(right).entries(), dtype=object)
    return (A @ step / slacks).astype(float)


def descend(solver, steps):
    for _ in range(steps):
        solver.factorise(solver.slacks)
        change = solver.newton(-1, 0, None)
        solver.move(0.8 * change / np.linalg.norm(change))


def test_steps_are_accurate_at_any_depth(polytopes):
    polytope, exact = polytopes
    solver = SparseSolver(polytope.whole, polytope.centre)
    for steps in (0, 10, 500):
        descend(solver, steps)
        s = solver.slacks
        r, force = s * np.linspace(0.5, 2, len(s)), s.min() / s
        solver.factorise(r)
        known = true_change(exact, s, r, force)
        assert solver.newton(-1, 0, force) == pytest.approx(known, abs=1e-12 * np.abs(known).max())
    assert s.min() < 1e-40


@pytest.mark.parametrize("per_column", [1, 12])
def test_conjugate_gradients_give_the_step_of_a_new_factor(monkeypatch, per_column):
    monkeypatch.setattr(system, "_OVERHEAD_COST", 0)
    monkeypatch.setattr(system, "_DENSE_ENTRY_COST", 1)
    monkeypatch.setattr(system, "_SPARSE_ENTRY_COST", 4)
    solve, served = system.System._run, set()

    def watched(self, g, precondition, most):
        if used := solve(self, g, precondition, most):
            served.add(getattr(precondition, "__name__", "diagonal"))
        return used

    monkeypatch.setattr(system.System, "_run", watched)
    polytope = presolve(model_of(sparse_program(0, 90, 500, per_column)))
    solver = SparseSolver(polytope.whole, polytope.centre)
    for _ in range(12):
        descend(solver, 10)
        solver.factorise(solver.slacks)
        found = solver.newton(-1, 0, None)
        solver.factorise(solver.slacks, direct=True)
        known = solver.newton(-1, 0, None)
        assert found == pytest.approx(known, abs=1e-12 * np.abs(known).max())
    assert ("diagonal" if per_column == 1 else "precondition") in served


def test_a_sparse_gram_matrix_gives_the_true_step(polytopes, monkeypatch):
    for cost in ("_SPARSE_ENTRY_COST", "_SPARSE_GRAM_COST", "_LEAST_SPARSE_GRAM_COST"):
        monkeypatch.setattr(system, cost, 0)
    monkeypatch.setattr(system._Matrix, "dense", None)
    polytope, exact = polytopes
    solver = SparseSolver(polytope.whole, polytope.centre)
    s = solver.slacks
    solver.factorise(s, direct=True)
    known = true_change(exact, s, s, s)
    assert solver.newton(-1, 0, s) == pytest.approx(known, abs=1e-12 * np.abs(known).max())


def test_a_follower_finds_its_own_step_and_leaves_its_leader_alone(polytopes, monkeypatch):
    monkeypatch.setattr(system, "_OVERHEAD_COST", 0)
    monkeypatch.setattr(system, "_LEAST_FOLLOWED_COST", 0)
    polytope, exact = polytopes
    alone, leader = (SparseSolver(polytope.whole, polytope.centre) for _ in range(2))
    follower = SparseSolver(polytope.whole, polytope.centre, 1e-8, leader)
    for _ in range(5):
        for solver in (alone, leader, follower):
            descend(solver, 1)
    assert (alone.slacks == leader.slacks).all()
    for solver in (leader, follower):
        solver.factorise(s := solver.slacks)
        found = solver.newton(-1, 0, None)
    known = true_change(exact, s, s, 0 * s)
    assert found == pytest.approx(known, abs=1e-12 * np.abs(known).max())


def test_a_power_barrier_moves_large_slacks_accurately_beside_tiny_ones(polytopes):
    polytope, exact = polytopes
    solver = SparseSolver(polytope.whole, polytope.centre)
    descend(solver, 200)
    s = solver.slacks
    r, force = s**2, s**-3
    solver.factorise(r)
    assert solver.newton(-1, 0, force) == pytest.approx(true_change(exact, s, r, force), abs=1e-10)


def test_the_line_is_carried_through_exchanges(polytopes):
    polytope, _ = polytopes
    solver = SparseSolver(polytope.whole, polytope.centre)
    force = np.cos(np.arange(polytope.count))
    solver.shift(3, 0, force)
    solver.shift(0, 1, None)
    descend(solver, 60)
    solver.factorise(solver.slacks)
    assert solver.newton(0, 1, None) == pytest.approx(solver.newton(6, 0, 2 * force), abs=1e-12)


def test_an_orbit_stays_in_its_face(polytopes):
    polytope, _ = polytopes
    zero = np.arange(polytope.count) == np.flatnonzero(facets_of(polytope))[-1]
    face = polytope.face(zero)
    solver = SparseSolver(face, relative_interior(face.tableau, face.positive, 1.0))
    descend(solver, 300)
    assert ((solver.slacks > 0) == face.positive).all()
    best = polytope.objective(face.tableau.vertex(polytope.count))
    assert polytope.objective(solver.slacks) == pytest.approx(best, abs=1e-10)


def test_a_weight_counts_as_so_many_copies_of_its_row():
    A, b, weights = np.array([[1, 2], [-1, 1], [3, -1]]), np.array([4, 1, 5]), [5, 1, 3]
    weighted = presolve(model_of(c=[1, 1], A_ub=A, b_ub=b, weights=weights))
    repeated = presolve(model_of(c=[1, 1], A_ub=A.repeat(weights, 0), b_ub=b.repeat(weights)))
    x, y = (p.variables(p.centre[None]) for p in (weighted, repeated))
    np.testing.assert_allclose(x, y, rtol=1e-13)


def test_the_centre_under_heavy_weights():
    line = presolve(model_of(c=[1], A_ub=[[1]], b_ub=[1], weights=[10**15]))
    assert line.centre[0] == pytest.approx(1 / (10**15 + 1), rel=1e-12, abs=0)
