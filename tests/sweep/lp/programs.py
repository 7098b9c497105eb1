"""Programs that the tests of this folder share."""

from fractions import Fraction

import numpy as np

from sweep.lp.program import LinearProgram, Model

BOUNDS = [(0, None), (0, 2), (None, None), (None, 3), (1, 1)]


def model_of(program=None, **fields):
    return Model.of(LinearProgram(**(program or {}), **fields))


def facets_of(polytope):
    return polytope.facets.among(np.arange(polytope.count))


def small_integers(seed):
    rng = np.random.default_rng(seed)
    n, rows, equalities = rng.integers(1, 7), rng.integers(1, 9), rng.integers(1, 3)
    x = rng.integers(0, 3, n)
    A, E = rng.integers(-2, 3, (rows, n)), rng.integers(-2, 3, (equalities, n)) * (seed % 3 == 0)
    return {
        "c": rng.integers(-2, 3, n),
        "A_ub": A,
        "b_ub": A @ x + rng.integers(0, 3, rows),
        "A_eq": E,
        "b_eq": E @ x,
        "bounds": [BOUNDS[k] for k in rng.integers(0, 5, n)],
    }


def sparse_program(seed, rows, n, per_column=2):
    """A degenerate program with equalities and every kind of bound. It has an optimum."""
    rng = np.random.default_rng(seed)
    A = np.zeros((rows, n))
    for _ in range(per_column):
        A[rng.integers(0, rows, n), np.arange(n)] = rng.choice([-2, -1, 1, 2, 3], n)
    kinds = rng.choice(5, n, p=[0.2, 0.72, 0.02, 0.04, 0.02])
    x = np.where(kinds == 4, 1, rng.integers(0, 3, n))
    equalities = rows // 3
    duals = rng.integers(0, 4, rows)
    pull = rng.integers(0, 6, n) * np.choose(kinds, [1, rng.choice([-1, 1], n), 0, -1, 1])
    return {
        "c": pull - duals @ A,
        "A_ub": A[equalities:],
        "b_ub": A[equalities:] @ x + rng.integers(0, 3, rows - equalities),
        "A_eq": A[:equalities],
        "b_eq": A[:equalities] @ x,
        "bounds": [BOUNDS[k] for k in kinds],
    }


def winding(r, decades):
    """The long and winding program with t = 10^decades, and its roots of t to whole decades."""
    t, A = 10**decades, np.zeros((3 * r - 3, 2 * r), dtype=object)
    for j in range(1, r):
        A[3 * j - 3, [2 * j, 2 * j - 2]] = A[3 * j - 2, [2 * j, 2 * j - 1]] = 1, -t
        root = 10 ** int(decades * (1 - Fraction(1, 2**j)))
        A[3 * j - 1, [2 * j + 1, 2 * j - 2, 2 * j - 1]] = 1, -root, -root
    bounds = [(None, t * t), (None, t), *[(None, None)] * (2 * r - 4), (0, None), (0, None)]
    return {"c": np.eye(2 * r)[0], "A_ub": A, "b_ub": np.zeros(len(A)), "bounds": bounds}
