"""facility-lp: the LP of facility location, and its rounding."""

from collections.abc import Mapping

from fastlp.families.record import Export, Family, Method
from fastlp.problems.location import Location
from fastlp.questions.location import FacilityLPSettings, PlanCertificate, PlanSolution, SitePlan, pose_facility_lp
from fastlp.report.views.location import PlanView
from fastlp.verify.location import check_location


def _methods(_: SitePlan) -> Mapping[str, Method[SitePlan]]:
    from fastlp.solvers.facility import methods

    return methods.FACILITY_LP


FAMILY = Family[Location, FacilityLPSettings, SitePlan](
    name="facility-lp",
    takes=(Location,),
    hint="location",
    settings=FacilityLPSettings,
    pose=lambda location, settings, _: pose_facility_lp(location, settings),
    methods=_methods,
    check=check_location,
    solution=PlanSolution,
    certificate=PlanCertificate,
    view=PlanView(),
    default_eps=lambda _: 0.01,
    incidental=("round",),
    export=lambda location, rules: Export(rules.applied_to(location).without_limit(), whole=False),
)
