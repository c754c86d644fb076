"""primal-dual-ufl: Jain and Vazirani's algorithm."""

from collections.abc import Mapping

from fastlp.families.record import Export, Family, Method
from fastlp.problems.location import Location
from fastlp.questions.location import PlanCertificate, PlanSolution, SitePlan, SiteRules, pose_priced
from fastlp.report.views.location import PlanView
from fastlp.verify.location import check_location


def _methods(_: SitePlan) -> Mapping[str, Method[SitePlan]]:
    from fastlp.solvers.facility import methods

    return methods.PRIMAL_DUAL


FAMILY = Family[Location, SiteRules, SitePlan](
    name="primal-dual-ufl",
    takes=(Location,),
    hint="location",
    settings=SiteRules,
    pose=lambda location, rules, _: pose_priced(location, rules),
    methods=_methods,
    check=check_location,
    solution=PlanSolution,
    certificate=PlanCertificate,
    view=PlanView(),
    export=lambda location, rules: Export(rules.applied_to(location).without_limit(), whole=True),
)
