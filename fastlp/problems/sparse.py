"""A compressed-row matrix that needs no SciPy, whose import would double a small solve's time."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, offsets, spans
from fastlp.core.errors import InputError
from fastlp.limits import require_within


@dataclass(frozen=True, eq=False)
class Sparse:
    """Row r holds entries starts[r]:starts[r + 1]. `values` is None when every entry is 1."""

    starts: Ints
    indices: Ints
    values: Floats | None
    width: int

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def nonzeros(self) -> int:
        return len(self.indices)

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    def entry_values(self) -> Floats:
        return np.ones(self.nonzeros) if self.values is None else self.values

    def entry_rows(self) -> Ints:
        return np.repeat(np.arange(self.height, dtype=np.int32), self.lengths)

    def row_of(self, entry: int) -> int:
        return int(np.searchsorted(self.starts, entry, side="right")) - 1

    def row(self, row: int) -> tuple[Ints, Floats]:
        part = slice(self.starts[row], self.starts[row + 1])
        columns = self.indices[part]
        return columns, np.ones(len(columns)) if self.values is None else self.values[part]

    def places(self, rows: Ints, columns: Ints) -> Ints:
        """Where each pair is in a non-empty matrix, or -1: a bisection of many rows at once, a cacheful at a time."""
        found = np.full(len(rows), -1)
        for first in range(0, len(rows), 16_384):
            part = slice(first, first + 16_384)
            start, last, wanted = self.starts[rows[part]], self.starts[rows[part] + 1] - 1, columns[part]
            place = np.minimum(start, last)
            for power in reversed(range(int((last - place).max()).bit_length())):
                probe = np.minimum(place + (1 << power), last)
                place += (probe - place) * (self.indices[probe] <= wanted)
            found[part] = np.where((start <= last) & (self.indices[place] == wanted), place, -1)
        return found

    def take_rows(self, rows: Ints) -> "Sparse":
        entries = spans(self.starts[rows], self.lengths[rows])
        values = None if self.values is None else self.values[entries]
        return Sparse(offsets(self.lengths[rows]), self.indices[entries], values, self.width)

    def keep_rows(self, keep: Flags) -> "Sparse":
        kept = np.flatnonzero(keep)
        if len(kept) and kept[-1] - kept[0] < len(kept):
            entries: slice | Flags = slice(self.starts[kept[0]], self.starts[kept[-1] + 1])
        else:
            entries = np.repeat(keep, self.lengths)
        values = None if self.values is None else self.values[entries]
        return Sparse(offsets(self.lengths[keep]), self.indices[entries], values, self.width)

    def keep_entries(self, keep: Flags) -> "Sparse":
        values = None if self.values is None else self.values[keep]
        return Sparse(offsets(keep)[self.starts], self.indices[keep], values, self.width)

    def blocks(self, size: int) -> Iterator[tuple[int, int]]:
        """Ranges of rows that hold about `size` entries each."""
        cuts = np.searchsorted(self.starts, np.arange(size, self.nonzeros, size)).tolist()
        edges = sorted({0, *cuts, self.height})
        return pairwise(edges)

    def validate(self) -> None:
        """Refuse any layout that would send a kernel out of bounds."""
        starts, indices, values = self.starts, self.indices, self.values
        typed = [(starts, np.int64), (indices, np.int32)] + ([] if values is None else [(values, np.float64)])
        for array, dtype in typed:
            if not (isinstance(array, np.ndarray) and array.ndim == 1 and array.dtype == dtype):
                raise InputError("a matrix needs int64 starts, int32 indices and float64 values")
            if not array.flags.c_contiguous:
                raise InputError("a matrix needs contiguous arrays")
        if len(starts) == 0 or starts[0] != 0 or starts[-1] != len(indices) or np.any(np.diff(starts) < 0):
            raise InputError("the matrix's row pointers do not match its entries")
        if values is not None and len(values) != len(indices):
            raise InputError("the matrix has different numbers of indices and values")
        if self.width < 0 or (len(indices) and indices.view(np.uint32).max() >= self.width):
            raise InputError(f"the matrix has a column index outside 0..{self.width - 1}")

    def to_scipy(self) -> Any:
        from scipy.sparse import csr_array

        # With starts of the indices' own type, SciPy copies neither.
        starts = self.starts.astype(np.int32) if self.nonzeros < 2**31 else self.starts
        return csr_array((self.entry_values(), self.indices, starts), shape=(self.height, self.width))


def stacked(parts: list[Sparse]) -> Sparse:
    unit = all(part.values is None for part in parts)
    return Sparse(
        offsets(np.concatenate([part.lengths for part in parts])),
        np.concatenate([part.indices for part in parts]),
        None if unit else np.concatenate([part.entry_values() for part in parts]),
        parts[0].width,
    )


def selector(columns: Ints, width: int, values: Floats | None = None) -> Sparse:
    """One row for each given column, with a single entry there."""
    return Sparse(np.arange(len(columns) + 1, dtype=np.int64), columns.astype(np.int32), values, width)


def simplified(matrix: Sparse) -> Sparse:
    """The same matrix without stored zeros, and without values if all of them are 1."""
    if matrix.values is None or matrix.nonzeros == 0:
        return Sparse(matrix.starts, matrix.indices, None, matrix.width)
    low = matrix.values.min()
    if low == 1 == matrix.values.max():
        return Sparse(matrix.starts, matrix.indices, None, matrix.width)
    if low <= 0 and not matrix.values.all():
        return simplified(matrix.keep_entries(matrix.values != 0))
    return matrix


def as_sparse(matrix: Any, *, dense_zeros: bool = False) -> Sparse:
    """A checked copy-free view, where possible, of a SciPy matrix or a dense array.

    With `dense_zeros`, a dense array keeps its zeros and loses its infinite entries instead.
    """
    if isinstance(matrix, Sparse):
        matrix.validate()
        return matrix
    if hasattr(matrix, "tocsr"):
        return _from_scipy(matrix)
    if isinstance(matrix, str | os.PathLike):
        raise InputError(f"a matrix is wanted, not the name of a file; give fastlp.read({os.fspath(matrix)!r})")
    dense = real_array(matrix, "the matrix")
    if dense.ndim != 2:
        raise InputError(f"the matrix must have two dimensions, not {dense.ndim}")
    keep = dense != (np.inf if dense_zeros else 0)
    columns = np.broadcast_to(np.arange(dense.shape[1], dtype=np.int32), dense.shape)
    return Sparse(offsets(keep.sum(axis=1)), columns[keep], dense[keep], dense.shape[1])


def real_array(data: object, what: str) -> Floats:
    try:
        array = np.asarray(data)
        if np.iscomplexobj(array):
            raise TypeError
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of real numbers") from None


def _from_scipy(matrix: Any) -> Sparse:
    if len(matrix.shape) != 2:
        raise InputError("the matrix must have two dimensions")
    require_within("DIMENSION", max(matrix.shape), f"a dimension of {max(matrix.shape):,}")
    # SciPy's own routines trust their indices, so those are checked before any conversion.
    if matrix.format in ("csr", "csc"):
        view = _compressed_view(matrix)
        if matrix.format == "csr" and _ascending(view):
            return view
    elif matrix.format == "coo":
        for index, size in zip((matrix.row, matrix.col), matrix.shape, strict=True):
            if len(index) != len(matrix.data) or (len(index) and not 0 <= index.min() <= index.max() < size):
                raise InputError(f"the matrix has an index outside 0..{size - 1}")
    # Repeated entries are summed, which would overflow a small integer type.
    wide = np.result_type(matrix.dtype, np.float64)
    rows = matrix.astype(wide).tocsr() if matrix.format == "coo" else matrix.tocsr().astype(wide)
    _compressed_view(rows)
    rows.has_canonical_format = False
    rows.sum_duplicates()
    return _compressed_view(rows)


def _compressed_view(matrix: Any) -> Sparse:
    major, minor = matrix.shape if matrix.format == "csr" else matrix.shape[::-1]
    indices = np.ascontiguousarray(matrix.indices, dtype=np.int32)
    if indices.dtype != matrix.indices.dtype and not np.array_equal(indices, matrix.indices):
        raise InputError(f"the matrix has an index outside 0..{minor - 1}")
    values = np.ascontiguousarray(real_array(matrix.data, "the matrix"))
    view = Sparse(np.ascontiguousarray(matrix.indptr, dtype=np.int64), indices, values, minor)
    view.validate()
    if view.height != major:
        raise InputError("the matrix's row pointers do not match its shape")
    return view


def _ascending(matrix: Sparse) -> bool:
    rising = np.ones(matrix.nonzeros + 1, dtype=bool)
    np.greater(matrix.indices[1:], matrix.indices[:-1], out=rising[1:-1])
    rising[matrix.starts] = True
    return bool(rising.all())
