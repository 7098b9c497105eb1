"""A polytope as bytes, with all that is costly to find out about it, to send to workers.

The bytes hold arrays only, with every bit of each, so a worker computes what the driver would. They
are never stored, so the format may change. An exact polytope cannot be packed.
"""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from sweep.lp.geometry.polytope import Polytope
from sweep.lp.inequalities import Inequalities
from sweep.lp.program import Model
from sweep.lp.tableau.dense import ROUNDING, Tableau
from sweep.lp.tableau.folded import Folded, folded

_ARRAY_FIELDS = ("weights", "origin", "interior", "vanishing", "always_zero")
"""The fields of a `Polytope` that are plain arrays."""
_CACHED = ("bounded", "centre", "normal_lengths")
"""The cached properties of a `Polytope` that every cell of a large program needs."""


def pack(polytope: Polytope) -> bytes:
    """Return the bytes of a polytope. If it is large, this finds its centre, which may take long.

    A small one's is left to the workers whose cells need it.
    """
    known = _CACHED if polytope.model.large else ()
    tableau = folded(polytope.tableau)
    is_nonzero = tableau.core.entries[0].ravel() != 0
    nonzero = np.flatnonzero(is_nonzero)
    arrays: dict[str, Any] = {
        **{name: getattr(polytope, name) for name in (*_ARRAY_FIELDS, *known)},
        **vars(polytope.sides),
        "model": np.frombuffer(polytope.model.to_bytes(), dtype=np.uint8),
        "optimum": polytope.optimum,
        "has_ray": polytope.has_ray,
        "has_lines": polytope.has_lines,
        "forgiving": polytope.forgiving,
        "nonzero": np.packbits(is_nonzero),
        "entries": tableau.core.entries.reshape(len(polytope.weights), -1).take(nonzero, axis=1),
        "basic": tableau.core.basic,
        "nonbasic": tableau.nonbasic,
    }
    if isinstance(polytope.tableau, Folded):
        arrays |= {name: getattr(tableau, name) for name in ("mirrors", "originals", "widths")}
        arrays |= {name: getattr(polytope.axes, name) for name in ("data", "indices", "indptr")}
    else:
        arrays["axes"] = polytope.axes
    return _to_bytes({name: np.asarray(value) for name, value in arrays.items()})


def unpack(data: bytes, in_fractions: Callable[[], Polytope]) -> Polytope:
    """Return the polytope that `pack` was given, with its costly properties already known."""
    arrays = _from_bytes(data)
    m, d = len(arrays["basic"]), len(arrays["nonbasic"])
    nonzero = np.unpackbits(arrays["nonzero"], count=m * (d + 1)).view(np.bool_)
    entries = np.zeros((len(arrays["weights"]), m, d + 1))
    entries.reshape(len(entries), -1)[:, np.flatnonzero(nonzero)] = arrays["entries"]
    tableau: Any = Tableau.of(entries, arrays["basic"], arrays["nonbasic"], ROUNDING)
    if "axes" in arrays:
        axes = arrays["axes"]
    else:
        tableau = Folded(tableau, arrays["mirrors"], arrays["originals"], arrays["widths"])
        shape = len(arrays["origin"]), d
        axes = sparse.csr_array((arrays["data"], arrays["indices"], arrays["indptr"]), shape=shape)
    model = Model.from_bytes(arrays["model"].tobytes())
    polytope = Polytope(
        model=model,
        sides=Inequalities(arrays["source"], arrays["sign"], arrays["bound"], arrays["equal"]),
        tableau=tableau,
        optimum=arrays["optimum"].item(),
        axes=axes,
        has_ray=arrays["has_ray"].item(),
        has_lines=arrays["has_lines"].item(),
        forgiving=arrays["forgiving"].item(),
        in_fractions=in_fractions,
        **{name: arrays[name] for name in _ARRAY_FIELDS},
    )
    # A cached property keeps its value in the instance's dictionary, and looks there first.
    for name in arrays.keys() & _CACHED:
        vars(polytope)[name] = arrays[name] if arrays[name].ndim else arrays[name].item()
    return polytope


def _to_bytes(arrays: dict[str, Any]) -> bytes:
    """Return a line that describes the arrays, and then their memory.

    NumPy's own format takes longer to read than a small program takes to solve.
    """
    layout = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
    return b"".join([json.dumps(layout).encode(), b"\n", *(a.tobytes() for a in arrays.values())])


def _from_bytes(data: bytes) -> dict[str, Any]:
    arrays, place = {}, data.index(b"\n") + 1
    for name, dtype, shape in json.loads(data[:place]):
        arrays[name] = np.frombuffer(data, dtype, math.prod(shape), place).reshape(shape).copy()
        place += arrays[name].nbytes
    return arrays
