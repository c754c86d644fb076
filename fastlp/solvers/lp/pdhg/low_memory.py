"""The first-order method on a large model with real coefficients, with one copy of the matrix beside the user's.

Products by row read the user's own entries. Products by column read a float32 copy, which repair then shares. A
maximum's repair needs its columns in float64, so there the steps read those.
"""

from typing import Any

import numpy as np

from fastlp.core.arrays import Floats, Ints, Stored, offsets
from fastlp.kernels.matrix import Matrix
from fastlp.limits import poll
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.layout import inverse, partition_rows
from fastlp.solvers.lp.pdhg.local import LocalIteration
from fastlp.solvers.lp.pdhg.precision import CURRENT, Precision

_BLOCK = 4096


def iteration_for(model: Model, sizes: Point, start: Point, double: bool) -> LocalIteration:
    """The low-memory iteration if that saves much memory, and else the plain one, whose steps are quicker."""
    matrix = model.matrix
    least = max(PDHG.low_memory_nonzeros, PDHG.low_memory_entries * (matrix.height + matrix.width))
    is_heavy = matrix.weighted and matrix.nonzeros >= least
    kind = LowMemoryIteration if is_heavy and partition_rows(model) is None else LocalIteration
    return kind(model, sizes, start, double)


class LowMemoryIteration(LocalIteration):
    @property
    def has_stored_columns(self) -> bool:
        """Whether repair is to use `shed`, in place of the matrix by column."""
        return self.model.goal != "max" and self.layout.matrix is self.model.matrix

    def _matrices(self, edges: Ints | None, threads: int) -> tuple[Any, Any]:
        matrix, rows, columns = self.layout.matrix, self.layout.rows, self.layout.columns
        by_row = _Borrowed(self, matrix, (rows, self.activity_unit), (columns, self.x_unit))
        if self.model.goal == "max":
            return _Borrowed(self, matrix.transposed, (columns, self.x_unit), (rows, self.activity_unit)), by_row
        matrix.forget_transposed()
        poll()
        by_column = self.kernel.Sliced(offsets(matrix.column_lengths), columns, True, edges, threads)
        firsts = offsets(matrix.column_lengths[columns])[inverse(columns)]
        by_column.fill_transposed(*matrix.arrays, inverse(rows), *self.scales, *matrix.dealing(firsts))
        return by_column, by_row

    def _take(self, steps: int, primal_size: float, dual_size: float) -> float:
        gains, activity = np.empty_like(self.x_step), np.empty_like(self.dual_step)
        for count in range(steps):
            pull = 1 / (self.age + count + 2)
            measure = count == steps - 1
            self.by_column.multiply(self.duals[CURRENT], gains)
            self.primal.move_by(gains, primal_size, pull, measure, self.threads)
            self.by_row.multiply(self.primal.reflected, activity)
            self.dual.move(activity, dual_size, pull, measure)
        return float(self.primal.residual())

    def shed(self, point: Floats, surplus: Floats) -> None:
        self.by_column.shed(self.layout.columns, self.x_unit, point, surplus[self.layout.rows] * self.activity_unit)


class _Borrowed:
    """A matrix as it stands, for vectors as a search stores them. Each side has an order, and units in that order."""

    def __init__(
        self, precision: Precision, matrix: Matrix, rows: tuple[Ints, Floats], columns: tuple[Ints, Floats]
    ) -> None:
        # A search that its own matrix referred to would outlive its use, with all its arrays.
        self._precision = Precision(precision.dtype == np.float64, precision.threads)
        self._matrix, self._rows = matrix, rows
        self._places = inverse(columns[0])
        self._units = columns[1]
        self.cuts = np.append(np.arange(0, matrix.height, _BLOCK), matrix.height)

    def multiply(self, vector: Stored, out: Stored) -> None:
        product = self._matrix.times((self._units * vector).take(self._places))
        out[:] = self._precision.stored(product, *self._rows)
