"""Presolve: from a program as it was stated to a polytope, or to the reason why it has none.

The result is the paper's standard form, up to the choice of a basis. Floating point only suggests
where to look. Whatever is concluded has been checked in exact arithmetic, at any size.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sweep.arithmetic.blas import single_thread
from sweep.arrays import Integers
from sweep.errors import InputError
from sweep.lp.exact.basis import Basis
from sweep.lp.exact.program import ExactProgram, objective
from sweep.lp.exact.simplex import Contradiction, Ray, made_feasible, refute
from sweep.lp.exact.support import suggested_basis
from sweep.lp.geometry.polytope import Polytope
from sweep.lp.highs import HighsModel
from sweep.lp.presolve.assembly import assemble
from sweep.lp.presolve.forgiveness import forgiven, has_far_multipliers, is_far_point, repaired
from sweep.lp.presolve.guess import Guess, NoOptimum, guess
from sweep.lp.presolve.refusal import INFEASIBLE_BUT_FOR_ROUNDING, infeasibility, unboundedness
from sweep.lp.presolve.solution import Solution, solve
from sweep.lp.program import IllConditioned, Model
from sweep.lp.progress import report
from sweep.lp.tableau.rationals import Values

__all__ = ["IllConditioned", "presolve"]

_LARGEST_EXACT = 1_000_000
"""The largest `Model.size` whose whole tableau is computed in fractions."""
_MOST_REPAIRS = 100
"""At most this many bounds are moved by a rounding error, to make a program feasible."""
_OUT_OF_RANGE = "its numbers are beyond the range of float64"


def presolve(
    model: Model, *, exact: bool = False, in_fractions: Callable[[], Polytope] | None = None
) -> Polytope:
    """Return the model's polytope. Raise `InputError` if it is infeasible or unbounded.

    The polytope holds fractions if it is `exact`, and otherwise pairs. Raise `IllConditioned` if
    pairs cannot hold it, or if it is too large for fractions. A caller that keeps the exact
    polytope passes `in_fractions`, so that a search which needs that one does not presolve again.
    """
    if exact and model.size > _LARGEST_EXACT:
        raise IllConditioned(
            f"it needs exact arithmetic, and is too large for that: its bounds and rows times its "
            f"variables make {model.size:,}, and the limit is {_LARGEST_EXACT:,}"
        )
    if not (exact or model.in_range):
        raise IllConditioned(_OUT_OF_RANGE)
    with single_thread(), np.errstate(all="ignore"):
        solved, solution, order = _solved_or_repaired(model)
        try:
            polytope = assemble(solved, solution, order, exact=exact)
        except OverflowError:
            raise IllConditioned(_OUT_OF_RANGE) from None
    return replace(polytope, in_fractions=in_fractions or partial(presolve, model, exact=True))


def _solved_or_repaired(model: Model) -> tuple[Model, Solution, Integers]:
    """Return the model, with any bound that rounding had made infeasible moved, and its solution.

    The last item is the order in which the slacks should stand in the tableau.
    """
    for _ in range(_MOST_REPAIRS + 1):
        try:
            return model, *_solved(model)
        except Ray:
            message = unboundedness(model)
            break
        except Contradiction as proof:
            message = infeasibility(model, proof)
            if not (model.computed and (moved := repaired(model, proof))):
                break
            model = moved
    raise InputError(message)


def _solved(model: Model) -> tuple[Solution, Integers]:
    """Return the solution and an order of the slacks. Raise `Contradiction` or `Ray` if none is."""
    program, function = ExactProgram.of(model), objective(model)
    first, guessed = _first_basis(model, program)
    if isinstance(guessed, NoOptimum):
        return _without_guess(model, first, function, guessed), np.arange(0)
    try:
        literal = solve(first, function, guessed, large=model.large)
    except (Contradiction, Ray):
        if model.computed and (solution := forgiven(model, first, function, guessed, None)):
            return solution, guessed.order
        raise
    solution = forgiven(model, first, function, guessed, literal) if model.computed else None
    return solution or literal, guessed.order


def _without_guess(model: Model, first: Basis, function: Values, suspicion: NoOptimum) -> Solution:
    """Solve a program in which pairs found no optimum. Refuse one that only rounding has made."""
    first = made_feasible(first)
    if suspicion is NoOptimum.INFEASIBLE and is_far_point(model, first):
        raise InputError(INFEASIBLE_BUT_FOR_ROUNDING)
    solution = solve(first, function, None)
    if suspicion is NoOptimum.UNBOUNDED and has_far_multipliers(model, solution):
        raise InputError(unboundedness(model, but_for_rounding=True))
    return solution


def _first_basis(model: Model, program: ExactProgram) -> tuple[Basis, Guess | NoOptimum]:
    """Return the basis for the exact walk to begin at, and what pairs have found.

    Raise `Contradiction` if HiGHS's suggestion already proves that the program is infeasible.
    """
    suggested = None
    if model.large and model.in_range:
        report("asking HiGHS for a vertex")
        highs = HighsModel(model.sparse_matrix, model.inequalities())
        if contradiction := highs.suggest_contradiction():
            active, weights = contradiction
            refute(basis := Basis(program, active), weights)
            return basis, NoOptimum.INFEASIBLE
        suggested = highs.suggest_vertex(-model.cost if model.maximize else model.cost)
    guessed = guess(model, suggested) if model.in_range else NoOptimum.UNKNOWN
    if isinstance(guessed, Guess):
        return Basis(program, guessed.active, guessed.lines), guessed
    first = suggested_basis(program, objective(model)) or Basis(program, program.sides.equal)
    return first, guessed
