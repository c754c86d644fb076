"""factor-lp: the greedy algorithm's worst case. It reads no instance."""

from collections.abc import Mapping

from fastlp.families.factor.question import FactorSettings, WorstStar, pose_factor
from fastlp.families.factor.view import FactorView
from fastlp.families.lp.question import LPCertificate, LPSolution
from fastlp.families.record import Family, Method
from fastlp.verify.factor import check_factor


def _methods(_: WorstStar) -> Mapping[str, Method[WorstStar]]:
    from fastlp.solvers.published.jain_mahdian_saberi.factor import methods

    return {"highs": methods.by_highs}


FAMILY = Family[object, FactorSettings, WorstStar](
    name="factor-lp",
    takes=(),
    hint="lp",
    settings=FactorSettings,
    pose=lambda _instance, settings, _method: pose_factor(settings),
    methods=_methods,
    check=check_factor,
    solution=LPSolution,
    certificate=LPCertificate,
    view=FactorView(),
    default_eps=lambda _: 1e-5,
)
