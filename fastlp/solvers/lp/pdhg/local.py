"""The first-order method on a model in this process.

Covering rows that share no variable are met by projection, with no multiplier at all.
"""

from typing import Any

import numpy as np

from fastlp.core.arrays import Floats, Ints, Stored, divide
from fastlp.kernels.matrix import Matrix, useful_threads
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.iteration import Iteration, step_work, typical
from fastlp.solvers.lp.pdhg.layout import Layout, inverse
from fastlp.solvers.lp.pdhg.precision import LATEST, restart, sliced, three_points


class LocalIteration(Iteration):
    """One run of the iteration on a model, in the metric that `sizes` sets."""

    def __init__(self, model: Model, sizes: Point, start: Point, double: bool) -> None:
        super().__init__(double, model.matrix.threads)
        self.model = model
        self.layout = Layout(model)
        self.split, self.width, self.nonzeros = self.layout.split, model.matrix.width, self.layout.matrix.nonzeros
        self.burst = max(1, PDHG.burst_entries // step_work(model.matrix.nonzeros, self.width))
        self._scale(sizes)
        self._build(start)

    def _scale(self, sizes: Point) -> None:
        """x = x_unit * stored x, and duals = dual_unit * stored duals.

        A 0/1 matrix is never scaled: each unit is one number, and the sizes go into the steps instead.
        """
        layout, matrix = self.layout, self.layout.matrix
        row_sizes = np.maximum(layout.by_row(sizes, 1.0), 1e-150)
        activity = matrix.times(sizes.x)
        if matrix.weighted:
            self.value_scale = typical(row_sizes * activity / np.maximum(matrix.lengths, 1))
            self.scales = (row_sizes / self.value_scale, sizes.x)
            self.activity_unit, self.x_unit = self.scales[0][layout.rows], sizes.x[layout.columns]
        else:
            self.x_unit = np.array([typical(sizes.x)])
            self.activity_unit, self.value_scale = 1 / self.x_unit, float(self.x_unit[0]) * typical(row_sizes)
            self.scales = (self.activity_unit, self.x_unit)
        self.dual_unit = self.value_scale * self.activity_unit
        self.x_size = self.stored(sizes.x, layout.columns, 1 / self.x_unit)
        self.dual_size = self.stored(row_sizes, layout.rows, 1 / self.dual_unit)
        self.activity = self.stored(activity, layout.rows, self.activity_unit)

    def _build(self, start: Point) -> None:
        model, layout, kernel = self.model, self.layout, self.kernel
        matrix, rows, columns = layout.matrix, layout.rows, layout.columns
        threads = useful_threads(matrix.threads, matrix.nonzeros + 4 * matrix.width)
        edges = None if layout.groups is None else layout.groups.starts
        # This may need the matrix by column, which a low-memory iteration is about to let go.
        upper, self._low, self._high = self._bounds()
        self.by_column, self.by_row = self._matrices(edges, threads)
        sign = {"min": 1.0, "max": -1.0}.get(model.goal, 0.0)
        self._cost = self.stored(model.cost, columns, sign / self.value_scale * self.x_unit)
        self.x_step, self.dual_step = self._base_steps()
        self.x = three_points(self.stored(start.x, columns, 1 / self.x_unit))
        self.duals = three_points(self.stored(layout.by_row(start, -1.0), rows, 1 / self.dual_unit))
        groups = None if layout.groups is None else (edges, self._shares(layout.groups))
        self.primal = kernel.Primal(self.by_column.cuts, self.x, self.x_step, self._cost, upper, groups)
        self._row_threads = threads
        self._guessed = (self.x_size, self.dual_size)
        self._build_dual(None)

    def _matrices(self, edges: Ints | None, threads: int) -> tuple[Any, Any]:
        """The scaled matrix by column and by row. No block of work on columns ends between two `edges`."""
        matrix, rows, columns = self.layout.matrix, self.layout.rows, self.layout.columns
        return (
            sliced(self.kernel, matrix.transposed.arrays, (columns, inverse(rows)), self.scales[::-1], edges, threads),
            sliced(self.kernel, matrix.arrays, (rows, inverse(columns)), self.scales, None, threads),
        )

    def _base_steps(self) -> tuple[Stored, Stored]:
        pressure = np.empty_like(self._cost)
        self.by_column.multiply(self.dual_size, pressure)
        if not pressure.all():
            pressure = np.where(pressure > 0, pressure, np.abs(self._cost))
        return self.steps(self.x_size, pressure), self.steps(self.dual_size, self.activity)

    def _build_dual(self, step: float | None) -> None:
        limits = (self._low, self._high)
        bands = self._bands(step)
        self.dual = self.kernel.Dual(self.by_row.cuts, self.duals, self.dual_step, limits, bands, self._row_threads)

    def resize(self, share: float) -> None:
        """Go on in a metric that lies that share of the way from the first one to the current point."""
        self.x_size, self.dual_size = (
            (1 - share) * guess + share * np.abs(points[LATEST])
            for guess, points in zip(self._guessed, (self.x, self.duals), strict=True)
        )
        self.by_row.multiply(self.x_size, self.activity)
        self.x_step[:], self.dual_step[:] = self._base_steps()
        self._build_dual(self.step)
        self._restart_from(LATEST)

    def aim_within(self, demand: Floats, capacity: Floats) -> None:
        """Go on with other limits on the rows of a model that has an objective."""
        layout = self.layout
        for limits, stored, present in ((demand, self._low, layout.covers), (capacity, self._high, layout.packs)):
            np.copyto(stored, self.stored(limits, layout.origin, self.activity_unit), where=present[layout.rows])

    def _shares(self, groups: Matrix) -> Stored:
        per_demand = np.repeat(self.model.per_demand[self.model.covering], groups.lengths)
        return self.real(per_demand * (groups.values * self.x_unit if groups.weighted else self.x_unit))

    def _bounds(self) -> tuple[Stored, Stored, Stored]:
        model, layout, dtype = self.model, self.layout, self.dtype
        upper = np.full(model.matrix.width, np.inf, dtype=dtype)
        if model.bounds_bind:
            upper = np.where(
                model.binding[layout.columns], self.stored(model.upper, layout.columns, 1 / self.x_unit), upper
            )
        low, high = np.full(len(layout.rows), -np.inf, dtype=dtype), np.full(len(layout.rows), np.inf, dtype=dtype)
        if layout.covers.any():
            demand = self.stored(model.demand, layout.origin, self.activity_unit)
            low = demand if layout.covers.all() else np.where(layout.covers[layout.rows], demand, low)
        self.capacity = high
        if layout.packs.any():
            self.capacity = self.stored(model.capacity, layout.origin, self.activity_unit)
            high = np.where(layout.packs[layout.rows], self.capacity * dtype(model.has_objective), high)
        return upper, low, high

    def _through_columns(self, duals: Stored) -> Stored:
        columns, image = np.empty_like(self.x_step), np.empty_like(duals)
        self.by_column.multiply(duals, columns)
        columns *= self.x_step
        self.by_row.multiply(columns, image)
        return image

    def _take(self, steps: int, primal_size: float, dual_size: float) -> float:
        self.kernel.run(self.primal, self.by_column, self.dual, self.by_row, self.age, steps, (primal_size, dual_size))
        return float(self.primal.residual())

    def _primal_travel(self) -> float:
        return float(self.primal.travelled())

    def _restart_primal(self, source: int) -> None:
        restart(self.x, source)

    def point(self) -> Point:
        layout, model = self.layout, self.model
        x, cover, pack = np.zeros(model.matrix.width), np.zeros(model.matrix.height), np.zeros(model.matrix.height)
        self.kernel.scatter(self.x[LATEST], layout.columns, self.x_unit, x)
        for out, sign, present in ((cover, 1.0, layout.covers), (pack, -1.0, layout.packs)):
            if present.any():
                self.kernel.scatter(self.duals[LATEST], layout.origin, sign * self.dual_unit, out)
        if layout.groups is not None:
            price = model.matrix.transposed_times(pack) + model.cost
            cover[model.covering] = divide(1.0, layout.groups.row_maximum(divide(1.0, price, np.inf)))
        return Point(x, cover, pack)
