"""The decorators of all compiled code.

| decorator    | for a function that                                                  |
|--------------|----------------------------------------------------------------------|
| `kernel`     | Python calls. It is kept on disk, with everything that it calls      |
| `subroutine` | kernels call                                                         |
| `inline`     | is so small that it should be compiled into each caller              |
| `borrowing`  | kernels call, and that allocates nothing                             |

Two more make functions that are called by their addresses: `shared_kernel`, and `structs.entry`.
A test can call any of them from Python. But only kernels and entries are then kept on disk, so the
product's own Python calls no others.

Fast-math is never on: it lets the vector body and the scalar tail of a loop round differently, and
then a result depends on its place in a batch. Code that wants a fused product calls `fma`.
"""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import extending

from sweep.compiler.kernels import Kernel, declare, private
from sweep.compiler.signatures import declared_result, declared_types
from sweep.compiler.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic
"""Numba's decorator, typed so that callers need not pass the context that Numba supplies."""

_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "forceinline": False,
}
INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
"""The options of an `overload`, which only compiled code can call."""
if private:
    INTERNAL["pipeline_class"] = private.PartPipeline

_IS_PLAIN = not private or numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def kernel(function: Function, *, is_shared: bool = False) -> Function:
    """Compile a function that Python calls, once per installation. It releases the GIL.

    Its annotations must give the exact types of its arguments; see `signatures`. A call with
    other types works, but compiles a second version, which `sweep compile` cannot foresee.
    """
    if _IS_PLAIN:
        return subroutine(function)
    name, sources = f"{function.__module__}.{function.__name__}", source_digest(function.__module__)

    def version(arguments: tuple[Any, ...]) -> Kernel:
        return Kernel(function, arguments, _OPTIONS, in_c=False, name=name, sources=sources)

    declared = declare(version(declared_types(function)))

    def result_for(arguments: tuple[Any, ...]) -> Any:
        if arguments == declared.arguments:
            return declared.result()
        # Python hides this kind of warning from users, and the tests take it for an error.
        message = f"{name} is called with the undeclared types {arguments}"
        warnings.warn(message, ResourceWarning, stacklevel=2)
        return version(arguments).result()

    slot = private.Slot(name, declared.arguments, declared_result(function)) if is_shared else None
    return cast(Function, private.Function(function, _OPTIONS, result_for, slot))


def shared_kernel(function: Function) -> Function:
    """Compile a large kernel that other kernels call too. They call it by its address.

    So it is not compiled again into each of them. Its result needs an exact annotation as well.
    """
    return kernel(function, is_shared=True)


def subroutine(function: Function, **options: Any) -> Function:
    """Compile a function as a part of each kernel that calls it. `options` are Numba's."""
    options = _OPTIONS | options
    if _IS_PLAIN:
        return cast(Function, numba.jit(**options)(function))

    def result_for(arguments: tuple[Any, ...]) -> Any:
        return Kernel(function, arguments, options, in_c=False, name="", sources=None).result()

    return cast(Function, private.Function(function, options, result_for))


def inline(function: Function) -> Function:
    """Compile a small function into each of its callers."""
    return subroutine(function, forceinline=True)


def borrowing(function: Function) -> Function:
    """Compile a subroutine that allocates nothing.

    It counts no references to its arrays, which would cost an atomic operation each per call.
    """
    return subroutine(function, **(private.UNCOUNTED if private else {}))


@intrinsic
def fma(_context: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c with one rounding. For compiled code only."""
    real = numba.float64
    return real(real, real, real), lambda _c, builder, _s, arguments: builder.fma(*arguments)
