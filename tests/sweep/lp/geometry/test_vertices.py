"""Vertices found by position, against every basis tried in floats."""

import itertools

import numpy as np
import pytest

from sweep.errors import InputError
from sweep.lp.geometry import vertices
from sweep.lp.presolve.reduction import presolve
from tests.sweep.lp.programs import model_of, small_integers

SIGNS = np.array(list(itertools.product((-1, 1), repeat=4)))
DEGENERATE = {
    "cross-polytope": {"c": [1, 2, 3, 4], "A_ub": SIGNS, "b_ub": [1] * 16, "bounds": (None, None)},
    "turned and computed": {
        "c": [1, 2, 3, 4],
        "A_ub": SIGNS @ np.linalg.qr(np.sqrt(np.arange(16).reshape(4, 4)))[0],
        "b_ub": [1] * 16,
        "bounds": (None, None),
    },
    "assignments": {
        "c": np.arange(9) ** 2,
        "A_eq": np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))]),
        "b_eq": [1] * 6,
        "bounds": (0, 1),
    },
}


def by_every_basis(polytope, near):
    """Return the slacks of each vertex of the near rows, by the near ones that are zero there."""
    A, b = polytope.tableau.directions(polytope.count), polytope.tableau.vertex(polytope.count)
    A = A if isinstance(A, np.ndarray) else A.toarray()
    found = {}
    for rows in map(list, itertools.combinations(np.flatnonzero(near), polytope.dimension)):
        if abs(np.linalg.det(A[rows])) > 1e-9:
            slacks = b - A @ np.linalg.solve(A[rows], b[rows])
            if slacks[near].min(initial=0) > -1e-9:
                found[(near & (slacks < 1e-9)).tobytes()] = slacks
    return found


def check(polytope, near):
    rounded = polytope.floats()
    known, found = by_every_basis(rounded, near), vertices.vertices_among(polytope, near)
    if found and found[0].shift is None:
        return 0  # the rows meet in one point
    assert len(known) <= 1 if not found else sorted(v.tight for v in found) == sorted(known)
    for vertex in found:
        way = (vertex.edge_vectors @ polytope.interior[vertex.nonbasic]).astype(float)
        way[vertex.shift[0]] -= vertex.shift[1]
        point, corner = rounded.variables(np.array([rounded.interior, known[vertex.tight]]))
        assert way == pytest.approx(point - corner, abs=1e-9)
    return len(found)


@pytest.fixture(autouse=True, params=["checked", "exact", "folded"])
def polytope_of(request, monkeypatch):
    monkeypatch.setattr(vertices, "_MOST_WORK", 0)
    monkeypatch.setattr(vertices, "_FEW_ROWS", 0)
    if request.param == "folded":
        monkeypatch.setattr("sweep.lp.program.Model.large", True)
        monkeypatch.setattr("sweep.lp.presolve.assembly._MOST_UNFOLDED", -1)
    return lambda program: presolve(model_of(program), exact=request.param == "exact")


@pytest.mark.parametrize(("name", "count"), [*zip(DEGENERATE, (8, 8, 6), strict=True)])
def test_polytopes_whose_vertices_are_all_degenerate(polytope_of, name, count):
    polytope, rng = polytope_of(DEGENERATE[name]), np.random.default_rng(0)
    assert check(polytope, polytope.positive) == count
    for _ in range(3):
        check(polytope, rng.random(polytope.count) < 0.6)


def test_programs_of_small_integers(polytope_of):
    total, rng = 0, np.random.default_rng(0)
    for seed in range(40):
        try:
            polytope = polytope_of(small_integers(seed))
        except InputError:
            continue
        total += check(polytope, polytope.positive)
        total += check(polytope, rng.random(polytope.count) < 0.8)
    assert total > 100


def test_a_row_that_ends_some_edges_of_a_degenerate_vertex(polytope_of):
    """The last cuts leave out rays. Here they are sure to pass through the only vertex."""
    total, rng = 0, np.random.default_rng(1)
    for _ in range(6):
        rows = np.vstack([rng.integers(-2, 2, (3, 6)), rng.integers(-1, 3, 6)])
        polytope = polytope_of({"c": [1] * 6, "A_ub": rows, "b_ub": [0, 0, 0, 1]})
        total += check(polytope, polytope.positive)
    assert total >= 6


def test_one_search_of_a_small_polytope_serves_all_its_points(polytope_of, monkeypatch):
    monkeypatch.setattr(vertices, "_FEW_ROWS", 200)
    total, rng = 0, np.random.default_rng(0)
    for seed in range(20):
        try:
            polytope = polytope_of(small_integers(seed))
        except InputError:
            continue
        every = [
            np.frombuffer(v, bool) for v in by_every_basis(polytope.floats(), polytope.positive)
        ]
        near = rng.random(polytope.count) < 0.85
        found = vertices.vertices_among(polytope, near)
        if found and found[0].shift is not None:
            assert {v.tight for v in found} == {v.tobytes() for v in every if near[v].all()}
            total += len(found)
    assert total > 10
