"""A program while its file is read: what all formats share. `values` describes its numbers."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

from sweep.errors import InputError
from sweep.inputs.programs.values import (
    INFINITY,
    ONE,
    ZERO,
    Value,
    float_or_exact,
    is_finite,
    parse,
    written,
)
from sweep.lp.program import Model, check_size

LAZY_WARNING = "the lazy constraint {} is taken as an ordinary one"
CUT_WARNING = "the user cut {} is no part of the program, and is left out"
"""MPS and CPLEX-LP both give these two warnings."""

_NO_BOUND = Decimal("1e20")
"""A limit of this size or more is infinite, unless it is a fraction."""
_WRITTEN_FOR_INFINITY = frozenset(map(Decimal, ("1e20", "1e21", "1e30", "1e100")))
"""Bounds that other programs write for infinity, and that therefore need no warning."""


class Fault(ValueError):
    """What is wrong with one line of a file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass
class Variable:
    """What the file has said of one variable. A bound is None until the file gives one."""

    index: int
    lower: Value | None = None
    upper: Value | None = None
    line: int = 0
    """`line` is that of its last bound, for messages."""
    integer: bool = False
    binary: bool = False
    semi_continuous: bool = False


@dataclass
class Row:
    """The constraint lower <= a'x <= upper. `entries` holds a, by the index of each variable."""

    name: str
    """`name` is the file's name for it, or else its number and line, as in "3 (line 7)"."""
    entries: dict[int, Value] = field(default_factory=dict)
    lower: Value = -INFINITY
    upper: Value = INFINITY


class Draft:
    """The program as far as it has been read, and the warnings so far."""

    def __init__(self) -> None:
        self.line = 0
        """`line` is the line being read, which every fault and warning names."""
        self.maximize = False
        self.constant: Value = ZERO
        self.cost: dict[int, Value] = {}
        self.variables: dict[str, Variable] = {}
        self.rows: list[Row] = []
        self._first: dict[str, str] = {}
        """The first warning made from each template. `_counts` says how many there were."""
        self._counts: Counter[str] = Counter()

    def fault(self, cause: str) -> Fault:
        return Fault(self.line, cause)

    def warn(self, message: str, *names: object) -> None:
        """Note a convention that was applied. Each message is given once, with a count.

        `message` is a template with a {} for each of `names`.
        """
        self._first.setdefault(message, f"line {self.line}: {message.format(*map(shown, names))}")
        self._counts[message] += 1

    def warnings(self) -> tuple[str, ...]:
        notes = [
            text + (f" (and {more:,} more like it)" if (more := self._counts[kind] - 1) else "")
            for kind, text in self._first.items()
        ]
        if count := sum(v.integer or v.semi_continuous for v in self.variables.values()):
            notes.append(f"{count} integer or semi-continuous variables are relaxed to real ones")
        return tuple(notes)

    def variable(self, name: str) -> Variable:
        """Return the variable, which is new if the name is."""
        if name not in self.variables:
            self.variables[name] = Variable(len(self.variables))
        return self.variables[name]

    def next_row_name(self) -> str:
        """Return a name for a row without one that begins on this line, such as "3 (line 7)"."""
        return f"{len(self.rows) + 1} (line {self.line})"

    def number(self, text: str) -> Value:
        """Read a number, which may be a fraction or infinite."""
        try:
            return parse(text)
        except ValueError as error:
            raise self.fault(f"{shown(text)} {error}") from None

    def coefficient(self, text: str) -> Value:
        """Read a number that must be finite."""
        if not is_finite(value := self.number(text)):
            raise self.fault("a coefficient is infinite")
        return value

    def limit(self, value: Value, *, of_row: bool = False) -> Value:
        """Return a bound or a right-hand side, which is infinite from 1e20 on.

        A fraction stays as it is, since no program writes infinity as one.
        """
        if not isinstance(value, Decimal) or (size := value.copy_abs()) < _NO_BOUND:
            return value
        customary = {Decimal("1e30")} if of_row else _WRITTEN_FOR_INFINITY
        if size.is_finite() and size not in customary:
            self.warn(
                "{} is taken for infinity, like any limit from 1e20 on; to keep it, write it "
                "as a fraction, as in 1e25/1",
                f"{value:.6g}",
            )
        return INFINITY.copy_sign(value)

    def bound(self, name: str, lower: Value | None, upper: Value | None) -> None:
        """Set either bound of a variable, or both. A later bound replaces an earlier one."""
        variable = self.variables[name]
        variable.line = self.line
        variable.lower = variable.lower if lower is None else self.limit(lower)
        variable.upper = variable.upper if upper is None else self.limit(upper)

    def check_order(self, what: str, lower: Value, upper: Value) -> None:
        """Raise a fault if no number lies between the limits of `what`, a row or a variable."""
        if lower > upper or lower == INFINITY or upper == -INFINITY:
            between = f"{written(lower)} and {written(upper)}"
            raise self.fault(f"it is infeasible: {what} must lie between {between}")

    def model(self) -> Model:
        """Return the finished program, with integer and semi-continuous variables relaxed."""
        if not self.variables:
            raise InputError("it has no variables")
        check_size(len(self.rows), len(self.variables))
        bounds = [self._bounds(name, variable) for name, variable in self.variables.items()]
        bounds += [(row.lower, row.upper) for row in self.rows]
        return Model.from_entries(
            cost=[float_or_exact(self.cost.get(j, ZERO)) for j in range(len(self.variables))],
            entries=(
                [i for i, row in enumerate(self.rows) for _ in row.entries],
                [j for row in self.rows for j in row.entries],
                [float_or_exact(a) for row in self.rows for a in row.entries.values()],
            ),
            lower=[float_or_exact(lower) for lower, _ in bounds],
            upper=[float_or_exact(upper) for _, upper in bounds],
            maximize=self.maximize,
            constant=float_or_exact(self.constant),
            names=list(self.variables),
            row_names=self._row_names(),
        )

    def _row_names(self) -> list[str]:
        """Return a name for each row. An LP file may use a label twice, and then it is numbered."""
        uses = Counter(row.name for row in self.rows)
        return [
            row.name if uses[row.name] == 1 else f"{row.name} (number {number})"
            for number, row in enumerate(self.rows, 1)
        ]

    def _bounds(self, name: str, variable: Variable) -> tuple[Value, Value]:
        """Return a variable's bounds, with the defaults for those that the file has not given."""
        lower, upper = variable.lower or ZERO, variable.upper
        if upper is None:
            upper = ONE if variable.binary else INFINITY
        if variable.semi_continuous:  # which may also be zero
            lower, upper = min(lower, ZERO), max(upper, ZERO)
        self.line = variable.line
        self.check_order(shown(name), lower, upper)
        return lower, upper


def shown(text: object) -> str:
    """Quote a piece of the file for a message."""
    return repr(str(text)[:60])
