"""The folded tableau and HiGHS's suggestions, against HiGHS itself and the dense tableau."""

import csv

import numpy as np
import pytest
from scipy.optimize import linprog

from sweep.errors import InputError
from sweep.inputs.programs import read_program
from sweep.lp.geometry.vertices import vertices_among
from sweep.lp.highs import HighsModel
from sweep.lp.presolve import assembly
from sweep.lp.presolve.packing import pack, unpack
from sweep.lp.presolve.reduction import presolve
from sweep.lp.program import Model
from sweep.lp.tableau.folded import Folded
from sweep.problems.klee_minty import KleeMinty
from sweep.starts import generic
from tests.sweep.lp.programs import facets_of, model_of, small_integers, sparse_program

NETLIB = "grow7 grow15 fit1d scsd6 standata ship04s bnl1 25fv47 czprob klein2"


@pytest.fixture
def as_if_large(monkeypatch):
    """Return a function after whose call every program is treated as a large one."""

    def switch():
        monkeypatch.setattr(Model, "large", True)
        monkeypatch.setattr(assembly, "_MOST_UNFOLDED", -1)
        monkeypatch.setattr("sweep.lp.geometry.facets._FEW_SLACKS", 0)

    return switch


def described(program):
    try:
        polytope = presolve(model_of(program))
    except InputError as verdict:
        return str(verdict).partition(":")[0]
    face = polytope.face(np.arange(polytope.count) == polytope.count - 1)
    worst = generic.worst_vertex(polytope).vertex(polytope.count)
    return {
        "optimum": polytope.optimum,
        "slacks": polytope.sides.source * polytope.sides.sign,
        "bounded": polytope.bounded,
        "facets": facets_of(polytope),
        "vanishing": polytope.whole.vanishing,
        "centre": polytope.centre,
        "x": 0 if polytope.has_lines else polytope.variables(polytope.centre[None]),
        "normals": 0 if polytope.has_lines else polytope.normal_lengths,
        "face": -1 if face is None else np.append(face.positive, face.vanishing),
        "worst": polytope.objective(worst) if polytope.bounded else 0,
    }


@pytest.mark.parametrize("advice", ["good", "none", "wrong"])
def test_folding_and_advice_change_nothing(as_if_large, monkeypatch, advice):
    programs = [*map(small_integers, range(40)), *(sparse_program(k, 12, 30) for k in range(6))]
    known = list(map(described, programs))
    as_if_large()
    if advice == "none":
        monkeypatch.setattr(HighsModel, "_minimise", lambda *_: None)
    if advice == "wrong":
        minimise = HighsModel._minimise
        monkeypatch.setattr(HighsModel, "_minimise", lambda self, cost: minimise(self, -cost[::-1]))
    for seed, (program, expected) in enumerate(zip(programs, known, strict=True)):
        found = described(program)
        if isinstance(expected, str):
            assert found == expected
            continue
        for key, value in expected.items():
            np.testing.assert_allclose(found[key], value, 1e-9, 1e-9, err_msg=f"{seed}: {key}")


@pytest.fixture(scope="module")
def program():
    return sparse_program(0, 90, 600)


@pytest.fixture(scope="module")
def polytope(program):
    return presolve(model_of(program))


def test_bounds_take_no_room_in_the_tableau(program, polytope):
    assert isinstance(polytope.tableau, Folded)
    assert len(polytope.tableau.core.basic) <= 90
    assert polytope.optimum == pytest.approx(linprog(**program).fun, rel=1e-12)


@pytest.mark.parametrize("start", ["random", "boundary"])
def test_starts_are_inside_and_independent_of_their_batch(program, polytope, start):
    def starts(numbers):
        if start == "random":
            return generic.scattered(polytope, numbers)
        return generic.near_worst_vertex(polytope, 8.0, numbers[..., 1:])

    numbers = np.random.default_rng(0).random((3, polytope.count + 1))
    slacks = starts(numbers)
    assert (slacks > 0).all() and (starts(numbers[2]) == slacks[2]).all()
    x = polytope.variables(slacks)
    np.testing.assert_allclose(x @ program["A_eq"].T - program["b_eq"], 0, atol=1e-10)
    assert (x @ program["A_ub"].T < program["b_ub"] + 1e-12).all()


@pytest.mark.parametrize("n", [150, 300])
def test_costs_that_highs_takes_for_zero_are_kept(n):
    cube = presolve(KleeMinty(n, 0.2).model())
    powers = 0.2 ** np.arange(n + 1)
    np.testing.assert_allclose(cube.origin[:-1], powers[1:-1], rtol=1e-12)
    np.testing.assert_allclose(np.sort(cube.whole.reduced_costs), powers[-2::-1], rtol=1e-12)


def test_a_search_among_too_many_vertices_is_given_up(polytope, monkeypatch):
    monkeypatch.setattr("sweep.lp.geometry.double_description._MOST_WORK", 100_000)
    assert vertices_among(polytope, np.ones(polytope.count, bool)) is None
    tight = polytope.tableau.vertex(polytope.count) == 0
    (vertex,) = vertices_among(polytope, tight)
    assert vertex.tight == tight.tobytes()


@pytest.mark.parametrize("size", [(90, 600), (30, 110)])
def test_a_packed_polytope_is_not_worked_out_again(monkeypatch, size):
    polytope = presolve(model_of(sparse_program(1, *size)))
    data = pack(polytope)
    for costly in ("find_centre", "is_bounded", "relative_interior"):
        monkeypatch.setattr(f"sweep.lp.geometry.polytope.{costly}", None)
    again = unpack(data, polytope.in_fractions)
    assert pack(again) == data
    numbers = np.linspace(0.1, 0.9, polytope.count + 1)[None]
    x, y = (p.variables(generic.scattered(p, numbers)) for p in (polytope, again))
    assert (x == y).all()


@pytest.mark.parametrize("name", NETLIB.split())
def test_large_netlib_files_are_presolved(public_data, name):
    folder = public_data / "netlib-large"
    rows = csv.DictReader((folder / "optima.csv").read_text().splitlines())
    known = next(row["optimum"] for row in rows if row["name"] == name)
    model = read_program(name, (folder / f"{name}.mps.gz").read_bytes()).model
    if known == "infeasible":
        with pytest.raises(InputError, match="infeasible"):
            presolve(model)
    else:
        assert presolve(model).optimum == pytest.approx(float(known), rel=1e-10)
