"""Before any work: check each added measurement, and find the variables that it fills.

A store needs its variables before its first cell. The keys of a dict are read from the function's
text where they are written out, and are otherwise learnt from a few short orbits.
"""

import ast
import inspect
import keyword
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from textwrap import dedent
from typing import Any

from sweep import usercode
from sweep.compiler.activity import NotCompiled
from sweep.errors import InputError, SweepError
from sweep.jobs.files import JobFiles
from sweep.jobs.tasks.measurement import BUILT_IN, Measurement, function_of, orbit_of
from sweep.model import functions
from sweep.model.cells import Cells
from sweep.model.derived import DERIVED
from sweep.model.keys import AXES, PER_CELL
from sweep.model.names import ALIASES
from sweep.model.orbit import Orbit
from sweep.model.variables import MEASUREMENTS, YIELDING

_OFFERED = ("problem", "algorithm", "start", "n", *PER_CELL, "seed")
_TRIAL_CELLS, _TRIAL_STEPS = 4, 10_000
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")


def declare(
    references: Iterable[str],
    files: Mapping[str, bytes],
    example: Iterable[Cells],
    own_axes: Collection[str],
    reserved: Collection[str],
) -> tuple[Measurement, ...]:
    """Return the measurements, or raise `InputError` for one that cannot be called or stored."""
    measurements = []
    trials = None
    for reference in map(str, references):
        function = function_of(reference, JobFiles(files))
        keys = _written_keys(function)
        measurement = Measurement(reference, _arguments(reference, function, own_axes), keys)
        if (
            keys is None
            and reference not in BUILT_IN
            and _has_dict(files[usercode.label(reference)])
        ):
            trials = _trials(example) if trials is None else trials
            measurement = replace(measurement, keys=_returned_keys(measurement, trials))
        measurements.append(measurement)
    _check_names(measurements, own_axes, reserved)
    return tuple(measurements)


def _arguments(
    reference: str, function: Callable[..., Any], own_axes: Collection[str]
) -> tuple[str, ...]:
    """Return the arguments to pass by name, or raise `InputError` if the call would fail."""
    offered = (*_OFFERED, *own_axes, "thinned")
    taken = tuple(name for name in functions.arguments(function) if name in offered)
    try:
        inspect.signature(function).bind("orbit", **dict.fromkeys(taken))
    except TypeError as error:
        raise InputError(
            f"measure: {reference} cannot be called ({error}). It is given the orbit, and then by "
            f"name any of {', '.join(offered)}; add other names to [parameters]"
        ) from None
    return taken


def _written_keys(function: Callable[..., Any]) -> tuple[str, ...] | None:
    """Return the keys of the dict that a function returns, if its text shows them.

    It does if every `return` has the form ``{"a": ...}`` or ``dict(a=...)``. Otherwise return None.
    """
    if not inspect.isfunction(function) or hasattr(function, "__wrapped__"):
        return None
    try:
        pending = list(ast.iter_child_nodes(ast.parse(dedent(inspect.getsource(function))).body[0]))
    except (OSError, SyntaxError):
        return None
    keys: list[Any] = []
    while pending:
        match pending.pop(0):
            case ast.Return(ast.Dict(written)):
                keys += [key.value if isinstance(key, ast.Constant) else None for key in written]
            case ast.Return(ast.Call(ast.Name("dict"), [], keywords)):
                keys += [given.arg for given in keywords]
            case ast.Return():
                return None
            case ast.FunctionDef():
                pass
            case node:
                pending += ast.iter_child_nodes(node)
    return tuple(dict.fromkeys(keys)) if keys and None not in keys else None


def _has_dict(data: bytes) -> bool:
    """Tell whether a function's text mentions a dict anywhere. If not, it needs no trial run."""
    return any(
        isinstance(node, ast.Dict | ast.DictComp)
        or "dict" in str(getattr(node, "id", None) or getattr(node, "attr", "")).lower()
        for tree in usercode.trees(data)
        for node in ast.walk(tree)
    )


def _trials(example: Iterable[Cells]) -> list[tuple[Orbit, Cells]]:
    """Return the beginnings of a few orbits, each with its cell."""
    trials = []
    for cell in islice(example, _TRIAL_CELLS):
        short = replace(cell, max_steps=min(cell.max_steps or _TRIAL_STEPS, _TRIAL_STEPS))
        with suppress(SweepError):
            trials.append((_trial_orbit(short), short))
    return trials


def _trial_orbit(cell: Cells) -> Orbit:
    """Return a cell's orbit or, in a dry run that lacks the kernels, one of the same shape."""
    try:
        return orbit_of(cell)
    except NotCompiled:
        from sweep.jobs.tasks.stand_in import stand_in_orbit  # with the linear algebra

        return stand_in_orbit(cell)


def _returned_keys(
    measurement: Measurement, trials: list[tuple[Orbit, Cells]]
) -> tuple[str, ...] | None:
    """Return the keys of the dicts that a measurement returns for the trial orbits, if any."""
    keys: dict[str, None] = {}
    for orbit, cell in trials:
        with suppress(Exception, SystemExit):  # the cell will report it
            returned = measurement.call(orbit, cell)
            keys |= dict.fromkeys(returned if isinstance(returned, Mapping) else ())
    return tuple(keys) or None


def _check_names(
    measurements: list[Measurement], own_axes: Collection[str], reserved: Collection[str]
) -> None:
    """Raise `InputError` for a variable whose name is malformed or already in use.

    Case does not tell two names apart, because a query and some file systems ignore it.
    """
    taken = dict.fromkeys((*reserved, *AXES, *ALIASES), "a key of a spec or a variable")
    built_in = {*(v.name for v in MEASUREMENTS), *DERIVED} - YIELDING
    taken |= dict.fromkeys(built_in, "a built-in variable")
    taken |= dict.fromkeys(map(str.lower, own_axes), "an axis in [parameters]")
    for measurement in sorted(measurements, key=lambda m: m.reference not in BUILT_IN):
        for name in measurement.keys or (measurement.name,):
            subject = f"measure: {measurement.reference} would be stored as {name!r}"
            if not (isinstance(name, str) and _NAME.fullmatch(name)) or keyword.iskeyword(name):
                raise InputError(f"{subject}; begin with a letter, and use letters, digits and _")
            if measurement.reference not in BUILT_IN and name.lower() in taken:
                raise InputError(f"{subject}, which is {taken[name.lower()]}; rename it")
            taken[name.lower()] = f"a variable of {measurement.reference}"
