"""The reference against closed forms, and against figures from a separate 120-digit run."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import islice, pairwise

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from sweep import fields, reference
from sweep.errors import InputError
from sweep.reference import Karmarkar, KleeMinty, Program, Trajectory

SQUARE = ([[1, 0], [0, 1], [-1, 0], [0, -1]], [0, 0, -1, -1])
TRIANGLE = ([[1, 0], [0, 1], [-1, -1]], [0, 0, -1])


def floats(values):
    return np.array(values, dtype=float)


def iterates(cube, start, rho, steps):
    return list(islice(reference.affine_iterates(cube, start, rho), steps + 1))


def witness(cube, growth, size):
    ratio = growth / cube.nu
    rising = [-size * ratio**j for j in range(cube.n - 1)]
    return cube.from_legendre([*rising, 10 * size * ratio**cube.n])


def test_vertices_are_adjacent_and_rise_to_the_optimum():
    cube = KleeMinty(4, Fraction(1, 4))
    vertices = floats(list(cube.vertices()))
    tight = floats([cube.slacks(v) for v in vertices]) == 0
    assert (np.diff(vertices[:, -1]) > 0).all()
    assert [(a & b).sum() for a, b in pairwise(tight)] == [3] * 15
    assert vertices[-1].tolist() == [1 / 4, 1 / 16, 1 / 64, 1 - 1 / 256] == cube.optimum()
    assert reference.vertex_of(cube, [0, 1, 2, 7]) == pytest.approx(cube.optimum())
    assert_allclose(floats(reference.reduced_costs(cube, [0, 1, 2, 7])), [1 / 64, 1 / 16, 1 / 4, 1])


def test_known_iterates():
    points = floats(iterates(KleeMinty(3, 0.25), [0.5] * 3, 0.5, 10))
    assert points[1].tolist() == [0.5, 0.5, 0.63258252147247766]
    assert points[10].tolist() == [0.3387187755536641, 0.10553456360329286, 0.96850898899689861]


@pytest.mark.parametrize(("rho", "steps", "visits"), [(0.5, 290, 10), (0.9, 140, 8)])
def test_known_counts(rho, steps, visits):
    cube = KleeMinty(4, 0.25)
    points = iterates(cube, ["0.2505", "0.0627", "0.01569", "0.003925"], rho, steps)
    vertices = list(cube.vertices())
    order = reference.visited(cube, points, vertices, 0.05)
    assert len(order) == visits
    found = reference.vertices_near(cube, points, 0.05)
    assert_allclose(floats(found), floats(vertices)[order])


def test_rates_with_and_without_the_oscillation():
    cube = KleeMinty(2, 0.25, digits=250)
    steady, swinging = (iterates(cube, [0.4, 0.3], rho, 300) for rho in (0.5, 0.97))
    assert float(reference.rate(cube, steady, cube.optimum())) == pytest.approx(
        np.log(1 - 0.5**1.5)
    )
    rate = reference.rate(cube, swinging, cube.optimum(), period=2)
    assert float(rate) == pytest.approx(np.log(1 - 0.97**2) / 2)


def test_burn_in_is_the_first_step_of_the_steady_contraction():
    line = Program([[1]], [0], [-1])
    points = [line.vector([x]) for x in (100, 50, 49, 16, 8, 4, 2, 1)]
    assert reference.burn_in(line, points, [0]) == 3


def test_breakpoints_count_a_corner_once_and_no_end():
    square = Program(*SQUARE, [1, 1])
    path = [(0.005, 0.005), (0.5, 0.005), (0.995, 0.005), (0.995, 0.5), (0.995, 0.995)]
    straggling = [(0.5, 0.5), (0.995, 0.015), (0.995, 0.005), (0.995, 0.995)]
    assert reference.breakpoints(square, path, 0.01) == 1
    assert reference.breakpoints(square, path, 0.01, ends_on_boundary=False) == 2
    assert reference.breakpoints(square, straggling, 0.01) == 1


def test_legendre_coordinates_are_inverted_deep_in_a_corner():
    cube = KleeMinty(4, 0.25, digits=200)
    x = cube.from_slacks([1e-60, 1, 1e-20, 1], [1, 1e-3, 1, 1e-45])
    again = cube.from_legendre([-y for y in reference.gradient(cube, x)])
    assert cube.distance(x, again) < 1e-120


@pytest.mark.parametrize("mu", [0, 0.25])
@pytest.mark.parametrize("power", [0, 1, 0.5])
def test_trajectories_on_the_square_follow_appendix_a(mu, power):
    def y(x):
        return (power or 1) * ((1 - x) ** (-1 - power) - x ** (-1 - power))

    c, start, t = np.array([1, 3]), np.array([0.25, 0.01]), 7
    x = floats(Trajectory(Program(*SQUARE, c), start, mu=mu, power=power).at(t))
    expected = c / mu + (y(start) - c / mu) * np.exp(-mu * t) if mu else y(start) + t * c
    assert_allclose(y(x), expected, rtol=1e-12)


def test_the_witness_visits_every_vertex_in_order():
    cube = KleeMinty(4, 0.05)
    curve = Trajectory(cube, witness(cube, 2, 800)).curve(0.01)
    assert reference.visited(cube, curve, cube.vertices(), 0.01) == list(range(16))
    assert reference.breakpoints(cube, curve, 0.01) == 14


@pytest.mark.parametrize(("factor", "visits"), [(1.0001, 3), (0.9999, 2)])
def test_a_curve_that_grazes_a_neighbourhood_is_counted_rightly(factor, visits):
    # By symmetry the curve is nearest to (1, 0) at (1 - x, x), where 1/x - 1/(1 - x) = 50.
    x = (52 - np.sqrt(2504)) / 100
    square, eps = Program(*SQUARE, [1, 1]), factor * np.sqrt(2) * x
    start = reference.point_with_gradient(square, [-1000, -1100], [0.5, 0.5])
    curve = Trajectory(square, start).curve(eps)
    assert len(reference.vertices_near(square, curve, eps)) == visits


def test_the_projective_trajectory_on_the_simplex_follows_its_closed_form():
    triangle, start = Program(*TRIANGLE, [-1, -3]), np.array([0.5, 0.25, 0.25])
    weights = 1 / (1 / start + 5 * np.array([1, 3, 0]))
    found = Karmarkar(triangle, 0).trajectory(start[:2]).at(5)
    assert_allclose(floats(found), weights[:2] / weights.sum(), rtol=1e-14)


@pytest.mark.parametrize("zeros", [0, 2])
def test_the_projective_step_is_that_of_section_9(zeros):
    x, c = np.array([0.5, 0.25, 0.25] + [0] * zeros), np.array([1, 3, 0] + [7] * zeros)
    eta = x * c - c @ x / len(x)
    Y = x * (1 - 0.4 * eta / np.linalg.norm(eta))
    found = Karmarkar(Program(*TRIANGLE, [-1, -3]), 0, zeros=zeros).step(x[:2], 0.4)
    assert_allclose(floats(found), Y[:2] / Y.sum(), rtol=1e-14)


@pytest.mark.parametrize(("power", "g"), [(0, "log"), (1, "inverse")])
def test_a_barrier_step_is_newtons_unless_it_is_cut(power, g):
    triangle, x = Program(*TRIANGLE, [-1, -3]), np.array([0.3, 0.35])
    newton = -fields.general_barrier_field(*TRIANGLE, [1, 3], x, mu=10, g=g) / 10
    full, cut = (reference.barrier_step(triangle, x, r, mu=10, power=power) for r in (0.9, 0.001))
    assert_allclose(floats(full), x + newton)
    changes = floats(triangle.slacks(cut)) / floats(triangle.slacks(x)) - 1
    assert np.linalg.norm(changes) == pytest.approx(0.001)


def test_a_restriction_keeps_slacks_and_distances():
    triangle = Program(*TRIANGLE, [1, 2])
    edge = reference.Restriction(triangle, [2])
    ends = [reference.vertex_of(edge.program, [i]) for i in (0, 1)]
    assert_allclose(floats([edge.lift(end) for end in ends]), [[0, 1], [1, 0]], atol=1e-100)
    assert float(edge.program.distance(*ends)) == pytest.approx(np.sqrt(2))


def test_each_program_has_a_precision_of_its_own():
    def error(digits):
        cube = KleeMinty(2, "0.25", digits=digits)
        return abs(iterates(cube, ["0.4", "0.3"], "0.1", 200)[-1][0] - exact)

    exact = iterates(KleeMinty(2, "0.25", digits=400), ["0.4", "0.3"], "0.1", 200)[-1][0]
    with ThreadPoolExecutor(2) as pool:
        coarse, fine = pool.map(error, (40, 200))
    assert 1e-60 < coarse < 1e-35 and fine < 1e-190
    assert mpmath.mp.dps == 15


def test_too_few_digits_raise_an_error_rather_than_mislead():
    with pytest.raises(reference.PrecisionError, match="more digits"):
        iterates(KleeMinty(2, 0.25, digits=40), [0.4, 0.3], 0.5, 200)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: KleeMinty(3, 0.5), "nu < 1/2"),
        (lambda: KleeMinty(3, 0.25, digits=10), "digits"),
        (lambda: Program([[1, 2]], [0], [1]), "expected 1 numbers"),
        (lambda: Program([["one"]], [0], [1]), "not a real number"),
        (lambda: Program([[np.inf]], [0], [1]), "not a finite number"),
        (lambda: reference.affine_step(KleeMinty(1, 0.25), [0.9], 0.5), "violates inequality 1"),
        (lambda: reference.affine_step(KleeMinty(1, 0.25), [0.5], 1), "between 0 and 1"),
        (lambda: reference.barrier_step(KleeMinty(1, 0.25), [0.5], 0.5, mu=0), "positive"),
        (lambda: Trajectory(KleeMinty(1, 0.25), [0.5]).at(-1), "negative"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
