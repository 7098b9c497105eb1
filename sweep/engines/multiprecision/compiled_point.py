"""The `Point` that a compiled step gets in high precision.

Compiled code cannot use the Python class, so each member of `sweep.algorithms.point.Point` is
defined again here, on a `PreciseSolver`. That class says what they mean. Their numbers and vectors
all have the type `Long` of `sweep.arithmetic.long_numbers`.

Errors are raised without a message. A user's step then runs again as Python, which explains them.
"""

from typing import Any

import numpy as np

from sweep.arithmetic import long_operators as operators  # noqa: F401 (it defines +, * and so on)
from sweep.arithmetic import rings
from sweep.arithmetic.long_numbers import (
    OVERLOAD,
    Long,
    address_of,
    as_long,
    assign,
    copied,
    extreme,
    held,
    live,
    times_factor,
    total,
    unscaled,
)
from sweep.arithmetic.rings import NONE, Ring, at, fresh
from sweep.compiler.decorators import borrowing, inline, subroutine
from sweep.compiler.members import Members
from sweep.compiler.structs import Struct, StructType, array, call, integer, nested
from sweep.engines.multiprecision.memory_rows import MemoryRows
from sweep.engines.multiprecision.solver import PreciseSolver
from sweep.engines.orbits.limits import TANGENT_TOLERANCE

COUNT, ZEROS, FLOOR, ARGUMENTS = range(4)
"""The places in a point's `_numbers`. The step's arguments begin at the last of them."""


class LongPointType(StructType):
    """The Numba type of a `LongPoint`, to which the members below are attached."""

    pass


class LongPoint(Struct, kind=LongPointType):
    """A point as a step sees it. The fields without an underscore are members of `Point`."""

    bounded = integer()
    steps = integer()
    memory = nested(MemoryRows)

    _solver = nested(PreciseSolver)
    """It holds the slacks, and makes the solves and the moves."""
    _numbers = integer()
    """The address of `count`, `zeros`, the least gap on the face, and the step's arguments."""
    _costs = integer()
    """The address of the gap's slope in each slack, in the solver's units."""
    _dual = integer()
    """The address of `dual`."""
    _estimate = integer()
    """The address of `estimate`."""
    _heading = integer()
    """In a trace, the address of the Δs/s of this step, or of the tangent. Otherwise it is NONE."""
    _is_trajectory = integer()
    """Whether the function follows a trajectory. It then moves the point itself."""
    _checked = integer()
    """Whether the step is a user's, whose moves must be checked."""
    _logs_before = array()
    """The logarithms of the slacks before the last move, for that check."""
    _n = integer()
    """The argument `n`, which a step gets as an integer."""
    _weights = integer()
    """The address of `weights`."""
    _stopped = integer()
    """Whether the step has called `stop`."""
    _newton = integer()
    """The address of `system.newton`."""
    _move = integer()
    """The address of `solver.move`."""
    _shift = integer()
    """The address of `solver.shift`."""


@inline
def number(point: LongPoint, place: int) -> Long:
    """Return the number at this place in the point's `_numbers`."""
    return held(point._solver.ring, at(point._solver.ring, point._numbers, place), 1, NONE)


@subroutine
def finish(point: Any, result: Long) -> None:
    """Make the move that a step has returned. Of a trajectory, only keep the tangent."""
    if not point._is_trajectory:
        _moved(point, result)
    elif point._heading:
        _assign(point, point._heading, result)


@borrowing
def _assign(point: LongPoint, target: int, vector: Long) -> None:
    assign(point._solver.ring, target, point._solver.count, vector)


@borrowing
def _full_length(point: LongPoint, vector: Long) -> Long:
    """Return the vector, or raise unless it has an entry for each slack."""
    if vector.length != point._solver.count:
        raise ValueError
    return vector


@subroutine
def _moved(point: LongPoint, change: Long) -> None:
    """Move the point by Δs/s, and keep the heading of a trace up to date.

    A user's move is checked, unless it is a multiple of the last solve's answer, which is a
    direction of the polytope in any case.
    """
    solver = point._solver
    if point._heading and not point._is_trajectory:
        heading = live(solver.ring, point._heading, solver.count)
        _assign(point, point._heading, change + heading * (change + 1.0))
    for k in range(solver.count):
        point._logs_before[k] = solver.logs[k]
    solver.vector, solver.move_factor = _full_length(point, change).address, change.factor
    unknown = point._checked and solver.vector != solver.solved_vector
    call(point._move, solver)
    if unknown and not solver.ring.failed:
        _check_tangent(point, change)


