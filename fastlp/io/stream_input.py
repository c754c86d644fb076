"""An online command's input as lines: straight from a stream as they come, or replayed from a whole instance."""

import io
import os
import stat
import sys
from collections.abc import Iterator
from typing import Any, Self

from fastlp.errors import InputError
from fastlp.io import registry, streams
from fastlp.io.document_writers import json_line, stream_records
from fastlp.io.options import ReadOptions
from fastlp.io.reading import read_problem
from fastlp.io.source import from_bytes, read_all
from fastlp.limits import input_limit
from fastlp.problems import online
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP

# A line's number, with its text or with why it cannot be read.
Line = tuple[int, str | InputError]


def _texts(stream: Any, skipped: int = 0) -> Iterator[Line]:
    limit = input_limit("LINE")
    for number, line in streams.numbered_lines(stream):
        try:
            yield number + skipped, streams.line_text(line, limit).strip()
        except InputError as error:
            yield number + skipped, error


class StreamInput:
    """`header` is None only when `resuming`, for a sender that goes on without repeating it."""

    def __init__(self, path: str, command: str, options: ReadOptions, rules: dict[str, Any], resuming: bool) -> None:
        self.name = "standard input" if path == "-" else path
        self.header: str | None = None
        self.options: dict[str, Any] = {}
        self.numbered = True
        try:
            self._file = sys.stdin.buffer if path == "-" else open(path, "rb")  # noqa: SIM115
            self.live = not stat.S_ISREG(os.fstat(self._file.fileno()).st_mode) or path == "-"
            start = b""
            while not start.strip() and (line := self._file.readline(input_limit("LINE"))):
                start += line
            self._open(start, command, options, rules, resuming)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}", self.name) from None
        except InputError as error:
            raise InputError(error.cause, error.file or self.name, error.line) from None

    def _open(self, start: bytes, command: str, options: ReadOptions, rules: dict[str, Any], resuming: bool) -> None:
        first = start.decode(errors="replace").lstrip("\ufeff").strip()
        plain = "\ufffd" not in first and not rules and not options.recorded().keys() - {"format"}
        if plain and streams.is_header(first):
            self.header, self.lines = first, _texts(self._file, start.count(b"\n"))
        elif resuming and self.live and (not first or streams.is_arrival(first)):
            self.lines = self._going_on(first, start.count(b"\n"))
        else:
            self._replay(from_bytes(self.name, start + read_all(self._file, self.name)), command, options, rules)

    def _going_on(self, first: str, number: int) -> Iterator[Line]:
        if first:
            yield number, first
            yield from _texts(self._file, number)

    def _replay(self, source: Any, command: str, options: ReadOptions, rules: dict[str, Any]) -> None:
        self.live = False
        if registry.recognise(source) == "jsonl" and not rules and not options.recorded().keys() - {"format"}:
            self.lines = _texts(io.BytesIO(source.data))
        else:
            problem = read_problem(source, command, options)
            if isinstance(problem, Location):
                problem = online.facility_stream(problem.with_rules(**rules))
            elif rules:
                raise InputError(f"--{next(iter(rules)).replace('_', '-')} applies to location tables, not to streams")
            stream = online.packing_stream(problem) if isinstance(problem, PositiveLP) else problem
            self.options, self.numbered = stream.options, False
            self.lines = enumerate((json_line(record).strip() for record in stream_records(stream)), 1)
        self.header = str(next(self.lines)[1])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file is not sys.stdin.buffer:
            self._file.close()
