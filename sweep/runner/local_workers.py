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

# One core each, and results that do not depend on how a BLAS splits its work.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_CHECK_EVERY = 0.25  # seconds


class LocalWorkers:
    def __init__(self) -> None:
        self.deaths = 0
        """Since `grow` was last called."""
        self._processes: list[subprocess.Popen[bytes]] = []
        self._address: str | None = None
        self._lock = Lock()
        self._closed = Event()
        Thread(target=self._supervise, daemon=True).start()

    def __len__(self) -> int:
        return len(self._processes)

    def grow(self, count: int) -> None:
        """Have at least `count` workers."""
        with self._lock:
            self.deaths = 0
            while len(self._processes) < count:
                self._processes.append(self._spawn())

    def join(self, address: str) -> None:
        """Send the workers, present and future, to a scheduler."""
        with self._lock:
            self._address = address
            for process in self._processes:
                self._direct(process)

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
        path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "sweep.runner.local_worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            bufsize=0,
            env={**os.environ, **_ENVIRONMENT, "PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is for the driver, which stops its workers in order
        )
        self._direct(process)
        return process

    def _direct(self, process: subprocess.Popen[bytes]) -> None:
        if self._address and process.stdin:
            with suppress(BrokenPipeError):
                process.stdin.write(f"{self._address}\n".encode())

    def _supervise(self) -> None:
        while not self._closed.wait(_CHECK_EVERY):
            with self._lock:
                for place, process in enumerate(self._processes):
                    if process.poll() is not None:
                        _reap(process)
                        self.deaths += 1
                        self._processes[place] = self._spawn()


def _reap(process: subprocess.Popen[bytes]) -> None:
    if process.stdin:
        process.stdin.close()
    process.wait()
