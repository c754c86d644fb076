"""The cells of one column, as they lie in a text or as another library hands them over."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Number
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.host import default_threads
from fastlp.io.tables import shapes
from fastlp.io.tables.csv_writer import FORMULA
from fastlp.io.tables.kernels import cells as kernel
from fastlp.io.text.kernels import scan
from fastlp.io.text.numbers import text_of
from fastlp.kernels.matrix import useful_threads

Rows = slice | Ints
QUOTE = ord('"')
# No byte has this value, so as a quote character it turns quoting off.
NO_QUOTE = 1000


class Coded(NamedTuple):
    """Distinct texts in order of appearance, and the number of each cell's."""

    texts: list[str]
    codes: Ints

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Coded":
        known: dict[str, int] = {}
        codes = np.array([known.setdefault(text, len(known)) for text in texts], dtype=np.int32)
        return cls(list(known), codes)

    def merged(self) -> "Coded":
        """With texts that have come out equal counted as one."""
        distinct = Coded.of(self.texts)
        return self if len(distinct.texts) == len(self.texts) else Coded(distinct.texts, distinct.codes[self.codes])

    def expanded(self) -> list[str]:
        return list(map(self.texts.__getitem__, self.codes.tolist()))


class Plain(NamedTuple):
    """The cells that are plain numbers, and NaN for the rest.

    `proofs` counts those that show the decimal mark. `doubts` counts those whose mark could part thousands.
    """

    values: Floats
    proofs: int = 0
    doubts: int = 0


class Cells(Protocol):
    def __len__(self) -> int: ...

    def take(self, rows: Rows) -> "Cells": ...

    def coded(self) -> Coded:
        """The cells as text."""

    def plain(self, mark: str) -> Plain:
        """The cells as numbers with that decimal mark, as far as that can be done in bulk."""

    def lacking(self) -> Flags:
        """The rows that end before this column."""


@dataclass(frozen=True, eq=False)
class TextCells:
    """Each cell lies between the delimiters `before` and `after`, which count from the start of its row."""

    data: bytes = field(repr=False)
    origins: Ints
    before: Ints
    after: Ints
    quote: int

    def __len__(self) -> int:
        return len(self.origins)

    def take(self, rows: Rows) -> "TextCells":
        return TextCells(self.data, self.origins[rows], self.before[rows], self.after[rows], self.quote)

    def lacking(self) -> Flags:
        lacking: Flags = self.before == self.after
        return lacking

    def plain(self, mark: str) -> Plain:
        values = np.empty(len(self))
        threads = useful_threads(default_threads(), len(self)) if len(self) > 100_000 else 1
        counts = scan.cell_numbers(
            self.data, self.origins, self.before, self.after, self.quote, ord(mark), values, threads
        )
        return Plain(values, *counts)

    def coded(self) -> Coded:
        codes = np.empty(len(self), dtype=np.int32)
        # Most long columns hold few distinct texts, and a small table stays in the cache.
        room, count = min(len(self), 4096), -1
        while count < 0:
            slots = np.full(2 << room.bit_length(), -1, dtype=np.int32)
            firsts, lasts = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64)
            count = kernel.number_cells(
                self.data, self.origins, self.before, self.after, self.quote, slots, firsts, lasts, codes
            )
            room = min(len(self), 64 * room)
        joined = np.empty(int((lasts[:count] - firsts[:count]).sum()) + count, dtype=np.uint8)
        kernel.join_cells(self.data, firsts[:count], lasts[:count], joined)
        text = joined.tobytes().decode()
        found = Coded(text.split("\0")[:-1], codes)
        if text.isascii() and '"' not in text and "'" not in text:
            return found
        return Coded(list(map(self._unquoted, found.texts)), codes).merged()

    def _unquoted(self, cell: str) -> str:
        text = cell.strip()
        if self.quote == QUOTE:
            text = text.replace('""', '"')
        # Our own CSV files guard a name that looks like a formula with an apostrophe.
        return text[1:] if text.startswith("'") and FORMULA.match(text) else text


@dataclass(frozen=True, eq=False)
class ValueCells:
    """An array of numbers, or of any Python objects. None and NaN are empty cells."""

    values: NDArray[Any]

    @classmethod
    def of(cls, values: Iterable[object]) -> "ValueCells":
        return cls(np.fromiter(values, dtype=object))

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Rows) -> "ValueCells":
        return ValueCells(self.values[rows])

    def lacking(self) -> Flags:
        return np.zeros(len(self), dtype=bool)

    def plain(self, mark: str) -> Plain:
        if self.values.dtype.kind in "fiu":
            values = self.values.astype(np.float64)
        else:
            values = np.fromiter(map(_as_number, self.values.tolist()), np.float64, len(self))
        values[np.isinf(values)] = np.nan
        return Plain(values)

    def coded(self) -> Coded:
        if self.values.dtype.kind in "fiu":
            distinct, firsts, codes = np.unique(self.values, return_index=True, return_inverse=True)
            order = np.argsort(firsts)
            return Coded(list(map(as_text, distinct[order].tolist())), np.argsort(order).astype(np.int32)[codes])
        found = Coded.of(value if type(value) is str else as_text(value) for value in self.values.tolist())
        return Coded(list(map(as_text, found.texts)), found.codes).merged()


def _as_number(value: Any) -> float:
    if not isinstance(value, Number) or isinstance(value, bool | complex):
        return math.nan
    try:
        return float(value)  # type: ignore[arg-type]
    except (OverflowError, ValueError):
        return math.nan


def as_text(value: object) -> str:
    """A value as its owner would write it: a workbook holds the id 7 as 7.0."""
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else text_of(value)
    if isinstance(value, bytes):
        return _from_well_known_binary(value)
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    return str(value).replace("\u00a0", " ").strip().encode(errors="replace").decode()


def _from_well_known_binary(data: bytes) -> str:
    """GeoParquet and spatial databases hold a geometry as bytes."""
    if len(data) >= 9 and data[0] in (0, 1):
        return shapes.from_binary(data)
    return data.decode(errors="replace").strip()


def follows(values: Ints, owners: Ints) -> bool:
    """Whether all rows of one owner have one value."""
    last = np.zeros(int(owners.max(initial=0)) + 1, dtype=values.dtype)
    last[owners] = values
    return bool(np.array_equal(last[owners], values))
