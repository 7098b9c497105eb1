"""How often a command prints a line of progress: ever more rarely, so that a log stays short."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

import typer

News = TypeVar("News")

SHORTEST_GAP = 2.0
"""The fewest seconds between two lines."""
LONGEST_GAP = 60.0
"""A line is due at the latest this many seconds after the one before."""


def next_line_at(elapsed: float) -> float:
    """Return when the next line is due, after one at `elapsed` seconds from the start."""
    return elapsed + min(max(elapsed / 3, SHORTEST_GAP), LONGEST_GAP)


def spaced_printer(line: Callable[[News, float], str], *, first: float) -> Callable[[News], None]:
    """Return a function that takes news, and prints it on standard error if a line is due.

    The clock starts at its first call, and the first line is due after `first` seconds. `line`
    makes the text from the news and the seconds so far.
    """
    began, due = math.inf, first

    def show(news: News) -> None:
        nonlocal began, due
        began = min(began, time.monotonic())
        if (elapsed := time.monotonic() - began) >= due:
            due = next_line_at(elapsed)
            typer.echo(line(news, elapsed), err=True)

    return show
