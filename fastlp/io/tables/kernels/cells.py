"""Split delimited text into cells, and number the distinct ones. Text must end with a line feed.

A row is known by the offset at which it starts, and a cell by the delimiters around it, counted from there.
"""

import cython
from cython.cimports.fastlp.io.text.kernels.text import cell_first, cell_last, hash_of
from cython.cimports.fastlp.kernels.types import Bytes, BytesOut, Indices, IndicesOut, Long, Starts, StartsOut, Text
from cython.parallel import prange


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


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _split_part(
    text: Text,
    at: Long,
    stop: Long,
    delimiter: cython.char,
    quote: cython.int,
    origins: StartsOut,
    edges: cython.int[:, ::1],
    state: cython.p_longlong,
) -> cython.void:
    """`state` holds the next row, the greatest width so far, and the start of a bad row."""
    row: Long = state[0]
    width: Long = 0
    room: Long = edges.shape[0] - 1
    cells: Long
    filled: Long
    column: Long
    while at < stop:
        origin, end = at, at
        cells = filled = 0
        while cells == 0 or text[end] != 10:
            end = _cell_end(text, at, stop, delimiter, quote)
            if end < 0 or end - origin > 2_000_000_000:
                state[2] = origin
                return
            cells += 1
            if cells <= room:
                edges[cells, row] = cython.cast(cython.int, end - origin)
            first = cell_first(text, at, end, quote)
            if first < cell_last(text, first, at, end, quote):
                filled = cells
            at = end + 1
        for column in range(cells + 1, room + 1):
            edges[column, row] = cython.cast(cython.int, end - origin)
        origins[row], edges[0, row] = origin, -1
        row += filled > 0
        width = max(width, filled)
    state[0], state[1] = row, width


def split(
    data: Bytes,
    cuts: Starts,
    delimiter: cython.char,
    quote: cython.int,
    origins: StartsOut,
    edges: cython.int[:, ::1],
    states: cython.longlong[:, ::1],
) -> None:
    """Note where each row that holds anything starts, with one thread for each part of the text.

    Cell c of a row lies between edges[c] and edges[c + 1], which are equal if the row ends before it. A part's state
    gives its first row. It is left as the part's last row, its greatest width, and the start of a bad row if any is.
    """
    text: Text = cython.cast(Text, cython.address(data[0]))
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    for part in prange(parts, nogil=True, num_threads=parts):
        _split_part(text, cuts[part], cuts[part + 1], delimiter, quote, origins, edges, cython.address(states[part, 0]))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _holds(text: Text, first: Long, length: Long, other_first: Long, other_last: Long) -> cython.bint:
    """From the end, where names that count up differ."""
    if other_last - other_first != length:
        return False
    while length > 0 and text[first + length - 1] == text[other_first + length - 1]:
        length -= 1
    return length == 0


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
    code: cython.int = -1
    with cython.nogil:
        for row in range(origins.shape[0]):
            start, end = origins[row] + before[row] + 1, origins[row] + after[row]
            first = cell_first(text, start, end, quote)
            length = max(cell_last(text, first, start, end, quote) - first, 0)
            # In a sorted table a cell repeats the one above, or is the one that followed that before.
            if code < 0 or not _holds(text, first, length, firsts[code], lasts[code]):
                code += 1
                if code == count or not _holds(text, first, length, firsts[code], lasts[code]):
                    slot = hash_of(text, first, first + length) & mask
                    while slots[slot] >= 0 and not _holds(text, first, length, firsts[slots[slot]], lasts[slots[slot]]):
                        slot = (slot + 1) & mask
                    if slots[slot] < 0:
                        if count == firsts.shape[0]:
                            count = -1
                            break
                        slots[slot], firsts[count], lasts[count] = count, first, first + length
                        count += 1
                    code = slots[slot]
            codes[row] = code
    return int(count)


def join_cells(data: Bytes, firsts: Starts, lasts: Starts, out: BytesOut) -> None:
    """Copy the cells, each followed by a zero byte."""
    length: Long = 0
    cell: Long
    at: Long
    for cell in range(firsts.shape[0]):
        for at in range(firsts[cell], lasts[cell]):
            out[length] = data[at]
            length += 1
        out[length] = 0
        length += 1
