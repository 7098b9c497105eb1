"""Exact data, and presolve in exact arithmetic."""

import json
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from scipy.optimize import linprog

from sweep.errors import InputError
from sweep.lp.geometry.vertices import edges, vertices_among
from sweep.lp.presolve.reduction import IllConditioned, presolve
from sweep.lp.program import Model
from tests.sweep.lp.programs import facets_of, model_of, small_integers, winding


def test_plain_programs_have_the_bytes_that_stores_hold():
    model = model_of(c=[1, 0.1], A_ub=[[Fraction(1, 4), "2"]], b_ub=[1 / 3], weights=[1])
    assert model.to_bytes() == (
        b'{"cost": [1.0, 0.1], "entries": [[0, 0], [0, 1], [0.25, 2.0]], '
        b'"lower": [0.0, 0.0, null], "upper": [null, null, 0.3333333333333333], '
        b'"maximize": false, "constant": 0.0, "names": ["x1", "x2"]}'
    )


def test_exact_data_and_weights_survive_their_bytes():
    model = model_of(
        c=["1/3", 1],
        A_ub=[[-1, 0], [0, "-1e-400"]],
        b_ub=[-(10**5000) - 1, -1],
        constant=Fraction(1, 7),
        weights=[3, 10**12],
    )
    again = Model.from_bytes(model.to_bytes())
    assert again.to_bytes() == model.to_bytes()
    assert set(json.loads(model.to_bytes())["exact"]) == {"cost", "matrix", "upper", "constant"}
    polytope = presolve(again, exact=True)
    assert polytope.optimum == fmpq(10**5000 + 1, 3) + 10**400 + fmpq(1, 7)
    assert polytope.multiplicity.tolist() == [1, 1, 3, 10**12]
    assert polytope.floats() is None
    with pytest.raises(IllConditioned, match="range of float64"):
        presolve(again)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"weights": [1, 2]}, "each of the 1 rows"),
        ({"weights": [0]}, "whole numbers"),
        ({"weights": [1.5]}, "whole numbers"),
        ({"b_ub": ["one"]}, "'one' is not a number"),
        ({"b_ub": ["1/0"]}, "divides by zero"),
        ({"b_ub": ["1e999999999"]}, "exponent"),
        ({"b_ub": ["nan"]}, "not a number"),
        ({"A_ub": [[1, 2], [3]], "b_ub": [1, 1]}, "same length"),
    ],
)
def test_bad_numbers_are_named(fields, message):
    with pytest.raises(ValueError, match=message):
        model_of({"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [1]} | fields)


def test_a_files_numbers_are_floats_up_to_17_digits():
    numbers = ["0.33333333333333331", "1.00000000000000000001"]
    model = Model.from_entries(
        cost=[1, 1],
        entries=([0, 0], [0, 1], numbers),
        lower=[0, 0, 1],
        upper=[None] * 3,
        maximize=False,
        constant=0,
        names=["a", "b"],
    )
    assert model.matrix.tolist() == [[1 / 3, 1]]
    assert model.exact == {"matrix": {1: Fraction(numbers[1])}}


def test_exact_and_float_presolve_describe_the_same_polytope():
    for seed in range(60):
        program = small_integers(seed)
        known, model = linprog(**program, options={"presolve": False}), model_of(program)
        if known.status:
            with pytest.raises(InputError, match={2: "infeasible", 3: "unbounded"}[known.status]):
                presolve(model, exact=True)
            continue
        exact, floats = presolve(model, exact=True), presolve(model)
        assert float(exact.optimum) == pytest.approx(known.fun, abs=1e-9)
        assert all(isinstance(value, fmpq) for value in exact.tableau.entries.flat)
        for polytope in (exact, exact.floats()):
            assert polytope.sides.source.tolist() == floats.sides.source.tolist()
            assert polytope.bounded == floats.bounded
            assert (facets_of(polytope) == facets_of(floats)).all()
            assert (polytope.whole.vanishing == floats.whole.vanishing).all()
            if not floats.has_lines:
                assert polytope.normal_lengths.astype(float) == pytest.approx(floats.normal_lengths)
        x, sides = exact.variables(exact.interior[None])[0], exact.sides
        values = model.rows().astype(int).astype(object) @ x
        assert (sides.sign * (values[sides.source] - sides.bound) == exact.interior).all()
        assert (exact.interior > 0).all()


def test_exact_faces_vertices_and_distances():
    triangle = presolve(model_of(c=[1, 2], A_ub=[[3, 7]], b_ub=[1]), exact=True)
    face = triangle.face(np.array([False, False, True]))
    assert triangle.variables(face.tableau.vertex(3)[None]).tolist() == [[0, fmpq(1, 7)]]
    assert len(vertices_among(triangle, np.ones(3, bool))) == len(edges(triangle)) == 3
    tiny = fmpq(1, 10**500)
    point = np.array([[3 * tiny, 4 * tiny, 1 - 37 * tiny]])
    assert triangle.whole.distances(point).tolist() == [5 * tiny]


def test_coordinates_far_beyond_the_range_of_floats():
    model = model_of(winding(9, 150))
    with pytest.raises(IllConditioned):
        presolve(model)
    polytope = presolve(model, exact=True)
    assert (polytope.count, polytope.dimension, polytope.optimum) == (28, 18, 0)
    assert polytope.bounded and (polytope.interior > 0).all()
    assert polytope.floats() is None


def test_rounding_errors_in_computed_data_are_forgiven_alike():
    model = model_of(c=[1, 1], A_eq=[[1 / 3, 1 / 7], [1, 3 / 7], [2, 6 / 7]], b_eq=[1 / 3, 1, 2])
    assert presolve(model, exact=True).dimension == presolve(model).dimension == 1


@pytest.mark.parametrize(("size", "unit"), [(10**20, 1), (1, Fraction(1, 10**40))])
def test_a_true_difference_that_looks_like_rounding_is_not_taken_for_one(size, unit):
    def slab(sign):
        return model_of(c=[2, 1], A_ub=[[1, 1], [-1, -1]], b_ub=[size + sign * unit, -size])

    polytope = presolve(slab(1))
    assert polytope.dimension == 2 and facets_of(polytope).all()
    with pytest.raises(InputError, match="infeasible"):
        presolve(slab(-1))


def test_a_tableau_that_underflows_is_not_vouched_for():
    """The data are in range, but the optimum is the product of three of them."""
    A = np.eye(3, k=-1) * 1e-150 - np.eye(3)
    model = model_of(c=[0, 0, 1], A_ub=A, b_ub=[-1e-150, 0, 0], bounds=(None, None))
    with pytest.raises(IllConditioned, match="range of float64"):
        presolve(model)
    assert presolve(model, exact=True).optimum == fmpq(1, 10**450)
