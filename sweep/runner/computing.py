"""What a worker does with a work unit: cut a chunk into blocks, or compute and encode cells.

Nothing here knows of Dask, which is the business of `on_worker`.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO
from itertools import groupby
from math import ceil, inf, prod
from typing import Any, cast

import cloudpickle
import numpy as np

from sweep.arithmetic.limits import FLOAT64_DIGITS
from sweep.arrays import Floats, Integers
from sweep.errors import ClusterError
from sweep.jobs.job import Job
from sweep.model.cells import Results
from sweep.model.control import Control
from sweep.model.variables import Status, Variable
from sweep.runner.blocks import Block, Outcome, Sizes, WorkUnit, cost
from sweep.runner.child_process import CrashError
from sweep.store.chunking import Chunking
from sweep.store.codec import encode_results

Compute = Callable[[Integers, Control], Results]
"""`Job.compute`, or `ChildProcess.compute` in its place."""

_ISOLATION_SECONDS = 1.0
"""How long `isolate` goes on after it has found the first cell that fails."""
_LONGEST_REASON = 500
"""The most characters of an error that are stored."""
_LANES = 16
"""A block of this many cells fills the lanes of a kernel that runs orbits side by side."""
_CELLS_IN_PROBE = 32
"""The most cells that a probe tries."""
_MOST_UNDERESTIMATE = 3
"""A chunk that its sample showed to be cheap is cut after all if its cells together cost more than
this many times `Sizes.uncut`."""


class _Pickler(cloudpickle.Pickler):
    """Pickles a long array of 0, 1, 2, ..., such as an axis of a million samples, as its shape."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype == np.int64 and value.size > 1000:
            flat = value.ravel()
            if (flat[0], flat[-1]) == (0, len(flat) - 1) and (flat[1:] > flat[:-1]).all():
                return _counting, (value.shape,)
        return super().reducer_override(value)


def _counting(shape: tuple[int, ...]) -> Integers:
    return np.arange(prod(shape)).reshape(shape)


@dataclass(frozen=True)
class Assignment:
    """What each worker is sent once: the job, and the variables and chunking of its store."""

    job: Job
    variables: tuple[Variable, ...]
    chunking: Chunking

    def pickled(self) -> bytes:
        _Pickler(file := BytesIO()).dump(self)
        return file.getvalue()

    def carry_out(self, unit: WorkUnit, compute: Compute, control: Control) -> Outcome:
        """Do a unit's work. After a stop or a failed cell, its other blocks are left undone."""
        outcome = Outcome()
        if unit.is_probe:
            outcome.done = int(self._any_works(unit.blocks, compute, control))
            return outcome
        # Consecutive blocks of one chunk are computed together, which fills the kernels' lanes.
        # A piece, or the joining of pieces, is a group of its own.
        for _, group in groupby(unit.blocks, lambda b: b if b.piece or b.to_join else b.chunk):
            blocks = list(group)
            if control.stopped or outcome.failed:
                outcome.left += blocks
            elif blocks[0].piece or blocks[0].to_join:
                self._compute_piece(blocks[0], control, outcome)
            else:
                self._compute_cells(blocks, unit, compute, control, outcome)
        return outcome

    def _compute_cells(
        self,
        blocks: list[Block],
        unit: WorkUnit,
        compute: Compute,
        control: Control,
        outcome: Outcome,
    ) -> None:
        """Compute blocks of one chunk, or cut a chunk that is too costly, and add to `outcome`."""
        block, index = blocks[0], np.sort(np.concatenate([b.index for b in blocks]), kind="stable")
        seconds = sum(b.seconds for b in blocks)
        if block.whole:  # its estimate comes from a sample, which may have missed a long cell
            costs = cost(self.job, index)
            seconds = float(costs.sum())
            if unit.only_cuts or seconds > _MOST_UNDERESTIMATE * unit.sizes.uncut:
                outcome.left += cut(block.chunk, index, costs, unit.sizes)
                return
        results = isolate(compute, self.job.variables, index, control)
        pending, failed = (results["status"] == s for s in (Status.PENDING, Status.FAILED))
        if pending.any():
            rest = Block.of(
                block.chunk, index[pending], seconds * pending.mean(), in_child=block.in_child
            )
            outcome.left.append(rest)
            index, results = index[~pending], results.take(~pending)
            seconds -= rest.seconds
        if block.blank and not pending.any():
            outcome.encoded[block.chunk] = self._encoded(block.chunk, index, results)
        elif len(index):
            outcome.parts.append((block.chunk, index, results))
        outcome.done += len(index)
        outcome.in_more_digits += index[results["digits"] > FLOAT64_DIGITS].tolist()
        outcome.estimated += seconds
        if failed.any():
            outcome.failed += int(failed.sum())
            outcome.reason = results["reason"][failed[~pending]][0]

    def _encoded(self, chunk: int, index: Integers, results: Results) -> dict[str, bytes]:
        """Return a chunk's variables as the store keeps them. Cells not in `index` are pending."""
        span = self.chunking.span(chunk)
        if len(index) < len(span) or len(results.columns) < len(self.variables):
            computed, results = results, Results.empty(len(span), self.variables)
            results.put(index - span.start, computed)
        encoded = encode_results(results, self.variables, prod(self.chunking.chunk_shape))
        # Dask passes an array on as it is, where bytes would be copied into a pickle and out again.
        return {name: cast(bytes, np.frombuffer(data, np.uint8)) for name, data in encoded.items()}

    def _compute_piece(self, block: Block, control: Control, outcome: Outcome) -> None:
        """Compute one piece of a long cell, or join all its pieces, and add to `outcome`."""
        from sweep.engines import completed
        from sweep.engines.cube.trajectory import pieces

        ((_, cell),) = self.job.batches(block.index)
        if block.piece:
            text = pieces.compute(cell, *block.piece, control)
            if not text:  # it was stopped
                outcome.left.append(block)
                return
            outcome.pieces.append((block, text))
        else:
            joined = completed(cell, pieces.join(cell, block.to_join, control), control)
            if control.stopped:
                outcome.left.append(block)
                return
            outcome.parts.append((block.chunk, block.index, self.job.stamp(joined)))
            outcome.done += 1
        outcome.estimated += block.seconds

    def _any_works(self, blocks: tuple[Block, ...], compute: Compute, control: Control) -> bool:
        """Tell whether any cell works, of a few that are drawn from all over these blocks.

        The cheapest are tried first. A cell that is stopped has not failed, and counts as working.
        """
        index = np.sort(np.concatenate([block.index for block in blocks]))
        strata = np.array_split(index, min(_CELLS_IN_PROBE, len(index)))
        picks = np.array(list(map(np.random.default_rng(0).choice, strata)))
        for cell in picks[np.argsort(cost(self.job, picks))]:
            results = isolate(compute, self.job.variables, np.array([cell]), control)
            if results["status"][0] != Status.FAILED:
                return True
        return False


