"""Calls from one kernel to another that go by address, so that the callee is compiled only once.

The caller's code reads the address from a *slot*, which is a variable of the process that the
loader knows by name. Whoever loads the caller must fill its slots before it runs.
"""

import ctypes
from typing import Any

from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils
from numba.core.registry import cpu_target

_PREFIX = "sweep_slot."
_slots: dict[str, ctypes.c_void_p] = {}


class Slot:
    """The place for the address of the kernel `name`, which has these types."""

    def __init__(self, name: str, arguments: tuple[Any, ...], returned: Any) -> None:
        self._symbol, self._arguments, self._returned = _PREFIX + name, arguments, returned
        binding.add_symbol(
            self._symbol, ctypes.addressof(_slots.setdefault(name, ctypes.c_void_p()))
        )

        @extending.intrinsic
        def call(_context: Any, *given: Any) -> Any:
            return returned(types.StarArgTuple.from_types(given)), self._lower

        self._call = call

    def numba_type(self) -> Any:
        """Return the type of a function that calls through this slot."""
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(self._call)

    def _lower(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(cgutils.unpack_tuple(builder, values[0]), signature.args[0], strict=True)
        arguments = [
            context.cast(builder, value, kind, declared)
            for (value, kind), declared in zip(given, self._arguments, strict=True)
        ]
        convention, module = context.call_conv, builder.module
        pointer = convention.get_function_type(self._returned, self._arguments).as_pointer()
        slot = module.globals.get(self._symbol) or ir.GlobalVariable(module, pointer, self._symbol)
        status, result = convention.call_function(
            builder, builder.load(slot), self._returned, self._arguments, arguments
        )
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result


def called_by_address(result: Any) -> list[str]:
    """Return the names of the kernels whose slots a compiled function reads."""
    names = (each.name for each in result.library._get_module_for_linking().global_variables)
    return [name.removeprefix(_PREFIX) for name in names if name.startswith(_PREFIX)]


def fill_slot(name: str, result: Any) -> None:
    """Put the address of a kernel's compiled function into its slot."""
    _slots[name].value = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
