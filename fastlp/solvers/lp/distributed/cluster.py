"""The driver's view of the workers: run a task on all of their shards, and merge what comes back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

import numpy as np

from fastlp.problems.blocks import BlockLP
from fastlp.solvers.lp.distributed.matrix import in_turn
from fastlp.solvers.lp.distributed.shards import Shard, added, combined

Arguments = ParamSpec("Arguments")
Found = TypeVar("Found")
# A worker's number, the name of a method of its `WorkerState`, and the arguments.
Call = tuple[int, str, tuple[object, ...]]


class WorkerLostError(Exception):
    """A worker is gone, with all that it held."""


class Workers(Protocol):
    """The workers' states, which can be called. `threads` has an entry for each."""

    threads: list[int]

    def ask(self, calls: Sequence[Call]) -> list[Any]:
        """Make the calls at once, and wait for their results."""


@dataclass
class Traffic:
    """The bytes of arrays that were sent and received, and the rounds in which they were."""

    bytes: int = 0
    rounds: int = 0


def _size(message: object) -> int:
    if isinstance(message, np.ndarray):
        return message.nbytes
    return sum(map(_size, message)) if isinstance(message, tuple | list) else 0


def assigned_blocks(lp: BlockLP, threads: list[int]) -> list[list[int]]:
    """The blocks for each worker: the largest first, each to whoever has least for its threads."""
    blocks: list[list[int]] = [[] for _ in threads]
    loads = np.zeros(len(threads))
    sizes = lp.block_nonzeros + np.diff(lp.edges) + 1
    for number in np.argsort(-sizes, kind="stable").tolist():
        worker = int(np.argmin(loads))
        blocks[worker].append(number)
        loads[worker] += sizes[number] / threads[worker]
    return [sorted(own) for own in blocks]


class Cluster:
    def __init__(self, lp: BlockLP, workers: Workers, traffic: Traffic) -> None:
        self.workers = workers
        self.traffic = traffic
        blocks = assigned_blocks(lp, workers.threads)
        self.busy = [worker for worker, own in enumerate(blocks) if own]
        workers.ask([(worker, "open", (blocks[worker],)) for worker in self.busy])

    def _ask(self, calls: list[Call]) -> list[Any]:
        results = self.workers.ask(calls)
        self.traffic.bytes += _size(calls) + _size(results)
        self.traffic.rounds += 1
        return results

    def _ask_all(self, method: str, *arguments: object) -> list[Any]:
        return self._ask([(worker, method, arguments) for worker in self.busy])

    def total(
        self, task: Callable[Concatenate[Shard, Arguments], Found], *arguments: Arguments.args, **_: Arguments.kwargs
    ) -> Found:
        """The sum of the results of a task that each shard does alone. Tuples are added entry by entry."""
        found: Found = reduce(added, self._ask_all("run", task, *arguments))
        return found

    def together(
        self, task: Callable[Concatenate[Shard, Arguments], Found], *arguments: Arguments.args, **_: Arguments.kwargs
    ) -> Found:
        """The result of a task that the shards do in step, and on which they agree. Here their totals are merged."""
        merge, value = combined(self._ask_all("start", task, *arguments))
        while merge is not None:
            if merge is in_turn:
                for worker in self.busy:
                    [value] = self._ask([(worker, "take_turns", (value,))])
            merge, value = combined(self._ask_all("resume", value))
        found: Found = value
        return found
