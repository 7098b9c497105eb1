import hashlib
import json
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.certificates import checker

# By hand: kappa = 8, and (2) and (3) hold with equality; |delta| = 1/357.6.
PROOF = {
    "format": checker.FORMAT,
    "n": 2,
    "nu": "1/4",
    "eps": "1/357",
    "legendre": ["-800", "4800"],
    "a": ["400", "1592"],
    "b": ["400", "4800"],
}


def signed(**changes):
    proof = PROOF | changes
    numbers = [proof["nu"], proof["eps"], *proof["legendre"], *proof["a"], *proof["b"]]
    digest = hashlib.sha256(" ".join(map(str, numbers)).encode()).hexdigest()
    return json.dumps(proof | {"sha256": digest}).encode()


def test_a_proof_made_by_hand_is_valid():
    assert checker.verify(signed())[:3] == (Fraction(1, 4), Fraction(1, 357), (-800, 4800))


@pytest.mark.parametrize(
    ("changes", "failure"),
    [
        ({"a": ["0", "1592"]}, r"\(1\)"),
        ({"a": ["-400", "1592"]}, r"\(1\)"),
        ({"a": ["401", "1592"]}, r"\(1\)"),
        ({"a": ["400", "1592000001/1000000"]}, r"\(2\)"),
        ({"legendre": ["800", "4800"]}, r"\(2\)"),
        ({"b": ["400", "4799"]}, r"\(3\)"),
        ({"legendre": ["-800", "4799"]}, r"\(4\)"),
        ({"eps": "1/358"}, r"\(5\)"),
        ({"eps": "-1/357"}, "eps > 0"),
        ({"nu": "3/4"}, "nu < 1/2"),
        ({"n": 3}, "n entries"),
        ({"n": 0, "legendre": [], "a": [], "b": []}, "whole number"),
        ({"n": 10**9}, "whole number"),
        ({"nu": 0.25}, "not a string"),
        ({"nu": "1/0"}, "not a string"),
        ({"eps": "1e999999999"}, "not a string"),
        ({"b": ["400", "9" * 10_001]}, "10000 digits"),
        ({"format": "other"}, "format"),
        ({"claim": "P = NP"}, "keys"),
    ],
)
def test_a_forgery_with_a_matching_checksum_fails(changes, failure):
    with pytest.raises(ValueError, match=failure):
        checker.verify(signed(**changes))


def test_an_edit_that_leaves_a_true_statement_is_still_exposed():
    with pytest.raises(ValueError, match="edited"):
        checker.verify(signed().replace(b"1/357", b"1/100"))


@given(st.integers(0, len(signed()) - 1), st.integers(33, 126))
def test_any_changed_character_is_refused(position, character):
    data = bytearray(signed())
    if data[position] != character:
        data[position] = character
        with pytest.raises(ValueError):
            checker.verify(bytes(data))


@pytest.mark.parametrize(
    "data", [b"", b"\xff\xfe\x00", b"[" * 10**6, b"9" * 10**5, b"[]", b"null"], ids=len
)
def test_other_files_are_refused(data):
    with pytest.raises(ValueError):
        checker.verify(data)


@pytest.mark.parametrize(
    ("data", "status"), [(signed(), 0), (signed(eps="1/400"), 1)], ids=["valid", "false"]
)
def test_it_runs_with_the_standard_library_alone(tmp_path, data, status):
    (tmp_path / "proof.json").write_bytes(data)
    command = [sys.executable, "-I", "-S", checker.__file__, "proof.json"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == status
    assert (result.stdout + result.stderr).startswith("invalid" if status else "valid")
