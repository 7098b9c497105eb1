import numpy as np
import pytest

from sweep.errors import InputError
from sweep.lp.presolve.reduction import presolve
from sweep.lp.presolve.without_kernels import loose_sides, optimal_basis
from sweep.lp.program import LinearProgram, Model

THIRD = 1 / 3  # too long to have been typed


@pytest.mark.parametrize(
    ("program", "words"),
    [
        (LinearProgram(c=[1, 1], A_ub=[[THIRD, 1]], b_ub=[-THIRD]), "infeasible"),
        (LinearProgram(c=[1, 1], A_ub=[[1, 1]], b_ub=[-1e-30]), "infeasible"),
        (LinearProgram(c=[-THIRD, 0], A_ub=[[1, -THIRD]], b_ub=[1]), "unbounded"),
        (LinearProgram(c=np.ones(300), A_ub=np.ones((1, 300)), b_ub=[-1]), "infeasible"),
    ],
)
def test_a_program_without_an_optimum_is_refused(program, words):
    with pytest.raises(InputError, match=words):
        optimal_basis(Model.of(program))


def test_a_miss_that_presolve_forgives_is_left_to_it():
    model = Model.of(LinearProgram(c=[1, 2], A_eq=[[1, 1], [3, 3]], b_eq=[THIRD, 1]))
    assert optimal_basis(model) is None
    assert presolve(model).optimum == pytest.approx(THIRD)


def test_a_hidden_equality_is_not_loose():
    model = Model.of(LinearProgram(c=[1, 2], A_ub=[[1, 1], [-1, -1]], b_ub=[1, -1]))
    assert loose_sides(model).source.tolist() == [0, 1]
