"""Which rows of a polytope are facets, and which are redundant.

An orbit needs to know that of very few rows, so each is decided when it is first asked about. A
row's verdict is found from the polytope alone, and never from the work on other rows. It is
therefore the same whichever questions came before.

The simplex method can decide any row, by walking to a vertex where its slack is least. Where there
are many rows that is slow, and `facet_evidence` is tried first.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from sweep.arithmetic.blas import single_thread
from sweep.arrays import Integers, Mask
from sweep.lp.geometry.facet_evidence import Evidence
from sweep.lp.geometry.slack_form import SlackForm
from sweep.lp.program import IllConditioned
from sweep.lp.tableau.cones import point_in_cone
from sweep.lp.tableau.pivoting import as_weights, minimise
from sweep.lp.tableau.rationals import like

_FEW_SLACKS = 100
"""With up to this many slacks, every row is decided by a walk."""


class Facets:
    """The verdicts on a polytope's rows so far. A row and its multiples count alike.

    `searched` runs a search in the polytope, or in its fractions if pairs fail. `evidence` raises
    `IllConditioned` if the polytope has no centre to look from.
    """

    def __init__(
        self,
        polytope: SlackForm,
        searched: Callable[[Callable[[SlackForm], bool]], bool],
        evidence: Callable[[], Evidence],
    ) -> None:
        self._polytope, self._searched, self._new_evidence = polytope, searched, evidence
        self.proven = np.zeros(polytope.count, np.bool_)
        """The slacks that are known to be zero on a facet."""
        self.redundant = np.zeros(polytope.count, np.bool_)
        """The slacks that are known not to be."""
        self._has_no_ray = np.zeros(polytope.count, np.bool_)
        # At a vertex that is not degenerate, every nonbasic slack is that of a facet.
        self.proven[polytope.tableau.nonbasic] = (polytope.tableau.constants > 0).all()

    def find_one(self, slacks: Integers) -> bool:
        """Decide these rows until one is `proven`, and tell whether any is.

        Those that come first are tried first. `IllConditioned` is raised only if the answer hangs
        on a row that cannot be decided, so that does not depend on the order either.
        """
        if self.proven[slacks].any():
            return True
        failure = None
        with single_thread(), np.errstate(all="ignore"):
            for decide in (self._decide_by_ray, self._decide):
                for slack in slacks[~self.redundant[slacks]].tolist():
                    try:
                        decide(slack)
                    except IllConditioned as error:
                        failure = error
                    if self.proven[slack]:
                        return True
        if failure:
            raise failure
        return False

    def among(self, slacks: Integers) -> Mask:
        """Decide all these rows, and return for each whether it is a facet."""
        return np.array([self.find_one(one) for one in slacks[:, None]], np.bool_)

    @cached_property
    def _evidence(self) -> Evidence | None:
        if self._polytope.count > _FEW_SLACKS and not self._polytope.exact:
            with suppress(IllConditioned):
                return self._new_evidence()
        return None

    def _decide_by_ray(self, slack: int) -> None:
        if self._evidence and not self._has_no_ray[slack]:
            if (verdict := self._evidence.by_rays(slack)) is None:
                self._has_no_ray[slack] = True
            else:
                (self.proven if verdict else self.redundant)[slack] = True

    def _decide(self, slack: int) -> None:
        verdict = None
        if self._evidence and self._polytope.model.large:
            verdict = self._evidence.by_highs(slack)
        if verdict is None:
            verdict = self._searched(partial(_is_facet, slack))
        (self.proven if verdict else self.redundant)[slack] = True


def _is_facet(slack: int, polytope: SlackForm) -> bool:
    """Tell by a walk whether the slack can be zero while all but its multiples are positive."""
    tableau, count = polytope.tableau.copy(polytope.tolerance), polytope.count
    chosen = np.arange(count) == slack
    minimise(tableau, as_weights(1.0 * chosen, tableau), np.ones(count, np.bool_))
    if tableau.vertex(count)[slack] > 0:
        return False
    cone = tableau.take(tableau.constants <= 0)
    cone.make_nonbasic(chosen)
    cone = cone.without(chosen)
    # The rows of its multiples have become all zero, and are left out.
    others = np.append(cone.nonbasic, cone.basic[cone.slopes.any(axis=1)])
    sizes = like(np.ones(len(cone.nonbasic)), cone.entries)
    return bool(point_in_cone(cone, count, sizes)[others].all())
