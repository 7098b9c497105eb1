"""How fast this machine is, beside the one to which the cost models were fitted."""

import time
from functools import cache

import numpy as np

_FITTED_SECONDS = 0.054
"""The time of the work below at which the models hold."""


@cache
def slowness() -> float:
    """Return how many times as long as the models say a computation takes here.

    Some plain Python and some of NumPy's scalar code stand in for a run, since they need no kernel.
    The processor's time is counted, so other programs that run meanwhile matter little.
    """
    generator, numbers, x = np.random.default_rng(0), np.empty(10_000), 0.5
    began = time.thread_time()
    for _ in range(300):
        generator.standard_normal(out=numbers)
        for _ in range(1000):
            x = 3.9 * x * (1 - x)
    return (time.thread_time() - began) / _FITTED_SECONDS or 1.0
