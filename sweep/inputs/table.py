"""Find the block of numbers in delimited text.

Nothing numeric is ever skipped: a line that resembles data and cannot be read is an error,
since dropping it would renumber every sample after it.
"""

import csv
import re
from dataclasses import dataclass

from sweep.errors import InputError
from sweep.inputs import numbers

_SAMPLE_LINES = 50
_BEGINS_AS_NUMBER = re.compile(r"[+\-−]?[.,]?[0-9]|[+-]?(nan|inf|infinity|na|#?n/a)$", re.I)
_INDEX_NAMES = frozenset(
    {"", "#", "id", "index", "idx", "no", "no.", "nr", "row", "sample", "step", "unnamed: 0"}
)


@dataclass(frozen=True)
class Table:
    """Rows of numbers in the form that `numbers.plain` returns, and the line of each."""

    rows: list[list[str]]
    lines: list[int]
    names: tuple[str, ...] | None


@dataclass(frozen=True)
class _Line:
    number: int
    fields: list[str]


def read_table(label: str, text: str, width: int | None) -> Table:
    """Read the numbers below any title and header, without labels and named index columns."""
    numbered = [(i, line) for i, line in enumerate(text.split("\n"), 1) if line.strip()]
    delimiter = _delimiter([line for _, line in numbered if not _is_comment(line)], width)
    lines = [_Line(i, _split(label, i, line, delimiter)) for i, line in numbered]
    lines = [line for line in lines if any(line.fields)]
    first = next((i for i, line in enumerate(lines) if _is_data(line)), None)
    if first is None:
        raise InputError(f"{label} holds no numbers; it needs one point per row")
    if len(lines) > first + 1 and _is_numbered_header(lines[first], lines[first + 1]):
        first += 1
    body = [line for line in lines[first:] if not _is_comment(line.fields[0])]
    header = _header(lines[first - 1], body[0]) if first else None
    columns = _data_columns(label, body, header)
    _refuse_ambiguous_commas(label, body, columns)
    return Table(
        rows=[[_number(label, line, column) for column in columns] for line in body],
        lines=[line.number for line in body],
        names=tuple(header[c] for c in columns) if header and columns[-1] < len(header) else None,
    )


def _is_comment(text: str) -> bool:
    return bool(re.match(r"\s*(#(?![A-Z/0]+[!?A]$)|%|//)", text))


def _delimiter(lines: list[str], width: int | None) -> str | None:
    """Choose by the rows of numbers, since a title may hold anything. None means blanks."""
    rows = [
        re.sub(r'"[^"]*"', "0", line).strip()
        for line in lines[-_SAMPLE_LINES:]
        if len(re.findall(r"[0-9]", line)) > len(re.findall(r"[^\W\d_eE]", line))
    ] or lines[-1:]
    for delimiter in ";\t|":
        if 2 * sum(delimiter in row for row in rows) > len(rows):
            return delimiter
    if any(re.fullmatch(r"[^.]*[0-9],[0-9]+\s+[+\-−]?[0-9][^.]*", row) for row in rows):
        return None
    if width == 1 and all(row.count(",") < 2 and "." not in row for row in rows):
        return None  # 0,5 is one number where one is expected
    return "," if any("," in row for row in rows) else None


def _split(label: str, number: int, line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [field.strip("\"'") for field in re.findall(r'"[^"]*"|\S+', line)]
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{label}, line {number}: {error}") from None
    return [field.strip().strip("'") for field in fields]


def _is_data(line: _Line) -> bool:
    fields = [field for field in line.fields if field]
    numeric = sum(bool(_BEGINS_AS_NUMBER.match(field)) for field in fields)
    if _is_comment(fields[0]) or not numeric:
        return False
    if any(re.fullmatch(r"[+\-−]?[0-9]*[.,][0-9]+([eE][+-]?[0-9]+)?", f) for f in fields):
        return 3 * numeric >= len(fields)
    # Whole numbers and dates also occur in titles.
    return 2 * sum(numbers.plain(field) is not None for field in fields) > len(fields) or (
        numeric == len(fields) and not re.match(r"[0-9]+([-./])[0-9]+\1[0-9]", fields[0])
    )


def _is_numbered_header(line: _Line, below: _Line) -> bool:
    """pandas names the columns 0, 1, 2, ... if nobody else does."""
    names = line.fields[1:] if line.fields[0] == "" else line.fields
    counts = names == [str(i) for i in range(len(names))]
    fractional = any(not field.isdigit() for field in below.fields)
    return counts and (line.fields[0] == "" != below.fields[0] or (len(names) > 2 and fractional))


def _header(line: _Line, below: _Line) -> list[str] | None:
    """Return a name for each field of the data, or None if the line is a title."""
    names = list(line.fields)
    if _is_comment(names[0]) and names[0] != "#":
        names[0] = names[0].lstrip("#%/ ")
    elif names[0] == "#" and len(names) > len(below.fields):
        del names[0]
    used = [i for i, field in enumerate(below.fields) if field]
    if len(names) == len(below.fields) - 1 and all(re.fullmatch(r"\D\w*\d", n) for n in names):
        names.insert(0, "")  # R and pandas can leave the index unnamed
    if (
        len(names) <= used[-1]
        or not all(names[i] for i in used[1:])
        or any(names[len(below.fields) :])
    ):
        return None
    return names if any(names[i] for i in used) else None


def _data_columns(label: str, body: list[_Line], header: list[str] | None) -> list[int]:
    width = max(len(line.fields) for line in body)
    columns: list[int] = []
    for column in range(width):
        fields = [line.fields[column] for line in body if column < len(line.fields)]
        name = header[column].lower() if header and column < len(header) else None
        if not any(fields):
            if name and re.fullmatch(r"x_?[0-9]+", name):
                raise InputError(f"{label}: the column {name} is empty")
            continue
        is_text = not any(_BEGINS_AS_NUMBER.match(field) for field in fields)
        is_label = is_text and (column == 0 or name is not None)
        if not is_label and not (name in _INDEX_NAMES and not columns):
            columns.append(column)
    if not columns:
        raise InputError(f"{label} holds no coordinates; it needs one point per row")
    return columns


def _refuse_ambiguous_commas(label: str, body: list[_Line], columns: list[int]) -> None:
    """A comma inside a field is a decimal comma, if the file shows that beyond doubt."""
    fields = [(line, line.fields[c]) for line in body for c in columns if c < len(line.fields)]
    commas = [(line, field) for line, field in fields if "," in field]
    doubtful = [(line, field) for line, field in commas if numbers.may_be_thousands(field)]
    if doubtful and (len(doubtful) == len(commas) or any("." in field for _, field in fields)):
        line, field = doubtful[0]
        raise InputError(
            f"{label}, line {line.number}: {field!r} may have a decimal comma or a thousands "
            "separator; write it with a decimal point and no separator"
        )
    if commas:
        for line, field in fields:
            if numbers.may_be_thousands(field.replace(".", ",")) and "." in field:
                raise InputError(
                    f"{label}, line {line.number}: {field!r} is ambiguous among numbers with "
                    "decimal commas; write it without a thousands separator"
                )


def _number(label: str, line: _Line, column: int) -> str:
    field = line.fields[column] if column < len(line.fields) else ""
    if (number := numbers.plain(field, decimal_comma=True)) is not None:
        return number
    cause = f"{field[:40]!r} is not a finite number" if field else "a value is missing"
    raise InputError(
        f"{label}, line {line.number}, column {column + 1}: {cause}; "
        "every row needs one number for each coordinate"
    )
