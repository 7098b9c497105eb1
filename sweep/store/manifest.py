"""What a store says about itself, and which stores may share their cells."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from hashlib import sha256
from importlib import metadata
from typing import Any, Self

import numpy as np

from sweep import variables
from sweep.grid import Grid
from sweep.job import Job
from sweep.store.alignment import covers, in_order, same_grid, union
from sweep.store.chunking import Chunking
from sweep.variables import Variable

_LIBRARIES = ("ipm-sweep", "numpy", "scipy", "numba", "highspy", "zarr", "xarray", "distributed")


@dataclass(frozen=True)
class Manifest:
    name: str
    spec: Mapping[str, Any]
    task: Mapping[str, Any]
    seed: int
    max_steps: int | None
    kernel_version: int
    library_versions: Mapping[str, str]
    grid: Grid
    chunking: Chunking
    variables: tuple[Variable, ...]
    files: Mapping[str, str]
    """The SHA-256 of each of the user's files, by label."""
    generation: int = 0
    """How many times the store has been rewritten."""
    limit_raised: bool = False
    """Some cells may have stopped at a lower limit than `max_steps`."""
    retired: tuple[str, ...] = ()
    """Arrays of the previous generation that this one lacks."""
    notes: Mapping[str, Any] = field(default_factory=dict)
    """Attributes that someone else has added."""

    @classmethod
    def of(cls, job: Job) -> Self:
        grid = in_order(job.grid)
        return cls(
            name=job.name,
            spec=json.loads(json.dumps(dict(job.spec))),
            task=json.loads(json.dumps(dict(job.task.identity))),
            seed=job.seed,
            max_steps=job.max_steps,
            kernel_version=variables.KERNEL_VERSION,
            library_versions=_library_versions(),
            grid=grid,
            chunking=Chunking.choose(grid.shape),
            variables=tuple(job.task.variables),
            files={label: sha256(data).hexdigest() for label, data in sorted(job.files.items())},
        )

    def differences(self, other: "Manifest") -> list[str]:
        """Say why the cells of `other` cannot join these; each phrase reads "... X, not Y"."""
        pairs = {
            "kernel version": (self.kernel_version, other.kernel_version),
            "seed": (self.seed, other.seed),
            "kind of task": (self.task.get("kind"), other.task.get("kind")),
        }
        if self.task.get("kind") == other.task.get("kind"):
            for key in sorted({*self.task, *other.task}):
                pairs[key] = (self.task.get(key), other.task.get(key))
            pairs["variables"] = tuple([v.name for v in m.variables] for m in (self, other))  # type: ignore[assignment]
        found = [f"{key} {a!r}, not {b!r}" for key, (a, b) in pairs.items() if a != b]
        changed = [
            key for key, digest in self.files.items() if other.files.get(key, digest) != digest
        ]
        if changed:
            more = f" and {len(changed) - 1} more" if len(changed) > 1 else ""
            found.append(f"other contents of {changed[0]}{more}")
        return found

    def joined(self, other: "Manifest") -> "Manifest":
        """Describe the store that holds the cells of both, under the higher step limit."""
        if covers(self.grid, other.grid):
            grid, named = self.grid, other if same_grid(self.grid, other.grid) else self
        else:
            grid, named = union(self.grid, other.grid), other
        limit = higher_limit(self.max_steps, other.max_steps)
        unchanged = same_grid(grid, self.grid)
        return replace(
            self,
            name=named.name,
            spec=named.spec if same_grid(grid, named.grid) else _widened(named, grid),
            grid=grid,
            chunking=self.chunking if unchanged else Chunking.choose(grid.shape),
            files=dict(sorted({**self.files, **other.files}.items())),
            limit_raised=self.limit_raised or other.limit_raised,
        ).limited(limit)

    def limited(self, max_steps: int | None) -> "Manifest":
        """Return the manifest under another step limit."""
        spec = dict(self.spec)
        if spec.get("max_steps") != max_steps:
            spec = {key: value for key, value in spec.items() if key != "max_steps"}
            spec |= {} if max_steps is None else {"max_steps": max_steps}
        return replace(self, max_steps=max_steps, spec=spec)


def higher_limit(first: int | None, second: int | None) -> int | None:
    return None if first is None or second is None else max(first, second)


def _widened(part: Manifest, grid: Grid) -> dict[str, Any]:
    """Return a spec for the whole of a grid that no single spec has asked for."""
    widened = dict(part.spec)
    for name, values in grid.axes.items():
        if name in part.grid.axes and np.array_equal(part.grid.axes[name], values):
            continue
        if name == "sample":
            widened["samples"] = int(values[-1]) + 1
        elif name == "depth" and np.isnan(values).any():
            widened.pop(name, None)  # a spec cannot list "the default" among numbers
        else:
            widened[name] = values.tolist()
    return widened


def _library_versions() -> dict[str, str]:
    versions = {}
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "unknown"
    return versions
