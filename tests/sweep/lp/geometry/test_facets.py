import numpy as np
import pytest
from scipy.optimize import linprog

from sweep.errors import InputError
from sweep.lp.presolve.reduction import presolve
from tests.sweep.lp.programs import facets_of, model_of, small_integers, sparse_program


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("row", "bound", "last_three"),
    [
        ([0.03, 1], 1.031, [True, True, False]),
        ([0.03, 1], 1.03, [True, True, False]),
        ([0.03, 1], "1.029999999999", [True, True, True]),
        ([0, 2], 2, [True, True, True]),
        ([0, 2], 1, [True, False, True]),
    ],
    ids=["misses", "touches a corner", "cuts a corner", "repeats a side", "replaces a side"],
)
def test_a_row_beside_the_square(row, bound, last_three, exact):
    model = model_of(c=[1, 1], A_ub=[row], b_ub=[bound], bounds=(0, 1))
    assert facets_of(presolve(model, exact=exact)).tolist() == [True, True, *last_three]


def test_a_row_that_touches_an_edge_is_no_facet():
    """Where x = 0 the wedge |y - z| <= x is an edge, along which y and z both leave zero."""
    model = model_of(c=[1, 1, 1], A_ub=[[-1, 1, -1], [-1, -1, 1]], b_ub=[0, 0])
    assert facets_of(presolve(model)).tolist() == [False, True, True, True, True]


def facets_by_highs(polytope):
    """A row is a facet if it can be violated while all that are not its multiples hold."""
    A, b = polytope.tableau.directions(polytope.count), polytope.tableau.vertex(polytope.count)
    A = A if isinstance(A, np.ndarray) else A.toarray()
    rows = np.column_stack([A, b]) / polytope.interior[:, None]
    for i, row in enumerate(rows):
        relaxed = b + np.isclose(rows, row, rtol=1e-9, atol=1e-12).all(axis=1)
        yield linprog(A[i], A_ub=-A, b_ub=relaxed, bounds=(None, None)).fun + b[i] < -1e-7


def test_degenerate_programs_against_highs():
    found = set()
    for seed in range(50):
        try:
            polytope = presolve(model_of(small_integers(seed)))
        except InputError:
            continue
        assert facets_of(polytope).tolist() == list(facets_by_highs(polytope)), seed
        found.update(facets_of(polytope).tolist())
    assert found == {True, False}


@pytest.mark.parametrize("seed", range(3))
def test_rays_and_combinations_against_highs_in_any_order(seed):
    model = model_of(sparse_program(seed, 40, 60, per_column=3))
    polytope, again = presolve(model), presolve(model)
    known = list(facets_by_highs(polytope))
    assert polytope.count > 100 and not all(known)
    assert facets_of(polytope).tolist() == known
    assert again.facets.among(np.arange(again.count)[::-1]).tolist() == known[::-1]


def test_only_the_rows_up_to_the_first_facet_are_decided():
    facets = presolve(model_of(c=[1, 1], A_ub=[[1, 1]], b_ub=[5], bounds=(0, 1))).facets
    assert facets.find_one(np.array([4, 2, 3]))
    assert facets.redundant[4] and facets.proven[2] and not facets.proven[3]
