"""The ordinary task: one orbit for each cell, with any measurements that the spec adds.

The engines first measure the cells as usual, which keeps no points. If the spec has added
measurements, each cell's orbit is then run again as a trace, and handed to them.
"""

from collections.abc import Collection, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from sweep import engines, usercode
from sweep.arrays import Floats
from sweep.engines.protocol import CutShort
from sweep.errors import InputError, SweepError
from sweep.jobs.files import JobFiles
from sweep.jobs.tasks.built_in import BuiltInTraces, tracing_cost
from sweep.jobs.tasks.declaration import declare
from sweep.jobs.tasks.measurement import (
    BUILT_IN,
    Measurement,
    function_of,
    is_thinned,
    orbit_of,
    too_long,
)
from sweep.model import functions
from sweep.model.cells import Cells, Results
from sweep.model.control import Control, Stopped
from sweep.model.names import unknown
from sweep.model.variables import MEASUREMENTS, WITHOUT_ORBIT, Variable, without_displaced
from sweep.usercode import objects

# Tracing a cell takes about this many times as long as measuring it, plus these seconds.
_TRACE_COST, _TRACE_SECONDS = 6.0, 5e-3

_Found = tuple[dict[str, float], list[str]]
"""The added measurements' values by variable, and a reason for each measurement that gave none."""


def gather(measure: Iterable[str], base: Path) -> dict[str, bytes]:
    """Return the files that hold the user's own measurements."""
    usercode.refuse_while_loading()
    files: dict[str, bytes] = {}
    for name in measure:
        if functions.is_reference(name):
            files |= objects.files(name, base)
        elif name not in BUILT_IN:
            advice = unknown("measurement", name, BUILT_IN).rstrip("?")
            raise InputError(f"measure: {advice}, or module:function for your own")
    return files


def arguments(name: str, files: Mapping[str, bytes]) -> dict[str, bool]:
    """Return a measurement's arguments after the orbit, and for each whether it must be given."""
    found = functions.arguments(function_of(name, JobFiles(files)))
    return {argument: required for argument, required in found.items() if argument != "thinned"}


@dataclass(frozen=True)
class OrbitTask:
    """Runs one orbit for each cell. A bisection and a search run their orbits through one too."""

    measurements: tuple[Measurement, ...] = ()

    @classmethod
    def of(
        cls,
        measure: Iterable[str],
        files: Mapping[str, bytes],
        example: Iterable[Cells] = (),
        own_axes: Collection[str] = (),
        reserved: Collection[str] = (),
    ) -> Self:
        """Check the functions that `measure` names, and find the variables that they fill.

        If a function returns a dict with computed keys, it is run on a few of the `example` cells
        to learn them. No variable may have the name of one of `own_axes`, or a `reserved` one.
        """
        return cls(declare(measure, files, example, own_axes, reserved))

    @property
    def added(self) -> tuple[Variable, ...]:
        """The variables that the added measurements fill."""
        return tuple(v for measurement in self.measurements for v in measurement.variables)

    @property
    def arguments(self) -> frozenset[str]:
        """The parameters of a cell that some measurement takes."""
        return frozenset(name for m in self.measurements for name in m.arguments) - {"thinned"}

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self._built_in + self.added

    @property
    def _built_in(self) -> tuple[Variable, ...]:
        return without_displaced(MEASUREMENTS, (variable.name for variable in self.added))

    @property
    def identity(self) -> Mapping[str, Any]:
        return {"kind": "orbit"}

    def cost(self, cells: Cells) -> Floats:
        seconds = engines.cost(cells)
        if any(m.reference not in BUILT_IN for m in self.measurements):
            seconds = (1 + _TRACE_COST) * seconds + _TRACE_SECONDS
        if any(m.reference in BUILT_IN for m in self.measurements):
            seconds = seconds + _TRACE_COST * tracing_cost(cells) + _TRACE_SECONDS
        return seconds

    def compute(self, cells: Cells, control: Control) -> Results:
        measured = engines.measure(cells, control)
        if not self.measurements:
            return measured
        measured = measured.only(self._built_in)
        results = Results.empty(len(cells), self.variables)
        for row in range(len(cells)):
            if control.stopped:
                break
            one = slice(row, row + 1)
            results.put(one, measured.take(one))
            if measured["status"][row] not in WITHOUT_ORBIT:
                try:
                    values, troubles = self._measure(cells.take(one), measured.take(one), control)
                except Stopped:
                    results.put(one, Results.empty(1, self.variables))
                    break
                for name, value in values.items():
                    results[name][row] = value
                reasons = [results["reason"][row], *troubles]
                results["reason"][row] = "; ".join(filter(None, reasons))
        return results

    def _measure(self, cell: Cells, measured: Results, control: Control) -> _Found:
        """Apply the added measurements to one cell, whose other variables are in `measured`."""
        own = [m for m in self.measurements if m.reference not in BUILT_IN]
        values, troubles = _measure_own(own, cell, control) if own else ({}, [])
        traces = BuiltInTraces(cell, measured, control)
        for measurement in self.measurements:
            if measurement.reference in BUILT_IN:
                try:
                    values |= traces.values(measurement)
                except (ValueError, SweepError, CutShort) as error:
                    troubles.append(f"{measurement.name}: {error}")
                else:
                    troubles += [f"{measurement.name}: {traces.caveat}"] if traces.caveat else []
        return values, troubles


def _measure_own(measurements: list[Measurement], cell: Cells, control: Control) -> _Found:
    """Trace one cell and apply the user's own measurements to its orbit."""
    try:
        orbit = orbit_of(cell, control)
    except SweepError as error:
        return {}, [f"{', '.join(m.name for m in measurements)}: {error}"]
    values: dict[str, float] = {}
    troubles = []
    for measurement in measurements:
        if is_thinned(orbit) and "thinned" not in measurement.arguments:
            advice = "to be given some of them, take the argument `thinned`"
            troubles.append(f"{measurement.name}: {too_long(orbit)}; {advice}")
            continue
        # A function may change its orbit, so each but the last gets a copy.
        own = orbit if measurement is measurements[-1] else deepcopy(orbit)
        try:
            values |= measurement.values(own, cell)
        except (Exception, SystemExit) as error:
            troubles.append(f"{measurement.name}: {functions.describe(error)}")
    return values, troubles
