"""Find cliques and zero-half cuts. What is found is only a list of columns or of rows, from which a cut is derived."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    BytesOut,
    Indices,
    IndicesOut,
    Long,
    Starts,
    StartsOut,
    Values,
    ValuesOut,
)

from fastlp.core.arrays import Floats, Ints

# Among no more candidates than this, a tie goes to the one with the most rivals among the others.
_COMPARED = cython.declare(Long, 400)


@cython.final
@cython.cclass
class Cliques:
    """Grows maximal cliques greedily. Each vertex has its neighbours in order."""

    starts: Starts
    neighbours: Indices
    candidates: IndicesOut
    merit: ValuesOut
    members: IndicesOut
    mark: StartsOut
    visit: Long
    work = cython.declare(Long, visibility="readonly")

    def __init__(self, starts: Ints, neighbours: Ints) -> None:
        self.starts = starts
        self.neighbours = neighbours
        self.candidates, self.members = np.empty((2, len(starts)), dtype=np.int32)
        self.merit = np.zeros(len(starts))
        self.mark = np.zeros(len(starts), dtype=np.int64)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _place(self, vertex: Long, other: Long) -> Long:
        """Where the other is, or would be, among the vertex's neighbours."""
        low: Long = self.starts[vertex]
        high: Long = self.starts[vertex + 1] - 1
        while low < high:
            middle: Long = (low + high) >> 1
            self.work += 4
            if self.neighbours[middle] < other:
                low = middle + 1
            else:
                high = middle
        return low

    @cython.cfunc
    @cython.exceptval(check=False)
    def _narrow(self, vertex: Long, count: Long) -> Long:
        """Keep the candidates that are next to the vertex."""
        kept: Long = 0
        degree: Long = self.starts[vertex + 1] - self.starts[vertex]
        by_marks: cython.bint = degree < 20 * count
        at: Long
        self.visit += 1
        self.work += 3 * count + by_marks * degree
        for at in range(self.starts[vertex], self.starts[vertex + 1] if by_marks else 0):
            self.mark[self.neighbours[at]] = self.visit
        for at in range(count):
            other = self.candidates[at]
            if self.mark[other] == self.visit if by_marks else self.neighbours[self._place(vertex, other)] == other:
                self.candidates[kept] = other
                kept += 1
        return kept

    @cython.cfunc
    @cython.exceptval(check=False)
    def _rate(self, count: Long, value: Values) -> cython.void:
        at: Long
        k: Long
        self.visit += 1
        for at in range(count):
            self.mark[self.candidates[at]] = self.visit
        for at in range(count):
            vertex = self.candidates[at]
            near: cython.double = 0.0
            if 2 < count <= _COMPARED and self.starts[vertex + 1] - self.starts[vertex] <= _COMPARED:
                self.work += self.starts[vertex + 1] - self.starts[vertex]
                for k in range(self.starts[vertex], self.starts[vertex + 1]):
                    near += value[self.neighbours[k]] * (self.mark[self.neighbours[k]] == self.visit)
            self.merit[vertex] = value[vertex] * (1 + near)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _grow(self, first: Long, second: Long, value: Values) -> Long:
        """A clique in `members` that holds the first vertex, and the second unless that is -1. Returns its size."""
        count: Long = self.starts[first + 1] - self.starts[first]
        size: Long = 1
        at: Long
        self.members[0] = cython.cast(cython.int, first)
        for at in range(count):
            self.candidates[at] = self.neighbours[self.starts[first] + at]
        if second >= 0:
            self.members[1] = cython.cast(cython.int, second)
            size = 2
            count = self._narrow(second, count)
        self._rate(count, value)
        while count > 0:
            best = self.candidates[0]
            for at in range(count):
                if self.merit[self.candidates[at]] > self.merit[best]:
                    best = self.candidates[at]
            self.members[size] = best
            size += 1
            count = self._narrow(best, count)
            if size == 2:
                self._rate(count, value)
        return size

    def covering(self, value: Values, work: Long) -> list[Ints]:
        """Cliques of three or more, through as many of the edges as that much work reaches."""
        covered: BytesOut = np.zeros(self.neighbours.shape[0], dtype=np.uint8)
        stop: Long = self.work + work
        found = []
        vertex: Long
        k: Long
        one: Long
        other: Long
        for vertex in np.argsort(np.diff(self.starts), kind="stable").tolist():
            for k in range(self.starts[vertex], self.starts[vertex + 1]):
                if covered[k] or self.work > stop:
                    continue
                size: Long = self._grow(vertex, self.neighbours[k], value)
                for one in range(size):
                    for other in range(size):
                        if one != other:
                            covered[self._place(self.members[one], self.members[other])] = 1
                if size > 2:
                    self.work += 2000
                    found.append(np.array(self.members[:size]))
        return found

    def violated(self, value: Values, seeds: Starts, least: cython.double, work: Long) -> list[Ints]:
        """Cliques whose values add up to more than the least. A vertex that is in one already is no seed."""
        used: BytesOut = np.zeros(value.shape[0], dtype=np.uint8)
        stop: Long = self.work + work
        found = []
        at: Long
        k: Long
        for at in range(seeds.shape[0]):
            if used[seeds[at]] or self.work > stop:
                continue
            size: Long = self._grow(seeds[at], -1, value)
            total: cython.double = 0.0
            for k in range(size):
                total += value[self.members[k]]
            if total > least:
                self.work += 2000
                found.append(np.array(self.members[:size]))
                for k in range(min(size, 3)):
                    used[self.members[k]] = 1
        return found


