"""Fall back to one thread while other programs have the cores.

A parallel loop ends when its last thread does, so a thread that waits for a core holds up all the others. Falling
back changes no answer: the kernels cut their work into the same parts, and one thread then does them in turn.
"""

import ctypes
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from fastlp.core.host import watching_cores
from fastlp.kernels import sparse

# Long enough to span a few of the scheduler's time slices.
_WINDOW_SECONDS = 0.006
# With free cores, a solve gets at least one core's worth of time. Less than this share shows lost slices.
_LEAST_SHARE = 0.85
# Threads are tried again after this many times what they lost, which bounds the cost of trying; or after the second.
_PAUSE_FACTOR = 30
_LONGEST_PAUSE_SECONDS = 1.0


@contextmanager
def sharing_cores() -> Iterator[None]:
    """Within this, the calling thread's kernels use their threads only while those get cores to run on."""
    if sys.platform == "win32":
        yield
        return
    watch = CoreWatch()
    try:
        with watching_cores(watch):
            yield
    finally:
        watch.allow_threads(True)


class CoreWatch:
    """Called between passes. It returns whether the cores are taken."""

    def __init__(self) -> None:
        self._is_serial = False
        self._begin_window()

    def _begin_window(self) -> None:
        self._began = time.perf_counter()
        self._used, self._preemptions = _usage()
        self._due = self._began + _WINDOW_SECONDS

    def __call__(self) -> bool:
        now = time.perf_counter()
        if now < self._due:
            return self._is_serial
        used, preemptions = _usage()
        passed, worked = now - self._began, used - self._used
        # Time that was spent waiting for a file or the network is no sign of a busy machine.
        is_crowded = worked < _LEAST_SHARE * passed and preemptions > self._preemptions
        if is_crowded and not self._is_serial:
            self.allow_threads(False)
            self._due = now + min(_PAUSE_FACTOR * (passed - worked), _LONGEST_PAUSE_SECONDS)
        else:
            self.allow_threads(True)
            self._begin_window()
        return self._is_serial

    def allow_threads(self, allowed: bool) -> None:
        if allowed == self._is_serial:
            self._is_serial = not allowed
            _switch()(allowed)


def _usage() -> tuple[float, int]:
    """The process's CPU seconds, and how often one of its threads had to give up its core."""
    import resource

    return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_nivcsw


@cache
def _switch() -> Callable[[bool], None]:
    """With no active level allowed, OpenMP gives each parallel loop one thread."""
    library = ctypes.CDLL(sparse.__file__)
    if not hasattr(library, "omp_set_max_active_levels"):
        return lambda _: None
    usual = library.omp_get_max_active_levels()
    return lambda allowed: library.omp_set_max_active_levels(usual if allowed else 0)
