import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sweep import InputError, SweepWarning
from sweep.inputs.toml import parse_toml
from sweep.spec import read_spec

CLEAN = 'n = [4, 8]\nnu = 0.25\nrho = 0.5\nproblem = "klee-minty"\n'


@pytest.fixture
def read(tmp_path):
    def read(data, settings=None):
        path = tmp_path / "mon étude.toml"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_spec(path, settings)

    return read


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("utf-16-be"),
        f"# étude\n{CLEAN}".encode("cp1252"),
        'N = [4.0, "8"]\nν = "1/4"\nρ = .5\nProblem = "Klee_Minty"\n',
        'n = [4, 8]\nν = 1/4\nρ = 0.5\nproblem = "klee-minty"\n'.encode("cp1253"),
        CLEAN.replace('"klee-minty"', "“klee-minty”").replace(" ", "\xa0"),
        f"```toml\n{CLEAN}```\n",
    ],
)
def test_a_spec_as_people_save_it(read, data):
    assert read(data) == read(CLEAN)


def test_accents_in_a_code_page_are_read_with_a_warning(read):
    with pytest.warns(SweepWarning, match="Windows-1252"):
        assert read('name = "étude"'.encode("cp1252")).name == "étude"


def test_text_and_windows_paths_are_left_as_typed(read):
    spec = read('name = "ν = 1/3 # “so”"\nstart = "data\\new.csv"')
    assert (spec.name, spec.start) == ("ν = 1/3 # “so”", ("data\\new.csv",))


def test_settings_replace_keys_however_they_are_spelled(read):
    spec = read("Dimension = 3\n[search]\nmaximize = 'steps'", {"n": 5, "search.evaluations": 99})
    assert (spec.n, spec.search.maximize, spec.search.evaluations) == ((5,), "steps", 99)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n = 2\nrho = 0,5", r"étude.toml, line 2: .*decimal point"),
        ("start = witness", "quotes"),
        ("n = 2\nn = 3\n", "each key once"),
        ("n = " + "[" * 5000, "nested more than"),
        ("a." * 5000 + "a = 1", "nested more than"),
        ("nu = 0.7", r"étude.toml: nu: 0.7 is out of range"),
        ("#" * (16 * 2**20 + 1), "limit of 16 MiB"),
    ],
    ids=lambda value: value[:12],
)
def test_a_mistake_names_the_file(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


PIECES = [*"=[]{},.\"'#\n \\“”-/1", "n", "ν", "0.5", '"""', "9" * 5000, "2024-02-30", "\\u", ".csv"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_is_parsed_or_refused(text):
    with contextlib.suppress(InputError):
        assert isinstance(parse_toml("spec", text), dict)
