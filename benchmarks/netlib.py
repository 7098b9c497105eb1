"""Real programs: the Netlib files beside the checkout, and one at the limit of size.

Each file is read, presolved and run from a random start to the end of its orbit, by the way that a
user's run takes: the driver prepares the job, and a worker that has seen none of it computes the
cell. With `mehrotra` that is compared with the time in which HiGHS reads the file and solves it by
its interior point method. `affine` with rho = 0.5 is run on the small and the large files too.

Times are those of the processor, without compilation. The optima are those of HiGHS. If the files
are not there, only the programs made here are presolved.
"""

import csv
import gc
import pickle
import resource
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

import highspy
import numpy as np
from scipy import sparse

from benchmarks.figure import Figure
from sweep.errors import InputError
from sweep.inputs.programs import read_program
from sweep.jobs.prepare import prepare
from sweep.lp.geometry.polytope import solver_at_centre
from sweep.lp.program import LinearProgram
from sweep.measurements.geometry import geometry_of
from sweep.model.control import Control
from sweep.problems.problem import forget_polytopes
from sweep.problems.random import Random
from sweep.problems.user import forget_unpacked
from tests.public_data import PUBLIC_DATA

_DEGENERATE = ("grow7", "grow15", "klein2")
_ONCE_SLOWEST = ("maros", "sctap2", "ganges")
_SETS = (
    ("netlib", "affine", 60),
    ("netlib", "mehrotra", 60),
    ("netlib-large", "affine", 300),
    ("netlib-large", "mehrotra", 120),
    ("netlib-hard", "mehrotra", 120),
)
"""Each folder, with an algorithm and the seconds that no file should take."""


@dataclass(frozen=True)
class Outcome:
    """What became of one program."""

    presolve: float
    """The seconds to read and presolve it."""
    total: float
    """The seconds for that and its orbit together."""
    objective: float | None
    """The final objective, or None if the program was refused as infeasible."""
    is_counted: bool = True
    """Whether the cell has its `vertex_visits` and `breakpoints`, if there is a cell."""


def measure() -> Iterator[Figure]:
    ratios: dict[str, float] = {}
    for folder, algorithm, limit in _SETS:
        if (PUBLIC_DATA / folder).is_dir():
            for rows, variables in ((4, 12), (10, 150), (250, 700)):  # which compile each path
                run(_bounded_program(rows, variables), algorithm)
            yield from _files(PUBLIC_DATA / folder, algorithm, limit, ratios)
    if ratios:
        mean, what = geometric_mean(ratios.values()), f"geometric mean of {len(ratios)} files"
        yield Figure(f"mehrotra over HiGHS, {what}", mean, "times", "at most 25", mean <= 25)
        name = max(ratios, key=ratios.__getitem__)
        yield Figure(f"the greatest of those ({name})", ratios[name], "times")
    for name in filter(ratios.__contains__, _ONCE_SLOWEST):
        yield Figure(f"that of {name}", ratios[name], "times", "at most 60", ratios[name] <= 60)
    _forget()
    began = time.process_time()
    Random(250, 0).polytope()
    yield Figure("presolve of random, n = 250", time.process_time() - began, "s")
    _forget()
    began = time.process_time()
    prepare({"problem": _bounded_program(1000, 10_000)})
    yield Figure("presolve of 1,000 rows, 10,000 variables", time.process_time() - began, "s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    yield Figure("peak memory of all that", gigabytes, "GB", "< 2", gigabytes < 2)


def run(problem: str | LinearProgram, algorithm: str) -> Outcome:
    _forget()
    began = time.process_time()
    try:
        job = prepare({"problem": problem, "algorithm": algorithm})
    except InputError as refusal:
        if "infeasible" not in str(refusal):
            raise
        return Outcome(time.process_time() - began, time.process_time() - began, None)
    presolve = time.process_time() - began
    _forget()
    began = time.process_time() - presolve
    results = pickle.loads(pickle.dumps(job)).compute(np.arange(1), Control())
    is_counted = min(results["vertex_visits"][0], results["breakpoints"][0]) >= 0
    objective = float(results["objective"][0])
    return Outcome(presolve, time.process_time() - began, objective, bool(is_counted))


def _forget() -> None:
    """Make this process know as little of any program as a new one does."""
    read_program.cache_clear()
    forget_polytopes()
    forget_unpacked()
    geometry_of.cache_clear()
    solver_at_centre.cache_clear()
    gc.collect()


def _highs_seconds(path: Path) -> float:
    """Return the time in which HiGHS reads a file and solves it by its interior point method."""
    began = time.process_time()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solver", "ipm")
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS cannot read {path}")
    highs.run()
    return time.process_time() - began


def _files(
    folder: Path, algorithm: str, limit: float, ratios: dict[str, float]
) -> Iterator[Figure]:
    """Run each file in a folder's optima.csv. None should take `limit` seconds.

    For `mehrotra`, each file's time over that of HiGHS is put into `ratios`. Both are the median of
    three runs, which take turns.
    """
    outcomes, errors = {}, []
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        path = next(folder.glob(f"{row['name']}.mps*"))
        if algorithm == "mehrotra":
            pairs = [(run(str(path), algorithm), _highs_seconds(path)) for _ in range(3)]
            outcome = sorted((ours for ours, _ in pairs), key=lambda ours: ours.total)[1]
            ratios[row["name"]] = outcome.total / median(theirs for _, theirs in pairs)
        else:
            outcome = run(str(path), algorithm)
        outcomes[row["name"]] = outcome
        if outcome.objective is None or row["optimum"] == "infeasible":
            errors.append(float((outcome.objective is None) != (row["optimum"] == "infeasible")))
        else:
            errors.append(abs(outcome.objective / float(row["optimum"]) - 1))
    name = max(outcomes, key=lambda name: outcomes[name].total)
    what = f"slowest of {len(outcomes)} in {folder.name} with {algorithm} ({name})"
    seconds = outcomes[name].total
    yield Figure(what, seconds, "s", f"< {limit}", seconds < limit)
    worst = float(np.max(errors))
    yield Figure("worst error of their objectives", worst, "relative", "< 1e-9", worst < 1e-9)
    uncounted = sum(not outcome.is_counted for outcome in outcomes.values())
    yield Figure("those without their counts", uncounted, "programs", "0", not uncounted)
    if hard := [outcomes[name].presolve for name in _DEGENERATE if name in outcomes]:
        what = f"slowest presolve of {', '.join(_DEGENERATE)}"
        yield Figure(what, max(hard), "s", "< 5", max(hard) < 5)


def _bounded_program(rows: int, variables: int) -> LinearProgram:
    """Return equalities with two entries in each column, among variables from 0 to 2."""
    rng = np.random.default_rng(0)
    places = rng.integers(0, rows, 2 * variables), np.arange(variables).repeat(2)
    A = sparse.csr_array((rng.choice([-2, -1, 1, 3], 2 * variables), places), (rows, variables))
    cost = rng.integers(1, 1000, variables)
    return LinearProgram(c=cost, A_eq=A, b_eq=A @ np.ones(variables), bounds=(0, 2))
