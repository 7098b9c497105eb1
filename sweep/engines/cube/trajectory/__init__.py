"""Continuous trajectories on the Klee-Minty cube, for the affine and the log barrier flow.

    cells = Cells.of(n=20, rho=0, start="witness")
    measure(cells, Control())["vertex_visits"]    # 2**20

Nothing is integrated. Call each coordinate j of the cube a *level*, and let p_j = 1/l_j - 1/u_j and
m_j = 1/l_j + 1/u_j. The *Legendre coordinates* of a point are K_j = p_j - nu m_{j+1} for j < n,
and p_n. In them a trajectory is a straight line: along the affine flow K is fixed and p_n falls.
The barrier flow also shrinks all of K by a common factor, the *shrinkage*.

Since m_j is close to |p_j|, the p_j stay within a bounded *shift* of the *skeleton*

    T_n = p_n,    T_j = K_j + nu |T_{j+1}|.

A *fold* is a place where some T_j is zero, so that level j changes sides. A *segment* is the part
between two folds. On it the skeleton is linear, and its signs name one vertex. For example, take
n = 2, nu = 1/4 and K_1 = -100. As T_2 falls, T_1 = -100 + |T_2|/4 is zero at T_2 = 400 and at
T_2 = -400. With the fold of level 2 between those, that makes four segments: all four vertices.

The modules, from the bottom up (docs/internals/trajectories.md derives the formulas):

- `points` and `workspace` describe the arrays;
- `skeleton` finds folds, and `newton` the point of the cube that belongs to a point of it;
- `ends` sets the first and the last point, and measures the last;
- `counters` counts visits and corners;
- `deviation` and `refinement` decide whether anything could happen unseen between two points;
- `bulk` and `bulk_distances` count long runs of segments without solving for their points;
- `tracker` is the compiled loop that joins all these, and `recording` keeps points for a trace;
- `engine` and `tracing` turn cells into results and into a path, and `estimate` gives their cost;
- `cursor` and `pieces` compute one long path in parts that need nothing of one another.
"""

from sweep.engines.cube.trajectory.engine import measure
from sweep.engines.cube.trajectory.estimate import cost, doubt
from sweep.engines.cube.trajectory.tracing import trace
from sweep.starts.cube import validate

__all__ = ["KERNELS", "cost", "doubt", "measure", "trace", "validate"]

KERNELS: tuple[str, ...] = (__name__, "sweep.starts.placement")
