"""Restarted Halpern PDHG (Lu and Yang, 2024) with diagonal steps (Pock and Chambolle, 2011).

Positivity gives two things that a general solver lacks. The scaled matrix has norm 1 with a known top
singular vector, so that direction is damped separately and all others take steps of 1 / (second singular
value). And covering rows that share no variable are met by projection, with no multiplier at all.
"""

import importlib
import math
from functools import cache
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from fastlp.arrays import Floats, Ints, Stored, divide, dot
from fastlp.kernels.matrix import Matrix, useful_threads
from fastlp.solvers.packcover.kernels import pdhg
from fastlp.solvers.packcover.layout import Layout, inverse
from fastlp.solvers.packcover.model import Model
from fastlp.solvers.packcover.scales import Point

_NONE = np.empty(0, dtype=np.int64)
_SAFE_STEP = 0.998
_RESTART_CHECK = 12


@cache
def kernel_for(double: bool) -> ModuleType:
    if double:
        return importlib.import_module("fastlp.solvers.packcover.kernels.pdhg_double")
    return importlib.import_module("fastlp.solvers.packcover.kernels.pdhg_avx2") if pdhg.avx2_available() else pdhg


def _typical(sizes: Floats) -> float:
    return math.sqrt(sizes.max()) * math.sqrt(sizes.mean())


