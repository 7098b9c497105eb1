"""``--detach``: run a pipeline in a process that has no terminal, and writes to a log.

The command prepares the pipeline itself, so a mistake in the spec is reported as usual. It sends
the pipeline to the new process as a pickle, and shows that process's log until the run's note
appears beside the store. From then on the run is on its own.
"""

import os
import pickle
import subprocess
import sys
import time
import traceback
from shlex import quote

import cloudpickle
import typer

from pipelines.catalog import Pipeline
from pipelines.cli.exits import interruptible, plain_messages
from pipelines.cli.in_process import run_here
from pipelines.cli.presolving import showing_presolve
from pipelines.cli.run_options import RunOptions
from pipelines.cli.run_record import Note, RunFiles, RunRecord
from pipelines.cli.watching import LogReader
from sweep.errors import StoreError
from sweep.store import holder
from sweep.subprocesses import OWN_SESSION

_DRIVER = f"from ipm_sweep import pipelines; from {__name__} import run_detached; run_detached()"


def detach(pipeline: Pipeline, options: RunOptions) -> None:
    """Start the process, and return once its run has the store and the cluster.

    If it fails before that, its messages are shown, and the command exits with its status.
    """
    store = pipeline.stages[0].store
    files = RunFiles(store)
    if (other := files.read()) and other.running:
        raise StoreError(
            f"{store} is locked: another run is writing to it ({holder.described(other.process)}). "
            f"Wait for that run, or stop it: sweep cancel {quote(store)}"
        )
    files.log.parent.mkdir(parents=True, exist_ok=True)
    with files.log.open("ab") as log:
        note = Note(log=str(files.log), log_start=log.tell())
        driver = subprocess.Popen(
            [sys.executable, "-P", "-c", _DRIVER],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"},
            **OWN_SESSION,
        )
    with interruptible():
        try:
            _hand_over(driver, cloudpickle.dumps((pipeline, options, note)))
            started = _await_start(driver, files, note)
        except KeyboardInterrupt:
            driver.terminate()
            driver.wait()
            raise
    if not started:
        if not note.log_start:
            files.log.unlink(missing_ok=True)
        raise typer.Exit(driver.returncode if driver.returncode > 0 else 2)
    typer.echo(f"Started as process {driver.pid}. Log: {files.log}")
    typer.echo(f"Follow it: sweep status --watch {quote(store)}")
    typer.echo(f"Stop it:   sweep cancel {quote(store)}")


def _hand_over(driver: "subprocess.Popen[bytes]", work: bytes) -> None:
    """Write the pickled work to the process's standard input, and close that."""
    assert driver.stdin
    try:
        with driver.stdin as pipe:
            pipe.write(work)
    except BrokenPipeError:  # its log says why
        driver.wait()


def _await_start(driver: "subprocess.Popen[bytes]", files: RunFiles, note: Note) -> bool:
    """Show the log until the run has written its note or has exited. Tell whether it wrote it."""
    log = LogReader(note)
    while True:
        ended = driver.poll() is not None
        started = (found := files.read()) is not None and found.run == note.run
        log.show()
        if started or ended:
            return started
        time.sleep(0.1)


def run_detached() -> None:
    """Be the detached process: read the work, run it, and leave the exit status in the note."""
    pipeline, options, note = pickle.loads(sys.stdin.buffer.read())
    record, status = RunRecord(note), 0
    try:
        with plain_messages(), showing_presolve():
            run_here(lambda: pipeline, options, record)
    except typer.Exit as ending:
        status = ending.exit_code
    except SystemExit as ending:
        status = ending.code if isinstance(ending.code, int) else 2
    except Exception:
        traceback.print_exc()
        status = 2
    record.end(status)
    sys.exit(status)
