"""A copy of ipm-sweep without any compiled kernel, and users who run it from homes of their own."""

import compileall
import os
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.release import ROOT

_LOGGING = """

_unlogged = compiled


def compiled(function, *arguments, **named):
    import os

    with open(os.environ["COMPILATION_LOG"], "a") as log:
        log.write(f"{function.__module__}.{function.__qualname__}\\n")
    return _unlogged(function, *arguments, **named)
"""
"""This is added to the one module that compiles, so that every process notes what it compiles."""
_CACHE_VARIABLES = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
_MOUNT_READ_ONLY = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && exec "$@"'


class Installation:
    """The copy, inside `folder`. The users' homes and their working folders lie there too."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._installed = folder, folder / "installed"
        self._log = folder / "compiled.log"
        self.is_read_only = False
        """If this is set, each new process sees the copy on a read-only mount. It needs Linux."""
        without = shutil.ignore_patterns("__pycache__")
        for package in ("sweep", "analysis", "pipelines"):
            shutil.copytree(ROOT / package, self._installed / package, ignore=without)
        shutil.copy(ROOT / "ipm_sweep.py", self._installed)
        with (self._installed / "sweep/compiler/private/results.py").open("a") as module:
            module.write(_LOGGING)
        compileall.compile_dir(self._installed, quiet=1)

    def start(self, user: str, module: str, *arguments: str) -> "subprocess.Popen[str]":
        """Start ``python -m module`` as a user, with its output and its errors in one pipe."""
        home = self._folder / "homes" / user
        home.mkdir(parents=True, exist_ok=True)
        environment = {k: v for k, v in os.environ.items() if k not in _CACHE_VARIABLES}
        environment |= {"HOME": str(home), "PYTHONPATH": str(self._installed)}
        environment["COMPILATION_LOG"] = str(self._log)
        command = [sys.executable, "-P", "-m", module, *arguments]
        if self.is_read_only:
            mounting = ["sh", "-c", _MOUNT_READ_ONLY, str(self._installed)]
            command = ["unshare", "--map-root-user", "--mount", *mounting, *command]
        return subprocess.Popen(
            command,
            cwd=self._folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def sweep(self, user: str, *arguments: str) -> str:
        """Run the ``sweep`` command as a user, and return what it has printed."""
        process = self.start(user, "ipm_sweep", *arguments)
        output = process.communicate()[0]
        if process.returncode:
            raise RuntimeError(f"sweep {' '.join(arguments)} has failed:\n{output}")
        return output

    def compiled(self) -> list[str]:
        """Return the functions that any process has compiled since the last call."""
        names = self._log.read_text().split() if self._log.exists() else []
        self._log.unlink(missing_ok=True)
        return names

    def forget_kernels(self) -> None:
        """Delete every compiled kernel, from the installation and from all homes."""
        for file in self._folder.rglob("*.kernel"):
            file.unlink()
