import json
import time

import numpy as np
import pytest
from typer.testing import CliRunner

import sweep
from pipelines.cli import app, cell_count
from sweep.jobs.prepare import prepare
from sweep.model.cells import Results
from tests.sweep.scripted import job, write


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*words):
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    return result.exit_code, result.stdout


def test_status_counts_cells_and_keeps_a_reason_from_acting_on_the_terminal():
    results = Results.empty(8)
    results.mark(slice(0, 2), sweep.Status.FAILED, "[red]\x1b[2J")
    write("s", job()).write(0, results)
    code, text = command("status", "s")
    assert code == 0
    assert "failed, 2 cells such as n=2 sample=0: [red]\\x1b[2J" in text
    assert "partial" in text
    found = json.loads(command("status", "s", "--json")[1])
    assert (found["cells"], found["status"]["pending"], found["status"]["failed"]) == (8, 6, 2)


def test_verify_fails_until_the_damage_is_repaired(tmp_path):
    write("s", job())
    assert command("verify", "s") == (0, "s: no damage in 18 chunks\n")
    (tmp_path / "s/rate/c/0/0/0/0/0/0").write_bytes(b"oops")
    code, text = command("verify", "s")
    assert code == 1 and "damaged: rate/c/0/0/0/0/0/0" in text and "--repair" in text
    code, text = command("verify", "s", "--repair")
    assert code == 0 and "8 cells are now pending" in text
    assert command("verify", "s")[0] == 0


def test_an_audit_finds_a_wrong_number_that_has_a_good_checksum():
    store = write("s", prepare({"n": 2, "rho": 0.7}))
    code, text = command("verify", "s", "--audit", "1")
    assert code == 0 and "1 cells recomputed" in text
    store.write_column(0, "rate", np.array([-0.123]))
    code, text = command("verify", "s", "--audit", "1")
    assert code == 1 and "disagrees" in text


def test_an_audit_checks_the_objective_of_a_cell_that_it_skips():
    store = write("s", prepare({"n": 2, "rho": 0.7}))
    store.write_column(0, "objective", np.array([0.5]))
    code, text = command("verify", "s", "--audit", "1", "--audit-effort", "1e-9")
    assert code == 1 and "objective is 0.5 in the store" in text
    assert "the objective was checked in 1 of the skipped cells" in text


def test_an_audit_writes_lines_of_progress_where_there_is_no_terminal(monkeypatch, capsys):
    monkeypatch.setattr(cell_count, "SHORTEST_GAP", 0.2)
    with cell_count.showing_count("auditing", cell_count.CellCount("drawing", 5)) as shown:
        shown.count(2, 4)
        shown.note("n=3: step 7 of 40")
        for _ in range(1000):
            if text := capsys.readouterr().err:
                break
            time.sleep(0.01)
    assert text.startswith("auditing: 2 of 4 cells; n=3: step 7 of 40 (")


def test_merge_says_what_it_made():
    write("a", job(n=[2], nu=[0.1]))
    write("b", job(n=[3], nu=[0.2]))
    assert command("merge", "a", "b", "-o", "c") == (
        0,
        "c: 16 cells, 0 of them pending and 8 that no spec has asked for\n",
    )
