"""A run that goes on in the background."""

import warnings
from collections.abc import Callable
from threading import Event, Thread
from typing import TYPE_CHECKING

from sweep.errors import SweepWarning
from sweep.runner.progress import Progress

if TYPE_CHECKING:
    import xarray as xr

    from sweep.runner.execution import Execution

_POLL = 0.1  # seconds


class Handle:
    """What `submit` returns. The run lasts at most as long as this interpreter."""

    def __init__(self, execution: "Execution", afterwards: Callable[[], None]) -> None:
        self._execution = execution
        self._stop = Event()
        self._ended = Event()
        self._error: BaseException | None = None
        # A thread of its own also means that Ctrl-C never lands inside the writer.
        Thread(target=self._run, args=(afterwards,), name="sweep", daemon=True).start()

    def __repr__(self) -> str:
        state = "running"
        if self.done():
            state = "finished" if self._complete else "stopped"
        link = f", dashboard {self.dashboard_link}" if self.dashboard_link else ""
        return f"<sweep into {self._execution.location}: {state}, {self.progress()}{link}>"

    @property
    def dashboard_link(self) -> str | None:
        """The address of Dask's dashboard; None if there was nothing to compute."""
        return self._execution.dashboard_link

    def progress(self) -> Progress:
        return self._execution.progress

    def done(self) -> bool:
        """Tell whether the run has ended, for whatever reason."""
        return self._ended.is_set()

    def cancel(self) -> None:
        """Stop the run, and wait the seconds it takes to store what is finished."""
        self._stop.set()
        self._ended.wait()

    def result(self, timeout: float | None = None) -> "xr.Dataset":
        """Wait for the run, and return its store. An interrupt here leaves the run going."""
        from sweep.store.dataset import load

        if not self._ended.wait(timeout):
            raise TimeoutError(f"the sweep is still running: {self.progress()}")
        self._raise_error()
        progress, location = self.progress(), self._execution.location
        if progress.failed or not self._complete:
            warnings.warn(
                f"{location} is incomplete (cells of this run: {progress.failed:,} failed, "
                f"{progress.total - progress.done:,} pending). See: sweep status {location}",
                SweepWarning,
                stacklevel=2,
            )
        dataset = load(location.source)  # the working directory may have changed since
        dataset.encoding["source"] = location.name
        return dataset

    @property
    def _complete(self) -> bool:
        return self.progress().done == self.progress().total and self._error is None

    def _raise_error(self) -> None:
        if self._error:
            raise self._error

    def _run(self, afterwards: Callable[[], None]) -> None:
        try:
            try:
                self._execution.finish(self._stop)
            finally:
                afterwards()
        except BaseException as error:
            self._error = error
        finally:
            self._ended.set()


def attend(handle: Handle, on_progress: Callable[[Progress], None] | None) -> None:
    """Wait for a run in the foreground: an interrupt cancels it, and its error is raised."""
    try:
        while True:
            ended = handle._ended.wait(_POLL)
            if on_progress:
                on_progress(handle.progress())
            if ended:
                break
    finally:
        handle.cancel()
    handle._raise_error()
