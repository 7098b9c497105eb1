"""High precision against `sweep.reference` at the same digits.

The reference only takes steps, and the point that it reaches is compared with the engine's. The
engine is timed through `measure`, on a block of new starts in each round, so its figure
includes the starts,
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

STEPS, REFERENCE_STEPS, ROUNDS, TARGET = 1000, 30, 9, 20
_BLOCK_SECONDS = 0.2  # by the estimate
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
        size = max(1, int(_BLOCK_SECONDS / engines.cost(cell)[0]))
        blocks = [_block(cell, range(1 + k * size, 1 + (k + 1) * size)) for k in range(2 * ROUNDS)]
        rounds = list(map(_round, blocks[:ROUNDS], blocks[ROUNDS:]))
        ratio, in_full, seconds = map(median, zip(*rounds, strict=True))
        yield Figure(what, ratio, "times", f"{TARGET}", ratio >= TARGET)
        yield Figure("with the check in all but 15 digits", in_full, "times")
        yield Figure("a step of that", 1e6 * seconds, "µs")


def _block(cell: Cells, samples: range) -> Cells:
    return replace(cell.take(np.zeros(len(samples), np.int64)), sample=np.array(samples))


def _round(cells: Cells, others: Cells) -> tuple[float, float, float]:
    ours = in_full = _engine_seconds(cells)
    theirs, _ = _reference(cells.take(slice(1)))
    if len(ladder := engine.rungs(cells)) > 1:
        with patch.object(engine, "rungs", lambda _: ladder[-1:]):
            in_full = _engine_seconds(others)
    return theirs / ours, theirs / in_full, in_full


def _engine_seconds(cells: Cells) -> float:
    began = process_time()
    results = engines.measure(cells, Control())
    assert (results["breakpoints"] >= 0).all(), results["reason"]
    return float((process_time() - began) / results["steps"].sum())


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
