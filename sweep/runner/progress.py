"""How far a run has got, and how fast it is going."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from sweep.compiler.activity import Count
from sweep.units import duration

_PACE_SECONDS = 30.0
"""The pace is measured over about this much of the recent past."""
_STEADY_SECONDS = 2.0
"""A time is shown only if it agrees with all the forecasts of so long a past."""
_MOST_LINES = 4
"""The most long cells that are listed under a progress bar."""


@dataclass(frozen=True)
class Progress:
    """The state of a run at one moment. As a string it is one line for a person to read."""

    total: int
    """The number of cells that this run has to fill. Those that the store held do not count."""
    done: int = 0
    """How many of them are finished."""
    failed: int = 0
    """How many of the finished cells have failed."""
    fraction: float = 0.0
    """The share of the estimated work that is done, from 0 to 1. Cells differ in cost, so it is not
    done / total."""
    seconds_left: float | None = None
    """The estimated time on the clock until the end. It is None while no estimate can be trusted:
    at first, during a compilation, and whenever the work belies the estimates."""
    workers: int = 0
    """The number of workers that can take this run's work."""
    long_cells: tuple[tuple[dict[str, Any], float], ...] = field(default=())
    """The coordinates of each long cell under way, and the fraction of it that is done."""
    activity: str = ""
    """What the workers are busy with, such as "compiling", if they say."""
    kernels: Count | None = None
    """While they compile, how many kernels are `ready` of those that are `needed`."""

    def __str__(self) -> str:
        parts = [f"{self.fraction:.0%}", f"{self.done:,} of {self.total:,} cells"]
        if self.failed:
            parts.append(f"{self.failed:,} failed")
        if self.seconds_left is not None and self.done < self.total:
            parts.append(f"{duration(self.seconds_left)} left")
        activity = self.kernels or self.activity
        return ", ".join(parts) + (f" ({activity})" if activity else "")

    def long_cell_lines(self) -> list[str]:
        """Return a line for each of the first few long cells, with the percentage that is done."""
        from sweep.store.labels import spelled

        return [f"{spelled(cell)}: {part:.0%}" for cell, part in self.long_cells[:_MOST_LINES]]


class Pace:
    """The recent rate of work, in estimated seconds per second of the clock."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, float]] = deque()

    def mark(self, now: float, done: float) -> None:
        """Note that `done` estimated seconds of work are finished at the time `now`."""
        if self._marks and done <= self._marks[-1][1]:
            return
        # Counting from the first advance leaves out the time to start and compile.
        if done > 0:
            self._marks.append((now, done))
        while len(self._marks) > 2 and self._marks[1][0] < now - _PACE_SECONDS:
            self._marks.popleft()

    @property
    def rate(self) -> float | None:
        """The pace, or None until the work has been seen to advance for two seconds."""
        if not self._marks or self._marks[-1][0] - self._marks[0][0] < 2:
            return None
        (then, before), (now, done) = self._marks[0], self._marks[-1]
        return (done - before) / (now - then)

    @property
    def last_advance(self) -> float:
        """The time at which the work was last seen to advance. The pace must be known."""
        return self._marks[-1][0]


class Countdown:
    """The time that is left, which is withheld whenever it would probably be wrong."""

    def __init__(self) -> None:
        self._pace = Pace()
        self._ends: deque[tuple[float, float]] = deque()
        """The recent forecasts: when each was made, and when it had the run end."""
        self._origin: tuple[float, float] | None = None
        """When the countdown began, and how much was done by then."""

    def seconds_left(self, now: float, done: float, left: float) -> float | None:
        """Return the time on the clock for `left` estimated seconds of work, after `done` such."""
        began, before = self._origin = self._origin or (now, done)
        self._pace.mark(now, done)
        if (rate := self._pace.rate) is None:
            return None
        seconds = max(0.0, left) / rate
        self._ends.append((now, now + seconds))
        while len(self._ends) > 1 and self._ends[1][0] <= now - _STEADY_SECONDS:
            self._ends.popleft()
        # If all the rest should have been done by now, some cell is much longer than was thought.
        overdue = now - self._pace.last_advance > seconds
        wavering = any(abs(end - now - seconds) > seconds / 2 for _, end in self._ends)
        # An early pace rests on few advances, so it must be near the mean pace of the whole run.
        mean_rate = (done - before) / (now - began)
        premature = now - began < _PACE_SECONDS and not rate / 2 <= mean_rate <= 2 * rate
        return None if overdue or wavering or premature else seconds
