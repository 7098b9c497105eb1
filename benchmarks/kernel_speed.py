"""The speed of each engine's warm kernels, against those of the latest release.

Each side runs the same cells in a process of its own, and the two take turns. Times are processor
seconds, the best of several. The results of the two must also be the same to the last bit.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from benchmarks.figure import Figure
from benchmarks.release import RELEASE, ROOT, unpacked

ROUNDS = 12
NOISE = 0.05
"""Two runs of the same code differ by up to about this share."""
_RANDOM = {"problem": "random", "n": 16, "rho": 0.5}
CASES: dict[str, tuple[int, dict[str, Any]]] = {
    "affine on the cube": (4000, {"n": 16, "rho": 0.1}),
    "affine on the cube, from the boundary": (500, {"n": 16, "rho": 0.3, "start": "boundary"}),
    "the trajectory from the witness": (1, {"n": 22, "rho": 0, "start": "witness"}),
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
import hashlib, json, sys, time
import numpy as np
from sweep import engines
from sweep.model.cells import Cells
from sweep.model.control import Control
for line in sys.stdin:
    starts, keys = json.loads(line)
    cells, began = Cells.of(sample=np.arange(starts), **keys), time.process_time()
    results = engines.measure(cells, Control())
    seconds = time.process_time() - began
    names = "status", "steps", "vertex_visits", "breakpoints", "rate", "objective"
    digest = hashlib.sha256(b"".join(results[name].tobytes() for name in names)).hexdigest()
    print(json.dumps([seconds, digest]), flush=True)
"""


def _ask(process: Any, case: tuple[int, dict[str, Any]]) -> tuple[float, str]:
    print(json.dumps(case), file=process.stdin, flush=True)
    seconds, digest = json.loads(process.stdout.readline())
    return seconds, digest


def measure() -> Iterator[Figure]:
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as started:
        sides = [
            started.enter_context(subprocess.Popen([sys.executable, "-c", _SERVE], cwd=at, **pipes))
            for at in (unpacked(RELEASE), ROOT)
        ]
        differing = 0
        for what, case in CASES.items():
            before, now = zip(*([_ask(s, case) for s in sides] for _ in range(ROUNDS)), strict=True)
            ratio = min(now)[0] / min(before)[0]
            yield Figure(what, ratio, "x the release's time", "at most 1", ratio <= 1 + NOISE)
            differing += now[0][1] != before[0][1]
        yield Figure("cases whose results differ", differing, "", "0", differing == 0)