@borrowing
def _check_tangent(point: LongPoint, change: Long) -> None:
    """Fail unless the last move has changed every slack as it asked."""
    solver, ring = point._solver, point._solver.ring
    factor, shift = rings.split(ring, change.factor) if change.factor else (1.0, 0)
    for k in range(solver.count):
        mantissa, exponent = rings.split(ring, at(ring, change.address, k))
        asked = factor * mantissa * 2.0 ** (exponent + shift) if mantissa and factor else 0.0
        made = np.expm1(solver.logs[k] - point._logs_before[k])
        ring.failed |= not abs(made - asked) < TANGENT_TOLERANCE


@borrowing
def _term(ring: Ring, a: Long) -> int:
    """Return the address of an argument, or NONE if it is the plain number 0."""
    return address_of(ring, a) if a.length or a.value else NONE


@borrowing
def _set_terms(solver: PreciseSolver, cost: Long, push: Long, line: Long) -> None:
    """Give the solver the arguments that `newton` and `shift` share."""
    ring = solver.ring
    if max(cost.length, line.length) > 1:
        raise ValueError
    solver.cost_factor, solver.line_factor = _term(ring, cost), _term(ring, line)
    solver.push, solver.push_stride = _term(ring, push), push.length > 1


@subroutine
def _solved(point: LongPoint, cost: Long, push: Long, curvature: Long, line: Long) -> Long:
    """Return the answer of `newton`. Its entries are computed only when something reads them."""
    solver = point._solver
    rings.complete_pending(solver.ring)
    _set_terms(solver, cost, push, line)
    has_curvature = curvature.length > 1
    solver.curvature = address_of(solver.ring, curvature) if has_curvature else NONE
    solver.vector = fresh(solver.ring, solver.count)
    answer = held(solver.ring, solver.vector, solver.count, NONE)
    if call(point._newton, solver):
        raise ArithmeticError
    return answer if has_curvature or curvature == 1.0 else answer / curvature


_members = Members(LongPointType, OVERLOAD)


@_members.attribute
def weights(point: Any) -> Long:
    return held(point._solver.ring, point._weights, point._solver.count, NONE)


@_members.attribute
def count(point: Any) -> Long:
    return number(point, COUNT)


@_members.attribute
def zeros(point: Any) -> Long:
    return number(point, ZEROS)


@_members.attribute
def slacks(point: Any) -> Long:
    solver = point._solver
    own = copied(solver.ring, solver.slacks, solver.count)
    if solver.units != NONE:
        rings.multiply_each(solver.ring, own.address, own.address, solver.units, solver.count)
    return own


@_members.attribute
def gap(point: Any) -> Long:
    solver, result = point._solver, fresh(point._solver.ring, 1)
    floor = number(point, FLOOR).address
    rings.add_dot(solver.ring, result, floor, point._costs, solver.slacks, solver.count)
    return held(solver.ring, result, 1, NONE)


@_members.attribute
def affine(point: Any) -> Long:
    descent = _solved(point, as_long(1.0), as_long(0.0), as_long(1.0), as_long(0.0))
    return descent / point.norm(descent)


@_members.attribute
def centering(point: Any) -> Long:
    return _solved(point, as_long(0.0), as_long(1.0), as_long(1.0), as_long(0.0))


@_members.attribute
def dual(point: Any) -> Long:
    return live(point._solver.ring, point._dual, point._solver.count)


@_members.attribute
def estimate(point: Any) -> Long:
    return live(point._solver.ring, point._estimate, point._solver.count)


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
    rings.complete_pending(point._solver.ring)
    _moved(point, change)


@_members.method
def shift(point: Any, cost: Any = 0.0, push: Any = 0.0, line: Any = 0.0) -> None:
    _set_terms(point._solver, as_long(cost), as_long(push), as_long(line))
    call(point._shift, point._solver)


@_members.method
def stop(point: Any) -> None:
    point._stopped = 1


@_members.method
def sum(point: Any, vector: Long) -> Long:
    return total(_full_length(point, vector), point._solver.weights)


@_members.method
def norm(point: Any, vector: Long) -> Long:
    return np.sqrt(_square(point, _full_length(point, vector)))


@borrowing
def _square(point: LongPoint, vector: Long) -> Long:
    """Return the square of a vector's norm."""
    solver, ring, m = point._solver, point._solver.ring, point._solver.count
    square = fresh(ring, 1)
    if vector.address == solver.solved_vector and not solver.has_curvature:  # ξ'Hξ is g'ξ
        d = len(solver.basis.nonbasic)
        rings.add_dot(ring, square, NONE, solver.right_side, solver.solution, d)
    else:
        weighted = entries = unscaled(vector)
        if solver.weights != NONE:
            weighted = fresh(ring, m)
            rings.multiply_each(ring, weighted, entries, solver.weights, m)
        rings.add_dot(ring, square, NONE, weighted, entries, m)
    return times_factor(vector, times_factor(vector, square).address)


@_members.method
def largest(point: Any, vector: Long) -> Long:
    return extreme(_full_length(point, vector), 0)
