"""Strict scanners for large text files. Text must end with a line feed.

A scanner stops at the first thing it does not accept and reports where; the reader then explains why.
"""

import cython
from cython.cimports.fastlp.io.text.kernels.text import (
    cell_first,
    cell_last,
    is_space,
    same_word,
    skip_blanks,
    word_end,
)
from cython.cimports.fastlp.kernels.types import (
    Bytes,
    Indices,
    IndicesOut,
    Long,
    Starts,
    StartsOut,
    Text,
    TextOut,
    ValuesOut,
)
from cython.cimports.libc.float import LDBL_MANT_DIG
from cython.cimports.libc.math import NAN, fabs
from cython.cimports.libc.stdio import snprintf
from cython.cimports.libc.stdlib import strtod
from cython.parallel import prange

_POWERS = cython.declare(cython.double[23])
_LONG_POWERS = cython.declare(cython.longdouble[28])


def _tabulate_powers() -> None:
    power: cython.longdouble = 1
    exponent: cython.int
    for exponent in range(28):
        _LONG_POWERS[exponent] = power
        if exponent < 23:
            _POWERS[exponent] = cython.cast(cython.double, power)
        power *= 10


_tabulate_powers()


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _index(text: Text, at: Long, out: cython.p_longlong) -> Long:
    """Read a whole number and return where it ends, or -1."""
    first: Long = at
    value: cython.ulonglong = 0
    while 48 <= text[at] <= 57:
        value = 10 * value + (text[at] - 48)
        at += 1
    out[0] = cython.cast(Long, value)
    return at if 0 < at - first < 19 and is_space(text[at]) else -1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _number(text: Text, at: Long, out: cython.p_double) -> Long:
    """Read a finite decimal number, correctly rounded, and return where it ends, or -1."""
    negative: cython.bint = text[at] == 45
    at += negative or text[at] == 43
    first: Long = at
    digits: cython.ulonglong = 0
    exponent: Long = 0
    written: Long = 0
    while 48 <= text[at] <= 57:
        digits = 10 * digits + (text[at] - 48)
        at += 1
    count: Long = at - first
    if text[at] == 46:
        at += 1
        while 48 <= text[at] <= 57:
            digits = 10 * digits + (text[at] - 48)
            at += 1
            exponent -= 1
        count -= exponent
    if count == 0:
        return -1
    if text[at] == 101 or text[at] == 69:
        falling: cython.bint = text[at + 1] == 45
        at = _index(text, at + 1 + (falling or text[at + 1] == 43), cython.address(written))
        if at < 0:
            return -1
        exponent += -written if falling else written
    if not is_space(text[at]):
        return -1
    out[0] = _scaled(text, first, digits, count, exponent)
    if out[0] > 1.7e308 or (out[0] == 0 and digits != 0):
        return -1
    if negative:
        out[0] = -out[0]
    return at


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scaled(text: Text, first: Long, digits: cython.ulonglong, count: Long, exponent: Long) -> cython.double:
    wide: cython.longdouble
    margin: cython.longdouble
    if count <= 15 and -22 <= exponent <= 22:
        return digits / _POWERS[-exponent] if exponent < 0 else digits * _POWERS[exponent]
    if count <= 19 and -27 <= exponent <= 27 and LDBL_MANT_DIG >= 64:
        # One rounding to 64 bits settles the double, unless it lands next to a tie.
        wide = digits / _LONG_POWERS[-exponent] if exponent < 0 else digits * _LONG_POWERS[exponent]
        margin = wide * 2.2e-19
        if cython.cast(cython.double, wide + margin) == cython.cast(cython.double, wide - margin):
            return cython.cast(cython.double, wide)
    return _by_library(text, first, count, exponent)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _by_library(text: Text, at: Long, count: Long, exponent: Long) -> cython.double:
    """strtod takes its decimal mark from the locale, so it is given the digits and an exponent, and no mark."""
    # Windows reads 768 digits, and above 1e-300 a tie between two doubles has fewer. Of any further ones, it matters
    # only whether all are 0.
    word = cython.declare(cython.char[800])
    length: Long = 0
    while count > 0:
        if text[at] != 46:
            count -= 1
            if length == 768:
                exponent += 1
                if text[at] != 48:
                    word[767] = 49
            elif length > 0 or text[at] != 48 or count == 0:
                word[length] = text[at]
                length += 1
        at += 1
    snprintf(cython.address(word[length]), 32, "e%lld", cython.cast(cython.longlong, exponent))
    return strtod(word, cython.cast(cython.pointer[TextOut], cython.NULL))


