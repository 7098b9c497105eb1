"""The paper's vector fields and maps in float64, on the closed polytope.

Each function takes the problem's arrays and one point, which may lie on a face, at a vertex or at
a degenerate point; there it returns the limit from the interior (section 2). Signs are the
paper's: to minimise c'x, a point moves against the field.
"""

from sweep.fields.affine import affine_derivative, affine_field, affine_step
from sweep.fields.barrier import affine_inequality_field, barrier_field, general_barrier_field
from sweep.fields.limits import polar_map, sphere_field, sphere_map
from sweep.fields.projective import (
    face_center,
    projective_eta,
    projective_field,
    projective_step,
    reduced_potential,
)
from sweep.fields.scaling import projection

__all__ = [
    "affine_derivative",
    "affine_field",
    "affine_inequality_field",
    "affine_step",
    "barrier_field",
    "face_center",
    "general_barrier_field",
    "polar_map",
    "projection",
    "projective_eta",
    "projective_field",
    "projective_step",
    "reduced_potential",
    "sphere_field",
    "sphere_map",
]
