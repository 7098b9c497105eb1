"""The Python side of the compiled loop in float64: it allocates the structs and calls the loop."""

import numpy as np

from sweep.algorithms.point import MEMORY_ROWS
from sweep.arithmetic.vectors import padded
from sweep.arrays import Floats
from sweep.compiler.host import LANES
from sweep.compiler.structs import Entry
from sweep.engines.dense import bases, loop, moves, system
from sweep.engines.dense.cube import COORDINATE, CubeRecurrence
from sweep.engines.dense.point import DensePoint
from sweep.engines.dense.solver import Basis, DenseSolver, Inverse
from sweep.engines.orbits.limits import fits_dense_engine
from sweep.engines.orbits.run import Run
from sweep.engines.orbits.setup import Setup
from sweep.engines.orbits.watching import NOISE, Watching
from sweep.lp.geometry.polytope import Face
from sweep.lp.tableau.cube import Cube
from sweep.lp.tableau.dense import LEAST_AGE_TO_REFRESH, Tableau
from sweep.measurements.observer import observe
from sweep.measurements.probe import STARTING, judge
from sweep.measurements.watch import FAULT, LOST

_ARENA_VECTORS = 256
"""A step can compute this many vectors before it has to allocate one."""
_ZEROS = (
    "weights",
    "basic_roots",
    "heading",
    "push",
    "vector",
    "row_scales",
    "curved_reciprocals",
    "slack_scratch",
)
"""The solver's vectors that have an entry for each slack, and that begin as zeros."""
_ONES = ("roots", "vertex", "slacks", "reciprocals", "curvature", "ratios", "steepness_limits")
"""Those that begin as ones, also in their padding."""
_COLUMN_VECTORS = ("costs", "nonbasic_slacks", "inverse_roots", "column_scales", "column_bounds")
"""The solver's vectors that have an entry for each nonbasic slack, and that begin as zeros."""
_OPERATIONS_PER_CALL = 2e8
"""The loop returns to Python after about this many operations, so that a stop is noticed."""


def is_small(face: Face) -> bool:
    """Tell whether the orbits on this face can run in the compiled loop."""
    tableau = face.tableau
    return isinstance(tableau, Tableau) and fits_dense_engine(*tableau.slopes.shape)


def _ones(size: int) -> Floats:
    """Return a padded vector of ones."""
    vector = padded(size)
    vector[:] = 1
    return vector


