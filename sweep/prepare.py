"""From a spec to a job. Every mistake that can be known before any work is raised here."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sweep import engines, problems
from sweep.cells import Cells, default_depth
from sweep.errors import InputError, SweepWarning
from sweep.grid import APPLIES_TO, AXES, SHARED, Grid
from sweep.inputs.points import read_points
from sweep.inputs.text import locate, read_file
from sweep.job import Job, Task
from sweep.spec import Spec, read_spec
from sweep.spec.choices import STARTS
from sweep.spec.model import as_keys, base_of
from sweep.studies.bisection import BisectTask
from sweep.studies.search import SearchTask

SpecLike = Spec | Mapping[str, Any] | str | PathLike[str]


def prepare(spec: SpecLike | Job) -> Job:
    """Validate a spec, read the files that it names, and lay out its grid."""
    if isinstance(spec, Job):
        return spec
    spec = _as_spec(spec)
    base = base_of(spec)
    files = {name: read_file(locate(name, base)) for name in spec.start if name not in STARTS}
    grid = _grid(spec, _samples(spec, files))
    for problem in spec.problem:
        files |= problems.gather(problem, grid, spec.seed, base)
    job = Job(spec.name, as_keys(spec), grid, spec.seed, spec.max_steps, files, _task(spec))
    if not spec.search:
        _validate(job, spec)
    return job


def _as_spec(spec: SpecLike) -> Spec:
    if isinstance(spec, Spec):
        return spec
    if isinstance(spec, Mapping):
        return Spec(**{str(key): value for key, value in spec.items()})
    if isinstance(spec, str | PathLike):
        return read_spec(Path(spec))
    raise InputError(f"a spec is a sweep.Spec, a dict or a path, not a {type(spec).__name__}")


def _task(spec: Spec) -> Task:
    if spec.bisect:
        return BisectTask.of(spec.bisect)
    if spec.search:
        if spec.problem != ("klee-minty",):
            raise InputError("problem: a search works on the Klee-Minty cube only")
        return SearchTask.of(spec.search, spec.rho)
    return engines.OrbitTask()


def _samples(spec: Spec, start_files: Mapping[str, bytes]) -> int:
    width = spec.n[0] if spec.n else None  # as validation will ask, so a file is parsed only once
    rows = {name: len(read_points(name, data, width).values) for name, data in start_files.items()}
    samples = spec.samples or max(rows.values(), default=1)
    for name, count in rows.items():
        if count < samples:
            raise InputError(
                f"samples: {samples:,} starts are needed but {name} has {count:,}; "
                f"set samples = {count} or less"
            )
    return samples


def _grid(spec: Spec, samples: int) -> Grid:
    values: dict[str, Any] = {key: getattr(spec, key) for key in AXES[:-1]}
    if spec.search:
        values["start"] = ("legendre",)
    taken = set().union(*(problems.parameters(name, base_of(spec)) for name in spec.problem))
    idle = {"n", "nu"} - taken
    idle |= {key for key, (on, to) in APPLIES_TO.items() if not set(values[on]) & set(to)}
    if "n" in taken and spec.n is None:
        raise InputError("n: this key is required, as in n = { from = 2, to = 12 }")
    for key in sorted(idle & spec.model_fields_set):
        warnings.warn(
            f"{key} has no effect on this problem, algorithm and start, and is left out",
            SweepWarning,
            stacklevel=3,
        )
    if spec.bisect:
        if spec.bisect.parameter in idle:
            on, to = APPLIES_TO[spec.bisect.parameter]
            raise InputError(f'bisect: {spec.bisect.parameter} needs {on} = "{to[-1]}"')
        idle.add(spec.bisect.parameter)
    values["depth"] = spec.depth or _default_depth(spec)
    axes = {
        key: np.array(axis, dtype=object if isinstance(axis[0], str) else None)
        for key, axis in values.items()
        if key not in idle
    }
    return Grid(axes | {"sample": np.arange(samples)})


def _default_depth(spec: Spec) -> tuple[float]:
    starts = set(spec.start) & set(APPLIES_TO["depth"][1])
    defaults = {depth for start in starts for depth in default_depth(start, spec.eps).tolist()}
    return (defaults.pop() if len(defaults) == 1 else np.nan,)


def _validate(job: Job, spec: Spec) -> None:
    """Try each polytope with each kind of start, and with every row of a start file."""
    axes = job.grid.axes
    shared = Grid({key: axes[key] for key in SHARED if key in axes})
    first = {key: axes[key][0] for key in ("mu", "depth", "growth", "eps", "rho") if key in axes}
    if spec.bisect:
        first[spec.bisect.parameter] = spec.bisect.between[1]
    nu = axes.get("nu", np.array(spec.nu[:1]))
    for index in range(shared.size):
        keys = {key: value.item() for key, value in shared.coordinates(np.array([index])).items()}
        rows = axes["sample"] if keys["start"] in job.files else np.zeros(1)
        engines.validate(
            Cells.of(**keys, **first, nu=nu[:, None], sample=rows, seed=job.seed, files=job.files)
        )
