"""Solves with a basis B = L D U, followed by one eta matrix for each column that has since been replaced.

Rows and columns are numbered in the order of their pivots. A solve can then follow a bitmap of the non-zeros, and takes
time for those alone; and the part that has filled in is made of unbroken runs, which need no indices.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Indices, Long, Values
from cython.cimports.libc.math import fabs

if not cython.compiled:
    from cython.cimports.fastlp.solvers.lp.simplex.kernels.factors import (
        Word,
        highest_bit,
        inner,
        lowest_bit,
        subtract,
    )

# In a scaled model, a number this small is what rounding left of 0.
_TINY = cython.declare(cython.double, 1e-14)
# An entry of a run takes about this many times less time than one with an index. Shorter runs gain nothing.
_RUN_GAIN = cython.declare(Long, 4)
_SHORTEST_RUN = cython.declare(Long, 8)
# Rounding errors add up over the etas, so the basis is factored afresh after this many at most.
_MOST_ETAS = cython.declare(Long, 2000)


class Vector:
    """Dense `values`. While it is being written `marks` covers its non-zeros, and after `gather` they are `listed`."""

    def __init__(self, size: Long) -> None:
        self.values = np.zeros(size + 1)
        self.marks = np.zeros((size + 63) // 64, dtype=np.uint64)
        self.listed = np.zeros(size + 1, dtype=np.int32)
        self.size = size
        self.count = self.filled = self.work = 0

    def clear(self) -> cython.void:
        at: Long
        for at in range(self.count):
            self.values[self.listed[at]] = 0
        self.count = self.filled = 0

    def add(self, place: Long, amount: cython.double) -> cython.void:
        self.values[place] += amount
        self.marks[place >> 6] |= cython.cast(Word, 1) << (place & 63)

    def mark_run(self, first: Long, end: Long) -> cython.void:
        word: Long
        full: Word = ~cython.cast(Word, 0)
        bits: Word = full << (first & 63)
        for word in range(first >> 6, (end - 1) >> 6):
            self.marks[word] |= bits
            bits = full
        self.marks[(end - 1) >> 6] |= bits & (full >> (63 - ((end - 1) & 63)))

    def gather(self) -> cython.void:
        word: Long
        place: Long
        count: Long = 0
        bits: Word
        kept: cython.bint
        values = cython.address(self.values[0])
        listed = cython.address(self.listed[0])
        for word in range(self.marks.shape[0]):
            bits = self.marks[word]
            if bits:
                self.marks[word] = 0
            while bits:
                place = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                kept = fabs(values[place]) > _TINY
                values[place] = values[place] if kept else 0.0
                listed[count] = place
                count += kept
        self.count = count
        self.work += 8 * count + self.marks.shape[0]


class Lines:
    """The rows or the columns of a matrix. A line that is dense enough is stored as a run from its `firsts` on."""

    def __init__(self, count: Long, lines: Indices, places: Indices, values: Values, room: Long = 0) -> None:
        """From entries in any order. With `room` for that many entries instead, `count` lines can be appended."""
        at: Long
        line: Long
        total: Long = 0
        span: Long
        lengths: cython.longlong[::1] = np.zeros(count + 1, dtype=np.int64)
        lasts: cython.int[::1] = np.zeros(count + 1, dtype=np.int32)
        self.starts = np.zeros(count + 1, dtype=np.int64)
        self.firsts = np.full(count + 1, 2**31 - 1, dtype=np.int32)
        self.count = 0 if room else count
        for at in range(lines.shape[0]):
            line = lines[at]
            lengths[line] += 1
            self.firsts[line] = min(self.firsts[line], places[at])
            lasts[line] = max(lasts[line], places[at])
        for line in range(self.count):
            span = lasts[line] + 1 - self.firsts[line]
            if lengths[line] < _SHORTEST_RUN or span > _RUN_GAIN * lengths[line]:
                self.firsts[line] = -1
                span = lengths[line]
            lengths[line] = total
            total += span
            self.starts[line + 1] = total
        self.values = np.empty(room) if room else np.zeros(total + 1)
        self.places = np.empty(room + total + 1, dtype=np.int32)
        for at in range(lines.shape[0]):
            line = lines[at]
            if self.firsts[line] < 0:
                self.places[lengths[line]] = places[at]
                self.values[lengths[line]] = values[at]
                lengths[line] += 1
            else:
                self.values[lengths[line] + places[at] - self.firsts[line]] = values[at]

    def subtract_from(self, vector: Vector, line: Long, factor: cython.double) -> cython.void:
        start: Long = self.starts[line]
        length: Long = self.starts[line + 1] - start
        first: Long = self.firsts[line]
        at: Long
        place: Long
        values = cython.address(self.values[start])
        places = cython.address(self.places[start])
        to = cython.address(vector.values[0])
        if first >= 0:
            subtract(to + first, values, factor, length)
            vector.work += 8 + length // _RUN_GAIN
            if vector.filled <= vector.size:
                vector.mark_run(first, first + length)
            return
        vector.work += 8 + length
        if vector.filled <= vector.size:
            vector.filled += length
            if vector.filled <= vector.size:
                marks = cython.address(vector.marks[0])
                for at in range(length):
                    place = places[at]
                    to[place] -= factor * values[at]
                    marks[place >> 6] |= cython.cast(Word, 1) << (place & 63)
                return
            # From here on, looking at every place costs less than marking each.
            vector.mark_run(0, vector.size)
        for at in range(length):
            to[places[at]] -= factor * values[at]

    def times(self, line: Long, vector: Vector) -> cython.double:
        start: Long = self.starts[line]
        length: Long = self.starts[line + 1] - start
        at: Long
        total: cython.double = 0
        values = cython.address(self.values[start])
        places = cython.address(self.places[start])
        other = cython.address(vector.values[0])
        if self.firsts[line] >= 0:
            vector.work += 8 + length // _RUN_GAIN
            return inner(values, other + self.firsts[line], length)
        vector.work += 4 + length
        for at in range(length):
            total += values[at] * other[places[at]]
        return total

    def append(self, vector: Vector, left_out: Long) -> cython.void:
        at: Long
        place: Long
        end: Long = self.starts[self.count]
        first: Long = vector.listed[0]
        span: Long = vector.listed[vector.count - 1] + 1 - first
        if vector.count >= _SHORTEST_RUN and span <= _RUN_GAIN * vector.count:
            for at in range(span):
                self.values[end + at] = vector.values[first + at]
            self.values[end + left_out - first] = 0
            end += span
        else:
            first = -1
            for at in range(vector.count):
                place = vector.listed[at]
                self.places[end] = place
                self.values[end] = vector.values[place]
                end += place != left_out
        self.firsts[self.count] = first
        self.count += 1
        self.starts[self.count] = end

    def solve_down(self, vector: Vector) -> cython.void:
        """With a unit triangle whose lines reach only later places."""
        word: Long
        place: Long
        bits: Word
        bit: cython.int
        for word in range(vector.marks.shape[0]):
            bits = vector.marks[word]
            while bits:
                bit = lowest_bit(bits)
                place = 64 * word + bit
                if self.starts[place] < self.starts[place + 1] and fabs(vector.values[place]) > _TINY:
                    self.subtract_from(vector, place, vector.values[place])
                    bits = vector.marks[word]
                bits &= ~cython.cast(Word, 1) << bit

    def solve_up(self, vector: Vector) -> cython.void:
        """With a unit triangle whose lines reach only earlier places."""
        word: Long
        place: Long
        bits: Word
        bit: cython.int
        for word in range(vector.marks.shape[0] - 1, -1, -1):
            bits = vector.marks[word]
            while bits:
                bit = highest_bit(bits)
                place = 64 * word + bit
                if self.starts[place] < self.starts[place + 1] and fabs(vector.values[place]) > _TINY:
                    self.subtract_from(vector, place, vector.values[place])
                    bits = vector.marks[word]
                bits &= (cython.cast(Word, 1) << bit) - 1


class Factors:
    """`lower` and `upper` are the rows, the columns and the values off the diagonal of L and U.

    `renewal_work` is what factoring took, against which the time that is lost to etas is weighed.
    """

    def __init__(self, pivots: np.ndarray, lower: Any, upper: Any, renewal_work: Long) -> None:
        size = len(pivots)
        self.lower = Lines(size, lower[1], lower[0], lower[2])
        self.lower_by_row = Lines(size, *lower)
        self.upper = Lines(size, upper[1], upper[0], upper[2])
        self.upper_by_row = Lines(size, *upper)
        self.inverse_pivots = 1 / pivots
        none = np.empty(0, dtype=np.int32)
        room = min(100 * size, 20 * size + 2 * (len(lower[2]) + len(upper[2]))) + 20_000
        self.etas = Lines(_MOST_ETAS, none, none, np.empty(0), room)
        self.eta_pivots = np.empty(_MOST_ETAS)
        self.eta_places = np.empty(_MOST_ETAS, dtype=np.int32)
        self.update_work = 0
        self.renewal_work = renewal_work

    def forward(self, vector: Vector) -> cython.void:
        """Replace the vector v by the solution of B x = v."""
        eta: Long
        place: Long
        self.lower.solve_down(vector)
        self._divide(vector)
        self.upper.solve_up(vector)
        before: Long = vector.work
        for eta in range(self.etas.count):
            place = self.eta_places[eta]
            if fabs(vector.values[place]) > _TINY:
                vector.values[place] /= self.eta_pivots[eta]
                self.etas.subtract_from(vector, eta, vector.values[place])
        vector.work += self.etas.count
        self.update_work += vector.work - before
        vector.gather()

    def backward(self, vector: Vector) -> cython.void:
        """Replace the vector v by the solution of y B = v."""
        eta: Long
        place: Long
        value: cython.double
        before: Long = vector.work
        for eta in range(self.etas.count - 1, -1, -1):
            place = self.eta_places[eta]
            value = vector.values[place] - self.etas.times(eta, vector)
            vector.values[place] = 0
            if fabs(value) > _TINY:
                vector.add(place, value / self.eta_pivots[eta])
        self.update_work += vector.work - before
        self.upper_by_row.solve_down(vector)
        self._divide(vector)
        self.lower_by_row.solve_up(vector)
        vector.gather()

    def _divide(self, vector: Vector) -> cython.void:
        word: Long
        place: Long
        bits: Word
        for word in range(vector.marks.shape[0]):
            bits = vector.marks[word]
            while bits:
                place = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                vector.values[place] *= self.inverse_pivots[place]
        vector.work += 3 * vector.marks.shape[0]

    def replace(self, place: Long, column: Vector) -> cython.void:
        """`column` is the entering one, after `forward`."""
        self.eta_places[self.etas.count] = place
        self.eta_pivots[self.etas.count] = column.values[place]
        self.etas.append(column, place)

    def is_worn(self) -> cython.bint:
        """Whether the etas have cost as much as factoring afresh, or have no room for another."""
        room: Long = self.etas.values.shape[0] - self.etas.starts[self.etas.count]
        is_full: cython.bint = self.etas.count == _MOST_ETAS or room <= self.inverse_pivots.shape[0] + 1
        return is_full or self.update_work > self.renewal_work
