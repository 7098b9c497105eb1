"""`Point` as a compiled step sees it in high precision, and the compilation of such a step."""

import operator
from functools import cache
from typing import Any

import numpy as np
from numba import extending, types

from sweep.algorithms import Step, is_helper
from sweep.arithmetic import rings
from sweep.arithmetic.rings import NONE, Ring, at, fresh
from sweep.compiler.cache import KernelFiles
from sweep.compiler.decorators import borrowing, inline, internal
from sweep.compiler.members import Members
from sweep.compiler.rewriting import Rewriter
from sweep.compiler.structs import Entry, Struct, StructType, call, integer, nested
from sweep.engines.precise.frame import Frame
from sweep.engines.precise.numbers import (
    LONG,
    OVERLOAD,
    Long,
    address_of,
    as_long,
    copied,
    extreme,
    held,
    total,
)

COUNT, ZEROS, FLOOR, ARGUMENTS = range(4)
"""The places in a point's `_numbers`. The gap is the floor plus costs @ slacks."""
_ENTRY = """
def take(point):
    try:
        finish(point, step(point{arguments}))
    except Exception:
        return 1
    return point._frame.ring.failed
"""


class LongPointType(StructType):
    pass


class Rows(Struct):
    ring = nested(Ring)
    first = integer()
    length = integer()


class LongPoint(Struct, kind=LongPointType):
    """Its vectors are addresses, and a step gets copies of them."""

    bounded = integer()
    steps = integer()
    memory = nested(Rows)

    _frame = nested(Frame)
    _numbers = integer()
    _costs = integer()
    _dual = integer()
    _estimate = integer()
    _heading = integer()
    """For a trace, the sum of this step's moves; otherwise NONE."""
    _curve = integer()
    _stopped = integer()
    _newton = integer()
    _move = integer()
    _shift = integer()
    """The addresses of the frame's entries."""


@cache
def compiled(step: Step, names: tuple[str, ...]) -> Entry:
    """Return the entry that takes a built-in step, and returns nonzero if the orbit is lost."""
    arguments = "".join(f", {name}=number(point, {ARGUMENTS + k})" for k, name in enumerate(names))
    copy = Rewriter(is_helper, lambda _: None, {}, internal).copy(step)
    scope = {"step": copy, "number": _number, "finish": _finish, "__name__": __name__}
    exec(_ENTRY.format(arguments=arguments), scope)
    name = f"take_long_{step.__module__}_{step.__name__}".replace(".", "_")
    scope["take"].__qualname__ = name
    return Entry(scope["take"], LongPoint, KernelFiles(step, __name__, label=".long"))


@inline
def _number(point: LongPoint, place: int) -> Long:
    return held(point._frame.ring, at(point._frame.ring, point._numbers, place), 1, NONE)


@internal
def _finish(point: Any, result: Long) -> None:
    if not point._curve:
        _moved(point, result)
    elif point._heading:
        _assign(point, point._heading, result)


@borrowing
def _assign(point: LongPoint, target: int, vector: Long) -> None:
    ring = point._frame.ring
    rings.copy(ring, target, address_of(ring, vector), point._frame.count)


@internal
def _moved(point: LongPoint, change: Long) -> None:
    frame = point._frame
    if point._heading and not point._curve:
        heading = held(frame.ring, point._heading, frame.count, NONE)
        _assign(point, point._heading, change + heading * (change + 1.0))
    frame.vector, frame.factor = change.address, change.factor
    call(point._move, frame)


@borrowing
def _term(ring: Ring, a: Long) -> int:
    return address_of(ring, a) if a.length or a.value else NONE


@borrowing
def _ask(frame: Frame, cost: Long, push: Long, line: Long) -> None:
    ring = frame.ring
    frame.cost, frame.along = _term(ring, cost), _term(ring, line)
    frame.push, frame.push_stride = _term(ring, push), push.length > 1


@internal
def _solved(point: LongPoint, cost: Long, push: Long, curvature: Long, line: Long) -> Long:
    frame = point._frame
    _ask(frame, cost, push, line)
    curved = curvature.length > 1
    frame.curvature = address_of(frame.ring, curvature) if curved else NONE
    frame.vector = fresh(frame.ring, frame.count)
    answer = held(frame.ring, frame.vector, frame.count, NONE)
    call(point._newton, frame)
    return answer if curved or curvature == 1.0 else answer / curvature


