"""facility-lp: the LP of facility location, and its rounding."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from fastlp.core.paper import BASIC, WITH_EPS
from fastlp.families.location.details import PlanCertificate, PlanDetails, PlanSolution
from fastlp.families.location.question import (
    SitePlan,
    pose_facility_lp,
    under_rules,
)
from fastlp.families.location.settings import FacilityLPSettings
from fastlp.families.location.view import PlanView
from fastlp.families.record import Export, Family, Method
from fastlp.problems.location import Location
from fastlp.verify.location import check_location


def _methods(_: SitePlan) -> Mapping[str, Method[SitePlan]]:
    from fastlp.solvers.location.median import methods

    return methods.FACILITY_LP


def _published(question: SitePlan) -> Mapping[str, Collection[str]]:
    """The rounding is a published algorithm, whichever method solves the LP."""
    methods = dict.fromkeys(("young", "young-parallel", "lagrangian"), WITH_EPS)
    methods["young-sampling"] = WITH_EPS | {"round_from"}
    return methods | ({} if question.rounding is None else {"auto": BASIC | {"round_from"}})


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
    details=PlanDetails,
    uses=("status",),
    view=PlanView(),
    published=_published,
    rounding=lambda settings: ("auto", replace(settings, round=settings.round or "randomized")),
    export=lambda location, rules: Export(under_rules(location, rules).without_limit(), whole=False),
)
