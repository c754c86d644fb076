"""What every solving function does before and after its solver."""

import threading
from typing import Any, TypedDict

from fastlp.errors import CheckError
from fastlp.limits import Limits, Progress, available_cores, finite, relative_gap
from fastlp.result import Result, Status
from fastlp.verify import verify

_HISTORY_POINTS = 200


class Controls(TypedDict, total=False):
    """Keywords that every solving function takes.

    `progress(objective, bound)` is called as they improve; setting `stop` ends the solve as Ctrl-C does.
    """

    time_limit: float | None
    threads: int | None
    seed: int
    progress: Progress | None
    stop: threading.Event | None


def limits_for(eps: float, controls: Controls) -> Limits:
    if unknown := controls.keys() - Controls.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    threads = controls.get("threads")
    return Limits(
        eps=float(eps),
        time_limit=controls.get("time_limit"),
        threads=available_cores() if threads is None else threads,
        seed=controls.get("seed", 0),
        progress=controls.get("progress"),
        stop=controls.get("stop"),
    )


def set_values(result: Result, objective: float, bound: float, *, beyond: bool = False) -> None:
    """`beyond` says that a solution with relaxed rows has passed the bound, which counts as no gap."""
    result.objective, result.bound = finite(objective + 0.0), finite(bound + 0.0)
    result.gap = 0.0 if beyond else finite(relative_gap(objective, bound))


def whole_status(result: Result, cut_short: bool) -> Status:
    if result.gap is not None and result.gap <= result.eps:
        return Status.SOLVED
    return Status.STOPPED if cut_short or result.objective is None else Status.FEASIBLE


def checked(problem: Any, result: Result, limits: Limits) -> Result:
    """Finish the result, and refuse to hand it out unless it passes the checker."""
    if result.status == Status.STOPPED:
        result.stop_reason = result.stop_reason or limits.stop_reason()
    if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        points = limits.history[:: 1 + len(limits.history) // _HISTORY_POINTS]
        result.history = [*points, (limits.elapsed(), result.objective, result.bound)]
    verdict = verify(problem, result)
    if not verdict:
        raise CheckError(f"fastlp's own answer failed its check, which is a bug; please report it: {verdict.reason}")
    result.seconds = {"read": 0.0, "solve": limits.elapsed(), "total": limits.elapsed()}
    return result
