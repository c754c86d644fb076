"""Bytes from a file or standard input, as UTF-8 text with line feeds, whatever they were saved as."""

import io
import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import PurePath
from typing import IO

from fastlp.core.errors import InputError, option
from fastlp.limits import input_limit, require_within

FilePath = str | os.PathLike[str]
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_CHUNK = 1 << 24
# Small files may expand as much as they like.
_FREE_EXPANSION = 1 << 27
_CELLS_SHOWN = 5000
# What spreadsheets and editors save. Among all encodings, a short table too often fits a rare one.
_COMMON_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp932", "cp949", "gb18030", "big5"),
)


@dataclass(frozen=True)
class Source:
    """`container` is "xlsx" for any workbook, "parquet", "gpkg" or "shp". Such data is left as it came.

    `encoding` is what the text was saved as, if that was not UTF-8.
    """

    name: str
    data: bytes
    container: str | None = None
    encoding: str | None = None

    @cached_property
    def text(self) -> str:
        return self.data.decode()

    @cached_property
    def head(self) -> str:
        return "" if self.container else self.data[:200_000].decode(errors="ignore")

    @property
    def suffix(self) -> str:
        return plain_suffix(self.name)

    def line_at(self, offset: int) -> int:
        return self.data.count(b"\n", 0, min(offset, len(self.data) - 1)) + 1

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.name, line)

    def error_at(self, offset: int, cause: str) -> InputError:
        return self.error(cause, self.line_at(offset))

    def words_at(self, offset: int) -> list[str]:
        """The words from there to the end of the line, the first few at most."""
        return self.data[offset : offset + 2000].partition(b"\n")[0].decode(errors="replace").split()

    def require_sizes(self, dimension: int, entries: int, line: int | None = None) -> None:
        """Refuse a header's claims, before anything is allocated for them."""
        require_within("DIMENSION", dimension, f"a dimension of {dimension:,}", self.name, line)
        require_within("NONZEROS", entries, f"a count of {entries:,} entries", self.name, line)
        what = f"the excess of a dimension of {dimension:,} over what the file holds"
        require_within("EMPTY", dimension - len(self.data), what, self.name, line)


def aligned_cells(line: str) -> list[str]:
    """Where columns are lined up by blanks, a single one is part of a name."""
    return re.split(r" {2,}" if "  " in line.strip() else " ", line.strip())


def plain_suffix(name: str) -> str:
    path = PurePath(name.lower())
    return (PurePath(path.stem) if path.suffix in COMPRESSED_SUFFIXES else path).suffix


def load(path: FilePath, encoding: str | None = None) -> Source:
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        if path == "-":
            if sys.stdin is None:
                raise InputError("cannot be read: it is closed", name)
            return from_bytes(name, read_all(sys.stdin.buffer, name), encoding)
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            require_within("BYTES", size, f"the size of {size:,} bytes", name)
            # A pipe or a device claims a size of 0, and may have no end.
            return from_bytes(name, file.read() if size else read_all(file, name), encoding)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", name) from None


def from_bytes(name: str, data: bytes, encoding: str | None = None) -> Source:
    data = _decompressed(data, name)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return Source(name, data, "xlsx")
    if data.startswith(b"PAR1\x15"):
        return Source(name, data, "parquet")
    if data.startswith(b"SQLite format 3\0"):
        return Source(name, data, "gpkg")
    if data.startswith(b"\0\0\x27\x0a\0\0\0\0"):
        return Source(name, data, "shp")
    data, encoding = _as_utf8(data, name, encoding)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Some DOS tools end a file with Ctrl-Z.
    data = data.rstrip(b"\x1a")
    source = Source(name, data if data.endswith(b"\n") else data + b"\n", encoding=encoding)
    if not re.search(rb"\S", data):
        raise source.error("the file is empty")
    _require_short_lines(source)
    return source


def read_all(stream: IO[bytes] | io.BufferedIOBase, name: str, packed: io.BytesIO | None = None) -> bytes:
    """`packed` is what the stream decompresses; its position tells how far that has expanded so far."""
    collected = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        collected.write(chunk)
        require_expansion(collected.tell(), (packed or collected).tell(), name)
    return collected.getvalue()


def require_expansion(size: int, packed_size: int, name: str) -> None:
    require_within("BYTES", size, "the size in bytes, once decompressed,", name)
    if size > _FREE_EXPANSION:
        require_within("EXPANSION", size / packed_size, "the ratio of decompressed to compressed size", name)


def _decompressed(data: bytes, name: str) -> bytes:
    if not data.startswith((b"\x1f\x8b", b"\xfd7zXZ\x00")) and not re.match(rb"BZh\d1AY", data):
        return data
    import bz2
    import gzip
    import lzma
    import zlib

    packed = io.BytesIO(data)
    try:
        with (
            gzip.open(packed)
            if data[0] == 0x1F
            else bz2.open(packed)
            if data[0] == 0x42
            else lzma.open(packed) as stream
        ):
            return read_all(stream, name, packed)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"the compressed data is damaged or cut short ({error})", name) from None


def _as_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str | None]:
    if data.isascii() and b"\0" not in data:
        return data, None
    encoding = encoding or _guessed_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"the text is not valid {encoding}"
        raise InputError(
            f"{cause}; save it as UTF-8, or name its encoding with {option('encoding')}", name, line
        ) from None
    if "\0" in text:
        raise InputError("this is not a text file", name, text.count("\n", 0, text.index("\0")) + 1)
    return text.lstrip("\ufeff").replace("\u00a0", " ").encode(errors="replace"), None if encoding.lower().startswith(
        "utf-8"
    ) else encoding


def decoded(data: bytes) -> str:
    return data.decode("utf-8" if data.isascii() else _guessed_encoding(data))


def _guessed_encoding(data: bytes) -> str:
    import chardet

    shown = data if b"\0" in data else b" ".join(islice(_telling_cells(data), _CELLS_SHOWN))
    guesses = chardet.detect_all(
        shown, ignore_threshold=True, max_bytes=len(shown), include_encodings=_COMMON_ENCODINGS
    )
    # A few names can fit two code pages alike. The commonest one then wins.
    best = max(guesses, key=lambda guess: guess["confidence"] * (1.1 if guess["encoding"] == "Windows-1252" else 1))
    return best["encoding"] or "utf-8"


def _telling_cells(data: bytes) -> Iterator[bytes]:
    """Numbers and plain words say nothing of a code page, and drown what does. That may come last in the file."""
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    return (cell for line in lines for cell in re.split(rb"[,;\t\r\n]", line) if not cell.isascii())


def _require_short_lines(source: Source) -> None:
    limit, start = input_limit("LINE"), 0
    while start + limit < len(source.data):
        end = source.data.rfind(b"\n", start, start + limit + 1)
        if end < 0:
            require_within("LINE", limit + 1, "the line's length", source.name, source.line_at(start))
        start = end + 1
