"""Array-level wrappers around the sparse kernels: allocation, and the split between threads."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, offsets
from fastlp.kernels import sparse
from fastlp.limits import poll

Value = TypeVar("Value")
Merge = Callable[[Any, Any], Any]

NO_VALUES = np.empty(0)
# Below this many entries, waking a second thread costs more than it saves.
ENTRIES_PER_THREAD = 30_000


class ByRows(Protocol):
    @property
    def starts(self) -> Ints: ...
    @property
    def indices(self) -> Ints: ...
    @property
    def values(self) -> Floats | None: ...
    @property
    def width(self) -> int: ...


class merged_property(Generic[Value]):
    """A `cached_property` that may wait for other shards. Python 3.11's own would hold a lock that they need."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __get__(self, instance: object, _: type | None = None) -> Value:
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value


def useful_threads(threads: int, entries: int) -> int:
    return max(1, min(threads, entries // ENTRIES_PER_THREAD))


def balanced_cuts(starts: Ints, threads: int) -> Ints:
    """Ranges of rows, one for each thread worth waking, with equal numbers of entries."""
    parts = useful_threads(threads, int(starts[-1]))
    cuts = np.searchsorted(starts, np.arange(parts + 1) * (int(starts[-1]) // parts)).astype(np.int64)
    cuts[-1] = len(starts) - 1
    return cuts


class Matrix:
    """A compressed-row matrix with compiled operations. `values` is empty when every entry is 1.

    A subclass may hold only a shard of the columns. Code that serves shards too passes whatever it sums over the
    columns through `over_columns`, and branches only on what has been merged, so that all shards keep in step.
    """

    has_whole_rows = True

    def __init__(self, starts: Ints, indices: Ints, values: Floats | None, width: int, threads: int) -> None:
        self.starts, self.indices, self.width, self.threads = starts, indices, width, threads
        self.values = NO_VALUES if values is None else values
        self.height = len(starts) - 1
        self.nonzeros = len(indices)
        self.weighted = len(self.values) > 0
        self.arrays = (starts, indices, self.values)
        self._cuts = balanced_cuts(starts, threads)

    @classmethod
    def of(cls, matrix: ByRows, threads: int = 1) -> "Matrix":
        return cls(matrix.starts, matrix.indices, matrix.values, matrix.width, threads)

    @merged_property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def column_lengths(self) -> Ints:
        lengths: Ints = self._counts_by_thread.sum(axis=0)
        return lengths

    @cached_property
    def _counts_by_thread(self) -> Ints:
        counts = np.zeros((len(self._cuts) - 1, self.width), dtype=np.int64)
        sparse.count(self.indices, counts.reshape(-1), self.starts[self._cuts])
        return counts

    @cached_property
    def transposed(self) -> "Matrix":
        poll()
        starts = offsets(self.column_lengths)
        cursor, cuts = self.dealing(starts[:-1])
        indices, values = np.empty(self.nonzeros, dtype=np.int32), np.empty(len(self.values))
        sparse.transpose(*self.arrays, cursor, indices, values, cuts)
        return Matrix(starts, indices, values, self.height, self.threads)

    def forget_transposed(self) -> None:
        self.__dict__.pop("transposed", None)

    def dealing(self, firsts: Ints) -> tuple[Ints, Ints]:
        """To deal the entries out to columns that begin at `firsts`: each thread's places in them, and its rows."""
        counts = self._counts_by_thread
        cursor = np.empty_like(counts)
        cursor[0] = firsts
        for part in range(1, len(counts)):
            np.add(cursor[part - 1], counts[part - 1], out=cursor[part])
        return cursor.reshape(-1), self._cuts

    def times(self, x: Floats, out: Floats | None = None) -> Floats:
        poll()
        out = np.empty(self.height) if out is None else out
        sparse.multiply(*self.arrays, x, out, self._cuts)
        return out

    def transposed_times(self, y: Floats) -> Floats:
        poll()
        used = y != 0
        count = np.count_nonzero(used)
        if count == 0:
            return np.zeros(self.width)
        if "transposed" in self.__dict__ and 2 * count > self.height:
            return self.transposed.times(y)
        cuts = self._cuts
        if len(cuts) > 2 and count < self.height < self.nonzeros // 8:
            cuts = balanced_cuts(offsets(self.lengths * used), self.threads)
        # Each thread needs sums of its own, which pay only where columns are long.
        if self.nonzeros * (count / self.height) < 2 * self.width * (len(cuts) - 1):
            cuts = cuts[[0, -1]]
        out = np.zeros((len(cuts) - 1, self.width))
        sparse.add_transposed(*self.arrays, y, out, cuts)
        total: Floats = out[0] if len(out) == 1 else out.sum(axis=0)
        return total

    def add_transposed(self, y: Floats, out: Floats) -> None:
        """out += y @ A, on one thread."""
        sparse.add_transposed(*self.arrays, y, out[None, :], self._cuts[[0, -1]])

    def raise_to_maximum(self, scores: Floats, best: Floats, entries: str = "times") -> None:
        """Raise each column's `best` to the largest scores[row] "times" the entry, or with entries "ignored"."""
        values = NO_VALUES if entries == "ignored" else self.values
        sparse.raise_to_maximum(self.starts, self.indices, values, scores, best)

    def row_maximum(self, x: Floats, entries: str = "times") -> Floats:
        """For each row, the largest x[column] "times" the entry, "over" it, or with entries "ignored"."""
        poll()
        out = np.empty(self.height)
        values = NO_VALUES if entries == "ignored" else self.values
        sparse.row_maximum(self.starts, self.indices, values, x, entries == "over", out, self._cuts)
        return out

    def tightest(self, y: Floats, tightness: Callable[[Floats, slice], Floats]) -> Floats:
        """For each row, the largest `tightness` among its columns, which is made from y @ A and its place."""
        return self.row_maximum(tightness(self.transposed_times(y), slice(None)), "ignored")

    def row_best(self, score: Floats, *, times_entry: bool = False) -> Ints:
        """For each row, the column of highest score, or -1 if it has none."""
        poll()
        out = np.empty(self.height, dtype=np.int32)
        values = self.values if times_entry else NO_VALUES
        sparse.row_best(self.starts, self.indices, values, score, out, self._cuts)
        return out

    def restricted(self, rows: Ints | None, columns: Ints | None) -> "Matrix":
        """The given rows and columns, renumbered in the order given; None keeps all."""
        poll()
        if columns is None and rows is not None and len(rows) and np.all(np.diff(rows) == 1):
            starts = self.starts[rows[0] : rows[-1] + 2]
            run = slice(starts[0], starts[-1])
            return Matrix(starts - starts[0], self.indices[run], self.values[run], self.width, self.threads)
        if columns is None and rows is not None:
            return self._copied(rows.astype(np.int64, copy=False))
        rows = np.arange(self.height) if rows is None else rows
        columns = np.arange(self.width) if columns is None else columns
        new_column = np.full(self.width, -1, dtype=np.int32)
        new_column[columns] = np.arange(len(columns))
        ends = offsets(self.lengths[rows])
        cuts = balanced_cuts(ends, self.threads)
        firsts = ends[cuts] + np.arange(len(cuts))
        # Pages that are never written are never allocated, so the generous size costs little.
        indices, values = np.empty(firsts[-1], dtype=np.int32), np.empty(firsts[-1] if self.weighted else 0)
        places = firsts[:-1].copy()
        lengths = np.empty(len(rows), dtype=np.int64)
        sparse.restrict(*self.arrays, rows.astype(np.int64), new_column, cuts, places, lengths, indices, values)
        starts = offsets(lengths)
        for start, first, end in zip(starts[cuts[1:]], firsts[1:], places[1:], strict=False):
            for array in (indices, values):
                array[start : start + end - first] = array[first:end]
        return Matrix(starts, indices[: starts[-1]], values[: starts[-1]], len(columns), self.threads)

    def _copied(self, rows: Ints) -> "Matrix":
        starts = offsets(self.starts[rows + 1] - self.starts[rows])
        indices, values = np.empty(starts[-1], dtype=np.int32), np.empty(starts[-1] if self.weighted else 0)
        sparse.copy_rows(*self.arrays, rows, starts, indices, values, balanced_cuts(starts, self.threads))
        return Matrix(starts, indices, values, self.width, self.threads)

    def over_columns(self, value: Value, merge: Merge = np.add) -> Value:
        """For all the columns, what `value` is for those that are held here."""
        return value

    def over_rows(self, value: Value, merge: Merge = np.add) -> Value:
        return value

    def any_column(self, flags: Flags) -> bool:
        return bool(self.over_columns(flags.any(), np.logical_or))

    def first_column(self, flags: Flags) -> int | None:
        return int(np.argmax(flags)) if flags.any() else None

    def entries_of(self, rows: Ints) -> "Matrix":
        """Those rows in memory, as far as they lie in the columns that are held here."""
        return self.restricted(rows, None)

    def parts(self, shared: Floats | None = None) -> Iterator[tuple["Matrix", slice]]:
        """The rows in pieces for a kernel, each with its place. Shards take turns if the kernel changes `shared`."""
        yield self, slice(None)

    def entry_values(self) -> Floats:
        return self.values if self.weighted else np.ones(self.nonzeros)


def rows_by_length(starts: Ints) -> Iterator[Ints]:
    """For each length above 1, the places of the entries of rows that long: a row to a line, a cacheful at a time."""
    lengths = np.diff(starts)
    by_length = np.argsort(lengths, kind="stable")
    for rows in np.split(by_length, np.flatnonzero(np.diff(lengths[by_length])) + 1):
        if len(rows) and lengths[rows[0]] > 1:
            steps = np.arange(lengths[rows[0]])
            count = max(1, 65_536 // len(steps))
            for first in range(0, len(rows), count):
                yield starts[rows[first : first + count], None] + steps


def order_within_rows(starts: Ints, keys: Floats) -> Ints:
    """The permutation of entries that sorts each row by rising key."""
    order = np.arange(len(keys))
    for places in rows_by_length(starts):
        order[places] = places[:, :1] + np.argsort(keys[places], axis=1)
    return order
