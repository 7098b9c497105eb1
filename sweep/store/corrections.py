"""What earlier kernels got wrong or left unanswered, and in which stored cells.

A cell keeps its numbers when the kernels change, and the store notes the version that computed it.
To publish a correction, raise `KERNEL_VERSION` and add an entry to `CORRECTIONS`. `sweep status`
then counts the cells that it concerns, and `sweep recompute` replaces them. The promise is that no
cell with a listed fault is missed: an entry may select more cells than were wrong, which only costs
time, but never fewer.

The names of algorithms and problems are written out here on purpose, although other modules must
ask for a trait. An entry states a fact about a past kernel. Which cells that kernel got wrong does
not change when a problem is added or a trait is declared differently.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite, log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.arithmetic.typed import as_typed
from sweep.arrays import Integers, Mask
from sweep.model import bookkeeping
from sweep.model.cells import Results
from sweep.model.exact_values import exact_value
from sweep.model.grid import pick
from sweep.model.variables import Status
from sweep.store.manifest import Manifest

UNANSWERED_READS = ("steps", "vertex_visits", "breakpoints", "reason")
"""The variables that `unanswered` looks at, besides `status`."""
READS = (*UNANSWERED_READS, "objective", "rate", "period", "dimension", "digits")
"""The variables that the entries may look at, besides `status`."""

# What was built in up to kernel version 3. Any other name in such a cell is the user's own.
_PROBLEMS = (
    "klee-minty",
    "hypercube",
    "simplex",
    "random",
    "goldfarb",
    "redundant-klee-minty",
    "long-and-winding",
)
_ALGORITHMS = ("affine", "projective", "barrier", "long-step", "predictor-corrector", "mehrotra")


@dataclass(frozen=True)
class StoredCells:
    """Some cells of a store, with all that a correction may look at to select among them."""

    results: Results
    """The cells' status, and the variables in `READS`."""
    manifest: Manifest
    positions: tuple[Integers, ...]
    """Where the cells lie on each axis of the manifest's grid."""
    misread: frozenset[str]
    """The labels of the store's files that kernel version 1 may have misread."""
    loads_constants: bool
    """Whether a measurement of the user's takes a value from outside its code."""

    def __getitem__(self, name: str) -> NDArray[Any]:
        """Return a variable or a coordinate. A key that the grid lacks is blank."""
        if name in self.results.columns:
            return self.results[name]
        return pick(self.manifest.grid.values(name), self.positions)

    def among(self, key: str, *names: str) -> Mask:
        """Tell which cells have one of these names as their value of a key, such as "problem"."""
        values = self.manifest.grid.values(key)
        return pick(np.isin(values, np.array(names, object)), self.positions)


@dataclass(frozen=True)
class Correction:
    """One fault of earlier kernels."""

    version: int
    """The first kernel version that does not have the fault."""
    summary: str
    """What was wrong, in the words that `sweep status` shows."""
    concerns: Callable[[StoredCells], Any]
    """Tells which cells may have the fault, supposing that an earlier version computed them."""


def unanswered(cells: Results | StoredCells) -> Mask:
    """Tell which cells float64 left unanswered: out of range, or with their counts withheld."""
    no_count = (cells["vertex_visits"] < 0) | (cells["breakpoints"] < 0)
    withheld = no_count & (cells["steps"] >= 0) & (cells["reason"] != "")
    return withheld | (cells["status"] == Status.OUT_OF_RANGE)


def _redundant_rows(cells: StoredCells) -> Mask:
    """Select the cells with a count of breakpoints whose problem may have a redundant row."""
    every_row_a_facet = cells.among("problem", "klee-minty", "hypercube", "simplex")
    return ~every_row_a_facet & (cells["breakpoints"] >= 0)


def _needs_digits(cells: StoredCells) -> Mask:
    """Select the unanswered cells, unless the store's precision forbids more digits."""
    return unanswered(cells) & (cells.manifest.precision != "float64")


def _limiting_period(cells: StoredCells) -> Mask:
    """Select the general engine's affine and projective iterations that may end in a cycle."""
    affine = cells.among("algorithm", "affine") & ~cells.among("problem", "klee-minty")
    general = affine | cells.among("algorithm", "projective")
    discrete = cells["rho"] != 0  # a rho that was bisected reads NaN, and so counts as discrete
    return general & discrete & ((cells["dimension"] == 2) | (cells["period"] > 1))


def _long_steps(cells: StoredCells) -> Mask:
    """Select the cells that have a period, unless their steps are known to be short enough."""
    short = cells.among("algorithm", "affine", "projective") | (
        cells.among("algorithm", "long-step") & (cells["rho"] <= 2 / 3)
    )
    return ~short & (cells["period"] > 0)


def _misread_file(cells: StoredCells) -> Mask:
    """Select the cells whose problem or start is a file that may have been misread."""
    return cells.among("problem", *cells.misread) | cells.among("start", *cells.misread)


def _own_program(cells: StoredCells) -> Mask:
    """Select the cells of an LP file or a function, also those that were refused or have failed.

    Nothing that is stored tells whether a sum was wrongly taken for zero. This also covers the
    weights of rows, a tiny optimum that an orbit stopped short of, and an objective that cancelled.
    """
    return ~cells.among("problem", *_PROBLEMS)


