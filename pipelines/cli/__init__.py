"""The ``sweep`` command. Each subcommand is a thin call of a public function.

A subcommand is a function that is listed in `_COMMANDS`. Typer makes its parameters the arguments
and options, and its docstring the text of ``--help``.

The modules here import the numerical libraries inside their commands, so that ``--help`` and shell
completion do not wait for them.

A command that computes calls `running.run_pipeline`. That leads to `in_process`, either directly
or, with ``--detach``, in the process that `detaching` starts. The run keeps a note beside its store
(`run_record`), by which `watching` and `cancelling` find it from another shell.
"""

import atexit
import gc
from collections.abc import Callable
from typing import Annotated

import typer

from pipelines.cli import (
    answers,
    cancelling,
    certify,
    check,
    compiling,
    queries,
    recompute,
    running,
    specs,
    stores,
    studies,
)
from pipelines.cli.arguments import SpreadOptions
from pipelines.cli.exits import plain_messages
from pipelines.cli.presolving import showing_presolve

_COMMANDS: dict[str, Callable[..., None]] = {
    "run": running.run,
    "search": studies.search,
    "list": specs.list_pipelines,
    "init": specs.init,
    "status": stores.status,
    "cancel": cancelling.cancel,
    "query": queries.query,
    "trace": queries.trace,
    "analyze": answers.analyze,
    "report": answers.report,
    "plot": answers.plot,
    "merge": stores.merge,
    "verify": stores.verify,
    "recompute": recompute.recompute,
    "compile": compiling.compile_kernels,
    "check": check.check,
    "certify": certify.certify,
}

app = typer.Typer(
    name="sweep",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        import sweep

        typer.echo(f"ipm-sweep {sweep.__version__}")
        raise typer.Exit


@app.callback()
def _sweep(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Sweep interior point algorithms near the boundary, and test Megiddo and Shub (1989).

    Example: sweep run demo
    """


for _name, _command in _COMMANDS.items():
    app.command(_name, cls=SpreadOptions)(_command)


def main() -> None:
    """Run the command line. A user's mistake gets one message and exit status 2."""
    _collect_less()
    with plain_messages(), showing_presolve(), compiling.showing_compilation():
        app(prog_name="sweep")


def _collect_less() -> None:
    """Collect garbage less often, and not at exit.

    A quarter of a short command would otherwise go to searching its libraries' objects.
    """
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
