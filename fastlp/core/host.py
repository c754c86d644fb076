"""The process that fastlp runs in: how many cores and how much memory it may use."""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")
Found = TypeVar("Found")

_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
_core_share: ContextVar[int | None] = ContextVar("core_share", default=None)
_state = {"one core": False}
_this_thread = threading.local()


def keep_to_one_core() -> None:
    _state["one core"] = True


def available_cores() -> int:
    """The most threads that can run at once."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return 1 if _state["one core"] else min(cores, _cpu_quota() or cores)


def default_threads() -> int:
    """The threads to use where none are asked for: every core, unless OMP_NUM_THREADS or `using_cores` says fewer."""
    first = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    asked = _core_share.get() or (int(first) if first.isascii() and first.isdigit() else 0)
    return min(available_cores(), asked) if asked else available_cores()


@contextmanager
def using_cores(count: int | None) -> Iterator[None]:
    """Hold code that has no `Limits`, such as a reader, to that many threads."""
    token = _core_share.set(count)
    try:
        yield
    finally:
        _core_share.reset(token)


@contextmanager
def watching_cores(watch: Callable[[], bool]) -> Iterator[None]:
    """Within this, and in this thread alone, `cores_are_taken` asks the watch."""
    earlier = getattr(_this_thread, "watch", None)
    _this_thread.watch = watch
    try:
        yield
    finally:
        _this_thread.watch = earlier


def cores_are_taken() -> bool:
    """Whether threads would only wait for each other. Asking often, between passes, keeps the watch up to date."""
    watch = getattr(_this_thread, "watch", None)
    return watch is not None and bool(watch())


def side_by_side(work: Callable[[Item], Found], items: Sequence[Item]) -> list[Found]:
    """The work's result for each item, each on a thread of its own. This pays for work that NumPy or a kernel does."""
    if len(items) < 2:
        return list(map(work, items))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(len(items) - 1) as pool:
        others = [pool.submit(copy_context().run, work, item) for item in items[1:]]
        return [work(items[0]), *(other.result() for other in others)]


@cache
def _cpu_quota() -> int | None:
    """The cores' worth of time that a container grants, rounded up. A parent group's quota counts too."""
    folders = {_CGROUPS, _CGROUPS / "cpu"}
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers == "" or "cpu" in controllers.split(","):
                group = Path(name.lstrip("/"))
                folders |= {_CGROUPS / controllers / part for part in (group, *group.parents)}
    quotas = []
    for folder in folders:
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            # A group with no limit says "max" or -1.
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                quotas += [math.ceil(quota / period)] if quota > 0 else []
    return min(quotas, default=None)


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
