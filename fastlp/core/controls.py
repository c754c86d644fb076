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
        None,
        "Stop after this many seconds, with the best so far.",
        metavar="SECONDS",
        least=0,
        more="The command line counts from start-up. Reading, a first answer, the check and the writing are never "
        "skipped, so a large model overruns a little. One that is stopped very early gets a crude answer, perhaps "
        "with no bound. A search for a whole solution goes on that long, unless it closes the gap.",
    )
    threads: int | None = setting(
        None,
        "Threads to use; all cores by default.",
        metavar="N",
        least=1,
        more="`OMP_NUM_THREADS` and a container's quota lower that default.",
    )
    seed: int = setting(
        0,
        "Seed for random choices; 0 by default.",
        metavar="N",
        least=0,
        more="On one machine, the same input, seed and thread count give the same answer, unless a time limit cuts in.",
    )
    verbose: bool = setting(False, "Print the solver's log on standard error.", flags=("-v", "--verbose"))
    progress: Progress | None = setting(
        None, "Called with the objective and the bound as they improve.", accepts="Progress | None", offered=["python"]
    )
    stop: threading.Event | None = setting(
        None,
        "A threading.Event; setting it ends the solve with the best so far.",
        accepts="Event | None",
        offered=["python"],
    )
    prove: bool = setting(False, "Branch until the gap is at most eps, or the time runs out.")
    start: Any = setting(
        None,
        "Begin from this earlier result, matched by name.",
        metavar="RESULT",
        accepts="AnyResult | FilePath | None",
    )
    as_published: bool = setting(
        False, "Run a named algorithm with none of our improvements.", more="Only the corrections to its paper stay."
    )
    trace: Any = setting(
        None,
        "Write a JSON line for each step of a named algorithm.",
        metavar="FILE",
        accepts="FilePath | Watcher | None",
        more="Each has its number as `step`, and `plot FILE` draws every figure in them. In Python it may be a "
        "function.",
    )
    inner_eps: float | None = setting(
        None,
        "Run Young's algorithm once, with this as its eps.",
        metavar="X",
        more="The status is `feasible` if the gap is then above `--eps`, or `stopped` if rows are overloaded by more. "
        "A model whose objective must be bisected takes a run for each target.",
    )
    target_distance: float | None = setting(
        None,
        "The total distance d that Young's algorithm aims for; the LP's by default.",
        metavar="D",
        least=0,
        more="It is the d of Figures 3 and 5. A guarantee is stated only if some fractional solution is known to reach "
        "it.",
    )
    round_from: Any = setting(
        None,
        "Round this fractional answer of yours.",
        metavar="RESULT",
        accepts="AnyResult | FilePath | None",
        more="That is a result's `x`, or its `open` with or without `assign`. It must be feasible to 1e-6. With no "
        "scheme named, the command's randomised or only one runs.",
    )
