import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sweep.store.chunking import LARGEST, Chunking


@given(st.lists(st.integers(1, 30), min_size=1, max_size=4))
def test_chunks_are_consecutive_boxes_that_cover_the_grid(shape):
    chunking = Chunking.choose(tuple(shape))
    numbers = np.arange(np.prod(shape)).reshape(shape)
    following = 0
    for chunk in range(len(chunking)):
        cells = numbers[chunking.box(chunk)].ravel()
        assert cells[0] == following
        assert np.array_equal(chunking.cells(chunk), cells)
        assert (chunking.chunk_of(cells) == chunk).all()
        following = cells[-1] + 1
    assert following == numbers.size


@given(st.lists(st.integers(1, 10**4), min_size=1, max_size=5))
def test_chunks_of_a_large_grid_are_neither_huge_nor_tiny(shape):
    cells = np.prod(Chunking.choose((*shape, 1000, 1000)).chunk_shape)
    assert LARGEST / 4 < cells <= LARGEST
