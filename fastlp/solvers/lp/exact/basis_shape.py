"""What a rough point says about the optimal basis, and so about the best way to reach it."""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.kernels.matrix import Matrix

# Simplex is quick from a rough point on a basis of this many rows, or of this many entries.
_SMALL_SIZE, _SMALL_ENTRIES = 1000, 8000
# Up to this size it still is, from a somewhat better point.
_MEDIUM_SIZE = 4000
# With columns this long, and this many entries in all, a basis fills in as it is factored.
_FILLING_LENGTH, _FILLING_ENTRIES = 8, 40_000
# The dense normal equations of this many rows take 800 MB.
MOST_DENSE_ROWS = 10_000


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
        return self.size <= _SMALL_SIZE or self.size * self.length <= _SMALL_ENTRIES

    @property
    def suits_interior_point(self) -> bool:
        if self.height > MOST_DENSE_ROWS or self.partitioned:
            return False
        if not self.small:
            return self.length >= _FILLING_LENGTH and self.size * self.length >= _FILLING_ENTRIES
        # Even a small basis is trouble if it is dense and takes in most rows, provided the equations are cheap to form.
        dense = self.length >= 3 * _FILLING_LENGTH and 2 * self.size >= self.height
        return dense and 6 * self.nonzeros * self.length <= self.height**3

    @property
    def start_needed(self) -> float:
        """How accurate a point must be for simplex to finish from it in few steps."""
        if self.small or self.suits_interior_point:
            return 3e-3
        return 3e-4 if self.size <= _MEDIUM_SIZE else 1e-6

    @property
    def work_to_finish(self) -> float:
        """Roughly what the exact engines would take, in the time it takes to read a matrix entry."""
        if self.suits_interior_point:
            return 0.4 * self.height**3 + 1e8
        size = max(self.size, min(self.height, _SMALL_SIZE) // 4)
        return (400.0 + 2.0 * self.length) * size * size + 2e7
