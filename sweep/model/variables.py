"""What is recorded for each cell: the statuses and the table of variables."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from math import nan

# Raise this whenever a change can alter any stored number. If it mends more than rounding, say
# which cells were wrong in `sweep.store.corrections`. Workers must have the driver's version.
KERNEL_VERSION = 5


class Status(IntEnum):
    """How a cell ended. The numbers are part of the store format."""

    PENDING = 0
    CONVERGED = 1
    """Reached the optimum from the interior, and every measurement has settled."""
    MAX_STEPS = 2
    """Stopped at the step limit. Counts are those so far; a higher limit reruns the cell."""
    INVALID = 3
    """This combination of parameters has no meaning."""
    FAILED = 4
    """The computation raised an error or killed its worker."""
    OUT_OF_RANGE = 5
    """Beyond the range in which the kernel is known to be right."""
    CENTRAL_POINT = 6
    """Reached the minimum of the barrier function, which is not the optimum."""
    ON_FACE = 7
    """Started on the boundary, and reached its limit within that face."""


WITHOUT_ORBIT = (Status.PENDING, Status.INVALID, Status.FAILED, Status.OUT_OF_RANGE)
"""The statuses of a cell that has no measured orbit."""

BURN_IN_BAND = 0.01
"""`burn_in` counts the steps until the contraction stays within this share of the rate."""
WITHIN, BEYOND = 1 - 1e-13, 2 + 2e-13
"""A distance is within eps if it is below WITHIN eps, and beyond 2 eps if it is above BEYOND eps.

Round data put points at exactly eps or 2 eps. Without a margin, rounding would decide their counts.
"""
NO_STEP_LIMIT = 2**62
"""Compiled code is given this in place of ``max_steps = None``. A spec's limit must be lower."""


@dataclass(frozen=True)
class Variable:
    """One array of a store, with an entry for each cell.

    `missing` is what the array holds where a cell has no value, and `long_name` describes it.
    """

    name: str
    dtype: str
    missing: int | float | str
    long_name: str


MEASUREMENTS = (
    Variable("status", "int8", Status.PENDING.value, "how the cell ended"),
    Variable("steps", "int64", -1, "iterations, or points computed on a trajectory"),
    Variable("vertex_visits", "int64", -1, "distinct vertices within eps of the orbit"),
    Variable("breakpoints", "int64", -1, "corners of the path, both ends excluded"),
    Variable("rate", "float64", nan, "asymptotic rate of convergence, natural log per step"),
    Variable("rate_error", "float64", nan, "uncertainty of the rate"),
    Variable("period", "int32", -1, "period of the limiting contraction; 0 if none was found"),
    Variable("burn_in", "int64", -1, "steps until the contraction stays within 1% of the rate"),
    Variable("direction_error", "float64", nan, "final angle to the limit direction, in radians"),
    Variable("objective", "float64", nan, "final value of the objective"),
    Variable("start_depth", "float64", nan, "-log10 of the smallest slack of the start"),
    Variable("dimension", "int32", -1, "dimension of the polytope"),
    Variable("degenerate", "int8", -1, "1 if the optimum is degenerate or not unique, else 0"),
    Variable("digits", "int32", -1, "decimal digits that the cell needed; 16 for float64"),
    Variable("vanishing", "int32", -1, "slacks that tend to zero"),
    Variable("steps_to_target", "int64", -1, "steps until the gap is at most the target"),
    Variable("steps_to_gap", "int64", -1, "steps until the true gap is at most the target"),
    Variable("reason", "str", "", "why the cell has no result, or an incomplete one"),
)
"""The variables that the engines give every cell."""

YIELDING = frozenset({"steps_to_gap"})
"""The built-in variables that came after users could choose names, and so cannot reserve theirs.

A user's own measurement or parameter of such a name *displaces* the variable from its store.
"""
MEASURED_BY = "measured by "
"""The `long_name` of a user's own measurement begins with this, and no other does."""

BISECTION_VARIABLES = (
    Variable("threshold", "float64", nan, "middle of the bracket in which the condition changes"),
    Variable("threshold_low", "float64", nan, "lower end of the bracket"),
    Variable("threshold_high", "float64", nan, "upper end of the bracket"),
    Variable("holds_below", "int8", -1, "1 if the condition holds at the lower end, else 0"),
)
SEARCH_VARIABLES = (
    Variable("legendre", "str", "", "the best start exactly: K_1 .. K_{n-1}, p_n"),
    Variable("evaluations", "int64", -1, "orbits run by the search"),
    Variable("unsettled", "int64", -1, "orbits that did not converge or had no value"),
)
STUDY_VARIABLES = BISECTION_VARIABLES + SEARCH_VARIABLES
"""The variables that a bisection or a search adds to a store."""


def displaced_by(own: Iterable[str]) -> frozenset[str]:
    """Return the built-in variables that yield to these names of a user's, in whatever case."""
    return YIELDING & {name.lower() for name in own}


def without_displaced(variables: Iterable[Variable], own: Iterable[str]) -> tuple[Variable, ...]:
    """Leave out the built-in variables that yield to these names of a user's."""
    names = displaced_by(own)
    return tuple(v for v in variables if v.name not in names or v.long_name.startswith(MEASURED_BY))
