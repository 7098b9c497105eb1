"""Find the mistakes in a batch of cells before any orbit is run.

A dry run forbids compiling. If a check then lacks its kernels, one that needs none takes its place.
"""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sweep import algorithms
from sweep.arithmetic.blas import single_thread
from sweep.compiler.activity import NotCompiled
from sweep.engines.orbits.setup import arguments, by_problem
from sweep.engines.orbits.steps import StepArithmetic, compile_step
from sweep.errors import InputError, SweepWarning
from sweep.lp.presolve.without_kernels import loose_sides, optimal_basis
from sweep.lp.program import IllConditioned
from sweep.model.builtin_problems import PROBLEMS
from sweep.model.cells import Cells
from sweep.problems.problem import NoOrbit, Problem
from sweep.problems.user import UsersProgram
from sweep.starts.given import check_inside


def validate(cells: Cells, arithmetic: StepArithmetic) -> None:
    """Raise `InputError` for a program without an optimum, or a start that is not in it.

    Warn if a user's step cannot be compiled in this arithmetic, since it will run slowly.
    """
    with single_thread(), np.errstate(all="ignore"):
        for which, problem in by_problem(cells):
            part = cells.take(which)
            with suppress(NoOrbit):  # these cells will say so in their status
                try:
                    _check_program(problem, part)
                except NotCompiled:
                    _check_without_kernels(problem, part)
                _check_step(problem, part, arithmetic)


def step_of(problem: Problem, cells: Cells) -> tuple[algorithms.Step, tuple[str, ...], bool]:
    """Return what `compile_step` takes: the cells' step, its arguments, and whether it is a user's.

    Either all of the cells are trajectories, or none is.
    """
    algorithm = algorithms.named(cells.algorithm, cells.files)
    function = (algorithms.is_trajectory(cells)[0] and algorithm.follow) or algorithm.step
    # The names are the same for every start, and from this one their values need no presolve.
    names = tuple(arguments(function, replace(cells, start="center"), problem))
    return function, names, algorithm.own


def _check_program(problem: Problem, cells: Cells) -> None:
    """Presolve a user's program, and any program whose starts come from a file."""
    if cells.precision == "float64" and cells.problem not in PROBLEMS:
        try:
            problem.polytope()
        except IllConditioned as error:
            message = f'{cells.problem}: {error}, or leave out precision = "float64"'
            raise InputError(message) from None
        except InputError:
            pass  # `Problem.validate` says it better
    problem.validate()
    problem.validate_starts(cells)


def _check_without_kernels(problem: Problem, cells: Cells) -> None:
    """Prove that the program has an optimum, and that the starts of a file are feasible."""
    if isinstance(problem, UsersProgram):
        _prove_optimum(problem)
    if cells.start in cells.files:
        check_inside(problem.model(), loose_sides(problem.model()), cells)


@lru_cache(maxsize=32)
def _prove_optimum(problem: UsersProgram) -> None:
    """Raise `InputError` if there is none. A proof is not repeated for each algorithm and start."""
    for warning in problem.read(problem.label, problem.data).warnings:
        warnings.warn(f"{problem.label}: {warning}", SweepWarning, stacklevel=2)
    try:
        optimal_basis(problem.model())
    except InputError as error:
        raise InputError(f"{problem.label}: {error}") from None


def _check_step(problem: Problem, cells: Cells, arithmetic: StepArithmetic) -> None:
    """Raise `InputError` if a user's step lacks an argument, and warn if it does not compile."""
    if not algorithms.named(cells.algorithm, cells.files).own:
        return
    with suppress(NotCompiled):  # its syntax has passed, and the run will try its types
        cause = compile_step(arithmetic, *step_of(problem, cells))
        if isinstance(cause, str):
            message = f"{cells.algorithm} runs as Python: Numba cannot compile {cause}"
            warnings.warn(message, SweepWarning, stacklevel=3)
