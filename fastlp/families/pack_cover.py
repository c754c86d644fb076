"""pack-cover: packing, covering and mixed LPs."""

from collections.abc import Collection, Mapping

from fastlp.families.record import Export, Family, Method
from fastlp.problems.lp import PositiveLP
from fastlp.questions.lp import LinearProgram, LPCertificate, LPSettings, LPSolution, pose_lp
from fastlp.report.views.lp import LPView
from fastlp.result import Result
from fastlp.verify.claims import Verdict
from fastlp.verify.lp import check_lp


def _methods(question: LinearProgram) -> Mapping[str, Method[LinearProgram]]:
    if question.wanted.whole:
        from fastlp.solvers.whole.methods import METHODS as WHOLE

        return WHOLE
    from fastlp.solvers.packcover.methods import METHODS

    return METHODS


def _check(question: LinearProgram, result: Result, exact: bool) -> Verdict:
    if not question.wanted.whole:
        return check_lp(question, result, exact)
    from fastlp.verify.whole import check_whole

    return check_whole(question, result, exact)


def _claims(lp: PositiveLP, _: Collection[str]) -> bool:
    return not lp.named_sets


FAMILY = Family[PositiveLP, LPSettings, LinearProgram](
    name="pack-cover",
    takes=(PositiveLP,),
    hint="lp",
    settings=LPSettings,
    pose=lambda lp, settings, _: pose_lp(lp, settings),
    methods=_methods,
    check=_check,
    solution=LPSolution,
    certificate=LPCertificate,
    view=LPView(),
    default_eps=lambda question: 0.0 if question.wanted.whole else 0.01,
    export=lambda lp, settings: Export(pose_lp(lp, settings).lp, whole=settings.whole),
    proves=lambda question, _: question.wanted.whole,
    claims=_claims,
)
