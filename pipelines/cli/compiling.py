"""``sweep compile``, and the lines that any command prints while it compiles in its own process."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Annotated

import typer

from pipelines.cli.line_spacing import spaced_printer
from sweep.compiler.activity import Count, listening
from sweep.errors import InputError
from sweep.units import duration


def compile_kernels(
    workers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Use only this many cores.", show_default=False),
    ] = None,
) -> None:
    """Compile all kernels now, so that no later command has to.

    Without this, each kernel is compiled when it is first needed. Use it when you build an image or
    an installation for others, or if you would rather wait once.

    Example: sweep compile
    """
    from dask.system import CPU_COUNT

    from sweep.compiler import cache
    from sweep.engines.catalogue import all_kernels, compile_all

    began, kernels = time.monotonic(), all_kernels()
    if not kernels:
        raise InputError("this release of Numba, or NUMBA_DISABLE_JIT, keeps no kernel on disk")
    missing = [kernel for kernel in kernels if not kernel.is_ready()]
    if not missing:
        typer.echo(f"All {len(kernels)} kernels are compiled already.")
        return
    if (folder := cache.writable_folder()) is None:
        tried = ", ".join(map(str, cache.folders()))
        raise InputError(
            f"none of {tried} can be written to: set NUMBA_CACHE_DIR to another folder"
        )
    compile_all(missing, workers or CPU_COUNT, _printer())
    if cache.has_failed_to_write():
        raise InputError(f"not all kernels could be written to {folder}: is the disk full?")
    taken = duration(time.monotonic() - began)
    typer.echo(f"Compiled {len(missing)} of {len(kernels)} kernels in {taken}, into {folder}")


def showing_compilation() -> AbstractContextManager[None]:
    """Say so whenever the command's own thread has to wait for a kernel."""
    return listening(_printer())


def _printer() -> Callable[[Count], None]:
    """Return a function that prints the first count at once, and later ones ever more rarely."""
    return spaced_printer(lambda count, _: str(count), first=0.0)
