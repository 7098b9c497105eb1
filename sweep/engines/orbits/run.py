"""`Run`, the Python side of orbits under way, whichever arithmetic takes their steps.

A subclass takes steps, and shows each point to the watch, by `sweep.measurements.observer`. That
answers with an instruction, which `Run.advance` acts on.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from sweep.algorithms.point import Vector
from sweep.arrays import Floats
from sweep.engines.orbits import estimate
from sweep.engines.orbits.guards import Fault, Lost
from sweep.engines.orbits.setup import Setup
from sweep.engines.orbits.symmetries import FindSymmetry, Symmetries
from sweep.engines.orbits.watching import Watching
from sweep.measurements import probe as probes
from sweep.measurements import watch as watches
from sweep.model.cells import Results
from sweep.model.control import Control, Stopped
from sweep.model.variables import Status

_REQUESTS = (watches.NEEDS_GEOMETRY, watches.NEEDS_PROBE, watches.NEEDS_SYMMETRY)
"""The instructions after which the watch is to see the same point again."""


class Run(ABC):
    """The orbits of a setup's cells, each with its shadow."""

    setup: Setup
    watching: Watching
    """The measurements of these orbits."""
    points_per_call: int
    """How many points to ask of `advance`, so that it returns soon enough to notice a stop."""
    fault = ""
    """What went wrong in a user's step, with the line. Only a run in Python can tell."""
    _control = Control()
    _symmetries: Symmetries | None = None

    def connect(self, control: Control, find_symmetry: FindSymmetry) -> None:
        """Let a stop interrupt the test of a cycle, and say how exact symmetries are found."""
        self._control, self._symmetries = control, Symmetries(self.setup, find_symmetry)

    def advance(self, points: int) -> bool:
        """Observe at least one more point, and at most `points`. Return whether any are left.

        After a stop it may return True from the midst of a point, and must not be called again.
        """
        instruction = self._proceed(points)
        while instruction in _REQUESTS:
            if instruction == watches.NEEDS_GEOMETRY:
                with self._control.doing("finding vertices"):
                    self.watching.learn_geometry()
            elif instruction == watches.NEEDS_SYMMETRY:
                self._learn_symmetry()
            if instruction != watches.NEEDS_GEOMETRY and self._control.stopped:
                return True
            instruction = self._resume()
        return instruction != watches.ENDED

    def report_progress(self, control: Control) -> None:
        control.report(self.steps_taken, self._expected_steps)

    def unexplained(self) -> list[int]:
        """Return the positions of the cells in which a user's step has failed in compiled code.

        These must run again as Python, which either gets further or names the line at fault.
        """
        return []

    @property
    @abstractmethod
    def steps_taken(self) -> int:
        """The number of steps so far, as a measure of progress."""

    @abstractmethod
    def position(self) -> Any:
        """Return a copy of what a trace needs of the present point, in the run's own numbers."""

    @abstractmethod
    def departure(self) -> tuple[Vector, Vector]:
        """Return the heading of the last step, and the dual estimate that the step made.

        The heading is the step's Δs/s, or on a trajectory the tangent. Both vectors belong to the
        point that the step left.
        """

    @abstractmethod
    def shadow_heading(self) -> Vector:
        """Return the heading of the last step that the shadow took."""

    @abstractmethod
    def step_past_end(self) -> None:
        """Call the step once more, unobserved, so that the last point has a departure too."""

    @abstractmethod
    def _proceed(self, points: int) -> int:
        """Go on for at most this many points, and return the watch's last instruction."""

    @abstractmethod
    def _resume(self) -> int:
        """Show the watch the present point again, and go on as `_proceed` was asked to.

        A probe that is under way comes first. Return NEEDS_PROBE to pause before its verdict.
        """

    @abstractmethod
    def _ends(self) -> tuple[Floats, Floats]:
        """Return the logarithms of the present orbit's slacks, at its start and now."""

    def _learn_symmetry(self) -> None:
        watch = self.watching.watch
        watch.symmetry = watches.ASYMMETRIC
        if self._symmetries:
            with suppress(Stopped):
                watch.symmetry = self._symmetries.answer(watch, *self._ends(), self._control)

    @cached_property
    def _expected_steps(self) -> float:
        return float(estimate.steps(self.setup.problem, self.setup.cells).sum())


class SingleRun(Run):
    """The orbit of one cell, whose points Python places at the start."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.watching = Watching(setup, *np.ones((2, len(setup.geometry.positive))))
        self._under_way = False
        """Whether the points are placed. The watch may ask for the orbit to begin again."""

    def results(self, start_depth: float) -> Results:
        """Return the cell's variables, with the fault of a user's step as its `reason`."""
        results = self.watching.results(np.array([start_depth]))
        if self.watching.watch.outcomes[0]["ending"] == watches.FAULT:
            results.mark(0, Status.FAILED, self.fault)
        elif self.fault:
            results["reason"][0] = self.fault
        return results

    @abstractmethod
    def logs(self) -> Floats:
        """Return the logarithms of the present slacks."""

    @abstractmethod
    def _place(self) -> None:
        """Put the orbit and its shadow at the start."""

    @abstractmethod
    def _observe(self) -> int:
        """Do what `_resume` describes, once no probe is under way."""

    @abstractmethod
    def _step_probe(self, probe: probes.Probe) -> Floats | None:
        """Do what `sweep.measurements.probe` asks for one step, and return the step's ratios.

        Return None if the step says stop. Raise `Lost` or `Fault` if it fails.
        """

    def _ends(self) -> tuple[Floats, Floats]:
        return self._first_logs, self.logs()

    def _begin(self) -> None:
        latest = self.watching.watch.latest
        latest.step = latest.stopped = 0
        self._place()
        self._first_logs = self.logs().copy()

    def _resume(self) -> int:
        probe = self.watching.watch.probe
        if probe.state in (probes.STARTING, probes.RUNNING):
            ratios = None
            with suppress(Lost, Fault):
                ratios = self._step_probe(probe)
            probe.failed = ratios is None
            if ratios is not None:
                probe.ratios[:] = ratios
            probes.judge(probe)
            return watches.NEEDS_PROBE
        instruction = self._observe()
        self._under_way = instruction != watches.AGAIN
        return instruction

    def _give_up(self, error: Lost | Fault) -> int:
        """End the orbit at the last point that was observed, and return that instruction."""
        watch = self.watching.watch
        outcome = watch.outcomes[0]
        outcome["ending"] = watches.LOST if isinstance(error, Lost) else watches.FAULT
        outcome["steps"], self.fault = watch.latest.step, str(error)
        return watches.ENDED
