"""Whole covers of a 0/1 matrix: greedy, pruning, and row-weighting local search (Gao et al., 2015)."""

from collections.abc import Callable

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
from cython.cimports.libc.math import INFINITY

from fastlp.core.arrays import Bits, Floats, Ints

# Steps between two looks at the clock: some tens of milliseconds. A small cover is thus never cut short.
_POLL = cython.declare(Long, 100_000)


def greedy(
    starts: Starts,
    rows: Indices,
    cost: Values,
    worth: Values,
    need: IndicesOut,
    chosen: BytesOut,
    prices: ValuesOut,
    expired: Callable[[], bool],
) -> Ints:
    """Add the set of least cost per worth of what it newly covers, until nothing is needed. Returns those added.

    The matrix comes by set. Each element's price becomes the ratio at which it was last covered.
    Once time has `expired`, it leaves the rest uncovered.
    """
    count: Long = cost.shape[0]
    # Ratios only rise, so a stale key is a lower bound, and the heap is mended only at its top.
    totals = np.append(0.0, np.cumsum(np.asarray(worth)[rows]))[starts]
    first_keys = np.asarray(cost) / np.maximum(np.diff(totals) + 1e-9 * totals[count], 1e-300)
    heap: IndicesOut = np.argsort(first_keys, kind="stable").astype(np.int32)
    key: ValuesOut = first_keys
    missing: Long = int(np.maximum(need, 0).sum())
    added: IndicesOut = np.empty(count, dtype=np.int32)
    taken: Long = 0
    steps: Long = 0
    gain: cython.double
    at: Long
    child: Long
    k: Long
    with cython.nogil:
        while missing > 0 and key[heap[0]] < INFINITY:
            steps += 1
            if steps % _POLL == 0:
                with cython.gil:
                    if expired():
                        break
            column, gain = heap[0], 0.0
            for k in range(starts[column], starts[column + 1]):
                gain += worth[rows[k]] if need[rows[k]] > 0 else 0.0
            ratio = cost[column] / gain if gain > 0 and not chosen[column] else INFINITY
            if ratio <= key[column]:
                chosen[column], added[taken] = 1, column
                taken += 1
                for k in range(starts[column], starts[column + 1]):
                    if need[rows[k]] > 0:
                        prices[rows[k]] = ratio * worth[rows[k]]
                        missing -= 1
                    need[rows[k]] -= 1
                ratio = INFINITY
            key[column], at = ratio, 0
            while 2 * at + 1 < count:
                child = 2 * at + 1 + (2 * at + 2 < count and key[heap[2 * at + 2]] < key[heap[2 * at + 1]])
                if key[heap[child]] >= ratio:
                    break
                heap[at], heap[child], at = heap[child], column, child
    return np.asarray(added)[:taken]


def prune(starts: Starts, rows: Indices, order: Starts, need: IndicesOut, chosen: BytesOut) -> None:
    """Drop, in that order, every chosen set whose elements are all covered more often than needed."""
    at: Long
    k: Long
    for at in range(order.shape[0]):
        column = order[at]
        k = starts[column]
        while k < starts[column + 1] and need[rows[k]] < 0:
            k += 1
        if k == starts[column + 1]:
            chosen[column] = 0
            for k in range(starts[column], starts[column + 1]):
                need[rows[k]] += 1


def prune_within(
    starts: Starts,
    rows: Indices,
    order: Starts,
    weight: Values,
    room: cython.double,
    need: IndicesOut,
    chosen: BytesOut,
) -> None:
    """Drop, in that order, every chosen set for which the weight that it leaves uncovered still fits into the room."""
    at: Long
    k: Long
    for at in range(order.shape[0]):
        column = order[at]
        lost: cython.double = 0.0
        for k in range(starts[column], starts[column + 1]):
            lost += weight[rows[k]] * (need[rows[k]] == 0)
        if lost <= room:
            room -= lost
            chosen[column] = 0
            for k in range(starts[column], starts[column + 1]):
                need[rows[k]] += 1


