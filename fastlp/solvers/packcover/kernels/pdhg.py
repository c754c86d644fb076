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
    cpu_has_avx2,
    keep_loop_scalar,
    read_ahead,
)
from cython.cimports.libc.math import INFINITY, fabs
from cython.parallel import prange

from fastlp.arrays import Floats, Ints, Stored

DTYPE = np.float32 if cython.sizeof(Real) == 4 else np.float64
_BLOCK_WORK = 16_384
_ROW_BLOCK = cython.declare(Long, 4096)


def avx2_available() -> bool:
    return bool(cpu_has_avx2())


def gather(values: Values, order: Starts, scale: Values, largest: cython.double, out: Reals) -> None:
    """out = values[order] * scale, kept within +-largest. A single scale serves for all."""
    stride: Long = scale.shape[0] > 1
    at: Long
    for at in range(order.shape[0]):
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
                for lane in range(8):
                    sums[lane] += values[k + lane] * x[indices[k + lane]]
            else:
                for lane in range(8):
                    sums[lane] += x[indices[k + lane]]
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
    cuts: Starts
    weighted: cython.bint
    height: Long
    threads: cython.int

    def __init__(
        self,
        starts: Starts,
        indices: Indices,
        values: Values,
        rows: Ints,
        new_column: Indices,
        row_scale: Values,
        column_scale: Values,
        boundaries: Ints | None,
        threads: int,
    ) -> None:
        """Take `rows` in that order and renumber the columns. Scales apply to a weighted matrix only.

        Blocks of work, balanced by non-zeros, start at multiples of eight rows and then at `boundaries`.
        """
        self.height, self.threads = len(rows), threads
        self.weighted = values.shape[0] > 0
        ends = self._measure(starts, rows)
        self.indices = np.empty(ends[len(ends) - 1], dtype=np.int32)
        self.values = np.empty(self.indices.shape[0] if self.weighted else 0, dtype=DTYPE)
        work = ends + 32 * np.arange(len(ends))
        cuts: Ints = 8 * np.searchsorted(work, np.arange(0, work[len(work) - 1], _BLOCK_WORK))
        if boundaries is not None:
            cuts = boundaries[np.minimum(np.searchsorted(boundaries, cuts), len(boundaries) - 1)]
        self.cuts = np.array(sorted({0, len(rows), *np.minimum(cuts, len(rows)).tolist()}), dtype=np.int64)
        self._fill(starts, indices, values, rows, new_column, row_scale, column_scale)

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

    @cython.cfunc
    def _fill(
        self,
        starts: Starts,
        indices: Indices,
        values: Values,
        rows: Starts,
        new_column: Indices,
        row_scale: Values,
        column_scale: Values,
    ) -> cython.void:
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


