"""Turn coordinate entries into a compressed-row matrix."""

from typing import Literal

import numpy as np

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.kernels import sparse
from fastlp.kernels.matrix import NO_VALUES, Matrix
from fastlp.problems.sparse import Sparse


class RepeatedEntryError(Exception):
    def __init__(self, row: int, column: int) -> None:
        self.row, self.column = row, column


def assemble(
    rows: Ints,
    columns: Ints,
    values: Floats | None,
    shape: tuple[int, int],
    repeats: Literal["sum", "once", "refuse"] = "sum",
) -> Sparse:
    """Entries at the same place are summed, kept once, or refused unless their values agree."""
    height, width = shape
    rows, columns = np.ascontiguousarray(rows, dtype=np.int32), np.ascontiguousarray(columns, dtype=np.int32)
    if len(rows) and (rows.view(np.uint32).max() >= height or columns.view(np.uint32).max() >= width):
        raise IndexError("an entry lies outside the matrix")
    if np.all(rows[1:] >= rows[:-1]):
        starts = np.searchsorted(rows, np.arange(height + 1, dtype=np.int32)).astype(np.int64)
        matrix = Sparse(starts, columns, values if values is None else np.ascontiguousarray(values), width)
    else:
        matrix = _dealt(rows, columns, values, height, width)
    if sparse.rows_ascend(matrix.starts, matrix.indices):
        return matrix
    matrix = transposed(transposed(matrix))
    return matrix if sparse.rows_ascend(matrix.starts, matrix.indices) else _merged(matrix, repeats)


def transposed(matrix: Sparse, threads: int = 1) -> Sparse:
    flipped = Matrix.of(matrix, threads).transposed
    return Sparse(flipped.starts, flipped.indices, None if matrix.values is None else flipped.values, matrix.height)


def _dealt(rows: Ints, columns: Ints, values: Floats | None, height: int, width: int) -> Sparse:
    counts = np.zeros(height, dtype=np.int64)
    sparse.count(rows, counts, np.array([0, len(rows)]))
    starts = offsets(counts)
    given = NO_VALUES if values is None else np.ascontiguousarray(values)
    indices, dealt = np.empty_like(columns), np.empty_like(given)
    sparse.group_by_row(rows, columns, given, starts[:-1].copy(), indices, dealt)
    return Sparse(starts, indices, None if values is None else dealt, width)


def _merged(matrix: Sparse, repeats: str) -> Sparse:
    rows, values = matrix.entry_rows(), matrix.entry_values()
    first = np.append(True, (rows[1:] != rows[:-1]) | (matrix.indices[1:] != matrix.indices[:-1]))
    if repeats == "refuse":
        clashes = np.flatnonzero(~first[1:] & (values[1:] != values[:-1]))
        if len(clashes):
            raise RepeatedEntryError(int(rows[clashes[0]]), int(matrix.indices[clashes[0]]))
    merged = matrix.keep_entries(first)
    if repeats != "sum":
        return merged
    return Sparse(merged.starts, merged.indices, np.add.reduceat(values, np.flatnonzero(first)), matrix.width)
