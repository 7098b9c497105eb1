"""Describe everything that Numba freezes into a function, so that its code can be kept on disk.

Numba takes each global that a function names for a constant. So the source of a user's step does
not determine its code: the module may have read a file, or drawn a random number. With

    SHRINK = float(os.environ["SHRINK"])

    def step(point):
        return SHRINK * point.affine

the description holds the bytecode of `step`, and the value that `SHRINK` has in this process. Only
values that are fully understood are described. One of any other kind makes the function unfit for
the cache, since stale code would give wrong numbers without a word.
"""

import sys
from enum import Enum
from hashlib import blake2b
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple, cast

import numpy as np

from sweep.compiler.kernels import private
from sweep.compiler.sources import digest, source_digest

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
_VERSIONED = {"numpy", "numba", *sys.stdlib_module_names}
"""The packages whose functions are known by name, since a kernel's file names their versions."""
_PACKAGE = __name__.partition(".")[0]
_INSTALLATION = str(Path(__file__).parents[1])
_LARGEST_ARRAY_BYTES = 10**6
"""Numba copies an array up to this size into the code. Of a larger one it keeps the address."""


class _Unknown(Exception):
    """A value cannot be described."""


class Frozen(NamedTuple):
    """What has gone into a function."""

    digest: str
    """This changes with any of it."""
    subroutines: list[FunctionType]
    """The Python functions of the compiled functions that it calls, directly or not."""


def frozen_into(function: FunctionType) -> Frozen | None:
    """Describe a function that is about to be compiled, or return None if that is impossible."""
    if not private:
        return None
    walk = _Walk(set())
    try:
        # One function can pass a module to another, which then reads an attribute of it. So the
        # walk is repeated until it has looked in every module for every name that any code uses.
        while True:
            known, description = len(walk.names), walk.function(function)
            if len(walk.names) == known:
                break
            walk = _Walk(walk.names)
    except _Unknown:
        return None
    for module, name in private.overloads():
        if name in walk.names and _top(module) not in ("numba", _PACKAGE):
            return None  # somebody has taught Numba a version of it, whose code is not seen here
    sources = [source_digest(module) for module in sorted(walk.own_modules)]
    return Frozen(digest(description, sources), walk.subroutines)


class _Walk:
    """One pass over the values that a function can reach, which it describes in plain values."""

    def __init__(self, names: set[str]) -> None:
        self.names = names
        """The names and the texts in all the code so far. Any of them may name an attribute."""
        self.own_modules: set[str] = set()
        """The modules of this package whose functions are known by their names."""
        self.subroutines: list[FunctionType] = []
        self._seen: dict[int, int] = {}
        """The number of each function and module so far, by its id. It ends recursion."""

    def function(self, function: FunctionType) -> object:
        used = sorted(_names(function.__code__))
        self.names.update(used)
        scope = function.__globals__
        return (
            self.value(function.__code__),
            self.value(function.__defaults__),
            self.value(tuple((function.__kwdefaults__ or {}).items())),
            [self.value(cell.cell_contents) for cell in function.__closure__ or ()],
            [(name, self.value(scope[name])) for name in used if name in scope],
        )

    def value(self, value: Any) -> object:
        kind = type(value)
        if kind in _PLAIN:
            return repr(value) if value == value else np.array(value).tobytes()  # a NaN has a sign
        if isinstance(value, np.generic | np.ndarray):
            return _array(value)
        if isinstance(value, np.dtype):
            return repr(value)
        if isinstance(value, tuple):
            return getattr(kind, "_fields", None), [self.value(item) for item in value]
        if kind is frozenset:
            return sorted(repr(self.value(item)) for item in value)
        if isinstance(value, Enum):
            return value.name, self._class(kind)
        if isinstance(value, CodeType):
            return self._code(value)
        if id(value) in self._seen:
            return self._seen[id(value)]
        self._seen[id(value)] = len(self._seen)
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, private.Function) and not _is_importable(value):
            self.subroutines.append(function := cast(FunctionType, value.py_func))
            return sorted(value.targetoptions.items()), self.function(function)
        return self._class(value) if isinstance(value, type) else self._by_name(value)

    def _code(self, code: CodeType) -> object:
        """Describe code. Its lines count, since the cache also keeps messages that name them."""
        arguments = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
        names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
        lines = code.co_filename.removeprefix(_INSTALLATION), list(code.co_lines())
        program = code.co_code, code.co_exceptiontable, self.value(code.co_consts)
        return arguments, names, lines, program

    def _module(self, module: ModuleType) -> object:
        """Describe the attributes of a module that any function may read."""
        held = {name: vars(module)[name] for name in sorted(self.names & vars(module).keys())}
        if _top(module.__name__) not in _VERSIONED:
            if "__getattr__" in vars(module) or type(module) is not ModuleType:
                raise _Unknown  # it may compute any attribute
            return [(name, self.value(value)) for name, value in held.items()]
        # Whether a library's submodule is there depends on what this process has imported.
        kept = {name: value for name, value in held.items() if not isinstance(value, ModuleType)}
        return module.__name__, [(name, self.value(value)) for name, value in kept.items()]

    def _class(self, kind: type) -> object:
        """Describe a class that Numba can use: an enumeration, a named tuple, or an exception."""
        if issubclass(kind, Enum):
            members = [(name, self.value(each.value)) for name, each in kind.__members__.items()]
            return members, issubclass(kind, int)
        if issubclass(kind, tuple) and hasattr(kind, "_fields"):
            return kind._fields, self.value(getattr(kind.__new__, "__defaults__", None))
        if issubclass(kind, Exception):
            return kind.__qualname__  # the step has failed, and Python will run it again
        return self._by_name(kind)

    def _by_name(self, value: Any) -> object:
        """Describe a function or a class of a library whose version or source is in the key."""
        module = "numpy" if isinstance(value, np.ufunc) else getattr(value, "__module__", None)
        name = getattr(value, "__name__", None)
        if isinstance(value, np.ufunc) and value is not getattr(np, value.__name__, None):
            raise _Unknown  # another library's
        if not (callable(value) and isinstance(module, str) and isinstance(name, str)):
            raise _Unknown
        if _top(module) == _PACKAGE:
            self.own_modules.add(module)
        elif _top(module) not in _VERSIONED:
            raise _Unknown
        self.names.add(name)
        return module, getattr(value, "__qualname__", name)


def _is_importable(function: Any) -> bool:
    """Tell whether a function stands in its module, as a rewritten copy does not."""
    return getattr(sys.modules.get(function.__module__), function.__name__, None) is function


def _array(value: Any) -> object:
    array = np.asarray(value)
    is_contiguous = array.flags.c_contiguous or array.flags.f_contiguous
    if array.dtype.hasobject or array.nbytes > _LARGEST_ARRAY_BYTES or not is_contiguous:
        raise _Unknown
    layout = type(value).__name__, repr(array.dtype), array.shape, array.flags.c_contiguous
    return layout, blake2b(array.tobytes()).digest()


def _names(code: CodeType) -> set[str]:
    """Return the globals and attributes that code names, and its texts, for `getattr`."""
    names = set(code.co_names)
    constants = list(code.co_consts)
    for constant in constants:  # the list grows as it is walked
        if isinstance(constant, CodeType):
            names |= _names(constant)
        elif isinstance(constant, tuple):
            constants += constant
        elif isinstance(constant, str):
            names.add(constant)
    return names


def _top(module: str) -> str:
    return module.partition(".")[0]
