"""What a statement of the paper is to the checker, and what comes of checking it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from numpy.random import Generator

Fields = Any  # `sweep.fields`, or an object with functions of the same names
Residuals = Iterator[float]
Test = Callable[[Fields, Generator], Residuals]
"""Yields one residual for each seeded case: zero where the statement holds exactly."""

Verdict = Literal["agrees", "agrees as corrected", "known exception", "disagrees"]


@dataclass(frozen=True)
class Flaw:
    """A way in which the printed statement is false. It is shown afresh in every run."""

    verdict: Verdict
    note: str
    shown: Callable[[Fields], bool]


@dataclass(frozen=True)
class Statement:
    title: str
    claim: str
    test: Test
    tolerance: float
    flaw: Flaw | None = None


@dataclass(frozen=True)
class Finding:
    """The outcome for one statement."""

    name: str
    """As it is selected, such as "prop-8.5"."""
    statement: str
    """As it is cited, such as "Prop. 8.5"."""
    claim: str
    cases: int
    worst_residual: float
    """Infinite if a case could not be evaluated."""
    tolerance: float
    verdict: Verdict
    note: str = ""

    @property
    def passed(self) -> bool:
        """Whether everything came out as expected, known flaws of the paper included."""
        return self.verdict != "disagrees"
