"""MPS, CPLEX-LP and cdd files. The program that runs is the one in the file, or it is refused.

The readers are this project's own, because a solver's reader passes over what it does not
understand, and rounds what it does. Where solvers differ on a convention, these follow CPLEX and
warn. `mps`, `cplex` and `cdd` each fill in a `draft.Draft`, which then gives the model.
"""

import re
import unicodedata
from functools import lru_cache

from sweep.errors import InputError
from sweep.inputs.programs.cdd import read_cdd
from sweep.inputs.programs.cplex import read_cplex
from sweep.inputs.programs.draft import Draft, Fault
from sweep.inputs.programs.mps import read_mps
from sweep.inputs.programs.other_formats import SENSE, recognise
from sweep.inputs.text import decode
from sweep.lp.program import Reading

_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "≤": "<=", "≥": ">="}
)
_CDD = (
    r"^[ \t]*([HV]-representation[ \t]*$"
    r"|begin\s+[0-9*]+\s+[0-9]+\s+(rational|integer|real)\b)"
)
"""Matches what only a file of cdd or lrs has."""


def is_program_file(name: str) -> bool:
    """Tell whether a file in a folder of programs is one of them."""
    return name.lower().removesuffix(".gz").endswith((".mps", ".lp", ".ine"))


@lru_cache(maxsize=16)
def read_program(label: str, data: bytes) -> Reading:
    """Read a file of any of the formats, perhaps gzipped. Raise `InputError` if it is faulty."""
    text = program_text(label, data)
    try:
        draft = _parse(label, text)
        return Reading(draft.model(), draft.warnings())
    except Fault as fault:
        raise InputError(f"{label}, line {fault.line}: {fault}") from None
    except ValueError as error:
        raise InputError(f"{label}: {error}") from None


def program_text(label: str, data: bytes) -> str:
    """Return the text, with signs in ASCII and each accent in one form."""
    text = decode(label, data)
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)


def _parse(label: str, text: str) -> Draft:
    """Tell the format from the content, whatever the file's name, and read it."""

    def has(pattern: str) -> bool:
        return re.search(pattern, text, re.IGNORECASE | re.MULTILINE) is not None

    named_as_vertices = label.lower().removesuffix(".gz").endswith(".ext")
    lowered = text.casefold()  # in which a word is found much sooner than a pattern is
    if ("representation" in lowered or "begin" in lowered) and has(_CDD):
        return read_cdd(text, named_as_vertices=named_as_vertices)
    sense, has_end = rf"^[ \t]*{SENSE}", re.search(r"end[ \t]*(\n|\Z)", lowered)
    if has(r"^[ \t]*ROWS[ \t]*$") and not (has_end and has(sense) and has(r"^[ \t]*end[ \t]*$")):
        return read_mps(text)
    try:
        return read_cplex(text)
    except ValueError:
        if cause := recognise(label, text):
            raise InputError(cause) from None
        if has(r"^[ \t]*begin[ \t]*\n\s*[0-9*]"):  # with a comment or a slip in the next line
            return read_cdd(text, named_as_vertices=named_as_vertices)
        if has(sense):
            raise
    raise InputError(
        "it is neither an MPS file, which has a line ROWS, nor a CPLEX-LP file, which begins "
        "with Minimize or Maximize, nor an .ine file of cdd or lrs, which has a line begin"
    )
