"""Simulated annealing in whole numbers, with a weight on each row that rises while the row is broken.

A move is a chain of unit steps, each of which mends a row that the one before it broke.
"""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    Indices,
    IndicesOut,
    Long,
    Starts,
    Values,
    ValuesOut,
    next_random,
    random_below,
)
from cython.cimports.libc.math import INFINITY

from fastlp.core.arrays import Compressed, Floats

_CHAIN = cython.declare(Long, 6)


@cython.final
@cython.cclass
class Chains:
    """It minimises. Every column is whole, and runs from 0 to its upper bound."""

    starts: Starts
    columns: Indices
    column_starts: Starts
    rows: Indices
    entries: Values
    cost: Values
    upper: Values
    low: Values
    high: Values
    x: ValuesOut
    activity: ValuesOut
    weight: ValuesOut
    floor: Values
    allowances: ValuesOut
    stepped: IndicesOut
    signs: ValuesOut
    broken: Long
    worst: Long
    total: cython.double
    random: cython.ulonglong
    work = cython.declare(Long, visibility="readonly")

    def __init__(
        self,
        by_row: Compressed,
        by_column: Compressed,
        columns: tuple[Floats, Floats, Floats],
        rows: tuple[Floats, Floats, Floats],
        seed: int,
    ) -> None:
        """`columns` is (cost, upper bound, start). `rows` is (the least, the most, the least weight)."""
        self.starts, self.columns, _ = by_row
        self.column_starts, self.rows, self.entries = by_column
        self.cost, self.upper, self.x = columns
        self.low, self.high, self.floor = rows
        self.weight, self.activity, self.random = 2 * rows[2], np.zeros(len(rows[0])), seed
        self.stepped, self.signs = np.zeros(_CHAIN, dtype=np.int32), np.zeros(_CHAIN)
        # The rises that are accepted, at a heat of 1. A table spares each move a logarithm.
        self.allowances = -np.log((np.arange(1024) + 0.5) / 1024)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self, count: Long) -> Long:
        self.random = next_random(self.random)
        return random_below(self.random, count)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fault(self, row: Long, activity: cython.double) -> cython.double:
        return max(max(self.low[row] - activity, activity - self.high[row]), 0.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _recount(self) -> cython.void:
        at: Long
        k: Long
        self.activity[:] = 0.0
        self.total, self.broken = 0.0, 0
        for at in range(self.x.shape[0]):
            self.total += self.cost[at] * self.x[at]
            for k in range(self.column_starts[at], self.column_starts[at + 1]):
                self.activity[self.rows[k]] += self.entries[k] * self.x[at]
        for at in range(self.activity.shape[0]):
            self.broken += self._fault(at, self.activity[at]) > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _step(self, column: Long, sign: cython.double) -> cython.double:
        """Returns the change in cost and fines, and notes the row whose fine rose most."""
        k: Long
        change: cython.double = sign * self.cost[column]
        most: cython.double = 0.0
        broken: Long = 0
        self.x[column] += sign
        self.total += change
        for k in range(self.column_starts[column], self.column_starts[column + 1]):
            row = self.rows[k]
            before = self._fault(row, self.activity[row])
            self.activity[row] += sign * self.entries[k]
            after = self._fault(row, self.activity[row])
            broken += (after > 0) - (before > 0)
            rise = self.weight[row] * (after - before)
            change += rise
            if rise > most:
                most, self.worst = rise, row
        self.broken += broken
        self.work += 6 * (self.column_starts[column + 1] - self.column_starts[column]) + 20
        return change

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pick(self, row: Long, sign: cython.double, length: Long) -> Long:
        """A column of the row that can step that way and is not in the chain yet; or -1."""
        attempt: Long
        at: Long
        first, count = self.starts[row], self.starts[row + 1] - self.starts[row]
        place = self._draw(count)
        for attempt in range(min(count, 200)):
            # A short row is gone through in turn, so that its one candidate is not missed.
            place = self._draw(count) if count > 30 else place + 1 if place + 1 < count else 0
            column = self.columns[first + place]
            self.work += 4
            if 0 <= self.x[column] + sign <= self.upper[column]:
                at = 0
                while at < length and self.stepped[at] != column:
                    at += 1
                if at == length:
                    return column
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(self, allowance: cython.double) -> cython.void:
        length: Long = 0
        change: cython.double = 0.0
        column: Long = self._draw(self.x.shape[0])
        sign: cython.double = (
            1.0 if self.x[column] == 0 or (self.x[column] < self.upper[column] and self._draw(2)) else -1.0
        )
        longest: Long = 4 if self._draw(4) else _CHAIN
        while column >= 0:
            self.worst = -1
            change += self._step(column, sign)
            self.stepped[length], self.signs[length] = cython.cast(cython.int, column), sign
            length += 1
            if change < allowance:
                return
            if length == longest:
                break
            row: Long = self.worst
            if row < 0:
                # This step broke nothing, so an earlier one's row is tried, or the room that it made is used.
                earlier = self.stepped[self._draw(length)]
                count = self.column_starts[earlier + 1] - self.column_starts[earlier]
                if count == 0:
                    break
                row = self.rows[self.column_starts[earlier] + self._draw(count)]
                sign = -sign
            if self._fault(row, self.activity[row]) > 0:
                sign = 1.0 if self.activity[row] < self.low[row] else -1.0
            column = self._pick(row, sign, length)
        while length > 0:
            length -= 1
            self._step(self.stepped[length], -self.signs[length])

    def anneal(self, heat: cython.double, work: Long, best: ValuesOut, least: cython.double) -> float:
        """Notes in `best` any point within the rows that costs under `least`, and returns the least cost."""
        stop: Long = self.work + work
        sweep: Long = max(self.x.shape[0], self.activity.shape[0] // 4) + 20
        at: Long
        with cython.nogil:
            self._recount()
            while self.work < stop:
                was_feasible: cython.bint = False
                for at in range(sweep):
                    self._move(heat * self.allowances[self._draw(1024)])
                    if self.broken == 0:
                        was_feasible = True
                        if self.total < least - 1e-9 * abs(self.total):
                            least = self.total
                            best[:] = self.x
                rise: cython.double = 1.0 if was_feasible else 1.03 if least < INFINITY else 1.1
                for at in range(self.activity.shape[0]):
                    if self._fault(at, self.activity[at]) > 0:
                        self.weight[at] = min(self.weight[at] * rise, 1e9 * self.floor[at])
                    else:
                        self.weight[at] = max(self.weight[at] * (0.99 if was_feasible else 0.9995), self.floor[at])
        return float(least)
