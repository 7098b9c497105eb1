"""Refusing a program that has no optimum, where nothing may be compiled.

Presolve needs compiled code for its guess and its tableau. A dry run does not wait for that code,
and needs neither of the two. So HiGHS alone suggests a basis here, and exact arithmetic proves the
rest as usual. What only the guess can decide is whether rounding errors in the data are forgiven.
A program for which that may matter passes here, and is judged when it is run.
"""

from contextlib import suppress

import numpy as np

from sweep.errors import InputError
from sweep.lp.exact.basis import Basis
from sweep.lp.exact.program import ExactProgram, objective
from sweep.lp.exact.simplex import Contradiction, Ray, minimum, refute
from sweep.lp.exact.support import inner_point, suggested_basis
from sweep.lp.highs import HighsModel
from sweep.lp.inequalities import Inequalities
from sweep.lp.presolve import rounding
from sweep.lp.presolve.refusal import infeasibility, unboundedness
from sweep.lp.program import IllConditioned, Model
from sweep.lp.tableau.rationals import nearest_floats

_BEYOND_ROUNDING = 1e-6
"""Presolve forgives no miss that is more than this share of the computed numbers behind it."""


def optimal_basis(model: Model) -> Basis | None:
    """Return an optimal basis. Raise `InputError` if the program is infeasible or unbounded.

    None means that only presolve can tell.
    """
    program, function = ExactProgram.of(model), objective(model)
    try:
        with suppress(IllConditioned):
            if model.large and model.in_range:
                highs = HighsModel(model.matrix, model.inequalities())
                if suspicion := highs.suggest_contradiction():
                    refute(Basis(program, suspicion[0]), suspicion[1])
            first = suggested_basis(program, function) or Basis(program, program.sides.equal)
            return minimum(first, function)[0]
    except Contradiction as proof:
        if not (model.computed and _is_slight(model, proof)):
            raise InputError(infeasibility(model, proof)) from None
    except Ray as ray:
        if not (model.computed and _is_nearly_level(model, ray)):
            raise InputError(unboundedness(model)) from None
    return None


def loose_sides(model: Model) -> Inequalities:
    """Return inequalities that presolve is sure not to take for equalities.

    Of typed data, these are all whose slack is positive somewhere.
    """
    sides = model.inequalities()
    loose = np.zeros(len(sides.source), dtype=np.bool_)
    if not model.computed and (basis := optimal_basis(model)):
        with suppress(IllConditioned):
            loose = basis.program.slacks(inner_point(basis, None)) != 0
    return sides.take(loose)


def _is_slight(model: Model, proof: Contradiction) -> bool:
    """Tell whether rounding errors of the data may have caused a contradiction."""
    computed = rounding.in_rows(model, proof.basis, proof.basis.vertex)
    reach = np.abs(nearest_floats(proof.multipliers)) @ computed
    return not nearest_floats([proof.miss]).item() > _BEYOND_ROUNDING * reach


def _is_nearly_level(model: Model, ray: Ray) -> bool:
    """Tell whether the objective falls so slowly along a ray that rounding may be the cause."""
    direction = nearest_floats(ray.change[: len(model.cost)])
    size = np.abs(model.cost).max() * np.abs(direction).max()
    return not abs(model.cost @ direction) > _BEYOND_ROUNDING * size
