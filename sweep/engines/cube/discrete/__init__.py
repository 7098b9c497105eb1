"""The discrete linear rescaling iteration (section 8) on the Klee-Minty cube.

    cells = Cells.of(n=8, start="witness", rho=[0.003, 0.5])
    measure(cells, Control())["vertex_visits"]    # 256 for the short steps, fewer for the long

These two orbits run side by side, each in a *lane*: one position in the processor's vector
registers. In each *round* of the compiled loop every lane takes one step. A lane whose orbit has
ended gets the next orbit that is waiting.

An orbit ends when it has *settled*: it is next to the optimum, and all its small slacks shrink by
one factor in each period. The *contraction* of a step is the factor by which it reduces the
distance to the optimum. Two slacks are *tied* if their weighted sizes agree so closely that their
difference has to be kept as a number of its own.

The modules, from the outside in (docs/internals/numerics.md derives the formulas):

- `measuring` and `tracing` turn cells into results, and into a path;
- `limits` says which cells are out of range, and `estimate` what the others cost;
- `initial` builds the starts, and `batch` owns the memory, whose records `layout` describes;
- `loop` is the compiled loop, which calls all that follow;
- `step` moves all lanes, and `observing` measures them;
- `settling` decides when an orbit ends, and finds its rate, period and burn-in;
- `scaling` extends the range of float64, and `ties` with `tie_choice` its precision.
"""

from sweep.engines.cube.discrete.estimate import cost, doubt
from sweep.engines.cube.discrete.measuring import measure
from sweep.engines.cube.discrete.tracing import trace
from sweep.starts.cube import validate

__all__ = ["KERNELS", "cost", "doubt", "measure", "trace", "validate"]

KERNELS: tuple[str, ...] = (__name__, "sweep.starts.placement")
