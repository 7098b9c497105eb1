"""The engine that runs any algorithm on any problem in float64.

A batch of cells is divided into setups, whose cells share a face of one problem. The orbits of a
setup run together in the compiled loop of `dense`, if the program is small and the step compiles.
Otherwise Python steps them one by one, on the point of `sparse`. A cell whose user's step fails in
the compiled loop also runs again in Python, which can name the line at fault.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sweep.arithmetic.blas import single_thread
from sweep.arithmetic.limits import SMALLEST
from sweep.arrays import Floats, Integers
from sweep.compiler.structs import Entry
from sweep.engines.dense.run import DenseRun, is_small
from sweep.engines.dense.steps import FLOAT64_STEPS
from sweep.engines.orbits import estimate, record, validation
from sweep.engines.orbits.cancellation import CANCELLED, has_cancelled
from sweep.engines.orbits.guards import Lost
from sweep.engines.orbits.run import Run
from sweep.engines.orbits.setup import Setup, by_problem, check_central_path
from sweep.engines.orbits.stepwise import StepwiseRun
from sweep.engines.orbits.symmetries import Symmetry
from sweep.engines.orbits.watching import NOISE
from sweep.engines.protocol import UNSURE, Unsure
from sweep.engines.sparse.point import SparsePoint
from sweep.lp.program import IllConditioned
from sweep.measurements.geometry import geometry_of
from sweep.model.batching import equal_rows
from sweep.model.cells import Cells, Results
from sweep.model.control import Control
from sweep.model.orbit import Orbit
from sweep.model.variables import Status
from sweep.problems.problem import NoOrbit, Problem
from sweep.starts.central import minimise_barrier

KERNELS: tuple[str, ...] = (
    "sweep.measurements.observer",
    "sweep.engines.dense.system",
    "sweep.engines.dense.loop",
    "sweep.engines.dense.moves",
    "sweep.engines.dense.bases.reset",
    "sweep.lp.newton.solver",
    "sweep.lp.newton.rows",
    "sweep.lp.tableau.dense",
)
_MOST_START_SLACKS = 2**18
"""The starts that are held in memory together have at most about this many slacks in all."""
_LONG_SECONDS = 1.0
"""A run reports its progress once it has taken this long."""
_TOO_NEAR = "the start is too near the boundary for float64"


def measure(cells: Cells, control: Control) -> Results:
    """Run each cell's orbit and measure it. A stop leaves the unfinished cells pending."""
    results = Results.empty(len(cells))
    with _float_context():
        for which, setup, starts in _setups(cells, control):
            if isinstance(setup, NoOrbit):
                results.mark(which, setup.status, str(setup))
            else:
                results.put(which, _measure_or_refuse(setup, starts, control))
    return results


def trace(cells: Cells, max_points: int, control: Control | None = None) -> Orbit:
    """Run one cell's orbit and keep up to `max_points` of its points, both ends among them."""
    control = control or Control()

    def advance() -> bool:
        control.check()
        return run.advance(1)

    with _float_context():
        ((_, setup, starts),) = _setups(cells, Control())
        if isinstance(setup, NoOrbit):
            raise record.refusal(setup)
        for run in _runs(setup, starts):
            run.connect(control, _find_symmetry)
            rows = record.recorded(run, max_points, lambda *parts: parts, advance)
            if not run.unexplained():
                break
        if not rows:
            raise Unsure(_TOO_NEAR)
        columns = record.float_columns(run, [row.point for row in rows])
        orbit = record.orbit(run, rows, columns)
    unsure = run.watching.lost(0) or run.watching.doubts()[0] or run.watching.cancelled(0)
    return record.handed_over(orbit, run, run.watching.reason(0, unsure=True) if unsure else None)


def validate(cells: Cells) -> None:
    """Raise `InputError` if the problem, the algorithm or a start cannot be used."""
    validation.validate(cells, FLOAT64_STEPS)


def cost(cells: Cells) -> Floats:
    """Estimate the seconds that each cell takes on one core."""
    seconds = np.empty(len(cells))
    for which, problem in by_problem(cells):
        seconds[which] = estimate.seconds(problem, cells.take(which))
    return seconds


def doubt(cells: Cells) -> Floats:
    """Estimate each cell's chance of needing more digits than float64 has."""
    chances = np.empty(len(cells))
    for which, problem in by_problem(cells):
        chances[which] = estimate.doubt(problem, cells.take(which))
    return chances


@contextmanager
def _float_context() -> Iterator[None]:
    """Keep BLAS to one thread, so that sums have one order, and silence NumPy's warnings."""
    with single_thread(), np.errstate(all="ignore"):
        yield


