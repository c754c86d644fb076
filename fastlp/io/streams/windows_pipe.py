"""A pipe whose reader can be stopped. Windows lets neither Ctrl-C nor a timer end a read, so we look before we read."""

import io
import os
import stat
import sys
import time
from collections.abc import Callable
from typing import IO, Any

# A pause is this share of the time waited so far, so that a quick sender is not held up.
_PAUSE_SHARE = 0.1
_LONGEST_PAUSE_SECONDS = 0.02


def interruptible(file: IO[bytes], while_waiting: Callable[[], None]) -> IO[bytes]:
    """The same file, of which nothing has been read yet. `while_waiting` ends a wait by raising."""
    if sys.platform == "win32" and stat.S_ISFIFO(os.fstat(file.fileno()).st_mode):
        return io.BufferedReader(_Pipe(file.fileno(), while_waiting))
    return file


class _Pipe(io.FileIO):
    def __init__(self, descriptor: int, while_waiting: Callable[[], None]) -> None:
        super().__init__(descriptor, closefd=False)
        self._while_waiting = while_waiting

    def readinto(self, buffer: Any) -> int:
        began = time.perf_counter()
        while self._would_block():
            self._while_waiting()
            time.sleep(min(_PAUSE_SHARE * (time.perf_counter() - began), _LONGEST_PAUSE_SECONDS))
        return super().readinto(buffer)

    def _would_block(self) -> bool:
        if sys.platform == "win32":
            import _winapi
            import msvcrt

            try:
                return _winapi.PeekNamedPipe(msvcrt.get_osfhandle(self.fileno()))[0] == 0
            except OSError:
                # The sender has closed its end, as the read will find.
                return False
        return False
