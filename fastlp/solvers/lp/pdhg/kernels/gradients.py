"""The normal equations of a sparse matrix: solved by conjugate gradients, or written out for a dense solver."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Indices, Long, Starts, TableOut, Values, ValuesOut


@cython.final
@cython.cclass
class NormalEquations:
    """(A @ diag(weight) @ A.T + diag(give)) @ step = residual, with A given column by column.

    Only the columns in `free` take part. An empty `values` array means that every entry is 1.
    """

    starts: Starts
    indices: Indices
    values: Values
    free: Starts
    weight: Values
    give: Values

    def __init__(
        self, starts: Starts, indices: Indices, values: Values, free: Starts, weight: Values, give: Values
    ) -> None:
        self.starts, self.indices, self.values = starts, indices, values
        self.free, self.weight, self.give = free, weight, give

    def diagonal(self, out: ValuesOut) -> None:
        """Write the diagonal of the system."""
        weighted: cython.bint = self.values.shape[0] > 0
        at: Long
        k: Long
        entry: cython.double
        out[:] = self.give
        for at in range(self.free.shape[0]):
            column = self.free[at]
            for k in range(self.starts[column], self.starts[column + 1]):
                entry = self.values[k] if weighted else 1.0
                out[self.indices[k]] += self.weight[column] * entry * entry

    def fill(self, out: TableOut) -> None:
        """Add the upper triangle of the system to a dense table. Each column must list its rows in rising order."""
        weighted: cython.bint = self.values.shape[0] > 0
        at: Long
        k: Long
        other: Long
        amount: cython.double
        with cython.nogil:
            for at in range(self.give.shape[0]):
                out[at, at] += self.give[at]
            for at in range(self.free.shape[0]):
                column = self.free[at]
                for k in range(self.starts[column], self.starts[column + 1]):
                    amount = self.weight[column] * (self.values[k] if weighted else 1.0)
                    for other in range(k, self.starts[column + 1]):
                        out[self.indices[k], self.indices[other]] += amount * (self.values[other] if weighted else 1.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _multiply(self, vector: ValuesOut, out: ValuesOut) -> cython.void:
        weighted: cython.bint = self.values.shape[0] > 0
        at: Long
        k: Long
        total: cython.double
        for at in range(out.shape[0]):
            out[at] = self.give[at] * vector[at]
        for at in range(self.free.shape[0]):
            column = self.free[at]
            total = 0.0
            if weighted:
                for k in range(self.starts[column], self.starts[column + 1]):
                    total += self.values[k] * vector[self.indices[k]]
                total *= self.weight[column]
                for k in range(self.starts[column], self.starts[column + 1]):
                    out[self.indices[k]] += self.values[k] * total
            else:
                for k in range(self.starts[column], self.starts[column + 1]):
                    total += vector[self.indices[k]]
                total *= self.weight[column]
                for k in range(self.starts[column], self.starts[column + 1]):
                    out[self.indices[k]] += total

    def solve(
        self, residual: ValuesOut, diagonal: Values, reduction: cython.double, most: Long, step: ValuesOut
    ) -> int:
        """Add to `step` until the residual has shrunk by `reduction`, or for `most` steps. Returns their number."""
        height: Long = residual.shape[0]
        direction: ValuesOut = np.zeros(height)
        image: ValuesOut = np.empty(height)
        taken: Long = 0
        row: Long
        size: cython.double = 0.0
        previous: cython.double
        curvature: cython.double
        length: cython.double
        goal: cython.double
        with cython.nogil:
            for row in range(height):
                direction[row] = residual[row] / diagonal[row]
                size += residual[row] * direction[row]
            goal = size * reduction * reduction
            while taken < most and size > goal:
                self._multiply(direction, image)
                curvature = 0.0
                for row in range(height):
                    curvature += direction[row] * image[row]
                if not curvature > 0:
                    break
                length = size / curvature
                previous = size
                size = 0.0
                for row in range(height):
                    step[row] += length * direction[row]
                    residual[row] -= length * image[row]
                    image[row] = residual[row] / diagonal[row]
                    size += residual[row] * image[row]
                length = size / previous
                for row in range(height):
                    direction[row] = image[row] + length * direction[row]
                taken += 1
        return int(taken)
