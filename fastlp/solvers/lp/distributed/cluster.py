"""The driver's view of the workers: run a task on all of their shards, and merge what comes back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Names
from fastlp.problems.blocks import BlockLP
from fastlp.solvers.lp.distributed.shards import Merge, Shard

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


def added(left: Any, right: Any) -> Any:
    if isinstance(left, tuple):
        return tuple(map(added, left, right))
    return None if left is None else left + right


def larger(left: Any, right: Any) -> Any:
    return tuple(map(larger, left, right)) if isinstance(left, tuple) else np.maximum(left, right)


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


@dataclass(frozen=True)
class Cluster:
    """All the columns of a model, or with `on_working_set` only those on which steps are taken."""

    workers: Workers
    busy: list[int]
    traffic: Traffic
    on_working_set: bool = False

    @classmethod
    def reading(cls, lp: BlockLP, workers: Workers, traffic: Traffic) -> "Cluster":
        blocks = assigned_blocks(lp, workers.threads)
        cluster = cls(workers, [worker for worker, own in enumerate(blocks) if own], traffic)
        # Workers need neither names nor the rows' limits to read their blocks.
        bare = replace(lp, rows=Names(0), columns=Names(0), demand=np.empty(0), capacity=np.empty(0))
        workers.ask([(worker, "open", (bare, blocks[worker])) for worker in cluster.busy])
        return cluster

    @property
    def working(self) -> "Cluster":
        return replace(self, on_working_set=True)

    def _ask(self, calls: list[Call]) -> list[Any]:
        results = self.workers.ask(calls)
        self.traffic.bytes += _size(calls) + _size(results)
        self.traffic.rounds += 1
        return results

    def merged(self, merge: Merge, task: Callable[..., Found], *arguments: object) -> Found:
        calls = [(worker, "run", (task, merge, self.on_working_set, *arguments)) for worker in self.busy]
        found: Found = reduce(merge, self._ask(calls))
        return found

    def total(
        self,
        task: Callable[Concatenate[list[Shard], Arguments], Found],
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> Found:
        """The sum of the task's results. Tuples are added entry by entry."""
        return self.merged(added, task, *arguments)

    def largest(
        self,
        task: Callable[Concatenate[list[Shard], Arguments], Found],
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> Found:
        return self.merged(larger, task, *arguments)

    def in_turn(self, task: Callable[..., None], vector: Floats, *arguments: object) -> Floats:
        """Hand a row vector from one worker to the next, for a task that changes it."""
        for worker in self.busy:
            [vector] = self._ask([(worker, "run_in_turn", (task, self.on_working_set, vector, *arguments))])
        return vector
