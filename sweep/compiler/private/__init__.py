"""The only user of Numba's private names, which keep compiled code on disk and save time.

- `results` compiles a function, and turns the result into bytes and back.
- `linking` sees to it that a function which only compiled code calls costs little to compile.
- `addresses` lets one kernel call another without compiling it again.
- `dispatchers` holds the objects that stand for compiled functions in Python.

Importing this fails if a release of Numba has dropped one of those names. `decorators` then
compiles through the public interface, once in every process.
"""

from collections.abc import Callable
from typing import Any

from numba.core.cpu import CPUTargetOptions
from numba.core.typing.templates import AttributeTemplate, builtin_registry, infer_getattr

from sweep.compiler.private.addresses import Slot, called_by_address, fill_slot
from sweep.compiler.private.dispatchers import Callee, Function
from sweep.compiler.private.linking import PartPipeline
from sweep.compiler.private.results import compiled, from_bytes, get_ready, processor, to_bytes

__all__ = [
    "UNCOUNTED",
    "Callee",
    "Function",
    "PartPipeline",
    "Slot",
    "called_by_address",
    "compiled",
    "fill_slot",
    "from_bytes",
    "get_ready",
    "overloads",
    "processor",
    "to_bytes",
    "type_attributes",
]

if not hasattr(CPUTargetOptions, "_nrt"):
    raise ImportError("Numba has no option for counting references")

UNCOUNTED = {"_nrt": False}
"""The option that turns off reference counting."""


def type_attributes(owner: type, resolve: Callable[[Any, str], Any]) -> None:
    """Tell Numba the attributes of all types of the class `owner`.

    `resolve(type, name)` returns the type of an attribute, or None if there is no such attribute.
    """

    @infer_getattr
    class _(AttributeTemplate):
        key = owner
        generic_resolve = staticmethod(resolve)  # type: ignore[assignment]


def overloads() -> list[tuple[str, str]]:
    """Return who has used Numba's `overload` for what: a module, and a function or attribute."""
    return [
        (template._overload_func.__module__ or "numba", _name(template))  # its own may have none
        for template in (*builtin_registry.functions, *builtin_registry.attributes)
        if hasattr(template, "_overload_func")
    ]


def _name(template: Any) -> str:
    return str(getattr(template, "_attr", None) or getattr(template.key, "__name__", ""))
