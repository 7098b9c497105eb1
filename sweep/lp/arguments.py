"""Checking the size and the shapes of what a user gives as a `LinearProgram`.

The user gives inequalities, equalities and bounds apart, as `scipy.optimize.linprog` takes them. A
`Model` has one matrix, and a lower and an upper bound for each variable and each row.
"""

from typing import Any

import numpy as np

from sweep.arrays import Floats
from sweep.errors import InputError
from sweep.lp.numbers import Numbers

MAX_ROWS, MAX_VARIABLES, MAX_ENTRIES = 2500, 25_000, 12_500_000
"""The limits on a program's rows, its variables, and the product of the two.

A tableau takes 16 bytes for each pair of a row and a variable, and several copies are needed.
"""
WEIGHT_LIMIT = 1e100
"""The weight of a row must be below this."""


def parts_of(
    *, c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, constant: Any, weights: Any
) -> tuple[dict[str, Numbers], Floats | None]:
    """Return the numbers of a `Model` by field, and the weights of its rows.

    The arguments are the fields of a `LinearProgram`. The model's rows are those of `A_ub`, and
    then those of `A_eq`. A vector may be a row or a column. Raise ValueError if the shapes do not
    fit one another.
    """
    cost = _numbers(c)
    if cost.floats.squeeze().ndim > 1 or not (n := cost.floats.size):
        raise ValueError(
            f"c must be a vector with one entry for each variable, not of shape {cost.floats.shape}"
        )
    check_size(0, n)
    A_at_most, b_at_most = _rows("ub", A_ub, b_ub, n)
    A_equal, b_equal = _rows("eq", A_eq, b_eq, n)
    lowest, highest = _bounds(bounds, n)
    rows = b_at_most.floats.size
    check_size(rows + b_equal.floats.size, n)
    parts = {
        "cost": cost,
        "matrix": _joined(A_at_most, A_equal),
        "lower": _joined(lowest, Numbers.of(np.full(rows, -np.inf)), b_equal),
        "upper": _joined(highest, b_at_most, b_equal),
        "constant": Numbers.of(constant),
    }
    return parts, _weights(weights, rows, b_equal.floats.size)


def check_size(rows: int, variables: int) -> None:
    """Refuse a program that is too large, before it is made dense."""
    for count, what, limit in ((rows, "rows", MAX_ROWS), (variables, "variables", MAX_VARIABLES)):
        if count > limit:
            raise InputError(f"it has {count:,} {what}, and the limit is {limit:,}")
    if rows * variables > MAX_ENTRIES:
        raise InputError(
            f"it has {rows:,} rows and {variables:,} variables, and the limit of their product is "
            f"{MAX_ENTRIES:,}"
        )


def _numbers(given: Any) -> Numbers:
    """Read a vector or a matrix, which may be sparse."""
    return Numbers.of(given.toarray() if hasattr(given, "toarray") else given)


def _rows(kind: str, matrix: Any, side: Any, variables: int) -> tuple[Numbers, Numbers]:
    """Return the matrix and the right-hand side of the `kind` "ub" or "eq". Both may be empty."""
    if (matrix is None) != (side is None):
        raise ValueError(f"A_{kind} and b_{kind} must be given together")
    values = _numbers([] if side is None else side)
    count = values.floats.size
    check_size(count, variables)
    rows = _numbers([] if matrix is None else matrix)
    shape = np.atleast_2d(rows.floats).shape
    if (rows.floats.size or count) and shape != (count, variables):
        raise ValueError(
            f"A_{kind} has shape {shape}, but b_{kind} and c call for {(count, variables)}"
        )
    return rows, values


def _bounds(bounds: Any, variables: int) -> tuple[Numbers, Numbers]:
    """Return the lower and the upper bound of each variable. A missing one is infinite."""
    pairs = np.array((0, None) if bounds is None else bounds, dtype=object)
    if pairs.shape in ((0,), (1, 0)):  # which linprog takes for the default too
        return _bounds(None, variables)
    if pairs.shape not in ((2,), (1, 2), (2, 1), (variables, 2)):
        raise ValueError(
            f"bounds must be one (lower, upper) pair, or {variables} of them, and has shape "
            f"{pairs.shape}; np.column_stack([lower, upper]) makes the pairs of two vectors"
        )
    pairs = np.broadcast_to(pairs.reshape(-1, 2), (variables, 2))
    return (
        Numbers.of([-np.inf if v is None else v for v in pairs[:, 0]]),
        Numbers.of([np.inf if v is None else v for v in pairs[:, 1]]),
    )


def _weights(given: Any, inequalities: int, equalities: int) -> Floats | None:
    """Return a weight for each row of the model, or None if all are 1. An equality has 1."""
    if given is None:
        return None
    weights = _numbers(given).floats.ravel()
    if len(weights) != inequalities:
        raise ValueError(
            f"weights must hold one number for each of the {inequalities} rows of A_ub"
        )
    if not ((weights >= 1) & (weights < WEIGHT_LIMIT) & (weights == np.floor(weights))).all():
        raise ValueError("weights must be whole numbers from 1 to 1e100")
    return np.append(weights, np.ones(equalities)) if (weights != 1).any() else None


def _joined(*parts: Numbers) -> Numbers:
    """Return the parts, flattened, one after another."""
    offsets = np.cumsum([0, *(part.floats.size for part in parts)]).tolist()
    return Numbers(
        np.concatenate([part.floats.ravel() for part in parts]),
        {
            at + k: v
            for at, part in zip(offsets, parts, strict=False)
            for k, v in part.exact.items()
        },
    )
