"""What a solve may spend, and how large an input may be."""

import math
import os
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from fastlp.core.controls import Progress
from fastlp.core.errors import InputError, UsageError, option
from fastlp.core.host import available_cores, cores_are_taken
from fastlp.core.paper import PaperRun

INPUT_LIMITS = {
    "DIMENSION": 200_000_000,
    "NONZEROS": 2_000_000_000,
    "BYTES": 16 * 2**30,
    "EXPANSION": 250,
    "LINE": 2**30,
    "NESTING": 64,
    "ALIASES": 5_000_000,
    "EMPTY": 10_000_000,
    "PAIRS": 100_000_000,
    "TREE": 200_000_000,
}
_overrides: ContextVar[Mapping[str, str] | None] = ContextVar("limit_overrides", default=None)
_dropping: ContextVar["Limits | None"] = ContextVar("dropping", default=None)
LARGEST_INDEX = 2**31 - 2
SMALLEST_NUMBER, LARGEST_NUMBER = 1e-30, 1e30
# An objective is known to this share of the size of its terms: ten times what a bound gives up for its own rounding.
OBJECTIVE_NOISE = 1e-11


def input_limit(name: str) -> int:
    """The limit of that name, which the environment variable FASTLP_MAX_<name> overrides."""
    overrides = _overrides.get()
    text = (os.environ if overrides is None else overrides).get(f"FASTLP_MAX_{name}")
    try:
        limit = INPUT_LIMITS[name] if text is None else int(float(text))
    except (ValueError, OverflowError):
        raise UsageError(f"FASTLP_MAX_{name} must be a number, not '{text}'") from None
    return min(limit, LARGEST_INDEX) if name == "DIMENSION" else limit


def limits_set() -> dict[str, str]:
    """The variables with which this process overrides limits."""
    return {name: value for name, value in os.environ.items() if name.startswith("FASTLP_MAX_")}


@contextmanager
def under_limits(variables: Mapping[str, str]) -> Iterator[None]:
    """Within this, and in this thread alone, those variables come before the process's own."""
    token = _overrides.set({**limits_set(), **variables})
    try:
        yield
    finally:
        _overrides.reset(token)


def require_within(name: str, amount: float, what: str, file: str | None = None, line: int | None = None) -> None:
    limit = input_limit(name)
    if amount > limit:
        raise InputError(f"{what} is past the limit of {limit:,}; FASTLP_MAX_{name} raises it", file, line)


class OutOfTimeError(Exception):
    """Work was dropped half-way, because time ran out."""


def poll() -> None:
    """Called before each long pass. Within `Limits.dropping_work`, it raises once the limits have expired."""
    cores_are_taken()
    limits = _dropping.get()
    if limits is not None and limits.expired():
        raise OutOfTimeError


class StopReason(StrEnum):
    INTERRUPTED = "interrupted"
    TIME_LIMIT = "time limit"
    NO_PROGRESS = "no further progress"


class Start(NamedTuple):
    """What an earlier answer to a like question leaves for a search: its choice or point, and its prices, by name."""

    chosen: Collection[str]
    prices: Mapping[str, float]
    x: Mapping[str, float] = {}
    packing_prices: Mapping[str, float] = {}


@dataclass
class Limits:
    """The gap to prove, the clock, and where to report progress."""

    eps: float = 0.01
    time_limit: float | None = None
    threads: int = 1
    seed: int = 0
    progress: Progress | None = None
    stop: threading.Event | None = None
    # Whether to branch until the gap is closed, whatever effort that takes.
    prove: bool = False
    start: Start | None = None
    paper: PaperRun = field(default_factory=PaperRun)
    started: float = field(default_factory=time.perf_counter)
    history: list[tuple[float, float | None, float | None]] = field(default_factory=list)
    # A time limit that only cuts a search short, and never draws it out.
    deadline: float | None = None
    # The clock runs out this many seconds early.
    reserve: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.eps < math.inf:
            raise UsageError(f"eps must be 0 or more, not {self.eps}")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise UsageError(f"{option('time_limit')} must be 0 or more, not {self.time_limit}")
        if self.threads < 1:
            raise UsageError(f"threads must be 1 or more, not {self.threads}")
        if not 0 <= self.seed < 2**63:
            raise UsageError(f"the seed must be a whole number from 0 to 2^63 - 1, not {self.seed}")
        self.threads = min(self.threads, available_cores())

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def interrupted(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def seconds_left(self) -> float:
        ends = [end for end in (self.time_limit, self.deadline) if end is not None]
        return min(ends) - self.reserve - self.elapsed() if ends else math.inf

    def expired(self) -> bool:
        # Every search comes by here between passes, which keeps the watch on the cores up to date.
        cores_are_taken()
        return self.interrupted() or self.seconds_left() <= 0

    def at_usual_effort(self) -> "Limits":
        """For a search that another may follow: it ends when it would with no time limit, or else at the limit."""
        return self if self.time_limit is None else replace(self, time_limit=None, deadline=self.time_limit)

    def keep_in_reserve(self, seconds: float) -> None:
        """Leave time within the limit to finish an answer, but never more than half of it."""
        if self.time_limit is not None:
            self.reserve = min(seconds, self.time_limit / 2)

    @contextmanager
    def dropping_work(self) -> Iterator[None]:
        """When the limits expire, leave this block at the next `poll`, without finishing what was begun."""
        token = _dropping.set(self)
        try:
            yield
        except OutOfTimeError:
            pass
        finally:
            _dropping.reset(token)

    def stop_reason(self) -> str:
        """Why a solve that did not prove its gap ended."""
        if self.interrupted():
            return StopReason.INTERRUPTED.value
        return (StopReason.TIME_LIMIT if self.expired() else StopReason.NO_PROGRESS).value

    def report(self, objective: float, bound: float) -> None:
        """Note the best values so far; an infinite one stands for none yet."""
        values = (finite(objective), finite(bound))
        if not self.history or self.history[-1][1:] != values:
            self.history.append((self.elapsed(), *values))
        if self.progress is not None:
            self.progress(*values)

    def inner(self, eps: float) -> "Limits":
        """Limits for a sub-problem: the same clock, but its values are not the user's."""
        return replace(self, eps=eps, progress=None, prove=False, start=None, paper=PaperRun(), history=[])


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def noise_beside(objective: float, constant: float) -> float:
    """The absolute part of a gap, for terms of one sign and a constant that may cancel them."""
    size = abs(objective - constant) + abs(constant)
    return OBJECTIVE_NOISE * size if math.inf > size > abs(objective) * (1 + 1e-9) else 0.0


def relative_gap(objective: float, bound: float, noise: float = 0.0) -> float:
    """max / min - 1 on magnitudes: 0 when within `noise`, infinite when one is 0 or missing, or their signs differ."""
    if abs(objective - bound) <= noise:
        return 0.0
    if not (math.isfinite(objective) and math.isfinite(bound)) or min(objective, bound) < 0 < max(objective, bound):
        return math.inf
    low, high = sorted((abs(objective), abs(bound)))
    if low == high:
        return 0.0
    return float(high) / float(low) - 1 if low > 0 else math.inf
