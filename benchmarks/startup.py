"""How long a person waits for help, and for the smallest run.

The baseline is an interpreter that imports distributed, xarray and zarr. The commands take turns,
five times after one round that compiles and fills the caches, and the medians are compared. The
run is the whole command: worker process, scheduler, a new store and the verdicts.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.figure import Figure
from benchmarks.processes import SWEEP, timed


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "one.toml").write_text("n = 4")
        rounds = [
            [
                timed(*command, folder=folder)[0]
                for command in (
                    (sys.executable, "-c", "import distributed, xarray, zarr"),
                    (SWEEP, "--help"),
                    (SWEEP, "run", "one.toml", "-o", f"{number}.zarr"),
                )
            ]
            for number in range(6)
        ]
    imports, helping, running = (median(times) for times in zip(*rounds[1:], strict=True))
    yield Figure("importing distributed, xarray and zarr", imports, "s")
    for what, seconds, limit in (("sweep --help", helping, 0.5), ("a one-cell run", running, 3)):
        yield Figure(what, seconds, "s")
        ratio = seconds / imports
        yield Figure(f"{what}, against the imports", ratio, "x", f"under {limit}", ratio < limit)
