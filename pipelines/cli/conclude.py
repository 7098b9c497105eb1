"""What a command prints when its run has finished."""

import typer

from pipelines.catalog import Pipeline
from pipelines.cli.run_options import RunOptions
from pipelines.cli.verdicts import Report, verdicts_on


def conclude(pipeline: Pipeline, options: RunOptions) -> None:
    """Print the verdicts, write the report if one is due, and say where everything is."""
    stores = [stage.store for stage in pipeline.stages]
    report = None if options.no_verdict else options.report or pipeline.report
    if not options.no_verdict:
        found = verdicts_on(stores, Report(report) if report else None)
        for sentence in found.summary:
            typer.echo(sentence)
        if any(stage.job.task.identity["kind"] != "orbit" for stage in pipeline.stages):
            for sentence in found.details:  # the verdicts say nothing of what a study has found
                typer.echo(f"- {sentence}")
    for store in stores:
        typer.echo(f"Store: {store}")
    if report:
        typer.echo(f"Report: {report}")
