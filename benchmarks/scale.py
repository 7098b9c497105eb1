"""Ten million cells against one million: time, and the driver's peak memory.

Each is a fresh script that calls `sweep.run` on two workers. The cells are whole orbits in the
square, among the cheapest there are, so that the driver's share of the work is as large as it gets.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import sweep
from benchmarks.figure import Figure
from benchmarks.processes import timed_run


def measure() -> Iterator[Figure]:
    measured = {}
    with TemporaryDirectory() as name:
        for samples in (1, 10**4, 10**5):  # the first only compiles
            store = Path(name) / f"{samples}.zarr"
            spec = {"n": 2, "rho": {"from": 0.5, "to": 0.8, "count": 100}, "samples": samples}
            measured[samples] = timed_run(spec, store)
            assert sweep.status(store).status["converged"] == 100 * samples
        stored = sum(path.stat().st_size for path in store.rglob("*") if path.is_file())
    (short, small), (long, large) = measured[10**4], measured[10**5]
    yield Figure("1 million cells", short, "s")
    yield Figure("10 million cells", long, "s")
    yield Figure("time, 10 million against 1", long / short, "x", "at most 11", long <= 11 * short)
    yield Figure("driver's memory, 10 million cells", large, "MB")
    ratio = large / small
    yield Figure("memory, 10 million against 1", ratio, "x", "at most 1.25", ratio <= 1.25)
    yield Figure("store, 10 million cells", stored / 1e6, "MB")
