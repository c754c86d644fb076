"""The greedy algorithm's worst star."""

from collections.abc import Mapping
from dataclasses import dataclass

from fastlp.problems.factor import FactorLP
from fastlp.questions.question import Question


@dataclass(frozen=True, kw_only=True)
class FactorSettings:
    """The whole program follows from `k` and `gamma_f`. `tradeoff` asks for a curve as well, and is not recorded."""

    k: int
    gamma_f: float | None = None
    tradeoff: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class WorstStar(Question):
    program: FactorLP
    tradeoff: bool

    def statement(self) -> str:
        factor = (
            "" if self.program.gamma_f is None else f", at a factor of {self.program.gamma_f:.10g} on opening costs"
        )
        return f"the greedy algorithm's worst star of {self.program.k} cities{factor}"

    def terms(self) -> Mapping[str, object]:
        return self.options


def pose_factor(settings: FactorSettings) -> WorstStar:
    options: dict[str, object] = {"k": settings.k}
    if settings.gamma_f is not None:
        options["gamma_f"] = settings.gamma_f
    return WorstStar(program=FactorLP(settings.k, settings.gamma_f), tradeoff=settings.tradeoff, options=options)
