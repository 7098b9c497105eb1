"""Kill the driver or a worker at seeded random moments, and check that nothing is lost.

Each trial starts `sweep run`, waits until it enters a phase, and sends SIGKILL after a random share
of the time that the phase took in an undisturbed run. The store must then open in plain xarray,
pass `verify`, hold only right results and have kept every earlier one. The spec is run again, and
the store must equal the undisturbed one byte for byte.

To save time, each driver is forked from a process that has done the imports, and uses a cluster
that is already running, except in the two phases that test its own workers. The second run is a
call of `sweep.run`, except in every tenth trial. Pieces are 20 ms long and saved as often.
"""

import multiprocessing
import os
import random
import shutil
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
import xarray as xr

import sweep
from pipelines import cli
from sweep.runner import long_cells
from sweep.store import writer
from tests.loopback import loopback_client

SPECS = {
    "small": "n = [6, 12]\nrho = [0.3, 0.6]\nsamples = 2500",
    # More values before and between the old ones, more samples, and a new dimension.
    "large": 'n = [4, 6, 12]\nrho = [0.3, 0.6]\nsamples = 2600\nstart = ["boundary", "random"]',
    "long": 'n = [4, 24]\nrho = 0\nstart = "witness"',
}
_PIECE_SECONDS = 0.02
_IMPORTS = [
    "tests.loopback",
    "xarray",
    "pipelines.cli",
    "pipelines.cli.conclude",
    "sweep.runner.driver",
    "sweep.runner.execution",
    "sweep.jobs.prepare",
    "sweep.engines.cube.discrete",
    "sweep.engines.cube.trajectory.pieces",
]
"""What the process from which the drivers are forked has imported already."""
_TIMEOUT = 300.0


@dataclass(frozen=True)
class Phase:
    """A stretch of a run in which a kill is to land."""

    spec: str
    """The key in `SPECS`. "large" extends a finished store of "small"."""
    victim: str
    """Whom to kill: "driver" or "worker"."""
    begun: Callable[[Path], bool]
    """Tells from the trial's folder whether the phase has begun."""
    ended: Callable[[Path], bool]
    own_workers: bool = False
    """Whether the run starts its own workers, and does not use the cluster that is running."""


def _has(pattern: str) -> Callable[[Path], bool]:
    def test(folder: Path) -> bool:
        with suppress(FileNotFoundError):  # a folder was renamed or removed under the search
            return any(folder.glob(pattern))
        return False

    return test


def _finished(folder: Path) -> bool:
    return "cells in" in (folder / "log").read_text()


def _old_generation_gone(folder: Path) -> bool:
    return not (folder / "s.zarr/status/c").exists()


PHASES = {
    "creation": Phase("small", "driver", _has(".s.zarr.partial/*/n"), _has("s.zarr")),
    "extension": Phase("large", "driver", _has("s.zarr/n/c.0"), _old_generation_gone),
    "running": Phase("small", "driver", _has("s.zarr/rate/c"), _finished),
    "running after extension": Phase("large", "driver", _old_generation_gone, _finished),
    "pieces": Phase("long", "driver", _has(f"s.zarr/{writer.PIECES}/*"), _finished),
    "running on own workers": Phase("large", "driver", _old_generation_gone, _finished, True),
    "worker": Phase("large", "worker", _old_generation_gone, _finished, True),
}


def run_trials(root: Path, kills: int, seed: int) -> Counter[tuple[str, str]]:
    """Make so many kills, taking the phases in turn, and raise AssertionError at the first loss.

    Return how often a kill in each phase left the store in each state.
    """
    generator, outcomes = random.Random(seed), Counter[tuple[str, str]]()
    with loopback_client(1, 2, processes=False) as client:
        scheduler = client.scheduler.address
        for spec in SPECS:  # in the plainest way: with no kill, and with no cell cut
            folder = _prepared(root, spec, spec)
            sweep.run(folder / "spec.toml", folder / "s.zarr", client)
        lengths: dict[str, float] = {}
        misses = 0
        while outcomes.total() < kills:
            number = outcomes.total()
            name, phase = list(PHASES.items())[number % len(PHASES)]
            lengths |= {} if name in lengths else _undisturbed(root, phase, scheduler)
            folder, right = _prepared(root, "trial", phase.spec), root / phase.spec / "s.zarr"
            driver = _start(folder, None if phase.own_workers else scheduler)
            if not _kill(driver, folder, phase, generator.random() * lengths[name], generator):
                lengths[name], misses = 0.8 * lengths[name], misses + 1
                assert misses < 10, f"the phase {name!r} was never seen"
                continue  # the run ended first: draw again
            misses = 0
            outcomes[name, _check_after_kill(folder / "s.zarr", right, root, phase)] += 1
            if number % 10 == 7:
                assert _wait(_start(folder, scheduler)) == 0
            else:
                with patch.object(long_cells, "PIECE_SECONDS", _PIECE_SECONDS):
                    sweep.run(folder / "spec.toml", folder / "s.zarr", client)
            assert _files(folder / "s.zarr") == _files(right), f"trial {number} differs"
            assert not (folder / ".s.zarr.partial").exists()
    return outcomes


