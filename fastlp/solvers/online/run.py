"""What the two online runs have in common."""

import time
from collections.abc import Iterable, Mapping
from typing import Generic, TypeVar

from fastlp.core.errors import InputError
from fastlp.core.paper import PaperRun
from fastlp.limits import Limits
from fastlp.outcome import Outcome
from fastlp.questions.question import Question

Arrival = TypeVar("Arrival")
Decision = TypeVar("Decision", bound=Mapping[str, object])


class OnlineRun(Generic[Arrival, Decision]):
    """`decisions` grows by one with each arrival that is served; `refused` counts the others."""

    def __init__(self, method: str, refused: int, paper: PaperRun) -> None:
        self.method = method
        self.refused = refused
        self.paper = paper
        self.decisions: list[Decision] = []
        self._arrivals: list[Arrival] = []
        self._trace: list[float] = []
        self._seconds = 0.0

    def _decide(self, arrival: Arrival) -> tuple[Decision, float]:
        """The decision, and the objective after it."""
        raise NotImplementedError

    def question(self) -> Question:
        """The question that the arrivals so far pose."""
        raise NotImplementedError

    def outcome(self, limits: Limits, *, complete: bool) -> Outcome[Mapping[str, object], Mapping[str, object]]:
        """The run so far, with a bound in hindsight."""
        raise NotImplementedError

    def submit(self, arrival: Arrival) -> Decision:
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

    def _details(self, handed_over: int) -> dict[str, object]:
        step = 1 + len(self._trace) // 500
        arrivals = [*range(step, len(self._trace), step), len(self._trace)][: len(self._trace)]
        return {
            "arrivals": len(self.decisions),
            "refused": self.refused,
            "handed_over": handed_over,
            "by_arrival": [[count, self._trace[count - 1]] for count in arrivals],
        }
