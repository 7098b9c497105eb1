"""Find where a condition changes along one parameter, by halving a bracket.

All the cells of a batch are bisected together: each round runs one orbit of every cell that is
still open, so that the kernels get whole batches.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from math import ceil, log, log2
from typing import Any, Self

import numpy as np

from sweep.arrays import Floats, Integers
from sweep.jobs.tasks import OrbitTask
from sweep.model.batching import changed, columns_of
from sweep.model.builtin_algorithms import algorithm_traits
from sweep.model.cells import Cells, Results
from sweep.model.control import Control
from sweep.model.derived import DERIVED, missing_as_nan, with_derived
from sweep.model.exact_values import canonical
from sweep.model.expression import TRUE, UNKNOWN, Condition
from sweep.model.formula import formula
from sweep.model.grid import evaluation_order
from sweep.model.keys import KEYS, TEXT
from sweep.model.variables import BISECTION_VARIABLES, WITHOUT_ORBIT, Status, Variable
from sweep.spec import Bisect

_COUNTS = {"steps", "vertex_visits", "breakpoints"}


@dataclass(frozen=True)
class Bisected:
    """The parameter that a bisection moves, and the formulas of the keys that move with it."""

    parameter: str
    derived: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_identity(cls, identity: Mapping[str, Any]) -> Self:
        """Read it from the `identity` of a `BisectTask`, which a store keeps."""
        return cls(identity["parameter"], identity.get("derived", {}))

    def at(self, cells: Cells, values: Floats) -> Iterator[tuple[Integers, Cells]]:
        """Yield the cells at these values of the parameter, in batches with their positions."""
        changes = {self.parameter: values}
        for key in evaluation_order(self.derived):
            changes[key] = formula(self.derived[key]).values(columns_of(cells) | changes)
        return changed(cells, changes)


@dataclass(frozen=True)
class BisectTask:
    """Halves each cell's bracket until it is within the tolerance.

    On a logarithmic scale the bracket is halved at its geometric mean, and the tolerance is
    relative.
    """

    settings: Bisect
    condition: Condition
    bisected: Bisected
    orbits: OrbitTask

    @classmethod
    def of(
        cls,
        settings: Bisect,
        orbits: OrbitTask | None = None,
        own: Collection[str] = (),
        derived: Mapping[str, str] | None = None,
    ) -> Self:
        """Check the condition, and make the task.

        `own` are the names of the user's parameters, and `derived` the formulas that read the
        bisected one.
        """
        orbits = orbits or OrbitTask()
        keys = [key for key in (*KEYS, *own) if key not in ("case", *TEXT)]
        numeric = [*keys, *(v.name for v in orbits.variables if v.dtype != "str"), *DERIVED]
        theirs = [*own, *(variable.name for variable in orbits.added)]
        condition = Condition.parse(settings.condition, numeric, (*TEXT, "reason"), theirs)
        return cls(settings, condition, Bisected(settings.parameter, derived or {}), orbits)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.orbits.variables + BISECTION_VARIABLES

    @property
    def identity(self) -> Mapping[str, Any]:
        derived = {"derived": dict(self.bisected.derived)} if self.bisected.derived else {}
        return {"kind": "bisect", **self.settings.model_dump(mode="json"), **derived}

    def cost(self, cells: Cells) -> Floats:
        seconds = np.zeros(len(cells))
        for value, probes in self._likely_probes(cells):
            for positions, probed in self.bisected.at(cells, np.full(len(cells), value)):
                seconds[positions] += probes * self.orbits.cost(probed)
        return seconds

    def _likely_probes(self, cells: Cells) -> list[tuple[float, float]]:
        """Return values of the parameter, each with the number of probes that it stands for.

        The probes crowd about the threshold. If the bracket holds the algorithm's critical rho,
        that is taken to be the threshold, since orbits are very slow there. Otherwise the threshold
        may be anywhere, and the middles of the bracket's quarters share the probes.
        """
        low, high = self.settings.between
        probes = [(low, 1.0), (high, 1.0)]
        critical = algorithm_traits(cells.algorithm).cost.critical_rho
        if self.settings.parameter == "rho" and critical and low < critical < high:
            for _ in range(self._halvings()):
                middle = self._middle(np.array([low]), np.array([high])).item()
                probes.append((middle, 1.0))
                low, high = (middle, high) if middle < critical else (low, middle)
            return probes
        eighths = (np.geomspace if self.settings.log else np.linspace)(low, high, 9)
        return probes + [(canonical(v), self._halvings() / 4) for v in eighths[1::2].tolist()]

    def compute(self, cells: Cells, control: Control) -> Results:
        results = Results.empty(len(cells), self.variables)
        low, high = (np.full(len(cells), end) for end in self.settings.between)
        everyone, rounds = np.arange(len(cells)), 2 + self._halvings()
        control.begin_round(0, rounds)
        above, answered = self._probe(cells, everyone, high, results, control)
        active = everyone[answered]
        control.begin_round(1, rounds)
        below, answered = self._probe(cells, active, low, results, control)
        active, below = active[answered], below[answered]
        results["holds_below"][active] = below
        same = below == above[active]
        results["reason"][active[same & below]] = "the condition holds at both ends"
        results["reason"][active[same & ~below]] = "the condition holds at neither end"
        active = active[~same]
        for done in range(2, rounds):
            control.begin_round(done, rounds)
            middle = self._middle(low, high)
            holds, answered = self._probe(cells, active, middle, results, control)
            raise_low = holds == results["holds_below"][active].astype(bool)
            low[active[raise_low]] = middle[active[raise_low]]
            high[active[~raise_low]] = middle[active[~raise_low]]
            active = active[answered]
        results["threshold"][active] = self._middle(low, high)[active]
        results["threshold_low"][active] = low[active]
        results["threshold_high"][active] = high[active]
        return Results.empty(len(cells), self.variables) if control.stopped else results

    def _probe(
        self, cells: Cells, which: Integers, values: Floats, results: Results, control: Control
    ) -> tuple[Any, Any]:
        """Run the cells `which` at their entries of `values`, and test the condition.

        Return two masks over `which`: where the condition holds, and where it has an answer at all.
        `results` keeps the measurements of the latest orbit for which it held, or failing that,
        those at the upper end. If there is no answer, it keeps the orbit that shows why.
        """
        measured, truth = self._measure(cells.take(which), values[which], control)
        # The counts of an orbit that was cut short are lower bounds, which cannot refute anything.
        doubtful = (truth == UNKNOWN) | ((truth != TRUE) & bool(self.condition.names & _COUNTS))
        cut_short = (measured["status"] == Status.MAX_STEPS) & doubtful
        lost = np.isin(measured["status"], WITHOUT_ORBIT) | cut_short
        undefined = (truth == UNKNOWN) & ~lost
        measured["status"][undefined] = Status.INVALID
        unexplained = undefined & (measured["reason"] == "")
        measured["reason"][unexplained] = "a value that the condition needs is missing"
        lost |= undefined
        for row in np.flatnonzero(lost):
            at = f"at {self.settings.parameter} = {values[which[row]]:.15g}"
            measured["reason"][row] = f"{at}: {measured['reason'][row] or 'stopped at max_steps'}"
        keep = (truth == TRUE) | lost | (results["status"][which] == Status.PENDING)
        results.put(which[keep], measured.take(keep))
        return truth == TRUE, ~lost

    def _measure(self, cells: Cells, values: Floats, control: Control) -> tuple[Results, Any]:
        """Return the measurements at these values, and the truth of the condition for each cell."""
        measured = Results.empty(len(cells), self.orbits.variables)
        truth = np.full(len(cells), UNKNOWN)
        for positions, probed in self.bisected.at(cells, values):
            found = self.orbits.compute(probed, control)
            columns = {name: missing_as_nan(column) for name, column in found.columns.items()}
            measured.put(positions, found)
            truth[positions] = self.condition.truth(with_derived(columns | columns_of(probed)))
        return measured, truth

    def _middle(self, low: Floats, high: Floats) -> Floats:
        """Return the middle of each bracket, rounded as a spec rounds the numbers that it reads.

        A spec that names an end of the final bracket then gets the very same orbit.
        """
        middle = np.sqrt(low) * np.sqrt(high) if self.settings.log else (low + high) / 2
        distinct, position = np.unique(middle, return_inverse=True)
        return np.array([canonical(value) for value in distinct.tolist()])[position]

    def _halvings(self) -> int:
        low, high = self.settings.between
        width = log(high) - log(low) if self.settings.log else high - low
        return max(0, ceil(log2(width) - log2(self.settings.tolerance)))
