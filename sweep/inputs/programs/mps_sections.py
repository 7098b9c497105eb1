"""What the entries of each section of an MPS file mean."""

from dataclasses import dataclass, field
from difflib import get_close_matches

from sweep.inputs.programs.draft import CUT_WARNING, LAZY_WARNING, Draft, Fault, Row, shown
from sweep.inputs.programs.values import (
    INFINITY,
    ONE,
    ZERO,
    Value,
    add,
    is_finite,
    negated,
    written,
)

SENSES = {
    stem + ending: stem == "MAX"
    for stem in ("MIN", "MAX")
    for ending in ("", "IMIZE", "IMISE", "IMUM")
}
"""Whether to maximise, for each spelling of a sense."""
_NOT_LINEAR = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS", "REFROW"), "special ordered sets"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise linear terms"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "SCENARIOS": "scenarios",
}
_ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
SECTIONS = frozenset(
    {"NAME", "OBJSENSE", "OBJNAME", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
    | {*_ROW_SECTIONS, *_NOT_LINEAR}
)
_FIXED_BOUNDS = {
    "FR": (-INFINITY, INFINITY),
    "MI": (-INFINITY, None),
    "PL": (None, INFINITY),
    "BV": (ZERO, ONE),
}
"""The lower and upper bound that each type without a number sets. None leaves one as it is."""
_LOWER, _UPPER = ("LO", "LI", "FX"), ("UP", "UI", "FX", "SC", "SI")
"""The types of bound whose number is a lower bound, and those whose number is an upper one."""


@dataclass
class _Row:
    """A row as the sections describe it. Its limits are known only at the end of the file."""

    kind: str
    """`kind` is N, L, G or E, as in ROWS, or "cut" for a row of USERCUTS."""
    line: int
    entries: dict[int, Value] = field(default_factory=dict)
    sides: dict[str, Value] = field(default_factory=dict)
    """`sides` holds its entries in RHS and RANGES, by the name of the section."""


class Sections:
    """Builds a draft from the entries of an MPS file, which it is given in their order."""

    def __init__(self, *, maximize: bool) -> None:
        self._draft = Draft()
        self._draft.maximize = maximize
        self._rows: dict[str, _Row] = {}
        self._settings: dict[str, tuple[str, int]] = {}
        """The values of OBJSENSE and OBJNAME, each with its line."""
        self._column: str | None = None
        self._integers = False
        """Whether the entries stand between the markers INTORG and INTEND."""
        self._first_set: dict[str, str] = {}
        self._last_set: dict[str, str] = {}
        self._bounds: dict[tuple[str, str], Value | None] = {}
        """The first number given for each type of bound and column, to notice a second."""

    def read(self, line: int, section: str, fields: list[str]) -> None:
        """Take in one line of data."""
        draft = self._draft
        draft.line = line
        if section == "COLUMNS":  # which has nearly all the lines
            return self._entries(self._without_comment(section, fields))
        if section in _NOT_LINEAR:
            raise draft.fault(f"it has {_NOT_LINEAR[section]}, and only linear programs can be run")
        if section in ("TITLE", "NAME", "ENDATA"):
            return self._outside_text(section, " ".join(fields))
        fields = self._without_comment(section, fields)
        if section in ("OBJSENSE", "OBJNAME"):
            self._setting(section, " ".join(fields))
        elif section in _ROW_SECTIONS:
            self._row(section, fields)
        elif section == "BOUNDS":
            self._bound(fields)
        else:
            self._sides(section, fields)

    def finish(self) -> Draft:
        """Choose the objective, apply the conventions that need the whole file, and return it."""
        draft = self._draft
        free = [name for name, row in self._rows.items() if row.kind == "N"]
        objective, draft.line = self._settings.get("OBJNAME", (free[0] if free else "", 0))
        if objective and objective not in free:
            raise draft.fault(f"OBJNAME names {shown(objective)}, which is not a row of type N")
        for name, row in self._rows.items():
            draft.line = row.line
            if name == objective:
                draft.cost = row.entries
                self._constant(row.sides.get("RHS", ZERO))
            elif row.kind == "N":
                draft.warn("the free row {} is left out; the objective is {}", name, objective)
            elif row.kind != "cut":
                draft.rows.append(Row(name, row.entries, *self._limits(name, row)))
        for name, variable in draft.variables.items():
            draft.line = variable.line
            if variable.lower is None and variable.upper is None and variable.integer:
                variable.binary = True
                draft.warn("the integer {} has no bounds, so it lies in [0, 1] as in CPLEX", name)
            elif variable.lower is None and (variable.upper or ZERO) < 0:
                variable.lower = -INFINITY
                draft.warn("{} has a negative upper bound, so no lower one, as in CPLEX", name)
        return draft

    def _outside_text(self, section: str, text: str) -> None:
        """Warn of text outside the program, or refuse it if it may be meant as a setting."""
        is_directive = text.upper() in SENSES or text.upper().startswith("OBJ")
        if section == "NAME" or is_directive:
            raise self._draft.fault(
                f"{shown(text)} is not a section; before ROWS come NAME, OBJSENSE and OBJNAME"
            )
        self._draft.warn("the text {} lies outside the program, and is passed over", text)

    def _without_comment(self, section: str, fields: list[str]) -> list[str]:
        """Cut the fields at one that begins with $, unless that is a row's or column's name."""
        if "$" not in "".join(fields):
            return fields
        first = 2 if section == "BOUNDS" or section in _ROW_SECTIONS else 1
        for i, text in enumerate(fields[first:], first):
            if text[0] == "$" and text not in self._rows and text not in self._draft.variables:
                return fields[:i]
        return fields

    def _setting(self, section: str, text: str) -> None:
        draft = self._draft
        if section == "OBJSENSE":
            if text.upper() not in SENSES:
                raise draft.fault(f"OBJSENSE must be MIN or MAX, not {shown(text)}")
            draft.maximize = SENSES[text.upper()]
            text = text.upper()[:3]
        if self._settings.setdefault(section, (text, draft.line))[0] != text:
            raise draft.fault(f"{section} is given a second value, {shown(text)}")

    def _row(self, section: str, fields: list[str]) -> None:
        draft = self._draft
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise draft.fault(f"a row is N, L, G or E and a name, not {shown(' '.join(fields))}")
        kind, name = fields[0].upper(), fields[1]
        if name in self._rows:
            raise draft.fault(f"the row {shown(name)} is also on line {self._rows[name].line}")
        if section == "LAZYCONS":
            draft.warn(LAZY_WARNING, name)
        if section == "USERCUTS":
            draft.warn(CUT_WARNING, name)
        self._rows[name] = _Row("cut" if section == "USERCUTS" else kind, draft.line)

    def _entries(self, fields: list[str]) -> None:
        """Read a line of COLUMNS: a marker, or a column with pairs of a row and a number."""
        draft = self._draft
        if len(fields) < 2:
            raise draft.fault("an entry needs a column, a row and a number")
        if fields[-2].upper() == "'MARKER'" and len(fields) <= 3:
            marker = fields[-1].strip("'").upper()
            if marker not in ("INTORG", "INTEND"):
                raise draft.fault(f"the marker {shown(marker)} is neither INTORG nor INTEND")
            self._integers = marker == "INTORG"
            return
        if len(fields) % 2:
            self._column, *fields = fields
        elif self._column is None or fields[0] not in self._rows:  # else the column goes on
            raise draft.fault(
                f"an entry needs a column, a row and a number, not {shown(' '.join(fields))}"
            )
        variable = draft.variable(self._column)
        variable.line = variable.line or draft.line
        variable.integer |= self._integers
        for k in range(0, len(fields), 2):
            entries, value = self._named_row(fields[k]).entries, draft.coefficient(fields[k + 1])
            if variable.index in entries:
                what = f"the entry of {shown(self._column)} in row {shown(fields[k])}"
                self._repeat(entries[variable.index], value, what)
            entries[variable.index] = value

    def _sides(self, section: str, fields: list[str]) -> None:
        """Read a line of RHS or RANGES: perhaps a set's name, then pairs of a row and a number."""
        draft = self._draft
        named = len(fields) % 2
        if len(fields) < 2:
            raise draft.fault("an entry needs a row and a number")
        pairs = [
            (fields[k], self._named_row(fields[k]), draft.number(fields[k + 1]))
            for k in range(named, len(fields), 2)
        ]
        if not self._in_first_set(section, fields[0] if named else None):
            return
        for name, row, value in pairs:
            if row.kind != "N":
                value = draft.limit(value, of_row=True)
            elif section == "RANGES":
                draft.warn("the range of the free row {} has no meaning, and is left out", name)
            if section in row.sides:
                self._repeat(row.sides[section], value, f"the {section} entry of row {shown(name)}")
            row.sides[section], row.line = value, draft.line

    def _bound(self, fields: list[str]) -> None:
        """Read a line of BOUNDS: a type, perhaps a set's name, a column, and perhaps a number."""
        draft = self._draft
        kind, rest = fields[0].upper(), fields[1:]
        if kind not in (*_FIXED_BOUNDS, *_LOWER, *_UPPER):
            raise draft.fault(f"{shown(kind)} is not a type of bound, such as LO, UP, FX or FR")
        # The set's name may be missing, and so may the number where the type needs none.
        optional = kind in _FIXED_BOUNDS or kind in ("SC", "SI")
        known = [text in draft.variables for text in rest]
        if len(rest) == 2:  # a set and a column, or a column and a number
            named = (known[1] and (optional or not known[0])) or (not any(known) and optional)
        else:
            named = len(rest) == 3
        name, *numbers = rest[named:] or [""]
        if not name or len(numbers) > 1 or not (numbers or optional):
            raise draft.fault(
                f"a bound needs a type, a set, a column and a number, not {shown(' '.join(fields))}"
            )
        if name not in draft.variables:
            raise self._undefined("column", name, list(draft.variables))
        value = draft.number(numbers[0]) if numbers else INFINITY
        if not self._in_first_set("BOUNDS", rest[0] if named else None):
            return
        if self._bounds.setdefault((kind, name), value) != value:
            draft.warn("{} has a second {} bound, which replaces the first", name, kind)
        given = (value if kind in _LOWER else None, value if kind in _UPPER else None)
        draft.bound(name, *_FIXED_BOUNDS.get(kind, given))
        draft.variables[name].integer |= kind in ("BV", "LI", "UI", "SI")
        draft.variables[name].semi_continuous |= kind in ("SC", "SI")

    def _named_row(self, name: str) -> _Row:
        if name not in self._rows:
            raise self._undefined("row", name, list(self._rows))
        return self._rows[name]

    def _undefined(self, kind: str, name: str, known: list[str]) -> Fault:
        alike = [other for other in known if other.lower() == name.lower()]
        alike = alike or get_close_matches(name[:100], known[:10_000], n=1)
        advice = f"; did you mean {shown(alike[0])}?" if alike else ""
        return self._draft.fault(f"the {kind} {shown(name)} is not in {kind.upper()}S{advice}")

    def _repeat(self, held: Value, value: Value, what: str) -> None:
        """Warn of an entry that is given again, which must have the same value."""
        if held != value:
            both = f"as {written(held)} and as {written(value)}"
            raise self._draft.fault(f"{what} is given twice, {both}")
        self._draft.warn("an entry is repeated with the same value, and counts once")

    def _in_first_set(self, section: str, name: str | None) -> bool:
        """Tell whether an entry belongs to its section's first set, and warn if it does not.

        An entry without the name of a set belongs to the set of the one before it.
        """
        name = self._last_set[section] = name or self._last_set.get(section, "")
        first = self._first_set.setdefault(section, name)
        if name != first:
            message = f"{section} has several sets; as in CPLEX only {{}} is read, and not {{}}"
            self._draft.warn(message, first, name)
        return name == first

    def _constant(self, side: Value) -> None:
        """Set the objective's constant, which is minus its right-hand side."""
        if not is_finite(side):
            raise self._draft.fault("the constant of the objective is infinite")
        self._draft.constant = negated(side)
        if side:
            self._draft.warn(
                "the objective's right-hand side gives it the constant {}, as in CPLEX; "
                "GLPK would take the other sign",
                written(self._draft.constant),
            )

    def _limits(self, name: str, row: _Row) -> tuple[Value, Value]:
        """Return a row's lower and upper limit, from its type, right-hand side and range."""
        side = row.sides.get("RHS", ZERO)
        width = row.sides.get("RANGES", ZERO if row.kind == "E" else INFINITY)
        upwards = row.kind == "G" or (row.kind == "E" and width > 0)
        width = width if upwards == (width > 0) else negated(width)
        other = add(side, width) if is_finite(width) else width
        lower, upper = (side, other) if upwards else (other, side)
        self._draft.check_order(f"the row {shown(name)}", lower, upper)
        return lower, upper
