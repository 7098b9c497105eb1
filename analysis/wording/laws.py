"""The fitted laws and the bounds, a sentence each; none where the data are lacking."""

from collections.abc import Iterator, Mapping
from math import ceil
from typing import Any

import pandas as pd

from analysis.findings.families import FAMILY
from analysis.findings.frontiers import Frontier
from analysis.findings.gather import Findings
from analysis.findings.rates import ERROR_FACTOR, TOLERANCE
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
from sweep.problems import BUILT_IN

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
            "The share of the distance gained in a step, 1 − e^{rate}, scales with n to the power "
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
            f"{number(law['prefactor'], 2)} {' '.join(powers)} steps, for {_span(law)}."
        )


def _open_question(shares: pd.DataFrame) -> str:
    full = shares[shares["reached"] == shares["starts"]]
    pairs = f"{counted(len(shares), 'pair')} (n, ρ)"
    if full.empty:
        return f"At none of the {pairs} does every start tried reach the rate."
    weakest = full.loc[full["starts"].idxmin()]
    starts = counted(int(weakest["starts"]), "distinct start")
    return (
        "The paper leaves open whether every start reaches the rate. All that were tried do at "
        f"{len(full):,} of {pairs}. With at least {starts} at each, the {CONFIDENCE:.0%} interval "
        f"puts the share there above {int(weakest['share_low'] * 1000) / 10}%."
    )


def _span(law: Mapping[str, Any]) -> str:
    ends = dict.fromkeys([number(law["n_from"]), number(law["n_to"])])
    return f"n = {' to '.join(ends)}"


def growth_laws(findings: Findings) -> Iterator[str]:
    """Describe, for each problem, algorithm and kind of start, the family that grows fastest."""
    growth = findings.families.growth
    if growth.empty:
        return
    visits = growth[growth["count"] == "vertex_visits"]
    growing = visits[visits["law"] != "flat"]
    fastest = (
        growing.assign(discrete=growing["rho"] > 0, rank=-growing["base_low"].round(6))
        .sort_values(["discrete", "rank"], kind="stable")
        .drop_duplicates(["problem", "algorithm", "start", "discrete"])
    )
    named = [key for key in FAMILY if key in (*varying(visits, FAMILY), "start", "rho")]
    for law in fastest.head(2 * _SAID).to_dict("records"):
        base, power = estimate(estimate_in(law, "base")), estimate(estimate_in(law, "power"))
        how = {
            "exponential": f"grows exponentially with base {base}; a power of n fits worse",
            "power": f"grows like n to the power {power}; an exponential fits worse",
            "undecided": f"fits the base {base} about as well as n to the power {power}",
        }[law["law"]]
        family = setting({key: law[key] for key in named})
        if law["exactly"] == "n + 1":
            yield f"The largest number of visits ({family}) is n + 1 for every n tried."
        else:
            yield f"For {_span(law)}, the largest number of visits ({family}) {how}."
    if flat := sorted(set(visits["start"]) - set(growing["start"]))[: 2 * _SAID]:
        starts = joined([verbatim(start, 40) for start in flat])
        yield f"From {starts} starts, the number of visits shows no clear growth with n."


def depth_law(findings: Findings) -> Iterator[str]:
    frontier = findings.frontiers.depth
    if frontier.slopes.empty:
        return
    how = "found" if frontier.slopes["refined"].any() else "tried"
    expected = frontier.slopes["expected"].head(_SAID)
    against = f", against −log_{{10}}(ν/2) = {joined([f'{value:.3f}' for value in expected])}"
    yield (
        f"With each further dimension, the shallowest start {how} that visits every vertex lies "
        f"deeper by {_slopes(frontier)}{against if expected.notna().all() else ''}."
    )