def cut(chunk: int, index: Integers, costs: Floats, sizes: Sizes) -> list[Block]:
    """Cut cells into blocks of similar cost, the longest cells first."""
    # Sorting by the binary exponent alone keeps the grid's order among cells of like cost. A block
    # then holds few batches, each of which is a separate call of an engine.
    exponents = np.frexp(costs)[1].astype(np.int16)
    order = np.argsort(-exponents, kind="stable")
    index, costs = index[order], costs[order]
    spent, blocks, start = np.cumsum(costs), [], 0
    while start < len(index):
        before = spent[start] - costs[start]
        usual_end, latest_end = np.searchsorted(spent, [before + sizes.block, before + sizes.lanes])
        # A block of the usual length may have too few cells to fill the lanes. It then gets more.
        end = max(start + 1, usual_end, min(start + _LANES, latest_end))
        blocks.append(Block.of(chunk, index[start:end], costs[start:end].sum()))
        start = end
    return blocks


def isolate(
    compute: Compute, variables: tuple[Variable, ...], index: Integers, control: Control
) -> Results:
    """Compute cells, so that an exception makes only the cells that cause it fail.

    If the computation raises, the cells are halved and tried again, until each one at fault stands
    alone and can be marked as failed. Cells that were not reached are returned as pending.
    """
    results = Results.empty(len(index), variables)
    parts = [range(len(index))]
    deadline = inf
    # Past the deadline the rest goes back, so that the driver hears of a failure at once.
    while parts and not control.stopped and time.monotonic() < deadline:
        part = parts.pop()
        which = slice(part.start, part.stop)
        try:
            computed = compute(index[which], control)
        except ClusterError:
            raise
        except (Exception, SystemExit) as error:
            if len(part) > 1:
                # A crash costs a new process, so it is worth more parts.
                count = 16 if isinstance(error, CrashError) else 2
                step = ceil(len(part) / count)
                parts += [part[k : k + step] for k in reversed(range(0, len(part), step))]
            else:
                results.mark(which, Status.FAILED, _reason(error))
                deadline = min(deadline, time.monotonic() + _ISOLATION_SECONDS)
        else:
            if not control.stopped:  # a cell that is left pending would be sent again for ever
                skipped = np.flatnonzero(computed["status"] == Status.PENDING)
                computed.mark(skipped, Status.FAILED, "the computation returned no result")
            if len(part) == len(index):
                return computed
            results.put(which, computed)
    return results


def _reason(error: BaseException) -> str:
    """Return the `reason` that is stored for a cell that raised this error."""
    text = str(error) if isinstance(error, CrashError) else f"{type(error).__name__}: {error}"
    # A lone surrogate cannot be stored, so it is replaced.
    return text[:_LONGEST_REASON].encode(errors="replace").decode()
