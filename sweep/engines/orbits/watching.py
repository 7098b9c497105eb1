"""Set up the measurements of a run, and turn their outcomes into the variables of its cells.

The measuring itself is compiled, in `sweep.measurements`. This module decides which of its
numbers can be trusted. A number that rounding errors may have chosen is withheld, and the cell is
marked as one that more digits may answer.
"""

import math

import numpy as np

from sweep.arithmetic.limits import FLOAT64_DIGITS, UNIT_ROUNDOFF
from sweep.arithmetic.vectors import padded
from sweep.arrays import Floats, Mask
from sweep.engines.orbits.guards import definition, remembers
from sweep.engines.orbits.setup import Setup
from sweep.engines.protocol import UNSURE
from sweep.measurements import rate
from sweep.measurements import watch as watches
from sweep.measurements.agreement import Agreement
from sweep.measurements.departure import Departure
from sweep.measurements.direction import direction_errors
from sweep.measurements.facet_table import FacetTable
from sweep.measurements.observation import Observation
from sweep.measurements.probe import DISPLACEMENT, Probe
from sweep.measurements.settling import FACTORS, LONGEST_CYCLE, Settling
from sweep.measurements.shadow import Shadow
from sweep.measurements.vertex_table import VertexTable
from sweep.measurements.visits import CROWDED
from sweep.measurements.zones import Zones
from sweep.model.cells import Results
from sweep.model.variables import NO_STEP_LIMIT, Status

NOISE = 1e-15
"""The relative error that each move of a shadow adds on purpose, in float64."""
OWN_STEP_LIMIT = 1_000_000
"""The most steps of a user's algorithm, if the spec sets no `max_steps`."""

_ENDINGS = {
    watches.LIMIT: "stopped after {steps} steps{place}",
    watches.APERIODIC: "at the optimum, but no period showed in {steps} steps",
    watches.LINGERING: "at the optimum, but after {steps} steps the orbit is still leaving a limit "
    "direction or cycle that repels",
    watches.OSCILLATING: "the orbit oscillates about its centre without converging; lower rho",
    watches.STILL: "the orbit stands still by step {steps}{place}; call point.stop() at its limit",
    watches.LOST: "the orbit left the range of float64 at step {steps}",
    watches.UNDECIDED: "the orbit meets a limit direction or cycle that repels, and it takes more "
    "digits to tell whether it stays there",
}
"""The `reason` of a cell whose orbit did not arrive, by how it ended."""
_BEYOND_RANGE = (watches.LOST, watches.UNDECIDED)
"""The endings that leave a cell `out_of_range`."""
_DOUBT = "from step {} the path depends on rounding errors"
_CANCELLED = (
    "the distance to the optimum is a small difference of large terms, so burn_in depends on "
    "rounding errors"
)
_CROWDED = "too many facets lie within eps to count the vertices; lower eps"
TOO_WIDE = "the polytope is too wide for its vertices and corners to be counted"


