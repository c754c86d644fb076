"""set-packing: the most valuable sets that share no element. It is a packing LP in 0 and 1."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastlp.core.errors import command
from fastlp.core.settings import NoSettings
from fastlp.families.cover.details import CoverDetails, CoverSolution
from fastlp.families.cover.question import require_plain_sets
from fastlp.families.cover.view import PackingView
from fastlp.families.lp.details import LPCertificate
from fastlp.families.lp.question import LinearProgram, pose_lp
from fastlp.families.lp.settings import LPSettings
from fastlp.families.record import Export, Family, Method, Part
from fastlp.limits import Limits
from fastlp.outcome import Outcome
from fastlp.problems.facts import Fact, refuse
from fastlp.problems.lp import PositiveLP, bare_lp
from fastlp.questions.question import Question, changes_in_reading
from fastlp.result import Result
from fastlp.verify import claims
from fastlp.verify.whole import check_whole


@dataclass(frozen=True, eq=False, kw_only=True)
class Packing(Question):
    program: LinearProgram
    # The question in its own words, where it was asked as another.
    aim: str = ""

    def statement(self) -> str:
        if self.aim:
            return self.aim
        lp = self.program.lp
        rule = "share none" if np.all(lp.capacity == 1) else "keep the limits"
        return f"the most valuable of {len(lp.columns):,} sets that {rule} of the {len(lp.rows):,} elements"

    def described(self) -> Mapping[str, object]:
        return {"elements": len(self.program.lp.rows), "sets": len(self.program.lp.columns)}


def _pose(sets: PositiveLP, _: NoSettings, __: str | None = None) -> Packing:
    """A list of sets says nothing of what is asked of them, so its costs are their values here."""
    require_plain_sets(sets, "set-packing")
    if sets.covers and (sets.packs or np.any(sets.demand != 1)):
        needs = Fact("need", "needs for the elements", f"{command('pack-cover')} keeps to them", waiver="")
        refuse([needs], command("set-packing"))
    limits = np.minimum(sets.capacity, len(sets.columns)) if sets.packs else None
    upper = np.minimum(sets.upper, 1)
    lp = bare_lp(sets.matrix, pack=True, cost=sets.cost, rhs=limits, upper=upper, rows=sets.rows, columns=sets.columns)
    program = pose_lp(lp, LPSettings(whole=True))
    return Packing(
        program=program, options=dict(sets.options), departures=changes_in_reading(sets.options), notes=sets.notes
    )


def _methods(_: Packing) -> Mapping[str, Method[Packing]]:
    from fastlp.solvers.mip.methods import METHODS

    def search(question: Packing, limits: Limits) -> Outcome[Part, Part]:
        if limits.start is not None:
            limits.start = limits.start._replace(x=dict.fromkeys(limits.start.chosen, 1.0))
        found: Outcome[Any, Any] = METHODS["auto"](question.program, limits)
        details = {key: value for key, value in found.details.items() if key in CoverDetails.__annotations__}
        solution = {"chosen": list(found.solution["x"])} if found.solution else {}
        return replace(found, solution=solution, load=None, details={**question.described(), **details})

    return {"auto": search}


def _check(question: Packing, result: Result, exact: bool) -> claims.Verdict:
    solution = {}
    if result.solution:
        chosen = result.solution.get("chosen")
        claims.distinct_positions(question.program.lp.columns, chosen, "set", "'chosen'")
        solution["x"] = dict.fromkeys(result.solution["chosen"], 1.0)
    return check_whole(question.program, replace(result, solution=solution, details={}), exact)


FAMILY = Family[Any, NoSettings, Packing](
    name="set-packing",
    takes=(PositiveLP,),
    hint="sets",
    settings=NoSettings,
    pose=_pose,
    methods=_methods,
    check=_check,
    solution=CoverSolution,
    certificate=LPCertificate,
    details=CoverDetails,
    uses=("integer",),
    view=PackingView(),
    export=lambda sets, settings: Export(_pose(sets, settings).program.lp, whole=True),
    starts_warm=True,
    proves=lambda _question, _method: True,
    claims=lambda sets, _: sets.named_sets and sets.packs,
)
