import contextlib
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sweep import InputError, Spec
from sweep.spec.model import as_keys

BISECT = {"parameter": "rho", "between": [0.5, 0.9], "condition": "n > 1"}


@pytest.mark.parametrize(
    ("key", "given_", "expected"),
    [
        ("n", {"from": 2, "to": 5}, (2, 3, 4, 5)),
        ("n", {"from": 8, "to": 2, "step": -3}, (2, 5, 8)),
        ("n", {"from": 1, "to": 1000, "count": 4, "log": True}, (1, 10, 100, 1000)),
        ("n", [8.0, "4", {"from": 2, "to": 4}], (2, 3, 4, 8)),
        ("n", range(2, 4), (2, 3)),
        ("n", np.arange(2, 4), (2, 3)),
        ("rho", {"from": 0.05, "to": 0.95, "count": 19}, tuple(k / 20 for k in range(1, 20))),
        ("rho", {"from": 0.1, "to": 0.3, "step": 0.1}, (0.1, 0.2, 0.3)),
        ("rho", {"from": 1e-3, "to": 0.1, "count": 3, "log": True}, (0.001, 0.01, 0.1)),
        ("rho", np.linspace(0.1, 0.9, 9), tuple(k / 10 for k in range(1, 10))),
        ("nu", [0.3, 0.1 + 0.2, "0,3", np.float32(0.3)], (0.3,)),
        ("nu", ["1/3", 1 / 3, 1 - 2 / 3], (1 / 3,)),
        ("problem", ["Klee_Minty", "klee minty"], ("klee-minty",)),
        ("start", ["Centre", "My Starts.CSV"], ("My Starts.CSV", "center")),
        ("barrier", ["power", "POWER:1/2"], ("power:0.5", "power:2")),
    ],
)
def test_values_come_out_as_a_person_would_type_them(key, given_, expected):
    assert getattr(Spec(**{key: given_}), key) == expected


def test_aliases():
    assert Spec(**{"Dimension": 3, "ν": 0.1, "ρ": 0.2, "Max-Steps": 5}) == Spec(
        n=3, nu=0.1, rho=0.2, max_steps=5
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"roh": 0.5}, "unknown key 'roh'; did you mean 'rho'"),
        ({"n": 2, "dimension": 3}, "n is given twice"),
        ({"nu": 0.5}, r"nu: 0.5 is out of range; it needs 0 < nu < 0.5"),
        ({"rho": [0.5, 1]}, "rho: 1 is out of range"),
        ({"rho": "1e-999"}, "out of range"),
        ({"rho": float("nan")}, "rho: nan is not a finite number"),
        ({"n": []}, "n: the list is empty"),
        ({"n": 2.5}, "not a whole number"),
        ({"n": True}, "not a finite number"),
        ({"n": {"from": 5, "to": 2}}, "the range is empty"),
        ({"n": {"form": 2, "to": 5}}, "did you mean 'from'"),
        ({"nu": {"from": 0.1, "to": 0.4}}, "needs 'step' or 'count'"),
        ({"nu": {"from": 0.1, "to": 0.4, "step": 1e-12}}, "limit of 1,000,000"),
        ({"n": range(1, 10**5), "nu": [0.1, 0.2], "samples": 10**8}, "the grid has"),
        ({"samples": "1,000"}, "ambiguous"),
        ({"start": "witnes"}, "did you mean 'witness'"),
        ({"algorithm": "barrier"}, "mu: the barrier algorithm needs it"),
        ({"bisect": BISECT, "rho": 0.5}, "rho is bisected"),
        ({"bisect": BISECT | {"between": [0.5, 2]}}, "bisect: 2.0 is out of range"),
        ({"bisect": {"parameter": "rho"}}, "bisect: between: this key is required"),
        ({"search": {}}, "either maximize or minimize"),
    ],
)
def test_a_mistake_names_the_key_and_the_cure(keys, message):
    with pytest.raises(InputError, match=message):
        Spec(**keys)


def test_the_recorded_keys_rebuild_the_spec():
    spec = Spec(n={"from": 2, "to": 4}, nu="1/3", bisect=BISECT)
    assert Spec(**json.loads(json.dumps(as_keys(spec)))) == spec


KEYS = st.sampled_from([*Spec.model_fields, *BISECT, "from", "to", "step", "count", "log"])
VALUES = st.recursive(
    st.one_of(
        st.integers(-2, 9),
        st.integers(),
        st.floats(),
        st.text(max_size=6),
        st.booleans(),
        st.dates(),
        st.sampled_from([0.25, "1/3", "1/0", "1e400", "rho", "power:0", "witness", 10**400]),
    ),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=6,
)


@settings(max_examples=400)
@given(st.dictionaries(KEYS, VALUES, max_size=2))
def test_any_keys_are_accepted_or_refused(keys):
    with contextlib.suppress(InputError):
        spec = Spec(**keys)
        assert Spec(**as_keys(spec)) == spec
