"""A cell that repeats another's orbit must not narrow an interval."""

import pytest

from analysis import analyze

AXES = {"n": [4], "rho": [0.5], "sample": range(5)}


def distinct_starts(*datasets):
    return sum(row["starts"] for row in analyze(*datasets).to_json()["cor-8.7"]["shares"])


@pytest.mark.parametrize(
    ("axes", "distinct"),
    [
        ({"start": ["center", "witness"]}, 2),
        ({"start": ["random", "witness"], "growth": [2, 3, 4]}, 5 + 3),
        ({"start": ["boundary", "random"], "depth": [3, 6]}, 10 + 5),
        ({"algorithm": ["affine", "barrier"], "mu": [0.1, 0.2], "barrier": ["inverse", "log"]}, 5),
        ({"problem": ["hypercube", "klee-minty"], "nu": [0.1, 0.2, 0.3]}, 5 + 15),
        ({"eps": [0.01, 0.02]}, 5),
    ],
)
def test_copies_within_a_store(planted, corollary, axes, distinct):
    assert distinct_starts(planted(AXES | axes, rate=corollary)) == distinct


def test_stores_that_overlap_share_their_cells_only_under_one_seed(planted, corollary):
    def store(seed, samples, **laws):
        return planted(AXES | {"sample": samples}, attrs={"seed": seed}, rate=corollary, **laws)

    assert distinct_starts(store(0, range(5)), store(0, range(8))) == 8
    assert distinct_starts(store(0, range(5)), store(1, range(8))) == 13
    assert distinct_starts(store(0, range(5), status=0), store(0, range(8))) == 8
