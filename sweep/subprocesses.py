"""How to start a Python process that works for this one."""

import os
import subprocess
import sys
from threading import Thread
from typing import IO, Any

import psutil

OWN_SESSION: dict[str, Any] = {"start_new_session": True}
"""Arguments of `Popen` with which a process gets neither Ctrl-C nor the terminal's hangup."""
if sys.platform == "win32":
    OWN_SESSION = {
        "creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    }


def python_path() -> str:
    """Return the PYTHONPATH with which another process imports the same modules as this one."""
    return os.pathsep.join(map(os.path.abspath, sys.path))


def attach_to_parent() -> IO[bytes]:
    """Make this process one that answers its parent, and return the pipe for the answers.

    It ends as soon as the parent has, however that one ends. Whatever it prints from now on goes
    to standard error, and so cannot pass for an answer.
    """
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def follow(parent: psutil.Process) -> None:
        parent.wait()
        os._exit(0)

    Thread(target=follow, args=(psutil.Process(os.getppid()),), daemon=True).start()
    return answers
