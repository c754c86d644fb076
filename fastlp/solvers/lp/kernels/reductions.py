"""The reductions of a covering LP, min cost @ x with A @ x >= demand, and its independent parts.

Each function takes a matrix by rows, and an empty `values` array when every entry is 1.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Bytes, BytesOut, Indices, IndicesOut, Long, Starts, Values, ValuesOut

# What is left of a demand, as a share of it, counts as nothing below this.
_NOISE = cython.declare(cython.double, 1e-12)


@cython.final
@cython.cclass
class Lines:
    """The rows with their demands as `weights`, or the columns with their costs."""

    starts: Starts
    indices: Indices
    values: Values
    weights: ValuesOut
    alive: BytesOut
    lengths: IndicesOut
    # A bit for each entry, by a hash of its place. One line can lie within another only if its bits do.
    signatures: cython.ulonglong[::1]
    # Whether the line has lost an entry since it was last compared with the others.
    changed: BytesOut
    # The entries of the line that is being compared, over its weight, by their places.
    spread: ValuesOut

    def __init__(self, starts: Starts, indices: Indices, values: Values, weights: ValuesOut, others: Long) -> None:
        self.starts, self.indices, self.values = starts, indices, values
        self.weights = weights
        self.alive, self.changed = np.ones((2, weights.shape[0]), dtype=np.uint8)
        self.lengths = np.diff(starts).astype(np.int32)
        self.signatures = np.zeros(weights.shape[0], dtype=np.uint64)
        self.spread = np.zeros(others)

    @property
    def kept(self) -> np.ndarray:
        return np.flatnonzero(self.alive)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def value(self, at: Long) -> cython.double:
        return self.values[at] if self.values.shape[0] else 1.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sign(self, line: Long, others: Lines) -> Long:
        """Work out the line's signature. Returns the shortest line that crosses it."""
        at: Long
        other: Long
        shortest: Long = -1
        bits: cython.ulonglong = 0
        for at in range(self.starts[line], self.starts[line + 1]):
            other = self.indices[at]
            if others.alive[other]:
                bits |= cython.cast(cython.ulonglong, 1) << ((other * 40503 >> 10) & 63)
                shortest = other if shortest < 0 or others.lengths[other] < others.lengths[shortest] else shortest
        self.signatures[line] = bits
        return shortest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lay_out(self, line: Long, others: Lines, shown: cython.bint) -> cython.void:
        at: Long
        for at in range(self.starts[line], self.starts[line + 1]):
            self.spread[self.indices[at]] = self.value(at) if shown and others.alive[self.indices[at]] else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def holds(self, large: Long, small: Long) -> cython.bint:
        """Whether, for their weights, `large` is nowhere below `small`, which is laid out."""
        at: Long
        matched: Long = 0
        for at in range(self.starts[large], self.starts[large + 1]):
            if self.spread[self.indices[at]] > 0:
                if self.spread[self.indices[at]] * self.weights[large] > self.value(at) * self.weights[small]:
                    return False
                matched += 1
        return matched == self.lengths[small]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, line: Long, others: Lines) -> Long:
        """Returns the number of entries that go."""
        at: Long
        self.alive[line] = False
        for at in range(self.starts[line], self.starts[line + 1]):
            others.lengths[self.indices[at]] -= 1
            others.changed[self.indices[at]] = True
        return self.lengths[line]


