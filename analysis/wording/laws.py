"""The fitted laws and the bounds, a sentence each. A function returns none where data are lacking."""

from collections.abc import Iterator

import pandas as pd

from analysis.findings.families import FAMILY
from analysis.findings.frontiers import Frontier
from analysis.findings.gather import Findings
from analysis.findings.rates import TOLERANCE
from analysis.findings.studies import Search, Thresholds
from analysis.fits import CONFIDENCE
from analysis.wording.notation import verbatim
from analysis.wording.phrases import (
    SYMBOLS,
    counted,
    estimate,
    estimate_in,
    joined,
    number,
    setting,
    values_of,
    varying,
)
from analysis.wording.verdicts import RATE
from sweep.grid import AXES

MEASURES = {
    "vertex_visits": "vertices visited",
    "breakpoints": "breakpoints",
    "steps": "steps",
    "burn_in": "steps of burn-in",
    "rate_deviation": "deviation from the predicted rate",
}
KEYS = ["dimension" if axis == "n" else axis for axis in AXES]
_SAID = 3
"""Of a table's rows, this many are put into words."""


def rate_laws(findings: Findings) -> Iterator[str]:
    rates, laws = findings.rates, findings.rate_laws
    if laws.exponent:
        yield (
            f"The share of the distance gained in a step, 1 − e^{{rate}}, scales with n to the power "
            f"{estimate(laws.exponent)}, fitted over {len(laws.progress):,} dimensions. "
            "The corollary predicts −1/2."
        )
    if rates.slower:
        yield f"Barnes's bound, rate ≤ {RATE}, fails for {counted(rates.slower, 'orbit')}."
    elif rates.reached or rates.deviating:
        faster = ": those that deviate converge faster" if rates.deviating else ""
        yield f"Barnes's bound, rate ≤ {RATE}, holds for every orbit{faster}."
    if len(rates.shares):
        yield _open_question(rates.shares)
    for law in laws.burn_in_laws.head(_SAID).to_dict("records"):
        factors = {"n": "n", "nu": "ln(1/ν)", "rho": "ρ"}
        powers = [
            f"{factor}^{{{number(round(exponent.value, 2))}}}"
            for key, factor in factors.items()
            if (exponent := estimate_in(law, f"{key}_exponent"))
        ]
        yield (
            f"From {verbatim(law['start'])} starts on the cube, the burn-in is about "
            f"{number(law['prefactor'], 2)} {' '.join(powers)} steps."
        )


def _open_question(shares: pd.DataFrame) -> str:
    full = shares[shares["reached"] == shares["starts"]]
    pairs = f"{counted(len(shares), 'pair')} (n, ρ)"
    if full.empty:
        return f"At none of the {pairs} does every start tried reach the rate."
    weakest = full.loc[full["starts"].idxmin()]
    return (
        f"The paper leaves open whether every start reaches the rate. All that were tried do at "
        f"{len(full):,} of {pairs}. With at least {counted(int(weakest['starts']), 'distinct start')} "
        f"at each, the {CONFIDENCE:.0%} interval puts the share there above "
        f"{int(weakest['share_low'] * 1000) / 10}%."
    )


def growth_laws(findings: Findings) -> Iterator[str]:
    """Describe, for each problem, algorithm and kind of start, the family that grows fastest."""
    growth = findings.families.growth
    if growth.empty:
        return
    visits = growth[growth["count"] == "vertex_visits"]
    fastest = (
        visits.assign(discrete=visits["rho"] > 0, rank=-visits["base"].round(6))
        .sort_values(["discrete", "rank"], kind="stable")
        .drop_duplicates(["problem", "algorithm", "start", "discrete"])
    )
    keys = varying(visits, FAMILY)
    for law in fastest.head(2 * _SAID).to_dict("records"):
        base, power = estimate(estimate_in(law, "base")), estimate(estimate_in(law, "power"))
        how = {
            "exponential": f"grow exponentially with base {base}; a power of n fits worse",
            "power": f"grow like n to the power {power}; an exponential fits worse",
            "constant": "do not grow with n",
            "undecided": f"fit an exponential with base {base} as well as n to the power {power}",
        }[law["law"]]
        named = setting({key: law[key] for key in FAMILY if key in (*keys, "start", "rho")})
        yield f"For n from {law['n_from']} to {law['n_to']}, the most visits ({named}) {how}."


