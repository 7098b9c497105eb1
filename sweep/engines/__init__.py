"""Route each cell to the engine that computes it.

- `cube` has two compiled kernels for the Klee-Minty cube, which cost O(n) a step.
- `general` runs any algorithm on any problem in float64. It uses `dense` for a small program, and
  `sparse` for a large one or for a step that does not compile.
- `multiprecision` takes the cells that float64 cannot answer, and those that ask for more digits.
- `orbits` holds what `dense`, `sparse` and `multiprecision` share.
- `catalogue` lists the kernels of all engines, for `sweep compile`.
- `readiness` tells a dry run whether some cells would have to wait for a compilation.

Every engine follows `protocol.Engine`. One is imported only when a cell first needs it, because
importing compiled code takes time.
"""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager

import numpy as np

from sweep.arithmetic.limits import FLOAT64_DIGITS
from sweep.arrays import Floats, Integers
from sweep.engines.cube.coverage import coverage
from sweep.engines.protocol import UNSURE, Engine, Unsure
from sweep.errors import InputError, SweepWarning
from sweep.model.cells import Cells, Results
from sweep.model.control import Control
from sweep.model.orbit import Orbit
from sweep.model.variables import Status


def measure(cells: Cells, control: Control) -> Results:
    """Run each cell's orbit and measure it."""
    results = Results.empty(len(cells))
    routed = list(routes(cells))
    with _expecting(*(engine for engine, _ in routed)):
        for engine, which in routed:
            if not control.stopped:
                results.put(which, engine.measure(cells.take(which), control))
    return results if isinstance(cells.precision, int) else completed(cells, results, control)


def completed(cells: Cells, results: Results, control: Control) -> Results:
    """Take the results of float64, and run again in more digits what they leave unanswered.

    The second run needs ``precision = "auto"``. `results` is changed in place, and returned.
    """
    status, digits = results["status"], results["digits"]
    unsure = np.flatnonzero((digits == UNSURE) | (status == Status.OUT_OF_RANGE))
    computed = (status != Status.PENDING) & (status != Status.INVALID) & (status != Status.FAILED)
    digits[computed] = FLOAT64_DIGITS
    if cells.precision != "auto" or not len(unsure):
        return results
    with _expecting(_precise()):
        again = _precise().measure(cells.take(unsure), control)
    # If more digits give nothing, what float64 found stands. But where float64 was out of range
    # and a user's step then proves to be at fault, the cell has failed.
    kept = (again["status"] == Status.OUT_OF_RANGE) | (
        (again["status"] == Status.FAILED) & (status[unsure] != Status.OUT_OF_RANGE)
    )
    results["reason"][unsure[kept]] += "; " + again["reason"][kept]
    results.put(unsure[~kept], again.take(~kept))
    return results


def cost(cells: Cells, *, tangents: bool = False) -> Floats:
    """Estimate the seconds that each cell takes on one core, with a likely run in more digits."""
    seconds = np.empty(len(cells))
    for engine, which in routes(cells, tangents=tangents):
        part = cells.take(which)
        seconds[which] = engine.cost(part)
        if cells.precision == "auto" and (chances := engine.doubt(part)).any():
            likely = np.flatnonzero(chances)
            seconds[which[likely]] += chances[likely] * cost_in_more_digits(part.take(likely))
    return seconds


def doubt(cells: Cells) -> Floats:
    """Estimate each cell's chance of needing more digits than its first engine has."""
    chances = np.empty(len(cells))
    for engine, which in routes(cells):
        chances[which] = engine.doubt(cells.take(which))
    return chances


def cost_in_more_digits(cells: Cells) -> Floats:
    """Estimate the further seconds that each cell takes, if float64 leaves it unanswered."""
    return _precise().cost(cells)


def trace(cell: Cells, max_points: int, control: Control | None = None) -> Orbit:
    """Run one cell's orbit and keep up to `max_points` of its points.

    With ``precision = "auto"``, an orbit that float64 is unsure of is traced again in more digits.
    If doubt remains, as it does where the cell's counts are withheld, the orbit comes with a
    warning.
    """
    ((engine, _),) = routes(cell)
    reasons, orbit = [], None
    for attempt in range(2 if cell.precision == "auto" else 1):
        chosen = _precise() if attempt else engine
        try:
            with _expecting(chosen):
                return chosen.trace(cell, max_points, control)
        except Unsure as doubt:
            reasons.append(str(doubt))
            orbit = doubt.orbit or orbit
    if orbit is None:
        raise InputError(f"this cell has no orbit: {'; '.join(reasons)}")
    warnings.warn("; ".join(reasons), SweepWarning, stacklevel=2)
    return orbit


def validate(cells: Cells) -> None:
    """Raise `InputError` if a problem, an algorithm or a start cannot be used."""
    from sweep.compiler.idle_cores import using_at_most

    for engine, which in routes(cells):
        with _expecting(engine), using_at_most(1):  # a driver may be on a shared login node
            engine.validate(cells.take(which))


def routes(cells: Cells, *, tangents: bool = False) -> Iterator[tuple[Engine, Integers]]:
    """Yield each engine that some of the cells go to first, with their positions.

    `tangents` asks for every turn of a trajectory. The cube's own kernel is then passed over, since
    it computes only about one point on each edge.
    """
    if isinstance(cells.precision, int):
        yield _precise(), np.arange(len(cells))
        return
    on_cube = coverage(cells)
    tracked = on_cube.trajectory & (not tangents)
    for load, mask in (
        (_general, ~on_cube.discrete & ~tracked),
        (_discrete, on_cube.discrete),
        (_trajectory, tracked),
    ):
        if len(which := np.flatnonzero(mask)):
            yield load(), which


def _expecting(*engines: Engine) -> AbstractContextManager[None]:
    """Say that these engines are about to run, so that their kernels compile side by side."""
    from sweep.compiler.kernels import kernels_in
    from sweep.compiler.supply import expecting

    return expecting(lambda: kernels_in(*(name for engine in engines for name in engine.KERNELS)))


def _general() -> Engine:
    from sweep.engines import general

    return general


def _precise() -> Engine:
    from sweep.engines.multiprecision import engine

    return engine


def _discrete() -> Engine:
    from sweep.engines.cube import discrete

    return discrete


def _trajectory() -> Engine:
    from sweep.engines.cube import trajectory

    return trajectory
