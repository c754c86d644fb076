"""Reflected Halpern steps of the primal-dual hybrid gradient method.

The build compiles this file three times: in float32, in float32 with AVX2, and in float64.
Sums are taken block by block, so the iterates do not depend on the number of threads.
"""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    Indices,
    IndicesOut,
    Long,
    Real,
    Reals,
    Starts,
    StartsOut,
    TableOut,
    Values,
    ValuesOut,
    keep_loop_scalar,
    pair_at,
    read_ahead,
)
from cython.cimports.libc.math import INFINITY, fabs
from cython.parallel import prange

from fastlp.core.arrays import Floats, Ints, Stored

DTYPE = np.float32 if cython.sizeof(Real) == 4 else np.float64
_BLOCK_WORK = 16_384
_ROW_BLOCK = cython.declare(Long, 4096)


def gather(
    values: Values, order: Starts, scale: Values, largest: cython.double, out: Reals, threads: cython.int
) -> None:
    """out = values[order] * scale, kept within +-largest. A single scale serves for all."""
    stride: Long = scale.shape[0] > 1
    at: Long
    for at in prange(order.shape[0], nogil=True, num_threads=threads, schedule="static"):
        out[at] = cython.cast(Real, min(max(values[order[at]] * scale[at * stride], -largest), largest))


