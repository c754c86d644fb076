"""What a worker holds: a shard for each of its threads, on which it runs the driver's tasks."""

import weakref
from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise
from threading import Thread
from typing import TYPE_CHECKING, Any

import numpy as np

from fastlp.core.arrays import Floats, offsets
from fastlp.core.host import side_by_side
from fastlp.kernels.matrix import Matrix, Merge
from fastlp.problems.blocks import BlockLP
from fastlp.solvers.lp.distributed.matrix import Link, ShardMatrix
from fastlp.solvers.lp.pdhg.columns import StagedColumns
from fastlp.solvers.lp.presolve import Presolve, ShardLP

if TYPE_CHECKING:
    from fastlp.solvers.lp.distributed.primal import PrimalState

# A value, and how it is to be merged with the other shards'. With no way to merge, it is the task's result.
Message = tuple[Merge | None, Any]

# Dask pauses a worker at 80% of its memory limit, and passes need room for a block and some vectors.
_SHARE_TO_KEEP = 0.6


class Shard:
    """Some blocks of columns, and the state of the search on them."""

    presolve: Presolve
    columns: StagedColumns
    # Of the current stage: its matrix with the variables' sizes and start, and then the state of each block's steps.
    prepared: tuple[ShardMatrix, Floats, Floats, Floats, Floats]
    states: list["PrimalState"]

    def __init__(self, numbers: list[int], has_room: Callable[[], bool]) -> None:
        self.numbers = numbers
        self.link = Link(numbers[0], has_room)

    def read(self, lp: BlockLP) -> None:
        """Read the blocks and presolve them."""
        costs, uppers, lengths = [], [], []
        weighted = False
        for block in map(lp.block, self.numbers):
            costs.append(np.array(block.cost))
            uppers.append(np.array(block.upper))
            lengths.append(np.diff(block.by_column.starts).astype(np.int32))
            weighted |= block.by_column.values is not None
        places = (slice(*ends) for ends in pairwise(offsets(np.array([len(cost) for cost in costs])).tolist()))
        # A whole block is never kept: the system's own cache of files holds it, outside the worker's limit.
        blocks = [partial(_matrix_in, lp.read_block, number) for number in self.numbers]
        numbers = np.concatenate([np.arange(*lp.edges[number : number + 2]) for number in self.numbers])
        like = (len(lp.demand), bool(self.link.merged(weighted, np.logical_or)))
        self.matrix = ShardMatrix(
            list(zip(blocks, places, strict=True)), numbers, np.concatenate(lengths), like, self.link
        )
        own = ShardLP(
            lp.demand,
            lp.capacity,
            np.concatenate(costs),
            np.concatenate(uppers),
            lp.goal,
            lp.constant,
            lp.negated,
            lp.covers,
            lp.packs,
        )
        del costs, uppers, lengths
        self.presolve = Presolve(own, self.matrix)


def _matrix_in(read_block: Callable[[int], Any], number: int) -> Matrix:
    return Matrix.of(read_block(number).by_column)


def _fits(memory_limit: int | None) -> bool:
    if not memory_limit:
        return True
    import psutil

    return bool(psutil.Process().memory_info().rss < _SHARE_TO_KEEP * memory_limit)


def added(left: Any, right: Any) -> Any:
    if isinstance(left, tuple):
        return tuple(map(added, left, right))
    return None if left is None else left + right


def combined(messages: list[Message]) -> Message:
    merge, first = messages[0]
    kinds = {(getattr(how, "func", how), np.ndim(value) if how else 0) for how, value in messages}
    assert len(kinds) == 1, "the shards are out of step"
    return merge, first if merge is None else reduce(merge, (value for _, value in messages))


class WorkerState:
    """`run` is for a task that needs nothing of other shards. One that does is `start`ed, and waits at each merge."""

    def __init__(self, threads: int = 1, memory_limit: int | None = None) -> None:
        self._threads = threads
        self._has_room = partial(_fits, memory_limit)
        self._opened: list[Shard] = []

    def open(self, numbers: list[int]) -> None:
        count = min(self._threads, len(numbers))
        self._opened = [Shard(numbers[first::count], self._has_room) for first in range(count)]
        for shard in self._opened:
            # A task that is waiting when the driver lets go must end, or its thread would keep the shard.
            weakref.finalize(self, shard.link.received.put, None)

    @property
    def _shards(self) -> list[Shard]:
        if not self._opened:
            raise ConnectionError("this worker was started anew, and has lost its columns")
        return self._opened

    def run(self, task: Callable[..., Any], *arguments: object) -> Any:
        return reduce(added, side_by_side(partial(_quietly, task, arguments), self._shards))

    def start(self, task: Callable[..., Any], *arguments: object) -> Message:
        for shard in self._shards:
            Thread(target=_to_its_end, args=(task, arguments, shard), daemon=True).start()
        return combined([_next_message(shard) for shard in self._shards])

    def resume(self, merged: object) -> Message:
        for shard in self._shards:
            shard.link.received.put(merged)
        return combined([_next_message(shard) for shard in self._shards])

    def take_turns(self, vector: Floats) -> Floats:
        for shard in self._shards:
            shard.link.received.put(vector)
            _, vector = _next_message(shard)
        return vector


def _quietly(task: Callable[..., Any], arguments: tuple[object, ...], shard: Shard) -> Any:
    with np.errstate(all="ignore"):
        return task(shard, *arguments)


def _to_its_end(task: Callable[..., Any], arguments: tuple[object, ...], shard: Shard) -> None:
    try:
        shard.link.sent.put((None, _quietly(task, arguments, shard)))
    except BaseException as error:
        shard.link.sent.put(error)


def _next_message(shard: Shard) -> Message:
    if isinstance(message := shard.link.sent.get(), BaseException):
        raise message
    return message
