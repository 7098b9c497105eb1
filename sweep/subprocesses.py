"""How to start a Python process that works for this one."""

import os
import subprocess
import sys
from threading import Thread
from typing import Any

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


def exit_with_parent() -> None:
    """Have this process end as soon as the one that started it has, however that one ends."""

    def follow(parent: psutil.Process) -> None:
        parent.wait()
        os._exit(0)

    Thread(target=follow, args=(psutil.Process(os.getppid()),), daemon=True).start()
