"""factor-lp: the greedy algorithm's worst case. It reads no instance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fastlp.core.errors import FastlpError
from fastlp.core.settings import require_choices
from fastlp.families.factor.details import FactorDetails
from fastlp.families.factor.question import WorstStar, pose_factor
from fastlp.families.factor.settings import FactorSettings
from fastlp.families.factor.view import FactorView
from fastlp.families.lp.details import LPCertificate, LPSolution
from fastlp.families.record import Family, Method
from fastlp.limits import Limits
from fastlp.problems.factor import FactorLP
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.verify.factor import check_factor


def _methods(_: WorstStar) -> Mapping[str, Method[WorstStar]]:
    from fastlp.solvers.published.jain_mahdian_saberi.factor import methods

    return {"highs": methods.by_highs}


def tight_instance(settings: Any, limits: Limits) -> Location | PositiveLP:
    """An instance on which the greedy algorithm is as far from optimal as the program allows."""
    from fastlp.solvers.published.jain_mahdian_saberi.factor.methods import solve_cover
    from fastlp.solvers.published.jain_mahdian_saberi.factor.program import tight_cover, tight_location, worst_star

    require_choices(settings)
    problem = pose_factor(settings).program
    if isinstance(problem, FactorLP):
        if (star := worst_star(replace(problem, tight=True), limits)) is not None:
            return tight_location(star)
    elif (found := solve_cover(problem, limits)) is not None:
        return tight_cover(found[0])
    raise FastlpError("the tight instance was not built: the solve was cut short")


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
    details=FactorDetails,
    view=FactorView(),
)
