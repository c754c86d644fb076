"""The words of a large text in bulk, each known by its offset, so that no Python object is made for it."""

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.host import default_threads
from fastlp.io.text.kernels import scan, words
from fastlp.kernels.matrix import useful_threads


class Lines:
    """The lines of data[start:end] that hold words and do not begin with an asterisk."""

    def __init__(self, data: bytes, start: int, end: int) -> None:
        room = (end - start) // 2 + 2
        offsets, firsts = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64)
        lines = words.split(data, start, end, offsets, firsts)
        self._offsets, self._firsts = offsets, firsts[:lines]
        self.lengths: Ints = np.diff(firsts[: lines + 1])

    def __len__(self) -> int:
        return len(self._firsts)

    def word(self, place: int | Ints, among: Ints | Flags | slice = slice(None)) -> Ints:
        """The offset of the word at that place in each line, which must be long enough."""
        offsets: Ints = self._offsets[(self._firsts + place)[among]]
        return offsets


class Vocabulary:
    """Distinct words, numbered in the order of their first appearance. `numbers` gives each word's."""

    def __init__(self, data: bytes, offsets: Ints) -> None:
        self._data = data
        self._slots = np.full(2 << len(offsets).bit_length(), -1, dtype=np.int32)
        self.numbers, firsts = np.empty(len(offsets), dtype=np.int32), np.empty(len(offsets), dtype=np.int64)
        self.firsts = firsts[: words.number_words(data, offsets, self._slots, firsts, self.numbers)]

    def __len__(self) -> int:
        return len(self.firsts)

    def find(self, offsets: Ints) -> Ints:
        """The numbers of the words at those offsets, or -1."""
        numbers = np.empty(len(offsets), dtype=np.int32)
        words.find_words(
            self._data, offsets, self._slots, self.firsts, numbers, useful_threads(default_threads(), len(offsets))
        )
        return numbers

    def listed(self, among: Ints | slice = slice(None)) -> "WordList":
        return WordList(_copied(self._data, self.firsts[among], len(self._data)))


class WordList:
    """Words in one block of text, each followed by a line feed, apart from the file that they came from."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._starts = np.append(0, np.flatnonzero(np.frombuffer(data, dtype=np.uint8) == ord("\n")) + 1)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def text(self, numbers: Ints | slice = slice(None)) -> str:
        """Those words, each followed by a line feed."""
        starts = self._starts[:-1][numbers]
        return _copied(self._data, starts, int((self._starts[1:][numbers] - starts).sum())).decode()


def _copied(data: bytes, offsets: Ints, most_bytes: int) -> bytes:
    room = np.empty(most_bytes, dtype=np.uint8)
    return room[: words.copy_words(data, offsets, room)].tobytes()


def numbers_at(data: bytes, offsets: Ints) -> Floats:
    """NaN stands for a word that is not a finite number."""
    values = np.empty(len(offsets))
    scan.numbers_at(data, offsets, values)
    return values
