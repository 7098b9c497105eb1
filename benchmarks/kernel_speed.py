"""The speed of each engine's warm kernels, against those of the latest release.

Each side runs the same cells in a process of its own, and the two take turns. Times are processor
seconds, the best of several.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from benchmarks.figure import Figure
from benchmarks.release import RELEASE, ROOT, unpacked

ROUNDS = 20
NOISE = 0.05
"""Two runs of the same code differ by up to about this share."""
_RANDOM = {"problem": "random", "n": 16, "rho": 0.5}
_WITNESS = {"start": "witness"}
CASES: dict[str, tuple[int, dict[str, Any]]] = {
    "affine on the cube": (4000, {"n": 16, "rho": 0.1}),
    "affine on the cube, from the boundary": (500, {"n": 16, "rho": 0.3, "start": "boundary"}),
    "the trajectory from the witness": (1, _WITNESS | {"n": 22, "rho": 0}),
    "the same of barrier": (1, _WITNESS | {"n": 20, "rho": 0, "algorithm": "barrier", "mu": 1e-9}),
    "affine from the witness": (1, _WITNESS | {"n": 8, "rho": 0.002}),
    "affine on the cube, n = 256": (16, {"n": 256, "rho": 0.5}),
    "barrier on the cube": (500, {"n": 10, "rho": 0.5, "algorithm": "barrier", "mu": 1e-12}),
    "trajectories on the cube": (1000, {"n": 10, "rho": 0}),
    "affine on random": (300, _RANDOM),
    "long-step on random": (500, _RANDOM | {"algorithm": "long-step"}),
    "mehrotra on random": (1000, _RANDOM | {"algorithm": "mehrotra"}),
    "predictor-corrector on random": (500, _RANDOM | {"algorithm": "predictor-corrector"}),
    "projective on the cube": (500, {"n": 10, "rho": 0.5, "algorithm": "projective"}),
    "affine trajectories on random": (50, _RANDOM | {"n": 5, "rho": 0}),
    "mehrotra on random, n = 100": (10, _RANDOM | {"algorithm": "mehrotra", "n": 100}),
    "mehrotra on a large program": (2, _RANDOM | {"algorithm": "mehrotra", "n": 330}),
    "affine in 150 digits": (4, {"n": 8, "rho": 0.5, "precision": 150}),
    "mehrotra in 150 digits": (10, {"n": 8, "algorithm": "mehrotra", "precision": 150}),
}
"""For each case, the number of starts and the keys of the cells."""
_SERVE = """
import json, sys, time
import numpy as np
from sweep import engines
from sweep.model.cells import Cells
from sweep.model.control import Control
for line in sys.stdin:
    starts, keys = json.loads(line)
    cells, began = Cells.of(sample=np.arange(starts), **keys), time.process_time()
    engines.measure(cells, Control())
    print(time.process_time() - began, flush=True)
"""


def _ask(process: Any, case: tuple[int, dict[str, Any]]) -> float:
    print(json.dumps(case), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def measure() -> Iterator[Figure]:
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as started:
        sides = [
            started.enter_context(subprocess.Popen([sys.executable, "-c", _SERVE], cwd=at, **pipes))
            for at in (unpacked(RELEASE), ROOT)
        ]
        for what, case in CASES.items():
            before, now = zip(*([_ask(s, case) for s in sides] for _ in range(ROUNDS)), strict=True)
            ratio = min(now) / min(before)
            yield Figure(what, ratio, "x the release's time", "at most 1", ratio <= 1 + NOISE)