_members = Members(LongPointType, OVERLOAD)


@_members.attribute
def count(point: Any) -> Long:
    return _number(point, COUNT)


@_members.attribute
def zeros(point: Any) -> Long:
    return _number(point, ZEROS)


@_members.attribute
def slacks(point: Any) -> Long:
    frame = point._frame
    own = copied(frame.ring, frame.slacks, frame.count)
    if frame.units != NONE:
        rings.multiply_each(frame.ring, own.address, own.address, frame.units, frame.count)
    return own


@_members.attribute
def gap(point: Any) -> Long:
    frame, result = point._frame, fresh(point._frame.ring, 1)
    floor = _number(point, FLOOR).address
    rings.add_dot(frame.ring, result, floor, point._costs, frame.slacks, frame.count)
    return held(frame.ring, result, 1, NONE)


@_members.attribute
def affine(point: Any) -> Long:
    descent = _solved(point, as_long(1.0), as_long(0.0), as_long(1.0), as_long(0.0))
    return descent / point.norm(descent)


@_members.attribute
def centering(point: Any) -> Long:
    return _solved(point, as_long(0.0), as_long(1.0), as_long(1.0), as_long(0.0))


@_members.attribute
def dual(point: Any) -> Long:
    return copied(point._frame.ring, point._dual, point._frame.count)


@_members.attribute
def estimate(point: Any) -> Long:
    return copied(point._frame.ring, point._estimate, point._frame.count)


@_members.setter("dual")
def _(point: Any, vector: Long) -> None:
    _assign(point, point._dual, vector)


@_members.setter("estimate")
def _(point: Any, vector: Long) -> None:
    _assign(point, point._estimate, vector)


@_members.method
def newton(
    point: Any, cost: Any = 0.0, push: Any = 0.0, curvature: Any = 1.0, line: Any = 0.0
) -> Long:
    return _solved(point, as_long(cost), as_long(push), as_long(curvature), as_long(line))


@_members.method
def move(point: Any, change: Long) -> None:
    _moved(point, change)


@_members.method
def shift(point: Any, cost: Any = 0.0, push: Any = 0.0, line: Any = 0.0) -> None:
    _ask(point._frame, as_long(cost), as_long(push), as_long(line))
    call(point._shift, point._frame)


@_members.method
def stop(point: Any) -> None:
    point._stopped = 1


@_members.method
def sum(point: Any, vector: Long) -> Long:
    return total(vector, point._frame.weights)


@_members.method
def norm(point: Any, vector: Long) -> Long:
    ring, weights, m = point._frame.ring, point._frame.weights, point._frame.count
    square, entries = fresh(ring, 1), address_of(ring, vector)
    weighted = entries if weights == NONE else fresh(ring, m)
    if weights != NONE:
        rings.multiply_each(ring, weighted, entries, weights, m)
    rings.add_dot(ring, square, NONE, weighted, entries, m)
    return np.sqrt(held(ring, square, 1, NONE))


@_members.method
def largest(point: Any, vector: Long) -> Long:
    return extreme(vector, 0)


@extending.overload(operator.getitem, **OVERLOAD)
def _(rows: Any, place: Any) -> Any:
    def row(rows: Rows, place: int) -> Long:
        return copied(rows.ring, at(rows.ring, rows.first, place * rows.length), rows.length)

    def entry(rows: Rows, place: tuple[int, int]) -> Long:
        return copied(rows.ring, at(rows.ring, rows.first, place[0] * rows.length + place[1]), 1)

    return None if rows != Rows.type else row if isinstance(place, types.Integer) else entry


@extending.overload(operator.setitem, **OVERLOAD)
def _(rows: Any, place: Any, value: Any) -> Any:
    def entry(rows: Rows, place: tuple[int, int], value: Long) -> None:
        target = at(rows.ring, rows.first, place[0] * rows.length + place[1])
        rings.put(rows.ring, target, address_of(rows.ring, value))

    return entry if rows == Rows.type and value == LONG else None