@cython.final
@cython.cclass
class Weighting:
    """Stays just cheaper than the best cover; elements that remain uncovered gain weight until they win.

    A set's score is the weight it would gain if added, or would lose if dropped.
    """

    row_starts: Starts
    row_sets: Indices
    starts: Starts
    rows: Indices
    cost: Values
    per_cost: Values
    best: BytesOut
    best_cost: cython.double
    total: cython.double
    chosen: BytesOut
    fresh: BytesOut
    need: IndicesOut
    weight: StartsOut
    score: StartsOut
    stamp: StartsOut
    members: IndicesOut
    member_place: IndicesOut
    member_count: Long
    short: IndicesOut
    short_place: IndicesOut
    short_count: Long
    step: Long
    work: Long
    random: cython.ulonglong

    def __init__(
        self, by_row: tuple[Ints, Ints], by_set: tuple[Ints, Ints], cost: Floats, demand: Floats, best: Bits, seed: int
    ) -> None:
        """`best` must be a cover; it is kept as the best one found. Every cost must be above 0."""
        self.row_starts, self.row_sets = by_row
        self.starts, self.rows = by_set
        self.cost, self.per_cost, self.best, self.random = cost, 1 / cost, best, seed
        self.chosen, self.fresh = np.zeros(len(cost), dtype=np.uint8), np.ones(len(cost), dtype=np.uint8)
        self.need, self.weight = demand.astype(np.int32), np.ones(len(demand), dtype=np.int64)
        self.score, self.stamp = np.diff(self.starts), np.zeros(len(cost), dtype=np.int64)
        self.members, self.member_place = np.zeros((2, len(cost)), dtype=np.int32)
        self.short, self.short_place = np.tile(np.arange(len(demand), dtype=np.int32), (2, 1))
        self.short_count = len(demand)
        for column in np.flatnonzero(best).tolist():
            self._flip(column)
        self.best_cost = self.total

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self, count: Long) -> Long:
        self.random = next_random(self.random)
        return random_below(self.random, count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _flip(self, column: Long) -> cython.void:
        adding: cython.bint = not self.chosen[column]
        k: Long
        entry: Long
        change: Long
        for k in range(self.starts[column], self.starts[column + 1]):
            row = self.rows[k]
            # The need without this set: at 1 it matters to the sets outside, at 0 to those inside.
            without = self.need[row] + (not adding)
            self.need[row] = without - adding
            if without == 0 or without == 1:
                change = -self.weight[row] if adding else self.weight[row]
                self.work += self.row_starts[row + 1] - self.row_starts[row]
                for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                    other = self.row_sets[entry]
                    self.score[other] += change * (other != column and self.chosen[other] != without)
                    self.fresh[other] = 1
            if without == 1 and adding:
                self.short_count -= 1
                self.short[self.short_place[row]] = self.short[self.short_count]
                self.short_place[self.short[self.short_count]] = self.short_place[row]
            elif without == 1:
                self.short[self.short_count], self.short_place[row] = row, cython.cast(cython.int, self.short_count)
                self.short_count += 1
        self.work += self.starts[column + 1] - self.starts[column]
        self.chosen[column], self.fresh[column], self.stamp[column] = adding, adding, self.step
        self.total += self.cost[column] if adding else -self.cost[column]
        if adding:
            self.members[self.member_count] = cython.cast(cython.int, column)
            self.member_place[column] = cython.cast(cython.int, self.member_count)
            self.member_count += 1
        else:
            self.member_count -= 1
            self.members[self.member_place[column]] = self.members[self.member_count]
            self.member_place[self.members[self.member_count]] = self.member_place[column]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _least_useful(self, spared: Long, sample: Long) -> Long:
        """The chosen set that loses least per cost, the oldest on a tie; of a sample when there are many."""
        best: Long = -1
        least: cython.double = INFINITY
        at: Long
        self.work += 2 * min(self.member_count, sample)
        for at in range(min(self.member_count, sample)):
            column = self.members[at if self.member_count <= sample else self._draw(self.member_count)]
            ratio = self.score[column] * self.per_cost[column]
            if ratio <= least and column != spared and (ratio < least or self.stamp[column] < self.stamp[best]):
                best, least = column, ratio
        return best if best >= 0 else self.members[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _most_useful(self, row: Long) -> Long:
        """The best set to add for an element. One that was just dropped waits until a neighbour has changed."""
        best: Long = -1
        most: cython.double = -1.0
        entry: Long
        self.work += self.row_starts[row + 1] - self.row_starts[row]
        for entry in range(self.row_starts[row], self.row_starts[row + 1]):
            column = self.row_sets[entry]
            if not self.chosen[column]:
                ratio = self.score[column] * self.per_cost[column] * self.fresh[column]
                if ratio > most or (ratio == most and self.stamp[column] < self.stamp[best]):
                    best, most = column, ratio
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _weigh_short_rows(self) -> cython.void:
        at: Long
        entry: Long
        for at in range(self.short_count):
            row = self.short[at]
            self.weight[row] += 1
            self.work += self.row_starts[row + 1] - self.row_starts[row]
            for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                self.score[self.row_sets[entry]] += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _save(self) -> cython.void:
        column: Long
        self.best_cost = self.total
        self.work += self.cost.shape[0] // 32
        for column in range(self.cost.shape[0]):
            self.best[column] = self.chosen[column]

    def search(self, work: Long, sample: Long) -> float:
        """Search for about that much work, and return the best cost."""
        added: Long = -1
        with cython.nogil:
            self.work = 0
            while self.work < work:
                self.step += 1
                self.work += 16
                if self.short_count == 0:
                    if self.total < self.best_cost * (1 - 1e-12):
                        self._save()
                    self._flip(self._least_useful(-1, 16 * sample))
                    continue
                added = self._most_useful(self.short[self._draw(self.short_count)])
                self._flip(added)
                while self.total >= self.best_cost * (1 - 1e-12) and self.member_count > 0:
                    self._flip(self._least_useful(added, sample))
                self._weigh_short_rows()
        return float(self.best_cost)
