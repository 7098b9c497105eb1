"""A compiled step is kept on disk, under a name that covers all that goes into it."""

from contextlib import nullcontext

import numpy as np
import pytest

from sweep import algorithms
from sweep.compiler import cache, sources
from sweep.compiler.activity import NotCompiled, without_compiling
from sweep.engines.dense.steps import FLOAT64_STEPS
from sweep.engines.multiprecision.steps import PRECISE_STEPS
from sweep.engines.orbits import setup  # noqa: F401 (the cache reads only modules that are loaded)
from sweep.engines.orbits.steps import compile_step, step_entry
from sweep.errors import SweepWarning
from sweep.jobs.prepare import prepare
from sweep.model.control import Control

IN_EVERY_STEP = ["algorithms", "compiler.rewriting", "engines.orbits.steps"]
IN_NO_AFFINE_STEP = ["algorithms.mehrotra", "engines.orbits.setup", "problems.problem"]


@pytest.mark.parametrize(
    ("arithmetic", "modules"),
    [
        (FLOAT64_STEPS, ["engines.dense.steps", "engines.dense.point", "engines.dense.solver"]),
        (PRECISE_STEPS, ["engines.multiprecision.memory_rows", "arithmetic.long_operators"]),
    ],
    ids=["float64", "precise"],
)
def test_only_an_edit_to_its_own_code_compiles_a_step_again(arithmetic, modules, monkeypatch):
    algorithms.built_in("mehrotra")
    read = sources._read

    def file_after_editing(edited):
        def reading(name):
            return ("edited", read(name)[1]) if name == f"sweep.{edited}" else read(name)

        monkeypatch.setattr(sources, "_read", reading)
        return step_entry(
            arithmetic, algorithms.built_in("affine").step, ("rho",), False
        ).kernel.file

    unedited = file_after_editing(None)
    for module in IN_EVERY_STEP + modules:
        assert file_after_editing(module) != unedited, module
    for module in IN_NO_AFFINE_STEP:
        assert file_after_editing(module) == unedited, module


@pytest.fixture
def computed_afresh(tmp_path, monkeypatch):
    """Return a function that computes a user's step as a new process would, with new files."""
    monkeypatch.chdir(tmp_path)
    folders = cache.folders()

    def compute(source, *, may_compile):
        (tmp_path / "mine.py").write_text(source)
        compile_step.cache_clear()
        with nullcontext() if may_compile else without_compiling():
            job = prepare({"algorithm": "mine.py:step", "problem": "hypercube", "n": 4})
            return job.compute(np.arange(1), Control())

    compute("def step(point): return 0.5 * point.affine", may_compile=True)  # the other kernels
    monkeypatch.setattr(cache, "writable_folder", lambda: tmp_path)
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path, *folders])
    return compute


FROM_THE_ENVIRONMENT = """
import os
RHO = float(os.environ["RHO"])
def shortened(change):
    print("once more")
    return RHO * change
def step(point):
    return shortened(point.affine)
# {}
"""


def test_a_users_step_is_loaded_only_while_its_constants_are_the_same(
    computed_afresh, monkeypatch, capsys
):
    """The comment makes the module run again. By Corollary 8.7 the rate is log(1 - rho/2)."""
    rho = 0.3
    monkeypatch.setenv("RHO", repr(rho))
    first = computed_afresh(FROM_THE_ENVIRONMENT.format(1), may_compile=True)
    capsys.readouterr()
    second = computed_afresh(FROM_THE_ENVIRONMENT.format(2), may_compile=False)
    assert first["rate"][0] == second["rate"][0] == pytest.approx(np.log(1 - rho / 2))
    assert "once more" in capsys.readouterr().out

    monkeypatch.setenv("RHO", repr(2 * rho))
    with pytest.raises(NotCompiled):
        computed_afresh(FROM_THE_ENVIRONMENT.format(3), may_compile=False)
    third = computed_afresh(FROM_THE_ENVIRONMENT.format(3), may_compile=True)
    assert third["rate"][0] == pytest.approx(np.log(1 - rho))


def test_a_step_that_numba_refuses_is_not_tried_again(computed_afresh):
    source = "def step(point):\n    return 0.5 * point.affine * (point.__class__ is not None)\n"
    for may_compile in (True, False):
        with pytest.warns(SweepWarning, match="cannot compile line 2 of mine.py"):
            results = computed_afresh(source, may_compile=may_compile)
        assert results["rate"][0] == pytest.approx(np.log(0.75))
