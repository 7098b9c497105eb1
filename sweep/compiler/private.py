"""The only user of Numba's private names, which keep compiled code on disk and save time.

Importing this fails if a release of Numba has dropped one of them. `decorators` then compiles
through the public interface, once in every process.
"""

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUTargetOptions
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.serialize import dumps
from numba.core.typing.templates import AttributeTemplate, infer_getattr

from sweep.compiler.activity import check_permission, compilation
from sweep.compiler.cache import KernelFiles

UNCOUNTED = {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}
"""The option that turns off reference counting."""

_INTERFACE_CHANGED = (AttributeError, TypeError)
"""What a private method of Numba raises if it is gone, or takes other arguments."""


class _Cache(NullCache):
    """The files of one function, behind the interface that a dispatcher expects."""

    def __init__(self, files: KernelFiles) -> None:
        self.files = files

    @property
    def cache_path(self) -> Any:
        return self.files.folder

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Of workers that start together one compiles, and the others wait and load its result."""
        with compilation(), global_compiler_lock, self.files.locked():
            yield

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(*_INTERFACE_CHANGED):
            target_context.refresh()
            if payload := self.files.read(_variant(sig)):
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        check_permission()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(*_INTERFACE_CHANGED):
            if not cres.library.has_dynamic_globals:
                self.files.write(_variant(sig), dumps(cres._reduce()))


def _variant(sig: Any) -> object:
    """Return what tells compiled versions of one source apart: the types and the processor."""
    return sig, cpu_target.target_context.codegen().magic_tuple()


class _Dispatcher(CPUDispatcher):
    """Numba's compiled function, which holds the cache's lock while it loads or compiles."""

    _cache: _Cache

    def compile(self, sig: Any) -> Any:
        with self._cache.compiling():
            return super().compile(sig)


def type_attributes(owner: type, resolve: Callable[[Any, str], Any]) -> None:
    """Tell Numba the attributes of all types of the class `owner`.

    `resolve(type, name)` returns the type of an attribute, or None if there is no such attribute.
    """

    @infer_getattr
    class _(AttributeTemplate):
        key = owner
        generic_resolve = staticmethod(resolve)  # type: ignore[assignment]


def dispatcher(function: Callable[..., Any], options: dict[str, Any], files: KernelFiles) -> Any:
    """Return what `numba.jit` would, with the files as its cache."""
    compiled = _Dispatcher(function, locals={}, targetoptions=dict(options))
    compiled._cache = _Cache(files)
    return compiled


def c_function(
    function: Callable[..., Any], signature: Any, options: dict[str, Any], files: KernelFiles
) -> Any:
    """Return what `numba.cfunc` would, with the files as its cache."""
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, dict(options))
    compiled._cache = cache = _Cache(files)
    with cache.compiling():
        compiled.compile()
    return compiled