def _slopes(frontier: Frontier) -> str:
    laws = frontier.slopes.head(_SAID)
    text = joined([f"{slope:.3f}".replace("-", "−") for slope in laws["slope"]]) + " decades"
    named = varying(laws, frontier.keys) or ["nu"]
    if all(places := [setting(law) for law in laws[named].to_dict("records")]):
        text += f" at {joined(places) if len(named) == 1 else '; '.join(places)}"
    margins = laws["slope_high"] - laws["slope"]
    if margins.notna().all():
        text += f" (±{max(ceil(margins.max() * 1000), 1) / 1000:.3f} at {CONFIDENCE:.0%})"
    return text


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
        f"{subject} visits every vertex with {joined(list(dict.fromkeys(ends)))}. No larger value "
        "was found to do so there, but one may exist."
    )
    if len(frontier.slopes) and frontier.slopes["refined"].all():
        yield f"With each further dimension, the largest {symbol} changes by {_slopes(frontier)}."


def comparisons(findings: Findings) -> Iterator[str]:
    """Set algorithms side by side in the largest dimension that they share, and sum up LPs."""
    orbits = findings.families.orbits
    counted_visits = orbits[orbits["most_visits"].notna() & orbits["problem"].isin(BUILT_IN)]
    for problem, rows in counted_visits.groupby("problem"):
        most = rows.pivot_table("most_visits", "dimension", "algorithm", aggfunc="max").dropna()
        if len(most) and len(most.columns) > 1:
            counts = [f"{number(k)} for {verbatim(name)}" for name, k in most.iloc[-1].items()]
            yield (
                f"On {verbatim(problem)} with n = {number(most.index[-1])}, the most vertices "
                f"visited from any start tried are {joined(counts)}."
            )
    own = orbits[~orbits["problem"].isin(BUILT_IN)]
    if len(own):
        degenerate = own.loc[own["degenerate"] == 1, "problem"].nunique()
        yield (
            f"The sweep solved {counted(own['problem'].nunique(), 'problem')} of your own, with "
            f"{values_of('dimension', own['dimension'])}. For {degenerate or 'none'} of them the "
            "optimum is degenerate or not unique, so that Cor. 8.7 predicts nothing."
        )


def threshold(study: Thresholds) -> str:
    symbol = SYMBOLS.get(study.parameter, verbatim(study.parameter))
    table = study.table
    parts = [f'Bisection of {symbol} on "{verbatim(study.condition)}":']
    if len(found := table[table["threshold"].notna()]):
        low, high = number(found["threshold_low"].min()), number(found["threshold_high"].max())
        parts.append(f"the threshold lies between {low} and {high} in {_cases(found)}.")
    else:
        parts.append(f"no threshold in {counted(study.bisections, 'finished case')}.")
    for ends, rows in table[table["threshold"].isna()].groupby("holds"):
        parts.append(f"The condition holds {ends} of the range in {_cases(rows)}.")
    if len(table) < study.bisections:
        parts.append(f"These are an even selection from {study.bisections:,} cases.")
    return " ".join(parts)


def _cases(rows: pd.DataFrame) -> str:
    known = rows["dimension"].notna().any()
    where = f" ({values_of('dimension', rows['dimension'])})" if known else ""
    return counted(len(rows), "case") + where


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
        beyond = table[table["best"] > TOLERANCE + ERROR_FACTOR * table["rate_error"].fillna(0)]
        if beyond.empty:
            return (
                f"{opening} It found no counterexample: the largest deviation from {RATE}, "
                f"{number(best['best'], 2)}, is within the margin of error. That is evidence, not "
                "proof, that every start there reaches the rate."
            )
        return (
            f"{opening} It found rates other than {RATE} at "
            f"{values_of('dimension', beyond['dimension'])}, by up to "
            f"{number(beyond['best'].max(), 3)}."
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
    for describe in (rate_laws, growth_laws, depth_law, largest_step, largest_mu, comparisons):
        yield from describe(findings)
    yield from map(threshold, findings.thresholds)
    yield from map(search, findings.searches)
    yield from caveats(findings)
