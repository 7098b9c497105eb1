"""A digest of the source on which a kernel depends.

That is the kernel's module, and every module of the same package that it imports at its top level,
directly or not. Numba's own cache would miss an edit to a callee in another file.
"""

import ast
import os
import re
import sys
from functools import cache
from hashlib import blake2b
from importlib.util import resolve_name
from pathlib import Path

_DIGEST_BYTES = 12
_FIRST_DEFINITION = re.compile(rb"\n\n\n(?=def \w|class \w|@\w)")


def digest(*parts: object) -> str:
    """Return a short text that changes with the `repr` of any of the parts."""
    return blake2b(repr(parts).encode(), digest_size=_DIGEST_BYTES).hexdigest()


def source_digest(module: str, *others: str) -> str:
    """Return the digest of some imported modules, and of all that they import from their package.

    A file is read only once. So call this on import, while it still holds what was imported.
    """
    package = module.partition(".")[0]
    found: dict[str, str] = {}
    waiting = [module, *others]
    while waiting:
        name = waiting.pop()
        if name not in found and name.partition(".")[0] == package:
            found[name], imported = _read(name)
            waiting += imported
    return digest(*sorted(found.values()))


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """Return the digest of a module's source, and the modules that it imports at its top."""
    loaded = sys.modules.get(module)
    try:
        source = Path(getattr(loaded, "__file__", None) or "").read_bytes()
    except OSError:
        return os.urandom(_DIGEST_BYTES).hex(), []  # unknown source never matches a cached file
    imported = []
    # Imports stand above the first definition, and parsing the rest would slow down every start.
    for node in ast.parse(_FIRST_DEFINITION.split(source, maxsplit=1)[0]).body:
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = resolve_name(
                "." * node.level + (node.module or ""), getattr(loaded, "__package__", None)
            )
            children = (f"{parent}.{alias.name}" for alias in node.names)
            imported += [child if child in sys.modules else parent for child in children]
    return digest(source), imported
