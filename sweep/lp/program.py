"""A linear program as its user states it, and the one form in which all programs are held.

`LinearProgram` is public, and takes whatever a user passes. `Model` is the checked form, which a
user's program, an LP file and a built-in family all become before they are presolved.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sweep.arrays import Floats, Integers
from sweep.errors import InputError
from sweep.lp.arguments import check_size, parts_of
from sweep.lp.inequalities import Inequalities
from sweep.lp.numbers import Numbers

MAX_SIZE = 1000
"""The most rows, and the most variables, of a built-in family."""
_LARGE_SIZE = 20_000
"""A model is `large` if its `size` exceeds this."""
_PARTS = ("cost", "matrix", "lower", "upper", "constant")
"""The fields of a `Model` that hold the program's numbers."""


class IllConditioned(InputError):
    """Pairs of floats cannot be trusted with a program. Exact arithmetic may still solve it."""

    def __init__(
        self,
        message: str = "it is too ill-conditioned to solve reliably; rescale its rows or columns",
    ) -> None:
        super().__init__(message)


@dataclass(frozen=True, kw_only=True)
class LinearProgram:
    """Minimise ``c @ x + constant`` subject to ``A_ub @ x <= b_ub``, ``A_eq @ x == b_eq``, bounds.

    The fields are those of `scipy.optimize.linprog`; matrices may be dense or sparse. A float
    stands for its shortest decimal. An `int`, a `Fraction` and a string such as "1e-400" or "1/3"
    are kept exactly.
    """

    c: ArrayLike
    A_ub: Any = None
    b_ub: ArrayLike | None = None
    A_eq: Any = None
    b_eq: ArrayLike | None = None
    bounds: Any = (0, None)
    """One (lower, upper) pair for all variables, or one for each. None is no bound."""
    maximize: bool = False
    constant: float | Fraction | str = 0.0
    names: Sequence[str] | None = None
    """The names of the variables, which are x1 .. xn by default."""
    weights: ArrayLike | None = None
    """How many times each row of `A_ub` is repeated: positive whole numbers, 1 by default."""


