"""Compile an algorithm's step, a plain Python function, into an entry that a compiled loop calls.

The mechanism is the same in float64 and in high precision. A copy of the step and of its helpers
is rewritten, and is called from a generated function like this one:

    def take(point):
        try:
            put(point._solver.vector, step(point, rho=point._arguments[0]))
        except Exception:
            return 1
        return 0

A `StepArithmetic` holds the parts that differ between the two. A user's step also gets the checks
of `sweep.compiler.checked_syntax`, so that it fails rather than depart from what Python would do.

Every step is kept on disk. The file's name holds a digest of what `sweep.compiler.frozen` finds in
the step, and one of the arithmetic's module with all that it imports, which includes this module.
So do not import `setup` here, or an edit to any problem would compile every step again.
"""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from sweep.algorithms import Step, is_helper
from sweep.compiler import checked_syntax
from sweep.compiler.decorators import borrowing, subroutine
from sweep.compiler.frozen import frozen_into
from sweep.compiler.rewriting import MOST_ITERATIONS, Rewriter, count_iterations
from sweep.compiler.sources import source_digest
from sweep.compiler.structs import Entry, Struct

INTEGER_ARGUMENTS = ("n",)
"""The arguments that a step gets as integers. It gets all others as real numbers."""

_ENTRY = """
def take(point):
    try:
        {statement}
    except Exception:
        return 1
    return {failed}
"""


@dataclass(frozen=True, kw_only=True, eq=False)
class StepArithmetic:
    """How steps are compiled for one kind of number."""

    module: str
    """The name of the module that defines this object. It must import all the code named below."""
    label: str
    """This is added to the name of a step's file, to keep the two arithmetics apart."""
    point: type[Struct]
    """The struct that a step gets as its first argument."""
    argument: Callable[[str, int], str]
    """Given an argument's name and position, it returns the source that reads it from `point`."""
    statement: str
    """The source that hands the step's result to the loop. `{}` stands for the call of the step."""
    failed: str
    """The source of an integer that is nonzero if the step has failed without raising an error."""
    entry_names: Mapping[str, Any]
    """The functions that these three pieces of source call."""
    rewrite: Callable[[ast.FunctionDef, bool], None]
    """It edits the syntax of a step or helper in place, and is told whether that is a user's."""
    step_names: Mapping[str, Any]
    """The functions that the edited syntax calls."""
    message_suffix: str
    """The words that end the message about a step that cannot be compiled."""


@lru_cache(maxsize=128)
def compile_step(
    arithmetic: StepArithmetic, step: Step, names: tuple[str, ...], own: bool
) -> Entry | str:
    """Return an entry that takes one step, and that returns nonzero if the step fails.

    `names` are the step's arguments after the point. `own` says that the step is a user's, so
    that its operations are checked and its loops are counted. If such a step cannot be compiled,
    the result is the end of a sentence that begins "Numba cannot compile".
    """
    try:
        entry = step_entry(arithmetic, step, names, own)
        entry.kernel.prepare()
    except Exception as error:  # Numba has many kinds, and lets others through
        if not own:
            raise
        return _blamed_place(str(error), step) + arithmetic.message_suffix
    return entry


def step_entry(
    arithmetic: StepArithmetic,
    step: Step,
    names: tuple[str, ...],
    own: bool,
    finder: Callable[[], Any] | None = None,
) -> Entry:
    """Return the entry of `compile_step`, without compiling it. `finder` is that of `Kernel`."""

    def edit(definition: ast.FunctionDef, scope: dict[str, Any]) -> None:
        if own:
            checked_syntax.check_meaning(definition, scope)
        arithmetic.rewrite(definition, own)
        if own:
            checked_syntax.check_operators(definition)
            count_iterations(definition)

    step_names = {**arithmetic.step_names, **checked_syntax.NAMES, "_iteration_": _check_iterations}
    # Whoever loads a compiled function imports the module that it names, so that must be ours.
    step_names["__name__"] = arithmetic.module
    rewriter = Rewriter(is_helper, edit, step_names, partial(subroutine, boundscheck=own))
    function = _entry_function(arithmetic, rewriter.copy(step), names)
    if own and rewriter.skipped:
        raise checked_syntax.Uncheckable
    frozen = frozen_into(function)
    if frozen:
        for each in (function, *frozen.subroutines):  # the names of compiled functions must differ
            each.__qualname__ += f"_{frozen.digest}"
    return Entry(
        function,
        arithmetic.point,
        name=("own_step" if own else f"{step.__module__}.{step.__name__}") + arithmetic.label,
        sources=frozen and source_digest(arithmetic.module),
        variant=frozen.digest if frozen else "",
        is_users=own,
        finder=finder,
    )


def _entry_function(arithmetic: StepArithmetic, step: Step, names: tuple[str, ...]) -> Any:
    """Return the generated function `take` around a step that is already rewritten."""
    arguments = [f"{name}={arithmetic.argument(name, k)}" for k, name in enumerate(names)]
    statement = arithmetic.statement.format(f"step({', '.join(['point', *arguments])})")
    scope = {**arithmetic.entry_names, "step": step, "__name__": arithmetic.module}
    exec(_ENTRY.format(statement=statement, failed=arithmetic.failed), scope)
    return scope["take"]


def _blamed_place(message: str, step: Step) -> str:
    """Return the innermost line of the user's file that Numba's long message names, or "it"."""
    file = getattr(getattr(step, "__code__", None), "co_filename", "")
    lines = re.findall(rf'{re.escape(file)}(?:", line | \()(\d+)', message) if file else []
    return f"line {lines[0]} of {file}" if lines else "it"


@borrowing
def _check_iterations(count: int) -> int:
    """Return the count of a user's loops, or raise if they seem to be endless."""
    if count > MOST_ITERATIONS:
        raise RuntimeError
    return count
