"""Restarted Halpern PDHG (Lu and Yang, 2024) with diagonal steps (Pock and Chambolle, 2011).

Positivity gives two things that a general solver lacks. The scaled matrix has norm 1 with a known top
singular vector, so that direction is damped separately and all others take steps of 1 / (second singular
value). And covering rows that share no variable are met by projection, with no multiplier at all.
"""

import importlib
import math
from functools import cache
from typing import Any

import numpy as np

from fastlp.arrays import Floats, Ints, divide, dot
from fastlp.kernels import pdhg
from fastlp.kernels.matrix import Matrix, useful_threads
from fastlp.solvers.packcover.model import Model
from fastlp.solvers.packcover.scales import Point

_NONE = np.empty(0, dtype=np.int64)
_SAFE_STEP = 0.998
_RESTART_CHECK = 12


@cache
def kernel_for(double: bool) -> Any:
    if double:
        return importlib.import_module("fastlp.kernels.pdhg_double")
    return importlib.import_module("fastlp.kernels.pdhg_avx2") if pdhg.avx2_available() else pdhg


def partition_rows(model: Model) -> Matrix | None:
    """The covering rows of a mixed model, if each column lies in exactly one and may fill it."""
    matrix = model.matrix
    if not model.mixed or model.goal == "max" or matrix.lengths[model.covering].sum() != matrix.width:
        return None
    # Presolve leaves every column in some covering row, so the count above shows that they are disjoint.
    if model.binding.any() or not (model.packing & ~model.covering).any():
        return None
    return matrix.restricted(np.flatnonzero(model.covering), None)


def by_length(lengths: Ints) -> Ints:
    return np.argsort(np.minimum(lengths, 65_535).astype(np.uint16), kind="stable")


class Layout:
    """Which of the model's rows the iteration sees, and in what order rows and columns are stored."""

    def __init__(self, model: Model) -> None:
        self.groups = partition_rows(model)
        covering = model.covering if self.groups is None else np.zeros_like(model.covering)
        if model.has_objective:
            source = np.flatnonzero(covering | model.packing)
            self.covers, self.packs, self.split = covering[source], model.packing[source], len(source)
        else:
            # The load scales only the packing side, so an equality is stored twice.
            source = np.concatenate([np.flatnonzero(covering), np.flatnonzero(model.packing)])
            self.split = int(covering.sum())
            self.covers = np.arange(len(source)) < self.split
            self.packs = ~self.covers
        whole = np.array_equal(source, np.arange(model.matrix.height))
        self.matrix = model.matrix if whole else model.matrix.restricted(source, None)
        self.source, lengths = source, self.matrix.lengths
        self.rows = np.concatenate([by_length(lengths[: self.split]), self.split + by_length(lengths[self.split :])])
        if self.groups is None:
            self.columns = by_length(self.matrix.column_lengths)
        else:
            self.columns = self.groups.indices.astype(np.int64)


def _inverse(order: Ints) -> Ints:
    inverse = np.empty(len(order), dtype=np.int32)
    inverse[order] = np.arange(len(order), dtype=np.int32)
    return inverse


def _typical(sizes: Floats) -> float:
    return math.sqrt(sizes.max()) * math.sqrt(sizes.mean())


