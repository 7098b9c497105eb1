"""The runner: plan a job against its store, compute its cells on Dask, and write the results.

A grid may have a billion cells, whose costs differ a millionfold, and any process may be killed at
any moment. So the runner never lists the cells, sizes its work by estimated time, and lets only one
process write.

These words are used throughout:

    driver      The process that called `run`. It alone reads and writes the store.
    worker      A Dask worker. It computes cells, and needs no file of the driver's.
    cell        One combination of the grid's values, known by its flat index in the grid.
    chunk       A range of consecutive cells, which the store reads and writes together.
    block       Some cells of one chunk, with an estimate of their time.
    piece       A stretch of one long trajectory, which can be computed apart from the others.
    work unit   The blocks that go to a worker as one Dask task; about two seconds of work.
    outcome     What the worker returns for a unit.
    probe       A unit that only tries a few cells, to learn whether any of them works.
    copy        A cell that equals another, because they differ only in a key that neither uses.
    cost        The estimated seconds of a cell on one core.

One block goes from the plan to the store like this:

    1. `submission.run` prepares the job and makes an `execution.Execution`, which locks the store.
       A `store.plan.Plan` says which cells of each chunk are due.
    2. `workload.Workload` makes one block of each chunk's due cells, and estimates it from a
       sample. `limits` refuses the run here if it is too large.
    3. `driver.Driver` asks `backlog.Backlog` for the next unit. A cheap block goes into it whole.
       A costly one is first sent to a worker to be cut, and comes back as several smaller blocks.
       `long_cells` replaces a block of one long trajectory by its pieces.
    4. `workers.Workers` submits the unit to Dask, which chooses a worker.
    5. There `on_worker.execute` hands it to `computing.Assignment`, which computes the cells. If
       they are all that the chunk is to hold, it also encodes them as the store's bytes.
    6. The driver gives the outcome to `store.writer.Writer`, which writes the chunk. The backlog
       takes back what was not finished, and corrects its estimates by the measured time.
    7. When no block is left, the execution fills in the copies and unlocks the store.

A `handle.Handle` runs steps 3 to 7 in a thread. `failures` and `child_process` deal with cells that
raise or crash, `estimation` predicts a run without making it, and `replay` and `recomputing` turn a
store back into the job that computed it. `kernel_hub` and `kernel_link` pass compiled kernels from
one worker to the others.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
