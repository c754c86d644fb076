"""The journal of an online run: its settings and header, then every line that arrived, each made durable.

Decisions are not stored. They follow from the arrivals and the seed, so a restart replays them.
"""

import json
import os
import sys
import zlib
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from fastlp.core.errors import InputError, OutputError

FORMAT = 1
# Windows lets no one else read the bytes that are locked, so the lock lies far past the end.
_LOCKED_BYTE = 1 << 40


def _framed(record: object) -> bytes:
    body = json.dumps(record).encode()
    return b"%08x %s\n" % (zlib.crc32(body), body)


class Journal:
    """`header` and `lines` are what an earlier run recorded; a torn last record is dropped."""

    def __init__(self, path: Path, settings: Mapping[str, object]) -> None:
        self.path, self._opening = path, {"journal": FORMAT, "settings": dict(settings)}
        try:
            self._file = open(path, "a+b", buffering=0)  # noqa: SIM115
            self._lock()
            self._file.seek(0)
            records = self._recover(self._file.readall())
        except OSError as error:
            raise OutputError(f"{path}: the journal cannot be opened: {error.strerror}") from None
        if records and {key: records[0].get(key) for key in self._opening} != self._opening:
            raise InputError(f"the journal was written with other settings: {records[0].get('settings')}", str(path), 1)
        self.header: str | None = records[0]["header"] if records else None
        self.lines: list[tuple[int, str]] = [(number, text) for number, text in records[1:]]

    def _lock(self) -> None:
        """The lock ends with the process, however that ends."""
        try:
            if sys.platform == "win32":
                import msvcrt

                self._file.seek(_LOCKED_BYTE)
                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise OutputError(f"{self.path}: another run is using this journal") from None

    def _recover(self, data: bytes) -> list[Any]:
        *whole, torn = data.split(b"\n")
        start = b'{"journal": '
        if data and not (
            start.startswith(data[9 : 9 + len(start)]) and all(byte in b"0123456789abcdef" for byte in data[:8])
        ):
            raise InputError("this file is not a journal, and was left as it is", str(self.path), 1)
        records = []
        for number, line in enumerate(whole, 1):
            if line[:9] != b"%08x " % zlib.crc32(line[9:]):
                # A record that reached its line feed was answered, unless a crash left a hole of zeros in it.
                if number < len(whole) or torn or bytes(8) not in line:
                    raise InputError("the journal is damaged here, and was left as it is", str(self.path), number)
                torn = line + b"\n"
                break
            records.append(json.loads(line[9:]))
        if torn and torn[:8] == b"%08x" % zlib.crc32(torn[9:-1]) and len(torn) > 10:
            raise InputError("the journal is damaged here, and was left as it is", str(self.path), len(whole) + 1)
        self._ends = list(accumulate(len(line) + 1 for line in whole[: len(records)]))
        self._torn_at = len(data) - len(torn) if torn else None
        return records

    def begin(self, header: str) -> None:
        self._append(self._opening | {"header": header})
        if os.name == "posix":
            folder = os.open(self.path.resolve().parent, os.O_RDONLY)
            os.fsync(folder)
            os.close(folder)

    def forget_from(self, line: int) -> None:
        """Drop that one of `lines` and those after it, when the next is recorded."""
        self._torn_at = self._ends[line]

    def record(self, number: int, line: str) -> None:
        self._append([number, line])

    def _append(self, record: object) -> None:
        data = _framed(record)
        try:
            if self._torn_at is not None:
                self._file.truncate(self._torn_at)
                self._torn_at = None
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise OutputError(f"{self.path}: the journal cannot be written: {error.strerror}") from None

    def close(self) -> None:
        self._file.close()
