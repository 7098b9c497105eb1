"""Compile a function, and turn the result into bytes and back.

A *result* is Numba's `CompileResult`: the machine code of one function for one list of types.
"""

import gc
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import numba
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.environment import lookup_environment
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from sweep.compiler.private.linking import WholePipeline, overloads_as_parts

_INTERFACE_CHANGED = (AttributeError, TypeError)
"""What a private method of Numba raises if it is gone, or takes other arguments."""


def processor() -> object:
    """Return Numba's description of the processor that it compiles for."""
    return cpu_target.target_context.codegen().magic_tuple()


def get_ready() -> None:
    """Have Numba import all that it needs before it compiles or loads anything."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def compiled(
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    options: dict[str, Any],
    *,
    in_c: bool,
    is_users: bool,
) -> Any:
    """Compile a function. With `in_c` it returns an integer, and is to be called by its address."""
    get_ready()
    linking = nullcontext() if is_users else overloads_as_parts()
    with global_compiler_lock, _without_collecting(), linking:
        return _with_room_for_frames(lambda: _compiled(function, arguments, options, in_c))


def _with_room_for_frames(work: Callable[[], Any]) -> Any:
    """Call a function in one large chunk of Python's stack of frames.

    Python maps a new chunk of 16 kB when a call does not fit the last, and unmaps it on return.
    Numba's deep recursion does that 300,000 times, which takes a sixth of a compilation. The frame
    of this function is made just over 512 kB, so it gets a chunk of 1 MB with half left free.
    """
    return work()


_with_room_for_frames.__code__ = _with_room_for_frames.__code__.replace(co_stacksize=2**16)


def _compiled(
    function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any], in_c: bool
) -> Any:
    result: Any
    if in_c:
        signature = arguments, numba.int64
        callback: Any = CFunc(function, signature, {}, options, pipeline_class=WholePipeline)
        result = callback._compile_uncached()
    else:
        dispatcher: Any = numba.jit(**options, pipeline_class=WholePipeline)(function)
        dispatcher.compile(arguments)
        result = dispatcher.overloads[arguments]
    result.library._ensure_finalized()
    # Code that needs the interpreter, as `print` does, finds it through an "environment".
    for variable in result.library._final_module.global_variables:
        if (environment := lookup_environment(variable.name)) is not None:
            result.library.codegen.set_env(variable.name, environment)
    return result


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Suspend the garbage collector, which would take a tenth of the time of a compilation."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def to_bytes(result: Any) -> bytes | None:
    """Return a result as bytes, or None if it holds addresses that only this process can use."""
    with global_compiler_lock, suppress(*_INTERFACE_CHANGED):
        if not result.library.has_dynamic_globals:
            return bytes(dumps(result._reduce()))
    return None


def from_bytes(payload: bytes) -> Any:
    """Return the result that `to_bytes` was given, or None if this Numba cannot load it."""
    get_ready()
    with global_compiler_lock, suppress(*_INTERFACE_CHANGED):
        return CompileResult._rebuild(cpu_target.target_context, *pickle.loads(payload))
    return None
