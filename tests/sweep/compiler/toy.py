"""A package of a few tiny kernels, which tests install and call in fresh processes."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]

_ENTRY = """
from sweep.compiler.decorators import kernel
from toy.callee import g
""" + "".join(f"@kernel\ndef {name}(x: float):\n    return g(x)\n" for name in ("f", "f2", "f3"))
_SET_UP = """
import os, pathlib
from sweep.compiler import activity, cache
cache.INSTALLATION = pathlib.Path(os.environ["TOY_INSTALLATION"])
"""
CALL = """
from toy.entry import f
missed = []
with activity.listening(missed.append):
    print(f(1.0), "compiled" if missed else "loaded")
"""


class Toy:
    """`installation`, `user` and `chosen` stand for the three places of the cache."""

    def __init__(self, folder):
        self.folder, self.package = folder, folder / "toy"
        self.installation, self.user, self.chosen = folder / "site", folder / "user", folder / "own"
        self.package.mkdir()
        (self.package / "__init__.py").touch()
        self.set_factor(2)
        (self.package / "entry.py").write_text(_ENTRY)
        self.environment = os.environ | {
            "PYTHONPATH": f"{folder}{os.pathsep}{ROOT}",
            "TOY_INSTALLATION": str(self.installation),
            "XDG_CACHE_HOME": str(self.user),
            "NUMBA_CACHE_DIR": "",
        }

    def set_factor(self, factor):
        (self.package / "callee.py").write_text(
            "from sweep.compiler.decorators import inline\n"
            f"@inline\ndef g(x):\n    return {factor} * x"
        )

    def run(self, script=CALL, before=""):
        """Return the lines that a script prints, with its warnings."""
        command = [sys.executable, "-B", "-c", before + _SET_UP + script]
        both = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        done = subprocess.run(command, env=self.environment, text=True, timeout=120, **both)
        assert done.returncode == 0, done.stdout
        return done.stdout.splitlines()

    def files(self):
        return list(self.folder.rglob("*.kernel"))
