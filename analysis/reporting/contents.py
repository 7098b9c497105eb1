"""What a report says, and in what order. A section with nothing to show is left out."""

from collections.abc import Iterable, Iterator
from itertools import chain

import pandas as pd

from analysis.figures import comparisons, paths, rates, studies
from analysis.findings.cells import Citation
from analysis.findings.gather import Findings
from analysis.reporting import provenance
from analysis.reporting.document import Document, Headline, Section, Table
from analysis.reporting.showpieces import showpieces
from analysis.wording import laws
from analysis.wording.notation import verbatim
from analysis.wording.phrases import counted, joined
from analysis.wording.verdicts import statements
from sweep.problems import BUILT_IN

_MAX_STUDIES = 8
_NAMED = 3


def compose(findings: Findings, title: str | None, *, orbits: bool) -> Document:
    """Return the report. With `orbits`, a few cells are run again to be drawn."""
    rate, path = statements(findings)
    visits = next(paths.visits(findings), None)
    # Visits of other algorithms, or on other problems, are no evidence for the theorem.
    leads = path.verdict != "untested"
    headlines = [
        Headline(rate, next(rates.collapse(findings), None)),
        Headline(path, visits if leads else None),
    ]
    sections = [
        _rate(findings),
        _counterexamples(findings),
        Section(
            "paths",
            "Long paths",
            [*laws.growth_laws(findings), *laws.depth_law(findings), *laws.largest_step(findings)],
            [
                *([visits] if visits and not leads else []),
                *paths.breakpoints(findings),
                *paths.bases(findings),
                *paths.depth(findings),
                *paths.largest(findings.frontiers.rho, "a discrete orbit"),
                *(showpieces(findings) if orbits else ()),
            ],
            _tables(
                Table("cubes", "Trajectories in each cube", findings.paths.cubes),
                Table("growth", "Fitted laws of growth", findings.families.growth),
                Table("depth", "The shallowest starts", findings.frontiers.depth.points),
                Table("depth-slopes", "Their slopes in n", findings.frontiers.depth.slopes),
                Table("largest-rho", "The largest ρ", findings.frontiers.rho.points),
            ),
        ),
        _barrier(findings),
        _thresholds(findings),
        _searches(findings),
        _comparisons(findings),
        Section("starts", "Distributions over starts", (), [*comparisons.distributions(findings)]),
        provenance.coverage(findings),
        provenance.reproduction(findings),
    ]
    return Document(
        verbatim(title, 200) if title else _title(findings),
        _subtitle(findings),
        headlines,
        [s for s in sections if s.paragraphs or s.charts or s.tables or s.listings],
    )


def _title(findings: Findings) -> str:
    names = list(dict.fromkeys(source.name for source in findings.sources))
    more = [counted(len(names) - _NAMED, "other")] if len(names) > _NAMED else []
    return joined([*(verbatim(name, 100) for name in names[:_NAMED]), *more])


def _subtitle(findings: Findings) -> str:
    return (
        f"{counted(findings.cells, 'cell')} from {counted(len(findings.coverage), 'store')}, held "
        "against Megiddo and Shub, Boundary Behavior of Interior Point Algorithms in Linear "
        "Programming (1989)."
    )


def _tables(*tables: Table) -> list[Table]:
    return [table for table in tables if len(table.frame)]


def _rate(findings: Findings) -> Section:
    figures = (rates.exponent, rates.bifurcation, rates.residual, rates.share, rates.burn_in)
    shares = findings.rates.shares.sort_values("share", kind="stable")
    return Section(
        "rate",
        "Rate of convergence",
        [*laws.rate_laws(findings)],
        [*chain.from_iterable(figure(findings) for figure in figures)],
        _tables(
            Table("shares", "Starts that reach the rate, lowest share first", shares),
            Table("burn-in", "Fitted laws of the burn-in", findings.rate_laws.burn_in_laws),
        ),
    )


def _counterexamples(findings: Findings) -> Section:
    paragraphs, tables = [], []
    for slug, name, cited, count in (
        ("rate", "Cor. 8.7", findings.rates.counterexamples, findings.rates.deviating),
        ("visits", "the count of 2^{n}", findings.paths.counterexamples, findings.paths.impossible),
    ):
        if count:
            listed = f", of which {len(cited)} are listed" if len(cited) < count else ""
            paragraphs.append(
                f"At odds with {name}: {counted(count, 'cell')}{listed}. "
                "Each command runs its cell again and draws the orbit."
            )
            frame = pd.DataFrame(_cited_rows(cited))
            tables.append(Table(f"counterexamples-{slug}", f"Against {name}", frame, folded=False))
    return Section("counterexamples", "Counterexamples", paragraphs, (), tables)


def _cited_rows(cited: Iterable[Citation]) -> Iterator[dict[str, object]]:
    return ({**cell.values, "command": cell.command} for cell in cited)


def _barrier(findings: Findings) -> Section:
    frontier = findings.frontiers.mu
    return Section(
        "barrier",
        "The barrier parameter (Prop. 3.6)",
        [*laws.largest_mu(findings)],
        [*paths.largest(frontier, "a barrier trajectory")],
        _tables(
            Table("largest-mu", "The largest μ", frontier.points),
            Table("largest-mu-slopes", "Its slopes in n, in decades", frontier.slopes),
        ),
    )


def _thresholds(findings: Findings) -> Section:
    shown = {f"threshold-{k}": s for k, s in enumerate(findings.thresholds[:_MAX_STUDIES], 1)}
    return Section(
        "thresholds",
        "Thresholds",
        [*map(laws.threshold, shown.values()), *_omitted(len(findings.thresholds))],
        [chart for slug, study in shown.items() for chart in studies.thresholds(study, slug)],
        _tables(
            *(
                Table(slug, f"Bisections of {verbatim(study.parameter)}", study.table)
                for slug, study in shown.items()
            )
        ),
    )


def _searches(findings: Findings) -> Section:
    shown = {f"search-{k}": s for k, s in enumerate(findings.searches[:_MAX_STUDIES], 1)}
    return Section(
        "searches",
        "Searches",
        [*map(laws.search, shown.values()), *_omitted(len(findings.searches))],
        [chart for slug, study in shown.items() for chart in studies.search(study, slug)],
        [
            Table(slug, f"The best starts for {verbatim(study.measure)}", study.table)
            for slug, study in shown.items()
        ],
    )


def _omitted(count: int) -> list[str]:
    more = count - _MAX_STUDIES
    return [f"For {more:,} more, see the output of sweep analyze."] if more > 0 else []


def _comparisons(findings: Findings) -> Section:
    orbits = findings.families.orbits
    own = not orbits["problem"].isin(BUILT_IN).all()
    charts = [*comparisons.algorithms(findings), *comparisons.steps(findings)]
    title = "Results for each problem, algorithm, kind of start and step length"
    table = Table("orbits", title, orbits.astype({"degenerate": "boolean"}), folded=not own)
    return Section("comparisons", "Problems and algorithms", (), charts, _tables(table))
