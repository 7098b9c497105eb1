"""What a finished run tells the user."""

from pathlib import Path

import typer

import analysis
from pipelines.catalog import Pipeline


def conclude(pipeline: Pipeline, report: Path | None) -> None:
    """Print the verdicts, write the report if one is due, and say where everything is."""
    stores = [stage.store for stage in pipeline.stages]
    report = report or pipeline.report
    for sentence in analysis.analyze(*stores).sentences():
        typer.echo(sentence)
    for store in stores:
        typer.echo(f"Store: {store}")
    if report:
        analysis.report(stores, report)
        typer.echo(f"Report: {report}")
