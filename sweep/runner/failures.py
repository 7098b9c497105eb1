"""What the driver does when workers die, and when nothing works."""

from dataclasses import replace

import numpy as np

from sweep.cells import Results
from sweep.runner.blocks import Block
from sweep.runner.survey import Survey
from sweep.variables import Status

ALONE_AFTER = 2
"""After this many deaths a block gets a worker to itself, so that the next one proves something."""
KILLED = "this cell killed its worker, by a crash or by running out of memory"

_PARTS = 8
_FAILURES_BEFORE_PROBING = 8
_PROBES = 16


def is_culprit(block: Block) -> bool:
    """Tell whether the death of a block's worker convicts its cell."""
    return len(block) == 1 and block.deaths >= ALONE_AFTER


def suspects(block: Block) -> list[Block]:
    """Return the parts in which to try again a block whose worker died."""
    suspect = replace(block, deaths=block.deaths + 1)
    parts = np.array_split(np.arange(len(block)), min(_PARTS, len(block)))
    return [suspect.part(part) for part in parts]


class Triage:
    """Decides whether everything fails.

    The first cells are the longest and so resemble one another: their failure says little about
    the rest. The run gives up only if cells from all over the grid fail too.
    """

    def __init__(self, survey: Survey) -> None:
        self.something_works = False
        self.reason = ""
        self._survey = survey
        self._failures = 0
        self._unanswered: int | None = None

    @property
    def nothing_works(self) -> bool:
        return not self.something_works and self._unanswered == 0

    def record(self, block: Block, results: Results) -> None:
        failed = results["status"] == Status.FAILED
        self.something_works |= bool(results["status"][~failed].any())
        if failed.any():
            self._failures += int(failed.sum())
            self.reason = self.reason or results["reason"][failed][0]
            if block.is_probe and self._unanswered:
                self._unanswered -= 1

    def probes(self, cells_left: int) -> list[Block]:
        """Return, once and when it is time, single cells to try: the cheapest first."""
        worried = not self.something_works and self._failures >= _FAILURES_BEFORE_PROBING
        if not worried or self._unanswered is not None or cells_left <= 2 * _PROBES:
            return []
        sample, costs = self._survey.sample, self._survey.costs
        strata = np.array_split(np.argsort(sample), _PROBES)
        generator = np.random.default_rng(0)
        picks = {int(costs.argmin()), *(int(generator.choice(stratum)) for stratum in strata)}
        self._unanswered = len(picks)
        cheapest_first = sorted(picks, key=lambda pick: costs[pick])
        return [Block(-1, sample[[k]], costs[[k]], is_probe=True) for k in cheapest_first]
