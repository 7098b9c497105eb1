"""A step's file must change with every value that Numba would freeze into it."""

import pytest

from sweep.compiler.decorators import subroutine
from sweep.compiler.frozen import frozen_into

PRELUDE = """
import collections, ctypes, enum, functools, math, types
import numba, numpy as np
def module(**values):
    made = types.ModuleType("settings")
    vars(made).update(values)
    return made
"""


def digest(source):
    scope = {"subroutine": subroutine, "__name__": "mine"}
    exec(compile(PRELUDE + source, "mine.py", "exec"), scope)
    frozen = frozen_into(scope["f"])
    return frozen and frozen.digest


GLOBAL = "K = {}\ndef f(): return K"
CASES = [
    (GLOBAL, "1", "1.0"),
    (GLOBAL, "1", "True"),
    (GLOBAL, "0.0", "-0.0"),
    (GLOBAL, "math.nan", "-math.nan"),
    (GLOBAL, "np.float32(1)", "np.float64(1)"),
    (GLOBAL, "(1, (2, 3))", "(1, (2, 4))"),
    (GLOBAL, "np.arange(5000.0)", "np.arange(5000.0) + (np.arange(5000) == 2500)"),
    (GLOBAL, "np.zeros((2, 3))", "np.zeros((3, 2))"),
    (GLOBAL, "np.zeros(2, 'i8')", "np.zeros(2, 'f8')"),
    (GLOBAL, "np.sin", "np.cos"),
    (GLOBAL, "math.floor", "np.floor"),
    (GLOBAL, "np.dtype('f4')", "np.dtype('f8')"),
    ("K = collections.namedtuple('P', {})(1, 2)\ndef f(): return K.a", "'a b'", "'b a'"),
    ("K = enum.IntEnum('K', dict(a={}))\ndef f(): return K.a", "1", "2"),
    ("M = module(k={})\ndef f(): return M.k", "1", "2"),
    ("M = module(inner=module(k={}))\ndef f(): return M.inner.k", "1", "2"),
    ("M = module(k={})\ndef f(): return getattr(M, 'k')", "1", "2"),
    ("A = module(k={})\n@subroutine\ndef g(m): return m.k\ndef f(): return g(A)", "1", "2"),
    ("@subroutine\ndef g(k={}): return k\ndef f(): return g()", "1", "2"),
    ("K = {}\n@subroutine\ndef g(n): return g(n - 1) * K\ndef f(): return g(1)", "1", "2"),
    ("def f(*, k={}): return k", "1", "2"),
    ("def make(k): return lambda: k\nf = make({})", "1", "2"),
    ("K = {}\ndef f(): return [K for _ in range(2)]", "1", "2"),
    ("def f(x): return x {} 2", "*", "/"),
    ("def f(x): return x in {}", "{1, 2}", "{1, 3}"),
]


@pytest.mark.parametrize(("source", "one", "other"), CASES)
def test_the_digest_follows_each_frozen_value(source, one, other):
    first, again, second = (digest(source.format(value)) for value in (one, one, other))
    assert first and second
    assert first == again != second


def test_a_value_that_the_function_does_not_name_does_not_count():
    source = "import os\nUNUSED = os.urandom(8)\nM = module(k=1, unused=[])\ndef f(): return M.k"
    assert digest(source) == digest(source) is not None


@pytest.mark.parametrize(
    "value",
    [
        "np.zeros(200_000)",
        "np.zeros(10)[::2]",
        "[1.0]",
        "ctypes.CFUNCTYPE(ctypes.c_double)(lambda: 1.0)",
        "numba.njit(lambda: 1.0)",
        "functools.partial(max, 1)",
        "module(__getattr__=lambda name: 1)",
    ],
)
def test_a_function_with_a_value_that_is_not_understood_has_no_digest(value):
    assert digest(GLOBAL.format(value)) is None


def test_nor_has_one_that_calls_what_somebody_else_has_taught_numba():
    source = "def f(x): return np.kaiser_like_nothing(x)"
    assert digest(source)
    teaching = """
def kaiser_like_nothing(x): pass
numba.extending.overload(kaiser_like_nothing)(lambda x: None)
"""
    assert digest(teaching + source) is None
