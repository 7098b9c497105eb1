"""Giving a Numba type the attributes and methods that plain functions define."""

from collections.abc import Callable
from typing import Any

from numba import extending, types

Function = Callable[..., Any]


class Members:
    """Each decorator takes a function whose first argument is the object."""

    def __init__(self, kind: type, options: dict[str, Any]) -> None:
        self._kind, self._options = kind, options

    def attribute(self, function: Function) -> None:
        overload = extending.overload_attribute(self._kind, function.__name__, **self._options)
        overload(lambda point: function)

    def method(self, function: Function) -> None:
        def choose(*_arguments: Any, **_keywords: Any) -> Function:
            return function

        choose.__wrapped__ = function  # type: ignore[attr-defined]
        extending.overload_method(self._kind, function.__name__, **self._options)(choose)

    def setter(self, name: str) -> Callable[[Function], None]:
        """Say what assigning to an attribute does."""

        def register(function: Function) -> None:
            function.__qualname__ = f"set_{name}"  # compiled names must differ

            @extending.lower_setattr(self._kind, name)
            def _(context: Any, builder: Any, signature: Any, values: Any) -> None:
                context.compile_internal(builder, function, types.none(*signature.args), values)

        return register
