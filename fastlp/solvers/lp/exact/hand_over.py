"""When the first-order search gives way to an exact engine, and to which. Work is in a step's matrix entries."""

import math
from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.kernels.matrix import Matrix
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.parameters import HAND_OVER, PDHG, SIMPLEX_METHOD


def interior_point_work(matrix: Matrix) -> float:
    """Endless where its equations would not fit in memory."""
    if not 0 < matrix.height <= HAND_OVER.most_dense_rows:
        return math.inf
    per_cube, per_pair, per_column, to_start = HAND_OVER.interior_work
    pairs = float(np.square(matrix.column_lengths, dtype=float).sum())
    return per_cube * matrix.height**3 + per_pair * pairs + per_column * matrix.width + to_start


@dataclass(frozen=True)
class _Estimate:
    """The work of simplex that further steps could save, and that which they could not."""

    pivots: float
    crossover: float


class HandOver:
    """`eps` is the gap at which the search would end by itself, or 0. Afterwards it says which engine is to follow."""

    def __init__(self, matrix: Matrix, eps: float) -> None:
        self.matrix = matrix
        self.eps = eps
        self.to_interior_point = False
        # The entries that factoring adds, as a share of a full table, and the size of the basis that showed it.
        self._fill: tuple[float, int] | None = None

    def is_due(self, point: Point, distance: float, work: float) -> bool:
        """`distance` is the point's relative error, and `work` what the search has taken so far."""
        if work < HAND_OVER.least_work * bool(self.eps):
            return False
        remaining = math.inf
        if self.eps:
            forecast = (min(distance, 1e6) / self.eps) ** (1 / PDHG.convergence_order) - 1
            remaining = work * max(forecast, HAND_OVER.least_remaining)
        if remaining < HAND_OVER.exact_passes * self.matrix.nonzeros:
            return False
        used = np.flatnonzero(point.x > 0)
        size = min(len(used), self.matrix.height)

        def pays(fill: float) -> bool:
            estimate = self._estimate(len(used), distance, fill)
            return estimate.pivots <= HAND_OVER.balance * work and estimate.pivots + estimate.crossover < remaining

        if not pays(0.0):
            return False
        if pays(1.0):
            return True
        if self._fill is None or not 0.5 < size / self._fill[1] < 2:
            self._fill = (self._measured_fill(point, used[np.argsort(-point.x[used])[:size]]), max(size, 1))
        if pays(self._fill[0]):
            return True
        # The interior-point method gains nothing from the steps, so they stop well before they have cost as much.
        interior = interior_point_work(self.matrix)
        self.to_interior_point = HAND_OVER.interior_balance * interior < work and interior < remaining
        return self.to_interior_point

    def _estimate(self, used: int, distance: float, fill: float) -> _Estimate:
        height = self.matrix.height
        # A point that is far off uses too few columns to tell.
        size = max(min(used if distance < HAND_OVER.far else self.matrix.width, height), 1)
        factor, power, most = HAND_OVER.pivots_per_variable
        pivots = size * min(factor * min(distance, 1.0) ** power, most)
        # Simplex sees the columns in use and some more, on the rows that nearly bind.
        columns = min(size + SIMPLEX_METHOD.spare_columns * height, self.matrix.width) / self.matrix.width
        entries = self.matrix.nonzeros * columns * min(SIMPLEX_METHOD.tall * size / height, 1.0)
        per_row, per_entry, per_fill = HAND_OVER.pivot_work
        pivot = per_row * size + per_entry * entries + per_fill * fill * size * size
        per_column, per_cube = HAND_OVER.crossover_work
        crossover = per_column * used + per_cube * fill**1.5 * size**3 + HAND_OVER.exact_passes * self.matrix.nonzeros
        return _Estimate(pivots * pivot, crossover)

    def _measured_fill(self, point: Point, columns: Ints) -> float:
        """By factoring those columns on the rows that have a price, as far as it takes to tell."""
        from fastlp.solvers.lp.simplex.kernels.elimination import Elimination

        part = self.matrix.transposed.restricted(columns, np.flatnonzero(point.cover + point.pack))
        chosen = np.arange(len(columns), dtype=np.int32)
        arrays = (part.starts, part.indices, part.entry_values())
        elimination = Elimination(part.width, *arrays, chosen, SIMPLEX_METHOD.least_crash_pivot)
        while not (elimination.advance(HAND_OVER.probe_burst) or elimination.is_dense):
            if elimination.work > HAND_OVER.probe_passes * self.matrix.nonzeros:
                return 1.0
        return min(max(elimination.entries - part.nonzeros, 0) / len(columns) ** 2, 1.0)
