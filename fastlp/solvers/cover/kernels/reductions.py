"""Reductions of a cover in 0 and 1, each logged with its witness; folds; and independent parts."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Bytes, BytesOut, Indices, IndicesOut, Long, Starts, StartsOut, Values

from fastlp.core.arrays import Floats, Ints
from fastlp.questions.proof import Rule

_FREE = cython.declare(cython.int, Rule.FREE)
_FORCED = cython.declare(cython.int, Rule.FORCED)
_DOMINATED = cython.declare(cython.int, Rule.DOMINATED)
_DOMINATING = cython.declare(cython.int, Rule.DOMINATING)


@cython.final
@cython.cclass
class Reducer:
    """A row or a column waits in a queue whenever it has shrunk. Columns come after rows in the queue's numbering.

    A signature has a bit for each member, by its hash, and rules most pairs out as subsets at a glance.
    """

    starts: Starts
    columns: Indices
    column_starts: Starts
    rows: Indices
    edge_starts: Starts
    edge_ends: Indices
    edge_rows: Indices
    cost: Values
    first_need: Starts
    need: StartsOut
    size: StartsOut
    signature: StartsOut
    there: BytesOut
    waiting: BytesOut
    queue: IndicesOut
    members: IndicesOut
    head: Long
    queued: Long
    height: Long
    steps: IndicesOut
    step_count: Long
    aside: IndicesOut
    aside_count: Long
    work = cython.declare(Long, visibility="readonly")

    def __init__(
        self,
        by_row: tuple[Ints, Ints],
        by_column: tuple[Ints, Ints],
        edges: tuple[Ints, Ints, Ints],
        need: Ints,
        cost: Floats,
    ) -> None:
        """Rows hold their columns in order. `edges` lists each column's later neighbours in order, with their rows."""
        self.starts, self.columns = by_row
        self.column_starts, self.rows = by_column
        self.edge_starts, self.edge_ends, self.edge_rows = edges
        self.cost = cost
        self.first_need = need
        self.need = need.copy()
        self.height = len(need)
        self.size = np.append(np.diff(by_row[0]), np.diff(by_column[0]))
        self.queued = len(need) + len(cost)
        self.signature = np.full(self.queued, -1, dtype=np.int64)
        self.there, self.waiting = np.ones((2, self.queued), dtype=np.uint8)
        self.queue = np.arange(self.queued, dtype=np.int32)
        self.members = np.empty(np.max(self.size, initial=0), dtype=np.int32)
        self.steps = np.empty(3 * len(cost), dtype=np.int32)
        self.aside = np.empty(2 * len(need), dtype=np.int32)
        at: Long
        for at in range(self.queued):
            self._gather(at)

    def log(self) -> tuple[Ints, Ints]:
        """A line of (column, rule, witness) for each step, and one of (row, step) for each row that was set aside."""
        steps = np.array(self.steps[: 3 * self.step_count]).reshape(-1, 3)
        return steps, np.array(self.aside[: 2 * self.aside_count]).reshape(-1, 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _gather(self, item: Long) -> Long:
        """List what a row or a column has left in `members`, and renew its signature. Returns the smallest member."""
        is_row: cython.bint = item < self.height
        first: Long = self.starts[item] if is_row else self.column_starts[item - self.height]
        last: Long = self.starts[item + 1] if is_row else self.column_starts[item - self.height + 1]
        count: Long = 0
        smallest: Long = -1
        bits: cython.ulonglong = 0
        one: cython.ulonglong = 1
        member: Long
        k: Long
        for k in range(first, last):
            member = self.columns[k] + self.height if is_row else self.rows[k]
            if self.there[member]:
                self.members[count] = self.columns[k] if is_row else self.rows[k]
                count += 1
                bits |= one << ((member * 40503 >> 7) & 63)
                if smallest < 0 or self.size[member] < self.size[smallest]:
                    smallest = member
        self.signature[item] = cython.cast(Long, bits)
        self.work += 2 * (last - first) + 10
        return smallest

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _shrink(self, item: Long) -> cython.void:
        self.size[item] -= 1
        if not self.waiting[item]:
            self.waiting[item] = 1
            self.queue[(self.head + self.queued) % self.queue.shape[0]] = cython.cast(cython.int, item)
            self.queued += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _remove_row(self, row: Long, is_logged: cython.bint) -> cython.void:
        k: Long
        self.there[row] = 0
        if is_logged:
            self.aside[2 * self.aside_count] = cython.cast(cython.int, row)
            self.aside[2 * self.aside_count + 1] = cython.cast(cython.int, self.step_count)
            self.aside_count += 1
        for k in range(self.starts[row], self.starts[row + 1]):
            if self.there[self.height + self.columns[k]]:
                self._shrink(self.height + self.columns[k])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _settle(self, column: Long, rule: cython.int, witness: Long) -> cython.void:
        k: Long
        self.there[self.height + column] = 0
        self.steps[3 * self.step_count] = cython.cast(cython.int, column)
        self.steps[3 * self.step_count + 1] = rule
        self.steps[3 * self.step_count + 2] = cython.cast(cython.int, witness)
        self.step_count += 1
        for k in range(self.column_starts[column], self.column_starts[column + 1]):
            row = self.rows[k]
            if self.there[row]:
                self.need[row] -= rule != _DOMINATED
                if self.need[row] == 0:
                    # The checker sees for itself that a need of 1 is met.
                    self._remove_row(row, self.first_need[row] > 1)
                else:
                    self._shrink(row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _holds(self, row: Long, column: Long) -> cython.bint:
        low: Long = self.starts[row]
        high: Long = self.starts[row + 1] - 1
        middle: Long
        while low < high:
            middle = (low + high) >> 1
            self.work += 4
            if self.columns[middle] < column:
                low = middle + 1
            else:
                high = middle
        return self.columns[low] == column

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_edge(self, one: Long, other: Long) -> cython.bint:
        later: Long = max(one, other)
        low: Long = self.edge_starts[min(one, other)]
        last: Long = self.edge_starts[min(one, other) + 1]
        high: Long = last
        middle: Long
        while low < high:
            middle = (low + high) >> 1
            self.work += 4
            if self.edge_ends[middle] < later:
                low = middle + 1
            else:
                high = middle
        while low < last and self.edge_ends[low] == later:
            if self.there[self.edge_rows[low]]:
                return True
            low += 1
        return False

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _other_end(self, row: Long, column: Long) -> Long:
        """-1 unless the row began as an edge."""
        first: Long = self.starts[row]
        if self.starts[row + 1] - first != 2 or self.first_need[row] != 1:
            return -1
        return self.columns[first + 1] if self.columns[first] == column else self.columns[first]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _may_contain(self, larger: Long, item: Long) -> cython.bint:
        if self.signature[item] & ~self.signature[larger]:
            return False
        return larger != item and self.there[larger] != 0 and self.size[larger] >= self.size[item]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _visit_row(self, row: Long, compares: cython.bint) -> cython.void:
        count: Long = self.size[row]
        column: Long = self._gather(row) - self.height
        at: Long
        k: Long
        if count <= self.need[row]:
            for at in range(count):
                self._settle(self.members[at], _FORCED, row)
            return
        if not compares:
            return
        self.work += 2 * (self.column_starts[column + 1] - self.column_starts[column])
        for k in range(self.column_starts[column], self.column_starts[column + 1]):
            larger = self.rows[k]
            if self._may_contain(larger, row):
                at = 0
                while at < count and self._holds(larger, self.members[at]):
                    at += 1
                if at == count and self.need[larger] <= self.need[row]:
                    self._remove_row(larger, True)
                elif at == count and self.size[larger] - self.need[larger] <= count - self.need[row]:
                    # The larger row can spare no more columns than this one can.
                    self._remove_row(row, True)
                    return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _visit_column(self, column: Long, compares: cython.bint) -> cython.void:
        item: Long = self.height + column
        count: Long = self.size[item]
        shortest: Long = self._gather(item)
        needs_one: cython.bint = True
        is_tied: cython.bint = False
        at: Long
        k: Long
        if count == 0 or self.cost[column] == 0:
            self._settle(column, _FREE if self.cost[column] == 0 else _DOMINATED, column)
            return
        if not compares:
            return
        for at in range(count):
            row = self.members[at]
            needs_one &= self.first_need[row] == 1
            is_tied |= self.starts[row + 1] - self.starts[row] - self.first_need[row] <= 1
        self.work += 2 * (self.starts[shortest + 1] - self.starts[shortest])
        for k in range(self.starts[shortest], self.starts[shortest + 1] if needs_one or is_tied else 0):
            other = self.columns[k]
            if self._may_contain(self.height + other, item) and self.cost[other] <= self.cost[column]:
                at = 0
                while at < count and self._holds(self.members[at], other):
                    at += 1
                if at == count:
                    if needs_one:
                        self._settle(column, _DOMINATED, other)
                    else:
                        self._settle(other, _DOMINATING, column)
                    return
        if is_tied:
            self._take_dominating_neighbour(column, count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_dominating_neighbour(self, column: Long, count: Long) -> cython.void:
        """One that is no dearer, and is next to every other neighbour. The column's rows are in `members`."""
        edge: Long
        at: Long
        end: Long
        for edge in range(count):
            other: Long = self._other_end(self.members[edge], column)
            if other < 0 or not self.there[self.height + other] or self.cost[other] > self.cost[column]:
                continue
            at = 0 if self.size[self.height + other] >= count else count + 1
            while at < count:
                end = self._other_end(self.members[at], column)
                if not (
                    self._holds(self.members[at], other) if end < 0 else end == other or self._has_edge(other, end)
                ):
                    break
                at += 1
            if at == count:
                self._settle(other, _DOMINATING, column)
                return

    def run(self, work: Long, compares: cython.bint) -> bool:
        """Go on for about that much work. True once nothing waits. Only if it `compares` does it look for dominance."""
        stop: Long = self.work + work
        item: Long
        with cython.nogil:
            while self.queued > 0 and self.work < stop:
                item = self.queue[self.head]
                self.head = (self.head + 1) % self.queue.shape[0]
                self.queued -= 1
                self.waiting[item] = 0
                if self.there[item] and item < self.height:
                    self._visit_row(item, compares)
                elif self.there[item]:
                    self._visit_column(item - self.height, compares)
        return bool(self.queued == 0)


def choose_folds(starts: Starts, neighbours: Indices, cost: Values, centres: Indices, usable: Bytes) -> Ints:
    """Each column's group, or -1. A group is some twins among `centres` that outweigh all their neighbours but one.

    The centres come in the order in which to try them. Only `usable` columns may be their neighbours.
    """
    count: Long = cost.shape[0]
    group: StartsOut = np.full(count, -1, dtype=np.int64)
    seen_from: StartsOut = np.full(count, -1, dtype=np.int64)
    is_centre: BytesOut = np.bincount(centres, minlength=count).astype(np.uint8)
    free: BytesOut = np.array(usable, dtype=np.uint8)
    twins: IndicesOut = np.empty(count, dtype=np.int32)
    groups: Long = 0
    at: Long
    k: Long
    entry: Long
    for at in range(centres.shape[0]):
        centre = centres[at]
        degree: Long = starts[centre + 1] - starts[centre]
        outer: cython.double = 0.0
        inner: cython.double = 0.0
        smallest = neighbours[starts[centre]]
        cheapest: cython.double = cost[smallest]
        is_free: cython.bint = free[centre]
        for k in range(starts[centre], starts[centre + 1]):
            other = neighbours[k]
            is_free &= free[other]
            seen_from[other] = centre
            outer += cost[other]
            cheapest = min(cheapest, cost[other])
            if starts[other + 1] - starts[other] < starts[smallest + 1] - starts[smallest]:
                smallest = other
        if not is_free:
            continue
        found: Long = 0
        for k in range(starts[smallest], starts[smallest + 1]):
            other = neighbours[k]
            if is_centre[other] and free[other] and starts[other + 1] - starts[other] == degree:
                entry = starts[other]
                while entry < starts[other + 1] and seen_from[neighbours[entry]] == centre:
                    entry += 1
                if entry == starts[other + 1]:
                    twins[found] = other
                    found += 1
                    inner += cost[other]
        if inner + cheapest < outer * (1 - 1e-14):
            # Its twins would fare no better.
            for k in range(found):
                is_centre[twins[k]] = 0
            continue
        for k in range(found):
            group[twins[k]] = groups
            free[twins[k]] = 0
        for k in range(starts[centre], starts[centre + 1]):
            free[neighbours[k]] = 0
        groups += found > 0
    return np.asarray(group)


def label_parts(starts: Starts, columns: Indices, rows: Bytes, among: Bytes) -> Ints:
    """Number the sets of columns that those rows join, from 0. Only the columns that are `among` join or are joined."""
    parent: StartsOut = np.arange(among.shape[0], dtype=np.int64)
    row: Long
    k: Long
    root: Long
    other: Long
    count: Long = 0
    with cython.nogil:
        for row in range(rows.shape[0]):
            root = -1
            for k in range(starts[row], starts[row + 1] if rows[row] else 0):
                other = columns[k]
                if among[other]:
                    while parent[other] != other:
                        parent[other] = parent[parent[other]]
                        other = parent[other]
                    if root >= 0:
                        parent[max(root, other)] = min(root, other)
                    root = other if root < 0 else min(root, other)
        # A parent comes before its children, and so has its number already.
        for k in range(among.shape[0]):
            if parent[k] == k:
                parent[k] = count
                count += 1
            else:
                parent[k] = parent[parent[k]]
    return np.asarray(parent)
