"""What all problems have in common.

A problem must supply `of`, `model` and `size`. From its model it inherits a polytope and the starts
that every polytope has, and it may refine those and its cost model. `goldfarb.py` is a short
example.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from decimal import Context
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from sweep.arithmetic.randomness import uniform
from sweep.arrays import Floats
from sweep.errors import InputError
from sweep.lp.geometry.polytope import Polytope
from sweep.lp.presolve.reduction import presolve
from sweep.lp.program import MAX_SIZE, IllConditioned, Model
from sweep.model.builtin_problems import PROBLEMS, Witnesses
from sweep.model.builtin_starts import has_depth
from sweep.model.cells import Cells
from sweep.model.variables import Status
from sweep.starts import generic
from sweep.starts.given import check_given, given_start

WIDEST_COSTS = 250
"""The most decades between reduced costs that float64 can follow."""
ROOT_CONTEXT = Context(prec=20)
"""Rounds a built-in problem's irrational coefficients to 20 digits, which then count as exact."""

Arithmetic = Callable[[float], Any]
"""A function that turns a float into the kind of number in which a start is wanted."""


class NoOrbit(Exception):
    """A cell has no orbit to follow, for a reason that is recorded with it."""

    def __init__(self, status: Status, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class Problem(ABC):
    """One linear program. Subclasses are frozen dataclasses, so that equal ones share a presolve.

    The members come in four groups: the program, the cost model, the polytope and the starts. An
    argument called `cell` is a batch of one cell.
    """

    # The program.

    @classmethod
    @abstractmethod
    def of(cls, cell: Cells) -> Self:
        """Return the program for a cell's parameters. This must be cheap."""

    @abstractmethod
    def model(self) -> Model:
        """Return the program's data. Raise `NoOrbit` if the parameters give no program."""

    def check_range(self, rows: int, variables: int) -> None:
        """Refuse a member of a built-in family that is too large."""
        if max(rows, variables) > MAX_SIZE:
            raise NoOrbit(Status.OUT_OF_RANGE, f"more than {MAX_SIZE} rows or variables")

    def spacing(self) -> float:
        """Return the least distance between two vertices, or infinity if that is not known.

        A cell has `vertex_visits` and `breakpoints` only if its eps is less than half of this.
        """
        return math.inf

    def validate(self) -> None:  # noqa: B027
        """Raise `InputError` if the user's program cannot be run in any precision."""

    # The cost model. It predicts time and digits without presolve, and is used to size blocks. In
    # high precision it also decides whether a cell is too long to try, so a change here can alter a
    # stored status.

    is_cube: ClassVar[bool] = False
    """`is_cube` tells that it has the tableau of `lp.tableau.cube`, so that a solve takes O(n)."""
    lines_up: ClassVar[bool] = False
    """`lines_up` tells that slacks which shrink together along an edge agree to ever more digits.

    An orbit from a deep start is then likely to need high precision.
    """
    is_generic: ClassVar[bool] = False
    """`is_generic` tells that its data have no simple structure, so that its exact tableaux hold
    long fractions, and its vertices differ widely in shape."""
    float_cost_decades: ClassVar[float] = WIDEST_COSTS
    """`float_cost_decades` is the `cost_decades` beyond which its orbits probably need high
    precision."""

    @abstractmethod
    def size(self) -> tuple[int, int]:
        """Estimate the number of slacks and the dimension."""

    def cost_decades(self) -> float:
        """Estimate the decades between the largest and the smallest reduced cost.

        Beyond WIDEST_COSTS, `polytope` does not even try floats.
        """
        return 3.0

    def edges(self, cells: Cells) -> Floats:
        """Estimate how many edges an affine trajectory runs along, from each of these starts."""
        return np.full(len(cells), self.size()[1] * has_depth(cells.start), float)

    def central_turns(self) -> float:
        """Estimate how many sharp turns the central path takes, if it is known to take many."""
        return 0.0

    # The polytope, which presolve makes from the model.

    def polytope(self) -> Polytope:
        """Return the polytope in floating point. Raise `IllConditioned` if that will not do."""
        if self.cost_decades() > WIDEST_COSTS:
            raise IllConditioned(f"its costs span over {WIDEST_COSTS} decades")
        return _or_raised(_presolved(self, exact=False))

    def exact_polytope(self) -> Polytope:
        """Return the polytope in rational numbers, which takes longer."""
        return _or_raised(_presolved(self, exact=True))

    def any_polytope(self) -> Polytope:
        """Return the polytope in floating point if that will do, and otherwise the exact one."""
        try:
            return self.polytope()
        except IllConditioned:
            return self.exact_polytope()

    # The starts.

    def validate_starts(self, cells: Cells) -> None:
        """Raise `InputError` if a start file does not hold points of this problem."""
        if cells.start in cells.files:
            check_given(self.any_polytope(), cells)

    def starts(self, cells: Cells) -> Floats:
        """Return a row of slacks for each cell.

        For the start "central" that is the analytic centre, from which the engine goes on to mu.
        """
        polytope, singles = self.polytope(), (slice(k, k + 1) for k in range(len(cells)))
        if (own := self.own_starts(cells, np.float64)) is not None:
            return own.astype(np.float64)
        if cells.start in cells.files:
            return np.array([given_start(polytope, cells.take(one)) for one in singles])
        if cells.start in ("center", "central"):
            return np.tile(generic.center(polytope), (len(cells), 1))
        if cells.start == "random":
            return generic.scattered(polytope, draw(cells, polytope.count + 1))
        if cells.start == "boundary":
            return generic.near_worst_vertex(polytope, cells.depth, draw(cells, polytope.count))
        raise no_such_start(cells)

    def start(self, cell: Cells) -> Floats:
        return self.starts(cell)[0]

    def own_starts(self, cells: Cells, number: Arithmetic) -> NDArray[Any] | None:
        """Return rows of slacks, if the problem has a definition of its own for this start."""
        return None


def no_such_start(cells: Cells) -> NoOrbit:
    """Return the error for a kind of start that the cells' problem does not have."""
    if cells.start == "witness":
        *others, last = (p.name for p in PROBLEMS.values() if p.witnesses is not Witnesses.NONE)
        return NoOrbit(Status.INVALID, f"only {', '.join(others)} and {last} have a witness start")
    return NoOrbit(Status.INVALID, f"this problem has no start {cells.start!r}")


def draw(cells: Cells, count: int) -> Floats:
    """Return each cell's own uniform numbers for its kind of start."""
    return uniform(cells.seed, cells.start, cells.sample, count)


@lru_cache(maxsize=32)
def _presolved(problem: Problem, *, exact: bool) -> Polytope | InputError:
    """Return a problem's polytope, or the reason why it has none.

    The reason is returned and not raised so that it is cached too: it can take as long to find.
    """
    try:
        return presolve(problem.model(), exact=exact, in_fractions=problem.exact_polytope)
    except InputError as error:
        return copy(error)  # without the frames of its traceback, which hold much memory


def _or_raised(found: Polytope | InputError) -> Polytope:
    if isinstance(found, InputError):
        raise copy(found)
    return found


def forget_polytopes() -> None:
    """Free the memory of the polytopes that this process has presolved."""
    _presolved.cache_clear()
