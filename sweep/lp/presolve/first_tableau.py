"""A model written as the tableau of pairs that the guess starts from.

The nonbasic columns are the user's variables, and each slack has a row. A large model is folded
instead: a variable that has a bound is replaced by the slack of that bound, and of two opposite
bounds only one is held. The bounds of the variables then take no rows at all.
"""

from dataclasses import dataclass

import numpy as np

from sweep.arrays import Floats, Integers
from sweep.lp.inequalities import Inequalities
from sweep.lp.program import Model
from sweep.lp.tableau.dense import Tableau
from sweep.lp.tableau.folded import AnyTableau, Folded, differences, rebase


@dataclass(frozen=True)
class Layout:
    """What the numbers in a first tableau stand for.

    The tableau numbers the model's slacks first and the variables after them, as if these were
    slacks of any sign. Variable j is ``offsets[j] + signs[j] * s[variable_slacks[j]]``.
    """

    variable_slacks: Integers
    """The number of each variable or, in a folded tableau, of its first bound if it has one."""
    offsets: Floats
    """The value of that bound, and otherwise 0."""
    signs: Floats
    """-1 if that bound is an upper one, and otherwise 1."""
    objective: Floats
    """The weights of the slacks in the function to minimise, in pairs."""


def first_tableau(model: Model) -> tuple[Layout, AnyTableau]:
    """Write a model as a tableau whose tolerance is the model's `precision`."""
    cost, lower, upper = (model.numbers(part).pairs() for part in ("cost", "lower", "upper"))
    sides, tolerance = model.inequalities(), model.precision
    count, n = len(sides.source), len(model.cost)
    bounds = np.where(sides.sign > 0, lower[:, sides.source], upper[:, sides.source])
    variable_slacks, offsets, signs = count + np.arange(n), np.zeros((2, n)), np.ones(n)
    tableau: AnyTableau
    if not model.large:
        tableau = _slack_rows(sides, np.arange(count), model, bounds, tolerance)
    else:
        # The first slack of each variable or row is held, and a second one becomes its mirror.
        sources, first = np.unique(sides.source, return_index=True)
        own, variables = first[sources < n], sources[sources < n]
        variable_slacks[variables], signs[variables] = own, sides.sign[own]
        offsets[:, variables] = bounds[:, own]
        core = _slack_rows(sides, first[sources >= n], model, bounds, tolerance)
        rebase(core, np.arange(n), offsets, signs)
        core.nonbasic[:] = variable_slacks
        mirrors = np.setdiff1d(np.arange(count), first)
        originals = first[np.searchsorted(sources, sides.source[mirrors])]
        widths = differences(
            bounds.take(mirrors, axis=1), bounds.take(originals, axis=1), tolerance
        )
        tableau = Folded(core, mirrors, originals, widths)
    objective = np.zeros((2, count + n))
    objective[:, variable_slacks] = cost * (-signs if model.maximize else signs)
    return Layout(variable_slacks, offsets[0], signs, objective), tableau


def _slack_rows(
    sides: Inequalities, slacks: Integers, model: Model, bounds: Floats, tolerance: float
) -> Tableau:
    """Return a tableau that gives these slacks as functions of the user's variables."""
    n, sources = len(model.cost), sides.source[slacks]
    entries = np.zeros((2, len(slacks), n + 1))
    signs = sides.sign[slacks]
    entries[0, sources < n, sources[sources < n]] = signs[sources < n]
    rows, columns, _ = model.entries
    for sign in (1, -1):  # a row of the matrix has at most one slack of each sign
        place = np.full(len(model.lower), -1)
        place[sources[signs == sign]] = np.flatnonzero(signs == sign)
        held = place[n + rows] >= 0
        entries[:, place[n + rows[held]], columns[held]] = sign * model.entry_pairs[:, held]
    entries[:, :, -1] = -bounds[:, slacks] * signs
    return Tableau.of(entries, slacks, len(sides.source) + np.arange(n), tolerance)
