"""Annealing of large covers and packings. Each column's worth is kept up to date, so most moves fail at a glance.

Columns are tried in turn, which keeps a large problem's memory in the cache.
"""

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
    next_random,
    random_below,
)

from fastlp.core.arrays import Bits, Floats, Ints

# The rises that are accepted, at a heat of 1. A table spares each move a logarithm.
_DRAWS = cython.declare(Long, 4096)
_ALLOWANCES = -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)


@cython.final
@cython.cclass
class Flips:
    """Every row needs one column, or else pays its fine. `rise` is what flipping a column would add to the total."""

    starts: Starts
    columns: Indices
    column_starts: Starts
    rows: Indices
    cost: Values
    least_fine: Values
    fine: ValuesOut
    allowances: Values
    chosen: BytesOut
    best: BytesOut
    rise: ValuesOut
    # For each row, how many of its columns are chosen, and the exclusive or of those: the column, if there is one.
    tally: IndicesOut
    sweeps: Long
    place: Long
    random: cython.ulonglong
    total = cython.declare(cython.double, visibility="readonly")
    least = cython.declare(cython.double, visibility="readonly")

    def __init__(
        self, by_row: tuple[Ints, Ints], by_column: tuple[Ints, Ints], cost: Floats, fine: Floats, best: Bits, seed: int
    ) -> None:
        """It starts from `best`, and keeps there the best choice that it has ended a sweep with."""
        self.starts, self.columns = by_row
        self.column_starts, self.rows = by_column
        self.least_fine = fine
        self.fine = fine.copy()
        self.cost = cost
        self.best = best
        self.random = seed
        self.allowances = _ALLOWANCES
        self.chosen = np.zeros(len(cost), dtype=np.uint8)
        self.tally = np.zeros(2 * len(fine), dtype=np.int32)
        self.rise = cost - np.bincount(by_row[1], np.repeat(fine, np.diff(by_row[0])), len(cost))
        self.total = fine.sum()
        column: Long
        for column in range(len(cost)):
            if self.best[column]:
                self._flip(column)
        self.least = np.inf

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _flip(self, column: Long) -> Long:
        """Returns the work."""
        adding: cython.int = 1 - self.chosen[column]
        rise: cython.double = self.rise[column]
        work: Long = 20 + 5 * (self.column_starts[column + 1] - self.column_starts[column])
        paid: cython.double = self.cost[column]
        change: cython.double
        row: Long
        k: Long
        entry: Long
        for k in range(self.column_starts[column], self.column_starts[column + 1]):
            row = self.rows[k]
            others = self.tally[2 * row] + adding - 1
            self.tally[2 * row] = others + adding
            before = self.tally[2 * row + 1]
            self.tally[2 * row + 1] = before ^ cython.cast(cython.int, column)
            if others == 0:
                change = self.fine[row] if adding else -self.fine[row]
                paid -= self.least_fine[row]
                work += 8 + self.starts[row + 1] - self.starts[row]
                for entry in range(self.starts[row], self.starts[row + 1]):
                    self.rise[self.columns[entry]] += change
            elif others == 1 and adding:
                self.rise[before] -= self.fine[row]
            elif others == 1:
                self.rise[before ^ column] += self.fine[row]
        self.chosen[column] = adding
        self.rise[column] = -rise
        self.total += paid if adding else -paid
        return work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reweigh(self, push: cython.double, fading: cython.double) -> Long:
        """Fines rise where they are being paid, and fade elsewhere. Returns the work."""
        work: Long = 3 * self.fine.shape[0]
        change: cython.double
        row: Long
        entry: Long
        for row in range(self.fine.shape[0]):
            change = fading * (self.least_fine[row] - self.fine[row])
            if self.tally[2 * row] == 0:
                change += push * self.least_fine[row]
                work += 8 + self.starts[row + 1] - self.starts[row]
                for entry in range(self.starts[row], self.starts[row + 1]):
                    self.rise[self.columns[entry]] -= change
            elif self.tally[2 * row] == 1:
                self.rise[self.tally[2 * row + 1]] += change
            self.fine[row] += change
        return work

    def anneal(self, heat: cython.double, work: Long, push: cython.double, fading: cython.double, period: Long) -> None:
        column: Long = self.place
        count: Long = self.chosen.shape[0]
        random: cython.ulonglong = self.random
        # A move that gains nothing is made only now and then, or else the sweep would drive every gap before it.
        hesitation: cython.double = 0.3
        with cython.nogil:
            while work > 0:
                random = next_random(random)
                work -= 2
                if self.rise[column] < heat * (self.allowances[random_below(random, _DRAWS)] - hesitation):
                    work -= self._flip(column)
                column += 1
                if column == count:
                    column = 0
                    if self.total < self.least:
                        self.least = self.total
                        self.best[:] = self.chosen
                    self.sweeps += 1
                    if self.sweeps % period == 0:
                        work -= self._reweigh(push, fading)
        self.place = column
        self.random = random


