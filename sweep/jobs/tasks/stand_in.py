"""A made-up orbit, on which a dry run learns the names that a user's measurement returns.

A real orbit needs compiled code, which a dry run does not wait for. The names seldom depend on more
than the shape of an orbit and the names of its variables, and those are right here. No number that
is measured on this orbit is kept or shown.
"""

import numpy as np

from sweep.model.cells import Cells
from sweep.model.orbit import Orbit
from sweep.problems.registry import problem_of

_POINTS = 50


def stand_in_orbit(cell: Cells) -> Orbit:
    """Return a straight path in a cell's variables, which halves its distance at each step."""
    problem = problem_of(cell)
    names, (slacks, _) = problem.model().names, problem.size()
    step = np.arange(_POINTS)
    log10_distance = np.log10(0.5) * (step + 1)
    x = np.outer(1 - 10**log10_distance, np.ones(len(names)))
    log10_slacks = np.outer(log10_distance, np.ones(slacks))
    directions = np.full((_POINTS - 1, len(names)), len(names) ** -0.5)
    return Orbit(
        step=step,
        x=x,
        names=names,
        log10_slacks=log10_slacks,
        log10_distance=log10_distance,
        edges=x[None, [0, -1]],
        log10_x=np.log10(x),
        log10_gap=log10_distance.copy(),
        log10_dual=np.zeros_like(log10_slacks),
        dual=np.ones_like(log10_slacks),
        weights=np.ones(slacks),
        directions=directions,
        shadow_directions=directions.copy(),
        vanishing=np.ones(slacks, dtype=np.bool_),
    )
