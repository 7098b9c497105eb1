"""A kernel: one function, compiled for one list of types, and kept in one file of the cache."""

import sys
from collections.abc import Callable
from functools import cached_property, partial
from pkgutil import resolve_name
from typing import Any

import llvmlite
import numba
import numpy as np

from sweep.compiler import cache, host
from sweep.compiler.activity import compilation
from sweep.compiler.idle_cores import Buildable
from sweep.compiler.sources import digest
from sweep.compiler.supply import supply

try:
    from sweep.compiler import private
except ImportError:
    private = None  # type: ignore[assignment]

_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML")
"""The settings of Numba that change the code which it makes."""
_REFUSED = b"refused\n"
"""A file that begins like this holds Numba's reason for not compiling a user's function."""
_PASSING_TROUBLE = (MemoryError, OSError, RecursionError, Warning)
"""These errors say nothing about the function, and may not happen at the next try."""

_declared: dict[str, "Kernel"] = {}
"""The kernels of all modules that have been imported, by their names."""


class Kernel:
    """A function for arguments of these Numba types, which is compiled only if no cache has it.

    With `in_c` it is called by its address, and otherwise from Python. Its file is named after
    `name`, the digest `sources`, and `variant`, which is whatever else has gone into it. Without
    `sources` there is no file. If Numba cannot compile a function that `is_users`, the file keeps
    the reason. Another process gets the same kernel by importing `name`, or by calling `finder`.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        options: dict[str, Any],
        *,
        in_c: bool,
        name: str,
        sources: str | None,
        variant: str = "",
        is_users: bool = False,
        finder: "Callable[[], Kernel] | None" = None,
    ) -> None:
        self.name, self.arguments = name, arguments
        self._function, self._options, self._in_c = function, options, in_c
        self._sources, self._variant = sources if private else None, variant
        self._is_users = is_users
        self._result: Any = None
        self._finder = finder or partial(_find, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._finder, ()

    @cached_property
    def file(self) -> str:
        """Its name in the cache, which changes with everything that the code depends on."""
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = [getattr(numba.config, setting, None) for setting in _SETTINGS]
        machine = private.processor(), host.CONSTANTS
        variant = digest(self.arguments, self._variant, versions, settings, machine)
        return f"{self.name}-{self._sources}-{variant}.kernel"

    def is_ready(self) -> bool:
        """Tell whether it can be had without compiling."""
        return self._result is not None or self._cached() is not None

    def prepare(self) -> None:
        """See that it is compiled, but leave it on disk. Raise an error if Numba refuses it."""
        if self._sources:
            supply(self)
        if self._result is not None:
            return
        if (payload := self._cached()) is None:
            with compilation():
                self.build()
        elif payload.startswith(_REFUSED):
            raise numba.NumbaError(payload.removeprefix(_REFUSED).decode())

    def result(self) -> Any:
        """Return the compiled function in Numba's form, from memory, from the cache, or anew."""
        self.prepare()
        if self._result is None and (payload := self._cached()):
            self._result = private.from_bytes(payload)
        if self._result is None:
            with compilation():
                self.build()
        for name in private.called_by_address(self._result) if private else ():
            private.fill_slot(name, _declared[name].result())
        return self._result

    def address(self) -> int:
        """Return the address of a kernel that is `in_c`."""
        result = self.result()
        if not private:
            return int(result.address)
        return int(result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name))

    def build(self) -> None:
        """Compile it in this thread, and put it into the cache."""
        if not private:
            signature = numba.int64(*self.arguments)
            self._result = numba.cfunc(signature, **self._options)(self._function)
            return
        try:
            result = private.compiled(
                self._function,
                self.arguments,
                self._options,
                in_c=self._in_c,
                is_users=self._is_users,
            )
        except Exception as error:  # Numba has many kinds, and lets others through
            if self._sources and self._is_users and not isinstance(error, _PASSING_TROUBLE):
                cache.write(self.file, _REFUSED + str(error).encode(errors="replace"))
            raise
        if self._sources and (payload := private.to_bytes(result)):
            cache.write(self.file, payload)
        self._result = self._result or result  # another thread may be running the earlier one

    def _cached(self) -> bytes | None:
        return cache.read(self.file) if self._sources else None


def declare(kernel: Kernel) -> Kernel:
    """Make a kernel known to `kernels_in`."""
    _declared[kernel.name] = kernel
    return kernel


def kernels_in(*packages: str) -> list[Buildable]:
    """Return the kernels that have been imported with these names or below them, in that order."""
    declared = _declared.copy()  # another thread may be importing more
    found = (k for p in packages for name, k in declared.items() if f"{name}.".startswith(f"{p}."))
    return list(dict.fromkeys(found)) if private else []


def _find(name: str) -> Kernel:
    resolve_name(name)  # importing its module declares it
    return _declared[name]
