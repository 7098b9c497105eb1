"""High precision against `sweep.reference` at the same digits.

The reference only takes steps, and the point that it reaches is compared with the engine's. The
engine is timed through `measure`, on a new start in each round, so its figure includes the start,
the exact exchanges, every measurement, and the second orbit that checks the first. Such a cell is
timed twice: as it is, and with a second orbit in all but 15 digits, which is what it costs if the
path needs them. Times are processor seconds for each step. The two sides take turns, and each
ratio is the median over the rounds.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from statistics import median
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np

from analysis.auditing.orbit import iterates
from analysis.auditing.subject import subject
from benchmarks.figure import Figure
from sweep import algorithms, engines
from sweep.cells import Cells
from sweep.control import Control
from sweep.engines.precise import engine

STEPS, REFERENCE_STEPS, ROUNDS, TARGET = 1000, 10, 9, 20
CUBE = {"problem": "klee-minty", "start": "boundary"}
CASES: list[dict[str, Any]] = [
    {"problem": "random", "n": 16, "precision": 150},
    CUBE | {"n": 8, "precision": 150},
    CUBE | {"n": 10, "precision": 400},
    CUBE | {"n": 10, "precision": 1000},
    *(CUBE | {"n": 8, "precision": 150, "algorithm": name} for name in algorithms.NAMES[1:]),
]


def measure() -> Iterator[Figure]:
    for keys in CASES:
        cell = Cells.of(depth=keys["precision"] / 3, mu=1e-50, max_steps=STEPS, **keys)
        what = f"{cell.algorithm} on {cell.problem}, n = {cell.n}, {cell.precision} digits"
        _compare(cell)
        rounds = [_round(replace(cell, sample=np.array([k]))) for k in range(1, ROUNDS + 1)]
        ratio, in_full, seconds = map(median, zip(*rounds, strict=True))
        yield Figure(what, ratio, "times", f"{TARGET}", ratio >= TARGET)
        yield Figure("with the check in all but 15 digits", in_full, "times")
        yield Figure("a step of that", 1e6 * seconds, "µs")


def _round(cell: Cells) -> tuple[float, float, float]:
    ours = _engine_seconds(cell)
    theirs, _ = _reference(cell)
    fully_checked = engine.rungs(cell)[-1:]
    if fully_checked == engine.rungs(cell):
        return theirs / ours, theirs / ours, ours
    with patch.object(engine, "rungs", lambda _: fully_checked):
        in_full = _engine_seconds(replace(cell, sample=cell.sample + ROUNDS))
    return theirs / ours, theirs / in_full, in_full


def _engine_seconds(cell: Cells) -> float:
    began = process_time()
    results = engines.measure(cell, Control())
    assert results["breakpoints"][0] >= 0, results["reason"][0]
    return float((process_time() - began) / results["steps"][0])


def _reference(cell: Cells) -> tuple[float, list[float]]:
    """Return the seconds of a step, and the logarithms of the last slacks."""
    assert isinstance(cell.precision, int)
    restated = subject(cell, cell.precision, precise=True)
    points, program = iterates(cell, restated), restated.face
    next(points)
    began = process_time()
    *_, (last, _) = islice(points, REFERENCE_STEPS)
    seconds = (process_time() - began) / REFERENCE_STEPS
    return seconds, [float(program.mp.log10(slack)) for slack in program.slacks(last)]


def _compare(cell: Cells) -> None:
    ours = engines.trace(replace(cell, max_steps=REFERENCE_STEPS), STEPS).log10_slacks[-1]
    np.testing.assert_allclose(_reference(cell)[1], ours, atol=1e-9)