class Search:
    """One run of the iteration on a model, in the metric that `sizes` sets."""

    def __init__(self, model: Model, sizes: Point, start: Point, double: bool) -> None:
        self.model, self.layout, self.kernel = model, Layout(model), kernel_for(double)
        self.iterations, self.weight = 0, 1.0
        self._scale(sizes)
        self._build(start)
        self._first_residual = self._last_residual = math.inf
        self._restarted_at = 0

    def _real(self, array: Any) -> Any:
        """In the kernel's precision, with room left above the largest value for sums and products."""
        limit = float(np.finfo(self.kernel.DTYPE).max) ** 0.8
        return np.clip(array, -limit, limit).astype(self.kernel.DTYPE)

    def _signed(self, point: Point, sign: float) -> Floats:
        layout = self.layout
        return point.cover[layout.source] * layout.covers + sign * point.pack[layout.source] * layout.packs

    def _scale(self, sizes: Point) -> None:
        """x = column_scale * stored x and duals = value_scale * row_scale * stored duals.

        A 0/1 matrix is never scaled: its sizes go into the steps instead.
        """
        layout, matrix = self.layout, self.layout.matrix
        row_sizes = np.maximum(self._signed(sizes, 1.0), 1e-150)
        activity = matrix.times(sizes.x)
        if matrix.weighted:
            self.value_scale = _typical(row_sizes * activity / np.maximum(matrix.lengths, 1))
            self.column_scale, self.row_scale = sizes.x, row_sizes / self.value_scale
        else:
            self.value_scale = _typical(sizes.x) * _typical(row_sizes)
            self.column_scale = np.full(matrix.width, _typical(sizes.x))
            self.row_scale = np.full(matrix.height, 1 / _typical(sizes.x))
        self.x_unit = self.column_scale[layout.columns]
        self.activity_unit = self.row_scale[layout.rows]
        self.dual_unit = self.value_scale * self.activity_unit
        self.x_size = self._real(sizes.x[layout.columns] / self.x_unit)
        self.dual_size = self._real(row_sizes[layout.rows] / self.dual_unit)
        self.activity = self._real(activity[layout.rows] * self.activity_unit)

    def _build(self, start: Point) -> None:
        model, layout, kernel, real = self.model, self.layout, self.kernel, self._real
        matrix, rows, columns = layout.matrix, layout.rows, layout.columns
        threads = useful_threads(matrix.threads, matrix.nonzeros + 4 * matrix.width)
        edges = None if layout.groups is None else layout.groups.starts
        scales = (self.row_scale, self.column_scale)
        self.by_row = kernel.Sliced(*matrix.arrays, rows, _inverse(columns), *scales, None, threads)
        self.by_column = kernel.Sliced(
            *matrix.transposed.arrays, columns, _inverse(rows), *scales[::-1], edges, threads
        )
        sign = {"min": 1.0, "max": -1.0}.get(model.goal, 0.0)
        cost = real(sign / self.value_scale * model.cost[columns] * self.x_unit)
        pressure = np.empty_like(cost)
        self.by_column.multiply(self.dual_size, pressure)
        pressure = np.where(pressure > 0, pressure, np.abs(cost))
        tiny = np.finfo(kernel.DTYPE).tiny ** 0.4
        self.x_step = np.clip(self.x_size / np.maximum(pressure, tiny), tiny, 1 / tiny)
        self.dual_step = np.clip(self.dual_size / np.maximum(self.activity, tiny), tiny, 1 / tiny)
        self.x = [real(start.x[columns] / self.x_unit)]
        self.duals = [real(self._signed(start, -1.0)[rows] / self.dual_unit)]
        for arrays in (self.x, self.duals):
            arrays += [arrays[0].copy(), arrays[0].copy()]
        self.primal = kernel.Side(self.by_column, *self.x, self.x_step)
        self.dual = kernel.Side(self.by_row, *self.duals, self.dual_step)
        self.age = np.zeros(1, dtype=np.int64)
        groups = (_NONE, real([])) if layout.groups is None else (edges, self._shares(layout.groups))
        self.iteration = kernel.Iteration(
            self.primal, self.dual, (cost, *self._bounds()), groups, self._bands(), self.age
        )

    def _shares(self, groups: Matrix) -> Any:
        per_demand = np.repeat(self.model.per_demand[self.model.covering], groups.lengths)
        return self._real(groups.entry_values() * per_demand * self.x_unit)

    def _bounds(self) -> tuple[Any, Any, Any]:
        model, layout = self.model, self.layout
        source, dtype = layout.source[layout.rows], self.kernel.DTYPE
        upper = np.full(model.matrix.width, np.inf, dtype=dtype)
        if model.bounded:
            scaled = self._real(model.upper[layout.columns] / self.x_unit)
            upper = np.where(model.binding[layout.columns], scaled, upper)
        low = np.where(layout.covers[layout.rows], self._real(model.demand[source] * self.activity_unit), -np.inf)
        self.capacity = self._real(model.capacity[source] * self.activity_unit)
        high = np.where(layout.packs[layout.rows], self.capacity if model.has_objective else 0, np.inf)
        return upper, low.astype(dtype), high.astype(dtype)

    def _bands(self) -> tuple[Ints, Any, Floats]:
        """Choose the step, and the ties among duals that it needs."""
        split, height = self.layout.split, len(self.activity)
        mass = dot(self.dual_size[:split].astype(float), self.activity[:split].astype(float))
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

    def _second_singular_value(self, direction: Any, rounds: int = 5) -> float:
        """By Lanczos, away from the tied directions. Very sparse matrices have no gap worth finding."""
        matrix, split = self.layout.matrix, self.layout.split
        if matrix.nonzeros < 3 * max(matrix.height, matrix.width) or matrix.height < 4 * rounds:
            return 1.0
        root = np.sqrt(self.dual_step.astype(float))
        tied = [np.where((np.arange(len(root)) < split) == side, root * direction, 0.0) for side in (True, False)]
        basis = [vector / math.sqrt(dot(vector, vector)) for vector in tied if vector.any()]
        vector = np.random.default_rng(0).standard_normal(len(root))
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
        layout, height = self.layout, self.model.matrix.height
        x = np.empty(self.model.matrix.width)
        x[layout.columns] = self.x[2] * self.x_unit
        duals, source = self.duals[2] * self.dual_unit, layout.source[layout.rows]
        cover = np.bincount(source, np.maximum(duals, 0.0), height)
        pack = np.bincount(source, np.maximum(-duals, 0.0), height)
        if layout.groups is not None:
            price = self.model.matrix.transposed_times(pack) + self.model.cost
            cover[self.model.covering] = divide(1.0, layout.groups.row_maximum(divide(1.0, price, np.inf)))
        return Point(x, cover, pack)
