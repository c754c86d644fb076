"""greedy-ufl: Jain, Mahdian and Saberi's algorithm."""

from collections.abc import Mapping

from fastlp.core.paper import BASIC
from fastlp.families.location.details import PlanCertificate, PlanDetails, PlanSolution
from fastlp.families.location.question import (
    SitePlan,
    pose_greedy,
    under_rules,
)
from fastlp.families.location.settings import GreedySettings
from fastlp.families.location.view import PlanView
from fastlp.families.record import Export, Family, Method
from fastlp.problems.location import Location
from fastlp.verify.location import check_location


def _methods(_: SitePlan) -> Mapping[str, Method[SitePlan]]:
    from fastlp.solvers.location.median import methods

    return methods.GREEDY


FAMILY = Family[Location, GreedySettings, SitePlan](
    name="greedy-ufl",
    takes=(Location,),
    hint="location",
    settings=GreedySettings,
    pose=lambda location, settings, _: pose_greedy(location, settings),
    methods=_methods,
    check=check_location,
    solution=PlanSolution,
    certificate=PlanCertificate,
    details=PlanDetails,
    uses=("status",),
    view=PlanView(),
    published=lambda _: dict.fromkeys(("jms", "myz", "lmp", "mmsv"), BASIC),
    export=lambda location, rules: Export(under_rules(location, rules).without_limit(), whole=True),
)