@dataclass(frozen=True)
class Model:
    """Optimise ``cost @ x + constant`` subject to ``lower <= (x, matrix @ x) <= upper``.

    So `lower` and `upper` have an entry for each variable, and then one for each row. A missing
    bound is infinite, and an equality has two equal bounds. The fields hold floats, and `numbers`
    gives any of them together with its exact values.
    """

    cost: Floats
    matrix: Floats
    lower: Floats
    upper: Floats
    maximize: bool
    constant: float
    names: tuple[str, ...]
    weights: Floats | None = None
    """How many times each row of the matrix is repeated, or None if each counts once."""
    exact: Mapping[str, Mapping[int, Fraction]] = field(default_factory=dict)
    """The values that the floats do not stand for, by field and flat index."""
    row_names: tuple[str, ...] = ()
    """What a file calls the rows. They serve only in messages, and are no part of `to_bytes`."""

    @classmethod
    def of(cls, program: LinearProgram) -> Self:
        """Check a user's program. Raise ValueError or TypeError if it is malformed."""
        parts, weights = parts_of(
            c=program.c,
            A_ub=program.A_ub,
            b_ub=program.b_ub,
            A_eq=program.A_eq,
            b_eq=program.b_eq,
            bounds=program.bounds,
            constant=program.constant,
            weights=program.weights,
        )
        return cls._checked(parts, program.maximize, program.names, weights)

    @classmethod
    def from_entries(
        cls,
        *,
        cost: Any,
        entries: tuple[Any, Any, Any],
        lower: Any,
        upper: Any,
        maximize: bool,
        constant: Any,
        names: Sequence[str],
        row_names: Sequence[str] = (),
    ) -> Self:
        """Make the model of a file. `entries` holds the rows, columns and values of its matrix.

        A missing bound is None or infinite. Files are written from floats, so a number of up to 17
        digits stands for its float, and any other is kept exactly.
        """
        n = len(cost)
        check_size(len(lower) - n, n)
        rows, columns = (np.asarray(index, dtype=np.int64) for index in entries[:2])
        values = Numbers.of(entries[2], printed=True)
        matrix = np.zeros((len(lower) - n, n))
        matrix[rows, columns] = values.floats
        exact = {int(rows[k] * n + columns[k]): value for k, value in values.exact.items()}
        parts = {
            "cost": Numbers.of(cost, printed=True),
            "matrix": Numbers(matrix, exact),
            "lower": Numbers.of([-np.inf if v is None else v for v in lower], printed=True),
            "upper": Numbers.of([np.inf if v is None else v for v in upper], printed=True),
            "constant": Numbers.of(constant, printed=True),
        }
        return replace(cls._checked(parts, maximize, names, None), row_names=tuple(row_names))

    @classmethod
    def exactly(cls, *, maximize: bool, names: Sequence[str] | None = None, **parts: Any) -> Self:
        """Make a model from its fields, whose numbers may be exact as in `LinearProgram`."""
        return cls._checked({key: Numbers.of(parts[key]) for key in _PARTS}, maximize, names, None)

    @classmethod
    def _checked(
        cls,
        parts: Mapping[str, Numbers],
        maximize: bool,
        names: Sequence[str] | None,
        weights: Floats | None,
    ) -> Self:
        n = parts["cost"].floats.size
        names = _default_names(n) if names is None else names
        if len(set(names)) != n or len(names) != n:
            raise ValueError(f"names must hold {n} distinct names")
        if parts["constant"].floats.size != 1:
            raise ValueError("constant must be one number")
        model = cls(
            cost=parts["cost"].floats.ravel(),
            matrix=parts["matrix"].floats.reshape(-1, n),
            lower=parts["lower"].floats,
            upper=parts["upper"].floats,
            maximize=bool(maximize),
            constant=parts["constant"].floats.item(),
            names=tuple(map(str, names)),
            weights=weights,
            exact={key: part.exact for key, part in parts.items() if part.exact},
        )
        model.check_numbers()
        return model

    def numbers(self, part: str) -> Numbers:
        """Return "cost", "matrix", "lower", "upper" or "constant" with its exact values."""
        return Numbers(np.atleast_1d(getattr(self, part)), self.exact.get(part, {}))

    @cached_property
    def computed(self) -> bool:
        """Whether some float is too long to have been typed, and so carries a rounding error."""
        return any(part.any() for part in self._only_computed.values())

    @cached_property
    def computed_sizes(self) -> dict[str, Any]:
        """The sizes of those floats, and zeros for the others, in each part but the constant.

        Those of the matrix are a sparse array.
        """
        from scipy import sparse  # which is slow to load, and which a spec does not need

        sizes = {part: np.abs(values) for part, values in self._only_computed.items()}
        entries = sizes["matrix"], self.entries[:2]
        return sizes | {"matrix": sparse.csr_array(entries, shape=self.matrix.shape)}

    @cached_property
    def _only_computed(self) -> dict[str, Floats]:
        """`Numbers.only_computed` of each part, which prints every float and is therefore kept."""
        parts = {part: self.numbers(part) for part in ("cost", "lower", "upper")}
        return {k: v.only_computed() for k, v in (parts | {"matrix": self.entries[2]}).items()}

    @cached_property
    def entries(self) -> tuple[Integers, Integers, Numbers]:
        """The rows, the columns and the values of the matrix's nonzero entries, row by row."""
        places, numbers = self.numbers("matrix").nonzero()
        return *np.divmod(places, len(self.cost)), numbers

    @cached_property
    def entry_pairs(self) -> Floats:
        """The values of `entries` in pairs."""
        return self.entries[2].pairs()

    @cached_property
    def sparse_matrix(self) -> Any:
        """The matrix as a sparse array of floats."""
        from scipy import sparse

        rows, columns, numbers = self.entries
        return sparse.csr_array((numbers.floats, (rows, columns)), shape=self.matrix.shape)

    @property
    def precision(self) -> float:
        """The share of its terms below which a sum of the data is taken to be zero.

        Short decimals are exact. Longer ones were computed, and their rounding errors add up.
        """
        return 1e-11 if self.computed else 1e-16

    @cached_property
    def in_range(self) -> bool:
        """Whether pairs of floats can hold the data."""
        return all(self.numbers(part).in_range for part in _PARTS)

    @cached_property
    def size(self) -> int:
        """The number of inequalities and equalities, bounds included, times that of variables."""
        return len(self.inequalities().source) * len(self.cost)

    @property
    def large(self) -> bool:
        """Whether the simplex method should start from a basis that HiGHS suggests."""
        return self.size > _LARGE_SIZE

    @cached_property
    def scale(self) -> float:
        """A typical size of a slack, which changes with the units as the bounds do."""
        sides = self.inequalities()
        sizes = np.abs(sides.bound)
        if not sizes.any():
            return 1.0
        # This is the median of the nonzero sizes, in which a repeated row counts as often as it is.
        weights = np.ones(len(self.matrix)) if self.weights is None else self.weights
        copies = np.append(np.ones(len(self.cost)), weights)[sides.source] * (sizes > 0)
        order = np.argsort(sizes)
        counted = np.cumsum(copies[order])
        low, high = (np.searchsorted(counted, counted[-1] / 2, side) for side in ("left", "right"))
        return float(sizes[order[low]] / 2 + sizes[order[high]] / 2)

    def row_name(self, row: int) -> str:
        """Return a row's name in its file, or its place in a `LinearProgram`, such as A_eq[0]."""
        if self.row_names:
            return self.row_names[row]
        inequalities = int(np.isinf(self.lower[len(self.cost) :]).sum())
        return f"A_ub[{row}]" if row < inequalities else f"A_eq[{row - inequalities}]"

    def rows(self) -> Floats:
        """Return the linear functions that `lower` and `upper` bound. For small models only."""
        return np.vstack([np.eye(len(self.cost)), self.matrix])

    def inequalities(self) -> Inequalities:
        """Return a slack for each lower bound, and then for each upper one. An equality has one."""
        equal = self.lower == self.upper
        lower, upper = self.numbers("lower"), self.numbers("upper")
        # Two exact bounds may differ although they round to the same float.
        for k in {*lower.exact, *upper.exact}:
            equal[k] = equal[k] and lower.fraction(k) == upper.fraction(k)
        below = np.flatnonzero(np.isfinite(self.lower))
        above = np.flatnonzero(np.isfinite(self.upper) & ~equal)
        source = np.concatenate([below, above])
        return Inequalities(
            source=source,
            sign=np.repeat([1.0, -1.0], [len(below), len(above)]),
            bound=np.concatenate([self.lower[below], self.upper[above]]),
            equal=equal[source],
        )

    def check_numbers(self) -> None:
        """Raise ValueError for a NaN anywhere, or an infinity that is not a missing bound."""
        if not all(np.isfinite(part).all() for part in (self.cost, self.matrix, self.constant)):
            raise ValueError("a coefficient is infinite or not a number")
        if not ((self.lower < np.inf) & (self.upper > -np.inf)).all():
            raise ValueError("a bound or right-hand side is not a number, or is the wrong infinity")

    def to_bytes(self) -> bytes:
        """Return the model as JSON, exactly and alike on every run. A missing bound is null."""
        rows, columns, _ = self.entries
        content = {
            "cost": self.cost.tolist(),
            "entries": [rows.tolist(), columns.tolist(), self.matrix[rows, columns].tolist()],
            "lower": [v if np.isfinite(v) else None for v in self.lower.tolist()],
            "upper": [v if np.isfinite(v) else None for v in self.upper.tolist()],
            "maximize": self.maximize,
            "constant": self.constant,
            "names": self.names,
        }
        # Stores compare these bytes, so a key that a program does not need is left out.
        if self.weights is not None:
            content["weights"] = self.weights.tolist()
        if self.exact:  # in hexadecimal, since Python refuses to read very long decimals
            content["exact"] = {
                part: [[k, hex(v.numerator), hex(v.denominator)] for k, v in sorted(values.items())]
                for part, values in self.exact.items()
            }
        return json.dumps(content).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Read what `to_bytes` has written."""
        content = json.loads(data)
        matrix = np.zeros((len(content["lower"]) - len(content["cost"]), len(content["cost"])))
        rows, columns, values = content["entries"]
        matrix[rows, columns] = values
        return cls(
            cost=np.array(content["cost"], dtype=np.float64),
            matrix=matrix,
            lower=np.array([-np.inf if v is None else v for v in content["lower"]]),
            upper=np.array([np.inf if v is None else v for v in content["upper"]]),
            maximize=content["maximize"],
            constant=content["constant"],
            names=tuple(content["names"]),
            weights=np.array(content["weights"], dtype=np.float64)
            if "weights" in content
            else None,
            exact={
                part: {k: Fraction(int(p, 16), int(q, 16)) for k, p, q in values}
                for part, values in content.get("exact", {}).items()
            },
        )


@dataclass(frozen=True)
class Reading:
    """A file's program, and the ways in which it is not quite what the file asks for."""

    model: Model
    warnings: tuple[str, ...]


def _default_names(count: int) -> tuple[str, ...]:
    return tuple(f"x{j + 1}" for j in range(count))
