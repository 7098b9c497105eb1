"""The MPS format: its lines, their fields, and the section to which each belongs.

Fields are separated by blanks. The columns of the fixed format matter only if a name holds a
blank, so they are tried only if every line keeps to them and they give other fields.
"""

import re
from collections.abc import Iterator
from textwrap import dedent

from sweep.errors import InputError
from sweep.inputs.programs.draft import Draft, Fault, shown
from sweep.inputs.programs.mps_sections import SECTIONS, SENSES, Sections

_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})(?: {11}\S{0,8})?")
"""Matches a line of the fixed format, with a group for each of its six fields."""
_FIXED_COMMENT = re.compile(r"^(.{14}|.{39})\$.*")
"""Matches a line of the fixed format whose third or fifth field begins a comment with $."""
_SYNONYMS = {"OBJSENS": "OBJSENSE", "OBJSEN": "OBJSENSE", "RANGE": "RANGES", "BOUND": "BOUNDS"}

_Record = tuple[int, str, str]  # the number of a line, its section, and its data


def read_mps(text: str) -> Draft:
    """Read fixed or free MPS."""
    if not text[:1].strip():
        text = dedent(text)
    records = list(_records(text))
    free = [data.split() for _, _, data in records]
    faults = []
    fixed = _fixed_fields(records, free)
    readings = [fixed, free] if fixed and fixed != free else [free]
    for fields in readings:
        sections = Sections(maximize="\n*SENSE:Maximize" in f"\n{text}")  # as PuLP writes it
        try:
            for (line, section, _), some in zip(records, fields, strict=True):
                sections.read(line, section, some)
            return sections.finish()
        except Fault as fault:
            faults.append(fault)
    raise max(reversed(faults), key=lambda fault: fault.line)  # of the reading that got further


def _records(text: str) -> Iterator[_Record]:
    """Yield each line of data with its section, leaving out comments and bare headings.

    What stands before the first heading is in the section "TITLE".
    """
    # `begun` tells that ROWS has been seen, and `named` that OBJNAME has been given its value.
    section, begun, named = "TITLE", False, False
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words or line[0] in "*#" or words[0] == "$":
            continue
        word = _SYNONYMS.get(words[0].upper(), words[0].upper())
        names_objective = section == "OBJNAME" and not named and line[0].isspace()
        if names_objective or word not in SECTIONS or not _is_heading(word, words, line, begun):
            if begun and len(words) == 1 and section not in ("OBJSENSE", "OBJNAME", "ENDATA"):
                raise Fault(number, f"{shown(words[0])} is neither a section nor a whole entry")
            named |= section == "OBJNAME"
            yield number, section, line
            continue
        if section == "ENDATA" and word != "ENDATA":
            raise Fault(number, f"a section {word} follows ENDATA; a file holds one linear program")
        section, begun = word, begun or word == "ROWS"
        if word in ("OBJSENSE", "OBJNAME") and len(words) > 1:
            named |= word == "OBJNAME"
            yield number, section, line.strip()[len(words[0]) :]
    if section != "ENDATA":
        raise InputError("it does not end with ENDATA; is it cut short?")


def _is_heading(word: str, words: list[str], line: str, begun: bool) -> bool:
    """Tell whether a line that begins with the name of a section is that section's heading.

    A row, a column or a set may be called NAME or RHS, but then more follows on its line.
    """
    if len(words) == 1 or (not begun and word in ("NAME", "OBJSENSE", "OBJNAME")):
        return True
    if word == "OBJSENSE":
        return len(words) == 2 and words[1].upper() in SENSES
    takes_name = word in ("OBJNAME", "QSECTION", "QCMATRIX") and len(words) == 2
    return takes_name and not line[0].isspace()


def _fixed_fields(records: list[_Record], free: list[list[str]]) -> list[list[str]] | None:
    """Return each record's fields in the fixed format, or None if some line does not keep to it.

    `free` holds the words of each record.
    """
    fields = []
    for (_, section, line), words in zip(records, free, strict=True):
        if section in ("TITLE", "NAME", "OBJSENSE", "OBJNAME", "ENDATA"):
            fields.append([line.strip()])
            continue
        data = _FIXED_COMMENT.sub(r"\1", line) if "$" in line else line
        if not (match := _FIXED.fullmatch(data.rstrip().ljust(61))):
            return None
        found = list(filter(None, map(str.strip, match.groups())))
        fields.append(words if found == words else found)
    return fields
