import subprocess
import sys

import numpy as np

from sweep.compiler.structs import Entry, Struct, array, call, integer, nested, real


class Inner(Struct):
    table = array(np.int64, 2)
    total = real()


class Outer(Struct):
    inner = nested(Inner)
    function = integer()


def test_both_sides_see_the_same_fields():
    def add_up(inner):
        inner.table[1, 2] = 100
        inner.total += inner.table.sum()
        return inner.table.shape[1]

    compiled = Entry(add_up, Inner, name="add_up", sources=None)
    outer = Outer(inner=Inner(table=np.arange(6).reshape(2, 3), total=0.5))
    outer.function = compiled.address
    calling = Entry(lambda o: call(o.function, o.inner), Outer, name="calling", sources=None)
    assert calling(outer) == 3
    assert (outer.inner.total, outer.inner.table[1, 2]) == (110.5, 100)


def test_also_without_the_private_names_of_numba():
    script = (
        "import runpy, sys; sys.modules['sweep.compiler.private'] = None;"
        f"runpy.run_path({__file__!r})['test_both_sides_see_the_same_fields']()"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
