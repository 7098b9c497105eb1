"""A worker's part in sharing compiled kernels. `kernel_hub` is the driver's, and explains it.

The worker speaks through Dask's events, under the run's name as their topic, and the driver answers
by calling `on_worker.hear`. An event is (kind, name of the kernel, address of the worker). No event
holds a kernel, because the scheduler keeps events.
"""

from dataclasses import dataclass
from queue import Empty, SimpleQueue

from distributed import Worker

from sweep.compiler import cache

WANTED, RELEASED, NOT_KEPT = "wanted", "released", "not kept"
"""The kinds of event: the worker lacks a kernel, has ended its claim, or could not write a file."""

_ANSWER_SECONDS = 20.0
"""If the driver does not answer in this time, the worker compiles for itself from then on."""


@dataclass(frozen=True)
class Answer:
    """What the driver says to a worker that wants a kernel."""

    payload: bytes | None
    """The kernel's file, if the driver has found it."""
    is_yours: bool
    """Whether this worker is to compile it. If not, and there is no file, another is at it."""


class DriverLink:
    """The `claims.Peers` of one worker in one run."""

    def __init__(self, worker: Worker, run: str) -> None:
        self._worker, self._run = worker, run
        self._answers: dict[str, SimpleQueue[Answer]] = {}
        self.is_open = True
        """Whether the driver is still taken to be listening."""

    def claim(self, name: str) -> bool:
        """Tell whether this worker is to compile a kernel. If the driver has it, cache it."""
        if not self.is_open:
            return True
        answers = self._answers[name] = SimpleQueue()
        self._send(WANTED, name)
        try:
            answer = answers.get(timeout=_ANSWER_SECONDS)
        except Empty:
            self.is_open = False
            return True
        if answer.payload is not None:
            cache.write(name, answer.payload)
        return answer.is_yours

    def hear(self, name: str, answer: Answer) -> None:
        """Pass the driver's answer to the thread that is waiting in `claim`."""
        self._answers[name].put(answer)

    def release(self, name: str) -> None:
        """Tell the driver to fetch a kernel that this worker has claimed."""
        self._send(RELEASED, name)

    def warn_not_kept(self) -> None:
        """Have the driver say that this worker can write to no folder."""
        self._send(NOT_KEPT, "")

    def _send(self, kind: str, name: str) -> None:
        self._worker.log_event(self._run, (kind, name, self._worker.address))
