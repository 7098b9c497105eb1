"""From a spec to a job. Every mistake that can be known before any work is raised here."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sweep import algorithms
from sweep.compiler.activity import NotCompiled
from sweep.errors import InputError
from sweep.jobs import programs, tasks
from sweep.jobs.files import JobFiles
from sweep.jobs.job import Job
from sweep.jobs.task_choice import with_task
from sweep.jobs.tasks import OrbitTask
from sweep.jobs.validation import examples, refusals, start_counts
from sweep.model import functions
from sweep.model.builtin_algorithms import ALGORITHMS
from sweep.model.builtin_problems import PROBLEMS
from sweep.model.builtin_starts import STARTS
from sweep.model.dependence import Dependence
from sweep.model.expression import words
from sweep.model.formula import formula
from sweep.model.grid import Grid
from sweep.model.keys import KEYS, SETTINGS
from sweep.spec import Spec, layout, read_spec
from sweep.spec.model import as_keys, base_of, common_keys, own_keys
from sweep.usercode import objects

SpecLike = Spec | Mapping[str, Any] | str | PathLike[str]

_BISECTION = "[bisect]"
"""A cell depends on every key that its bisection reads. That is recorded in the grid's `Dependence`
as if a measurement of this name used those keys."""


def prepare(spec: SpecLike | Job) -> Job:
    """Validate a spec, read the files that it names, and lay out its grid."""
    if isinstance(spec, Job):
        return spec
    spec = _as_spec(spec)
    base = base_of(spec)
    named = _names(spec, "problem")
    listed = {name: found for name in named if (found := programs.expand(name, base))}
    problems = list(dict.fromkeys(file for name in named for file in listed.get(name, [name])))
    starts = [name for name in _names(spec, "start") if name not in STARTS]
    files = tasks.gather(spec.measure, base)
    for name in (*starts, *filter(functions.is_reference, _names(spec, "algorithm"))):
        files |= objects.files(name, base)

    arguments = _arguments(spec, problems, files)
    grid, derived = _without_bisected(
        spec, layout.lay_out(spec, listed, arguments, _dependence(arguments))
    )
    settings = _settings(spec)
    moving = [spec.bisect.parameter, *derived] if spec.bisect else []
    for name in problems:
        files |= programs.gather(name, grid, settings["seed"], base, moving)

    job = Job(
        spec.name, as_keys(spec), grid, settings, spec.max_steps, files, OrbitTask(), spec.precision
    )
    job = with_task(job, spec.measure, spec.bisect or spec.search, derived)
    samples = _samples(spec, start_counts(job, starts))
    job = replace(job, grid=replace(grid, axes={**grid.axes, "sample": np.arange(samples)}))
    if not set(problems) <= set(PROBLEMS):
        from sweep.jobs.presolved import presolve_once  # with Numba, which is slow to load

        with suppress(NotCompiled):  # in a dry run, which can do without the polytopes
            presolved, seconds = presolve_once(examples(job, job.task.identity))
            job = replace(job, presolved=presolved, presolve_seconds=seconds)
    return replace(job, refused=refusals(job, set(problems) - set(named)))


def _as_spec(spec: SpecLike) -> Spec:
    if isinstance(spec, Spec):
        return spec
    if isinstance(spec, Mapping):
        return Spec(**{str(key): value for key, value in spec.items()})
    if isinstance(spec, str | PathLike):
        return read_spec(Path(spec))
    raise InputError(f"a spec is a sweep.Spec, a dict or a path, not a {type(spec).__name__}")


def _settings(spec: Spec) -> dict[str, Any]:
    """Return the first value of each of `SETTINGS`, or its default if that is a formula."""
    first = {key: common_keys(spec)[key][0] for key in SETTINGS}
    return {key: KEYS[key].default if isinstance(v, str) else v for key, v in first.items()}


def _names(spec: Spec, key: str) -> list[str]:
    """Return the names that some cell has for a problem, an algorithm or a start."""
    common = common_keys(spec)[key]
    return list(dict.fromkeys(name for t in spec.case or [{}] for name in t.get(key, common)))


def _arguments(spec: Spec, problems: Sequence[str], files: Mapping[str, bytes]) -> layout.Arguments:
    """Find the keys that each problem, algorithm and measurement uses, and which it must have."""

    def of_algorithm(name: str) -> dict[str, bool]:
        if functions.is_reference(name):
            return algorithms.named(name, JobFiles(files)).keys
        return dict.fromkeys(ALGORITHMS[name].keys, True)

    own = own_keys(spec)
    measure = {name: tasks.arguments(name, files) for name in spec.measure}
    if spec.bisect:
        read = words(spec.bisect.condition)
        measure[_BISECTION] = {key: True for key in own if key in read}
    return {
        "problem": {name: programs.arguments(name, base_of(spec), own) for name in problems},
        "algorithm": {name: of_algorithm(name) for name in _names(spec, "algorithm")},
        "measure": measure,
    }


def _dependence(arguments: layout.Arguments) -> Dependence:
    """Keep what a store must record: the keys of users' functions, and those of measurements.

    The keys of built-in problems and algorithms are known from their declarations.
    """
    return Dependence(
        {
            role: {
                str(name): frozenset(keys)
                for name, keys in by_name.items()
                if (keys if role == "measure" else functions.is_reference(name))
            }
            for role, by_name in arguments.items()
        }
    )


def _without_bisected(spec: Spec, grid: Grid) -> tuple[Grid, dict[str, str]]:
    """Remove the bisected parameter from the grid, with the keys whose formulas read it.

    The bisection sets those itself. Return the smaller grid, and the formulas by key.
    """
    if not spec.bisect:
        return grid, {}
    derived = layout.moving_with(grid, spec.bisect.parameter)
    moving = {spec.bisect.parameter, *derived}
    if read := frozenset().union(*(formula(text).names for text in derived.values())) - moving:
        grid = replace(
            grid, dependence=grid.dependence.joined(Dependence({"measure": {_BISECTION: read}}))
        )
    return layout.without(grid, moving), derived


def _samples(spec: Spec, rows: Mapping[str, int]) -> int:
    """Return the length of the axis `sample`, given the number of rows of each start file."""
    samples = spec.samples or max(rows.values(), default=1)
    for name, count in rows.items():
        if count < samples:
            raise InputError(
                f"samples: {samples:,} starts are needed but {name} has {count:,}; "
                f"set samples = {count} or less"
            )
    return samples
