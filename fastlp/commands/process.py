"""Settings for the whole process: its clock, its memory, and what signals do."""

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
_started: list[float] = []


def prepare(started: float) -> None:
    _started.append(started)
    # We make few BLAS calls, and starting its threads is a fifth of NumPy's import time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, _interrupt)
    if sys.stdout is None:
        # With standard output closed, writing to it must fail like any other write, and only if it is tried.
        sys.stdout = open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    cap_memory()


def take_start() -> float:
    """When the process started, for its first solve; later ones, in a batch, each start their own clock."""
    return _started.pop() if _started else time.perf_counter()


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

    with handling(handle, signal.SIGINT, signal.SIGTERM):
        yield stop
