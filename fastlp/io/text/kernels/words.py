"""Split text into words, and number them through a hash table. Text must end with a line feed.

A table's size is a power of two. A slot holds -1, or a word's number with the higher bits of its hash code above it.
"""

import cython
from cython.cimports.fastlp.io.text.kernels.text import hash_of, is_space, same_word, skip_blanks, word_end
from cython.cimports.fastlp.kernels.types import (
    Bytes,
    BytesOut,
    Indices,
    IndicesOut,
    Long,
    Starts,
    StartsOut,
    Text,
    fetch,
)
from cython.cimports.libc.string import memchr
from cython.parallel import prange

_BATCH = cython.declare(Long, 32)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _likely_slot(slots: Indices, code: cython.int, slot: Long) -> Long:
    """The first slot from there on that is empty, or holds a word whose hash agrees with this code."""
    mask: Long = slots.shape[0] - 1
    while slots[slot & mask] >= 0 and (slots[slot & mask] ^ code) > mask:
        slot += 1
    return slot & mask


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _slot(text: Text, at: Long, end: Long, code: cython.int, slots: Indices, firsts: Starts) -> Long:
    """Where a table holds this word, or has room for it. `firsts` locates the known words."""
    mask: Long = slots.shape[0] - 1
    slot: Long = _likely_slot(slots, code, code)
    while slots[slot] >= 0 and not same_word(text, at, end - at, firsts[slots[slot] & mask]):
        slot = _likely_slot(slots, code, slot + 1)
    return slot


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _hash_batch(
    text: Text,
    offsets: Starts,
    first: Long,
    slots: Indices,
    firsts: Starts,
    ends: cython.p_longlong,
    codes: cython.p_int,
) -> Long:
    """Find the ends and codes of the next few words. Returns how many there are.

    In a large table each look-up waits on three reads in turn; a batch of them can wait together.
    """
    count: Long = min(_BATCH, offsets.shape[0] - first)
    mask: Long = slots.shape[0] - 1
    held = cython.declare(cython.int[32])
    at: Long
    for at in range(count):
        ends[at] = word_end(text, offsets[first + at])
        codes[at] = cython.cast(cython.int, hash_of(text, offsets[first + at], ends[at]) & 0x7FFFFFFF)
        fetch(cython.address(slots[codes[at] & mask]))
    if mask > 50_000:
        for at in range(count):
            held[at] = slots[_likely_slot(slots, codes[at], codes[at])]
            if held[at] >= 0:
                fetch(cython.address(firsts[held[at] & mask]))
        for at in range(count):
            if held[at] >= 0:
                fetch(text + firsts[held[at] & mask])
    return count


def split(data: Bytes, at: Long, end: Long, offsets: StartsOut, firsts: StartsOut) -> int:
    """Note each word's offset and each line's first word, then the total. Returns the number of lines."""
    text: Text = cython.cast(Text, cython.address(data[0]))
    count: Long = 0
    lines: Long = 0
    firsts[0] = 0
    while at < end:
        comment: cython.bint = text[at] == 42
        at = skip_blanks(text, at)
        while text[at] != 10:
            offsets[count] = at
            count += not comment
            at = skip_blanks(text, word_end(text, at))
        if count > firsts[lines]:
            lines += 1
            firsts[lines] = count
        at += 1
    return int(lines)


def number_words(data: Bytes, offsets: Starts, slots: IndicesOut, firsts: StartsOut, out: IndicesOut) -> int:
    """Fill a table of -1s, whose size is a power of two above the count. Returns how many words are distinct."""
    text: Text = cython.cast(Text, cython.address(data[0]))
    table: Indices = slots
    known: Starts = firsts
    mask: Long = slots.shape[0] - 1
    count: cython.int = 0
    ends = cython.declare(Long[32])
    codes = cython.declare(cython.int[32])
    first: Long
    at: Long
    for first in range(0, offsets.shape[0], _BATCH):
        for at in range(_hash_batch(text, offsets, first, table, known, ends, codes)):
            slot = _slot(text, offsets[first + at], ends[at], codes[at], table, known)
            if slots[slot] < 0:
                slots[slot] = cython.cast(cython.int, codes[at] & ~mask) | count
                firsts[count] = offsets[first + at]
                count += 1
            out[first + at] = cython.cast(cython.int, slots[slot] & mask)
    return int(count)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _find_batch(
    text: Text, offsets: Starts, first: Long, slots: Indices, firsts: Starts, out: IndicesOut
) -> cython.void:
    ends = cython.declare(Long[32])
    codes = cython.declare(cython.int[32])
    at: Long
    for at in range(_hash_batch(text, offsets, first, slots, firsts, ends, codes)):
        held = slots[_slot(text, offsets[first + at], ends[at], codes[at], slots, firsts)]
        out[first + at] = held if held < 0 else cython.cast(cython.int, held & (slots.shape[0] - 1))


def find_words(
    data: Bytes, offsets: Starts, slots: Indices, firsts: Starts, out: IndicesOut, threads: cython.int
) -> None:
    text: Text = cython.cast(Text, cython.address(data[0]))
    batch: Long
    for batch in prange((offsets.shape[0] + _BATCH - 1) // _BATCH, nogil=True, num_threads=threads, schedule="static"):
        _find_batch(text, offsets, batch * _BATCH, slots, firsts, out)


def copy_words(data: Bytes, offsets: Starts, out: BytesOut) -> int:
    """Write the words, each followed by a line feed. Returns the length written."""
    length: Long = 0
    word: Long
    for word in range(offsets.shape[0]):
        at = offsets[word]
        while not is_space(data[at]):
            out[length] = data[at]
            length, at = length + 1, at + 1
        out[length] = 10
        length += 1
    return int(length)


def next_heading(data: Bytes, at: Long) -> int:
    """The next line, from the one at `at`, that is not indented or could be a one-word heading; or the text's size."""
    text: Text = cython.cast(Text, cython.address(data[0]))
    size: Long = data.shape[0]
    while at < size and is_space(text[at]):
        end: Long = cython.cast(Text, memchr(text + at, 10, size - at)) - text
        # Most lines end in a digit, as no heading does.
        if end > at and not 48 <= text[end - 1] <= 57:
            first = skip_blanks(text, at)
            if first < end and skip_blanks(text, word_end(text, first)) == end:
                break
        at = end + 1
    return int(at)
