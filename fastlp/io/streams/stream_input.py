"""An online command's input as lines: straight from a stream as they come, or replayed from a whole instance."""

import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from typing import IO, Self

from fastlp.core.errors import InputError
from fastlp.io import registry
from fastlp.io.documents.document_writers import json_line, stream_records
from fastlp.io.streams import streams
from fastlp.io.streams.windows_pipe import interruptible
from fastlp.io.text.source import Source, from_bytes, read_all
from fastlp.limits import input_limit
from fastlp.problems.online import FacilityStream, PackingStream

Stream = PackingStream | FacilityStream
# A line's number, with its text or with why it cannot be read.
Line = tuple[int, str | InputError]


def _texts(stream: IO[bytes], skipped: int = 0) -> Iterator[Line]:
    limit = input_limit("LINE")
    for number, line in streams.numbered_lines(stream):
        try:
            yield number + skipped, streams.line_text(line, limit).strip()
        except InputError as error:
            yield number + skipped, error


class StreamInput:
    """`header` is None only when `resuming`, for a sender that goes on without repeating it.

    `whole` turns a file that is not a stream into one. `verbatim` is false if options need a stream to go that way too.
    `while_waiting` is called now and then during a wait that no signal could end.
    """

    def __init__(
        self,
        path: str,
        whole: Callable[[Source], Stream],
        *,
        verbatim: bool,
        resuming: bool,
        encoding: str | None,
        while_waiting: Callable[[], None],
    ) -> None:
        self.name = "standard input" if path == "-" else path
        self.header: str | None = None
        self.replayed: Stream | None = None
        self._whole, self._verbatim = whole, verbatim
        self._encoding = encoding
        if path == "-" and sys.stdin is None:
            raise InputError("cannot be read: it is closed", self.name)
        try:
            self._opened = sys.stdin.buffer if path == "-" else open(path, "rb")  # noqa: SIM115
            self._file = interruptible(self._opened, while_waiting)
            self.live = not stat.S_ISREG(os.fstat(self._file.fileno()).st_mode) or path == "-"
            start = b""
            while not start.strip() and (line := self._file.readline(input_limit("LINE"))):
                start += line
            self._open(start, resuming)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}", self.name) from None
        except InputError as error:
            raise error.within(self.name) from None

    def _open(self, start: bytes, resuming: bool) -> None:
        first = start.decode(errors="replace").lstrip("\ufeff").strip()
        plain = "\ufffd" not in first and self._verbatim
        if plain and streams.is_header(first):
            self.header, self.lines = first, _texts(self._file, start.count(b"\n"))
        elif resuming and self.live and (not first or streams.is_arrival(first)):
            self.lines = self._going_on(first, start.count(b"\n"))
        else:
            self._replay(from_bytes(self.name, start + read_all(self._file, self.name), self._encoding))

    def _going_on(self, first: str, number: int) -> Iterator[Line]:
        if first:
            yield number, first
            yield from _texts(self._file, number)

    def _replay(self, source: Source) -> None:
        self.live = False
        if self._verbatim and registry.recognise(source) == "jsonl":
            self.lines = _texts(io.BytesIO(source.data))
        else:
            self.replayed = self._whole(source)
            self.lines = enumerate((json_line(record).strip() for record in stream_records(self.replayed)), 1)
        self.header = str(next(self.lines)[1])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if sys.stdin is None or self._opened is not sys.stdin.buffer:
            self._opened.close()
