"""What the two online runs have in common."""

import time
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from fastlp.api.common import checked
from fastlp.errors import InputError
from fastlp.limits import Limits
from fastlp.result import Result, Status

Arrival = TypeVar("Arrival")


class OnlineRun(Generic[Arrival]):
    """`decisions` grows by one with each arrival that is served; `refused` counts the others."""

    def __init__(self, problem: str, method: str, options: dict[str, Any]) -> None:
        self.problem, self.method, self.options = problem, method, options
        self.decisions: list[dict[str, Any]] = []
        self.refused = 0
        self._arrivals: list[Arrival] = []
        self._trace: list[float] = []
        self._seconds = 0.0

    def _decide(self, arrival: Arrival) -> tuple[dict[str, Any], float]:
        """The decision, and the objective after it."""
        raise NotImplementedError

    def submit(self, arrival: Arrival) -> dict[str, Any]:
        started = time.perf_counter()
        decision, objective = self._decide(arrival)
        self._arrivals.append(arrival)
        self.decisions.append(decision)
        self._trace.append(objective)
        self._seconds += time.perf_counter() - started
        return decision

    def replay(self, arrivals: Iterable[Arrival], limits: Limits) -> bool:
        """Submit each arrival, passing over those that cannot be served. False if the clock ran out."""
        for arrival in arrivals:
            if limits.expired():
                return False
            try:
                self.submit(arrival)
            except InputError:
                self.refused += 1
        return True

    def _blank_result(self, handed_over: int, complete: bool) -> Result:
        step = 1 + len(self._trace) // 500
        arrivals = [*range(step, len(self._trace), step), len(self._trace)][: len(self._trace)]
        details = {"arrivals": len(self.decisions), "refused": self.refused, "handed_over": handed_over}
        return Result(
            problem=self.problem,
            method=self.method,
            status=Status.FEASIBLE if complete else Status.STOPPED,
            options=dict(self.options),
            details=details | {"by_arrival": [[count, self._trace[count - 1]] for count in arrivals]},
            solution={"decisions": list(self.decisions)},
        )

    def _checked(self, stream: Any, result: Result, limits: Limits) -> Result:
        result = checked(stream, result, limits)
        result.history = []
        result.seconds["decide"] = self._seconds
        return result