def scatter(values: Reals, order: Starts, scale: Values, out: ValuesOut) -> None:
    """out[order] += the positive part of values * scale."""
    stride: Long = scale.shape[0] > 1
    at: Long
    value: cython.double
    for at in range(order.shape[0]):
        value = values[at] * scale[at * stride]
        out[order[at]] += 0.5 * (value + fabs(value))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _rows_times(
    starts: Starts,
    lengths: Indices,
    shared: IndicesOut,
    indices: IndicesOut,
    values: Reals,
    weighted: cython.bint,
    first: Long,
    last: Long,
    x: Reals,
    out: Reals,
) -> cython.void:
    """The inner loop of `Sliced`, apart from it so that its arrays stay in registers."""
    part: Long
    lane: Long
    k: Long
    end: Long
    total: Real
    one: Real = 1
    pair: cython.ulonglong
    sums = cython.declare(Real[8])
    for part in range(first // 8, (last + 7) // 8):
        k = starts[part]
        end = k + 8 * cython.cast(Long, shared[part])
        for lane in range(8):
            sums[lane] = 0
        while k < end:
            keep_loop_scalar()
            read_ahead(cython.address(indices[k]))
            if weighted:
                read_ahead(cython.address(values[k]))
                for lane in range(0, 8, 2):
                    pair = pair_at(cython.address(indices[k + lane]))
                    sums[lane] += values[k + lane] * x[cython.cast(cython.uint, pair)]
                    sums[lane + 1] += values[k + lane + 1] * x[pair >> 32]
            else:
                for lane in range(0, 8, 2):
                    pair = pair_at(cython.address(indices[k + lane]))
                    sums[lane] += x[cython.cast(cython.uint, pair)]
                    sums[lane + 1] += x[pair >> 32]
            k += 8
        if k == starts[part + 1] and first <= 8 * part and 8 * part + 8 <= last:
            for lane in range(8):
                out[8 * part + lane] = sums[lane]
            continue
        for lane in range(min(8, last - 8 * part)):
            total = sums[lane]
            end = k + lengths[8 * part + lane] - shared[part]
            while k < end:
                keep_loop_scalar()
                total += x[indices[k]] * (values[k] if weighted else one)
                k += 1
            if 8 * part + lane >= first:
                out[8 * part + lane] = total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _rounded_up(entry: cython.double) -> cython.double:
    """More than any number that float32 rounds to this one."""
    return entry * (1 + 2e-7) + 2e-38


@cython.final
@cython.cclass
class Sliced:
    """A matrix stored in slices of eight rows, whose entries interleave.

    Eight independent sums hide the latency of loads and additions. Whatever a row holds beyond the
    shortest in its slice follows the slice, so nothing is padded; rows sorted by length leave little there.
    """

    starts: Starts
    lengths: Indices
    shared: IndicesOut
    indices: IndicesOut
    values: Reals
    cuts = cython.declare(Starts, visibility="readonly")
    weighted: cython.bint
    height: Long
    threads: cython.int

    def __init__(self, starts: Starts, rows: Ints, weighted: bool, boundaries: Ints | None, threads: int) -> None:
        """Make room for those rows, in that order. `fill` or `fill_transposed` brings the entries.

        Blocks of work, balanced by non-zeros, start at multiples of eight rows and then at `boundaries`.
        """
        self.height, self.threads, self.weighted = len(rows), threads, weighted
        ends = self._measure(starts, rows)
        self.indices = np.empty(ends[len(ends) - 1], dtype=np.int32)
        self.values = np.empty(self.indices.shape[0] if self.weighted else 0, dtype=DTYPE)
        work = ends + 32 * np.arange(len(ends))
        cuts: Ints = 8 * np.searchsorted(work, np.arange(0, work[len(work) - 1], _BLOCK_WORK))
        if boundaries is not None:
            cuts = boundaries[np.minimum(np.searchsorted(boundaries, cuts), len(boundaries) - 1)]
        self.cuts = np.array(sorted({0, len(rows), *np.minimum(cuts, len(rows)).tolist()}), dtype=np.int64)

    @cython.cfunc
    def _measure(self, starts: Starts, rows: Starts) -> Ints:
        """Note each row's length and each slice's shortest. Returns where the slices start."""
        count: Long = (self.height + 7) // 8
        lengths: IndicesOut = np.empty(8 * count, dtype=np.int32)
        sizes: StartsOut = np.zeros(count + 1, dtype=np.int64)
        self.lengths, self.shared = lengths, np.empty(count, dtype=np.int32)
        part: Long
        at: Long
        for part in prange(count, nogil=True, num_threads=self.threads, schedule="static"):
            for at in range(8 * part, 8 * part + 8):
                lengths[at] = (
                    cython.cast(cython.int, starts[rows[at] + 1] - starts[rows[at]]) if at < self.height else 0
                )
                self.shared[part] = lengths[at] if at == 8 * part else min(self.shared[part], lengths[at])
                sizes[part + 1] += lengths[at]
        ends = np.cumsum(sizes)
        self.starts = ends
        return ends

    def fill(
        self,
        starts: Starts,
        indices: Indices,
        values: Values,
        rows: Starts,
        new_column: Indices,
        row_scale: Values,
        column_scale: Values,
    ) -> None:
        """Copy the rows and renumber the columns. Scales apply to a weighted matrix only."""
        part: Long
        lane: Long
        k: Long
        shared: Long
        tail: Long
        place: Long
        first: Long
        row: Long
        count: Long = self.shared.shape[0]
        chunk: Long = max(1, count // 256)
        for part in prange(count, nogil=True, num_threads=self.threads, schedule="dynamic", chunksize=chunk):
            shared = self.shared[part]
            tail = self.starts[part] + 8 * shared
            for lane in range(min(8, self.height - 8 * part)):
                row = rows[8 * part + lane]
                first = starts[row]
                for k in range(starts[row + 1] - first):
                    if k < shared:
                        place = self.starts[part] + 8 * k + lane
                    else:
                        place = tail
                        tail = tail + 1
                    self.indices[place] = new_column[indices[first + k]]
                    if self.weighted:
                        self.values[place] = cython.cast(
                            Real, values[first + k] * row_scale[row] * column_scale[indices[first + k]]
                        )

    def fill_transposed(
        self,
        starts: Starts,
        indices: Indices,
        values: Values,
        new_row: Indices,
        row_scale: Values,
        column_scale: Values,
        cursor: StartsOut,
        cuts: Starts,
    ) -> None:
        """Copy the columns of a weighted matrix, with no other copy in between. See `sparse.transpose`."""
        parts: cython.int = cuts.shape[0] - 1
        width: Long = cursor.shape[0] // parts
        part: cython.int
        row: Long
        k: Long
        place: Long
        for part in prange(parts, nogil=True, num_threads=parts):
            for row in range(cuts[part], cuts[part + 1]):
                for k in range(starts[row], starts[row + 1]):
                    place = cursor[part * width + indices[k]]
                    cursor[part * width + indices[k]] = place + 1
                    self.indices[place] = new_row[row]
                    self.values[place] = cython.cast(Real, values[k] * column_scale[indices[k]] * row_scale[row])
        self._interleave()

    @cython.cfunc
    def _interleave(self) -> None:
        """Each slice holds its rows one after another. Put their entries in the stored order."""
        longest = np.diff(self.starts).max()
        indices: IndicesOut = np.empty(longest, dtype=np.int32)
        values: Reals = np.empty(longest, dtype=DTYPE)
        part: Long
        lane: Long
        k: Long
        source: Long
        shared: Long
        with cython.nogil:
            for part in range(self.shared.shape[0]):
                first, shared = self.starts[part], self.shared[part]
                for k in range(self.starts[part + 1] - first):
                    indices[k], values[k] = self.indices[first + k], self.values[first + k]
                source, tail = 0, first + 8 * shared
                for lane in range(8):
                    for k in range(self.lengths[8 * part + lane]):
                        place = first + 8 * k + lane if k < shared else tail + k - shared
                        self.indices[place], self.values[place] = indices[source + k], values[source + k]
                    source += self.lengths[8 * part + lane]
                    tail += self.lengths[8 * part + lane] - shared

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def block(self, first: Long, last: Long, x: Reals, out: Reals) -> cython.void:
        """out[first:last] = those rows of the matrix @ x."""
        if self.weighted:
            _rows_times(self.starts, self.lengths, self.shared, self.indices, self.values, True, first, last, x, out)
        else:
            _rows_times(self.starts, self.lengths, self.shared, self.indices, self.values, False, first, last, x, out)

    def multiply(self, x: Reals, out: Reals) -> None:
        part: Long
        for part in prange(self.cuts.shape[0] - 1, nogil=True, num_threads=self.threads, schedule="static"):
            self.block(self.cuts[part], self.cuts[part + 1], x, out)

    def add_transposed(self, amounts: Reals, out: Reals) -> None:
        """out += the rows, each times its amount. Rows whose amount is 0 are not read."""
        part: Long
        row: Long
        lane: Long
        k: Long
        tail: Long
        end: Long
        amount: Real
        one: Real = 1
        weighted: cython.bint = self.weighted
        indices: IndicesOut = self.indices
        values: Reals = self.values
        with cython.nogil:
            for part in range(self.shared.shape[0]):
                tail = self.starts[part] + 8 * cython.cast(Long, self.shared[part])
                end = tail
                for lane in range(min(8, self.height - 8 * part)):
                    row = 8 * part + lane
                    amount = amounts[row]
                    if amount != 0:
                        for k in range(self.starts[part] + lane, end, 8):
                            out[indices[k]] += amount * (values[k] if weighted else one)
                        for k in range(tail, tail + self.lengths[row] - self.shared[part]):
                            out[indices[k]] += amount * (values[k] if weighted else one)
                    tail += self.lengths[row] - self.shared[part]

    def shed(self, order: Starts, units: Values, point: ValuesOut, surplus: ValuesOut) -> None:
        """`repair.shed_surplus` for a weighted matrix whose row r is the variable order[r], in units of units[r].

        The entries have been rounded, so each is taken as a little larger than it is stored.
        """
        row: Long
        k: Long
        place: Long
        shared: Long
        tail: Long = 0
        room: cython.double
        with cython.nogil:
            for row in range(self.height):
                shared, first = self.shared[row // 8], self.starts[row // 8] + row % 8
                if row % 8 == 0:
                    tail = first + 8 * shared
                held = point[order[row]] / units[row]
                room, noise = held, 1e-13 * held
                for k in range(self.lengths[row]):
                    if room <= noise:
                        break
                    place = first + 8 * k if k < shared else tail + k - shared
                    room = min(room, surplus[self.indices[place]] / _rounded_up(self.values[place]))
                if room > noise:
                    point[order[row]] *= 1 - room / held
                    for k in range(self.lengths[row]):
                        place = first + 8 * k if k < shared else tail + k - shared
                        surplus[self.indices[place]] -= room * _rounded_up(self.values[place])
                tail += self.lengths[row] - shared


@cython.cclass
class Side:
    """The primal or the dual half of the iteration. Its arrays are shared with the caller.

    `product` is the matrix times the other side's point. Work is done block by block, between `cuts`.
    """

    cuts: Starts
    point: Reals
    anchor: Reals
    latest: Reals
    product: Reals
    step: Reals
    moved: ValuesOut

    def __init__(self, cuts: Starts, points: list[Stored], step: Reals) -> None:
        self.cuts, self.step = cuts, step
        self.point, self.anchor, self.latest = points
        self.product = np.zeros(step.shape[0], dtype=DTYPE)
        self.moved = np.zeros(cuts.shape[0])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def distance(self, other: Reals, first: Long, last: Long) -> cython.double:
        """The squared distance of `latest` from another point, in the metric of the base steps."""
        at: Long
        total: cython.double = 0.0
        change: cython.double
        for at in range(first, last):
            change = self.latest[at] - other[at]
            total += change * change / self.step[at]
        return total

    def residual(self) -> float:
        """The squared length of the last measured step."""
        return float(np.sum(self.moved))

    def travelled(self) -> float:
        """The squared distance from the anchor."""
        return float(self.distance(self.anchor, 0, self.point.shape[0]))


@cython.final
@cython.cclass
class Primal(Side):
    """The variables of min cost @ x with 0 <= x <= upper.

    `groups` are optional runs of columns whose sum, weighted by `share`, is held at 1 by exact projection.
    """

    cost: Reals
    upper: Reals
    reflected = cython.declare(Reals, visibility="readonly")
    groups: Starts
    first_group: Starts
    share: Reals
    level: Reals
    paired: cython.bint

    def __init__(
        self,
        cuts: Starts,
        points: list[Stored],
        step: Reals,
        cost: Reals,
        upper: Reals,
        groups: tuple[Ints, Stored] | None = None,
    ) -> None:
        Side.__init__(self, cuts, points, step)
        self.cost, self.upper = cost, upper
        self.groups, self.share = groups or (np.empty(0, dtype=np.int64), np.empty(0, dtype=DTYPE))
        self.first_group = np.searchsorted(self.groups, cuts).astype(np.int64)
        self.level = np.zeros(self.groups.shape[0], dtype=DTYPE)
        self.paired = bool(np.all(np.diff(self.groups) == 2))
        self.reflected = np.zeros(step.shape[0], dtype=DTYPE)

    def move(self, by_column: Sliced, duals: Reals, size: Real, pull: Real, measure: cython.bint, out: Reals) -> None:
        """One step for these columns alone. What they give to each row is added to `out`."""
        part: Long
        with cython.nogil:
            for part in range(self.cuts.shape[0] - 1):
                by_column.block(self.cuts[part], self.cuts[part + 1], duals, self.product)
                self.move_block(part, size, pull, measure)
        by_column.add_transposed(self.reflected, out)

    def move_by(self, gains: Reals, size: Real, pull: Real, measure: cython.bint, threads: cython.int) -> None:
        """One step, from what the multipliers give to each column."""
        self.product = gains
        part: Long
        for part in prange(self.cuts.shape[0] - 1, nogil=True, num_threads=threads, schedule="static"):
            self.move_block(part, size, pull, measure)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_block(self, part: Long, size: Real, pull: Real, measure: cython.bint) -> cython.void:
        first: Long = self.cuts[part]
        last: Long = self.cuts[part + 1]
        zero: Real = 0
        value: Real
        at: Long
        if self.share.shape[0]:
            for at in range(first, last):
                self.latest[at] = self.point[at] + size * self.step[at] * (self.product[at] - self.cost[at])
            if self.paired:
                self._project_pairs(first, last)
            else:
                for at in range(self.first_group[part], self.first_group[part + 1]):
                    self._project(at)
        else:
            for at in range(first, last):
                value = self.point[at] + size * self.step[at] * (self.product[at] - self.cost[at])
                self.latest[at] = min(max(value, zero), self.upper[at])
        if measure:
            self.moved[part] = self.distance(self.point, first, last)
        for at in range(first, last):
            value = self.latest[at] + self.latest[at] - self.point[at]
            self.reflected[at] = value
            self.point[at] = value + pull * (self.anchor[at] - value)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _project_pairs(self, first: Long, last: Long) -> cython.void:
        """When every group has two columns, as a graph's edges do, the projection is a clamp, and vectorises."""
        zero: Real = 0
        one: Real = 1
        left: Real
        right: Real
        left_give: Real
        right_give: Real
        pair: Long
        at: Long
        for pair in range(first // 2, last // 2):
            at = 2 * pair
            left_give = self.step[at] * self.share[at] * self.share[at]
            right_give = self.step[at + 1] * self.share[at + 1] * self.share[at + 1]
            left, right = self.share[at] * self.latest[at], self.share[at + 1] * self.latest[at + 1]
            left = min(max(left + (one - left - right) * left_give / (left_give + right_give), zero), one)
            self.latest[at] = left / self.share[at]
            self.latest[at + 1] = (one - left) / self.share[at + 1]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _project(self, group: Long) -> cython.void:
        """Project one group onto share @ x = 1, x >= 0, by Newton's method from the last level."""
        first: Long = self.groups[group]
        last: Long = self.groups[group + 1]
        zero: Real = 0
        one: Real = 1
        level: Real = self.level[group]
        total: Real
        slope: Real
        value: Real
        rate: Real
        at: Long
        active: cython.int
        before: cython.int = -1
        attempt: cython.int
        for attempt in range(50):
            total, slope, active = zero, zero, 0
            for at in range(first, last):
                rate = self.step[at] * self.share[at]
                value = self.latest[at] + level * rate
                total += max(value, zero) * self.share[at]
                slope += cython.cast(Real, value > zero) * rate * self.share[at]
                active += value > zero
            if active == before:
                break
            if active == 0:
                level = (one / self.share[first] - self.latest[first]) / (self.step[first] * self.share[first])
            else:
                level += (one - total) / slope
            before = active
        self.level[group] = level
        for at in range(first, last):
            value = self.latest[at] + level * self.step[at] * self.share[at]
            self.latest[at] = max(value, zero)


@cython.final
@cython.cclass
class Dual(Side):
    """The multipliers of low <= A @ x <= high. They are signed, positive to cover.

    `bands` are optional runs of rows whose duals are tied along `direction`. With a `give` of 0 the tie is exact
    (they lie on a simplex); otherwise it damps the matrix's dominant direction, which allows longer steps.
    """

    low: Reals
    high: Reals
    bands: Starts
    direction: Reals
    give: ValuesOut
    shift: ValuesOut
    band_sums: ValuesOut
    block_sums: TableOut
    threads: cython.int

    def __init__(
        self,
        cuts: Starts,
        points: list[Stored],
        step: Reals,
        limits: tuple[Stored, Stored],
        bands: tuple[Ints, Stored, Floats],
        threads: int,
    ) -> None:
        Side.__init__(self, cuts, points, step)
        self.low, self.high = limits
        self.bands, self.direction, self.give = bands
        self.shift = np.zeros(self.give.shape[0])
        self.band_sums, self.block_sums = np.zeros(3), np.zeros((step.shape[0] // _ROW_BLOCK + 1, 3))
        self.threads = max(1, min(threads, step.shape[0] // _ROW_BLOCK))

    def move(self, activity: Reals, size: Real, pull: Real, measure: cython.bint) -> None:
        """One step, from what all the columns gave to each row. `activity` is overwritten."""
        self.product = activity
        with cython.nogil:
            self.move_all(size, pull, measure)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_all(self, size: Real, pull: Real, measure: cython.bint) -> cython.void:
        band: Long
        part: Long
        for band in range(self.give.shape[0]):
            self._tie(band, size)
        for part in prange(self.cuts.shape[0] - 1, num_threads=self.threads, schedule="static"):
            self.move_block(part, size, pull, measure)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_block(self, part: Long, size: Real, pull: Real, measure: cython.bint) -> cython.void:
        first: Long = self.cuts[part]
        last: Long = self.cuts[part + 1]
        zero: Real = 0
        step: Real
        value: Real
        at: Long
        for at in range(first, last):
            step = size * self.step[at]
            value = self.point[at] - step * self.product[at]
            self.latest[at] = max(value + step * self.low[at], zero) + min(value + step * self.high[at], zero)
        if measure:
            self.moved[part] = self.distance(self.point, first, last)
        for at in range(first, last):
            value = self.latest[at] + self.latest[at] - self.point[at]
            self.point[at] = value + pull * (self.anchor[at] - value)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _tie(self, band: Long, size: Real) -> cython.void:
        """Find the shift of the band's activities that satisfies its tie: Newton's method in a bracket."""
        first: Long = self.bands[band]
        last: Long = self.bands[band + 1]
        give: cython.double = self.give[band] * size
        shift: cython.double = self.shift[band]
        below: cython.double = -INFINITY
        above: cython.double = INFINITY
        excess: cython.double
        attempt: cython.int
        at: Long
        for attempt in range(40):
            self._band_response(first, last, size, cython.cast(Real, shift))
            excess = self.band_sums[0] - give * shift
            if give == 0:
                excess += self.band_sums[2] - 1
            if fabs(excess) <= 8.0 ** (-2.0 * cython.sizeof(Real)) * 16 * fabs(self.band_sums[2]):
                break
            if excess > 0:
                below = shift
            else:
                above = shift
            if self.band_sums[1] + give > 0:
                shift += excess / (self.band_sums[1] + give)
            else:
                shift -= fabs(shift) + 1e-3
            if not below < shift < above:
                if below == -INFINITY or above == INFINITY:
                    break
                shift = (below + above) / 2
        self.shift[band] = shift
        for at in range(first, last):
            self.product[at] += cython.cast(Real, shift) * self.direction[at]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _band_response(self, first: Long, last: Long, size: Real, shift: Real) -> cython.void:
        """band_sums = the duals' change along the direction, its slope in the shift, and their old sum."""
        blocks: Long = (last - first + _ROW_BLOCK - 1) // _ROW_BLOCK
        block: Long
        which: Long
        for block in prange(blocks, num_threads=self.threads, schedule="static"):
            self._block_response(
                block, first + block * _ROW_BLOCK, min(first + (block + 1) * _ROW_BLOCK, last), size, shift
            )
        for which in range(3):
            self.band_sums[which] = 0
            for block in range(blocks):
                self.band_sums[which] += self.block_sums[block, which]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _block_response(self, block: Long, first: Long, last: Long, size: Real, shift: Real) -> cython.void:
        zero: Real = 0
        change: Real = 0
        slope: Real = 0
        before: Real = 0
        step: Real
        value: Real
        at: Long
        for at in range(first, last):
            step = size * self.step[at]
            value = self.point[at] - step * (self.product[at] + shift * self.direction[at])
            value = max(value + step * self.low[at], zero) + min(value + step * self.high[at], zero)
            change += self.direction[at] * (value - self.point[at])
            slope += cython.cast(Real, value != zero) * step * self.direction[at] * self.direction[at]
            before += self.direction[at] * self.point[at]
        self.block_sums[block, 0], self.block_sums[block, 1], self.block_sums[block, 2] = change, slope, before


def run(
    primal: Primal, by_column: Sliced, dual: Dual, by_row: Sliced, age: Long, steps: Long, sizes: tuple[float, float]
) -> None:
    """Take that many steps, the first of them `age` steps after a restart, and measure the last."""
    primal_size: Real = sizes[0]
    dual_size: Real = sizes[1]
    threads: cython.int = by_column.threads
    tied: cython.bint = dual.give.shape[0] > 0
    count: Long
    part: Long
    pull: Real
    measure: cython.bint
    with cython.nogil:
        for count in range(steps):
            pull = cython.cast(Real, 1.0 / (age + count + 2))
            measure = count == steps - 1
            for part in prange(primal.cuts.shape[0] - 1, num_threads=threads, schedule="static"):
                by_column.block(primal.cuts[part], primal.cuts[part + 1], dual.point, primal.product)
                primal.move_block(part, primal_size, pull, measure)
            for part in prange(dual.cuts.shape[0] - 1, num_threads=threads, schedule="static"):
                by_row.block(dual.cuts[part], dual.cuts[part + 1], primal.reflected, dual.product)
                if not tied:
                    dual.move_block(part, dual_size, pull, measure)
            if tied:
                dual.move_all(dual_size, pull, measure)
