"""Checking a worker before it is given any cell.

Dask only warns of differing versions, and knows nothing of this project's. The functions sent
here are nested, so that they travel by value: a worker without ipm-sweep can still run them, and
the scheduler never needs it.
"""

from collections.abc import Callable
from typing import Any

from sweep import variables

Versions = dict[str, Any]


def version_probe() -> Callable[[], Versions]:
    def versions() -> Versions:
        from contextlib import suppress
        from importlib import import_module, metadata

        found: dict[str, Any] = {}
        with suppress(ImportError, AttributeError):
            found["kernel"] = import_module("sweep.variables").KERNEL_VERSION
        for name in ("numpy", "scipy", "numba"):
            with suppress(metadata.PackageNotFoundError):
                found[name] = metadata.version(name)
        return found

    return versions


def agent_factory() -> Callable[[str, bytes], object]:
    def make_agent(name: str, job: bytes) -> object:
        import pickle

        from sweep.runner.agent import Agent

        return Agent(name, pickle.loads(job))

    return make_agent


def remote(function: str) -> Callable[[list[str]], Any]:
    """Return a stand-in for a function of `sweep.runner.agent`."""

    def call(names: list[str]) -> Any:
        from sweep.runner import agent

        return getattr(agent, function)(names)

    return call


def objection(worker: str, versions: Versions | Exception) -> str | None:
    """Say why a worker may not compute, and the cure."""
    if isinstance(versions, Exception):
        return (
            f"worker {worker} cannot report its kernel version ({versions!r}): "
            "give it the same Python, Dask and ipm-sweep as this driver"
        )
    ours, theirs = variables.KERNEL_VERSION, versions.get("kernel")
    if theirs == ours:
        return None
    fault = "cannot import ipm-sweep" if theirs is None else f"has kernel version {theirs}"
    return (
        f"worker {worker} {fault}, and this driver has kernel version {ours}: "
        "install the same release of ipm-sweep there and restart the worker"
    )


def caution(ours: Versions, theirs: Versions) -> str | None:
    """Name the libraries in which a worker differs. They can change a last digit, not a law."""
    differing = [
        f"{name} {theirs.get(name)} (here {version})"
        for name, version in ours.items()
        if theirs.get(name) != version
    ]
    if not differing:
        return None
    return f"some workers have {', '.join(differing)}: results may differ in their last digits"
