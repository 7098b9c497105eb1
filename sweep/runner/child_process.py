"""Computing in a child of the worker, to learn whether a cell is what kills workers.

Dask cannot tell a crash from `scancel`, a walltime or a lost node, and blames every task that the
worker held. A child that dies while its worker lives on leaves no doubt.

The two talk in pickles, through the child's standard input and output. The worker first sends the
assignment, and the child answers True. Each further message is an array of cells, and its answer is
their results, or else the class name and the message of an exception.
"""

import os
import pickle
import subprocess
import sys
import time
from contextlib import suppress
from typing import IO, Any, cast

from sweep.arrays import Integers
from sweep.errors import ClusterError
from sweep.model.cells import Results
from sweep.model.control import Control
from sweep.model.variables import MEASUREMENTS, YIELDING, without_displaced
from sweep.subprocesses import attach_to_parent, python_path

_CHILD = f"from ipm_sweep import sweep; from {__name__} import serve; serve()"
_SIGNAL_DELAY = 1.0
"""A signal to a whole batch job reaches the worker within this many seconds of the child."""


class CrashError(Exception):
    """The child process died while it was computing."""

    def __str__(self) -> str:
        return "this cell killed its worker, by a crash or by running out of memory"


class ChildProcess:
    """A process that computes a job's cells. It starts when needed, and again after a crash."""

    def __init__(self, assignment: bytes) -> None:
        self._assignment = assignment
        self._process: subprocess.Popen[bytes] | None = None

    def compute(self, index: Integers, control: Control) -> Results:
        """Do what `Job.compute` does, but raise `CrashError` if the cells kill the process."""
        started = self._process is not None
        try:
            started = started or self._start()
            answer = self._ask(index)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            self.close()
            # Before a cell or the worker is blamed, see that the worker was not signalled too.
            if not control.stopped and (len(index) == 1 or not started):
                time.sleep(_SIGNAL_DELAY)
            if control.stopped:
                # These pending cells are copied into the job's results, column by column. The job
                # lacks a yielding variable whose name the user has taken, so none is included.
                return Results.empty(len(index), without_displaced(MEASUREMENTS, YIELDING))
            if not started:
                raise ClusterError("it cannot start a process") from error
            raise CrashError from error
        if isinstance(answer, tuple):
            # A class of the same name gives the cell the `reason` that it would have in the worker.
            class_name, message = answer
            raise type(class_name, (Exception,), {})(message)
        return cast(Results, answer)

    def kill(self) -> None:
        """Kill the process. Another thread may call this, to interrupt `compute`."""
        if process := self._process:
            process.kill()

    def close(self) -> None:
        """Kill the process, and wait until it is gone."""
        self.kill()
        with suppress(OSError, ValueError):
            if self._process:
                self._process.communicate()
        self._process = None

    def _start(self) -> bool:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": python_path()},
        )
        return bool(self._ask(self._assignment))

    def _ask(self, question: object) -> object:
        process: Any = self._process
        _send(question, process.stdin)
        return pickle.load(process.stdout)


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """Be the child process: answer the worker's messages until it closes the pipe or dies."""
    answers = attach_to_parent()
    job = pickle.loads(pickle.load(sys.stdin.buffer)).job
    _send(True, answers)
    while True:
        try:
            index = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            _send(job.compute(index, Control()), answers)
        except (Exception, SystemExit) as error:  # its own class may not survive pickling
            _send((type(error).__name__, str(error)), answers)
