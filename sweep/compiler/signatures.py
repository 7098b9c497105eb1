"""The Numba types that a kernel's annotations stand for.

They say which version of the kernel is compiled ahead of its first call. An annotation is `int`,
`float`, `bool`, `None`, a contiguous array as in `sweep.arrays`, or a `NamedTuple` of those.
"""

from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np
from numba import from_dtype, types
from numpy.typing import NDArray

from sweep.arrays import Floats, Integers, Mask

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none}
_ITEMS: dict[Any, type] = {
    Floats: np.float64,
    Integers: np.int64,
    Mask: np.bool_,
    NDArray[np.uint32]: np.uint32,
}
"""The type of an array's items. Releases of NumPy differ in how `NDArray` would give it away."""


def declared_types(function: Callable[..., Any]) -> tuple[Any, ...]:
    """Return the types of a function's arguments, or of a `NamedTuple`'s fields."""
    hints = get_type_hints(function, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def declared_result(function: Callable[..., Any]) -> Any:
    """Return the type of what a function returns."""
    return _numba_type(get_type_hints(function, include_extras=True)["return"])


def _numba_type(hint: Any) -> Any:
    if hint in _NUMBERS:
        return _NUMBERS[hint]
    if hasattr(hint, "_fields"):
        return types.BaseTuple.from_types(declared_types(hint), hint)
    array, *notes = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    axes = notes[0] if notes else 1
    item = notes[1] if len(notes) > 1 else _ITEMS[array]
    return types.Array(from_dtype(np.dtype(item)), axes, "C")
