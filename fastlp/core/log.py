"""The solver's log. Everything goes to the logger "fastlp" at the level INFO, and `-v` prints it."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

log = logging.getLogger("fastlp")


@contextmanager
def printing_log(wanted: bool, stream: TextIO | None = None) -> Iterator[None]:
    """Within this the log goes to the stream or to standard error, and not to the program's own handlers too."""
    if not wanted:
        yield
        return
    handler = logging.StreamHandler(stream or sys.stderr)
    level, propagates = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagates


@contextmanager
def at_intervals(action: Callable[[], None], first: float, then: float) -> Iterator[None]:
    """Call the action after so many seconds and then regularly, from a thread, whatever the solver is busy with."""
    finished = threading.Event()

    def keep_calling() -> None:
        wait = first
        while not finished.wait(wait):
            action()
            wait = then

    thread = threading.Thread(target=keep_calling, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
