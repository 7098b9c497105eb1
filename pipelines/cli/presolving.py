"""Lines on standard error while a large program is presolved."""

from contextlib import AbstractContextManager

from pipelines.cli.line_spacing import spaced_printer
from sweep.lp.progress import listening

_FIRST_LINE = 1.0
"""The seconds of presolve after which the first line is printed."""


def showing_presolve() -> AbstractContextManager[None]:
    """Say what presolve is doing once it has taken a second, and then ever more rarely."""
    return listening(
        spaced_printer(lambda doing, elapsed: f"{doing} ({elapsed:.0f} s)", first=_FIRST_LINE)
    )
