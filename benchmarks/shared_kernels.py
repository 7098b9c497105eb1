"""Who compiles what, on a cluster of cold workers and in a read-only installation.

Every process runs from a read-only copy of the project, with a home of its own, and notes each
function that it compiles. The stores of the different runs must be the same to the last bit.
"""

import json
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import sweep
from benchmarks.figure import Figure
from benchmarks.installation import Installation

WORKERS = 4
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_ON_CLUSTER = 'problem = "random"\nalgorithm = "mehrotra"\nn = [4, 8, 12]\nsamples = 2000\n'
_EVERY_ENGINE = """
problem = ["klee-minty", "random"]
algorithm = ["affine", "projective", "barrier", "long-step", "predictor-corrector", "mehrotra"]
start = ["boundary", "random"]
n = 3
rho = [0, 0.5, 0.9]
mu = 1e-6
precision = {}
"""
_OTHER_COMMANDS = (("run", "demo"), ("run", "solvers"), ("check",))


def _run_on_cluster(installation: Installation, folder: Path, name: str) -> None:
    """Run a sweep on a new scheduler and new workers, whose homes are empty."""
    file = folder / f"{name}.json"
    found_by = ("--scheduler-file", str(file))
    with ExitStack() as started:

        def start(user: str, *arguments: str) -> None:
            process = started.enter_context(installation.start(user, "dask", *arguments))
            started.callback(process.kill)

        start("scheduler", "scheduler", *_LOOPBACK, *found_by, "--port", "0")
        while not (file.exists() and file.read_text().endswith("}")):
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for k in range(WORKERS):
            start(f"{name}-{k}", "worker", address, *_LOOPBACK, "--no-nanny", "--nthreads", "1")
        installation.sweep("driver", "run", "cluster.toml", *found_by, "-o", f"{name}.zarr")


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cluster.toml").write_text(_ON_CLUSTER)
        (folder / "floats.toml").write_text(_EVERY_ENGINE.format('"auto"'))
        (folder / "digits.toml").write_text(_EVERY_ENGINE.format(50))
        installation = Installation(folder)

        installation.is_read_only = True
        _run_on_cluster(installation, folder, "first")
        counts = Counter(installation.compiled())
        supplied = {file.parts[-5] for file in folder.glob("homes/first-*/.cache/*/*/*.kernel")}
        part = len(supplied)
        yield Figure("cold workers that took part", part, "workers", str(WORKERS), part == WORKERS)
        yield Figure("kernels that they compiled", len(counts), "kernels")
        most = max(counts.values())
        yield Figure("compilations of any one of those", most, "at most", "1", most == 1)
        _run_on_cluster(installation, folder, "second")
        again = len(installation.compiled())
        yield Figure("compiled by new workers in the next run", again, "kernels", "0", again == 0)

        installation.is_read_only = False
        installation.forget_kernels()
        began = time.perf_counter()
        installation.sweep("administrator", "compile")
        yield Figure("sweep compile", time.perf_counter() - began, "s")
        yield Figure("compiled by it", len(installation.compiled()), "kernels")
        installation.is_read_only = True
        for spec in ("cluster", "floats", "digits"):
            installation.sweep("user", "run", f"{spec}.toml")
        installation.sweep("user", "trace", "cluster.zarr", "n=4", "sample=0")
        for command in _OTHER_COMMANDS:
            installation.sweep("user", *command)
        later = len(installation.compiled())
        yield Figure("compiled in that installation, read-only", later, "kernels", "0", later == 0)

        first, *others = (sweep.load(folder / f"{n}.zarr") for n in ("first", "second", "cluster"))
        differing = sum(not first[v].equals(other[v]) for other in others for v in first.data_vars)
        yield Figure("variables that differ between stores", differing, "", "0", differing == 0)
