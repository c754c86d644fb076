"""Numbers as text: strict for data formats, and with separators worked out for spreadsheets."""

import math
import re

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import InputError
from fastlp.io.text.kernels import scan
from fastlp.io.text.source import Source

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[, '\u2019\u202f\u2009][0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[. '\u2019\u202f\u2009][0-9]{3})+(?:,[0-9]*)?"),
}
_INFINITY = re.compile(r"([+-]?)\.?inf(?:inity)?", re.IGNORECASE)


def quoted(text: object) -> str:
    shown = str(text)
    return f"'{shown}'" if len(shown) <= 60 else f"'{shown[:57]}...'"


def not_a_number(text: object) -> str:
    hint = (
        "; write a decimal point, and no thousands separators" if re.fullmatch(r"[-+\d.]+,[\d.,]+", str(text)) else ""
    )
    if _PLAIN.fullmatch(str(text)):
        return f"{quoted(text)} is too large or too small for a floating-point number"
    return f"{quoted(text)} is not a finite number{hint}"


def plain_number(text: str, *, infinite: bool = False) -> float | None:
    if _PLAIN.fullmatch(text):
        value = float(text)
        underflow = value == 0 and re.match(r"[^eE]*[1-9]", text)
        return value if math.isfinite(value) and not underflow else None
    endless = _INFINITY.fullmatch(text) if infinite else None
    return float(f"{endless[1]}inf") if endless else None


def local_number(text: str, decimal: str) -> float | None:
    """A spreadsheet's number, with that decimal mark and perhaps with thousands separators."""
    text = text.replace("\u2212", "-")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^0-9+\-{decimal}]", "", text)
    if decimal == ",":
        return None if "." in text else plain_number(text.replace(",", "."))
    return plain_number(text)


def text_of(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


class Tokens:
    """Every whitespace-separated number of a file from an offset on, able to say which line each is on."""

    def __init__(self, source: Source, start: int = 0, end: int | None = None) -> None:
        self.source, self.start = source, start
        data = memoryview(source.data)[:end]
        room = np.empty(max(len(data) - start, 0) // 2 + 1)
        count, stop = scan.numbers(data, start, room)
        if stop < len(data):
            raise source.error_at(stop, not_a_number(next(iter(source.words_at(stop)), "")))
        self.values: Floats = room[:count]

    def __len__(self) -> int:
        return len(self.values)

    def error(self, position: int, cause: str) -> InputError:
        _, offset = scan.numbers(self.source.data, self.start, np.empty(min(position, len(self))))
        return self.source.error_at(offset, cause)

    def header(self, count: int, form: str) -> list[int]:
        values = self.values[:count]
        if len(values) < count or np.any((values < 0) | (values != np.floor(values)) | (values > 2**62)):
            raise self.error(0, f"the file must start with whole numbers: {form}")
        return [int(value) for value in values]

    def require_length(self, expected: int, what: str) -> None:
        if len(self) < expected:
            raise self.error(len(self), f"the file ends after {len(self):,} numbers, but {what} need {expected:,}")
        if len(self) > expected:
            raise self.error(expected, f"numbers go on after {what}")

    def indices(self, positions: Ints, size: int, what: str) -> Ints:
        """The 1-based numbers at those positions, checked and counted from 0."""
        values = self.values[positions]
        bad = (values < 1) | (values > size) | (values != np.floor(values))
        if bad.any():
            at = int(np.argmax(bad.reshape(-1)))
            cause = f"{what} {text_of(values.reshape(-1)[at])} is not a whole number from 1 to {size:,}"
            raise self.error(int(positions.reshape(-1)[at]), cause)
        return values.astype(np.int32) - 1

    def amounts(self, positions: Ints, what: str) -> Floats:
        values: Floats = self.values[positions]
        if values.size and values.min() < 0:
            at = int(positions.reshape(-1)[np.argmax(values.reshape(-1) < 0)])
            raise self.error(at, f"{what} is negative ({text_of(self.values[at])})")
        return values
