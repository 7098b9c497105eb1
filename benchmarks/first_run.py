"""What compiling adds to a first run, to a dry run, and to a later run of a user's own step.

Each time is that of a whole `sweep run` of one `long-step` cell on `random`, in a fresh copy of the
project. The processor time is that of the whole machine, so that no child process is missed. The
commands take turns, and the medians are compared.
"""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

from benchmarks.figure import Figure
from benchmarks.installation import Installation
from benchmarks.release import ROOT

ROUNDS = 5
_SPEC = 'problem = "random"\nn = 8\nrho = 0.5\nalgorithm = "{}"\n'


class _Cost(NamedTuple):
    clock: float
    processor: float
    kernels: int
    """How many were compiled."""


def _busy_seconds() -> float:
    times = psutil.cpu_times()
    return times.user + times.nice + times.system


def _round(installation: Installation) -> dict[str, _Cost]:
    def cost(spec: str, *flags: str) -> _Cost:
        began, busy = time.perf_counter(), _busy_seconds()
        installation.sweep("user", "run", spec, "--overwrite", *flags)
        clock, processor = time.perf_counter() - began, _busy_seconds() - busy
        return _Cost(clock, processor, len(installation.compiled()))

    installation.forget_kernels()
    return {
        "dry run": cost("built_in.toml", "--dry-run"),
        "first run": cost("built_in.toml"),
        "warm run": cost("built_in.toml"),
        "first run of an own step": cost("own.toml"),
        "second run of an own step": cost("own.toml"),
    }


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(ROOT / "sweep/algorithms/long_step.py", folder / "mine.py")
        (folder / "built_in.toml").write_text(_SPEC.format("long-step"))
        (folder / "own.toml").write_text(_SPEC.format("mine.py:step"))
        installation = Installation(folder)
        rounds = [_round(installation) for _ in range(ROUNDS)]
    costs = {
        what: _Cost(*map(median, zip(*(each[what] for each in rounds), strict=True)))
        for what in rounds[0]
    }
    for what, cost in costs.items():
        yield Figure(f"{what}, on the clock", cost.clock, "s")
        yield Figure(f"{what}, processor time", cost.processor, "s")
        yield Figure(f"{what}, compiled", cost.kernels, "kernels")
    for what, kind, limit in (
        ("first run", "processor", 6),
        ("first run", "clock", 4),
        ("dry run", "processor", 1),
        ("second run of an own step", "processor", 1.3),
        ("second run of an own step", "clock", 1.3),
    ):
        ratio = getattr(costs[what], kind) / getattr(costs["warm run"], kind)
        label = f"{what} against the warm run, {kind} time"
        yield Figure(label, ratio, "x", f"at most {limit}", ratio <= limit)
