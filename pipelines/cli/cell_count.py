"""The progress of an audit or an analysis: a bar in a terminal, and a few lines in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from pipelines.cli.line_spacing import SHORTEST_GAP, next_line_at


@dataclass
class CellCount:
    """How far the work has come. The display reads it from a thread of its own."""

    doing: str
    total: int = 0
    """The number of cells to go through, or 0 while that is not known."""
    done: int = 0

    def count(self, done: int, total: int) -> None:
        self.done, self.total = done, total

    def note(self, doing: str) -> None:
        self.doing = "".join(filter(str.isprintable, doing))  # it holds names from the store

    def __str__(self) -> str:
        return f"{self.done:,} of {self.total:,} cells; {self.doing}" if self.total else self.doing


@contextmanager
def showing_count(label: str, progress: CellCount) -> Iterator[CellCount]:
    """Yield `progress`, and show it on standard error after `label` until the block ends.

    The display goes by the clock, because one step, such as an audit's Newton solve, can take long.
    """
    console = Console(stderr=True, markup=False, highlight=False)
    if console.is_terminal and not console.is_dumb_terminal:
        with Live(
            console=console,
            transient=True,
            redirect_stdout=False,
            get_renderable=lambda: _bar(label, progress),
        ):
            yield progress
        return
    ended = Event()
    log = Thread(target=_write_lines, args=(console, label, progress, ended), daemon=True)
    log.start()
    try:
        yield progress
    finally:
        ended.set()
        log.join()


def _bar(label: str, progress: CellCount) -> RenderableType:
    table = Table.grid(padding=(0, 1))
    bar = ProgressBar(max(progress.total, 1), progress.done, width=24)
    table.add_row(Text(label), bar, Text(str(progress)))
    return table


def _write_lines(console: Console, label: str, progress: CellCount, ended: Event) -> None:
    began, wait = time.monotonic(), SHORTEST_GAP
    while not ended.wait(wait):
        elapsed = time.monotonic() - began
        console.out(f"{label}: {progress} ({elapsed:.0f} s)")
        wait = next_line_at(elapsed) - elapsed
