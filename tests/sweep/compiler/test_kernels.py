"""Each test installs a toy package, and calls its kernel in fresh processes."""

import pytest

from tests.sweep.compiler.toy import CALL


def test_only_an_edit_to_a_callee_compiles_again(toy):
    toy.run()
    (toy.package / "unrelated.py").write_text("x = 1")
    assert toy.run() == ["2.0 loaded"]
    toy.set_factor(3)
    assert toy.run() == ["3.0 compiled"]
    assert len(toy.files()) == 1


def test_an_unwritable_installation_uses_the_cache_of_the_user(toy):
    toy.installation.touch()  # a file in the way stops root too, unlike permissions
    assert toy.run() + toy.run() == ["2.0 compiled", "2.0 loaded"]
    assert list(toy.user.rglob("*.kernel"))


def test_without_any_cache_kernels_work_and_warn_once(toy):
    toy.installation.touch()
    toy.user.touch()
    lines = toy.run(CALL + "from toy.entry import f2; print(f2(2.0))")
    assert sum("set NUMBA_CACHE_DIR" in line for line in lines) == 1
    assert {"2.0 compiled", "4.0"} <= set(lines)


def test_a_machine_with_other_lanes_has_files_of_its_own(toy):
    """With one target name on both machines, Numba's own description of them is the same."""
    toy.environment["NUMBA_CPU_NAME"] = "generic"
    machine = "import llvmlite.binding as b; b.get_host_cpu_features = lambda: {{'{}': True}}"
    wide, narrow = (machine.format(feature) for feature in ("avx512f", "avx"))
    assert toy.run(before=wide) + toy.run(before=narrow) == ["2.0 compiled"] * 2
    assert len(toy.files()) == 2


@pytest.mark.parametrize(
    "loss",
    [
        "import sys; sys.modules['sweep.compiler.private'] = None",
        "import numba.core.compiler as c; del c.CompileResult._reduce",
    ],
)
def test_kernels_work_without_a_private_name_of_numba(toy, loss):
    (line,) = toy.run(before=loss)
    assert line.startswith("2.0 ")
    assert not toy.files()


def test_a_child_process_compiles_what_its_parent_then_loads(toy):
    toy.environment["NUMBA_CACHE_DIR"] = str(toy.chosen)
    script = """
import toy.entry
from sweep.compiler.idle_cores import compile_in_child
from sweep.compiler.kernels import kernels_in
compile_in_child(kernels_in("toy"))
with activity.without_compiling():
    print(toy.entry.f(1.0), toy.entry.f2(2.0), toy.entry.f3(3.0))
"""
    assert toy.run(script) == ["2.0 4.0 6.0"]


def test_a_call_with_undeclared_types_works_and_warns(toy):
    toy.environment["PYTHONWARNINGS"] = "default::ResourceWarning"
    lines = toy.run("from toy.entry import f; print(f(3))")
    assert "toy.entry.f is called with the undeclared types (int64,)" in lines[0]
    assert lines[-1] == "6"