@cython.final
@cython.cclass
class Side:
    """The primal or the dual half of the iteration; all arrays are shared with the caller."""

    matrix: Sliced
    point: Reals
    anchor: Reals
    latest: Reals
    product: Reals
    step: Reals
    moved: ValuesOut

    def __init__(self, matrix: Sliced, point: Reals, anchor: Reals, latest: Reals, step: Reals) -> None:
        self.matrix, self.point, self.anchor, self.latest, self.step = matrix, point, anchor, latest, step
        self.product = np.zeros(point.shape[0], dtype=DTYPE)
        self.moved = np.zeros(matrix.cuts.shape[0])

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
class Iteration:
    """min cost @ x over low <= A @ x <= high and 0 <= x <= upper. Duals are signed, positive to cover.

    Two refinements, each optional:
    - `groups`: runs of columns whose sum, weighted by `share`, is held at 1 by exact projection.
    - `bands`: runs of rows whose duals are tied along `direction`. With stiffness 0 the tie is exact
      (they lie on a simplex); otherwise it damps the matrix's dominant direction, which allows longer steps.
    """

    primal: Side
    dual: Side
    cost: Reals
    upper: Reals
    low: Reals
    high: Reals
    reflected: Reals
    groups: Starts
    first_group: Starts
    share: Reals
    level: Reals
    paired: cython.bint
    bands: Starts
    direction: Reals
    give: ValuesOut
    shift: ValuesOut
    band_sums: ValuesOut
    block_sums: TableOut
    row_threads: cython.int
    age: StartsOut

    def __init__(
        self,
        primal: Side,
        dual: Side,
        bounds: tuple[Stored, Stored, Stored, Stored],
        groups: tuple[Ints, Stored],
        bands: tuple[Ints, Stored, Floats],
        age: StartsOut,
    ) -> None:
        self.primal, self.dual, self.age = primal, dual, age
        self.cost, self.upper, self.low, self.high = bounds
        self.groups, self.share = groups
        self.bands, self.direction, self.give = bands
        self.first_group = np.searchsorted(self.groups, primal.matrix.cuts).astype(np.int64)
        self.level = np.zeros(self.groups.shape[0], dtype=DTYPE)
        self.paired = bool(np.all(np.diff(self.groups) == 2))
        self.shift = np.zeros(self.give.shape[0])
        self.band_sums, self.block_sums = np.zeros(3), np.zeros((dual.point.shape[0] // _ROW_BLOCK + 1, 3))
        self.row_threads = max(1, min(primal.matrix.threads, dual.point.shape[0] // _ROW_BLOCK))
        self.reflected = np.zeros(primal.point.shape[0], dtype=DTYPE)

    def run(self, steps: Long, primal_step: Real, dual_step: Real) -> None:
        """Take that many steps and measure the last."""
        primal: Side = self.primal
        dual: Side = self.dual
        threads: cython.int = primal.matrix.threads
        count: Long
        part: Long
        band: Long
        pull: Real
        measure: cython.bint
        with cython.nogil:
            for count in range(steps):
                pull = cython.cast(Real, 1.0 / (self.age[0] + 2))
                measure = count == steps - 1
                self.age[0] += 1
                for part in prange(primal.matrix.cuts.shape[0] - 1, num_threads=threads, schedule="static"):
                    self._primal_block(part, primal_step, pull, measure)
                if self.give.shape[0] == 0:
                    for part in prange(dual.matrix.cuts.shape[0] - 1, num_threads=threads, schedule="static"):
                        self._activity(part)
                        self._dual_block(part, dual_step, pull, measure)
                    continue
                for part in prange(dual.matrix.cuts.shape[0] - 1, num_threads=threads, schedule="static"):
                    self._activity(part)
                for band in range(self.give.shape[0]):
                    self._tie(band, dual_step)
                for part in prange(dual.matrix.cuts.shape[0] - 1, num_threads=self.row_threads, schedule="static"):
                    self._dual_block(part, dual_step, pull, measure)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _primal_block(self, part: Long, size: Real, pull: Real, measure: cython.bint) -> cython.void:
        first: Long = self.primal.matrix.cuts[part]
        last: Long = self.primal.matrix.cuts[part + 1]
        zero: Real = 0
        value: Real
        at: Long
        self.primal.matrix.block(first, last, self.dual.point, self.primal.product)
        if self.share.shape[0]:
            for at in range(first, last):
                self.primal.latest[at] = self.primal.point[at] + size * self.primal.step[at] * (
                    self.primal.product[at] - self.cost[at]
                )
            if self.paired:
                self._project_pairs(first, last)
            else:
                for at in range(self.first_group[part], self.first_group[part + 1]):
                    self._project(at)
        else:
            for at in range(first, last):
                value = self.primal.point[at] + size * self.primal.step[at] * (self.primal.product[at] - self.cost[at])
                self.primal.latest[at] = min(max(value, zero), self.upper[at])
        if measure:
            self.primal.moved[part] = self.primal.distance(self.primal.point, first, last)
        for at in range(first, last):
            value = self.primal.latest[at] + self.primal.latest[at] - self.primal.point[at]
            self.reflected[at] = value
            self.primal.point[at] = value + pull * (self.primal.anchor[at] - value)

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
            left_give = self.primal.step[at] * self.share[at] * self.share[at]
            right_give = self.primal.step[at + 1] * self.share[at + 1] * self.share[at + 1]
            left, right = self.share[at] * self.primal.latest[at], self.share[at + 1] * self.primal.latest[at + 1]
            left = min(max(left + (one - left - right) * left_give / (left_give + right_give), zero), one)
            self.primal.latest[at] = left / self.share[at]
            self.primal.latest[at + 1] = (one - left) / self.share[at + 1]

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
                rate = self.primal.step[at] * self.share[at]
                value = self.primal.latest[at] + level * rate
                total += max(value, zero) * self.share[at]
                slope += cython.cast(Real, value > zero) * rate * self.share[at]
                active += value > zero
            if active == before:
                break
            if active == 0:
                level = (one / self.share[first] - self.primal.latest[first]) / (
                    self.primal.step[first] * self.share[first]
                )
            else:
                level += (one - total) / slope
            before = active
        self.level[group] = level
        for at in range(first, last):
            value = self.primal.latest[at] + level * self.primal.step[at] * self.share[at]
            self.primal.latest[at] = max(value, zero)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _activity(self, part: Long) -> cython.void:
        self.dual.matrix.block(
            self.dual.matrix.cuts[part], self.dual.matrix.cuts[part + 1], self.reflected, self.dual.product
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _dual_block(self, part: Long, size: Real, pull: Real, measure: cython.bint) -> cython.void:
        first: Long = self.dual.matrix.cuts[part]
        last: Long = self.dual.matrix.cuts[part + 1]
        zero: Real = 0
        step: Real
        value: Real
        at: Long
        for at in range(first, last):
            step = size * self.dual.step[at]
            value = self.dual.point[at] - step * self.dual.product[at]
            self.dual.latest[at] = max(value + step * self.low[at], zero) + min(value + step * self.high[at], zero)
        if measure:
            self.dual.moved[part] = self.dual.distance(self.dual.point, first, last)
        for at in range(first, last):
            value = self.dual.latest[at] + self.dual.latest[at] - self.dual.point[at]
            self.dual.point[at] = value + pull * (self.dual.anchor[at] - value)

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
            self.dual.product[at] += cython.cast(Real, shift) * self.direction[at]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _band_response(self, first: Long, last: Long, size: Real, shift: Real) -> cython.void:
        """band_sums = the duals' change along the direction, its slope in the shift, and their old sum."""
        blocks: Long = (last - first + _ROW_BLOCK - 1) // _ROW_BLOCK
        block: Long
        which: Long
        for block in prange(blocks, num_threads=self.row_threads, schedule="static"):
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
            step = size * self.dual.step[at]
            value = self.dual.point[at] - step * (self.dual.product[at] + shift * self.direction[at])
            value = max(value + step * self.low[at], zero) + min(value + step * self.high[at], zero)
            change += self.direction[at] * (value - self.dual.point[at])
            slope += cython.cast(Real, value != zero) * step * self.direction[at] * self.direction[at]
            before += self.direction[at] * self.dual.point[at]
        self.block_sums[block, 0], self.block_sums[block, 1], self.block_sums[block, 2] = change, slope, before
