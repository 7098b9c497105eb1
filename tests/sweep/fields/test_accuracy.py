"""The fields against the paper's matrix formulas in 400 digits, component by component."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sweep import fields
from sweep.reference import KleeMinty, affine_direction

mp = mpmath.MPContext()
mp.dps = 400

# x = (0, 0, 0, 1/2, 1/2, 0) is a degenerate vertex of this polytope, with rank 2 of 3.
DEGENERATE = np.array([[1.0, 1, 1, 1, 1, 1], [1, 2, -3, 1, -1, 1], [2, -1, -2, 3, -3, 4]])


def floats(matrix):
    return np.array([float(value) for value in matrix])


def projector(A, x):
    AD = mp.matrix(A.tolist()) * mp.diag(list(x))
    return mp.eye(len(x)) - AD.T * (AD * AD.T) ** -1 * AD


def scaled(x, c, mu=0):
    return mp.matrix([mp.mpf(a) * b - mu for a, b in zip(x, c, strict=True)])


def newton(A, c, x, mu=0):
    return mp.diag(list(x)) * projector(A, x) * scaled(x, c, mu)


def lopsided(seed, large):
    rng = np.random.default_rng(seed)
    A, c = rng.normal(size=(3, 7)), rng.normal(size=7)
    x = np.append(rng.uniform(0.5, 1, large), 10 ** rng.uniform(-60, -3, 7 - large))
    return A, c, rng.permutation(x)


@pytest.mark.parametrize("large", [7, 4, 3, 1])
@pytest.mark.parametrize("seed", range(4))
def test_every_component_is_right_however_small(seed, large):
    A, c, x = lopsided(seed, large)
    problem = (A, A @ x, c, x)
    assert_allclose(fields.affine_field(*problem), floats(newton(A, c, x)), rtol=1e-10)
    assert_allclose(
        fields.barrier_field(*problem, mu=0.3), floats(newton(A, c, x, 0.3)), rtol=1e-10
    )
    eta = projector(A, x) * scaled(x, c)
    assert_allclose(fields.projection(A, x * c, x=x), floats(eta), rtol=1e-10)
    stepped = x * (1 - 0.9 * floats(eta / mp.norm(eta)))
    assert_allclose(fields.affine_step(*problem, rho=0.9), stepped, rtol=1e-10)


def test_a_degenerate_vertex_is_approached_with_relative_accuracy():
    c = np.array([1.0, -2, 3, 1, 0, 2])
    x = np.array([1e-40, 3e-41, 2e-40, 0.5, 0.5, 1e-55])
    found = fields.affine_field(DEGENERATE, DEGENERATE @ x, c, x)
    assert_allclose(found, floats(newton(DEGENERATE, c, x)), rtol=1e-12)


def test_on_the_boundary_the_field_is_the_limit_from_inside():
    A, c, _ = lopsided(0, 7)
    x = np.array([0.3, 0, 0.2, 0.9, 0, 0.4, 0.1])
    limit = floats(newton(A, c, np.maximum(x, 1e-90), 0.1))
    assert_allclose(fields.barrier_field(A, A @ x, c, x, mu=0.1), limit, atol=1e-14)


def test_nothing_moves_at_a_vertex():
    c, x = np.arange(6.0), np.array([0, 0, 0, 0.5, 0.5, 0])
    standard, karmarkar = (DEGENERATE, [1, 0, 0], c, x), (DEGENERATE[1:], c, x)
    assert not fields.affine_field(*standard).any()
    assert not fields.affine_derivative(*standard).any()
    assert not fields.barrier_field(*standard, mu=1).any()
    assert not fields.projective_field(*karmarkar).any()
    assert_array_equal(fields.affine_step(*standard, rho=0.5), x)
    assert_array_equal(fields.projective_step(*karmarkar, gamma=0.5), x)
    assert_allclose(fields.face_center(*karmarkar), x)


def test_an_objective_that_is_constant_gives_no_step():
    A, _, x = lopsided(1, 7)
    assert_array_equal(fields.affine_step(A, A @ x, [0.1, 0.7, -0.3] @ A, x, rho=0.5), x)


def test_units_and_repeated_rows_do_not_matter():
    A, c, x = lopsided(2, 4)
    other = np.vstack([A * [[1e-30], [1], [1e30]], 0.1 * A[0] + 0.7 * A[1]])
    expected = fields.affine_step(A, A @ x, c, x, rho=0.5)
    assert_allclose(
        fields.affine_step(other, other @ x, 1e-20 * c, x, rho=0.5), expected, rtol=1e-11
    )


def test_a_step_is_right_where_squares_underflow():
    x = fields.affine_step([[1, 1, 1]], [1], [1, 1, 0], [3e-200, 4e-200, 1], rho=0.5)
    assert_allclose(x, [3e-200 * 0.7, 4e-200 * 0.6, 1], rtol=1e-14)


def test_the_derivative_matches_differences_in_high_precision():
    A, c, x = lopsided(3, 5)
    h, columns = mp.mpf(10) ** -120, []
    for j in range(len(x)):
        moved = [mp.mpf(value) + h * (k == j) for k, value in enumerate(x)]
        columns.append(floats((newton(A, c, moved) - newton(A, c, x)) / h))
    assert_allclose(fields.affine_derivative(A, A @ x, c, x), np.transpose(columns), rtol=1e-9)


@pytest.mark.parametrize("small", [0.25, 2.0**-30, 2.0**-48])
def test_the_projective_field_and_step(small):
    A, c = np.array([[1.0, -1, 2, -1, -1]]), np.array([1.0, 2, 0, 5, -1])
    x = np.array([0.5 - 1.5 * small] * 2 + [small] * 3)
    column, D = mp.matrix(x.tolist()), mp.diag(x.tolist())
    tau = projector(A, x) * scaled(x, c)
    eta = tau - mp.ones(5, 1) * mp.fdot(c.tolist(), x.tolist()) / 5
    Y = D * (mp.ones(5, 1) - 0.25 * eta / mp.norm(eta))
    xi = (D - column * column.T) * tau
    assert_allclose(fields.projective_field(A, c, x), floats(xi), rtol=1e-12)
    assert_allclose(fields.projective_eta(A, c, x), floats(eta), rtol=1e-12)
    assert_allclose(fields.projective_step(A, c, x, gamma=0.25), floats(Y / sum(Y)), rtol=1e-12)


def test_the_inequality_form_on_the_cube_with_slacks_that_x_cannot_express():
    cube = KleeMinty(4, 0.25, digits=200)
    x = cube.from_slacks([1e-60, 1, 1e-25, 1], [1, 1e-40, 1, 1e-30])
    problem = (np.array(part, dtype=float) for part in (cube.A, cube.b, cube.c, x))
    found = fields.affine_inequality_field(*problem, slacks=floats(cube.slacks(x)))
    assert_allclose(found, floats(affine_direction(cube, x)), rtol=1e-12)


@pytest.mark.parametrize("name", ["log", "inverse", 0.5, "power:3"])
@pytest.mark.parametrize("x", [(0.3, 0.2), (1e-30, 0.2), (1e-30, 1e-20)])
def test_the_general_barrier(name, x):
    power = {"log": 0, "inverse": 1, 0.5: 0.5, "power:3": 3}[name]
    g = (lambda s: s**-power) if power else (lambda s: -mp.log(s))
    A, b, c = [[1, 0], [0, 1], [1, 2], [-1, -1]], [0, 0, 0, -1], [1, -2]
    M = mp.matrix(A)
    slacks = M * mp.matrix(x) - mp.matrix(b)
    first, second = ([mp.diff(g, s, k) for s in slacks] for k in (1, 2))
    v = (M.T * mp.diag(second) * M) ** -1 * (mp.matrix(c) + 0.1 * M.T * mp.matrix(first))
    assert_allclose(fields.general_barrier_field(A, b, c, x, mu=0.1, g=name), floats(v), rtol=1e-12)


@pytest.mark.parametrize("start", [(0.2, 0.3, 0.5, 0), (1e-100, 1e-20, 1, 0)])
def test_the_centre_of_a_face_of_the_simplex_is_proportional_to_reciprocal_costs(start):
    c = np.array([1.0, 2, 4, 0])
    center = fields.face_center([], c, start)
    assert_allclose(center, np.array([4, 2, 1, 0]) / 7, atol=1e-14)
    assert fields.reduced_potential([], c, center) == pytest.approx(np.log(27 * 8))


def test_the_centre_of_a_face_that_holds_the_optimum_is_the_optimum():
    assert_array_equal(fields.face_center([], [1, 2, 0], [0.5, 0, 0.5]), [0, 0, 1])
    assert fields.reduced_potential([], [1, 2, 0], [0, 0, 1]) == -np.inf


def test_the_maps_at_the_optimal_vertex():
    u = np.array([0.6, 0.8])
    sigma, image = fields.polar_map(2, u, rho=0.5)
    assert_allclose(sigma * image, 2 * np.array([0.6 - 0.18, 0.8 - 0.32]))
    assert_allclose(fields.sphere_map(u, rho=0.5), np.array([7, 8]) / np.sqrt(113))
    assert_allclose(fields.sphere_field(u), [0.728 * 0.6 - 0.36, 0.728 * 0.8 - 0.64])
