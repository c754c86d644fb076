"""Split delimited text into cells, and number the distinct ones. Text must end with a line feed.

A row is known by the offset at which it starts, and a cell by the delimiters around it, counted from there.
"""

import cython
from cython.cimports.fastlp.io.text.kernels.text import cell_first, cell_last, hash_of
from cython.cimports.fastlp.kernels.types import Bytes, Indices, IndicesOut, Long, Starts, StartsOut, Text
from cython.cimports.libc.string import memcmp


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _cell_end(text: Text, at: Long, size: Long, delimiter: cython.char, quote: cython.int) -> Long:
    """The delimiter or line feed after the cell that starts here, or -1 if its quotes are amiss."""
    while text[at] == 32:
        at += 1
    if text[at] != quote:
        while text[at] != delimiter and text[at] != 10:
            at += 1
        return at
    at += 1
    while at < size and (text[at] != quote or text[at + 1] == quote):
        at += 1 + (text[at] == quote)
    if at >= size:
        return -1
    at += 1
    while text[at] == 32:
        at += 1
    return at if text[at] == delimiter or text[at] == 10 else -1


def find_rows(
    data: Bytes, at: Long, delimiter: cython.char, quote: cython.int, origins: StartsOut
) -> tuple[int, int, int]:
    """Note where each row that holds anything starts. Returns (rows, greatest width, the start of a bad row or -1)."""
    text: Text = cython.cast(Text, cython.address(data[0]))
    size: Long = data.shape[0]
    rows: Long = 0
    width: Long = 0
    cells: Long
    filled: Long
    while at < size:
        origin = at
        cells = filled = 0
        while True:
            end = _cell_end(text, at, size, delimiter, quote)
            if end < 0 or end - origin > 2_000_000_000:
                return rows, width, origin
            cells += 1
            first = cell_first(text, at, end, quote)
            if first < cell_last(text, first, at, end, quote):
                filled = cells
            at = end + 1
            if text[end] == 10:
                break
        if filled:
            origins[rows] = origin
            rows += 1
            width = max(width, filled)
    return rows, width, -1


def find_cells(
    data: Bytes, origins: Starts, delimiter: cython.char, quote: cython.int, edges: cython.int[:, ::1]
) -> None:
    """Cell c of a row lies between edges[c] and edges[c + 1]. They are equal if the row ends before it."""
    text: Text = cython.cast(Text, cython.address(data[0]))
    row: Long
    column: Long
    end: Long
    for row in range(origins.shape[0]):
        end = origins[row] - 1
        edges[0, row] = -1
        for column in range(1, edges.shape[0]):
            if column == 1 or text[end] != 10:
                end = _cell_end(text, end + 1, data.shape[0], delimiter, quote)
            edges[column, row] = cython.cast(cython.int, end - origins[row])


def number_cells(
    data: Bytes,
    origins: Starts,
    before: Indices,
    after: Indices,
    quote: cython.int,
    slots: IndicesOut,
    firsts: StartsOut,
    lasts: StartsOut,
    codes: IndicesOut,
) -> int:
    """Number the distinct cells in order of appearance, and note where each lies.

    `slots` is a hash table of -1s, whose size is a power of two. Returns their number, or -1 if `firsts` is too short.
    """
    text: Text = cython.cast(Text, cython.address(data[0]))
    mask: Long = slots.shape[0] - 1
    count: cython.int = 0
    row: Long
    for row in range(origins.shape[0]):
        start, end = origins[row] + before[row] + 1, origins[row] + after[row]
        first = cell_first(text, start, end, quote)
        length = max(cell_last(text, first, start, end, quote) - first, 0)
        slot = hash_of(text, first, first + length) & mask
        while slots[slot] >= 0 and (
            lasts[slots[slot]] - firsts[slots[slot]] != length
            or memcmp(text + first, text + firsts[slots[slot]], length) != 0
        ):
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            if count == firsts.shape[0]:
                return -1
            slots[slot], firsts[count], lasts[count] = count, first, first + length
            count += 1
        codes[row] = slots[slot]
    return int(count)
