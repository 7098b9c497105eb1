"""An earlier commit of the project, unpacked from git so that a benchmark can run it too."""

import io
import subprocess
import tarfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE = "e05e74a"
"""The latest release."""


def unpacked(commit: str) -> Path:
    """Return a folder under ``build/`` that holds the commit's files.

    The folder is kept, and with it the kernels that the commit has compiled there.
    """
    folder = ROOT / "build" / commit
    if not folder.is_dir():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder
