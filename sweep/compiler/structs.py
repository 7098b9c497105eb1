"""Objects that Python builds and compiled code works on, each passed as a single pointer.

A subclass of `Struct` declares its fields, and both sides read them as attributes:

    class Total(Struct):
        values = array()
        sum = real()

    @entry(Total)
    def add_up(total):
        total.sum = total.values.sum()
        return 0

    add_up(Total(values=np.ones(3)))

A struct's arrays live as long as the Python object does, so compiled code counts no references to
them. It may assign to numbers, and assigning to an array copies into it. Only Python can replace an
array or a nested struct, and only between calls, unless the field is `replaceable`.
"""

import ctypes
from collections.abc import Callable
from functools import cache, cached_property, reduce
from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype, types

from sweep.compiler.decorators import intrinsic
from sweep.compiler.kernels import Kernel, declare, private
from sweep.compiler.sources import source_digest

_WORD = ir.IntType(64)
_POINTER = ir.IntType(8).as_pointer()
_ENTRY_OPTIONS = {"error_model": "numpy"}


class _Field:
    """The descriptor of a field that holds an array or a nested struct.

    A struct's memory is a row of 64-bit words. An array takes one for its address and one for the
    length of each axis, and a nested struct one for its address.
    """

    def __init__(self, kind: Any, dtype: Any = None) -> None:
        self.kind, self.dtype, self.fixed = kind, dtype, True
        """`kind` is the Numba type. A `fixed` field never changes while compiled code runs."""
        self.words, self.offset = 1 + getattr(kind, "ndim", 0), 0
        """The field takes `words` words, from the word `offset` on."""

    def __set_name__(self, _owner: type, name: str) -> None:
        self.name = name

    def __get__(self, struct: Any, _owner: type) -> Any:
        return struct._held[self.name]

    def __set__(self, struct: Any, value: Any) -> None:
        if isinstance(value, Struct):
            words = [value.address]
        else:
            assert value.flags.c_contiguous and value.dtype == self.dtype
            words = [value.ctypes.data, *value.shape]
        struct._words[self.offset : self.offset + self.words] = words
        struct._held[self.name] = value


class _Number(_Field):
    """The descriptor of a number, which lies in its word. `view` names the array that reads it."""

    def __init__(self, kind: Any, view: str) -> None:
        super().__init__(kind)
        self.view, self.fixed = view, False

    def __get__(self, struct: Any, _owner: type) -> Any:
        return getattr(struct, self.view).item(self.offset)

    def __set__(self, struct: Any, value: Any) -> None:
        getattr(struct, self.view)[self.offset] = value


def integer() -> Any:
    """Declare an int64 field. It also serves for a truth value or an address."""
    return _Number(types.int64, "_words")


def real() -> Any:
    """Declare a float64 field."""
    return _Number(types.float64, "_reals")


def array(dtype: Any = np.float64, ndim: int = 1) -> Any:
    """Declare a field that holds a C-contiguous array."""
    return _Field(types.Array(from_dtype(np.dtype(dtype)), ndim, "C"), dtype)


def nested(struct: "type[Struct]") -> Any:
    """Declare a field that holds another struct."""
    return _Field(struct.type)


def replaceable(struct: "type[Struct]") -> Any:
    """Declare a nested struct that Python may replace while it is called from compiled code."""
    field = nested(struct)
    field.fixed = False
    return field


class StructType(types.Type):
    """The Numba type of one subclass of `Struct`.

    `fields` gives each field's offset in words and its type. `changing` names those that are not
    fixed, and so must be loaded anew at each use.
    """

    def __init__(self, name: str, fields: dict[str, tuple[int, Any]], changing: set[str]) -> None:
        self.fields, self.changing = fields, changing
        super().__init__(name)


class Struct:
    """The base of all structs. Fields are given by keyword, and numbers that are not start at zero.

    ``class P(Struct, kind=T)`` gives P a subclass T of `StructType`, so that `members` can add
    methods to P alone.
    """

    type: ClassVar[StructType]
    """The Numba type of this class."""
    _size: ClassVar[int]
    """The number of words in its memory."""

    def __init_subclass__(cls, kind: Any = StructType) -> None:
        cls._size, fields = 0, {}
        for name, field in vars(cls).items():
            if isinstance(field, _Field):
                assert name != "address", "that is the struct's own"
                field.offset, fields[name] = cls._size, (cls._size, field.kind)
                cls._size += field.words
                if not private:
                    _overload(name)
        extending.register_model(kind)(extending.models.OpaqueModel)
        changing = {name for name in fields if not vars(cls)[name].fixed}
        cls.type = kind(f"{cls.__module__}.{cls.__name__}", fields, changing)

    def __init__(self, **values: Any) -> None:
        self._words = np.zeros(self._size, dtype=np.int64)
        self._reals = self._words.view(np.float64)
        self._held: dict[str, Any] = {}
        """The arrays and nested structs, which this keeps alive."""
        self.address: int = self._words.ctypes.data
        for name, value in values.items():
            setattr(self, name, value)