def numbers(data: Bytes, at: Long, out: ValuesOut) -> tuple[int, int]:
    """Read numbers from `at` until `out` is full or something else comes. Returns (count, offset)."""
    text: Text = cython.cast(Text, cython.address(data[0]))
    size: Long = data.shape[0]
    count: Long = 0
    end: Long
    with cython.nogil:
        while at < size:
            if is_space(text[at]):
                at += 1
                continue
            if count == out.shape[0]:
                break
            end = _number(text, at, cython.address(out[count]))
            if end < 0:
                break
            at = end
            count += 1
    return count, at


def count_lines(data: Bytes, cuts: Starts, out: StartsOut) -> None:
    """The number of line feeds in each part of the text, one thread a part."""
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    block: Long
    at: Long
    within: cython.uchar
    for part in prange(parts, nogil=True, num_threads=parts):
        # Counting in bytes, a block at a time, lets the compiler use full vectors.
        for block in range(cuts[part], cuts[part + 1], 240):
            within = 0
            for at in range(block, min(block + 240, cuts[part + 1])):
                within = within + (data[at] == 10)
            out[part] += within


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _entry(text: Text, at: Long, height: Long, width: Long, row: cython.p_int, column: cython.p_int) -> Long:
    """Read a row and a column, from 1 and in range; a width of -1 means that there is no column."""
    index: Long = 0
    at = _index(text, at, cython.address(index))
    if at < 0 or not 1 <= index <= height:
        return -1
    row[0], column[0] = cython.cast(cython.int, index - 1), 0
    if width >= 0:
        at = _index(text, skip_blanks(text, at), cython.address(index))
        if at < 0 or not 1 <= index <= width:
            return -1
        column[0] = cython.cast(cython.int, index - 1)
    return skip_blanks(text, at)


def coordinates(
    data: Bytes,
    cuts: Starts,
    height: Long,
    width: Long,
    rows: IndicesOut,
    columns: IndicesOut,
    values: ValuesOut,
    places: StartsOut,
    stops: StartsOut,
) -> None:
    """Read MatrixMarket entries, a line each, one thread for each part of the text.

    A part writes from places[part] and leaves its end there; stops[part] is the start of a bad line, or -1.
    """
    text: Text = cython.cast(Text, cython.address(data[0]))
    weighted: cython.bint = values.shape[0] > 0
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    at: Long
    line: Long
    place: Long
    for part in prange(parts, nogil=True, num_threads=parts):
        at, place = cuts[part], places[part]
        stops[part] = -1
        while at < cuts[part + 1]:
            line = at
            at = skip_blanks(text, at)
            if text[at] == 37:
                while text[at] != 10:
                    at = at + 1
            elif text[at] != 10:
                at = _entry(text, at, height, width, cython.address(rows[place]), cython.address(columns[place]))
                if at >= 0 and weighted:
                    at = _number(text, at, cython.address(values[place]))
                    if at >= 0:
                        at = skip_blanks(text, at)
                if at < 0 or text[at] != 10:
                    stops[part] = line
                    break
                place = place + 1
            at = at + 1
        places[part] = place


