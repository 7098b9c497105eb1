"""The paper's own formulas in arbitrary precision: slow, short, and free of the kernels' tricks.

The state is the point x, slacks come by subtraction, and directions from the normal equations.
That is safe because the precision is the caller's to choose, and too little of it raises an error.
This package shares no code with the kernels; it is their test oracle, and what an audit runs.
"""

from sweep.reference.cube import KleeMinty
from sweep.reference.iteration import affine_direction, affine_iterates, affine_step
from sweep.reference.legendre import gradient, point_with_gradient
from sweep.reference.measurements import breakpoints, rate, visited
from sweep.reference.program import PrecisionError, Program
from sweep.reference.trajectory import Trajectory

__all__ = [
    "KleeMinty",
    "PrecisionError",
    "Program",
    "Trajectory",
    "affine_direction",
    "affine_iterates",
    "affine_step",
    "breakpoints",
    "gradient",
    "point_with_gradient",
    "rate",
    "visited",
]
