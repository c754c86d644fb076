"""k-median: the best k sites, or the best within a budget."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from fastlp.core.paper import BASIC, WITH_EPS
from fastlp.families.location.details import PlanCertificate, PlanDetails, PlanSolution
from fastlp.families.location.question import (
    SitePlan,
    pose_median,
    under_rules,
)
from fastlp.families.location.settings import MedianSettings
from fastlp.families.location.view import PlanView
from fastlp.families.record import Export, Family, Method
from fastlp.problems.location import Location
from fastlp.verify.location import check_location


def _methods(question: SitePlan) -> Mapping[str, Method[SitePlan]]:
    from fastlp.solvers.location.median import methods

    return methods.FRACTIONAL_MEDIAN if question.fractional else methods.MEDIAN


def _pose(location: Location, settings: MedianSettings, method: str | None) -> SitePlan:
    # Those methods solve only the LP, so naming one asks for the LP.
    for_lp = method in ("young-lagrangian", "young-sampling")
    return pose_median(location, replace(settings, fractional=settings.fractional or for_lp))


_PUBLISHED = {
    "jms": BASIC,
    "young-greedy": WITH_EPS | {"target_distance"},
    "young-rounding": WITH_EPS | {"round_from"},
    "young-lagrangian": WITH_EPS | {"target_distance"},
    "young-sampling": WITH_EPS | {"round_from"},
}


def _export(location: Location, settings: MedianSettings) -> Export:
    return Export(
        under_rules(location, settings).with_rules(k=settings.k, budget=settings.budget), whole=not settings.fractional
    )


def _claims(location: Location, options: Collection[str]) -> bool:
    return location.k is not None or "k" in options or "budget" in options


FAMILY = Family[Location, MedianSettings, SitePlan](
    name="k-median",
    takes=(Location,),
    hint="location",
    settings=MedianSettings,
    pose=_pose,
    methods=_methods,
    check=check_location,
    solution=PlanSolution,
    certificate=PlanCertificate,
    details=PlanDetails,
    uses=("k", "budget", "status"),
    view=PlanView(),
    default_eps=lambda question: 0.01 if question.fractional else 0.0,
    export=_export,
    starts_warm=True,
    proves=lambda question, method: method == "auto" and not question.fractional,
    published=lambda _: _PUBLISHED,
    rounding=lambda settings: ("young-sampling" if settings.fractional else "young-rounding", settings),
    claims=_claims,
)
