"""pack-cover: packing, covering and mixed LPs."""

from collections.abc import Collection, Mapping

from fastlp.families.record import Export, Family, Method
from fastlp.problems.lp import PositiveLP
from fastlp.questions.lp import LinearProgram, LPCertificate, LPSettings, LPSolution, pose_lp
from fastlp.report.views.lp import LPView
from fastlp.verify.lp import check_lp


def _methods(_: LinearProgram) -> Mapping[str, Method[LinearProgram]]:
    from fastlp.solvers.packcover import methods

    return methods.METHODS


def _claims(lp: PositiveLP, _: Collection[str]) -> bool:
    return not lp.named_sets


FAMILY = Family[PositiveLP, LPSettings, LinearProgram](
    name="pack-cover",
    takes=(PositiveLP,),
    hint="lp",
    settings=LPSettings,
    pose=lambda lp, settings, _: pose_lp(lp, settings),
    methods=_methods,
    check=check_lp,
    solution=LPSolution,
    certificate=LPCertificate,
    view=LPView(),
    default_eps=lambda _: 0.01,
    export=lambda lp, settings: Export(pose_lp(lp, settings).lp, whole=False),
    claims=_claims,
)
