"""Settings for the whole process: its clock, its memory, and what signals do."""

import io
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

from fastlp.host import take_over_process

OUT_OF_MEMORY = "the instance is too large for the memory that is available; FASTLP_MAX_MEMORY sets the cap in bytes"
_started: list[float] = []


def prepare(started: float) -> None:
    _started.append(started)
    take_over_process()
    # We make few BLAS calls, and starting its threads is a fifth of NumPy's import time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    cap_memory()


def with_roomy_stack(action: Callable[[], int]) -> int:
    """Run the action inside a frame so large that the block of memory made for it has room for all later frames.

    CPython keeps frames in blocks of 16 kB, and maps and unmaps one at every call that crosses into the next. If a
    busy loop in an import happens to lie at that depth, start-up takes a sixth longer.
    """

    def call() -> int:
        return action()

    call.__code__ = call.__code__.replace(co_stacksize=20_000)
    return call()


def take_start() -> float:
    """When the process started, for its first solve; later ones, in a batch, each start their own clock."""
    return _started.pop() if _started else time.perf_counter()


def _interrupt(*_: object) -> None:
    raise KeyboardInterrupt


def _available_memory() -> int:
    fields = dict(line.split(":") for line in Path("/proc/meminfo").read_text().splitlines())
    available = 1024 * sum(int(fields[key].split()[0]) for key in ("MemAvailable", "SwapFree"))
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            available = min(available, int(0.95 * int(Path(limit).read_text())))
    return available


def cap_memory() -> None:
    """Linux grants more memory than it has and then kills; under a cap, the allocation fails instead."""
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError, KeyError, OverflowError):
            cap = int(float(os.environ.get("FASTLP_MAX_MEMORY") or _available_memory()))
            soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
            if soft == resource.RLIM_INFINITY or cap < soft:
                resource.setrlimit(resource.RLIMIT_DATA, (cap, hard))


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
