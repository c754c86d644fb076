"""greedy-ufl: Jain, Mahdian and Saberi's algorithm."""

from collections.abc import Mapping

from fastlp.core.study import BASIC
from fastlp.families.location.question import GreedySettings, PlanCertificate, PlanSolution, SitePlan, pose_greedy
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
    uses=("status",),
    view=PlanView(),
    published=lambda _: dict.fromkeys(("jms", "myz", "lmp", "mmsv"), BASIC),
    export=lambda location, rules: Export(rules.applied_to(location).without_limit(), whole=True),
)