class Entry:
    """A compiled function from a struct to an integer, which Python and compiled code can call.

    A call through its `address` costs a nanosecond, and spares the caller from being compiled
    again with it. It is compiled on first use, and releases the GIL. `naming` is passed on to its
    `Kernel`.
    """

    def __init__(self, function: Any, struct: type[Struct], **naming: Any) -> None:
        self.kernel = Kernel(function, (struct.type,), _ENTRY_OPTIONS, in_c=True, **naming)

    @cached_property
    def address(self) -> int:
        """The address of the machine code, for `call`."""
        return self.kernel.address()

    @cached_property
    def _pointer(self) -> Any:
        return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(self.address)

    def __call__(self, struct: Struct) -> int:
        return int(self._pointer(struct.address))


def entry(struct: type[Struct]) -> Callable[[Callable[[Any], int]], Entry]:
    """Make a function an `Entry` that is compiled once per installation."""

    def decorate(function: Callable[[Any], int]) -> Entry:
        module = function.__module__
        made = Entry(
            function, struct, name=f"{module}.{function.__name__}", sources=source_digest(module)
        )
        declare(made.kernel)
        return made

    return decorate


@intrinsic
def call(_context: Any, address: Any, struct: Any) -> Any:
    """Call the `Entry` at this address, with a struct or the address of one."""

    def lower(_target: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_WORD, [_POINTER]).as_pointer()
        argument = (
            values[1] if values[1].type == _POINTER else builder.inttoptr(values[1], _POINTER)
        )
        return builder.call(builder.inttoptr(values[0], kind), [argument])

    return types.int64(types.int64, struct), lower


if private:
    private.type_attributes(StructType, lambda kind, name: kind.fields.get(name, (0, None))[1])


@cache
def _overload(name: str) -> None:
    """Make a field known through Numba's public interface, which is slower to compile."""

    @intrinsic
    def read(_context: Any, struct: Any) -> Any:
        return struct.fields[name][1](struct), lambda c, b, _s, v: _get(c, b, struct, v[0], name)

    @extending.overload_attribute(StructType, name)
    def _(struct):  # type: ignore[no-untyped-def]
        return (lambda struct: read(struct)) if name in struct.fields else None


def _slot(builder: Any, struct: Any, offset: int, kind: Any) -> Any:
    """Return a pointer to one word of a struct, as a value of the LLVM type `kind`."""
    return builder.bitcast(builder.gep(struct, [_WORD(8 * offset)]), kind.as_pointer())


@extending.lower_getattr_generic(StructType)
def _get(context: Any, builder: Any, owner: StructType, struct: Any, name: str) -> Any:
    """Emit the code that reads a field. An array is a view that nobody owns."""
    offset, kind = owner.fields[name]
    if name in owner.changing:
        return builder.load(_slot(builder, struct, offset, context.get_value_type(kind)))

    def fixed(place: int, llvm: Any) -> Any:
        """Load a word that compiled code never changes, so that loops can keep it in a register."""
        value = builder.load(_slot(builder, struct, offset + place, llvm))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, StructType):
        return fixed(0, _POINTER)
    # Numba's `populate_array` would emit three times as much code, at every use of a field.
    item = context.get_data_type(kind.dtype)
    shape = [fixed(1 + axis, _WORD) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    place = context.data_model_manager[kind].get_field_position
    view = context.get_constant_null(kind)
    view = builder.insert_value(view, fixed(0, item.as_pointer()), place("data"))
    view = builder.insert_value(view, reduce(builder.mul, shape), place("nitems"))
    view = builder.insert_value(view, strides[-1], place("itemsize"))
    for axis in range(kind.ndim):
        view = builder.insert_value(view, shape[axis], [place("shape"), axis])
        view = builder.insert_value(view, strides[axis], [place("strides"), axis])
    return view


def _copy(target: Any, source: Any) -> None:
    if len(source) != len(target):
        raise ValueError
    for k in range(len(target)):
        target[k] = source[k]


@extending.lower_setattr_generic(StructType)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    """Emit the code that assigns to a number, or copies into an array."""
    offset, kind = signature.args[0].fields[name]
    if isinstance(kind, types.Array):
        target = _get(context, builder, signature.args[0], values[0], name)
        copying = types.none(kind, signature.args[1])
        context.compile_internal(builder, _copy, copying, [target, values[1]])
        return
    value = context.cast(builder, values[1], signature.args[1], kind)
    builder.store(value, _slot(builder, values[0], offset, value.type))
