"""A polytope as bytes, with all that is costly to find out about it, to send to workers.

The bytes hold arrays only, with every bit of each, so a worker computes what the driver would. They
are never stored, so the format may change. An exact polytope cannot be packed.
"""

from functools import lru_cache, partial
from io import BytesIO
from typing import Any

import numpy as np
from scipy import sparse

from sweep.lp.geometry.polytope import Polytope
from sweep.lp.inequalities import Inequalities
from sweep.lp.presolve.reduction import presolve
from sweep.lp.program import Model
from sweep.lp.tableau.dense import ROUNDING, Tableau
from sweep.lp.tableau.folded import Folded, folded

_ARRAY_FIELDS = ("weights", "origin", "interior", "vanishing", "always_zero")
"""The fields of a `Polytope` that are plain arrays."""
_CACHED_ARRAYS = ("centre", "normal_lengths")
"""The cached properties of a `Polytope` that are plain arrays."""


def pack(polytope: Polytope) -> bytes:
    """Return the bytes of a polytope. This finds its centre, which may take long."""
    tableau = folded(polytope.tableau)
    nonzero = tableau.core.entries[0] != 0
    arrays: dict[str, Any] = {
        **{name: getattr(polytope, name) for name in (*_ARRAY_FIELDS, *_CACHED_ARRAYS)},
        **vars(polytope.sides),
        "model": np.frombuffer(polytope.model.to_bytes(), dtype=np.uint8),
        "optimum": polytope.optimum,
        "has_lines": polytope.has_lines,
        "forgiving": polytope.forgiving,
        "bounded": polytope.bounded,
        "nonzero": np.packbits(nonzero),
        "entries": tableau.core.entries[:, nonzero],
        "basic": tableau.core.basic,
        "nonbasic": tableau.nonbasic,
    }
    if isinstance(polytope.tableau, Folded):
        arrays |= {name: getattr(tableau, name) for name in ("mirrors", "originals", "widths")}
        arrays |= {name: getattr(polytope.axes, name) for name in ("data", "indices", "indptr")}
    else:
        arrays["axes"] = polytope.axes
    np.savez(stream := BytesIO(), **arrays)
    return stream.getvalue()


@lru_cache(maxsize=4)
def unpack(data: bytes) -> Polytope:
    """Return the polytope that `pack` was given, with its costly properties already known."""
    arrays = np.load(BytesIO(data), allow_pickle=False)
    m, d = len(arrays["basic"]), len(arrays["nonbasic"])
    nonzero = np.unpackbits(arrays["nonzero"], count=m * (d + 1)).reshape(m, d + 1).view(np.bool_)
    entries = np.zeros((len(arrays["weights"]), m, d + 1))
    entries[:, nonzero] = arrays["entries"]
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
        has_lines=arrays["has_lines"].item(),
        forgiving=arrays["forgiving"].item(),
        in_fractions=partial(presolve, model, exact=True),
        **{name: arrays[name] for name in _ARRAY_FIELDS},
    )
    # A cached property keeps its value in the instance's dictionary, and looks there first.
    vars(polytope).update(
        {name: arrays[name] for name in _CACHED_ARRAYS}, bounded=arrays["bounded"].item()
    )
    return polytope
