"""The options of every command that computes: where to run, and what to do with the store."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from sweep.errors import InputError

if TYPE_CHECKING:
    from sweep.clusters.cluster import Cluster

Target = Annotated[
    str, Argument(metavar="SPEC|NAME", help="A TOML spec, or a name from sweep list.")
]
Destination = Annotated[
    str | None, Option("--output", "-o", metavar="STORE", help="A path or s3:// URL; NAME.zarr.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change keys of the spec.")
]


@dataclass(frozen=True)
class RunOptions:
    """The shared options. `with_run_options` gives a command a flag for each field."""

    report: Annotated[
        Path | None, Option(metavar="FILE", help="Write an HTML report when the run is done.")
    ] = None
    no_verdict: Annotated[
        bool, Option("--no-verdict", help="Stop once the store is written: no verdict, no report.")
    ] = False
    dry_run: Annotated[
        bool, Option("--dry-run", help="Print cells, blocks, size and time; compute nothing.")
    ] = False
    detach: Annotated[
        bool, Option("--detach", help="Return once the run has started, and leave it going.")
    ] = False
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Compute the failed cells again.")
    ] = False
    overwrite: Annotated[bool, Option("--overwrite", help="Discard the results in the store.")] = (
        False
    )
    force: Annotated[
        bool,
        Option("--force", help="Go on with a sweep that seems too large, or that keeps failing."),
    ] = False
    workers: Annotated[
        int | None, Option(metavar="N", help="Workers on this machine; by default one a core.")
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use a running Dask scheduler.")
    ] = None
    scheduler_file: Annotated[
        Path | None, Option(metavar="FILE", help="Use the scheduler that wrote this file.")
    ] = None
    tls_ca_file: Annotated[
        Path | None, Option(metavar="FILE", help="The cluster's certificate authority.")
    ] = None
    tls_cert: Annotated[Path | None, Option(metavar="FILE", help="Your TLS certificate.")] = None
    tls_key: Annotated[Path | None, Option(metavar="FILE", help="Its private key.")] = None
    jobqueue: Annotated[
        str | None, Option(metavar="SYSTEM", help="Submit workers to slurm, pbs, sge, lsf ...")
    ] = None
    jobs: Annotated[int | None, Option(metavar="N", help="Batch jobs to keep going.")] = None
    job_option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Of each job: cores=8, memory=16GB ...")
    ] = None
    cluster: Annotated[
        Path | None, Option(metavar="FILE", help="Read the cluster's settings from a TOML file.")
    ] = None
    wait: Annotated[
        float | None, Option(metavar="SECONDS", help="Give up after so long without a worker.")
    ] = None

    def __post_init__(self) -> None:
        if self.report and self.no_verdict:
            raise InputError("a report holds the verdicts: give either --report or --no-verdict")

    def described_cluster(self) -> "Cluster":
        """Return the cluster of the file ``--cluster``, if there is one, as the flags change it."""
        from sweep.clusters.cluster import PLACES, TLS_FILES, Cluster
        from sweep.clusters.queues.options import from_flags, standard_name

        base = Cluster.from_file(self.cluster) if self.cluster else Cluster()
        names = (*PLACES, *TLS_FILES, "jobs", "wait")
        flags = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        if flags.keys() & set(PLACES):  # a flag's kind of cluster replaces the file's
            flags = dict.fromkeys(PLACES) | flags
        given = from_flags(self.job_option or [])
        replaced = set(map(standard_name, given))
        kept = {k: v for k, v in base.job_options.items() if standard_name(k) not in replaced}
        return replace(base, job_options=kept | given, **flags)


def with_run_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each field of `RunOptions`, and pass them to it as `options`.

    Typer reads a command's flags from its signature, so the wrapper has the command's own
    parameters followed by those of `RunOptions`.
    """
    own = inspect.signature(command).parameters
    shared = inspect.signature(RunOptions).parameters
    parameters = [p for p in (*own.values(), *shared.values()) if p.name != "options"]

    @wraps(command)
    def gathered(**given: Any) -> None:
        options = RunOptions(**{name: given.pop(name) for name in shared})
        command(**given, options=options)

    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in parameters}
    return gathered
