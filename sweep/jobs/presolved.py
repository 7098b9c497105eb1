"""Presolve users' programs once on the driver, so that not every worker has to."""

import time
from collections.abc import Iterable
from contextlib import nullcontext, suppress

from sweep.errors import InputError
from sweep.jobs.files import presolved_label
from sweep.lp.presolve.packing import pack
from sweep.lp.progress import presolving
from sweep.model.builtin_problems import PROBLEMS
from sweep.model.cells import Cells
from sweep.problems.problem import forget_polytopes
from sweep.problems.user import UsersProgram

_MOST_BYTES = 300_000_000  # of all polytopes together, since every worker holds them all
_MOST_SMALL = 32  # programs, since a long list of them is presolved sooner than it is sent


def presolve_once(examples: Iterable[Cells]) -> tuple[dict[str, bytes], float]:
    """Return the polytopes of these cells as bytes by label, and the seconds that they took.

    A polytope is left out if there is no more room, or if its presolve fails. A worker that needs
    it then presolves the program itself.
    """
    files: dict[str, bytes] = {}
    seen: set[str] = set()
    seconds, room, small = 0.0, _MOST_BYTES, 0
    for cells in examples:
        for index in range(len(cells) if cells.problem not in PROBLEMS else 0):
            with suppress(InputError, ArithmeticError):  # validation reports them
                program = UsersProgram.of(cells.take(slice(index, index + 1)))
                if room <= 0 or program.label in seen:
                    continue
                seen.add(program.label)
                small += not (large := program.model().large)
                if not large and small > _MOST_SMALL:
                    continue
                began = time.perf_counter()
                with presolving(program.label) if large else nullcontext():
                    data = pack(program.polytope())
                if large:
                    forget_polytopes()
                seconds += time.perf_counter() - began
                if len(data) <= _MOST_BYTES:
                    files[presolved_label(program.label)], room = data, room - len(data)
    return files, seconds
