"""The algorithms. Each is a plain function of a `Point`, in the form that a user's own has.

An algorithm's module has a function `step`, which returns the relative change Δs/s of each slack;
`long_step.py` is the shortest. It may also have `follow`, which tracks the trajectory for rho = 0;
see `trajectory`. The same function runs compiled, as Python, and in high precision.

Each step is `declared`, and so a user's copy of its file has all that the built-in algorithm has.

A function takes its parameters by name. They are keys of the spec, such as `rho` and `mu`. A
declared step and its `follow` can also take these two, whatever a spec has under [parameters].

    power   the exponent of the spec's `barrier`, or 0 for the logarithm
    origin  1/mu if the start is a point of the central path, 0 for its analytic centre, else -1

Any other step gets that `origin` too, if neither the spec nor a default gives the name a value.
"""

from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any

from sweep.algorithms.declaration import Step
from sweep.arrays import Mask
from sweep.model import functions
from sweep.model.builtin_algorithms import ALGORITHMS, AlgorithmTraits, algorithm_traits
from sweep.model.cells import Cells
from sweep.model.user_files import UserFiles

__all__ = [
    "Algorithm",
    "Step",
    "barrier_power",
    "built_in",
    "is_helper",
    "is_trajectory",
    "named",
    "parameters",
]


@dataclass(frozen=True)
class Algorithm:
    """The functions of an algorithm, with the traits that its declaration gives it."""

    traits: AlgorithmTraits
    step: Step
    follow: Step | None = None
    """`follow` tracks its trajectory, for rho = 0, if it has one."""
    own: bool = False
    """`own` tells whether it is a user's, whose steps are checked."""
    declared: bool = False
    """`declared` tells whether its functions are given `power` and `origin`."""

    @property
    def keys(self) -> dict[str, bool]:
        """The keys of a spec that its functions take, and for each whether it must be given."""
        taken = functions.arguments(self.follow) if self.follow else {}
        taken = dict.fromkeys(taken, False) | functions.arguments(self.step)
        if self.declared:
            taken.pop("origin", None)  # the start decides it
            if "power" in taken:
                taken["barrier"] = taken.pop("power")
        elif "origin" in taken:
            taken["origin"] = False
        return taken

    def gets_origin(self, cells: Cells) -> bool:
        """Tell whether its argument `origin` is the start's, and not a parameter of the user's."""
        needs_one = functions.arguments(self.step).get("origin", False)
        return self.declared or (needs_one and "origin" not in cells.parameters)


def named(name: str, files: UserFiles) -> Algorithm:
    """Return a built-in algorithm, or a user's own from the job's files."""
    if name in ALGORITHMS:
        return built_in(name)
    function = files.function(name)
    step = getattr(function, "py_func", function)
    if not hasattr(step, functions.DECLARATION):
        return Algorithm(algorithm_traits(name), step, own=True)
    variant = _from_declaration(step)
    # The user may have changed the step, so neither the twin nor the cube's kernel stands for it.
    traits = replace(variant.traits, keys=tuple(variant.keys), twin=None, has_cube_kernel=False)
    return replace(variant, traits=traits, own=True)


def is_helper(value: Any) -> bool:
    """Tell whether a function or a module that a step uses is part of the algorithm."""
    return functions.is_users(value) or getattr(value, "__module__", "").startswith(f"{__name__}.")


def parameters(name: str, files: UserFiles) -> frozenset[str]:
    """Return the keys of a spec that an algorithm uses."""
    if name in ALGORITHMS:
        return frozenset(ALGORITHMS[name].keys)
    return frozenset(named(name, files).keys)


def is_trajectory(cells: Cells) -> Mask:
    """Return which cells stand for a continuous trajectory: their algorithm has a rho, of 0."""
    return (cells.rho == 0) & ("rho" in parameters(cells.algorithm, cells.files))


def barrier_power(barrier: str) -> float:
    """Return the argument `power` for a value of the key `barrier`: 1.5 for "power:1.5"."""
    return float({"log": "0", "inverse": "1"}.get(barrier, barrier.partition(":")[2]))


@cache
def built_in(name: str) -> Algorithm:
    """Return a built-in algorithm, by its name: the step of "long-step" is `long_step.step`."""
    return _from_declaration(import_module(f"{__name__}.{name.replace('-', '_')}").step)


def _from_declaration(step: Step) -> Algorithm:
    name, follow = getattr(step, functions.DECLARATION)
    return Algorithm(ALGORITHMS[name], step, follow, declared=True)