def _new_recurrence(cube: Cube | None, count: int) -> CubeRecurrence:
    """Return the recurrence of a cube with `count` slacks, or an empty one for another polytope."""
    coordinates = np.zeros(count // 2 if cube else 0, COORDINATE)
    coordinate_of = np.zeros(count, np.uint32)
    if cube:
        coordinates["first"], coordinates["second"], coordinates["tilt"] = *cube.pairs.T, cube.tilts
        coordinate_of[cube.pairs] = np.arange(len(coordinates))[:, None]
    return CubeRecurrence(coordinates=coordinates, coordinate_of=coordinate_of)


def _offset_rows(edges: Floats) -> Floats:
    """Return `DenseOrbits.offset_rows`, given the edge along which each vanishing slack grows."""
    if edges.shape[1] > len(edges) > 0:  # fewer coordinates will give the same lengths
        edges = np.linalg.qr(edges.T)[1].T
    rows = padded(*edges.shape)
    rows[: len(edges), : edges.shape[1]] = edges
    return rows


class DenseRun(Run):
    """The orbits of a setup's cells, which one compiled loop runs one after another.

    `starts` has a row of positive slacks for each cell, and `step` is the compiled step. A run that
    is `traced` keeps the heading of each step.
    """

    def __init__(self, setup: Setup, starts: Floats, step: Entry, *, traced: bool = False) -> None:
        self.setup, self._step, geometry = setup, step, setup.geometry
        face = geometry.face
        assert isinstance(face.tableau, Tableau)
        self._source = source = geometry.renumbered(face.tableau)
        self._objective = np.ascontiguousarray(face.polytope.weights[:, geometry.positive])
        self._point = point = self._new_point(self._new_solver(None))
        self.watching = Watching(setup, point._solver.slacks, point._solver.ratios)
        vanishing = geometry.vanishing[source.nonbasic]
        offset_rows = _offset_rows(face.edge_vectors.T[vanishing])
        vanishing_nonbasic = np.resize(source.nonbasic[vanishing], len(offset_rows))
        self._batch = loop.DenseOrbits(
            watch=self.watching.watch,
            point=point,
            shadow=self._new_point(self._new_solver(point._solver)),
            probe=point,  # most orbits need no probe, so `_resume` makes its point on demand
            starts=np.ascontiguousarray(starts),
            arguments=np.column_stack([np.empty((len(starts), 0)), *setup.arguments.values()]),
            step_entry=step.address,
            observe_entry=observe.address,
            reset_entry=bases.reset.address,
            most_exchanges=max(LEAST_AGE_TO_REFRESH, len(source.nonbasic)),
            vanishing_nonbasic=vanishing_nonbasic.astype(np.uint32),
            offset_rows=offset_rows,
            offset=padded(offset_rows.shape[1]),
        )
        point._solver.traced = self._batch.shadow._solver.traced = traced
        m, d = starts.shape[1], len(source.nonbasic)
        self.points_per_call = max(1, int(_OPERATIONS_PER_CALL / (m * d * d + 4000)))

    def unexplained(self) -> list[int]:
        # Where moves are not checked, the loop takes any error of a user's function for a loss.
        unchecked = self.setup.algorithm.own and not self.setup.checks_moves
        endings = self.watching.watch.outcomes["ending"]
        return np.flatnonzero(endings == (LOST if unchecked else FAULT)).tolist()

    @property
    def steps_taken(self) -> int:
        return int(self._batch.steps_taken)

    def position(self) -> tuple[Floats, Floats, float]:
        """Return the slacks, the dual point, and the logarithm of the magnification."""
        point = self._point
        return point._solver.slacks.copy(), point.dual.copy(), self._batch.log_magnification

    def departure(self) -> tuple[Floats, Floats]:
        return self._point._solver.heading.copy(), self._point.estimate.copy()

    def shadow_heading(self) -> Floats:
        return self._batch.shadow._solver.heading.copy()

    def step_past_end(self) -> None:
        self._point._arena_used = 0
        self._step(self._point)

    def _proceed(self, points: int) -> int:
        self._batch.points_left = points
        return self._resume()

    def _resume(self) -> int:
        batch = self._batch
        if batch.probe is self._point and batch.watch.probe.state == STARTING:
            batch.probe, batch.judge_entry = self._new_probe(), judge.address
        if batch.probe is not self._point:
            batch.probe_steps_left = self.points_per_call
        while (instruction := loop.run(batch)) == loop.NEEDS_REFRESH:
            for point in (batch.point, batch.shadow, batch.probe):
                self._refresh(point._solver)
        return instruction

    def _ends(self) -> tuple[Floats, Floats]:
        start = self._batch.starts[self.watching.watch.cell]
        return np.log(start), np.log(self._point._solver.slacks)

    def _new_probe(self) -> DensePoint:
        """Return the point for the probes, each of which begins from its orbit's present basis."""
        solver = self._new_solver(None)
        solver.first_basis = self._point._solver.basis
        return self._new_point(solver)

    def _refresh(self, solver: DenseSolver) -> None:
        """Compute a solver's tableau afresh, if it has been through too many exchanges."""
        basis = solver.basis
        if basis.age[0] > self._batch.most_exchanges:
            fields = basis.entries, basis.basic, basis.nonbasic, basis.tolerance, basis.age
            Tableau(*fields).refresh(self._source)
            bases.reload(solver)

    def _new_basis(self, tableau: Tableau) -> Basis:
        """Return a copy of a tableau as a struct, with its reduced costs."""
        cost = np.ascontiguousarray(tableau.price(self._objective)[:, :-1])
        fields = tableau.copy()._asdict()
        room = np.zeros(tableau.entries.size + LANES)  # a pack is read from the start of each row
        entries = room[:-LANES].reshape(tableau.entries.shape)
        entries[:] = tableau.entries
        return Basis(**fields | {"entries": entries}, cost=cost)

    def _new_solver(self, shadowed: DenseSolver | None) -> DenseSolver:
        """Return a solver for the orbits or, given that one as `shadowed`, for their shadows."""
        setup, geometry = self.setup, self.setup.geometry
        (b, d), m = self._source.slopes.shape, len(geometry.positive)
        identity = padded(d, d)
        identity[range(len(identity)), range(len(identity))] = 1
        vectors = {name: padded(m)[:m] for name in _ZEROS} | {name: _ones(m)[:m] for name in _ONES}
        vectors |= {name: padded(d) for name in _COLUMN_VECTORS}
        vectors["weights"][:], vectors["roots"][:] = geometry.weights, np.sqrt(geometry.weights)
        inverse = Inverse(
            matrix=padded(d, d),
            column_scales=padded(d),
            row_scales=padded(m)[:m],
            nonbasic=np.zeros(d, np.uint32),
        )
        return DenseSolver(
            basis=self._new_basis(self._source),
            first_basis=shadowed.basis if shadowed else self._new_basis(self._source),
            objective=self._objective,
            basic=np.zeros(len(padded(b, d)), np.uint32),
            nonbasic=np.zeros(d, np.uint32),
            line=np.zeros((2, d)),
            checked=setup.checks_moves,
            may_skip_basic=not (shadowed or setup.is_trajectory),
            noise=NOISE if shadowed else 0.0,
            identity=identity,
            **vectors,
            ones=_ones(d),
            rows=padded(b, d),
            edges=padded(d, m),
            edge_spans=np.zeros((len(padded(m)) // LANES, 3), np.int64),
            inverse=inverse,
            recurrence=_new_recurrence(geometry.cube, m),
            orbit_inverse=shadowed.inverse if shadowed else inverse,
            W=padded(b, d),
            column_scratch=padded(4, d),
        )

    def _new_point(self, solver: DenseSolver) -> DensePoint:
        setup, geometry, m = self.setup, self.setup.geometry, len(solver.slacks)
        costs = padded(m)[:m]
        costs[self._source.nonbasic] = geometry.face.reduced_costs
        return DensePoint(
            weights=geometry.weights.copy(),
            count=geometry.weights.sum(),
            zeros=geometry.zeros,
            bounded=setup.bounded,
            memory=np.zeros((MEMORY_ROWS, m)),
            dual=np.zeros(m),
            estimate=np.zeros(m),
            _solver=solver,
            _costs=costs,
            _floor=geometry.floor,
            _weighted=bool((geometry.weights != 1).any()),
            _arena=padded(_ARENA_VECTORS, m),
            _arguments=np.zeros(len(setup.arguments)),
            _newton=system.newton.address,
            _move=moves.move.address,
            _shift=moves.shift.address,
        )
