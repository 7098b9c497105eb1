"""The two verdicts, each as one short paragraph that can stand alone."""

from dataclasses import dataclass
from decimal import ROUND_UP, Context

from analysis.findings.cells import Verdict
from analysis.findings.gather import Findings
from analysis.findings.paths import Paths
from analysis.findings.rates import Rates
from analysis.wording.phrases import counted, joined, number, values_of

RATE = "log(1 − ρ/√n)"
_CAUSES = {
    "pending": "pending",
    "unconverged": "failed or unconverged",
    "degenerate": "with a degenerate optimum",
    "unresolved": "without a precise rate",
}


@dataclass(frozen=True)
class Statement:
    """A statement of the paper, and what the data say of it."""

    key: str
    name: str
    claim: str
    verdict: Verdict
    evidence: str


def statements(findings: Findings) -> tuple[Statement, Statement]:
    """Return Cor. 8.7 and Thm 3.3 with their verdicts."""
    partial = ""
    if findings.pending:
        partial = (
            f" The data are partial: {findings.pending:,} of {findings.cells:,} cells pending."
        )
    return (
        Statement(
            "cor-8.7",
            "Cor. 8.7",
            f"With step length ρ in dimension n, the affine algorithm converges at rate {RATE}.",
            findings.rates.verdict,
            _rate_evidence(findings.rates, "rho" in findings.pooled) + partial,
        ),
        Statement(
            "thm-3.3",
            "Thm 3.3",
            "Some affine trajectory passes within ε of all 2^{n} vertices of the Klee-Minty cube.",
            findings.paths.verdict,
            _path_evidence(findings.paths) + partial,
        ),
    )


def _rate_evidence(rates: Rates, pooled: bool) -> str:
    if not rates.concerned:
        return "No cell measures the rate of the affine algorithm with ρ > 0."
    causes = [f"{count:,} {_CAUSES[cause]}" for cause, count in rates.left_out.items()]
    left_out = f" Left out: {joined(causes)}." if causes else ""
    # Rounded up, to be a bound.
    bound = Context(prec=1, rounding=ROUND_UP).create_decimal(max(rates.largest_residual, 1e-16))
    precision = f"to within {number(float(bound))}"
    if rates.deviating:
        rest = f" The other {rates.reached:,} match it {precision}." if rates.reached else ""
        return _deviations(rates, pooled) + rest + left_out
    if rates.reached:
        where = values_of("dimension", rates.judged["dimension"])
        cells = counted(rates.reached, "converged cell")
        return (
            f"The rate is {RATE} {precision} in {cells}, with no exception, for {where}.{left_out}"
        )
    return f"No orbit has a rate that can be held against {RATE}.{left_out}"


def _deviations(rates: Rates, pooled: bool) -> str:
    rows = rates.judged[rates.judged["deviating"] > 0]
    where = joined([values_of(key, rows[key]) for key in ("dimension", "rho")])
    where = where.replace("ρ =", "ρ near") if pooled else where
    total = counted(rates.deviating + rates.reached, "converged cell")
    # The corollary claims the rate for an open set of starts only. Say whether any reached it.
    if not rows["reached"].any():
        others = "no start tried there reaches it"
    elif rows["reached"].all():
        others = "other cells with the same n and ρ do reach it"
    else:
        none = int((rows["reached"] == 0).sum())
        others = f"at {none:,} of these {len(rows):,} pairs (n, ρ) no start tried reaches it"
    return f"The rate is not {RATE} in {rates.deviating:,} of {total}, at {where}; {others}."


def _path_evidence(paths: Paths) -> str:
    if not paths.concerned:
        return "No cell counts the vertices of an affine trajectory (ρ = 0) on the Klee-Minty cube."
    uncounted = paths.concerned - paths.counted
    left_out = f" Left out: {uncounted:,} unfinished or without a count." if uncounted else ""
    if paths.impossible:
        cells = counted(paths.impossible, "cell")
        return f"In {cells} the count of visits exceeds 2^{{n}}, so the data are wrong.{left_out}"
    if not paths.counted:
        return f"No trajectory has a final count of vertices.{left_out}"
    shown, cubes = paths.shown, counted(len(paths.cubes), "cube")
    if len(shown) == len(paths.cubes):
        which = "the one cube" if len(shown) == 1 else f"each of the {cubes}"
        return (
            f"A trajectory visits all 2^{{n}} vertices in {which} tried, for "
            f"{values_of('dimension', shown['dimension'])}; the largest has "
            f"{number(shown['vertices'].max())} vertices.{left_out}"
        )
    missed = paths.cubes[paths.cubes["visiting_all"] == 0]
    found = f"A trajectory visits all 2^{{n}} vertices in {len(shown):,} of the {cubes} tried. "
    return (
        f"{found if len(shown) else ''}No start tried visits all 2^{{n}} vertices in "
        f"{counted(len(missed), 'cube')}, at {values_of('dimension', missed['dimension'])}. That "
        f"does not contradict the theorem, which says only that some start does.{left_out}"
    )
