"""A user's program is presolved on the driver alone."""

import pickle

import numpy as np
import pytest
from scipy.optimize import linprog

from sweep.errors import InputError
from sweep.jobs.prepare import prepare
from sweep.lp.program import LinearProgram
from sweep.lp.progress import listening
from sweep.model.control import Control
from sweep.problems import problem, user
from tests.sweep.lp.programs import sparse_program


def test_the_job_carries_the_polytope_but_the_files_do_not(monkeypatch):
    program, lines = sparse_program(7, 20, 130), []
    with listening(lines.append):
        job = prepare({"problem": LinearProgram(**program), "precision": "float64"})
    assert len(job.presolved) == 1 and not job.presolved.keys() & job.files.keys()
    assert job.presolve_seconds > 0
    assert all(line.startswith("presolving ") for line in lines)
    assert all(any(stage in line for line in lines) for stage in ("vertex", "centre"))

    monkeypatch.setattr(problem, "presolve", None)
    problem.forget_polytopes()
    user.forget_unpacked()
    results = pickle.loads(pickle.dumps(job)).compute(np.arange(1), Control())
    assert results["objective"][0] == pytest.approx(linprog(**program).fun, rel=1e-10)


def test_of_many_small_programs_some_are_left_to_the_workers(monkeypatch):
    monkeypatch.setattr("sweep.jobs.presolved._MOST_SMALL", 2)
    job = prepare({"problem": [LinearProgram(c=[1, k], constant=k) for k in (1, 2, 3)]})
    assert len(job.presolved) == 2


def test_a_refused_program_is_presolved_once(monkeypatch):
    presolve, calls = problem.presolve, []
    monkeypatch.setattr(problem, "presolve", lambda *a, **k: calls.append(a) or presolve(*a, **k))
    with pytest.raises(InputError, match="infeasible"):
        prepare({"problem": LinearProgram(c=[1, 7], A_ub=[[1, 1]], b_ub=[-3])})
    assert len(calls) == 1
