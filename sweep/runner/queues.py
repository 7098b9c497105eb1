"""Clusters on batch systems, through dask-jobqueue."""

import inspect
import logging
import shlex
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sweep.errors import ClusterError, InputError, missing_extra
from sweep.inputs.names import unknown
from sweep.runner.cluster import LOOPBACK, Cluster

_SYSTEMS = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
    "oar": "OARCluster",
    "moab": "MoabCluster",
    "htcondor": "HTCondorCluster",
}


def job_script(cluster: Cluster, security: Any = None) -> str:
    """Return the script that each job would run, without starting or submitting anything."""
    return str(_job(cluster, security).job_script())


def threads(cluster: Cluster) -> int:
    job = _job(cluster, None)
    return cluster.jobs * int(job.worker_cores)


def start(cluster: Cluster, security: Any) -> Any:
    """Start a scheduler here and submit the jobs."""
    command = shlex.split(_job(cluster, security).submit_command)[0]
    if shutil.which(command) is None:
        raise ClusterError(
            f"{command} was not found: run this on a login node of the {cluster.jobqueue} cluster"
        )
    with _explaining(cluster):
        started = _cluster_class(cluster)(
            **_job_options(cluster, security),
            scheduler_options=scheduler_options(cluster),
            silence_logs=logging.ERROR,
        )
    started.scale(jobs=cluster.jobs)
    return started


def scheduler_options(cluster: Cluster) -> dict[str, Any]:
    """Keep to loopback, unless the user names the network that reaches the compute nodes."""
    import dask.config

    _cluster_class(cluster)  # registers the defaults
    site = dask.config.get(f"jobqueue.{_system(cluster)}", {})
    given = cluster.job_options.get("scheduler_options", site.get("scheduler-options") or {})
    options = {"dashboard_address": f"{LOOPBACK}:0", **given}
    interface = cluster.job_options.get("interface", site.get("interface"))
    if not (interface or "interface" in options):
        options.setdefault("host", LOOPBACK)
    return options


def _system(cluster: Cluster) -> str:
    system = str(cluster.jobqueue).lower()
    if system not in _SYSTEMS:
        raise InputError(f"jobqueue: {unknown('batch system', system, list(_SYSTEMS))}")
    return system


def _cluster_class(cluster: Cluster) -> Any:
    name = _SYSTEMS[_system(cluster)]
    try:
        import dask_jobqueue
    except ImportError as error:
        raise missing_extra("jobqueue", "a cluster on a batch system") from error
    return getattr(dask_jobqueue, name)


def _job_options(cluster: Cluster, security: Any) -> dict[str, Any]:
    options = {k: v for k, v in cluster.job_options.items() if k != "scheduler_options"}
    if "cores" in options:
        options.setdefault("processes", options["cores"])  # so a crash takes only one cell along
    return options | ({"security": security, "protocol": "tls://"} if security else {})


def _job(cluster: Cluster, security: Any) -> Any:
    job_class = _cluster_class(cluster).job_cls
    known = {name for cls in job_class.__mro__[:-1] for name in inspect.signature(cls).parameters}
    for key in cluster.job_options.keys() - known - {"scheduler_options"}:
        raise InputError(f"job_options: {unknown('option', key, sorted(known))}")
    options = _job_options(cluster, security)
    job_name = options.pop("name", "sweep")
    with _explaining(cluster):
        return job_class(f"{'tls' if security else 'tcp'}://SCHEDULER:PORT", job_name, **options)


@contextmanager
def _explaining(cluster: Cluster) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, AttributeError, RuntimeError, OSError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"job_options for {cluster.jobqueue}: {cause}") from error
