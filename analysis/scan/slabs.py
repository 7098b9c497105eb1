"""Cut an array into boxes that fit in memory."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import Any

SLAB_CELLS = 2**17

Slab = Mapping[str, slice]


def slabs(sizes: Mapping[Any, int], chunks: Mapping[Any, tuple[int, ...]]) -> Iterator[Slab]:
    """Cover the cells with boxes of whole chunks. For a store they come in row-major order."""
    if not prod(sizes.values()):
        return
    step = {name: max(chunks.get(name, (1,))) for name in sizes}
    if prod(step.values()) > SLAB_CELLS:
        step = dict.fromkeys(step, 1)
    for name in reversed(list(sizes)):
        step[name] = min(sizes[name], step[name] * (SLAB_CELLS // prod(step.values())))
    cuts = [
        [slice(begin, min(begin + step[name], size)) for begin in range(0, size, step[name])]
        for name, size in sizes.items()
    ]
    for box in product(*cuts):
        yield dict(zip(sizes, box, strict=True))
