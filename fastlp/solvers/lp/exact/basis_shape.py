"""What a rough point says about the optimal basis, and so about the best way to reach it."""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.kernels.matrix import Matrix
from fastlp.solvers.lp.parameters import EXACT


@dataclass(frozen=True)
class BasisShape:
    """`size` counts the variables in the basis, `length` is their mean number of entries.

    In a `partitioned` model each variable lies in one covering row, so much of any basis is triangular.
    """

    size: int
    length: float
    height: int
    nonzeros: int
    partitioned: bool

    @classmethod
    def near(cls, matrix: Matrix, x: Floats, *, partitioned: bool = False) -> "BasisShape":
        lengths = matrix.column_lengths[x > 0]
        length = float(np.mean(lengths)) if len(lengths) else 0.0
        return cls(min(len(lengths), matrix.height), length, matrix.height, matrix.nonzeros, partitioned)

    @property
    def small(self) -> bool:
        return self.size <= EXACT.small_basis or self.size * self.length <= EXACT.small_basis_entries

    @property
    def suits_interior_point(self) -> bool:
        if self.height > EXACT.most_dense_rows or self.partitioned:
            return False
        if not self.small:
            return self.length >= EXACT.filling_length and self.size * self.length >= EXACT.filling_entries
        # Even a small basis is trouble if it is dense and takes in most rows, provided the equations are cheap to form.
        dense = self.length >= EXACT.dense_small_length and 2 * self.size >= self.height
        return dense and EXACT.cheap_forming * self.nonzeros * self.length <= self.height**3

    @property
    def start_needed(self) -> float:
        """How accurate a point must be for simplex to finish from it in few steps."""
        for_small, for_medium, for_large = EXACT.start_accuracies
        if self.small or self.suits_interior_point:
            return for_small
        return for_medium if self.size <= EXACT.medium_basis else for_large

    @property
    def work_to_finish(self) -> float:
        """Roughly what the exact engines would take, in the time it takes to read a matrix entry."""
        if self.suits_interior_point:
            per_cube, to_start = EXACT.interior_work
            return per_cube * self.height**3 + to_start
        size = max(self.size, min(self.height, EXACT.small_basis) // EXACT.least_basis_rows)
        per_square, per_entry, to_start = EXACT.simplex_work
        return (per_square + per_entry * self.length) * size * size + to_start
