"""The built-in algorithms, each declared once with all that other modules need to know of it.

The step of the algorithm "long-step" is the function `step` in `sweep/algorithms/long_step.py`,
and likewise for the other names. Code elsewhere asks for a trait, as in
``algorithm_traits(name).limit is Limit.CENTRE``, and never compares a name with a literal.
"""

from dataclasses import dataclass
from enum import Enum, auto


class Limit(Enum):
    """Where the orbits of an algorithm end."""

    BEST = auto()
    """At the best points of the face that they start in."""
    CENTRE = auto()
    """At a point inside that face."""
    OPTIMUM_OR_CENTRE = auto()
    """At the optimum if the face holds it, and otherwise inside the face."""


class Field(Enum):
    """The vector field whose trajectory an algorithm's orbits approach as rho tends to zero."""

    AFFINE = "affine"
    PROJECTIVE = "projective"
    BARRIER = "barrier"


@dataclass(frozen=True, kw_only=True)
class CostModel:
    """What `sweep.engines.orbits.estimate` needs in order to predict the time of an orbit.

    In high precision the prediction decides whether a cell is too long to try, so a change here
    can alter a stored status.
    """

    solves: int
    """The number of Newton solves in one step."""
    follows_edges: bool
    """Whether an orbit that starts near the boundary stays near it, and runs along its edges."""
    descent_steps: float | None = None
    """Near the optimum, the slacks shrink by a factor e in about `descent_steps / rho` steps.

    None stands for the square root of the dimension, as in Corollary 8.7. An algorithm that has no
    rho is counted with 1/2.
    """
    critical_rho: float | None = None
    """The step length at which the limit direction stops attracting. Orbits settle ever more slowly
    as rho nears it. This and `erratic` affect only times, and no status."""
    chaotic_rho: float | None = None
    """The step length from which an orbit may be chaotic, so that no model foresees its time."""
    erratic: bool = False
    """Whether rounding errors tend to decide its path from a start near the boundary."""


@dataclass(frozen=True, kw_only=True)
class Twin:
    """The independent version of an algorithm, against which the audit checks its cells."""

    iterates: str
    """The name of the function in `sweep.reference.twins` that yields the algorithm's iterates."""
    solves: int
    """About how many Newton solves that function needs for one step."""


@dataclass(frozen=True, kw_only=True)
class AlgorithmTraits:
    """One algorithm, apart from the code of its step."""

    name: str
    keys: tuple[str, ...]
    """The keys of a spec on which its orbits depend."""
    cost: CostModel
    twin: Twin | None
    """Only a user's algorithm has none. The audit runs that very step, on the reference's point."""
    field: Field | None = None
    """What rho = 0 stands for. None means that the algorithm has no trajectory."""
    limit: Limit = Limit.BEST
    needs_central_path: bool = False
    """Whether it has no meaning on a program whose optimal face is unbounded."""
    has_cube_kernel: bool = False
    """Whether `sweep.engines.cube.discrete` computes its steps on the Klee-Minty cube."""


AFFINE = AlgorithmTraits(
    name="affine",
    keys=("rho",),
    cost=CostModel(solves=1, follows_edges=True),
    twin=Twin(iterates="affine", solves=2),
    field=Field.AFFINE,
    has_cube_kernel=True,
)
PROJECTIVE = AlgorithmTraits(
    name="projective",
    keys=("rho",),
    cost=CostModel(solves=2, follows_edges=False),
    twin=Twin(iterates="projective", solves=2),
    field=Field.PROJECTIVE,
    limit=Limit.OPTIMUM_OR_CENTRE,
)
BARRIER = AlgorithmTraits(
    name="barrier",
    keys=("rho", "mu", "barrier"),
    cost=CostModel(solves=1, follows_edges=True),
    twin=Twin(iterates="barrier", solves=2),
    field=Field.BARRIER,
    limit=Limit.CENTRE,
    needs_central_path=True,
)
LONG_STEP = AlgorithmTraits(
    name="long-step",
    keys=("rho",),
    cost=CostModel(
        solves=1, follows_edges=True, descent_steps=1.0, critical_rho=2 / 3, chaotic_rho=0.88
    ),
    twin=Twin(iterates="long_step", solves=2),
    field=Field.AFFINE,
)
PREDICTOR_CORRECTOR = AlgorithmTraits(
    name="predictor-corrector",
    keys=(),
    cost=CostModel(solves=2, follows_edges=False, descent_steps=0.5),
    twin=Twin(iterates="predictor_corrector", solves=5),
    needs_central_path=True,
)
MEHROTRA = AlgorithmTraits(
    name="mehrotra",
    keys=(),
    cost=CostModel(solves=2, follows_edges=False, descent_steps=0.2, erratic=True),
    twin=Twin(iterates="mehrotra", solves=5),
)

ALGORITHMS = {
    traits.name: traits
    for traits in (AFFINE, PROJECTIVE, BARRIER, LONG_STEP, PREDICTOR_CORRECTOR, MEHROTRA)
}
"""The built-in algorithms by name, in the order in which messages list them."""

_USERS = AlgorithmTraits(name="", keys=(), cost=AFFINE.cost, twin=None)


def algorithm_traits(algorithm: str) -> AlgorithmTraits:
    """Return the traits of a built-in algorithm, or those that are assumed of a user's step.

    The keys of a user's step are not among those: only its signature can tell them.
    """
    return ALGORITHMS.get(algorithm, _USERS)
