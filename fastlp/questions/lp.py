"""A positive LP to solve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NotRequired, TypedDict

from fastlp.errors import UsageError, option
from fastlp.problems.lp import PositiveLP
from fastlp.questions.question import Question, changes_in_reading

Amounts = Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class LPSettings:
    """`minimize_load` changes the question. The others say what kind of answer is wanted, and are not recorded."""

    minimize_load: bool = False
    allow_overload: bool = False
    vertex: bool = False
    sensitivity: bool = False


class LPSolution(TypedDict):
    """The variables that are not 0."""

    x: NotRequired[Amounts]


class LPCertificate(TypedDict):
    """Multipliers by row; or for an unbounded model, the variable that can grow."""

    duals: NotRequired[Amounts]
    packing_duals: NotRequired[Amounts]
    ray: NotRequired[Amounts]


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearProgram(Question):
    """`given` is the model before any change of goal."""

    lp: PositiveLP
    given: PositiveLP
    wanted: LPSettings

    @property
    def goal(self) -> str:
        """The goal as the user wrote it."""
        return {"min": "max", "max": "min"}[self.lp.goal] if self.lp.negated else self.lp.goal

    def statement(self) -> str:
        aims = {"min": "the minimum", "max": "the maximum", "load": "the least load", "feasible": "a feasible point"}
        model = "an LP" if self.lp.graph is None else f"a graph's {self.lp.graph.problem} LP"
        return f"{aims[self.goal]} of {model} with {len(self.lp.rows):,} rows and {len(self.lp.columns):,} variables"

    def terms(self) -> Mapping[str, object]:
        return {"goal": self.goal}


def pose_lp(lp: PositiveLP, settings: LPSettings) -> LinearProgram:
    asked, options, departures = lp, dict(lp.options), changes_in_reading(lp.options)
    if settings.minimize_load:
        if not lp.packs:
            raise UsageError(f"{option('minimize_load')} needs packing rows, and this model has none")
        options["minimize_load"] = True
        asked = lp if lp.goal == "load" else lp.with_goal("load")
        departures += ("its objective is set aside for the least load",) if lp.goal in ("min", "max") else ()
    relaxed = f"Integer markers on {lp.integer_markers:,} variables are relaxed: this is the LP."
    notes = (relaxed, *lp.notes) if lp.integer_markers else lp.notes
    return LinearProgram(lp=asked, given=lp, wanted=settings, options=options, departures=departures, notes=notes)
