"""The programs of the later literature, against figures from separate mpmath scripts."""

from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sweep.engines import general
from sweep.model.cells import Cells
from sweep.model.control import Control
from sweep.model.variables import Status
from sweep.problems.goldfarb import Goldfarb
from sweep.problems.long_and_winding import LongAndWinding
from sweep.problems.problem import NoOrbit
from sweep.problems.redundant_klee_minty import RedundantKleeMinty
from tests.sweep.lp.programs import facets_of


def exact_rows(model):
    matrix, upper, n = model.numbers("matrix"), model.numbers("upper"), len(model.cost)
    rows = range(len(model.matrix))
    return [[matrix.fraction(i * n + j) for j in range(n)] for i in rows], [
        upper.fraction(n + i) for i in rows
    ]


@pytest.mark.parametrize("n", [2, 5, 8])
def test_every_vertex_of_goldfarbs_cube_is_a_corner_of_its_shadow(n):
    A, b = exact_rows(Goldfarb(n, 1 / 3).model())
    chains = [[], []]
    for bits in product((0, 1), repeat=n):
        x = []
        for k, bit in enumerate(bits):
            row = A[k + n * bit]
            x.append((b[k + n * bit] - np.dot(row[:k], x)) / row[k] if x else Fraction(bit))
        chains[bits[-1]].append(x[-2:])
    for chain, sign in zip(chains, (1, -1), strict=True):
        slopes = [(q[1] - p[1]) / (q[0] - p[0]) for p, q in pairwise(sorted(chain))]
        assert all(sign * (after - before) > 0 for before, after in pairwise(slopes))
    assert max(y for _, y in chains[0]) < min(y for _, y in chains[1])


@pytest.mark.parametrize("h", [[131, 537], [234, 2097, 7715], [396, 4166, 34571, 119913]])
def test_the_repeated_rows_of_the_redundant_cube(h):
    polytope = RedundantKleeMinty(len(h)).polytope()
    assert polytope.multiplicity.tolist() == [1] * (2 * len(h)) + h
    assert facets_of(polytope).tolist() == [True] * (2 * len(h)) + [False] * len(h)


def test_the_long_and_winding_program_is_exact():
    A, b = exact_rows(LongAndWinding(6, 1e16).model())
    assert b == [10**32, 10**16, *[0] * 8]
    assert A[4:7] == [
        [-(10**16), 0, 1, 0, 0, 0],
        [0, -(10**16), 1, 0, 0, 0],
        [-(10**8), -(10**8), 0, 1, 0, 0],
    ]
    assert A[9] == [0, 0, -(10**12), -(10**12), 0, 1]
    A, _ = exact_rows(LongAndWinding(6, 1e15).model())
    assert_allclose(float(A[6][0] ** 2 / 10**15 - 1), 0, atol=1e-19)


@pytest.mark.parametrize(("n", "t"), [(5, 1e4), (4, 1.0), (4, -3.0)])
def test_an_odd_dimension_or_a_small_t_is_invalid(n, t):
    with pytest.raises(NoOrbit, match="even n, and t above 1") as raised:
        LongAndWinding(n, t).model()
    assert raised.value.status == Status.INVALID


def test_a_redundant_cube_with_too_many_copies_of_a_row_is_out_of_range():
    results = general.measure(Cells.of(problem="redundant-klee-minty", n=40), Control())
    assert results["status"][0] == Status.OUT_OF_RANGE
    assert "1e100 times" in results["reason"][0]
