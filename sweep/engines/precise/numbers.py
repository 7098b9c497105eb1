"""The numbers and vectors of a compiled step in high precision, with their operators.

One type serves for all, so that a step compiles quickly. Results go to the ring's arena and are
never changed. That lets a vector put off its product with a number: `rho * point.affine` takes
one multiplication, and the move then only multiplies the entries that it reads.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import extending, types

from sweep.arithmetic import rings
from sweep.arithmetic.rings import NONE, Ring, at, fresh
from sweep.compiler.decorators import INTERNAL, borrowing, inline, intrinsic

Long = Any  # in annotations: a value of the type `LONG`, which exists in compiled code only

OVERLOAD: dict[str, Any] = {"jit_options": INTERNAL, "strict": False}
_FIELDS = {
    "ring": Ring.type,
    "address": types.int64,
    "length": types.int64,  # 0 for a plain float, which has only a value
    "factor": types.int64,
    "value": types.float64,
}
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _POWER = range(5)


class LongType(types.Type):
    def unify(self, _context: Any, other: Any) -> Any:
        return self if _is_plain(other) else None


LONG = LongType("long")


@extending.register_model(LongType)
class _Model(extending.models.StructModel):
    def __init__(self, manager: Any, kind: LongType) -> None:
        super().__init__(manager, kind, list(_FIELDS.items()))


for _name in _FIELDS:
    extending.make_attribute_wrapper(LongType, _name, _name)


def _is_plain(kind: Any) -> bool:
    return isinstance(kind, types.Float | types.Integer)


def _built(context: Any, builder: Any, **values: Any) -> Any:
    long = context.get_constant_null(LONG)
    for name, value in values.items():
        long = builder.insert_value(long, value, list(_FIELDS).index(name))
    return long


@extending.lower_cast(types.Float, LongType)
@extending.lower_cast(types.Integer, LongType)
def _from_plain(context: Any, builder: Any, kind: Any, _long: Any, value: Any) -> Any:
    return _built(context, builder, value=context.cast(builder, value, kind, types.float64))


@intrinsic
def as_long(_context: Any, number: Any) -> Any:
    return LONG(number), lambda c, b, _s, v: c.cast(b, v[0], number, LONG)


@intrinsic
def held(_context: Any, ring: Any, address: Any, length: Any, factor: Any) -> Any:
    """Return the numbers at an address, times the one at `factor` unless that is NONE."""

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _built(context, builder, **dict(zip(_FIELDS, values, strict=False)))

    return LONG(ring, types.int64, types.int64, types.int64), lower


@borrowing
def address_of(ring: Ring, a: Long) -> int:
    """Return where the entries stand, making them if need be."""
    if a.length and not a.factor:
        return a.address
    result = fresh(ring, max(a.length, 1))
    if a.length:
        rings.scale(ring, result, a.address, a.length, a.factor)
    else:
        rings.put_float(ring, result, a.value)
    return result


@borrowing
def copied(ring: Ring, address: int, length: int) -> Long:
    result = fresh(ring, length)
    rings.copy(ring, result, address, length)
    return held(ring, result, length, NONE)


@borrowing
def _operate(operation: int, a: Long, b: Long) -> Long:
    if not (a.length or b.length):
        x, y = a.value, b.value
        return as_long((x + y, x - y, x * y, x / y, x**y)[operation])
    ring = a.ring if a.length else b.ring
    if operation == _MULTIPLY and a.length <= 1 < b.length:
        a, b = b, a
    if operation in (_MULTIPLY, _DIVIDE) and b.length <= 1 < a.length:
        factor = held(ring, a.factor, 1, NONE) if a.factor else as_long(1.0)
        return held(ring, a.address, a.length, _each(ring, operation, factor, b))
    return held(ring, _each(ring, operation, a, b), max(a.length, b.length), NONE)


@borrowing
def _each(ring: Ring, operation: int, a: Long, b: Long) -> int:
    left, right, length = address_of(ring, a), address_of(ring, b), max(a.length, b.length, 1)
    result = fresh(ring, length)
    for k in range(length):
        x, y = at(ring, left, k * (a.length > 1)), at(ring, right, k * (b.length > 1))
        if operation == _ADD:
            rings.add(ring, at(ring, result, k), x, y)
        elif operation == _SUBTRACT:
            rings.subtract(ring, at(ring, result, k), x, y)
        elif operation == _MULTIPLY:
            rings.multiply(ring, at(ring, result, k), x, y)
        elif operation == _DIVIDE:
            rings.divide(ring, at(ring, result, k), x, y)
        else:
            rings.power(ring, at(ring, result, k), x, y)
    return result


@borrowing
def _order(a: Long, b: Long) -> float:
    """Return a number with the sign of a - b."""
    if not (a.length or b.length):
        return a.value - b.value
    ring = a.ring if a.length else b.ring
    return rings.compare(ring, address_of(ring, a), address_of(ring, b))


@borrowing
def _root(a: Long) -> Long:
    if not a.length:
        return as_long(np.sqrt(a.value))
    ring = a.ring
    result, squares = fresh(ring, a.length), address_of(ring, a)
    for k in range(a.length):
        rings.root(ring, at(ring, result, k), at(ring, squares, k))
    return held(ring, result, a.length, NONE)


@borrowing
def extreme(a: Long, sign: int) -> Long:
    """Return the largest entry for a sign of 1, the least for -1, and the largest size for 0."""
    ring, result = a.ring, fresh(a.ring, 1)
    turn = -1 if a.factor and rings.split(ring, a.factor)[0] < 0 else 1
    best = a.address
    for k in range(1, a.length):
        other = at(ring, a.address, k)
        if sign:
            best = other if sign * turn * rings.compare(ring, other, best) > 0 else best
        else:
            best = other if rings.compare_sizes(ring, other, best) > 0 else best
    negative = turn * rings.split(ring, best)[0] < 0
    rings.put_signed(ring, result, best, -1 if negative and not sign else 1)
    return _times_factor(a, result)


@borrowing
def total(a: Long, weights: int) -> Long:
    ring, result = a.ring, fresh(a.ring, 1)
    if weights != NONE:
        rings.add_dot(ring, result, NONE, a.address, weights, a.length)
    else:
        rings.clear(ring, result, 1)
        for k in range(a.length):
            rings.add(ring, result, result, at(ring, a.address, k))
    return _times_factor(a, result)


@inline
def _times_factor(a: Long, number: int) -> Long:
    if a.factor:
        rings.multiply(a.ring, number, number, a.factor)
    return held(a.ring, number, 1, NONE)


def _define(function: Any, implementation: Callable[[Any, Any], Any]) -> None:
    @extending.overload(function, **OVERLOAD)
    def _(a: Any, b: Any) -> Any:
        known = LONG in (a, b) and all(kind == LONG or _is_plain(kind) for kind in (a, b))
        return implementation if known else None


def _arithmetic(operation: int) -> Callable[[Any, Any], Any]:
    def implementation(a: Any, b: Any) -> Long:
        return _operate(operation, as_long(a), as_long(b))

    implementation.__qualname__ = f"operation_{operation}"  # compiled names must differ
    return implementation


def _comparison(relation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def implementation(a: Any, b: Any) -> Any:
        return relation(_order(as_long(a), as_long(b)), 0)

    implementation.__qualname__ = f"comparison_{relation.__name__}"
    return implementation


for _code, _name in enumerate(("add", "sub", "mul", "truediv", "pow")):
    _define(getattr(operator, _name), _arithmetic(_code))
    _define(getattr(operator, f"i{_name}"), _arithmetic(_code))
for _name in ("lt", "le", "eq", "ne", "ge", "gt"):
    _define(getattr(operator, _name), _comparison(getattr(operator, _name)))
_define(min, lambda a, b: as_long(b) if b < a else as_long(a))
_define(max, lambda a, b: as_long(b) if b > a else as_long(a))


@extending.overload(operator.neg, **OVERLOAD)
def _(a: Any) -> Any:
    return (lambda a: a * -1.0) if a == LONG else None


@extending.overload(np.sqrt, **OVERLOAD)
def _(a: Any) -> Any:
    return (lambda a: _root(a)) if a == LONG else None


@extending.overload(len, **OVERLOAD)
def _(a: Any) -> Any:
    return (lambda a: a.length) if a == LONG else None


@extending.overload(operator.getitem, **OVERLOAD)
def _(a: Any, k: Any) -> Any:
    def entry(a: Long, k: int) -> Long:
        return _times_factor(a, copied(a.ring, at(a.ring, a.address, k), 1).address)

    return entry if a == LONG and isinstance(k, types.Integer) else None


extending.overload_method(LongType, "min", **OVERLOAD)(lambda a: lambda a: extreme(a, -1))
extending.overload_method(LongType, "max", **OVERLOAD)(lambda a: lambda a: extreme(a, 1))
extending.overload_method(LongType, "sum", **OVERLOAD)(lambda a: lambda a: total(a, NONE))
