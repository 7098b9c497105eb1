"""Starts from a file, in the user's own variables.

Small slacks are computed from every digit typed, so a file can hold a start 1e-60 from a facet,
or exactly on it. Equalities need hold only roughly; the point is then moved onto them.
"""

from decimal import Context
from fractions import Fraction

import numpy as np

from sweep.arithmetic.limits import SMALLEST
from sweep.arrays import Floats, Integers
from sweep.errors import InputError
from sweep.lp.geometry.polytope import Polytope
from sweep.lp.inequalities import Inequalities
from sweep.lp.newton.solver import SparseSolver
from sweep.lp.program import Model
from sweep.model.cells import Cells
from sweep.model.user_files import StartPoints

_ROUNDING_TOLERANCE = (
    1e-15  # a point so little outside, relative to its size, was meant to be on the facet
)
"""A point that is outside by this share of its size was meant to be on the facet."""
_EQUALITY_TOLERANCE = 1e-9
"""An equality may be missed by this share of the size of its terms."""
_ZERO = Fraction(0)
_TINY = Fraction(SMALLEST) / 2
"""Stands for any positive slack below the range of floats, which must not become zero."""


def given_start(polytope: Polytope, cell: Cells) -> Floats:
    """Return the slacks of the cell's row of its start file."""
    model, sides, row = polytope.model, polytope.sides, int(cell.sample[0])
    points, columns = _read(model, cell)
    x = points.values[[row]][:, columns]
    _check_inside(model, sides, points, x, cell.sample)
    slacks, size = (values[0] for values in _slacks(model, sides, x))
    typed = _typed(points, row, columns)
    # Where the terms have cancelled, floats have lost digits, and the exact sum is taken.
    for i in np.flatnonzero(slacks <= size / 8).tolist():
        slack = sum(_terms(model, sides, i, typed), _ZERO)
        slacks[i] = float(max(slack, _TINY)) if slack > 0 else 0.0
    if (settled := _onto_equalities(polytope, slacks)) is None:
        raise InputError(
            f"{points.where(row)}: the start has too few digits to tell which facets it is on; "
            "type it exactly (fractions such as 1/3 will do), or move it inside"
        )
    return settled


def typed_slacks(polytope: Polytope, cell: Cells) -> list[Fraction]:
    """Return the slacks of the cell's row from every digit typed, none below 0, in any range.

    The polytope may be exact. The point is not moved onto the equalities.
    """
    model, sides, row = polytope.model, polytope.sides, int(cell.sample[0])
    points, columns = _read(model, cell)
    x = _typed(points, row, columns)
    return [max(sum(_terms(model, sides, i, x), _ZERO), _ZERO) for i in range(polytope.count)]


def check_given(polytope: Polytope, cells: Cells) -> None:
    """Raise `InputError` unless each of these cells' rows is a point of the polytope."""
    points, columns = _read(polytope.model, cells)
    rows, first = np.unique(cells.sample, return_index=True)
    if polytope.exact:
        for row in rows.tolist():
            _check_exactly(polytope.model, polytope.sides, points, row, columns)
        return
    x = points.values[rows][:, columns]
    _check_inside(polytope.model, polytope.sides, points, x, rows)
    slacks, size = _slacks(polytope.model, polytope.sides, x)
    # A point on a facet, or very near one, must also be seen to lie in a face of the polytope.
    for position in first[(slacks <= 10 * _EQUALITY_TOLERANCE * size).any(axis=1)].tolist():
        given_start(polytope, cells.take(slice(position, position + 1)))


def check_inside(model: Model, kept: Inequalities, cells: Cells) -> None:
    """Do what `check_given` can without a polytope. Sides that are not `kept` need hold roughly."""
    points, columns = _read(model, cells)
    rows = np.unique(cells.sample)
    if model.in_range:
        _check_inside(model, kept, points, points.values[rows][:, columns], rows)
        return
    for row in rows.tolist():
        _check_exactly(model, kept, points, row, columns)


def given_points(model: Model, cells: Cells) -> Floats:
    """Return each cell's row of its start file in floats, in the order of the model's variables."""
    points, columns = _read(model, cells)
    return points.values[cells.sample][:, columns]


