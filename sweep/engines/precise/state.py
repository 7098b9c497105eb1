"""The memory of a frame, and the exchanges that it asks Python for, since they are exact."""

import ctypes
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb

from sweep.arithmetic import balls
from sweep.arithmetic.balls import Balls
from sweep.arithmetic.memory import Block, Precision, new_ring
from sweep.arithmetic.rings import NONE
from sweep.arithmetic.wide import Wide
from sweep.compiler.structs import Entry
from sweep.engines.general.guards import Lost
from sweep.engines.precise import frame as frames
from sweep.engines.precise import system
from sweep.engines.precise.basis import best_basis, units
from sweep.engines.precise.effort import Effort
from sweep.engines.precise.frame import NOISES, Frame
from sweep.engines.precise.loop import View
from sweep.lp.rationals import like
from sweep.measurements.geometry import Geometry
from sweep.measurements.sample import Sample

_VECTORS, _NUMBERS = 512, 4096  # in the arena: enough for the longest step of a trajectory
_ROUGH = 30  # digits; a distance has no more cancellation than it would have in floats
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)


class State:
    """A point that starts at these slacks. A noisy one errs on purpose in its last digit."""

    def __init__(
        self, geometry: Geometry, start: Balls, digits: int, effort: Effort, *, noisy: bool = False
    ) -> None:
        self.geometry, self.digits, self._effort = geometry, digits, effort
        self.precision = precision = Precision.of(digits)
        self.basis, self._error = best_basis(geometry), None
        self._rounded, self._held = self.basis.rounded(precision), []
        m, d = len(start), len(self.basis.nonbasic)
        self._units, constants = _units(geometry, precision), _constants(geometry, precision)
        self._slacks, self._line, self.dual = self.block(m), self.block(d), self.block(m)
        self._callback = _CALLBACK(self._exchange)
        arena = Block(precision, _VECTORS * m + _NUMBERS, lazy=True)
        noises = _noises(d, digits) if noisy else None
        self._held += [arena, noises, constants]
        self.costs, in_units, self.weights = (block.address for block in constants)
        self.frame = frame = Frame(
            ring=new_ring(arena),
            basis=self._rounded.entries,
            exchange=ctypes.cast(self._callback, ctypes.c_void_p).value,
            count=m,
            log_precision=precision.bits * np.log(2),
            slacks=self._slacks.address,
            units=in_units if geometry.cube else NONE,
            weights=self.weights if (geometry.weights != 1).any() else NONE,
            **{name: np.zeros(m) for name in ("mantissas", "logs", "log_r")},
            exponents=np.zeros(m, np.int64),
            **dict(zip(("unit_mantissas", "unit_exponents"), _split(geometry), strict=True)),
            log_shares=np.log(geometry.weights) / -2,
            line=self._line.address,
            noises=noises.address if noises else NONE,
            **{name: self.block(m).address for name in ("inverses", "last_curvature", "stiffness")},
            factors=self.block(m + min(d, m - d) ** 2).address,
        )
        with balls.bits(precision.bits):
            self._slacks.write(start / self._units if geometry.cube else start)
        self.call(frames.arrive)
        frame.log_r[:] = frame.logs + frame.log_shares
        self._choose_basis()
        frame.vector = self.dual.address  # zeros
        self.call(frames.move)

    def block(self, count: int) -> Block:
        """Return zeros that last as long as this state."""
        self._held.append(block := Block(self.precision, count))
        return block

    @property
    def slacks(self) -> Balls:
        if not self.geometry.cube:
            return self._slacks.read()
        with balls.bits(self.precision.bits):
            return balls.balls(self._slacks.read() * self._units)

    def call(self, function: Entry) -> None:
        """Run an entry of the frame. Raise `Lost` if the orbit is."""
        self.frame.ring.used = 0
        lost = function(self.frame)
        self.settle()
        if lost:
            raise Lost

    def settle(self) -> None:
        """After compiled code has run: raise what stopped an exchange, and count the work."""
        if self._error is not None:
            raise self._error
        work, self.frame.work = self.frame.work, 0
        self._effort.multiply(self.digits, work)

    def view(self, sample: Sample) -> View:
        rough, m = Precision.of(_ROUGH), self.frame.count
        tight, ways, dual_weights = _ways(self.geometry)
        variables = len(self.geometry.face.edge_vectors)
        arena = Block(rough, 3 * m + variables + 3, lazy=True)
        self._held += [arena, ways, dual_weights]
        return View(
            frame=self.frame,
            sample=sample,
            dual=self.dual.address,
            rough=new_ring(arena),
            ways=ways.address,
            tight=tight,
            variables=variables,
            dual_weights=dual_weights.address,
            mantissas=self.frame.mantissas.copy(),
            exponents=self.frame.exponents.copy(),
        )

    def _exchange(self, _frame: int) -> int:
        try:
            self._choose_basis()
        except BaseException as error:  # it cannot pass through compiled code
            self._error = error
            return 1
        return 0

    def _choose_basis(self) -> None:
        """Exchange slacks until W is small."""
        basis, frame, log_r = self.basis, self.frame, self.frame.log_r
        line = self._line.read() if frame.has_line else None
        while (sizes := basis.log_sizes + log_r[basis.nonbasic] - log_r[basis.basic, None]).size:
            p, q = divmod(int(sizes.argmax()), sizes.shape[1])
            if not sizes[p, q] > system.LOG_LARGEST_ENTRY:
                break
            basis = basis.exchanged(p, q)
            self._effort.exchange(sizes.size)
            if line is not None:
                with balls.bits(self.precision.bits):
                    factor, line[q] = line[q], arb(0)
                    line = line + balls.balls(basis.row(p)) * factor
        if line is not None:
            self._line.write(line)
        self.basis, self._rounded = basis, basis.rounded(self.precision)
        frame.basis = self._rounded.entries