def _small_objective(cells: StoredCells) -> Mask:
    """Select the cells of built-in problems whose objective may have been lost beside the optimum.

    Those are the ends on a face, and the unfinished orbits with an objective below 1e-3. No optimum
    of these problems is so large that a greater objective had fewer than ten right digits.
    """
    unfinished = np.isin(cells["status"], (Status.MAX_STEPS, Status.CENTRAL_POINT))
    small = unfinished & (np.abs(cells["objective"]) < 1e-3)
    return cells.among("problem", *_PROBLEMS) & (small | (cells["status"] == Status.ON_FACE))


def _repelling_limit(cells: StoredCells) -> Mask:
    """Select the built-in iterations whose limit direction or cycle may be one that repels.

    A cycle of one step attracts if the slacks keep more than a third of their size. A study may
    have been misled by any of its orbits, and stores only one.
    """
    affine = cells.among("algorithm", "affine")
    iteration = (affine | cells.among("algorithm", "long-step", "projective")) & (cells["rho"] != 0)
    period = cells["period"]
    doubtful = (cells["rate"] < 1e-9 - log(3)) | (period > 1) | ((period == 0) & ~affine)
    if cells.manifest.task["kind"] in ("bisect", "search"):
        doubtful |= (cells["dimension"] <= 2) | ~affine
    return iteration & doubtful & (cells["dimension"] != 1) & (cells["steps"] >= 0)


def _own_step(cells: StoredCells) -> Mask:
    """Select the cells of a user's step. An overflow or a false comparison has left no trace."""
    return ~cells.among("algorithm", *_ALGORITHMS) & (cells["status"] != Status.INVALID)


def _loaded_constant(cells: StoredCells) -> Mask:
    """Select the measured cells, if a measurement may have used two values of one constant."""
    return (cells["steps"] >= 0) & cells.loads_constants


def _curvature(cells: StoredCells) -> Mask:
    """Select the cells that have an orbit, if the store has one of the two curvatures."""
    measured = bookkeeping.measured(cells.manifest.variables)
    return (cells["steps"] >= 0) & ("curvature" in measured or "sonnevend" in measured)


def _rounded_fraction(cells: StoredCells) -> Mask:
    """Select the cells with a key such as 1/3, unless they had only the digits of its float.

    A key that shapes the program has more than those in float64 too. On the Klee-Minty cube that
    shows only from a start in a file.
    """
    grid = cells.manifest.grid
    exact = (cells["digits"] > 16) | cells.among("start", *cells.manifest.files)
    exact |= cells.among("problem", "goldfarb", "simplex", "long-and-winding")
    selected = np.zeros_like(exact)
    for key in {*grid.keys, *grid.fixed} - {"problem", "algorithm", "start"}:
        distinct, which = np.unique(cells[key][exact], return_inverse=True)
        selected[exact] |= np.array(list(map(_is_fraction, distinct.tolist())), np.bool_)[which]
    return selected


def _is_fraction(value: str | float) -> bool:
    """Tell whether a number, or the P of a barrier "power:P", stands for no finite decimal."""
    if isinstance(value, str):
        return value.startswith("power:") and _is_fraction(float(value.removeprefix("power:")))
    return isinstance(value, float) and isfinite(value) and exact_value(value) != as_typed(value)


def _crowded(cells: StoredCells) -> Mask:
    """Select the cells whose vertices had too many bases to be counted.

    A study that reads the count may have been misled by any of its orbits, and stores only one.
    The rows near a point of a cube or a simplex always meet in one vertex.
    """
    task = cells.manifest.task
    if task["kind"] in ("bisect", "search") and "vertex_visits" in str(task):
        return ~cells.among("problem", "klee-minty", "hypercube", "simplex")
    selected = cells["vertex_visits"] < 0
    reasons = cells["reason"][selected].tolist()
    selected[selected] = ["too many facets lie within eps" in reason for reason in reasons]
    return selected


CORRECTIONS = (
    Correction(2, "breakpoints counted a redundant row as a facet", _redundant_rows),
    Correction(2, "float64 gave no answer, and more digits can", _needs_digits),
    Correction(2, "period may be wrong, and rate_error too small", _limiting_period),
    Correction(2, "the file of the problem or the start may have been misread", _misread_file),
    Correction(3, "rounding may have decided the burn_in of long steps", _long_steps),
    Correction(4, "the optimum and the path of a program of your own had no proof", _own_program),
    Correction(4, "an objective far below the optimum may have lost its digits", _small_objective),
    Correction(4, "the rate may be that of a limit which repels", _repelling_limit),
    Correction(4, "a step of your own may have computed otherwise than Python", _own_step),
    Correction(4, "a measurement may have loaded two values of a constant", _loaded_constant),
    Correction(4, "curvature may be rounding noise, or that of an endless zigzag", _curvature),
    Correction(4, "a key such as 1/3 was rounded to 16 digits", _rounded_fraction),
    Correction(5, "vertex_visits was withheld where many facets lie within eps", _crowded),
)
