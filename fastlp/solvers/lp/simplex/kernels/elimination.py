"""Gaussian elimination that picks a basis from any number of columns, and factors it as L D U.

Singletons go first, as they make no fill. Markowitz's rule orders the rest, until that is dense enough for a table.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Indices, IndicesOut, Long, Starts, StartsOut, Values, ValuesOut
from cython.cimports.fastlp.solvers.lp.simplex.kernels.factors import subtract
from cython.cimports.libc.math import fabs

# A pivot is at least this share of the largest entry that is left in its column.
_THRESHOLD = cython.declare(cython.double, 0.1)
# Markowitz's search ends after this many rows and columns that offer a pivot.
_SEARCHED = cython.declare(Long, 3)
# What is left is dense once one in this many of its places is filled.
_DENSE = cython.declare(Long, 8)
_TINY = cython.declare(cython.double, 1e-14)
_OPEN = cython.declare(cython.int, -1)
_DEPENDENT = cython.declare(cython.int, -2)


@cython.final
@cython.cclass
class Entries:
    """A growing list of the entries of a factor: for each a step, a row or a column, and a value."""

    steps: IndicesOut
    places: IndicesOut
    values: ValuesOut
    count: Long

    def __init__(self, room: Long) -> None:
        self.steps = np.empty(room + 16, dtype=np.int32)
        self.places = np.empty(room + 16, dtype=np.int32)
        self.values = np.empty(room + 16)
        self.count = 0

    @cython.cfunc
    @cython.inline
    def add(self, step: Long, place: Long, value: cython.double) -> cython.void:
        if self.count == self.values.shape[0]:
            self._grow()
        self.steps[self.count] = step
        self.places[self.count] = place
        self.values[self.count] = value
        self.count += 1

    def _grow(self) -> None:
        self.steps = np.tile(self.steps, 2)
        self.places = np.tile(self.places, 2)
        self.values = np.tile(self.values, 2)

    def in_steps(self, step_of: Indices) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """With each place as its own step, and without those that have none."""
        at: Long
        kept: Long = 0
        for at in range(self.count):
            self.steps[kept] = self.steps[at]
            self.values[kept] = self.values[at]
            self.places[kept] = step_of[self.places[at]]
            kept += self.places[kept] >= 0
        return np.asarray(self.steps[:kept]), np.asarray(self.places[:kept]), np.asarray(self.values[:kept])


@cython.final
@cython.cclass
class Pool:
    """The rows or the columns that are left, each with room to grow, and linked to the others of its length."""

    starts: StartsOut
    lengths: IndicesOut
    rooms: IndicesOut
    places: IndicesOut
    values: ValuesOut
    used: Long
    heads: IndicesOut
    following: IndicesOut
    preceding: IndicesOut

    def __init__(self, count: Long, longest: Long, room: Long) -> None:
        self.starts = np.zeros(count, dtype=np.int64)
        self.lengths, self.rooms, self.following, self.preceding = np.zeros((4, count), dtype=np.int32)
        self.heads = np.full(longest + 1, -1, dtype=np.int32)
        self.places = np.empty(room, dtype=np.int32)
        self.values = np.empty(room)
        self.used = 0

    @cython.cfunc
    @cython.inline
    def add(self, line: Long, place: Long, value: cython.double) -> cython.void:
        if self.lengths[line] == self.rooms[line]:
            self.move(line, 2 * self.lengths[line] + 4)
        self.places[self.starts[line] + self.lengths[line]] = place
        self.values[self.starts[line] + self.lengths[line]] = value
        self.lengths[line] += 1

    @cython.cfunc
    def move(self, line: Long, room: Long) -> cython.void:
        at: Long
        while self.used + room > self.places.shape[0]:
            self.places = np.tile(self.places, 2)
            self.values = np.tile(self.values, 2)
        for at in range(self.lengths[line]):
            self.places[self.used + at] = self.places[self.starts[line] + at]
            self.values[self.used + at] = self.values[self.starts[line] + at]
        self.starts[line] = self.used
        self.rooms[line] = room
        self.used += room

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def find(self, line: Long, place: Long) -> Long:
        at: Long = self.starts[line]
        while self.places[at] != place:
            at += 1
        return at

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def remove(self, line: Long, at: Long) -> cython.void:
        self.lengths[line] -= 1
        self.places[at] = self.places[self.starts[line] + self.lengths[line]]
        self.values[at] = self.values[self.starts[line] + self.lengths[line]]

    @cython.cfunc
    @cython.exceptval(check=False)
    def largest(self, line: Long) -> cython.double:
        at: Long
        most: cython.double = 0
        for at in range(self.starts[line], self.starts[line] + self.lengths[line]):
            most = max(most, fabs(self.values[at]))
        return most

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def link(self, line: Long) -> cython.void:
        head: Long = self.heads[self.lengths[line]]
        self.following[line] = head
        self.preceding[line] = -1
        if head >= 0:
            self.preceding[head] = line
        self.heads[self.lengths[line]] = line

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def unlink(self, line: Long) -> cython.void:
        if self.preceding[line] >= 0:
            self.following[self.preceding[line]] = self.following[line]
        else:
            self.heads[self.lengths[line]] = self.following[line]
        if self.following[line] >= 0:
            self.preceding[self.following[line]] = self.preceding[line]


@cython.final
@cython.cclass
class Elimination:
    """On the `chosen` columns of a matrix that is given by column. Earlier ones are preferred.

    A column depends on the others if what is left of it is below `least_pivot` times its largest entry.
    """

    height: Long
    width: Long
    columns: Pool
    rows: Pool
    lower: Entries
    upper: Entries
    least_pivots: ValuesOut
    pivots: ValuesOut
    step_of_row: IndicesOut
    step_of_column: IndicesOut
    steps: Long
    entries_left: Long
    rows_left: Long
    columns_left: Long
    pivot_row: Long
    pivot_column: Long
    # For each row: its multiplier in this step, the step that set it, and the last column in which it was seen.
    multipliers: ValuesOut
    set_in: IndicesOut
    seen_in: StartsOut
    visit: Long
    # The dense stage: the multipliers of each of its steps, its rows in order, and the next column to try.
    table: cython.double[:, ::1]
    table_rows: IndicesOut
    table_steps: Long
    next_column: Long
    is_dense = cython.declare(cython.bint, visibility="readonly")
    work = cython.declare(Long, visibility="readonly")

    def __init__(
        self, height: Long, starts: Starts, indices: Indices, values: Values, chosen: Indices, least_pivot: float
    ) -> None:
        column: Long
        row: Long
        at: Long
        total: Long = 0
        self.height = height
        self.width = chosen.shape[0]
        counts: IndicesOut = np.zeros(height, dtype=np.int32)
        for column in range(self.width):
            for at in range(starts[chosen[column]], starts[chosen[column] + 1]):
                counts[indices[at]] += 1
                total += 1
        self.columns = Pool(self.width, height, 2 * total + 16)
        self.rows = Pool(height, self.width, 2 * total + 16)
        self.least_pivots = np.empty(self.width)
        for row in range(height):
            self.rows.move(row, counts[row])
        for column in range(self.width):
            self.columns.move(column, starts[chosen[column] + 1] - starts[chosen[column]])
            for at in range(starts[chosen[column]], starts[chosen[column] + 1]):
                self.columns.add(column, indices[at], values[at])
                self.rows.add(indices[at], column, values[at])
            self.least_pivots[column] = max(least_pivot * self.columns.largest(column), _TINY)
        self.lower = Entries(total)
        self.upper = Entries(total)
        self.pivots = np.full(height, -1.0)
        self.step_of_row, self.set_in = np.full((2, height), _OPEN, dtype=np.int32)
        self.step_of_column = np.full(self.width, _OPEN, dtype=np.int32)
        self.multipliers = np.zeros(height)
        self.seen_in = np.zeros(height, dtype=np.int64)
        # With that of building the factors, and of the calls around it.
        self.work = 30 * total + 120 * height + 150_000
        self._take_singletons(counts)
        self._drop_taken()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _record(self, row: Long, column: Long, pivot: cython.double) -> cython.void:
        self.step_of_row[row] = self.step_of_column[column] = self.steps
        self.pivots[self.steps] = pivot
        self.steps += 1

    @cython.cfunc
    def _take_singletons(self, in_row: IndicesOut) -> cython.void:
        """The pools stay as they are meanwhile: taking entries out of long lines would cost more than all else."""
        columns: Pool = self.columns
        rows: Pool = self.rows
        in_column: IndicesOut = np.array(columns.lengths)
        waiting: IndicesOut = np.empty(max(self.width, self.height) + 1, dtype=np.int32)
        first: Long = 0
        last: Long = 0
        row: Long
        column: Long
        at: Long
        other: Long
        pivot: cython.double
        most: cython.double
        for column in range(self.width):
            waiting[last] = column
            last += in_column[column] == 1
        while first < last:
            column = waiting[first]
            first += 1
            if in_column[column] == 0:
                continue
            at = columns.starts[column]
            while self.step_of_row[columns.places[at]] != _OPEN:
                at += 1
            row = columns.places[at]
            pivot = columns.values[at]
            if fabs(pivot) < self.least_pivots[column]:
                continue
            for at in range(rows.starts[row], rows.starts[row] + rows.lengths[row]):
                other = rows.places[at]
                if other != column and self.step_of_column[other] == _OPEN:
                    self.upper.add(self.steps, other, rows.values[at] / pivot)
                    in_column[other] -= 1
                    waiting[last] = other
                    last += in_column[other] == 1
            self._record(row, column, pivot)
        first = last = 0
        for row in range(self.height):
            waiting[last] = row
            last += in_row[row] == 1 and self.step_of_row[row] == _OPEN
        while first < last:
            row = waiting[first]
            first += 1
            if in_row[row] == 0:
                continue
            at = rows.starts[row]
            while self.step_of_column[rows.places[at]] != _OPEN:
                at += 1
            column = rows.places[at]
            pivot = rows.values[at]
            most = 0
            for at in range(columns.starts[column], columns.starts[column] + columns.lengths[column]):
                if self.step_of_row[columns.places[at]] == _OPEN:
                    most = max(most, fabs(columns.values[at]))
            if fabs(pivot) < max(_THRESHOLD * most, self.least_pivots[column]):
                continue
            for at in range(columns.starts[column], columns.starts[column] + columns.lengths[column]):
                other = columns.places[at]
                if other != row and self.step_of_row[other] == _OPEN:
                    self.lower.add(self.steps, other, columns.values[at] / pivot)
                    in_row[other] -= 1
                    waiting[last] = other
                    last += in_row[other] == 1
            self._record(row, column, pivot)

    @cython.cfunc
    def _drop_taken(self) -> cython.void:
        self.rows_left = _keep_open(self.rows, self.step_of_row, self.step_of_column)
        self.columns_left = _keep_open(self.columns, self.step_of_column, self.step_of_row)
        column: Long
        for column in range(self.width):
            self.entries_left += self.columns.lengths[column]

    @property
    def entries(self) -> int:
        """About how many the factors hold, with those that are sure to come."""
        to_come = self.rows_left * self.columns_left if self.is_dense else self.entries_left
        return int(max(self.lower.count + self.upper.count, to_come))

    def advance(self, work: Long) -> bool:
        """Go on for about that much work. True once no pivot is left."""
        end: Long = self.work + work
        while not self.is_dense and self.work < end:
            if self.entries_left == 0:
                return True
            if self.rows_left > 2 * _DENSE and _DENSE * self.entries_left > self.rows_left * self.columns_left:
                self._begin_table()
            elif self._choose_pivot():
                self._eliminate()
        while self.is_dense and self.work < end:
            if self.next_column == self.width or self.table_steps == self.table_rows.shape[0]:
                self._end_table()
                return True
            if self.step_of_column[self.next_column] == _OPEN and self.columns.lengths[self.next_column]:
                self._table_step(self.next_column)
            self.next_column += 1
        return False

    @cython.cfunc
    def _choose_pivot(self) -> cython.bint:
        """False if it has dropped a dependent column instead."""
        columns: Pool = self.columns
        rows: Pool = self.rows
        best: Long = 2**62
        searched: Long = 0
        length: Long
        at: Long
        row: Long
        column: Long
        merit: Long
        least: cython.double
        for length in range(1, max(self.height, self.width) + 1):
            column = columns.heads[length] if length <= self.height else -1
            while column >= 0:
                least = columns.largest(column)
                if least < self.least_pivots[column]:
                    self._drop(column)
                    return False
                least = max(_THRESHOLD * least, self.least_pivots[column])
                for at in range(columns.starts[column], columns.starts[column] + length):
                    merit = (length - 1) * (rows.lengths[columns.places[at]] - 1)
                    if merit < best and fabs(columns.values[at]) >= least:
                        best = merit
                        self.pivot_row = columns.places[at]
                        self.pivot_column = column
                searched += 1
                if searched >= _SEARCHED or best <= (length - 1) * (length - 1):
                    return True
                column = columns.following[column]
            row = rows.heads[length] if length <= self.width else -1
            while row >= 0:
                for at in range(rows.starts[row], rows.starts[row] + length):
                    column = rows.places[at]
                    merit = (length - 1) * (columns.lengths[column] - 1)
                    if merit < best:
                        least = max(_THRESHOLD * columns.largest(column), self.least_pivots[column])
                        self.work += 2 * columns.lengths[column]
                        if fabs(columns.values[columns.find(column, row)]) >= least:
                            best = merit
                            self.pivot_row = row
                            self.pivot_column = column
                searched += 1
                if best < 2**62 and (searched >= _SEARCHED or best <= length * (length - 1)):
                    return True
                row = rows.following[row]
        return True

    @cython.cfunc
    def _drop(self, column: Long) -> cython.void:
        at: Long
        row: Long
        self.columns.unlink(column)
        for at in range(self.columns.starts[column], self.columns.starts[column] + self.columns.lengths[column]):
            row = self.columns.places[at]
            self.rows.unlink(row)
            self.rows.remove(row, self.rows.find(row, column))
            self.rows.link(row)
        self.entries_left -= self.columns.lengths[column]
        self.columns_left -= 1
        self.step_of_column[column] = _DEPENDENT

    @cython.cfunc
    def _eliminate(self) -> cython.void:
        columns: Pool = self.columns
        rows: Pool = self.rows
        pivot: cython.double = columns.values[columns.find(self.pivot_column, self.pivot_row)]
        first: Long = self.lower.count
        at: Long
        row: Long
        columns.unlink(self.pivot_column)
        self.entries_left -= columns.lengths[self.pivot_column]
        for at in range(columns.lengths[self.pivot_column]):
            row = columns.places[columns.starts[self.pivot_column] + at]
            rows.unlink(row)
            rows.remove(row, rows.find(row, self.pivot_column))
            self.work += 20 + rows.lengths[row] // 2
            if row != self.pivot_row:
                self.multipliers[row] = columns.values[columns.starts[self.pivot_column] + at] / pivot
                self.set_in[row] = self.steps
                self.lower.add(self.steps, row, self.multipliers[row])
        for at in range(rows.lengths[self.pivot_row]):
            self._update(rows.places[rows.starts[self.pivot_row] + at], pivot, first)
        for at in range(first, self.lower.count):
            rows.link(self.lower.places[at])
            self.rows_left -= rows.lengths[self.lower.places[at]] == 0
        self.rows_left -= 1
        self.columns_left -= 1
        self._record(self.pivot_row, self.pivot_column, pivot)

    @cython.cfunc
    def _update(self, column: Long, pivot: cython.double, first: Long) -> cython.void:
        """Take the pivot's column from this one. Its multipliers are the entries of L from `first` on."""
        columns: Pool = self.columns
        at: Long = columns.find(column, self.pivot_row)
        entry: cython.double = columns.values[at]
        row: Long
        columns.unlink(column)
        self.entries_left -= columns.lengths[column]
        columns.remove(column, at)
        self.upper.add(self.steps, column, entry / pivot)
        self.visit += 1
        for at in range(columns.starts[column] + columns.lengths[column] - 1, columns.starts[column] - 1, -1):
            row = columns.places[at]
            if self.set_in[row] == self.steps:
                self.seen_in[row] = self.visit
                columns.values[at] -= self.multipliers[row] * entry
                if fabs(columns.values[at]) < _TINY:
                    columns.remove(column, at)
                    self.rows.remove(row, self.rows.find(row, column))
        for at in range(first, self.lower.count):
            row = self.lower.places[at]
            if self.seen_in[row] != self.visit:
                columns.add(column, row, -self.multipliers[row] * entry)
                self.rows.add(row, column, 0.0)
        self.entries_left += columns.lengths[column]
        self.columns_left -= columns.lengths[column] == 0
        self.work += 30 + 3 * (columns.lengths[column] + self.lower.count - first)
        columns.link(column)

    @cython.cfunc
    def _begin_table(self) -> cython.void:
        left = np.flatnonzero((np.asarray(self.step_of_row) == _OPEN) & (np.asarray(self.rows.lengths) > 0))
        self.table_rows = left.astype(np.int32)
        self.table = np.zeros((min(len(left), self.width) + 1, len(left) + 1))
        self.is_dense = True
        at: Long
        for at in range(self.table_rows.shape[0]):
            self.set_in[self.table_rows[at]] = at

    @cython.cfunc
    def _table_step(self, column: Long) -> cython.void:
        """Bring the column up to date, and pivot on its largest entry. `set_in` has each row's place in the table."""
        size: Long = self.table_rows.shape[0]
        done: Long = self.table_steps
        before: Long = self.steps - done
        own = cython.address(self.table[done, 0])
        at: Long
        best: Long = done
        pivot: cython.double
        for at in range(size):
            own[at] = 0
        for at in range(self.columns.starts[column], self.columns.starts[column] + self.columns.lengths[column]):
            own[self.set_in[self.columns.places[at]]] = self.columns.values[at]
        for at in range(done):
            if fabs(own[at]) > _TINY:
                subtract(own + at + 1, cython.address(self.table[at, at + 1]), own[at], size - at - 1)
                self.upper.add(before + at, column, own[at] / self.pivots[before + at])
                self.work += 20 + (size - at) // 5
        for at in range(done, size):
            if fabs(own[at]) > fabs(own[best]):
                best = at
        pivot = own[best]
        if fabs(pivot) < self.least_pivots[column]:
            return
        for at in range(done + 1):
            self.table[at, done], self.table[at, best] = self.table[at, best], self.table[at, done]
        self.table_rows[done], self.table_rows[best] = self.table_rows[best], self.table_rows[done]
        self.set_in[self.table_rows[done]] = done
        self.set_in[self.table_rows[best]] = best
        for at in range(done + 1, size):
            own[at] /= pivot
        self.work += 12 * size
        self.table_steps += 1
        self._record(self.table_rows[done], column, pivot)

    @cython.cfunc
    def _end_table(self) -> cython.void:
        step: Long
        at: Long
        for step in range(self.table_steps):
            for at in range(step + 1, self.table_rows.shape[0]):
                if fabs(self.table[step, at]) > _TINY:
                    self.lower.add(self.steps - self.table_steps + step, self.table_rows[at], self.table[step, at])

    def outcome(self) -> tuple[np.ndarray, np.ndarray, tuple[Any, ...]]:
        """Each row's step; each column's, or a negative number; and the arguments of `Factors`.

        Rows without a pivot come last, with the pivot -1 of their own slack column.
        """
        row: Long
        for row in range(self.height):
            if self.step_of_row[row] == _OPEN:
                self.step_of_row[row] = self.steps
                self.steps += 1
        steps, places, values = self.lower.in_steps(self.step_of_row)
        upper = self.upper.in_steps(self.step_of_column)
        self.work += 12 * (self.lower.count + self.upper.count)
        factors = (np.asarray(self.pivots), (places, steps, values), upper, self.work)
        return np.asarray(self.step_of_row), np.asarray(self.step_of_column), factors


@cython.cfunc
def _keep_open(pool: Pool, own_steps: IndicesOut, other_steps: IndicesOut) -> Long:
    """Leave in the pool only what has no pivot yet, and link it. Returns the number of lines that hold something."""
    line: Long
    at: Long
    count: Long = 0
    for line in range(own_steps.shape[0] - 1, -1, -1):
        if own_steps[line] != _OPEN:
            pool.lengths[line] = 0
            continue
        for at in range(pool.starts[line] + pool.lengths[line] - 1, pool.starts[line] - 1, -1):
            if other_steps[pool.places[at]] != _OPEN:
                pool.remove(line, at)
        pool.link(line)
        count += pool.lengths[line] > 0
    return count
