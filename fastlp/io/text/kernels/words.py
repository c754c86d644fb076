"""Split text into words, and number them through a hash table. Text must end with a line feed."""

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
def _slot(text: Text, at: Long, end: Long, slots: Indices, firsts: Starts) -> Long:
    """Where a hash table holds the number of this word, or has room for it. `firsts` locates the known words."""
    mask: Long = slots.shape[0] - 1
    slot: Long = hash_of(text, at, end) & mask
    while slots[slot] >= 0 and not same_word(text, at, end - at, firsts[slots[slot]]):
        slot = (slot + 1) & mask
    return slot


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _warm(text: Text, offsets: Starts, first: Long, slots: Indices, firsts: Starts) -> cython.void:
    """In a large table each look-up waits on three reads in turn; a batch of them can wait together."""
    count: Long = min(_BATCH, offsets.shape[0] - first) if slots.shape[0] > 50_000 else 0
    places = cython.declare(Long[32])
    at: Long
    for at in range(count):
        places[at] = hash_of(text, offsets[first + at], word_end(text, offsets[first + at])) & (slots.shape[0] - 1)
        fetch(cython.address(slots[places[at]]))
    for at in range(count):
        places[at] = slots[places[at]]
        if places[at] >= 0:
            fetch(cython.address(firsts[places[at]]))
    for at in range(count):
        if places[at] >= 0:
            fetch(text + firsts[places[at]])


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
    count: cython.int = 0
    at: Long
    for at in range(offsets.shape[0]):
        if at % _BATCH == 0:
            _warm(text, offsets, at, table, known)
        slot = _slot(text, offsets[at], word_end(text, offsets[at]), table, known)
        if slots[slot] < 0:
            slots[slot], firsts[count] = count, offsets[at]
            count += 1
        out[at] = slots[slot]
    return int(count)


def find_words(
    data: Bytes, offsets: Starts, slots: Indices, firsts: Starts, out: IndicesOut, threads: cython.int
) -> None:
    text: Text = cython.cast(Text, cython.address(data[0]))
    batch: Long
    at: Long
    for batch in prange((offsets.shape[0] + _BATCH - 1) // _BATCH, nogil=True, num_threads=threads, schedule="static"):
        _warm(text, offsets, batch * _BATCH, slots, firsts)
        for at in range(batch * _BATCH, min((batch + 1) * _BATCH, offsets.shape[0])):
            out[at] = slots[_slot(text, offsets[at], word_end(text, offsets[at]), slots, firsts)]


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
