"""The decorators of all compiled code.

| decorator    | for a function that                                                  |
|--------------|----------------------------------------------------------------------|
| `kernel`     | Python calls. It is kept on disk, with everything that it calls      |
| `subroutine` | kernels call, and that Python can call too                           |
| `inline`     | is so small that it should be compiled into each caller              |
| `internal`   | only compiled code calls                                             |
| `borrowing`  | only compiled code calls, and that allocates nothing                 |

`structs.entry` is one more, for a function of a struct that is called by its address.

Fast-math is never on: it lets the vector body and the scalar tail of a loop round differently, and
then a result depends on its place in a batch. Code that wants a fused product calls `fma`.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba import extending

from sweep.compiler.activity import check_permission, compilation
from sweep.compiler.cache import KernelFiles

try:
    from sweep.compiler import private
except ImportError:
    private = None  # type: ignore[assignment]

Function = TypeVar("Function", bound=Callable[..., Any])

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic
"""Numba's decorator, typed so that callers need not pass the context that Numba supplies."""

_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
"""The options of a function that only compiled code calls."""


def kernel(function: Function) -> Function:
    """Compile an entry point on its first call, once per installation. It releases the GIL."""
    if private and not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        with suppress(TypeError):
            return cast(Function, private.dispatcher(function, _OPTIONS, KernelFiles(function)))
    return subroutine(function)


def c_function(function: Callable[[Any], int], argument: Any, files: KernelFiles | None) -> Any:
    """Compile a function at once, as `numba.cfunc` does, and keep it in `files` if they are given.

    It takes one value of the Numba type `argument`, and returns an integer.
    """
    signature = numba.int64(argument)
    options: dict[str, Any] = {"error_model": "numpy"}
    if private and files:
        with suppress(AttributeError, TypeError):
            return private.c_function(function, signature, options, files)
    check_permission()
    with compilation():
        return numba.cfunc(signature, **options)(function)


def inline(function: Function) -> Function:
    """Compile a small helper into each of its callers."""
    return cast(Function, numba.jit(**_OPTIONS, forceinline=True)(function))


def subroutine(function: Function) -> Function:
    """Compile a larger helper once; it is cached as part of the kernels that call it."""
    return cast(Function, numba.jit(**_OPTIONS)(function))


def internal(function: Function, **options: Any) -> Function:
    """Compile a helper that only compiled code calls. Without a wrapper it compiles sooner."""
    return cast(Function, numba.jit(**INTERNAL, **options)(function))


def borrowing(function: Function) -> Function:
    """Compile a helper that allocates nothing and that only compiled code calls.

    It counts no references to its arrays, which would cost an atomic operation each per call.
    """
    return internal(function, **(private.UNCOUNTED if private else {}))


@intrinsic
def fma(_context: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c with one rounding. For compiled code only."""
    real = numba.float64
    return real(real, real, real), lambda _c, builder, _s, arguments: builder.fma(*arguments)