def numbers_at(data: Bytes, offsets: Starts, out: ValuesOut) -> None:
    text: Text = cython.cast(Text, cython.address(data[0]))
    at: Long
    for at in range(offsets.shape[0]):
        if _number(text, offsets[at], cython.address(out[at])) < 0:
            out[at] = NAN


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _cell_number(text: Text, first: Long, length: Long, mark: cython.char, out: cython.p_double) -> Long:
    """Read a whole cell, or leave NaN. Returns how many characters follow its decimal mark, or -1 if it has none."""
    word = cython.declare(cython.char[64])
    digits: cython.ulonglong = 0
    marked: Long = -1
    simple: cython.bint = length <= 15
    at: Long
    out[0] = NAN
    if not 0 < length < 63:
        return -1
    for at in range(length):
        character = text[first + at]
        if 48 <= character <= 57:
            digits = 10 * digits + (character - 48)
        elif character == mark and marked < 0:
            marked = at
        else:
            simple = False
    if simple and length > (marked >= 0):
        out[0] = digits / _POWERS[length - 1 - marked if marked >= 0 else 0]
    else:
        for at in range(length):
            # The other mark becomes a letter, which no number holds.
            word[at] = 46 if text[first + at] == mark else 120 if text[first + at] == 46 else text[first + at]
        word[length] = 10
        if _number(word, 0, out) != length:
            out[0] = NAN
            return -1
    return length - 1 - marked if marked >= 0 else -1


def cell_numbers(
    data: Bytes,
    origins: Starts,
    before: Indices,
    after: Indices,
    quote: cython.int,
    mark: cython.char,
    out: ValuesOut,
    threads: cython.int,
) -> tuple[int, int]:
    """Read a table's cells as plain numbers with that decimal mark, or as NaN.

    Returns how many prove the mark to be a decimal one, and in how many it could part thousands.
    """
    text: Text = cython.cast(Text, cython.address(data[0]))
    proofs: Long = 0
    doubts: Long = 0
    row: Long
    for row in prange(origins.shape[0], nogil=True, num_threads=threads, schedule="static"):
        start = origins[row] + before[row] + 1
        end = origins[row] + after[row]
        first = cell_first(text, start, end, quote)
        decimals = _cell_number(
            text, first, cell_last(text, first, start, end, quote) - first, mark, cython.address(out[row])
        )
        if decimals == 3 and 1 <= fabs(out[row]) < 1000:
            doubts += 1
        elif decimals >= 0:
            proofs += 1
    return proofs, doubts


def mps_columns(
    data: Bytes,
    at: Long,
    end: Long,
    row_offsets: StartsOut,
    values: ValuesOut,
    column_offsets: StartsOut,
    column_starts: StartsOut,
) -> tuple[int, int, int]:
    """Read an MPS COLUMNS section up to `end`, or up to a line that is not "column row value [row value]".

    Each run of lines that share a column gives the offset of its name and its first entry.
    Returns (entries, runs, offset reached).
    """
    text: Text = cython.cast(Text, cython.address(data[0]))
    entries: Long = 0
    runs: Long = 0
    found: Long
    with cython.nogil:
        while at < end:
            name = skip_blanks(text, at)
            if text[name] == 10 or text[at] == 42:
                while text[at] != 10:
                    at += 1
                at += 1
                continue
            cursor = word_end(text, name)
            length = cursor - name
            cursor, found = skip_blanks(text, cursor), 0
            while cursor >= 0 and text[cursor] != 10 and found < 2:
                value_start = skip_blanks(text, word_end(text, cursor))
                row_offsets[entries + found] = cursor
                cursor = _number(text, value_start, cython.address(values[entries + found]))
                cursor = -1 if cursor < 0 else skip_blanks(text, cursor)
                found += 1
            if cursor < 0 or found == 0 or text[cursor] != 10:
                break
            if runs == 0 or not same_word(text, name, length, column_offsets[runs - 1]):
                column_offsets[runs], column_starts[runs] = name, entries
                runs += 1
            entries += found
            at = cursor + 1
    return entries, runs, at


def count_runs(tokens: ValuesOut, at: Long, skip: Long, firsts: StartsOut) -> tuple[int, int]:
    """Walk records of the form: `skip` tokens, a count, that many tokens.

    Notes where each count stands, and returns (records walked, position reached).
    """
    size: Long = tokens.shape[0]
    record: Long = 0
    while record < firsts.shape[0] and at + skip < size:
        length: cython.double = tokens[at + skip]
        if not 0 <= length < size - at - skip or length != cython.cast(Long, length):
            break
        firsts[record] = at + skip
        at += skip + 1 + cython.cast(Long, length)
        record += 1
    return record, at
