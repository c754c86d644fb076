"""The options that every solve takes, whatever its question."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fastlp.core.settings import setting

# Called with the best objective and bound so far. None stands for none yet.
Progress = Callable[[float | None, float | None], None]
# Called with the figures of each step of a published algorithm.
Watcher = Callable[[Mapping[str, object]], None]

# Every command takes the first group. A family's `Usage` names the others that its command takes.
USUAL = ("time_limit", "threads", "seed", "verbose")
PROVING = ("prove", "start")
PUBLISHED = ("as_published", "trace")
OF_PAPERS = (*PUBLISHED, "inner_eps", "target_distance", "round_from")


@dataclass(frozen=True, kw_only=True)
class Controls:
    time_limit: float | None = setting(
        None, "Stop after this many seconds, with the best so far.", metavar="SECONDS", least=0
    )
    threads: int | None = setting(None, "Threads to use; all cores by default.", metavar="N", least=1)
    seed: int = setting(0, "Seed for random choices; 0 by default.", metavar="N", least=0)
    verbose: bool = setting(False, "Print the solver's log on standard error.", flags=("-v", "--verbose"))
    progress: Progress | None = setting(
        None, "Called with the objective and the bound as they improve.", accepts="Progress | None", offered=["python"]
    )
    stop: threading.Event | None = setting(
        None, "Setting it ends the solve with the best so far.", accepts="Event | None", offered=["python"]
    )
    prove: bool = setting(False, "Branch until the gap is at most eps, or the time runs out.")
    start: Any = setting(
        None,
        "Begin from this earlier result, matched by name.",
        metavar="RESULT",
        accepts="AnyResult | FilePath | None",
    )
    as_published: bool = setting(False, "Run a named algorithm with none of our improvements.")
    trace: Any = setting(
        None,
        "Write a JSON line for each step of a named algorithm.",
        metavar="FILE",
        accepts="FilePath | Watcher | None",
    )
    inner_eps: float | None = setting(None, "Run Young's algorithm once, with this as its eps.", metavar="X")
    target_distance: float | None = setting(
        None, "The total distance d that Young's algorithm aims for; the LP's by default.", metavar="D", least=0
    )
    round_from: Any = setting(
        None, "Round this fractional answer of yours.", metavar="RESULT", accepts="AnyResult | FilePath | None"
    )
