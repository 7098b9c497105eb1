"""Every kernel that ipm-sweep has, and compiling them all ahead of their use."""

import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from threading import Thread

from sweep import algorithms
from sweep.compiler.activity import Count
from sweep.compiler.idle_cores import Buildable, compile_in_child
from sweep.compiler.kernels import Kernel, kernels_in
from sweep.compiler.supply import supply
from sweep.engines.dense.steps import FLOAT64_STEPS
from sweep.engines.multiprecision.steps import PRECISE_STEPS
from sweep.engines.orbits.steps import step_entry
from sweep.model import functions
from sweep.model.builtin_algorithms import ALGORITHMS

_ENGINES = ("cube.trajectory", "cube.discrete", "general", "multiprecision.engine")
"""The engines, in the order of their slowest kernels. Importing them declares all kernels."""
_OTHER_MODULES = ("cube.trajectory.pieces",)
"""The modules with kernels that no engine imports."""
_ARITHMETICS = (FLOAT64_STEPS, PRECISE_STEPS)
_POLL_SECONDS = 0.2


def all_kernels() -> list[Buildable]:
    """Return every kernel. The slow ones come early, so that none is left to the end alone."""
    engines = [import_module(f"sweep.engines.{name}") for name in _ENGINES]
    for name in _OTHER_MODULES:
        import_module(f"sweep.engines.{name}")
    slowest = kernels_in(*(engine.KERNELS[0] for engine in engines))
    if not slowest:
        return []  # this Numba can keep nothing on disk
    steps = [
        _step(name, role, arithmetic)
        for name in ALGORITHMS
        for role in ("step", "follow")
        for arithmetic in range(len(_ARITHMETICS))
        if getattr(algorithms.built_in(name), role)
    ]
    by_file = {kernel.file: kernel for kernel in (*slowest, *steps, *kernels_in("sweep"))}
    return list(by_file.values())  # two algorithms may follow the same trajectory


def _step(algorithm: str, role: str, arithmetic: int) -> Kernel:
    """Return the kernel of a built-in algorithm's "step" or "follow"."""
    function = getattr(algorithms.built_in(algorithm), role)
    names = tuple(functions.arguments(function))
    finder = partial(_step, algorithm, role, arithmetic)
    return step_entry(_ARITHMETICS[arithmetic], function, names, own=False, finder=finder).kernel


def compile_all(missing: list[Buildable], cores: int, show: Callable[[Count], None]) -> None:
    """Compile these kernels in so many child processes, and keep calling `show` meanwhile."""
    children = [
        Thread(target=compile_in_child, args=(missing,), daemon=True)
        for _ in range(min(cores, len(missing)))
    ]
    for child in children:
        child.start()
    left = missing
    while any(child.is_alive() for child in children):
        left = [kernel for kernel in left if not kernel.is_ready()]
        show(Count(len(missing) - len(left), len(missing)))
        time.sleep(_POLL_SECONDS)
    for kernel in left:  # another process may be at it, or a child has failed
        supply(kernel)