@lru_cache(maxsize=8)
def _units(geometry: Geometry, precision: Precision) -> Balls:
    with balls.bits(precision.bits):
        return balls.balls(units(geometry))


@lru_cache(maxsize=8)
def _split(geometry: Geometry) -> tuple[Any, Any]:
    wide = Wide.rounded(Fraction(int(unit.p), int(unit.q)) for unit in units(geometry))
    return wide.mantissa, wide.exponent


@lru_cache(maxsize=8)
def _constants(geometry: Geometry, precision: Precision) -> list[Block]:
    """Return what the gap gains with each slack, the units, and the weights."""
    best, costs = best_basis(geometry), np.zeros(len(geometry.positive), dtype=object)
    costs[best.nonbasic] = best.in_units[1]
    return [Block.of(precision, vector) for vector in (costs, units(geometry), geometry.weights)]


@lru_cache(maxsize=8)
def _noises(count: int, digits: int) -> Block:
    """Return rows of errors that are as good as random, and the same on every run."""
    bits = np.random.Philox(0).random_raw(NOISES * count).view(np.int64)
    with balls.precision(_ROUGH):
        errors = balls.balls(bits * 2.0**-63) * arb(10) ** (1 - digits)
    return Block.of(Precision.of(digits), errors)


@lru_cache(maxsize=8)
def _ways(geometry: Geometry) -> tuple[Any, Block, Block]:
    """Return the `tight`, `ways` and `dual_weights` of a view."""
    face, best, unit = geometry.face, best_basis(geometry), units(geometry)
    tight, rough = geometry.vanishing[best.nonbasic], Precision.of(_ROUGH)
    rows = (np.vstack([face.edge_vectors, face.reduced_costs]) * unit[best.nonbasic])[:, tight]
    shares = like(geometry.weights / geometry.weights.sum(), unit) * unit
    return best.nonbasic[tight], Block.of(rough, rows), Block.of(rough, shares)
