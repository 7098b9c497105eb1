import numpy as np
import pytest

from sweep import fields
from sweep.errors import InputError

LINE = ([[1, 1]], [1], [1, 0])
SQUARE = ([[1, 0], [0, 1], [-1, 0], [0, -1]], [0, 0, -1, -1], [1, 1])
HALF = [0.5, 0.5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fields.affine_field(*LINE, [1, 0, 0]), r"x must have shape \(2,\)"),
        (lambda: fields.affine_field([1, 1], [1], [1, 0], HALF), r"A must have shape \(m, 2\)"),
        (lambda: fields.affine_field([[1, 1]], [1, 1], [1, 0], HALF), "one per row of A"),
        (lambda: fields.affine_field([[1, 1], [1]], [1], [1, 0], HALF), "rectangular"),
        (lambda: fields.affine_field([[1, 1]], [1], [], HALF), "c must be a vector"),
        (lambda: fields.affine_field(*LINE, [np.nan, 1]), "x must be finite"),
        (lambda: fields.affine_field(*LINE, [1j, 1]), "real numbers"),
        (lambda: fields.affine_field(*LINE, [0.5, 0.6]), "row 0 of Ax = b is off by 0.1"),
        (lambda: fields.affine_field(*LINE, [1.5, -0.5]), r"x\[1\] = -0.5 is negative"),
        (lambda: fields.affine_step(*LINE, HALF, rho=1), "rho must lie strictly between"),
        (lambda: fields.barrier_field(*LINE, HALF, mu=[1, 2]), "mu must be one number"),
        (lambda: fields.affine_inequality_field(*SQUARE, [0.5, 2]), "row 3 of Ax >= b"),
        (lambda: fields.affine_inequality_field(*SQUARE, HALF, slacks=[1] * 4), "= slacks"),
        (lambda: fields.affine_inequality_field([[1, 1]], [0], [1, 1], HALF), "full column rank"),
        (lambda: fields.general_barrier_field(*SQUARE, HALF, mu=1, g="exp"), "'log', 'inverse'"),
        (lambda: fields.general_barrier_field(*SQUARE, HALF, mu=1, g=-1), "positive power"),
        (lambda: fields.general_barrier_field(*SQUARE, [1e-99, 0.5], mu=1, g=9), "overflow"),
        (lambda: fields.projective_field([], [1, 0], [1, 1]), "must sum to 1"),
        (lambda: fields.projective_field([[1, 1]], [1, 0], HALF), "Ax = 0"),
        (lambda: fields.projective_step([], [1, 0], HALF, gamma=0), "gamma must lie"),
        (lambda: fields.reduced_potential([], [-1, 0], HALF), "add a constant"),
        (lambda: fields.face_center([], [-1, 3], HALF), "add a constant"),
        (lambda: fields.sphere_field([1, 1]), "unit vector"),
        (lambda: fields.sphere_map([-0.6, 0.8], rho=0.5), "negative"),
        (lambda: fields.polar_map(-1, [0.6, 0.8], rho=0.5), "sigma"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_point_that_misses_the_polytope_by_rounding_lies_on_its_boundary():
    assert not fields.affine_field(*LINE, [1, -1e-17]).any()
    along_edge = fields.affine_inequality_field(*SQUARE, [1 + 2e-16, 0.5])
    assert along_edge == pytest.approx([0, 1 / 8], abs=1e-16)


def test_arguments_are_left_as_they_were():
    A, x = np.array([[2.0, 4.0]]), np.array([0.25, 0.125])
    fields.affine_step(A, [1], [1, 0], x, rho=0.5)
    assert (A.tolist(), x.tolist()) == ([[2, 4]], [0.25, 0.125])
