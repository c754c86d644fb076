"""What a worker holds: its blocks of columns, with as much of their matrix as its memory allows."""

from collections.abc import Callable
from functools import partial, reduce
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.host import side_by_side
from fastlp.kernels.matrix import Matrix
from fastlp.problems.blocks import BlockLP

if TYPE_CHECKING:
    from fastlp.solvers.lp.distributed.primal import PrimalState

Built = TypeVar("Built")
NonZeros = tuple[Ints, Floats]
Task = Callable[..., Any]
Merge = Callable[[Any, Any], Any]

# Dask pauses a worker at 80% of its memory limit, and passes need room for a block and some vectors.
_SHARE_TO_KEEP = 0.6


class Rebuilt(Generic[Built]):
    """Something that is kept while memory allows, and is otherwise made again for each use."""

    def __init__(self, build: Callable[[], Built], has_room: Callable[[], bool]) -> None:
        self._build, self._has_room = build, has_room
        self._kept: Built | None = None
        self._asked = False

    def __call__(self) -> Built:
        if self._kept is not None:
            return self._kept
        built = self._build()
        if not self._asked and self._has_room():
            self._kept = built
        self._asked = True
        return built


class Shard:
    """Some columns of one block. `matrix()` has a row for each, and `columns` holds their places in the model."""

    # The columns on which steps are taken. `places` says where they lie in this shard.
    working: "Shard"
    # The block's columns that a maximum of 0 keeps at 0.
    shut: "Shard"
    # The guessed size of each variable, how well it is paid, a point under repair, and the state of the steps.
    size: Floats
    merit: Floats
    trial: Floats
    state: "PrimalState"

    def __init__(
        self, matrix: Callable[[], Matrix], columns: Ints, cost: Floats, upper: Floats, has_room: Callable[[], bool]
    ) -> None:
        self.matrix, self.columns, self.cost, self.upper, self.has_room = matrix, columns, cost, upper, has_room
        self.x = np.zeros(len(columns))
        self.places: Ints = np.empty(0, dtype=np.int64)
        # The non-zeros of the best solution and of the variables that need no search, by their places in the model.
        self.best: NonZeros = (np.empty(0, dtype=np.int64), np.empty(0))
        self.fixed: NonZeros = self.best

    def narrowed(self, places: Ints, has_room: Callable[[], bool]) -> "Shard":
        if len(places) == len(self.columns):
            return Shard(self.matrix, self.columns, self.cost, self.upper, self.has_room)
        matrix = Rebuilt(partial(_rows_of, self.matrix, places), has_room)
        return Shard(matrix, self.columns[places], self.cost[places], self.upper[places], self.has_room)

    def places_of(self, columns: Ints) -> tuple[Ints, Ints]:
        """Those of a sorted list of the model's columns that are here: their places here, and in the list."""
        if len(self.columns) == 0:
            return self.columns, self.columns
        listed = np.arange(*np.searchsorted(columns, [self.columns[0], self.columns[-1] + 1]))
        places = np.searchsorted(self.columns, columns[listed])
        here = self.columns[places] == columns[listed]
        return places[here], listed[here]

    def work_on(self, places: Ints) -> None:
        # The old working set makes way for the new one.
        self.__dict__.pop("working", None)
        self.places = places
        self.working = self.narrowed(places, self.has_room)
        self.working.x = self.x[places]


def _rows_of(matrix: Callable[[], Matrix], rows: Ints) -> Matrix:
    return matrix().restricted(rows, None)


def _matrix_in(read_block: Callable[[int], Any], number: int) -> Matrix:
    return Matrix.of(read_block(number).by_column)


def _fits(memory_limit: int | None) -> bool:
    if not memory_limit:
        return True
    import psutil

    return bool(psutil.Process().memory_info().rss < _SHARE_TO_KEEP * memory_limit)


def summed(shards: list[Shard], height: int, amounts: Callable[[Shard], Floats]) -> Floats:
    """What the shards' columns give to each row at those amounts."""
    activity = np.zeros(height)
    for shard in shards:
        shard.matrix().add_transposed(amounts(shard), activity)
    return activity


class WorkerState:
    """One worker's blocks. Each of its threads has a group of shards, and runs every task on its own."""

    def __init__(self, threads: int = 1, memory_limit: int | None = None) -> None:
        self._threads = threads
        self._has_room = partial(_fits, memory_limit)
        self._groups: list[list[Shard]] | None = None

    def open(self, lp: BlockLP, numbers: list[int]) -> None:
        count = min(self._threads, len(numbers))
        self._groups = side_by_side(partial(self._opened, lp), [numbers[group::count] for group in range(count)])

    def _opened(self, lp: BlockLP, numbers: list[int]) -> list[Shard]:
        shards = []
        for number in numbers:
            block = lp.block(number)
            # A whole block is never kept: the system's own cache of files holds it, outside the worker's limit.
            matrix = partial(_matrix_in, lp.read_block, number)
            columns = np.arange(*lp.edges[number : number + 2])
            shards.append(Shard(matrix, columns, np.array(block.cost), np.array(block.upper), self._has_room))
        return shards

    def run(self, task: Task, merge: Merge, working: bool, *arguments: object) -> Any:
        def on_group(group: list[Shard]) -> Any:
            with np.errstate(all="ignore"):
                return task([shard.working for shard in group] if working else group, *arguments)

        return reduce(merge, side_by_side(on_group, self._open_groups()))

    def run_in_turn(self, task: Task, working: bool, vector: Floats, *arguments: object) -> Floats:
        vector = np.array(vector)
        for group in self._open_groups():
            with np.errstate(all="ignore"):
                task([shard.working for shard in group] if working else group, vector, *arguments)
        return vector

    def _open_groups(self) -> list[list[Shard]]:
        if self._groups is None:
            raise ConnectionError("this worker was started anew, and has lost its columns")
        return self._groups
