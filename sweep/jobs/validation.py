"""Find the mistakes in a job's programs and starts before any cell is computed.

Each distinct polytope is tried with each algorithm and kind of start, and with every row of a start
file. A program that is infeasible, or a start outside it, is then reported at once.
"""

import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sweep import engines
from sweep.errors import InputError, SweepWarning
from sweep.jobs.job import Job, Refusal
from sweep.jobs.studies.bisection import Bisected
from sweep.model.batching import alike
from sweep.model.builtin_algorithms import AFFINE
from sweep.model.builtin_problems import PROBLEMS, problem_traits
from sweep.model.cells import Cells
from sweep.model.keys import TEXT


def examples(job: Job, task: Mapping[str, Any]) -> Iterator[Cells]:
    """Yield a few batches that between them have every polytope, algorithm and kind of start.

    The keys that shape no polytope, such as `rho` and `sample`, keep their first value. `task` is
    the `identity` of the job's task. If that is a bisection, its parameter is set to the upper end.
    """
    grid = job.grid
    names = set(grid.values("problem").flat)
    keys = {*TEXT, "n", "nu"}.union(*(grid.dependence.keys("problem", name) for name in names))
    given_starts = set(grid.values("start").flat) & job.files.keys()
    if not given_starts and names <= set(PROBLEMS):
        keys.discard("seed")  # every built-in program has an optimum
    index = grid.offsets({axis for key in keys for axis in grid.along(key)}).ravel()
    for _, cells in job.batches(index):
        for part in as_run(cells, task):
            yield from [part] if cells.start == "legendre" else _by_parameters(part)


def as_run(cells: Cells, task: Mapping[str, Any]) -> list[Cells]:
    """Return cells that an engine can run, with values for what the task's study would choose."""
    if cells.start == "legendre":
        return [replace(cells, start="random")]
    if "between" in task:
        end = np.full(len(cells), task["between"][1])
        return [moved for _, moved in Bisected.from_identity(task).at(cells, end)]
    return [cells]


def start_counts(job: Job, files: Collection[str]) -> dict[str, int]:
    """Return how many starts each of these files holds."""
    counts: dict[str, int] = {}
    for cells in examples(job, job.task.identity) if files else ():
        if cells.start in files and cells.start not in counts:
            counts[cells.start] = _start_count(cells)
    return counts


def refusals(job: Job, dispensable: Collection[str]) -> dict[str, Refusal]:
    """Check every program and start, and raise `InputError` for one that cannot be run.

    The `dispensable` problems are those that a glob or a folder has brought in. One bad file among
    them should not stop the sweep, so it gets a warning, and its reason is returned by name.
    """
    refused: dict[str, Refusal] = {}
    for cells in examples(job, job.task.identity):
        if cells.problem in refused:
            continue
        try:
            _validate(cells, len(job.grid.axes["sample"]))
        except InputError as error:
            if cells.problem not in dispensable or _has_center(cells):
                raise
            refused[cells.problem] = Refusal(str(error))
    reasons = [refusal.reason for refusal in refused.values()]
    if refused.keys() == set(job.grid.values("problem").flat):
        raise InputError(f"problem: none of the files can be run; {reasons[0]}")
    for reason in reasons:
        warnings.warn(f"{reason} (its cells are marked invalid)", SweepWarning, stacklevel=3)
    return refused


def refusals_of_stored(job: Job, files: Collection[str]) -> dict[str, Refusal]:
    """Return the refusals among files that an earlier release may have misjudged, by label.

    A store has cells of these files. Read and presolved correctly, such a file may turn out to be
    unusable, or to hold fewer starts than the store has samples.
    """
    refused: dict[str, Refusal] = {}
    for cells in examples(job, job.task.identity) if files else ():
        if cells.problem not in files and cells.start not in files:
            continue
        cells = replace(cells, algorithm=AFFINE.name)  # the job may lack a step of the user's
        try:
            rows = _start_count(cells) if cells.start in cells.files else 0
            _validate(cells, min(rows, len(job.grid.axes["sample"])))
            if cells.start in files:
                refused.setdefault(cells.start, Refusal(f"{cells.start} has {rows:,} starts", rows))
        except InputError as error:
            refused[cells.start if _has_center(cells) else cells.problem] = Refusal(str(error))
    return refused


def _start_count(cells: Cells) -> int:
    points = cells.files.points(cells.start, cells.n or None)
    if 1 in points.values.shape:  # a single column may be one start or many
        points = cells.files.points(cells.start, _width(cells))
    for text in points.warnings:
        warnings.warn(text, SweepWarning, stacklevel=4)
    return len(points.values)


def _by_parameters(cells: Cells) -> Iterator[Cells]:
    """Split a batch by the values of the user's own keys, which may shape the polytope."""
    return map(cells.take, alike(len(cells), list(cells.parameters.values())))


def _width(cells: Cells) -> int | None:
    """Return the number of coordinates that a start needs, or None if the program is faulty."""
    if problem_traits(cells.problem).has_cube_kernels:
        return cells.n
    from sweep.problems.problem import NoOrbit  # with the linear algebra, which is slow to load
    from sweep.problems.registry import problem_of

    try:
        return len(problem_of(cells.take(slice(1))).model().names)
    except (InputError, NoOrbit):  # which validation, or the cell, will report
        return None


def _validate(cells: Cells, rows: int) -> None:
    """Have the engines check the cells. If the start is a file, check its first `rows` rows."""
    if cells.start in cells.files:
        samples = np.tile(np.arange(rows), len(cells))
        cells = replace(cells.take(np.arange(len(cells)).repeat(rows)), sample=samples)
    engines.validate(cells)


def _has_center(cells: Cells) -> bool:
    """Tell whether the program can be run from its centre, by the default algorithm.

    If so, a failed validation is the fault of the cells' start or algorithm, and not of their
    program.
    """
    try:
        engines.validate(replace(cells, start="center", algorithm=AFFINE.name))
    except InputError:
        return False
    return True