class Watching:
    """The measurements of all the orbits of one setup.

    `slacks` and `ratios` become the vectors of the watch's latest, in which the run shows each
    point.
    """

    def __init__(self, setup: Setup, slacks: Floats, ratios: Floats) -> None:
        self._setup, cells, geometry = setup, setup.cells, setup.geometry
        self._table, face, m = VertexTable(geometry), geometry.face, len(slacks)
        self._facets = FacetTable(geometry)
        own, vanishing = setup.algorithm.own, np.flatnonzero(geometry.vanishing)
        default_limit = OWN_STEP_LIMIT if own else NO_STEP_LIMIT
        low, high = padded(2, m)[:2, :m]
        has_memory = setup.checks_moves and remembers(setup.function)
        settling = Settling(
            vanishing=vanishing,
            weights=geometry.weights.copy(),
            staying=np.flatnonzero(~geometry.vanishing),
            repeats=2 * LONGEST_CYCLE if has_memory else 1,
            ratios=np.ones((LONGEST_CYCLE, m)),
            factors=np.ones(FACTORS),
            products=np.ones(m),
            departure=Departure(
                peaks=np.zeros(LONGEST_CYCLE + 1),
                previous=np.zeros(LONGEST_CYCLE + 1),
                rises=np.zeros(LONGEST_CYCLE + 1, np.int64),
            ),
        )
        self.watch = watches.Watch(
            latest=Observation(slacks=slacks, log_rescalings=np.zeros(m), ratios=ratios),
            zones=Zones(low=low, high=high),
            corners=self._facets.corners,
            visits=self._table.visits,
            settling=settling,
            agreement=Agreement(log_edges=geometry.log_edges, log_unit=math.log(UNIT_ROUNDOFF)),
            probe=Probe(
                settling=settling,
                pattern=DISPLACEMENT * 2.0**-63 * np.random.Philox(1).random_raw(m).view(np.int64),
                leaders=np.arange(m),
                **{name: np.ones(m) for name in ("push", "ratios", "products")},
            ),
            shadow=Shadow(log_corner=geometry.log_corner),
            history=np.empty(rate.HISTORY_LENGTH),
            previous_ratios=np.ones(m),
            first=np.ones(m),
            curve=setup.is_trajectory,
            to_centre=setup.to_centre,
            on_face=not face.positive.all(),
            starts_at_limit=not len(face.tableau.nonbasic)
            or not (setup.to_centre or len(vanishing)),
            users_step=setup.checks_moves,  # a declared trajectory is attracted, as ours are
            limit=default_limit if cells.max_steps is None else cells.max_steps,
            has_step_limit=cells.max_steps is not None,
            log_floor=geometry.log_floor,
            log_scale=geometry.log_scale,
            log_target=min(math.log(cells.target), cells.log_end_gap),
            eps=np.ascontiguousarray(cells.eps),
            counted=setup.counted.astype(np.int64),
            outcomes=np.zeros(len(cells), watches.OUTCOME),
            last=np.ones((len(cells), m)),
        )

    def learn_geometry(self) -> None:
        """Find the facets or the vertices near the present point, when the watch asks for them."""
        watch = self.watch
        if watch.corners.waiting:
            self._facets.learn(watch.latest, watch.eps[watch.cell], curve=bool(watch.curve))
        else:
            self._table.learn(watch.latest.slacks)

    def lost(self, k: int) -> bool:
        """Tell whether orbit k has left the range of its arithmetic."""
        return bool(self.watch.outcomes[k]["ending"] == watches.LOST)

    def cancelled(self, k: int) -> bool:
        """Tell whether rounding errors may have decided the last distances of orbit k."""
        return bool(self.watch.outcomes[k]["cancelled"])

    def doubts(self) -> Mask:
        """Return which orbits parted from their shadows before they had all but reached the limit.

        Rounding errors may have chosen the paths of these.
        """
        outcomes = self.watch.outcomes
        return (outcomes["parted"] > 0) & (outcomes["at_limit"] == 0)

    def results(self, start_depth: Floats) -> Results:
        """Return the variables of the orbits that have ended, except those that a fault ended.

        The others stay pending. `start_depth` is the variable of that name.
        """
        setup, geometry, outcomes = self._setup, self._setup.geometry, self.watch.outcomes
        face, ending, parted = geometry.face, outcomes["ending"], outcomes["parted"]
        lost, arrived = np.isin(ending, _BEYOND_RANGE), outcomes["arrived"] > 0
        ended = (ending != watches.UNFINISHED) & (ending != watches.FAULT)
        measured, doubted = ended & ~lost, self.doubts()
        # The last point is known if the orbit arrived, or if its shadow never parted from it.
        placed = measured & (arrived | (parted < 0))
        counted = measured & setup.counted & ~doubted
        target_in_doubt = (parted > 0) & (parted < outcomes["to_target"])
        gap_in_doubt = (parted > 0) & (parted < outcomes["to_gap"])
        burn_in_in_doubt = ((parted > 0) & (outcomes["period"] > 0)) | (outcomes["cancelled"] > 0)
        unsure = lost | doubted | target_in_doubt | gap_in_doubt | burn_in_in_doubt
        has_steps = measured & (not setup.is_trajectory)
        at_best = not setup.to_centre
        stopped_inside = (
            (ending == watches.ARRIVED) & (outcomes["near"] == 0) & (outcomes["steps"] > 0)
        )

        results = Results.empty(len(ending))
        for name, where, values in (
            ("status", ended, self._statuses(stopped_inside)),
            ("digits", ended, np.where(unsure, UNSURE, FLOAT64_DIGITS)),
            ("start_depth", ended, start_depth),
            ("dimension", ended, face.polytope.dimension),
            ("degenerate", ended, face.polytope.whole.degenerate or face.polytope.has_lines),
            ("vanishing", measured & ~stopped_inside & at_best, _count_vanishing(setup)),
            ("steps", measured, outcomes["steps"]),
            ("vertex_visits", counted, outcomes["visits"]),
            ("breakpoints", counted, outcomes["corners"]),
            ("steps_to_target", has_steps & ~target_in_doubt, outcomes["to_target"]),
            ("steps_to_gap", has_steps & ~gap_in_doubt, outcomes["to_gap"]),
            ("rate", measured, outcomes["rate"]),
            ("rate_error", measured, outcomes["rate_error"]),
            ("period", measured, outcomes["period"]),
            ("burn_in", measured & ~burn_in_in_doubt, outcomes["burn_in"]),
            ("objective", placed, geometry.objective(outcomes["log_excess"])),
            ("direction_error", placed & at_best, direction_errors(geometry, self.watch.last)),
        ):
            np.copyto(results[name], values, where=where, casting="unsafe")
        crowded = measured & setup.counted & (outcomes["visits"] == CROWDED)
        unusual = (ending != watches.ARRIVED) | (results["digits"] == UNSURE) | crowded
        for k in np.flatnonzero(ended & (unusual | (not geometry.measurable))).tolist():
            results["reason"][k] = self.reason(k, results["digits"][k] == UNSURE, crowded[k])
        return results

    def reason(self, k: int, unsure: bool, crowded: bool = False) -> str:
        """Return why the result of orbit k is incomplete.

        `unsure` says that some number was withheld, and `crowded` that its vertices were too many
        to count.
        """
        outcome, step = self.watch.outcomes[k], self._setup.algorithm.step
        place = f" of {definition(step)}" if self._setup.algorithm.own else ""
        parts = (
            _ENDINGS.get(outcome["ending"], "").format(steps=outcome["steps"], place=place),
            _DOUBT.format(outcome["parted"]) if unsure and outcome["parted"] > 0 else "",
            _CANCELLED if outcome["cancelled"] else "",
            _CROWDED if crowded else "",
            "" if self._setup.geometry.measurable else TOO_WIDE,
        )
        return "; ".join(filter(None, parts))

    def _statuses(self, stopped_inside: Mask) -> np.ndarray:
        """Return each orbit's status.

        `stopped_inside` marks the orbits whose step declared a limit away from the best points.
        """
        ending = self.watch.outcomes["ending"]
        arrival = np.where(
            stopped_inside | self._setup.to_centre, Status.CENTRAL_POINT, Status.CONVERGED
        )
        return np.select(
            [np.isin(ending, _BEYOND_RANGE), ending != watches.ARRIVED, bool(self.watch.on_face)],
            [Status.OUT_OF_RANGE, Status.MAX_STEPS, Status.ON_FACE],
            arrival,
        )


def _count_vanishing(setup: Setup) -> float:
    """Return the number of slacks that tend to zero, or -1 if it overflows the variable.

    A repeated row counts as often as it stands.
    """
    count = float(setup.geometry.weights @ setup.geometry.vanishing)
    return count if count < 2**31 else -1
