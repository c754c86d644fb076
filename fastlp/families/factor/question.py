"""The greedy algorithm's worst star."""

from collections.abc import Mapping
from dataclasses import dataclass

from fastlp.core.errors import UsageError, option
from fastlp.families.factor.settings import FactorSettings
from fastlp.problems.factor import CoverFactorLP, FactorLP
from fastlp.questions.question import Question


@dataclass(frozen=True, eq=False, kw_only=True)
class WorstStar(Question):
    program: FactorLP | CoverFactorLP
    tradeoff: bool = False
    table: bool = False

    def statement(self) -> str:
        if isinstance(self.program, CoverFactorLP):
            return f"the greedy set cover's worst set of {self.program.k} elements"
        factor = (
            "" if self.program.gamma_f is None else f", at a factor of {self.program.gamma_f:.10g} on opening costs"
        )
        return f"the greedy algorithm's worst star of {self.program.k} cities{factor}"

    def terms(self) -> Mapping[str, object]:
        return self.options


def pose_factor(settings: FactorSettings) -> WorstStar:
    options: dict[str, object] = {"k": settings.k}
    if settings.program == "set-cover":
        for name in ("gamma_f", "tradeoff", "table"):
            if getattr(settings, name):
                raise UsageError(f"{option(name)} does not go with {option('program', 'set-cover')}")
        return WorstStar(program=CoverFactorLP(settings.k), options=options | {"program": settings.program})
    if settings.gamma_f is not None:
        options["gamma_f"] = settings.gamma_f
    program = FactorLP(settings.k, settings.gamma_f)
    return WorstStar(program=program, tradeoff=settings.tradeoff, table=settings.table, options=options)
