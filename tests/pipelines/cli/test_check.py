import json

import typer
from typer.testing import CliRunner

import sweep.fields
from pipelines.cli.check import check


def run(*arguments):
    app = typer.Typer()
    app.command()(check)
    return CliRunner().invoke(app, arguments)


def test_the_known_exception_is_reported_and_is_no_failure():
    result = run("8.5", "C")
    header, first, second, *_, note = result.stdout.splitlines()
    assert result.exit_code == 0
    assert header.split()[:4] == ["statement", "cases", "worst", "residual"]
    assert first.startswith("Prop. 8.5") and "known exception" in first
    assert second.startswith("Lemma C.1") and "agrees" in second
    assert "0.9428" in note


def test_a_disagreement_gives_exit_status_1_and_valid_json(monkeypatch):
    monkeypatch.setattr(sweep.fields, "projection", lambda A, v: v * float("nan"))
    result = run("C.1", "B.1", "--json")
    findings = json.loads(result.stdout)
    assert result.exit_code == 1
    assert (findings["prop-b.1"]["verdict"], findings["prop-b.1"]["cases"]) == ("agrees", 100)
    assert findings["lemma-c.1"]["verdict"] == "disagrees"
    assert findings["lemma-c.1"]["worst_residual"] is None
