"""Read every source once, put every question to its cells, and collect the verdicts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from analysis.document import Statement
from analysis.questions import QUESTIONS
from analysis.questions.question import Findings
from analysis.scan.columns import cell_tables
from analysis.scan.coverage import Coverage
from analysis.scan.sources import Source
from analysis.wording.phrases import counted, joined, symbol_of

OF_THE_PAPER = ("cor-8.7", "thm-3.3")
"""The statements that every analysis has, tested or not."""


def gather(
    sources: Sequence[Source], progress: Callable[[int, int], None] | None = None
) -> Findings:
    """Show each slab of each source to every question, and return their answers."""
    done, total = 0, sum(source.size for source in sources)

    def advance(positions: int) -> None:
        nonlocal done
        done += positions
        if progress:
            progress(done, total)

    advance(0)
    questions = [question() for question in QUESTIONS]
    covered: list[Coverage] = []
    for number, source in enumerate(sources):
        # A cell is counted once if an earlier source is sure to have a result for it too.
        complete = [
            earlier.source
            for earlier in covered
            if not earlier.statuses["pending"] and earlier.cells == earlier.source.size
        ]
        coverage = Coverage(source)
        for cells in cell_tables(source, number, complete, advance):
            coverage.add(cells)
            for question in questions:
                question.add(source, cells)
        covered.append(coverage)
    return Findings(tuple(covered), tuple(question.finish(sources) for question in questions))


def statements(findings: Findings) -> list[Statement]:
    """Return every verdict. Each says so if the data are partial."""
    every = [statement for answer in findings.answers for statement in answer.statements()]
    if not findings.pending:
        return every
    cells = counted(findings.cells, "cell")
    partial = f" The data are partial: {findings.pending:,} of {cells} pending."
    return [replace(statement, evidence=statement.evidence + partial) for statement in every]


def tested(findings: Findings) -> list[Statement]:
    """Return the verdicts that some cell concerns. If there are none, return the untested ones."""
    every = statements(findings)
    return [statement for statement in every if statement.verdict != "untested"] or every


def caveats(findings: Findings) -> Iterator[str]:
    """Yield the warnings that apply to the analysis as a whole."""
    if findings.pooled:
        axes = joined([symbol_of(axis) for axis in findings.pooled])
        yield (
            f"There are too many values of {axes} for a row each, so some tables pool neighbouring "
            "values under the middle one. Select fewer to see them apart."
        )
