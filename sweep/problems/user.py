"""A user's own program: a file, or a member of a family that the driver has evaluated."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Self

import numpy as np

from sweep.errors import InputError, SweepWarning
from sweep.lp.geometry.polytope import Polytope
from sweep.lp.presolve.packing import unpack
from sweep.lp.program import Model, Reading
from sweep.model.cells import Cells
from sweep.model.keys import describing
from sweep.problems.problem import Problem

_SMALL_BYTES = 200_000
"""A process keeps many polytopes that pack into fewer bytes than this, and few larger ones."""


@dataclass(frozen=True)
class UsersProgram(Problem):
    """A program that is held as bytes. Those with the same label and data share a presolve."""

    label: str
    """`label` is the name that messages give it."""
    data: bytes = field(repr=False)
    """`data` is the content of its file, or the model that a user's function made, as bytes."""
    read: Callable[[str, bytes], Reading] = field(repr=False)
    """`read` parses `label` and `data`. It is called only when the program is needed."""
    packed: bytes | None = field(default=None, repr=False, compare=False)
    """`packed` is its polytope as bytes, if the driver has presolved it."""

    is_generic = True

    @classmethod
    def of(cls, cell: Cells) -> Self:
        given = {key: getattr(cell, key) for key in describing("problem")} | dict(cell.parameters)
        values = {key: v.item() if isinstance(v, np.ndarray) else v for key, v in given.items()}
        return cell.files.problem(cell.problem, values)

    def model(self) -> Model:
        return self.read(self.label, self.data).model

    def polytope(self) -> Polytope:
        if not self.packed:
            return super().polytope()
        return (_unpacked_small if len(self.packed) < _SMALL_BYTES else _unpacked_large)(self)

    def size(self) -> tuple[int, int]:
        model = self.polytope().model if self.packed else self.model()  # which spares the reading
        equal = model.inequalities().equal
        return int((~equal).sum()), max(1, len(model.cost) - int(equal.sum()))

    def validate(self) -> None:
        for warning in self.read(self.label, self.data).warnings:
            warnings.warn(f"{self.label}: {warning}", SweepWarning, stacklevel=2)
        try:
            self.any_polytope()
        except (InputError, ArithmeticError) as error:
            raise InputError(f"{self.label}: {error}") from None


def _unpacked(program: UsersProgram) -> Polytope:
    assert program.packed
    return unpack(program.packed, program.exact_polytope)


# A polytope that is unpacked again has lost what was found out about it, but a large one takes
# much memory.
_unpacked_small = lru_cache(maxsize=32)(_unpacked)
_unpacked_large = lru_cache(maxsize=4)(_unpacked)


def forget_unpacked() -> None:
    """Free the memory of the polytopes that this process has unpacked."""
    _unpacked_small.cache_clear()
    _unpacked_large.cache_clear()
