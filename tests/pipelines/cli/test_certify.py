import json
import sys
import warnings

import pytest

from pipelines.cli import main


@pytest.fixture
def certify(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("warnings.showwarning", warnings.showwarning)  # main() replaces it

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["sweep", "certify", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def store(computed, tmp_path_factory):
    spec = {"n": [5, 9], "rho": 0, "start": "witness", "growth": [1.5, 2], "nu": 0.3}
    return computed(spec, tmp_path_factory.mktemp("certify") / "cube.zarr")


def test_write_check_and_tamper(certify, tmp_path):
    status, out, _ = certify("--n", 1000, "--nu", 0.25, "--eps", 0.01, "-o", "proof.json")
    assert status == 0 and "0.01 of all 2^1000 vertices" in out
    assert certify("--check", "proof.json")[0] == 0

    text = (tmp_path / "proof.json").read_text()
    proof = json.loads(text)
    proof["legendre"][500] = proof["legendre"][500][:-1]
    for tampered, cause in [(json.dumps(proof), "(2) fails at j = 501"), (text[:-9], "JSON")]:
        (tmp_path / "proof.json").write_text(tampered)
        status, out, err = certify("--check", "proof.json")
        assert (status, out) == (1, "") and cause in err


@pytest.mark.parametrize("arguments", [("--n", 2, "--nu", "1/3"), ("n=2", "ν=1/3")])
def test_without_a_file_the_output_is_the_certificate_alone(certify, arguments):
    status, out, err = certify(*arguments)
    assert status == 0 and "Proved" in err
    assert json.loads(out)["nu"] == "1/3"


def test_a_stored_start_is_certified(certify, store):
    assert certify(store, "growth=2", "--n", 9, "-o", "proof.json")[0] == 0
    status, out, _ = certify("--check", "proof.json")
    assert status == 0 and "2^9" in out and "nu = 0.3" in out


def test_a_stored_start_that_fails_names_the_inequality_and_writes_nothing(
    certify, store, tmp_path
):
    status, _, err = certify(store, "n=9", "growth=1.5", "-o", "proof.json")
    assert status == 1 and "inequality (2)" in err and "j = 3" in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "dimension"),
        (("--n", "many"), "n: "),
        (("--n", 3, "n=4"), "twice"),
        (("--check", "absent.json"), "absent.json"),
        (("--check", "absent.json", "--n", 3), "nothing else"),
        (("absent.zarr", "n=3"), "absent.zarr"),
    ],
)
def test_bad_input_gets_exit_status_2(certify, arguments, cause):
    status, out, err = certify(*arguments)
    assert (status, out) == (2, "") and cause in err
