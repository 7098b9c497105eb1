"""The analytic centre of a polytope, by Newton's method from its interior point."""

import numpy as np

from sweep.arithmetic.blas import single_thread
from sweep.arrays import Floats
from sweep.lp.geometry.slack_form import SlackForm
from sweep.lp.newton.solver import SparseSolver
from sweep.lp.program import IllConditioned
from sweep.lp.progress import report
from sweep.lp.tableau.folded import Folded

_LAST_STEP = 1e-9
"""A step with no Δs/s above this is the last, since the next one would be rounding error."""
_RESIDUAL = 1e-5
"""In the largest programs a step need be only this accurate, since the next one corrects it."""
_MOST_STEPS = 5000
_LONGEST_STEP = 1024.0
"""The line search takes at most this multiple of a Newton step."""
_BOUNDARY_SHARE = 0.99
"""The line search goes at most this share of the way to the boundary."""


def find_centre(polytope: SlackForm, *, bounded: bool) -> Floats:
    """Return the slacks of the analytic centre, where sum(multiplicity log s) is greatest.

    An unbounded set has no centre, so there each log s is replaced by log s - s / `Model.scale`.
    Raise `IllConditioned` if the method does not converge.
    """
    penalty = 0.0 if bounded else 1 / polytope.scale
    h = polytope.multiplicity
    solver = SparseSolver(polytope, polytope.interior)
    if isinstance(polytope.tableau, Folded):
        solver.allow_residual(_RESIDUAL)
    s = solver.slacks
    with single_thread():
        for step in range(_MOST_STEPS):
            report(f"finding the centre, step {step + 1}")
            if not (np.isfinite(s) & (s > 0)).all():
                break
            solver.factorise(s / np.sqrt(h))
            change = solver.newton(0, 0, h * (1 / s - penalty))
            slope = penalty * float((h * s) @ change)
            size = np.abs(change).max(initial=0)
            solver.move(change * (_step_length(change, h, slope) if size > 0.1 else 1))
            if size < _LAST_STEP:
                return s
    raise IllConditioned("Newton's method did not find its centre")


def _step_length(change: Floats, h: Floats, slope: float) -> float:
    """Return about the multiple of the Newton step Δs/s = `change` at which the barrier is least.

    It bisects on the sign of the derivative. `h` is the multiplicity of each slack, and `slope` is
    the derivative of the linear penalty along the step.
    """
    low, high = 0.0, _BOUNDARY_SHARE / max(-change.min(), _BOUNDARY_SHARE / _LONGEST_STEP)
    while high - low > high / 16:
        middle = (low + high) / 2
        if slope < h @ (change / (1 + middle * change)):
            low = middle
        else:
            high = middle
    return low