def _setups(cells: Cells, control: Control) -> Iterator[tuple[Integers, Setup | NoOrbit, Floats]]:
    """Divide a batch into setups.

    Each item has the positions of some cells, their `Setup`, and a row of positive slacks for the
    start of each. For cells without an orbit, a `NoOrbit` stands in place of the setup.
    """
    for group, problem in by_problem(cells):
        size = max(1, _MOST_START_SLACKS // max(1, problem.size()[0]))
        for part in np.split(group, range(size, len(group), size)):
            if control.stopped:
                return
            try:
                with control.doing("presolving"):
                    polytope = problem.polytope()
                starts = _starts(problem, cells.take(part))
            except (NoOrbit, IllConditioned) as error:
                yield part, _refusal(error), np.empty(0)
                continue
            for rows in equal_rows(starts == 0):
                try:
                    face = polytope.face(starts[rows[0]] == 0)
                    setup = Setup.of(cells.take(part[rows]), problem, face)
                except (NoOrbit, IllConditioned) as error:
                    yield part[rows], _refusal(error), np.empty(0)
                    continue
                inside = starts[rows][:, setup.geometry.face.positive]
                in_range = ((inside > SMALLEST) & (inside < 1 / SMALLEST)).all(axis=1)
                if not in_range.all():
                    yield part[rows[~in_range]], _out_of_range(_TOO_NEAR), np.empty(0)
                    setup = replace(setup, cells=cells.take(part[rows[in_range]]))
                if in_range.any():
                    yield part[rows[in_range]], setup, inside[in_range]


def _refusal(error: NoOrbit | IllConditioned) -> NoOrbit:
    return error if isinstance(error, NoOrbit) else _out_of_range(f"the program: {error}")


def _out_of_range(reason: str) -> NoOrbit:
    return NoOrbit(Status.OUT_OF_RANGE, reason)


def _starts(problem: Problem, cells: Cells) -> Floats:
    """Return a row of slacks for each cell. A start that floats cannot hold has a tiny slack.

    The problem supplies all starts but the points of the central path, which need Newton's method.
    """
    # A polytope without dimensions is one point, which is its whole central path.
    if cells.start != "central" or np.isnan(cells.mu[0]) or not problem.polytope().dimension:
        starts = problem.starts(cells)
        # Only a file has starts on a face. In any other, a zero is an underflow.
        return starts if cells.start in cells.files else np.maximum(starts, SMALLEST)
    face = problem.polytope().whole
    check_central_path(face)
    middle = problem.starts(cells.take(slice(1)))[0]
    starts = np.empty((len(cells), len(face.positive)))
    for rows in equal_rows(cells.mu[:, None]):
        try:
            point = SparsePoint(geometry_of(face), middle)
            minimise_barrier(point, 1 / cells.mu[rows[0]], 0.0, 1e-8)
            starts[rows] = point.slacks
        except (Lost, ArithmeticError):
            starts[rows] = SMALLEST
    return starts


def _runs(setup: Setup, starts: Floats) -> Iterator[Run]:
    """Yield the quickest run of one traced orbit, and then the run that can explain a fault."""
    if step := _compiled_step(setup):
        yield DenseRun(setup, starts, step, traced=True)
    yield _stepwise(setup, starts[0])


def _compiled_step(setup: Setup) -> Entry | None:
    """Return the step for the compiled loop, or None if this setup must run in Python."""
    return setup.compiled_step(FLOAT64_STEPS) if is_small(setup.geometry.face) else None


def _stepwise(setup: Setup, start: Floats) -> StepwiseRun:
    """Return the run in Python of a setup that has one cell."""

    def new_points() -> tuple[SparsePoint, SparsePoint]:
        point = SparsePoint(setup.geometry, start)
        leader = point if setup.geometry.face.polytope.model.large else None
        return point, SparsePoint(setup.geometry, start, NOISE, leader)

    arguments = {name: values[0] for name, values in setup.arguments.items()}
    return StepwiseRun(setup, new_points, arguments)


def _measure_or_refuse(setup: Setup, starts: Floats, control: Control) -> Results:
    """Measure a setup's orbits. One that meets a facet or a vertex beyond float64 is out of range.

    Such an orbit ends the whole run, so the two halves of the cells are then tried apart.
    """
    results = Results.empty(len(starts))
    try:
        return _measure(setup, starts, control)
    except IllConditioned as error:
        if len(starts) == 1:
            results.mark(0, Status.OUT_OF_RANGE, str(_refusal(error)))
            return results
    for half in (slice(len(starts) // 2), slice(len(starts) // 2, None)):
        fewer = replace(setup, cells=setup.cells.take(half))
        results.put(half, _measure_or_refuse(fewer, starts[half], control))
    return results


def _measure(setup: Setup, starts: Floats, control: Control) -> Results:
    """Run a setup's orbits in the compiled loop if possible, and those that are left in Python."""
    least = starts.min(axis=1, initial=math.inf).tolist()
    on_face = not setup.geometry.face.positive.all()
    depths = np.array([math.inf if on_face else -math.log10(slack) for slack in least])
    results, left = Results.empty(len(starts)), list(range(len(starts)))
    if step := _compiled_step(setup):
        together = DenseRun(setup, starts, step)
        _finish(together, control)
        results = together.watching.results(depths)
        left = together.unexplained()
    for k in left:
        if control.stopped:
            break
        alone = replace(setup, cells=setup.cells.take(slice(k, k + 1)))
        run = _stepwise(alone, starts[k])
        _finish(run, control)
        results.put(slice(k, k + 1), run.results(depths[k]))
    for k in np.flatnonzero(has_cancelled(setup.geometry, results["objective"])).tolist():
        results["digits"][k] = UNSURE
        results["reason"][k] = "; ".join(filter(None, (results["reason"][k], CANCELLED)))
    return results


def _find_symmetry(cell: Cells, depth: float, length: int, control: Control) -> Symmetry | None:
    """Ask high precision, which few cells need and which takes time to import."""
    from sweep.engines.multiprecision.symmetry import find_symmetry

    return find_symmetry(cell, depth, length, control)


def _finish(run: Run, control: Control) -> None:
    """Advance a run until its orbits have ended, or until `control` is stopped."""
    run.connect(control, _find_symmetry)
    began = time.monotonic()
    while not control.stopped and run.advance(run.points_per_call):
        if time.monotonic() - began > _LONG_SECONDS:
            run.report_progress(control)