def depth_law(findings: Findings) -> Iterator[str]:
    frontier = findings.frontiers.depth
    for law in frontier.slopes.head(_SAID).to_dict("records"):
        where = setting({key: law[key] for key in frontier.keys})
        expected = f", against −log_{{10}}(ν/2) = {law['expected']:.4f}" if law["nu"] > 0 else ""
        yield (
            f"The shallowest start {'found' if law['refined'] else 'tried'} that visits every "
            f"vertex{where and f' ({where})'} deepens by {estimate(estimate_in(law, 'slope'))} "
            f"decades a dimension{expected}."
        )


def largest_step(findings: Findings) -> Iterator[str]:
    return _largest(findings.frontiers.rho, "A discrete affine orbit")


def largest_mu(findings: Findings) -> Iterator[str]:
    return _largest(findings.frontiers.mu, "A barrier trajectory")


def _largest(frontier: Frontier, subject: str) -> Iterator[str]:
    if frontier.points.empty:
        return
    symbol = SYMBOLS[frontier.column]
    best = frontier.points.groupby("dimension")[frontier.column].max()
    ends = [f"{symbol} = {number(best[n], 3)} at n = {number(n)}" for n in best.index[[0, -1]]]
    yield (
        f"{subject} visits every vertex with {joined(list(dict.fromkeys(ends)))}: the largest "
        f"values found, so lower bounds."
    )
    for law in frontier.slopes[:_SAID].to_dict("records"):
        if law["refined"]:
            where = setting({key: law[key] for key in frontier.keys})
            yield (
                f"The largest {symbol}{where and f' ({where})'} changes by "
                f"{estimate(estimate_in(law, 'slope'))} decades a dimension."
            )


def threshold(study: Thresholds) -> str:
    symbol = SYMBOLS.get(study.parameter, verbatim(study.parameter))
    opening = f'Bisection of {symbol} on "{verbatim(study.condition)}"'
    found = study.table[study.table["threshold"].notna()]
    if found.empty:
        return f"{opening} found no change in {counted(study.bisections, 'finished case')}."
    low, high = number(found["threshold_low"].min()), number(found["threshold_high"].max())
    known = found["dimension"].notna().any()
    where = f", for {values_of('dimension', found['dimension'])}" if known else ""
    others = study.bisections - study.found
    rest = f" In {counted(others, 'other case')} it is the same at both ends." if others else ""
    return (
        f"{opening}: the condition changes between {symbol} = {low} and {high} in "
        f"{counted(study.found, 'case')}{where}.{rest}"
    )


def search(study: Search) -> str:
    table = study.table
    largest = study.goal == "max"
    best = table.loc[table["best"].idxmax() if largest else table["best"].idxmin()]
    space = [values_of(key, table[key]) for key in ("dimension", "rho") if table[key].count()]
    opening = (
        f"A search for the {'largest' if largest else 'smallest'} value of "
        f"{verbatim(study.measure)} ran {counted(int(table['evaluations'].sum()), 'orbit')}, at "
        f"{joined(space)}."
    )
    where = setting(best[["dimension", "rho"]])
    if study.measure == "rate_deviation" and largest:
        beyond = table[table["best"] > TOLERANCE]
        if beyond.empty:
            return (
                f"{opening} No rate was further than {number(best['best'], 2)} from {RATE}. "
                "That is evidence, not proof, that every start there reaches it."
            )
        return (
            f"{opening} Rates further than {number(TOLERANCE)} from {RATE} were found at "
            f"{values_of('dimension', beyond['dimension'])}, by up to {number(best['best'], 3)}."
        )
    bound = "a lower bound on the maximum" if largest else "an upper bound on the minimum"
    return f"{opening} The best was {number(best['best'])} ({where}). Each value is only {bound}."


def caveats(findings: Findings) -> Iterator[str]:
    if findings.pooled:
        axes = joined([SYMBOLS.get(axis, axis) for axis in findings.pooled])
        yield (
            f"There are too many values of {axes} for a row each, so some tables pool neighbouring "
            "values under the middle one. Select fewer to see them apart."
        )


def all_laws(findings: Findings) -> Iterator[str]:
    """Everything beyond the verdicts."""
    for describe in (rate_laws, growth_laws, depth_law, largest_step, largest_mu):
        yield from describe(findings)
    yield from map(threshold, findings.thresholds)
    yield from map(search, findings.searches)
    yield from caveats(findings)
