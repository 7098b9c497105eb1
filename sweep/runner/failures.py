"""What the driver does when workers die, and when nothing works."""

import time
from dataclasses import replace

import numpy as np

from sweep.cells import Results
from sweep.runner.blocks import Block
from sweep.variables import Status

ALONE_AFTER = 2
"""After this many deaths a block gets a worker to itself, so that the next one proves something."""
KILLED = "this cell killed its worker, by a crash or by running out of memory"

PROBES = 16

_PARTS = 8
_STREAK = 8  # cells
_TOLERANCE = 5.0  # seconds


def is_culprit(block: Block) -> bool:
    """Tell whether the death of a block's worker convicts its cell."""
    return len(block) == 1 and block.deaths >= ALONE_AFTER


def suspects(block: Block) -> list[Block]:
    """Return the parts in which to try again a block whose worker died."""
    suspect = replace(block, deaths=block.deaths + 1)
    parts = np.array_split(np.arange(len(block)), min(_PARTS, len(block)))
    return [suspect.part(part) for part in parts]


class Triage:
    """Decides whether everything that is left would fail.

    Cells are computed in order of cost, so neighbours in time resemble one another, and a streak
    of failures says little about the rest. The run gives up only if probes, drawn from all that is
    left, fail too.
    """

    def __init__(self) -> None:
        self.reason = ""
        self._streak = 0
        self._tolerance = 0.0  # seconds; none until something has worked
        self._last_success = time.monotonic()
        self._unanswered: set[Block] | None = None

    @property
    def nothing_works(self) -> bool:
        return self._unanswered == set()

    @property
    def is_probing(self) -> bool:
        return self._unanswered is not None

    @property
    def is_worried(self) -> bool:
        """The streak is long enough to be worth probing."""
        lasted = time.monotonic() - self._last_success
        return not self.is_probing and self._streak >= _STREAK and lasted >= self._tolerance

    def record(self, block: Block, results: Results) -> None:
        failed = results["status"] == Status.FAILED
        if results["status"][~failed].any():
            # After a false alarm the next comes later, so that probing stays a small cost.
            self._tolerance = max(_TOLERANCE, self._tolerance * (2 if self.is_probing else 1))
            self._streak, self._last_success, self._unanswered = 0, time.monotonic(), None
        elif failed.any():
            self._streak += int(failed.sum())
            self.reason = results["reason"][failed][0]
            if self._unanswered:
                self._unanswered.discard(block)

    def probes(self, regions: list[Block]) -> list[Block]:
        """Return single cells from all over these regions, the cheapest first."""
        generator = np.random.default_rng(0)
        probes = [
            replace(region.part(slice(pick, pick + 1)), is_probe=True)
            for region in regions
            for stratum in np.array_split(np.argsort(region.index), min(PROBES, len(region)))
            for pick in generator.choice(stratum, 1)
        ]
        self._unanswered = set(probes) or None
        return sorted(probes, key=lambda probe: probe.seconds)
