"""The keys whose values are names: problems, algorithms, barriers and starts."""

import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from sweep import algorithms, problems
from sweep.inputs import names
from sweep.spec import values

BARRIERS = ("log", "inverse", "power")
STARTS = ("center", "random", "boundary", "witness")

_SYNONYMS = {"centre": "center", "kleeminty": "klee-minty"}
_POWER = values.Domain("a power above 0 and up to 100", lambda power: 0 < power <= 100)


def problem(given: Any) -> str:
    """Return a built-in problem's name, or a path or module:function as it was given."""
    text = values.text(given)
    if _is_path(text) or ":" in text:
        return text
    return _choose("problem", text, tuple(problems.BUILT_IN))


def algorithm(given: Any) -> str:
    return _choose("algorithm", values.text(given), algorithms.NAMES)


def barrier(given: Any) -> str:
    """Return log, inverse or power:P."""
    name, colon, power = values.text(given).partition(":")
    name = _choose("barrier", name, BARRIERS)
    if name == "power":
        return f"power:{_POWER.one(power if colon else 2):.15g}"
    if colon:
        raise ValueError(f"only a power has an exponent, as in 'power:2'; {name} has none")
    return name


def start(given: Any) -> str:
    """Return a kind of start, or a path as it was given."""
    text = values.text(given)
    return text if _is_path(text) else _choose("start", text, STARTS)


def axis(read: Callable[[Any], str]) -> Callable[[Any], tuple[str, ...]]:
    """Turn the reader of one name into that of a name or a list."""
    return lambda given: tuple(sorted({read(item) for item in values.items(given)}))


def _is_path(text: str) -> bool:
    return bool(PurePath(text).suffix or re.search(r"[/\\]", text))


def _choose(kind: str, text: str, known: tuple[str, ...]) -> str:
    name = names.fold(text, "-")
    name = _SYNONYMS.get(name, name)
    if name not in known:
        raise ValueError(names.unknown(kind, text, known))
    return name
