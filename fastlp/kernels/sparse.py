"""Passes over a compressed-row matrix. An empty `values` array means that every entry is 1."""

import cython
from cython.cimports.fastlp.kernels.types import (
    Indices,
    IndicesOut,
    Long,
    Starts,
    StartsOut,
    TableOut,
    Values,
    ValuesOut,
    read_ahead,
)
from cython.parallel import prange


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _ahead(indices: Indices, values: Values, k: Long) -> cython.void:
    read_ahead(cython.address(indices[k]))
    if values.shape[0] > 0:
        read_ahead(cython.address(values[k]))


def multiply(starts: Starts, indices: Indices, values: Values, x: Values, out: ValuesOut, cuts: Starts) -> None:
    """out = A @ x, with one thread for each range of rows in `cuts`."""
    weighted: cython.bint = values.shape[0] > 0
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    row: Long
    k: Long
    end: Long
    even: cython.double
    odd: cython.double
    for part in prange(parts, nogil=True, num_threads=parts):
        for row in range(cuts[part], cuts[part + 1]):
            even, odd, k, end = 0.0, 0.0, starts[row], starts[row + 1]
            while k + 1 < end:
                _ahead(indices, values, k)
                even = even + x[indices[k]] * (values[k] if weighted else 1.0)
                odd = odd + x[indices[k + 1]] * (values[k + 1] if weighted else 1.0)
                k = k + 2
            if k < end:
                even = even + x[indices[k]] * (values[k] if weighted else 1.0)
            out[row] = even + odd


def add_transposed(starts: Starts, indices: Indices, values: Values, y: Values, out: TableOut, cuts: Starts) -> None:
    """out[thread] += A.T @ y over that thread's rows, skipping those where y is 0."""
    weighted: cython.bint = values.shape[0] > 0
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    row: Long
    k: Long
    amount: cython.double
    for part in prange(parts, nogil=True, num_threads=parts):
        for row in range(cuts[part], cuts[part + 1]):
            amount = y[row]
            if amount != 0:
                for k in range(starts[row], starts[row + 1]):
                    _ahead(indices, values, k)
                    out[part, indices[k]] += amount * (values[k] if weighted else 1.0)


def row_maximum(
    starts: Starts,
    indices: Indices,
    values: Values,
    x: Values,
    inverse: cython.bint,
    out: ValuesOut,
    cuts: Starts,
) -> None:
    """out[row] = the largest of 0 and x[column] * entry, or x[column] / entry with `inverse`."""
    weighted: cython.bint = values.shape[0] > 0
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    row: Long
    k: Long
    best: cython.double
    value: cython.double
    for part in prange(parts, nogil=True, num_threads=parts):
        for row in range(cuts[part], cuts[part + 1]):
            best = 0.0
            for k in range(starts[row], starts[row + 1]):
                _ahead(indices, values, k)
                value = x[indices[k]]
                if weighted:
                    value = value / values[k] if inverse else value * values[k]
                best = max(best, value)
            out[row] = best


def row_best(starts: Starts, indices: Indices, values: Values, score: Values, out: IndicesOut, cuts: Starts) -> None:
    """out[row] = the column with the largest score * entry, or -1 in an empty row."""
    weighted: cython.bint = values.shape[0] > 0
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    row: Long
    k: Long
    best: cython.double
    value: cython.double
    column: cython.int
    for part in prange(parts, nogil=True, num_threads=parts):
        for row in range(cuts[part], cuts[part + 1]):
            best, column = 0.0, -1
            for k in range(starts[row], starts[row + 1]):
                _ahead(indices, values, k)
                value = score[indices[k]] * (values[k] if weighted else 1.0)
                if value > best or column < 0:
                    best, column = value, indices[k]
            out[row] = column


def count(indices: Indices, out: StartsOut, cuts: Starts) -> None:
    """Count each index among the entries of each range in `cuts`; `out` holds a run of counts for each."""
    parts: cython.int = cuts.shape[0] - 1
    width: Long = out.shape[0] // parts
    part: cython.int
    k: Long
    for part in prange(parts, nogil=True, num_threads=parts):
        for k in range(cuts[part], cuts[part + 1]):
            out[part * width + indices[k]] += 1


def transpose(
    starts: Starts,
    indices: Indices,
    values: Values,
    cursor: StartsOut,
    out_indices: IndicesOut,
    out_values: ValuesOut,
    cuts: Starts,
) -> None:
    """Deal the entries out by column. Each thread has its own copy of the columns' next free places."""
    weighted: cython.bint = values.shape[0] > 0
    parts: cython.int = cuts.shape[0] - 1
    width: Long = cursor.shape[0] // parts
    part: cython.int
    row: Long
    k: Long
    place: Long
    for part in prange(parts, nogil=True, num_threads=parts):
        for row in range(cuts[part], cuts[part + 1]):
            for k in range(starts[row], starts[row + 1]):
                place = cursor[part * width + indices[k]]
                cursor[part * width + indices[k]] = place + 1
                out_indices[place] = cython.cast(cython.int, row)
                if weighted:
                    out_values[place] = values[k]


