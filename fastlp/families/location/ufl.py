"""ufl: the best sites to open."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from fastlp.families.location.details import PlanCertificate, PlanDetails, PlanSolution
from fastlp.families.location.question import (
    SitePlan,
    pose_priced,
    under_rules,
)
from fastlp.families.location.settings import SiteRules
from fastlp.families.location.view import PlanView
from fastlp.families.record import Export, Family, Method
from fastlp.problems.location import Location
from fastlp.verify.location import check_location


def _methods(_: SitePlan) -> Mapping[str, Method[SitePlan]]:
    from fastlp.solvers.location.median import methods

    return methods.UFL


def _claims(location: Location, options: Collection[str]) -> bool:
    """Sites with no costs are a cover if there is a maximum distance. If not, this family's error says what to give."""
    return location.opening_cost is not None or "open_cost" in options or "max_distance" not in options


# primal-dual-ufl asks the same question, but `batch auto` never picks it.
PRICED_PLAN = Family[Location, SiteRules, SitePlan](
    name="ufl",
    takes=(Location,),
    hint="location",
    settings=SiteRules,
    pose=lambda location, rules, _: pose_priced(location, rules),
    methods=_methods,
    check=check_location,
    solution=PlanSolution,
    certificate=PlanCertificate,
    details=PlanDetails,
    uses=("status",),
    view=PlanView(),
    export=lambda location, rules: Export(under_rules(location, rules).without_limit(), whole=True),
)
FAMILY = replace(PRICED_PLAN, claims=_claims, starts_warm=True, proves=lambda _question, _method: True)
