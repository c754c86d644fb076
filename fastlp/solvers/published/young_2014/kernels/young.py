"""Young (2014), Algorithms 2, 3 and 5, for packing rows P x <= 1 and covering rows C x >= 1.

Both matrices come by column. A packing row weighs (1 + eps)^level and a covering row (1 - eps)^level,
or nothing once its level reaches `goal`. A column's ratio is its packing weight over its covering weight.
Without packing rows the numerator is the column's cost, which is Algorithm 5.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    Indices,
    IndicesOut,
    Long,
    Starts,
    StartsOut,
    Values,
    ValuesOut,
    fetch,
    read_ahead,
)
from cython.cimports.libc.math import INFINITY, exp, fabs
from cython.parallel import prange

from fastlp.core.arrays import Compressed, Floats


@cython.final
@cython.cclass
class Rows:
    """One kind of row: its matrix by column, levels and weights, and the groups of the current column."""

    starts: Starts
    indices: Indices
    values: Values
    level: ValuesOut
    weight: ValuesOut
    best_weight: ValuesOut
    rate: cython.double
    goal: cython.double
    entry_row: IndicesOut
    entry_value: ValuesOut
    group_first: StartsOut
    group_end: StartsOut
    group_top: ValuesOut
    group_done: ValuesOut
    groups: Long
    head: Long
    total: cython.double
    work: Long
    rise: ValuesOut

    def __init__(self, by_column: Compressed, state: tuple[Floats, Floats, Floats], rate: float, goal: float) -> None:
        """Each column's entries must be sorted by falling value."""
        self.starts, self.indices, self.values = by_column
        self.level, self.weight, self.best_weight = state
        self.rate, self.goal = rate, goal
        longest = int(np.diff(self.starts).max(initial=0)) + 1
        self.entry_row, self.entry_value = np.zeros(longest, dtype=np.int32), np.zeros(longest)
        self.group_first = np.zeros(longest, dtype=np.int64)
        self.group_end = np.zeros(longest, dtype=np.int64)
        self.group_top, self.group_done = np.zeros(longest), np.zeros(longest)
        self.rise = np.zeros(self.level.shape[0])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh(self, column: Long) -> cython.double:
        k: Long
        total: cython.double = 0.0
        for k in range(self.starts[column], self.starts[column + 1]):
            total += self.values[k] * self.weight[self.indices[k]]
        return total

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def expect(self, column: Long) -> cython.void:
        """Start reading a column that will be needed soon: most are skipped, so the processor cannot foresee it."""
        k: Long
        for k in range(self.starts[column], min(self.starts[column + 1], self.starts[column] + 64), 8):
            fetch(cython.address(self.values[k]))
            fetch(cython.address(self.indices[k]))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weight_sum(self) -> cython.double:
        row: Long
        total: cython.double = 0.0
        for row in range(self.weight.shape[0]):
            total += self.weight[row]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_weights(self) -> cython.void:
        row: Long
        for row in range(self.weight.shape[0]):
            self.best_weight[row] = self.weight[row]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def open(self, column: Long) -> cython.void:
        """Split the column's live entries into groups whose values lie within a factor of two."""
        k: Long
        size: Long = 0
        self.groups, self.head = 0, 0
        for k in range(self.starts[column], self.starts[column + 1]):
            if self.level[self.indices[k]] < self.goal:
                if self.groups == 0 or 2 * self.values[k] <= self.group_top[self.groups - 1]:
                    self.group_first[self.groups] = size
                    self.group_top[self.groups] = self.values[k]
                    self.group_done[self.groups] = 0.0
                    self.groups += 1
                self.entry_row[size], self.entry_value[size] = self.indices[k], self.values[k]
                size += 1
                self.group_end[self.groups - 1] = size

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def top(self) -> cython.double:
        """The largest coefficient of a live row, to within a factor of two."""
        while self.head < self.groups and self.group_first[self.head] == self.group_end[self.head]:
            self.head += 1
        return self.group_top[self.head] if self.head < self.groups else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def catch_up(self, raised: cython.double, threshold: cython.double) -> cython.void:
        """Update, from the largest down, the groups whose rows lag by `threshold` or more."""
        group: Long
        k: Long
        exponent: cython.double = 0.0
        factor: cython.double = 1.0
        for group in range(self.head, self.groups):
            pending = raised - self.group_done[group]
            if pending * self.group_top[group] < threshold:
                break
            self.group_done[group] = raised
            k = self.group_first[group]
            self.work += self.group_end[group] - k
            while pending > 0 and k < self.group_end[group]:
                row, value = self.entry_row[k], self.entry_value[k]
                self.level[row] += pending * value
                if self.level[row] >= self.goal:
                    self.total -= value * self.weight[row]
                    self.weight[row] = 0.0
                    self.group_end[group] -= 1
                    self.entry_row[k] = self.entry_row[self.group_end[group]]
                    self.entry_value[k] = self.entry_value[self.group_end[group]]
                    continue
                if pending * value != exponent:
                    exponent = pending * value
                    factor = exp(self.rate * exponent)
                self.total += value * self.weight[row] * (factor - 1)
                self.weight[row] *= factor
                k += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def spread(self, chosen: IndicesOut, count: Long, x: ValuesOut) -> cython.void:
        """rise = the matrix times x on the chosen columns, when those are few."""
        at: Long
        k: Long
        for at in range(count):
            column = chosen[at]
            self.expect(chosen[min(at + 4, count - 1)])
            for k in range(self.starts[column], self.starts[column + 1]):
                self.rise[self.indices[k]] += self.values[k] * x[column]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gather(
        self, starts: Starts, indices: Indices, values: Values, change: ValuesOut, threads: cython.int
    ) -> cython.void:
        """rise = the matrix, given by row, times `change`."""
        row: Long
        k: Long
        total: cython.double
        for row in prange(self.level.shape[0], num_threads=threads, schedule="static", chunksize=64):
            total = 0.0
            if self.level[row] < self.goal:
                for k in range(starts[row], starts[row + 1]):
                    read_ahead(cython.address(values[k]))
                    read_ahead(cython.address(indices[k]))
                    total = total + values[k] * change[indices[k]]
            self.rise[row] = total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def steepest(self) -> cython.double:
        row: Long
        most: cython.double = 0.0
        for row in range(self.level.shape[0]):
            most = max(most, self.rise[row] if self.level[row] < self.goal else 0.0)
        return most

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift(self, step: cython.double, threads: cython.int) -> cython.double:
        """How far that step would move the sum of the weights. A row earns nothing for overshooting its goal."""
        # Each part has a sum of its own, so that the total does not depend on which threads do the parts.
        sums = cython.declare(cython.double[64])
        parts: cython.int = min(threads, 64)
        height: Long = self.level.shape[0]
        part: cython.int
        row: Long
        total: cython.double
        for part in prange(parts, num_threads=parts):
            total = 0.0
            for row in range(height * part // parts, height * (part + 1) // parts):
                if self.rise[row] > 0 and self.weight[row] > 0:
                    gain = min(step * self.rise[row], self.goal + 1 - self.level[row])
                    total = total + self.weight[row] * (exp(self.rate * gain) - 1)
            sums[part] = total
        total = 0.0
        for part in range(parts):
            total += sums[part]
        return fabs(total)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def climb(self, step: cython.double, threads: cython.int) -> cython.void:
        row: Long
        for row in prange(self.level.shape[0], num_threads=threads, schedule="static"):
            if self.rise[row] > 0:
                self.level[row] += step * self.rise[row]
                if self.level[row] < self.goal:
                    self.weight[row] *= exp(self.rate * step * self.rise[row])
                else:
                    self.weight[row] = 0.0
                self.rise[row] = 0.0


@cython.final
@cython.cclass
class Run:
    """Raises x in rounds. Ratios only rise, so a column whose cached ratio is too high is skipped unread."""

    pack: Rows
    cover: Rows
    cost: Values
    x: ValuesOut
    ratio: ValuesOut
    change: ValuesOut
    chosen: IndicesOut
    eps: cython.double
    threads: cython.int
    cursor: Long
    best: cython.double
    stretch: cython.double
    helped: cython.bint
    watcher: object
    watched: cython.bint
    steps = cython.declare(cython.longlong, visibility="readonly")
    # The run ends at this many steps.
    most_steps = cython.declare(cython.double, visibility="public")
    # Whether to end once no column is as good as the weights' average, which by Lemma 1 refutes the system.
    deciding = cython.declare(cython.bint, visibility="public")
    refuted = cython.declare(cython.bint, visibility="readonly")

    def __init__(
        self,
        pack: Rows,
        cover: Rows,
        cost: Values,
        x: ValuesOut,
        eps: float,
        threads: int,
        helped: bool,
        watcher: Callable[[], None] | None,
    ) -> None:
        """`helped` lets lambda_0 jump to the least ratio, and stretches parallel steps. `watcher` sees each step."""
        self.pack, self.cover, self.cost, self.x = pack, cover, cost, x
        self.helped, self.watcher, self.watched = helped, watcher, watcher is not None
        self.most_steps = INFINITY
        self.eps, self.threads, self.stretch = eps, threads, 1.0
        self.ratio, self.change = np.zeros(x.shape[0]), np.zeros(x.shape[0])
        self.chosen = np.zeros(x.shape[0], dtype=np.int32)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _ratio(self, column: Long) -> cython.double:
        covering: cython.double = self.cover.weigh(column)
        return (self.cost[column] + self.pack.weigh(column)) / covering if covering > 0 else INFINITY

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _look_ahead(self, column: Long, threshold: cython.double) -> cython.void:
        later: Long = column + 24
        if later < self.x.shape[0] and self.ratio[later] <= threshold:
            self.pack.expect(later)
            self.cover.expect(later)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _length(self, column: Long) -> Long:
        return (
            self.pack.starts[column + 1]
            - self.pack.starts[column]
            + self.cover.starts[column + 1]
            - self.cover.starts[column]
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _close_round(self) -> cython.double:
        """The least ratio. It also bounds the optimum (Lemmas 1 and 5), so the best weights are kept."""
        column: Long
        least: cython.double = INFINITY
        for column in range(self.x.shape[0]):
            least = min(least, self.ratio[column])
        packing: cython.double = self.pack.weight_sum() if self.pack.level.shape[0] else 1.0
        bound: cython.double = least * self.cover.weight_sum() / packing
        self.refuted = self.deciding and 1 + 1e-9 < bound < INFINITY
        if self.best < bound < INFINITY:
            self.best = bound
            self.pack.keep_weights()
            self.cover.keep_weights()
        return least

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _next_floor(self, floor: cython.double) -> cython.double:
        """Operation (a). It gives infinity once every row is covered."""
        least: cython.double = self._close_round()
        if self.cover.weight_sum() == 0:
            return INFINITY
        return max(floor * (1 + self.eps), least) if self.helped else floor * (1 + self.eps)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _count_step(self) -> cython.int:
        self.steps += 1
        if self.watched:
            with cython.gil:
                self.watcher()  # type: ignore[operator]
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _may_go_on(self) -> cython.bint:
        return self.steps < self.most_steps and not self.refuted

    def end_round(self) -> None:
        """Count a round that is left unfinished."""
        if self.cursor:
            self.cursor = 0
            self._count_step()

    def refresh(self) -> float:
        """Recompute every ratio after the caller has rescaled the weights, and return the least."""
        column: Long
        for column in prange(self.x.shape[0], nogil=True, num_threads=self.threads, schedule="static"):
            self.ratio[column] = self._ratio(column)
        return float(self._close_round())

    def sequential(self, floor: cython.double, ceiling: cython.double, budget: Long) -> float:
        """Algorithm 2, until about `budget` entries are read or lambda_0 rises from floor to ceiling. Returns it."""
        slack: cython.double = (1 + self.eps) ** 2 / (1 - self.eps)
        column: Long
        with cython.nogil:
            self.pack.work, self.cover.work = 0, 0
            while self.pack.work + self.cover.work < budget and floor < ceiling and self._may_go_on():
                column = self.cursor
                self._look_ahead(column, slack * floor)
                if self.ratio[column] <= slack * floor:
                    self._raise(column, slack * floor)
                self.cursor += 1
                if self.cursor == self.x.shape[0]:
                    self.cursor = 0
                    self.cover.work += self.x.shape[0] + self.cover.level.shape[0]
                    floor = self._next_floor(floor)
                    self._count_step()
        return float(floor)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _raise(self, column: Long, threshold: cython.double) -> cython.void:
        """One run of increments on a column, each of which lifts its steepest live row by 1."""
        raised: cython.double = 0.0
        self.cover.work += self._length(column)
        self.pack.total = self.cost[column] + self.pack.weigh(column)
        self.cover.total = self.cover.weigh(column)
        if 0 < self.cover.total and self.pack.total <= threshold * self.cover.total:
            self.pack.open(column)
            self.cover.open(column)
            # Once the running sum has cancelled away, it is summed afresh in the next round.
            noise: cython.double = 1e-9 * self.cover.total
            while self.cover.top() > 0 and self.cover.total > noise:
                raised += 1 / max(self.pack.top(), self.cover.top())
                self.pack.catch_up(raised, 0.5)
                self.cover.catch_up(raised, 0.5)
                if self.pack.total > threshold * self.cover.total:
                    break
            self.pack.catch_up(raised, -1.0)
            self.cover.catch_up(raised, -1.0)
            self.x[column] += raised
            if self.cover.total <= noise:
                self.cover.total = self.cover.weigh(column)
        self.ratio[column] = self.pack.total / self.cover.total if self.cover.total > 0 else INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _searched(self, step: cython.double, threshold: cython.double) -> cython.double:
        """The paper's step, stretched by a line search (Ju, Yesil, Sun, Chekuri and Solomonik, 2023).

        The proof needs only that packing weight is gained at no more than `threshold` times the rate at which
        covering weight is lost. The last stretch is nearly always about right, so the search starts there.
        """
        self.stretch = min(2 * self.stretch, 64.0)
        while self.stretch > 1:
            gained = self.pack.shift(self.stretch * step, self.threads)
            if gained <= threshold * self.cover.shift(self.stretch * step, self.threads):
                break
            self.stretch /= 2
        return self.stretch * step

    def parallel(
        self, floor: cython.double, ceiling: cython.double, budget: Long, pack_rows: Compressed, cover_rows: Compressed
    ) -> float:
        """Algorithm 3: every column whose ratio is near lambda_0 grows by the same factor."""
        pack_starts: Starts = pack_rows[0]
        pack_indices: Indices = pack_rows[1]
        pack_values: Values = pack_rows[2]
        cover_starts: Starts = cover_rows[0]
        cover_indices: Indices = cover_rows[1]
        cover_values: Values = cover_rows[2]
        entries: Long = pack_indices.shape[0] + cover_indices.shape[0]
        threshold: cython.double
        step: cython.double
        column: Long
        count: Long
        touched: Long
        with cython.nogil:
            while budget > 0 and floor < ceiling and self._may_go_on():
                threshold = (1 + self.eps) * floor
                for column in prange(self.x.shape[0], num_threads=self.threads, schedule="static"):
                    self._look_ahead(column, threshold)
                    if self.ratio[column] <= threshold:
                        self.ratio[column] = self._ratio(column)
                    self.change[column] = self.x[column] if self.ratio[column] <= threshold else 0.0
                count, touched = 0, 0
                for column in range(self.x.shape[0]):
                    if self.change[column] > 0:
                        self.chosen[count] = cython.cast(cython.int, column)
                        count += 1
                        touched += self._length(column)
                budget -= 2 * touched + self.x.shape[0] + self.cover.level.shape[0] + self.pack.level.shape[0]
                if count == 0:
                    floor = self._next_floor(floor)
                    self._count_step()
                    continue
                if touched * self.threads > entries:
                    self.pack.gather(pack_starts, pack_indices, pack_values, self.change, self.threads)
                    self.cover.gather(cover_starts, cover_indices, cover_values, self.change, self.threads)
                else:
                    self.pack.spread(self.chosen, count, self.x)
                    self.cover.spread(self.chosen, count, self.x)
                step = 1 / max(self.pack.steepest(), self.cover.steepest())
                if self.helped:
                    step = self._searched(step, threshold)
                self.pack.climb(step, self.threads)
                self.cover.climb(step, self.threads)
                for column in range(count):
                    self.x[self.chosen[column]] *= 1 + step
                self._count_step()
        return float(floor)
