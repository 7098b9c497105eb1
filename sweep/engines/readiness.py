"""Whether cells would have to wait for a compilation. Nothing is compiled or loaded to find out.

Only the kernels that are sure to be needed are looked for: an engine's slowest, and the algorithm's
step. They account for most of the wait.
"""

from contextlib import suppress
from functools import cache

import numpy as np

from sweep import engines
from sweep.compiler.kernels import kernels_in
from sweep.engines.cube.coverage import coverage
from sweep.model.cells import Cells

_STEPWISE_KERNELS = "sweep.measurements.observer"
"""The module whose kernels every orbit needs that Python steps, as it does on a large program."""


class Readiness:
    """Answers for one batch after another, and looks for each kernel only once."""

    def __init__(self) -> None:
        self._has_any = cache(lambda module: any(k.is_ready() for k in kernels_in(module)))
        self._steps: dict[tuple[str, bool, bool], bool] = {}
        """By algorithm, whether for a trajectory, and whether in high precision."""

    def is_compiled(self, cells: Cells, *, tangents: bool = False) -> bool:
        """Tell whether the engines that these cells go to first can start at once."""
        on_cube = coverage(cells)
        needs_step = ~on_cube.discrete & (~on_cube.trajectory | tangents)
        for engine, which in engines.routes(cells, tangents=tangents):
            if needs_step[which[0]]:
                ready = self._can_step(cells.take(which), engine.KERNELS[0])
            else:
                ready = self._has_any(engine.KERNELS[0])
            if not ready:
                return False
        return True

    def _can_step(self, cells: Cells, slowest: str) -> bool:
        """Answer for an engine that runs any algorithm, whose `slowest` kernels are in a module."""
        # The cube's engines can do without these imports, which are slow.
        from sweep.algorithms import is_trajectory
        from sweep.engines.orbits.limits import fits_dense_engine
        from sweep.problems.registry import problem_of

        precise = isinstance(cells.precision, int)
        count, dimension = problem_of(cells.take(slice(1))).size()
        if not (precise or fits_dense_engine(max(1, count - dimension), dimension)):
            return self._has_any(_STEPWISE_KERNELS)
        if not self._has_any(slowest):
            return False
        for follows, k in zip(*np.unique(is_trajectory(cells), return_index=True), strict=True):
            key = cells.algorithm, bool(follows), precise
            if key not in self._steps:
                self._steps[key] = _has_step(cells.take(slice(k, k + 1)))
            if not self._steps[key]:
                return False
        return True


def _has_step(cell: Cells) -> bool:
    """Tell whether a cell's step is compiled, or will not be because it must run as Python."""
    from sweep.engines.orbits.steps import step_entry
    from sweep.engines.orbits.validation import step_of
    from sweep.problems.registry import problem_of

    if isinstance(cell.precision, int):
        from sweep.engines.multiprecision.steps import PRECISE_STEPS as STEPS
    else:
        from sweep.engines.dense.steps import FLOAT64_STEPS as STEPS

    with suppress(Exception):  # as in `compile_step`, a user's step may be refused in many ways
        return step_entry(STEPS, *step_of(problem_of(cell), cell)).kernel.is_ready()
    return True
