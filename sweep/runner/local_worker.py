"""A worker process on this machine, run as a script by `LocalWorkers`.

It reads the scheduler's address from standard input, and exits the moment that input closes,
which happens however the driver dies.
"""

import asyncio
import gc
import logging
import os
import sys
from queue import SimpleQueue
from threading import Thread


def main() -> None:
    lines: SimpleQueue[str] = SimpleQueue()
    Thread(target=_follow_driver, args=(lines,), daemon=True).start()
    logging.disable(logging.CRITICAL)  # the driver reports what becomes of a worker
    gc.disable()  # imports make no garbage, and collecting during them takes a fifth of their time
    import dask.config
    from distributed import Security, Worker

    import sweep.engines  # noqa: F401  (loads numba while the driver is still getting ready)
    from sweep.runner.cluster import LOCAL_SETTINGS, LOOPBACK

    dask.config.set(LOCAL_SETTINGS)
    gc.freeze()
    gc.enable()

    async def serve(address: str) -> None:
        async with Worker(
            address,
            nthreads=1,
            host=LOOPBACK,
            protocol="tcp://",
            dashboard=False,
            dashboard_address=f"{LOOPBACK}:0",
            security=Security(require_encryption=False),
            memory_limit=0,  # a worker that pauses at a limit would stall the sweep
        ) as worker:
            await worker.finished()

    asyncio.run(serve(lines.get()))
    os._exit(0)  # without waiting for a thread that is inside a kernel


def _follow_driver(lines: SimpleQueue[str]) -> None:
    for line in sys.stdin:
        lines.put(line.strip())
    os._exit(0)


if __name__ == "__main__":
    main()