class Search:
    """One run of the iteration on a model, in the metric that `sizes` sets."""

    def __init__(self, model: Model, sizes: Point, start: Point, double: bool) -> None:
        self.model, self.layout, self.kernel = model, Layout(model), kernel_for(double)
        self.iterations, self.weight = 0, 1.0
        # Leaves room above the largest value for sums and products.
        self._largest = float(np.finfo(self.kernel.DTYPE).max) ** 0.8
        self._scale(sizes)
        self._build(start)
        self._first_residual = self._last_residual = math.inf

    def _real(self, array: ArrayLike) -> Stored:
        real: Stored = np.clip(array, -self._largest, self._largest).astype(self.kernel.DTYPE)
        return real

    def _stored(self, values: Floats, order: Ints, scale: Floats) -> Stored:
        """values[order] * scale in the kernel's precision, in one pass. A single scale serves for all."""
        out = np.empty(len(order), dtype=self.kernel.DTYPE)
        self.kernel.gather(values, order, scale, self._largest, out)
        return out

    def _scale(self, sizes: Point) -> None:
        """x = x_unit * stored x, and duals = dual_unit * stored duals.

        A 0/1 matrix is never scaled: each unit is one number, and the sizes go into the steps instead.
        """
        layout, matrix = self.layout, self.layout.matrix
        row_sizes = np.maximum(layout.by_row(sizes, 1.0), 1e-150)
        activity = matrix.times(sizes.x)
        if matrix.weighted:
            self.value_scale = _typical(row_sizes * activity / np.maximum(matrix.lengths, 1))
            self.scales = (row_sizes / self.value_scale, sizes.x)
            self.activity_unit, self.x_unit = self.scales[0][layout.rows], sizes.x[layout.columns]
        else:
            self.x_unit = np.array([_typical(sizes.x)])
            self.activity_unit, self.value_scale = 1 / self.x_unit, float(self.x_unit[0]) * _typical(row_sizes)
            self.scales = (self.activity_unit, self.x_unit)
        self.dual_unit = self.value_scale * self.activity_unit
        self.x_size = self._stored(sizes.x, layout.columns, 1 / self.x_unit)
        self.dual_size = self._stored(row_sizes, layout.rows, 1 / self.dual_unit)
        self.activity = self._stored(activity, layout.rows, self.activity_unit)

    def _build(self, start: Point) -> None:
        model, layout, kernel = self.model, self.layout, self.kernel
        matrix, rows, columns = layout.matrix, layout.rows, layout.columns
        threads = useful_threads(matrix.threads, matrix.nonzeros + 4 * matrix.width)
        edges = None if layout.groups is None else layout.groups.starts
        self.by_row = kernel.Sliced(*matrix.arrays, rows, inverse(columns), *self.scales, None, threads)
        self.by_column = kernel.Sliced(
            *matrix.transposed.arrays, columns, inverse(rows), *self.scales[::-1], edges, threads
        )
        sign = {"min": 1.0, "max": -1.0}.get(model.goal, 0.0)
        cost = self._stored(model.cost, columns, sign / self.value_scale * self.x_unit)
        pressure = np.empty_like(cost)
        self.by_column.multiply(self.dual_size, pressure)
        if not pressure.all():
            pressure = np.where(pressure > 0, pressure, np.abs(cost))
        self.x_step, self.dual_step = self._steps(self.x_size, pressure), self._steps(self.dual_size, self.activity)
        self.x = [self._stored(start.x, columns, 1 / self.x_unit)]
        self.duals = [self._stored(layout.by_row(start, -1.0), rows, 1 / self.dual_unit)]
        for arrays in (self.x, self.duals):
            arrays += [arrays[0].copy(), arrays[0].copy()]
        self.primal = kernel.Side(self.by_column, *self.x, self.x_step)
        self.dual = kernel.Side(self.by_row, *self.duals, self.dual_step)
        self.age = np.zeros(1, dtype=np.int64)
        groups = (_NONE, self._real([])) if layout.groups is None else (edges, self._shares(layout.groups))
        upper, self._low, self._high = self._bounds()
        self.iteration = kernel.Iteration(
            self.primal, self.dual, (cost, upper, self._low, self._high), groups, self._bands(), self.age
        )

    def aim_within(self, demand: Floats, capacity: Floats) -> None:
        """Go on with other limits on the rows of a model that has an objective."""
        layout = self.layout
        for limits, stored, present in ((demand, self._low, layout.covers), (capacity, self._high, layout.packs)):
            np.copyto(stored, self._stored(limits, layout.origin, self.activity_unit), where=present[layout.rows])

    def _steps(self, sizes: Stored, pressure: Stored) -> Stored:
        tiny = np.finfo(self.kernel.DTYPE).tiny ** 0.4
        with np.errstate(over="ignore"):
            steps = sizes / np.maximum(pressure, tiny)
        clipped: Stored = np.clip(steps, tiny, 1 / tiny, out=steps)
        return clipped

    def _shares(self, groups: Matrix) -> Stored:
        per_demand = np.repeat(self.model.per_demand[self.model.covering], groups.lengths)
        return self._real(per_demand * (groups.values * self.x_unit if groups.weighted else self.x_unit))

    def _bounds(self) -> tuple[Stored, Stored, Stored]:
        model, layout, dtype = self.model, self.layout, self.kernel.DTYPE
        upper = np.full(model.matrix.width, np.inf, dtype=dtype)
        if model.bounded and model.binding.any():
            upper = np.where(
                model.binding[layout.columns], self._stored(model.upper, layout.columns, 1 / self.x_unit), upper
            )
        low, high = np.full(len(layout.rows), -np.inf, dtype=dtype), np.full(len(layout.rows), np.inf, dtype=dtype)
        if layout.covers.any():
            demand = self._stored(model.demand, layout.origin, self.activity_unit)
            low = demand if layout.covers.all() else np.where(layout.covers[layout.rows], demand, low)
        self.capacity = high
        if layout.packs.any():
            self.capacity = self._stored(model.capacity, layout.origin, self.activity_unit)
            high = np.where(layout.packs[layout.rows], self.capacity * dtype(model.has_objective), high)
        return upper, low, high

    def _bands(self) -> tuple[Ints, Stored, Floats]:
        """Choose the step, and the ties among duals that it needs."""
        split, height = self.layout.split, len(self.activity)
        mass = float(np.einsum("i,i->", self.dual_size[:split], self.activity[:split], dtype=float))
        direction = self.activity / self.kernel.DTYPE(math.sqrt(mass) or 1.0)
        # The packing multipliers of a load problem, weighted by capacity, sum to 1.
        direction[split:] = self._real(-self.value_scale * self.capacity[split:].astype(float))
        second = self._second_singular_value(direction)
        self.step = 1 / (1.08 * second) if second < 0.75 else _SAFE_STEP
        edges, give = [0], []
        if split and self.step > 1:
            edges.append(split)
            give.append(1 / (1.5 * self.step**2))
        if split < height:
            edges = [*edges, height] if give else [split, height]
            give.append(0.0)
        return np.array(edges), direction, np.array(give)

    def _second_singular_value(self, direction: Stored, rounds: int = 5) -> float:
        """By Lanczos, away from the tied directions. Very sparse matrices have no gap worth finding."""
        matrix, split = self.layout.matrix, self.layout.split
        if matrix.nonzeros < 3 * max(matrix.height, matrix.width) or matrix.height < 4 * rounds:
            return 1.0
        root = np.sqrt(self.dual_step.astype(float))
        tied = [np.where((np.arange(len(root)) < split) == side, root * direction, 0.0) for side in (True, False)]
        basis = [vector / math.sqrt(dot(vector, vector)) for vector in tied if vector.any()]
        # Stored patternless start serves, and importing numpy.random would cost more than many solves.
        vector = (np.arange(1, len(root) + 1, dtype=np.uint32) ** 3 * np.uint32(2_654_435_761)) / 2**32 - 0.5
        columns, image = np.empty_like(self.x_step), np.empty_like(self.dual_step)
        tridiagonal = np.zeros((rounds, rounds))
        for at in range(rounds):
            for earlier in basis:
                vector = vector - dot(earlier, vector) * earlier
            length = math.sqrt(dot(vector, vector))
            if not 1e-6 < length < math.inf:
                return 1.0
            if at:
                tridiagonal[at, at - 1] = length
            basis.append(vector / length)
            self.by_column.multiply(self._real(root * basis[-1]), columns)
            self.by_row.multiply(columns * self.x_step, image)
            vector = root * image
            tridiagonal[at, at] = dot(vector, basis[-1])
        return max(math.sqrt(max(np.linalg.eigvalsh(tridiagonal)[-1], 0.0)), 0.02)

    def advance(self, steps: int) -> bool:
        """Take about that many steps, restarting when it pays. False once the numbers have overflowed."""
        while steps > 0:
            burst = 1 if self.age[0] == 0 else min(steps, max(_RESTART_CHECK, int(self.iterations) // 16))
            self.iteration.run(burst, self.step / self.weight, self.step * self.weight)
            self.iterations += burst
            steps -= burst
            residual = math.sqrt(self.weight * self.primal.residual() + self.dual.residual() / self.weight)
            if self.age[0] == 1:
                self._first_residual = self._last_residual = residual
            if not residual <= 3 * self._first_residual or math.isinf(residual):
                if self.step > 1:
                    self.step = max(_SAFE_STEP, 0.7 * self.step)
                    self._restart_from(1)
                    continue
                if not math.isfinite(residual):
                    return False
            if self.age[0] > 1 and self._should_restart(residual):
                self._reweigh()
                self._restart_from(2)
            self._last_residual = residual
        return True

    def _should_restart(self, residual: float) -> bool:
        return bool(
            residual <= 0.2 * self._first_residual
            or self._last_residual < residual <= 0.8 * self._first_residual
            or self.age[0] >= max(0.4 * self.iterations, _RESTART_CHECK)
        )

    def _reweigh(self) -> None:
        """Balance the two step sizes by how far each side has travelled since the last restart."""
        primal, dual = self.primal.travelled(), self.dual.travelled()
        ratio = (math.sqrt(dual / primal) / self.weight) if primal > 0 else 1e9
        if primal > 0 or dual > 0:
            self.weight *= min(max(ratio, 1 / 16), 16) ** 0.5
            self.weight = min(max(self.weight, 1e-8), 1e8)

    def _restart_from(self, source: int) -> None:
        for arrays in (self.x, self.duals):
            for array in arrays:
                array[:] = arrays[source]
        self.age[0] = 0

    def point(self) -> Point:
        layout, model = self.layout, self.model
        x, cover, pack = np.zeros(model.matrix.width), np.zeros(model.matrix.height), np.zeros(model.matrix.height)
        self.kernel.scatter(self.x[2], layout.columns, self.x_unit, x)
        for out, sign, present in ((cover, 1.0, layout.covers), (pack, -1.0, layout.packs)):
            if present.any():
                self.kernel.scatter(self.duals[2], layout.origin, sign * self.dual_unit, out)
        if layout.groups is not None:
            price = model.matrix.transposed_times(pack) + model.cost
            cover[model.covering] = divide(1.0, layout.groups.row_maximum(divide(1.0, price, np.inf)))
        return Point(x, cover, pack)
