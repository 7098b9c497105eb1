"""The paper's own formulas in arbitrary precision: slow, short, and free of the kernels' tricks.

The state is the point x, slacks come by subtraction, and directions from the normal equations.
That is safe because the precision is the caller's to choose, and too little of it raises an error.
This package shares no code with the kernels; it is their test oracle, and what an audit runs.
"""

from sweep.reference.cube import KleeMinty
from sweep.reference.faces import Restriction, reduced_costs, vertex_of, vertices_near
from sweep.reference.iteration import affine_direction, affine_iterates, affine_step, barrier_step
from sweep.reference.legendre import gradient, point_with_gradient
from sweep.reference.measurements import breakpoints, burn_in, rate, visited
from sweep.reference.program import PrecisionError, Program
from sweep.reference.projective import Karmarkar
from sweep.reference.trajectory import Trajectory

__all__ = [
    "Karmarkar",
    "KleeMinty",
    "PrecisionError",
    "Program",
    "Restriction",
    "Trajectory",
    "affine_direction",
    "affine_iterates",
    "affine_step",
    "barrier_step",
    "breakpoints",
    "burn_in",
    "gradient",
    "point_with_gradient",
    "rate",
    "reduced_costs",
    "vertex_of",
    "vertices_near",
    "visited",
]
