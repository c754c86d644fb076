"""What the engines of one LP solve took."""

from dataclasses import dataclass, field

from fastlp.core.log import log

FIRST_ORDER = "first-order"
SIMPLEX = "simplex"
INTERIOR_POINT = "interior point"
HIGHS = "HiGHS simplex"


@dataclass
class Statistics:
    """`iterations` has the engines that ran, in order. The pushes of a crossover are counted apart."""

    iterations: dict[str, int] = field(default_factory=dict)
    crossover_iterations: int = 0

    def begin(self, engine: str, why: str) -> None:
        log.info("Engine %s: %s", engine, why)
        self.add(engine, 0)

    def add(self, engine: str, iterations: int) -> None:
        self.iterations[engine] = self.iterations.get(engine, 0) + iterations

    @property
    def total(self) -> int:
        return sum(self.iterations.values())

    def details(self) -> dict[str, object]:
        found: dict[str, object] = {"engines": list(self.iterations), "iterations": self.total}
        return found | ({"crossover_iterations": self.crossover_iterations} if self.crossover_iterations else {})