def _read(model: Model, cells: Cells) -> tuple[StartPoints, list[int]]:
    """Return the points, and the column of each variable: by name if the header has them all."""
    width = len(model.names)
    points = cells.files.points(cells.start, width)
    rows, found = points.values.shape
    if cells.sample.max() >= rows:
        raise InputError(f"{cells.start} has only {rows} points; set samples to at most {rows}")
    for spell in (str, str.casefold):
        header = {spell(name): column for column, name in enumerate(points.names or ())}
        columns = [header[name] for name in map(spell, model.names) if name in header]
        if len(columns) == width:
            return points, columns
    # The columns are taken in order, unless the header puts some variable in another place.
    in_order = [j for j, name in enumerate(model.names) if name.casefold() in header]
    if found != width or columns != in_order:
        shown = ", ".join(model.names[:4]) + (", ..." if width > 4 else "")
        raise InputError(
            f"{cells.start}: its {found} columns do not match the {width} variables of "
            f"{cells.problem} ({shown}); give one column for each, in order or under its name"
        )
    return points, list(range(width))


def _slacks(model: Model, sides: Inequalities, x: Floats) -> tuple[Floats, Floats]:
    """Return the slacks of each point in floating point, and the size of their terms."""
    values = np.hstack([x, x @ model.matrix.T])[:, sides.source]
    sizes = np.hstack([np.abs(x), np.abs(x) @ np.abs(model.matrix.T)])[:, sides.source]
    return sides.sign * (values - sides.bound), sizes + np.abs(sides.bound)


def _typed(points: StartPoints, row: int, columns: list[int]) -> list[Fraction]:
    """Return one point with every digit typed, in the order of the model's variables."""
    typed = points.exact(row)
    return [typed[column] for column in columns]


def _terms(model: Model, sides: Inequalities, i: int, x: list[Fraction]) -> list[Fraction]:
    """Return the exact terms whose sum is slack i."""
    source, n, matrix = int(sides.source[i]), len(x), model.numbers("matrix")
    if (row := source - n) < 0:
        terms = [x[source]]
    else:
        present = np.flatnonzero(model.matrix[row]).tolist()
        terms = [matrix.fraction(row * n + j) * x[j] for j in present]
    if sides.sign[i] > 0:
        return [*terms, -model.numbers("lower").fraction(source)]
    return [*(-term for term in terms), model.numbers("upper").fraction(source)]


def _check_inside(
    model: Model, kept: Inequalities, points: StartPoints, x: Floats, rows: Integers
) -> None:
    """Raise `InputError` if a point is outside, judged in floats. `rows` are the file's rows."""
    sides = model.inequalities()
    slacks, size = _slacks(model, sides, x)
    # A side that presolve has removed, such as an equality, need hold only roughly.
    allowed = np.where(np.isin(sides.keys, kept.keys), 0, _EQUALITY_TOLERANCE) * size
    allowed += _ROUNDING_TOLERANCE * (size + np.abs(x).max(axis=1, keepdims=True))
    excess = np.where(sides.equal, np.abs(slacks), -slacks)
    if len(violations := np.argwhere(~(excess <= allowed))):
        point, i = violations[0]
        where = points.where(int(rows[point]))
        raise _outside(model, where, sides.source[i], f"{excess[point, i]:.3g}")


def _check_exactly(
    model: Model, kept: Inequalities, points: StartPoints, row: int, columns: list[int]
) -> None:
    """Raise `InputError` if a point is outside, judged in fractions, which have any range."""
    sides, x = model.inequalities(), _typed(points, row, columns)
    for i, varies in enumerate(np.isin(sides.keys, kept.keys)):
        terms = _terms(model, sides, i, x)
        slack = sum(terms, _ZERO)
        excess = abs(slack) if sides.equal[i] else -slack
        if excess > Fraction(_ROUNDING_TOLERANCE if varies else _EQUALITY_TOLERANCE) * sum(
            map(abs, terms)
        ):
            amount = Context(prec=3).divide(excess.numerator, excess.denominator)
            raise _outside(model, points.where(row), sides.source[i], f"{amount:g}")


def _outside(model: Model, where: str, source: int, amount: str) -> InputError:
    """Return the error for a violation. `source` counts the variables first, and then the rows."""
    k = source - len(model.names)
    what = f"a bound of {model.names[k]}" if k < 0 else f"constraint {k + 1}"
    return InputError(
        f"{where}: the start is outside the feasible set; it violates {what} by {amount}"
    )


def _onto_equalities(polytope: Polytope, slacks: Floats) -> Floats | None:
    """Keep the small slacks and recompute the others from them, so that all equalities hold.

    Return None if no face has these zeros, or if that changes some slack by more than half.
    """
    face = polytope.face(slacks == 0)
    if face is None:
        return None
    slacks = np.where(face.positive, slacks, 0.0)
    if not (slacks[face.positive] > 0).all():
        return None
    solver = SparseSolver(face, slacks)
    solver.factorise(slacks)
    solver.move(np.zeros(len(slacks)))
    return solver.slacks if (np.abs(solver.slacks - slacks) <= slacks / 2).all() else None