# A window has up to so many words of 64 columns, and so many of 64 rows.
_COLUMN_WORDS = cython.declare(Long, 16)
_ROW_WORDS = cython.declare(Long, 8)
# De Bruijn's sequence, whose top six bits tell by how much it has been shifted.
_SEQUENCE = cython.declare(cython.ulonglong, 0x03F79D71B4CB0A89)
_SHIFTS = np.argsort([(0x03F79D71B4CB0A89 << shift) % 2**64 >> 58 for shift in range(64)])


@cython.final
@cython.cclass
class Halves:
    """Gaussian elimination modulo 2 (Koster, Zymolka and Kutschka, 2009), in a window of rows around a seed.

    Half a sum of rows, rounded, is violated if its side is odd and the rows' slacks and the distances of its odd
    columns from their bounds add up to less than 1. On a graph's edges, such sums are the odd cycles.
    The matrix holds the odd entries of the columns that are off their bounds.
    """

    starts: Starts
    columns: Indices
    column_starts: Starts
    rows: Indices
    slack: Values
    distance: Values
    odd: Starts
    shifts: Starts
    times_seen: IndicesOut
    row_window: StartsOut
    column_place: StartsOut
    window: Long
    # The window's rows and columns. Each sum is a line of bits: its odd columns, and then its rows.
    own_rows: IndicesOut
    own_columns: IndicesOut
    height: Long
    width: Long
    bits: cython.ulonglong[:, ::1]
    best_bits: cython.ulonglong[:, ::1]
    is_odd: BytesOut
    sum_slack: ValuesOut
    merit: ValuesOut
    work = cython.declare(Long, visibility="readonly")

    def __init__(
        self, by_row: tuple[Ints, Ints], by_column: tuple[Ints, Ints], slack: Floats, odd: Ints, distance: Floats
    ) -> None:
        self.starts, self.columns = by_row
        self.column_starts, self.rows = by_column
        self.slack = slack
        self.odd = odd
        self.distance = distance
        self.shifts = _SHIFTS
        self.times_seen = np.zeros(len(slack), dtype=np.int32)
        self.row_window = np.zeros(len(slack), dtype=np.int64)
        self.column_place = np.full(len(distance), -1, dtype=np.int64)
        self.own_rows = np.empty(64 * _ROW_WORDS, dtype=np.int32)
        self.own_columns = np.empty(64 * _COLUMN_WORDS, dtype=np.int32)
        self.bits, self.best_bits = np.empty((2, 64 * _ROW_WORDS, _COLUMN_WORDS + _ROW_WORDS), dtype=np.uint64)
        self.is_odd = np.empty(64 * _ROW_WORDS, dtype=np.uint8)
        self.sum_slack, self.merit = np.empty((2, 64 * _ROW_WORDS))

    @cython.cfunc
    @cython.exceptval(check=False)
    def _admit(self, row: Long) -> cython.void:
        one: cython.ulonglong = 1
        k: Long
        self.row_window[row] = self.window
        if self.width + self.starts[row + 1] - self.starts[row] > 64 * _COLUMN_WORDS:
            return
        line: Long = self.height
        self.height += 1
        self.own_rows[line] = cython.cast(cython.int, row)
        self.times_seen[row] += 1
        self.bits[line, :] = 0
        self.bits[line, _COLUMN_WORDS + (line >> 6)] = one << (line & 63)
        self.is_odd[line] = self.odd[row] != 0
        self.merit[line] = 0.0
        for k in range(self.starts[row], self.starts[row + 1]):
            column = self.columns[k]
            if self.column_place[column] < 0:
                self.column_place[column] = self.width
                self.own_columns[self.width] = column
                self.width += 1
            self.bits[line, self.column_place[column] >> 6] |= one << (self.column_place[column] & 63)
        self._assess(line)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _open(self, seed: Long, size: Long) -> cython.void:
        """The rows nearest to the seed, breadth first."""
        at: Long = 0
        k: Long
        self.window += 1
        self.height = 0
        self.width = 0
        self._admit(seed)
        while at < self.width and self.height < size:
            column = self.own_columns[at]
            at += 1
            self.work += 4 * (self.column_starts[column + 1] - self.column_starts[column])
            for k in range(self.column_starts[column], self.column_starts[column + 1]):
                if self.height < size and self.row_window[self.rows[k]] != self.window:
                    self._admit(self.rows[k])
        for at in range(self.width):
            self.column_place[self.own_columns[at]] = -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _assess(self, line: Long) -> cython.void:
        """Work out the slack of a sum, and note the sum if it is the best cut that its line has held."""
        total: cython.double = 0.0
        count: Long = 0
        word: Long
        rest: cython.ulonglong
        lowest: cython.ulonglong
        for word in range(_ROW_WORDS):
            rest = self.bits[line, _COLUMN_WORDS + word]
            while rest and total < 1:
                lowest = rest & (~rest + 1)
                rest ^= lowest
                total += self.slack[self.own_rows[64 * word + self.shifts[lowest * _SEQUENCE >> 58]]]
                count += 1
        self.sum_slack[line] = total + 1e-4 * count
        self.work += 120 + 8 * count
        if not self.is_odd[line]:
            return
        for word in range(_COLUMN_WORDS):
            rest = self.bits[line, word]
            while rest and total < 1:
                lowest = rest & (~rest + 1)
                rest ^= lowest
                total += self.distance[self.own_columns[64 * word + self.shifts[lowest * _SEQUENCE >> 58]]]
        if total < 0.98 and (1 - total) * (1 - total) > self.merit[line] * count:
            self.merit[line] = (1 - total) * (1 - total) / count
            for word in range(_COLUMN_WORDS, _COLUMN_WORDS + _ROW_WORDS):
                self.best_bits[line, word] = self.bits[line, word]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _eliminate(self, order: Starts) -> cython.void:
        is_pivot: BytesOut = np.zeros(self.height, dtype=np.uint8)
        one: cython.ulonglong = 1
        at: Long
        line: Long
        k: Long
        for at in range(self.width):
            word: Long = order[at] >> 6
            bit: cython.ulonglong = one << (order[at] & 63)
            pivot: Long = -1
            self.work += 4 * self.height
            for line in range(self.height):
                is_open: cython.bint = self.bits[line, word] & bit != 0 and not is_pivot[line]
                if is_open and self.sum_slack[line] < (1.0 if pivot < 0 else self.sum_slack[pivot]):
                    pivot = line
            if pivot < 0:
                continue
            is_pivot[pivot] = 1
            for line in range(self.height):
                if line != pivot and self.bits[line, word] & bit:
                    for k in range(_COLUMN_WORDS + _ROW_WORDS):
                        self.bits[line, k] ^= self.bits[pivot, k]
                    self.is_odd[line] ^= self.is_odd[pivot]
                    self._assess(line)

    def around(self, seed: Long, size: Long, visits: Long, share: cython.double) -> list[tuple[float, Ints]]:
        """The best sums in a window, up to that share of its rows, each with its merit. None for a seed seen often."""
        if self.times_seen[seed] >= visits:
            return []
        self._open(seed, min(size, 64 * _ROW_WORDS))
        self._eliminate(np.argsort(-np.asarray(self.distance)[self.own_columns[: self.width]], kind="stable"))
        merit = np.asarray(self.merit)[: self.height]
        lines = np.argsort(-merit, kind="stable")[: min(np.count_nonzero(merit), 1 + int(share * self.height))]
        words = np.asarray(self.best_bits)[lines, _COLUMN_WORDS:].astype("<u8")
        flags = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little").view(bool)
        rows = np.asarray(self.own_rows)
        self.work += 100_000 + 15_000 * len(lines)
        return [(merit[line], np.sort(rows[held])) for line, held in zip(lines.tolist(), flags)]  # noqa: B905
