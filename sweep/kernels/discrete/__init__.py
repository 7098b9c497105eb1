"""The discrete linear rescaling iteration (section 8) on the Klee-Minty cube.

`step` holds the mathematics, for several orbits at once. `schedule` is the compiled loop around
it, which calls on `scaling` for extended range and on `settling` to end an orbit. `batch` owns the
memory, and `measuring` and `tracing` turn what it finds into results.
"""

from sweep.kernels.discrete.estimate import cost
from sweep.kernels.discrete.measuring import measure
from sweep.kernels.discrete.tracing import trace
from sweep.kernels.starts import validate

__all__ = ["cost", "measure", "trace", "validate"]