@cython.final
@cython.cclass
class Evictions:
    """A packing, in which a column comes in and its rivals go out. `rise` is the value that this would lose.

    A column's rivals are the members of its groups.
    """

    starts: Starts
    members: Indices
    column_starts: Starts
    groups: Indices
    value: Values
    allowances: Values
    packed: BytesOut
    best: BytesOut
    rise: ValuesOut
    seen: StartsOut
    evicted: IndicesOut
    visit: Long
    place: Long
    work: Long
    random: cython.ulonglong
    total: cython.double
    least = cython.declare(cython.double, visibility="readonly")

    def __init__(
        self, by_group: tuple[Ints, Ints], by_column: tuple[Ints, Ints], value: Floats, best: Bits, seed: int
    ) -> None:
        """It starts from the packing `best`, and keeps there the best that it has ended a sweep with."""
        self.starts, self.members = by_group
        self.column_starts, self.groups = by_column
        self.value = value
        self.best = best
        self.random = seed
        self.allowances = _ALLOWANCES
        self.packed = np.zeros(len(value), dtype=np.uint8)
        self.rise = -value
        self.seen = np.zeros(len(value), dtype=np.int64)
        self.evicted = np.empty(len(value), dtype=np.int32)
        column: Long
        for column in range(len(value)):
            if self.best[column]:
                self._flip(column)
        self.least = np.inf

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _flip(self, column: Long) -> Long:
        """If it comes in, its packed rivals are listed. Returns how many."""
        adding: cython.bint = not self.packed[column]
        change: cython.double = self.value[column] if adding else -self.value[column]
        is_plain: cython.bint = self.column_starts[column + 1] - self.column_starts[column] == 1
        found: Long = 0
        k: Long
        entry: Long
        self.visit += 1
        self.seen[column] = self.visit
        self.work += 25
        for k in range(self.column_starts[column], self.column_starts[column + 1]):
            group = self.groups[k]
            self.work += (2 - is_plain) * (self.starts[group + 1] - self.starts[group]) + 5
            for entry in range(self.starts[group], self.starts[group + 1]):
                rival = self.members[entry]
                if not is_plain:
                    if self.seen[rival] == self.visit:
                        continue
                    self.seen[rival] = self.visit
                elif rival == column:
                    continue
                self.rise[rival] += change
                if adding and self.packed[rival]:
                    self.evicted[found] = rival
                    found += 1
        self.packed[column] = adding
        self.total -= change
        return found

    def anneal(self, heat: cython.double, work: Long) -> None:
        column: Long = self.place
        count: Long = self.packed.shape[0]
        random: cython.ulonglong = self.random
        hesitation: cython.double = 0.3
        at: Long
        with cython.nogil:
            self.work = 0
            while self.work < work:
                random = next_random(random)
                self.work += 2
                allowed = heat * (self.allowances[random_below(random, _DRAWS)] - hesitation)
                if self.rise[column] < allowed and not self.packed[column]:
                    for at in range(self._flip(column)):
                        self._flip(self.evicted[at])
                column += 1
                if column == count:
                    column = 0
                    if self.total < self.least:
                        self.least = self.total
                        self.best[:] = self.packed
        self.place = column
        self.random = random
