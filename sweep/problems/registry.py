"""From a cell to its problem."""

from importlib import import_module

from sweep.cells import Cells
from sweep.problems import BUILT_IN
from sweep.problems.problem import Problem
from sweep.problems.user import UsersProgram


def problem_of(cell: Cells) -> Problem:
    """Return the problem of a batch of one cell."""
    if cell.problem not in BUILT_IN:
        return UsersProgram.of(cell)
    kind: type[Problem] = import_module(f"sweep.problems.{cell.problem.replace('-', '_')}").PROBLEM
    return kind.of(cell)
