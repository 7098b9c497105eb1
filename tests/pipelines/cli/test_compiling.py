"""`sweep compile` on a toy package. The benchmark `shared_kernels` runs it on the real kernels."""

import pytest

from tests.sweep.compiler.toy import Toy

COMPILE = """
import sys, toy.entry
from pipelines.cli import main
from sweep.compiler.kernels import kernels_in
from sweep.engines import catalogue
catalogue.all_kernels = lambda: kernels_in("toy")
sys.argv = ["sweep", "compile", "--workers", "1"]
for _ in range(2):
    try:
        main()
    except SystemExit as ended:
        print("status", ended.code, flush=True)
"""


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_it_compiles_what_is_missing_and_says_where(toy):
    toy.environment["NUMBA_CACHE_DIR"] = str(toy.chosen)
    lines = toy.run(COMPILE)
    assert lines[0] == "compiling kernel 1 of 3; this happens only once"
    assert lines[-4].startswith("Compiled 3 of 3 kernels") and str(toy.chosen) in lines[-4]
    assert lines[-3:] == ["status 0", "All 3 kernels are compiled already.", "status 0"]


def test_it_refuses_to_compile_what_it_cannot_keep(toy):
    toy.installation.touch()
    toy.user.touch()
    message, status, *_ = toy.run(COMPILE)
    assert "set NUMBA_CACHE_DIR" in message and str(toy.user) in message
    assert status == "status 2"
