"""Whether a dry run is quick, compiles nothing, and foretells the time of the whole command.

Each ready-made pipeline gets a dry run with an empty cache, in a copy of the packages, and is then
run for real with all kernels compiled. The dry run of one `long-step` cell is compared with a warm
run of that cell in processor time, which includes the workers'.
"""

import os
import re
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figure import Figure
from benchmarks.release import ROOT
from pipelines.catalog import ready_made

_ONE_CELL = 'problem = "random"\nalgorithm = "long-step"\nn = 4'
_IMPORTS = (
    "import pipelines.cli.dry_run, sweep.engines.general, sweep.engines.multiprecision.engine"
)
_UNITS = {"s": 1, "min": 60, "hours": 3600}


@dataclass(frozen=True)
class _Timed:
    """A finished command: its seconds on the clock and of the processor, and what it printed."""

    clock: float
    processor: float
    output: str


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        cold = folder / "installation"
        for package in ("sweep", "analysis", "pipelines"):
            shutil.copytree(
                ROOT / package, cold / package, ignore=shutil.ignore_patterns("*.kernel")
            )
        shutil.copy(ROOT / "ipm_sweep.py", cold)
        (folder / "one.toml").write_text(_ONE_CELL)

        def sweep(root: Path, *arguments: str) -> _Timed:
            return _python(root, folder, "-m", "ipm_sweep", *arguments)

        sweep(ROOT, "compile")
        sweep(cold, "run", "one.toml", "--dry-run")  # Python writes its bytecode
        warm_run = sweep(ROOT, "run", "one.toml", "-o", "first.zarr").processor
        for cache, root in (("cold", cold), ("warm", ROOT)):
            ratio = sweep(root, "run", "one.toml", "--dry-run").processor / warm_run
            what = f"a {cache} dry run of one long-step cell, against its warm run"
            yield Figure(what, ratio, "x", "at most 1", ratio <= 1)

        slowest = 0.0
        for pipeline in ready_made():
            dry = sweep(cold, "run", pipeline, "--dry-run")
            slowest = max(slowest, dry.processor)
            amount, unit = re.findall(r"In all.*: about ([\d.]+) (\w+)", dry.output)[0]
            real = sweep(ROOT, "run", pipeline).clock
            ratio = float(amount) * _UNITS[unit] / real
            what = f"the estimate of {pipeline}, against its {real:.1f} s"
            yield Figure(what, ratio, "x", "0.5 to 2", 0.5 <= ratio <= 2)
        past_imports = slowest - _python(cold, folder, "-c", _IMPORTS).processor
        what = "the slowest of those dry runs, past its imports"
        yield Figure(what, past_imports, "s", "about 1", past_imports < 1.5)
        count = len([*folder.rglob("*.kernel")])
        yield Figure("kernels that all the cold dry runs compiled", count, "", "0", not count)


def _python(root: Path, folder: Path, *arguments: str) -> _Timed:
    """Run Python in `folder` on the packages in `root`. A copy of them sees no user's cache."""
    environment = os.environ | {"PYTHONPATH": str(root)}
    if root != ROOT:
        environment |= dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(folder / "cache"))
    began, before = time.perf_counter(), _childrens_seconds()
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=environment,
        check=True,
        capture_output=True,
        text=True,
    )
    return _Timed(time.perf_counter() - began, _childrens_seconds() - before, done.stdout)


def _childrens_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
