"""Which worker holds which blocks, and which should get the next."""

from dataclasses import dataclass, field

from sweep.runner.blocks import Block
from sweep.runner.failures import ALONE_AFTER


@dataclass
class _Member:
    threads: int
    held: dict[Block, float] = field(default_factory=dict)
    """With the estimated seconds of each."""

    @property
    def backlog(self) -> float:
        return sum(self.held.values()) / self.threads


class Crew:
    def __init__(self) -> None:
        self._members: dict[str, _Member] = {}
        self.threads = 0

    def __len__(self) -> int:
        return len(self._members)

    @property
    def busy(self) -> bool:
        return any(member.held for member in self._members.values())

    def holds(self, block: Block) -> bool:
        return any(block in member.held for member in self._members.values())

    def add(self, worker: str, threads: int) -> None:
        self._members[worker] = _Member(threads)
        self.threads += threads

    def remove(self, worker: str) -> list[Block]:
        """Forget a worker, and return the blocks that it held."""
        member = self._members.pop(worker)
        self.threads -= member.threads
        return list(member.held)

    def assign(self, block: Block, short: float) -> str | None:
        """Give the block to a worker, if one has room.

        A thread may have one block waiting, so that it never idles between two, but only behind
        `short` estimated seconds of work: behind a long cell, the block would be stranded.
        """
        with_room = [
            (len(member.held) >= member.threads, member.backlog, worker)
            for worker, member in self._members.items()
            if _has_room(member, block, short)
        ]
        if not with_room:
            return None
        worker = min(with_room)[2]
        self._members[worker].held[block] = block.seconds
        return worker

    def release(self, worker: str, block: Block) -> bool:
        """Take a block back. False if it was already given up for lost."""
        member = self._members.get(worker)
        return member is not None and member.held.pop(block, None) is not None


def _has_room(member: _Member, block: Block, short: float) -> bool:
    if len(member.held) >= 2 * member.threads:
        return False
    if any(one.deaths >= ALONE_AFTER for one in (block, *member.held)):
        return not member.held
    return len(member.held) < member.threads or member.backlog <= short
