"""Settings for the whole process: its clock, its memory, and what signals do."""

import errno
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from fastlp.core.host import cap_memory

OUT_OF_MEMORY = "the instance is too large for the memory that is available; FASTLP_MAX_MEMORY sets the cap in bytes"
# What a supervisor sends to end a process politely. On Windows that is Ctrl-Break.
_ENDING = getattr(signal, "SIGBREAK", signal.SIGTERM)
STOP_SIGNALS = (signal.SIGINT, _ENDING)
_started: list[float] = []


def prepare(started: float) -> None:
    _started.append(started)
    # We make few BLAS calls, and starting its threads is a fifth of NumPy's import time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(_ENDING, _interrupt)
    if sys.stdout is None:
        # With standard output closed, writing to it must fail like any other write, and only if it is tried.
        sys.stdout = open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115
    # Windows would write to a file or a pipe in its old code page, which lacks most names.
    encoding = "utf-8" if sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING") else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    cap_memory()


def take_start() -> float:
    """When the process started, for its first solve; later ones, in a batch, each start their own clock."""
    return _started.pop() if _started else time.perf_counter()


def is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of our output has gone, which Windows reports as an invalid argument."""
    is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return is_invalid or isinstance(error, BrokenPipeError)


def _interrupt(*_: object) -> None:
    raise KeyboardInterrupt


@contextmanager
def handling(handler: Callable[[int, FrameType | None], None], *signals: signal.Signals) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, handler) for number in signals}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C or SIGTERM asks the solver for its best so far; a second one, a moment later, abandons it."""
    stop, first = threading.Event(), []

    def handle(*_: object) -> None:
        first.append(time.perf_counter())
        if first[-1] - first[0] > 0.5:
            raise KeyboardInterrupt
        stop.set()

    with handling(handle, *STOP_SIGNALS):
        yield stop