def _prepared(root: Path, name: str, spec: str) -> Path:
    """Return a fresh folder with a spec, and with the store that it extends if there is one."""
    folder = root / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / "spec.toml").write_text(SPECS[spec])
    if spec == "large":
        shutil.copytree(root / "small/s.zarr", folder / "s.zarr")
    return folder


def _start(folder: Path, scheduler: str | None) -> BaseProcess:
    (folder / "log").write_text("")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_IMPORTS)
    cluster = ["--scheduler", scheduler] if scheduler else ["--workers", "2"]
    driver = context.Process(target=_command, args=(folder, cluster))
    driver.start()
    return driver


def _command(folder: Path, cluster: list[str]) -> None:
    os.chdir(folder)
    with Path("log").open("a") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    long_cells.PIECE_SECONDS = writer.LONGEST_WAIT = _PIECE_SECONDS
    sys.argv = ["sweep", "run", "spec.toml", "-o", "s.zarr", *cluster]
    cli.main()


def _wait(driver: BaseProcess) -> int | None:
    driver.join(_TIMEOUT)
    return driver.exitcode


def _undisturbed(root: Path, like: Phase, scheduler: str) -> dict[str, float]:
    """Run a phase's command, and return the seconds that each of the phases in it took."""
    folder = _prepared(root, "trial", like.spec)
    phases = {
        name: phase
        for name, phase in PHASES.items()
        if (phase.spec, phase.own_workers) == (like.spec, like.own_workers)
    }
    signs = {sign for phase in phases.values() for sign in (phase.begun, phase.ended)}
    seen: dict[object, float] = {}
    driver = _start(folder, None if like.own_workers else scheduler)
    while driver.is_alive():
        seen |= {sign: time.monotonic() for sign in signs if sign not in seen and sign(folder)}
        time.sleep(0.005)
    assert driver.exitcode == 0, (folder / "log").read_text()
    assert _files(folder / "s.zarr") == _files(root / like.spec / "s.zarr")
    end = time.monotonic()  # on a busy machine a short sign may be missed
    return {
        n: max(seen.get(p.ended, end) - seen.get(p.begun, end), 0.01) for n, p in phases.items()
    }


def _kill(
    driver: BaseProcess, folder: Path, phase: Phase, delay: float, generator: random.Random
) -> bool:
    """Kill within a phase of the command. Return False if there was nothing left to kill."""
    while driver.is_alive() and not phase.begun(folder):
        time.sleep(0.005)
    time.sleep(delay)
    hit, workers = False, []
    with suppress(psutil.NoSuchProcess):
        workers = psutil.Process(driver.pid).children()
        if bool(workers) == phase.own_workers and not _finished(folder):
            (driver if phase.victim == "driver" else generator.choice(workers)).kill()
            hit = True
    code = _wait(driver)
    assert code == 0 or (hit and phase.victim == "driver"), (folder / "log").read_text()
    deadline = time.monotonic() + 10
    while not all(map(has_ended, workers)):
        assert time.monotonic() < deadline, "a worker outlived its driver"
        time.sleep(0.01)
    return hit


def has_ended(process: psutil.Process) -> bool:
    try:
        return bool(process.status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True


def _check_after_kill(store: Path, right: Path, root: Path, phase: Phase) -> str:
    """Check a store against the `right` one, and say in what state the kill left it."""
    if not store.exists():
        assert phase.spec == "small"
        return "no store yet"
    assert sweep.verify(store).damage == ()
    found, expected = (xr.open_zarr(path, chunks=None).load() for path in (store, right))
    if phase.spec == "large":
        earlier = xr.open_zarr(root / "small/s.zarr", chunks=None)
        if found.sizes == earlier.sizes:
            xr.testing.assert_identical(found, earlier)
            return "the old shape"
        assert (found.status.sel(earlier.coords) != 0).all(), "an earlier result was lost"
    finished = found.status.values != 0
    for name in found.data_vars:
        np.testing.assert_array_equal(found[name].values[finished], expected[name].values[finished])
    assert finished.all() or phase.victim == "driver"
    if any((store / writer.PIECES).glob("*")):
        return "some pieces kept"
    return "finished" if finished.all() else "some cells pending"


def _files(store: Path) -> dict[Path, bytes]:
    paths = (path for path in store.rglob("*") if path.is_file() and path.name != "lock")
    return {path.relative_to(store): path.read_bytes() for path in paths}
