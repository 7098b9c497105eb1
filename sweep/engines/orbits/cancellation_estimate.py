"""Foreseeing which objectives `cancellation` will find too small for float64."""

import math
from functools import lru_cache

import numpy as np

from sweep.arrays import Floats
from sweep.errors import InputError
from sweep.lp.exact.program import ExactProgram, objective
from sweep.lp.exact.support import suggested_basis
from sweep.lp.tableau.rationals import nearest_floats
from sweep.measurements.geometry import LEAST_SHARE
from sweep.model.builtin_starts import has_depth
from sweep.model.cells import Cells
from sweep.problems.problem import NoOrbit, Problem
from sweep.starts.given import given_points

_DECADES_PER_STEP = 0.15
"""An orbit leaves the boundary by about this many decades in each step."""
_ON_FACE_CHANCE = 0.5
"""The chance that a face, if it holds a point with a tiny objective, has no much better one."""
_MOST_ENTRIES = 10_000
"""The optimum of a larger tableau is not looked for, since an estimate must be quick."""


def chances(problem: Problem, cells: Cells) -> Floats:
    """Estimate each cell's chance that its objective cancels, without presolve or any kernel.

    The objective must be tiny at the start, and stay so. It stays so if `max_steps` ends the orbit
    early, and it may if the orbit is confined to a face.
    """
    none, from_file = np.zeros(len(cells)), cells.start in cells.files
    growth = 10 ** min(_DECADES_PER_STEP * (cells.max_steps or math.inf), 300)
    # From a start near the worst vertex, the objective has covered this share of its range.
    covered = growth * 10 ** -np.clip(np.nan_to_num(cells.depth), 0, 300)
    is_early = has_depth(cells.start) and (covered < LEAST_SHARE).any()
    if not (from_file or is_early) or math.prod(problem.size()) > _MOST_ENTRIES:
        return none
    try:
        least = LEAST_SHARE * abs(_extreme_value(problem, 1))
        if not from_file:
            return none + ((covered < LEAST_SHARE) & (abs(_extreme_value(problem, -1)) < least))
        model = problem.model()
        x = given_points(model, cells)
    except (InputError, NoOrbit):  # validation reports it, or the cell's status
        return none
    sides, size = model.inequalities(), np.abs(x @ model.cost + model.constant)
    values = np.hstack([x, x @ model.matrix.T])[:, sides.source]
    on_face = ((values == sides.bound) & ~sides.equal).any(axis=1)
    stays = (size < least / growth) & (cells.max_steps is not None)
    return np.where(stays, 1.0, _ON_FACE_CHANCE * (on_face & (size < least)))


@lru_cache(maxsize=64)
def _extreme_value(problem: Problem, sign: int) -> float:
    """Return the best objective that HiGHS finds, or with the sign -1 the worst; NaN if none."""
    model = problem.model()
    basis = suggested_basis(ExactProgram.of(model), sign * objective(model))
    if basis is None:
        return math.nan
    return float(nearest_floats(basis.vertex[: len(model.cost)]) @ model.cost + model.constant)
