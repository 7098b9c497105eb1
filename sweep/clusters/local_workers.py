"""Worker processes on this machine, restarted when they die.

Dask's nannies would start them through multiprocessing, which imports the user's script again and
so needs a `__main__` guard. These are plain subprocesses. They can also be started before the
scheduler, so that their imports overlap the driver's.
"""

import os
import subprocess
import sys
from contextlib import suppress
from threading import Event, Lock, Thread

from sweep.clusters.local_worker import JOINED
from sweep.subprocesses import OWN_SESSION, python_path

# One core each, and results that do not depend on how a BLAS splits its work.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
"""This keeps each worker to one core, and its results independent of how a BLAS splits work."""
_WORKER = "from ipm_sweep import sweep; from sweep.clusters.local_worker import main; main()"
_CHECK_EVERY = 0.25
"""The seconds between two looks for workers that have died."""


class LocalWorkers:
    """A set of worker processes, which is empty until `grow` is called."""

    def __init__(self) -> None:
        self._failed_starts = 0
        """How many workers in a row have exited before they reached the scheduler."""
        self._processes: list[subprocess.Popen[bytes]] = []
        self._address: str | None = None
        self._lock = Lock()
        self._closed = Event()
        Thread(target=self._supervise, daemon=True).start()

    def __len__(self) -> int:
        return len(self._processes)

    @property
    def cannot_start(self) -> bool:
        """Whether so many starts have failed, three for each worker, that waiting is no use."""
        return self._failed_starts >= 3 * max(1, len(self._processes))

    def grow(self, count: int) -> None:
        """Have at least `count` workers."""
        with self._lock:
            self._failed_starts = 0
            while len(self._processes) < count:
                self._processes.append(self._spawn())

    def join(self, address: str) -> None:
        """Send the workers, present and future, to a scheduler."""
        with self._lock:
            self._address = address
            for process in self._processes:
                self._send_address(process)

    def close(self) -> None:
        # A worker holds nothing worth saving, and may be inside a compiler that heeds no signal.
        with self._lock:
            self._closed.set()
            for process in self._processes:
                process.kill()
            for process in self._processes:
                _reap(process)
            self._processes.clear()

    def _spawn(self) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _WORKER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env={**os.environ, **_ENVIRONMENT, "PYTHONPATH": python_path()},
            **OWN_SESSION,  # Ctrl-C is for the driver, which stops its workers in order
        )
        self._send_address(process)
        return process

    def _send_address(self, process: subprocess.Popen[bytes]) -> None:
        if self._address and process.stdin:
            with suppress(BrokenPipeError):
                process.stdin.write(f"{self._address}\n".encode())

    def _supervise(self) -> None:
        """Replace each worker that has exited, until the set is closed."""
        while not self._closed.wait(_CHECK_EVERY):
            with self._lock:
                for place, process in enumerate(self._processes):
                    if process.poll() is not None:
                        joined = process.stdout and process.stdout.read().endswith(JOINED)
                        self._failed_starts = 0 if joined else self._failed_starts + 1
                        _reap(process)
                        self._processes[place] = self._spawn()


def _reap(process: subprocess.Popen[bytes]) -> None:
    """Close a process's pipes, and wait until it is gone."""
    for pipe in (process.stdin, process.stdout):
        if pipe:
            pipe.close()
    process.wait()
