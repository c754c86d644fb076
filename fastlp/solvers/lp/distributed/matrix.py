"""A shard's columns as a `Matrix` whose row totals are those of the whole model."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from queue import SimpleQueue
from typing import Any, Generic

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, offsets
from fastlp.kernels import sparse
from fastlp.kernels.matrix import Matrix, Merge, Value, merged_property


class Link:
    """A shard's line to the driver. It sends a way to merge and a value, and waits for the merged one."""

    def __init__(self, rank: int, has_room: Callable[[], bool]) -> None:
        self.rank = rank
        self.has_room = has_room
        self.sent: SimpleQueue[tuple[Merge | None, Any] | BaseException] = SimpleQueue()
        self.received: SimpleQueue[Any] = SimpleQueue()

    def merged(self, value: Any, merge: Merge) -> Any:
        self.sent.put((merge, value))
        if (reply := self.received.get()) is None:
            raise ConnectionError("the driver has given up this solve")
        # The worker's other shards get the same array.
        return np.array(reply) if isinstance(reply, np.ndarray) else reply


def in_turn(first: Floats, _: Floats) -> Floats:
    """In place of a merge: the vector is to be handed from each shard to the next."""
    return first


class Rebuilt(Generic[Value]):
    """Something that is kept while memory allows, and is otherwise made again for each use."""

    def __init__(self, build: Callable[[], Value], has_room: Callable[[], bool]) -> None:
        self._build, self._has_room = build, has_room
        self._kept: Value | None = None
        self._asked = False

    def __call__(self) -> Value:
        if self._kept is not None:
            return self._kept
        built = self._build()
        if not self._asked and self._has_room():
            self._kept = built
        self._asked = True
        return built


# What makes a block's matrix, with a row for each column; and its place among the shard's columns.
Block = tuple[Callable[[], Matrix], slice]


class ShardMatrix(Matrix):
    """`numbers` holds the columns' places in the user's model. The entries are read a block at a time."""

    has_whole_rows = False
    threads = 1

    def __init__(self, blocks: list[Block], numbers: Ints, lengths: Ints, like: tuple[int, bool], link: Link) -> None:
        self.blocks, self.numbers, self.link = blocks, numbers, link
        self.height, self.weighted = like
        self.width = len(numbers)
        self.column_lengths = lengths
        self.nonzeros = int(lengths.sum())

    @property
    def transposed(self) -> Matrix:
        return _ByColumn(self)

    @merged_property
    def lengths(self) -> Ints:
        counts = (read().column_lengths for read, _ in self.blocks)
        return self.over_columns(sum(counts, np.zeros(self.height, dtype=np.int64)))

    def over_columns(self, value: Value, merge: Merge = np.add) -> Value:
        merged: Value = self.link.merged(value, merge)
        return merged

    def first_column(self, flags: Flags) -> int | None:
        return min(self.over_columns(self.numbers[flags][:1], np.append).tolist(), default=None)

    def times(self, x: Floats, out: Floats | None = None) -> Floats:
        own = np.zeros(self.height)
        for read, at in self.blocks:
            read().add_transposed(x[at], own)
        out = own if out is None else out
        out[:] = self.over_columns(own)
        return out

    def transposed_times(self, y: Floats) -> Floats:
        return self.transposed.times(y) if y.any() else np.zeros(self.width)

    def row_maximum(self, x: Floats, entries: str = "times") -> Floats:
        best = np.zeros(self.height)
        for read, at in self.blocks:
            read().raise_to_maximum(x[at], best, entries)
        return self.over_columns(best, np.maximum)

    def tightest(self, y: Floats, tightness: Callable[[Floats, slice], Floats]) -> Floats:
        """With one reading of each block."""
        worst = np.zeros(self.height)
        for part, at in self.transposed.parts():
            part.raise_to_maximum(tightness(part.times(y), at), worst, "ignored")
        return self.over_columns(worst, np.maximum)

    def row_best(self, score: Floats, *, times_entry: bool = False) -> Ints:
        """Only those best columns that are held here. Of shards that tie for a row, one has it."""
        best = np.zeros(self.height)
        owners = np.full(self.height, -1)
        for read, at in self.blocks:
            scores = np.maximum(score[at], np.finfo(float).tiny)
            sparse.name_best_rows(*read().arrays[:2], scores, np.arange(at.start, at.stop), best, owners)
        claims = np.where((best > 0) & (best == self.over_columns(best, np.maximum)), self.link.rank, -1)
        mine: Ints = owners[self.over_columns(claims, np.maximum) == self.link.rank]
        return mine

    def restricted(self, rows: Ints | None, columns: Ints | None) -> "ShardMatrix":
        """Both lists must be sorted. Only a working set, which has all the rows, is worth keeping in memory."""
        columns = np.arange(self.width) if columns is None else columns
        has_room = self.link.has_room if rows is None else lambda: False
        if rows is not None and len(rows) == self.height:
            rows = None
        cuts = np.searchsorted(columns, [0, *(at.stop for _, at in self.blocks)]).tolist()
        blocks: list[Block] = []
        for (read, at), (first, end) in zip(self.blocks, pairwise(cuts), strict=True):
            if rows is None and end - first == at.stop - at.start:
                blocks.append((read, slice(first, end)))
            elif end > first:
                part = Rebuilt(partial(_part_of, read, columns[first:end] - at.start, rows), has_room)
                blocks.append((part, slice(first, end)))
        if rows is not None:
            lengths = np.concatenate([columns[:0], *(read().lengths for read, _ in blocks)])
        else:
            lengths = self.column_lengths[columns]
        height = self.height if rows is None else len(rows)
        return ShardMatrix(blocks, self.numbers[columns], lengths, (height, self.weighted), self.link)

    def entries_of(self, rows: Ints) -> Matrix:
        parts = [read().restricted(None, rows) for read, _ in self.blocks]
        starts = offsets(np.concatenate([part.lengths for part in parts]))
        indices = np.concatenate([part.indices for part in parts])
        return Matrix(starts, indices, np.concatenate([part.entry_values() for part in parts]), len(rows), 1).transposed


def _part_of(read: Callable[[], Matrix], columns: Ints, rows: Ints | None) -> Matrix:
    return read().restricted(columns, rows)


class _ByColumn(Matrix):
    """A shard's transpose."""

    def __init__(self, shard: ShardMatrix) -> None:
        self._shard = shard
        self.height, self.width, self.weighted = shard.width, shard.height, shard.weighted

    def over_rows(self, value: Value, merge: Merge = np.add) -> Value:
        return self._shard.over_columns(value, merge)

    def parts(self, shared: Floats | None = None) -> Iterator[tuple[Matrix, slice]]:
        if shared is not None:
            shared[:] = self.over_rows(shared, in_turn)
        for read, at in self._shard.blocks:
            yield read(), at
        if shared is not None:
            shared[:] = self.over_rows(shared, in_turn)

    def times(self, x: Floats, out: Floats | None = None) -> Floats:
        out = np.empty(self.height) if out is None else out
        for part, at in self.parts():
            part.times(x, out[at])
        return out

    def transposed_times(self, y: Floats) -> Floats:
        return self._shard.times(y)

    def row_maximum(self, x: Floats, entries: str = "times") -> Floats:
        return np.concatenate([x[:0], *(part.row_maximum(x, entries) for part, _ in self.parts())])