@cython.final
@cython.cclass
class Reducer:
    """`forced` gets what each variable must at least be. One that is `capped` stands in for no other.

    Comparing lines may take `credit` entries' time, and `reward` more for each entry that goes.
    """

    rows: Lines
    columns: Lines
    capped: Bytes
    forced: ValuesOut
    first_demand: Values
    # The entries of the rows that forced a variable, in order, as the row and the place in the matrix.
    forcing: cython.longlong[:, ::1]
    forcings: Long
    credit: Long
    reward: Long
    removed = cython.declare(Long, visibility="readonly")

    def __init__(
        self, rows: Lines, columns: Lines, capped: Bytes, forced: ValuesOut, credit: Long, reward: Long
    ) -> None:
        self.rows = rows
        self.columns = columns
        self.capped = capped
        self.forced = forced
        self.first_demand = np.array(rows.weights)
        self.forcing = np.empty((rows.weights.shape[0], 2), dtype=np.int64)
        self.credit = credit
        self.reward = reward

    def sweep(self) -> None:
        """Try each rule on each line that has changed."""
        with cython.nogil:
            self._force()
            self._compare(self.columns, self.rows, True)
            self._force()
            self._compare(self.rows, self.columns, False)

    def tidy(self) -> None:
        """Take out the columns that have no entry left."""
        column: Long
        for column in range(self.columns.alive.shape[0]):
            self.columns.alive[column] &= self.columns.lengths[column] > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _force(self) -> cython.void:
        row: Long
        at: Long
        other: Long
        column: Long
        amount: cython.double
        for row in range(self.rows.alive.shape[0]):
            if not (self.rows.alive[row] and self.rows.lengths[row] == 1):
                continue
            at = self.rows.starts[row]
            while not self.columns.alive[self.rows.indices[at]]:
                at += 1
            column = self.rows.indices[at]
            amount = self.rows.weights[row] / self.rows.value(at)
            self.forced[column] += amount
            self.forcing[self.forcings, 0] = row
            self.forcing[self.forcings, 1] = at
            self.forcings += 1
            for at in range(self.columns.starts[column], self.columns.starts[column + 1]):
                other = self.columns.indices[at]
                if self.rows.alive[other]:
                    self.rows.weights[other] -= amount * self.columns.value(at)
                    if other == row or self.rows.weights[other] <= _NOISE * self.first_demand[other]:
                        self.removed += self.rows.remove(other, self.columns)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _compare(self, lines: Lines, others: Lines, are_columns: cython.bint) -> cython.void:
        """A column that lies within another can go. So can a row that holds another."""
        small: Long
        large: Long
        crossing: Long
        at: Long
        is_laid_out: cython.bint
        for small in range(lines.alive.shape[0]):
            if self.credit + self.reward * self.removed < 0:
                return
            if not (lines.alive[small] and lines.changed[small] and lines.lengths[small]):
                continue
            lines.changed[small] = False
            crossing = lines.sign(small, others)
            is_laid_out = False
            self.credit -= lines.lengths[small] + others.starts[crossing + 1] - others.starts[crossing]
            for at in range(others.starts[crossing], others.starts[crossing + 1]):
                large = others.indices[at]
                if large == small or not lines.alive[large] or lines.lengths[large] < lines.lengths[small]:
                    continue
                if not lines.signatures[large]:
                    self.credit -= lines.lengths[large]
                    lines.sign(large, others)
                if lines.signatures[small] & ~lines.signatures[large] or (are_columns and self.capped[large]):
                    continue
                if not is_laid_out:
                    lines.lay_out(small, others, True)
                    is_laid_out = True
                self.credit -= lines.starts[large + 1] - lines.starts[large]
                if lines.holds(large, small):
                    self.removed += lines.remove(small if are_columns else large, others)
                    if are_columns:
                        break
            if is_laid_out:
                lines.lay_out(small, others, False)

    def price_forcing_rows(self, prices: ValuesOut) -> None:
        """The last first, each takes up what its variable is not paid yet."""
        step: Long
        at: Long
        column: Long
        unpaid: cython.double
        for step in range(self.forcings - 1, -1, -1):
            column = self.rows.indices[self.forcing[step, 1]]
            unpaid = self.columns.weights[column]
            for at in range(self.columns.starts[column], self.columns.starts[column + 1]):
                unpaid -= self.columns.value(at) * prices[self.columns.indices[at]]
            if unpaid > _NOISE * self.columns.weights[column]:
                prices[self.forcing[step, 0]] = unpaid / self.rows.value(self.forcing[step, 1])


def label_parts(starts: Starts, indices: Indices, labels: IndicesOut) -> None:
    """Give each column the lowest number among the columns that rows join it to."""
    row: Long
    at: Long
    first: cython.int
    other: cython.int
    with cython.nogil:
        for at in range(labels.shape[0]):
            labels[at] = at
        for row in range(starts.shape[0] - 1):
            first = -1
            for at in range(starts[row], starts[row + 1]):
                other = indices[at]
                while labels[other] != other:
                    labels[other] = labels[labels[other]]
                    other = labels[other]
                if first >= 0:
                    labels[max(first, other)] = min(first, other)
                first = other if first < 0 else min(first, other)
        for at in range(labels.shape[0]):
            labels[at] = labels[labels[at]]
