import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pipelines import catalog
from pipelines.cli import app
from sweep import InputError

SWEEP = Path(sys.executable).with_name("sweep")


def ask(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


@pytest.fixture(autouse=True)
def empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", [command.name for command in app.registered_commands])
def test_help_has_an_example(command):
    assert f"Example: sweep {command}" in ask(command, "--help")


def test_the_command_line_imports_no_numerical_library():
    code = "import sys, pipelines.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "dask", "zarr"} & set(loaded)


def test_version_and_completion():
    assert ask("--version") == f"ipm-sweep {version('ipm-sweep')}\n"
    request = {"_SWEEP_COMPLETE": "complete_bash", "COMP_WORDS": "sweep ana", "COMP_CWORD": "1"}
    assert subprocess.check_output([SWEEP], env=request, text=True).split() == ["analyze"]


@pytest.mark.filterwarnings("error::sweep.SweepWarning")
@pytest.mark.parametrize("name", catalog.ready_made())
def test_every_listed_pipeline_is_valid(name):
    assert f"{name} " in ask("list")
    stages = catalog.resolve(name, [], "out/x.zarr").stages
    assert len({stage.store for stage in stages}) == len(stages)
    assert all(stage.store.startswith("out/x") and stage.job.grid.size for stage in stages)


def test_init_writes_a_valid_spec_and_overwrites_nothing():
    ask("init", "my study")
    assert catalog.resolve("my study.toml", [], None).stages[0].job.name == "my study"
    Path("my study.toml").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        ask("init", "my study")
    assert Path("my study.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "dmeo"], "did you mean 'demo'"),
        (["run", "demo", "--set", "n=3", "nu=0.5"], "nu: 0.5 is out of range"),
        (["search", "demo"], "has no [search] table"),
    ],
)
def test_a_mistake_gets_one_line_and_nothing_is_written(arguments, message):
    done = subprocess.run([SWEEP, *arguments], capture_output=True, text=True)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr
    assert not list(Path().iterdir())
