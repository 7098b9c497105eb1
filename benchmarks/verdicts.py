"""`sweep run` on a finished store of 5 million cells, whose verdict is new, kept, or not wanted.

The figures are the processor time of the whole command, which computes no cell. The cache of
verdicts is an empty folder at first. The second command must print what the first did.
"""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figure import Figure
from benchmarks.processes import SWEEP

SPEC = "n = [4, 5, 6, 7, 8]\nrho = [0.3, 0.5, 0.7, 0.9]\nsamples = 250_000"


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "large.toml").write_text(SPEC)
        _run(folder, "--no-verdict")  # computes the cells
        analysed, said = _run(folder)
        kept, repeated = _run(folder)
        without, _ = _run(folder, "--no-verdict")
    assert repeated == said
    yield Figure("a run on a finished store, which analyses it", analysed, "s")
    yield Figure("the same again", kept, "s")
    yield Figure("the same with --no-verdict", without, "s")
    ratio = kept / without
    yield Figure("a kept verdict against none", ratio, "x", "at most 1.5", ratio <= 1.5)
    yield Figure("a new verdict against a kept one", analysed / kept, "x")


def _run(folder: Path, *flags: str) -> tuple[float, bytes]:
    """Return the processor seconds of the command, and its output."""
    before = os.times()
    done = subprocess.run(
        [SWEEP, "run", "large.toml", "--workers", "2", *flags],
        cwd=folder,
        env=os.environ | {"XDG_CACHE_HOME": str(folder / "cache")},
        check=True,
        capture_output=True,
    )
    after = os.times()
    seconds = after.children_user - before.children_user
    return seconds + after.children_system - before.children_system, done.stdout