def group_by_row(
    rows: Indices,
    columns: Indices,
    values: Values,
    cursor: StartsOut,
    out_indices: IndicesOut,
    out_values: ValuesOut,
) -> None:
    """Deal coordinate entries out by row, keeping their order; `cursor` holds each row's next free place."""
    weighted: cython.bint = values.shape[0] > 0
    k: Long
    with cython.nogil:
        for k in range(rows.shape[0]):
            place = cursor[rows[k]]
            cursor[rows[k]] = place + 1
            out_indices[place] = columns[k]
            if weighted:
                out_values[place] = values[k]


def rows_ascend(starts: Starts, indices: Indices) -> bool:
    """Whether the columns rise strictly within every row."""
    row: Long
    k: Long
    falls: Long = 0
    with cython.nogil:
        # Every fall is counted in one long run, and those that only begin a row are then taken back.
        for k in range(starts[0] + 1, starts[starts.shape[0] - 1]):
            falls += indices[k] <= indices[k - 1]
        for row in range(starts.shape[0] - 1):
            k = starts[row]
            if starts[0] < k < starts[row + 1]:
                falls -= indices[k] <= indices[k - 1]
    return bool(falls == 0)


def restrict(
    starts: Starts,
    indices: Indices,
    values: Values,
    rows: Starts,
    new_column: Indices,
    cuts: Starts,
    places: StartsOut,
    lengths: StartsOut,
    out_indices: IndicesOut,
    out_values: ValuesOut,
) -> None:
    """Copy the given rows, renumbering columns and dropping those numbered -1.

    Each range of `rows` in `cuts` is written from its place, which is left at its end. Each needs one spare place.
    """
    weighted: cython.bint = values.shape[0] > 0
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    column: cython.int
    at: Long
    k: Long
    place: Long
    first: Long
    for part in prange(parts, nogil=True, num_threads=parts):
        place = places[part]
        for at in range(cuts[part], cuts[part + 1]):
            first = place
            for k in range(starts[rows[at]], starts[rows[at] + 1]):
                _ahead(indices, values, k)
                column = new_column[indices[k]]
                out_indices[place] = column
                if weighted:
                    out_values[place] = values[k]
                place = place + (column >= 0)
            lengths[at] = place - first
        places[part] = place


def copy_rows(
    starts: Starts,
    indices: Indices,
    values: Values,
    rows: Starts,
    places: Starts,
    out_indices: IndicesOut,
    out_values: ValuesOut,
    cuts: Starts,
) -> None:
    """Copy each of the given rows to its place."""
    weighted: cython.bint = values.shape[0] > 0
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    at: Long
    k: Long
    shift: Long
    for part in prange(parts, nogil=True, num_threads=parts):
        for at in range(cuts[part], cuts[part + 1]):
            shift = starts[rows[at]] - places[at]
            for k in range(places[at], places[at + 1]):
                out_indices[k] = indices[k + shift]
            if weighted:
                for k in range(places[at], places[at + 1]):
                    out_values[k] = values[k + shift]


def raise_to_maximum(starts: Starts, indices: Indices, values: Values, scores: Values, best: ValuesOut) -> None:
    """Raise best[column] to the largest score * entry among the rows. Rows whose score is 0 are not read."""
    weighted: cython.bint = values.shape[0] > 0
    row: Long
    k: Long
    score: cython.double
    with cython.nogil:
        for row in range(starts.shape[0] - 1):
            score = scores[row]
            if score != 0:
                for k in range(starts[row], starts[row + 1]):
                    _ahead(indices, values, k)
                    best[indices[k]] = max(best[indices[k]], score * (values[k] if weighted else 1.0))


def name_best_rows(
    starts: Starts, indices: Indices, scores: Values, labels: Starts, best: ValuesOut, owner: StartsOut
) -> None:
    """Where a row's score beats best[column], take the score and the row's label. Rows of score 0 are not read."""
    row: Long
    k: Long
    score: cython.double
    with cython.nogil:
        for row in range(starts.shape[0] - 1):
            score = scores[row]
            if score != 0:
                for k in range(starts[row], starts[row + 1]):
                    read_ahead(cython.address(indices[k]))
                    if score > best[indices[k]]:
                        best[indices[k]], owner[indices[k]] = score, labels[row]
