"""What a command prints when its run has finished."""

import typer

from pipelines.catalog import Pipeline
from pipelines.cli.run_options import RunOptions
from pipelines.cli.verdicts import Report, Verdicts, verdicts_on


def conclude(pipeline: Pipeline, options: RunOptions) -> None:
    """Print the verdicts, write the report if one is due, and say where everything is."""
    stores = [stage.store for stage in pipeline.stages]
    has_study = any(stage.job.task.identity["kind"] != "orbit" for stage in pipeline.stages)
    places = [f"Store: {store}" for store in stores]

    def tell(found: Verdicts) -> None:
        # The verdicts say nothing of what a study has found.
        details = [f"- {sentence}" for sentence in found.details if has_study]
        typer.echo("\n".join([*found.summary, *details, *places]))

    if options.no_verdict:
        typer.echo("\n".join(places))
        return
    report = options.report or pipeline.report
    verdicts_on(stores, Report(report) if report else None, tell)
    if report:
        typer.echo(f"Report: {report}")
