"""max-cover: the sites that bring the most weight within reach."""

from collections.abc import Mapping
from functools import partial

from fastlp.families.location.details import PlanCertificate, PlanSolution
from fastlp.families.record import Export, Family, Method
from fastlp.families.siting.details import CoverageDetails
from fastlp.families.siting.question import Siting, pose_coverage
from fastlp.families.siting.settings import CoverageSettings
from fastlp.families.siting.view import CoverageView
from fastlp.problems.location import Location
from fastlp.verify.siting import check_coverage


def _methods(_: Siting) -> Mapping[str, Method[Siting]]:
    from fastlp.solvers.location.coverage import methods

    return methods.MAX_COVER


def _export(location: Location, settings: CoverageSettings) -> Export:
    from fastlp.reformulate import siting

    question = pose_coverage(location, settings)
    return Export(
        question.location, whole=True, model=partial(siting.coverage_model, question.location, times=question.times)
    )


FAMILY = Family[Location, CoverageSettings, Siting](
    name="max-cover",
    takes=(Location,),
    hint="location",
    settings=CoverageSettings,
    pose=lambda location, settings, _: pose_coverage(location, settings),
    methods=_methods,
    check=check_coverage,
    solution=PlanSolution,
    certificate=PlanCertificate,
    details=CoverageDetails,
    uses=("k", "budget", "status"),
    view=CoverageView(),
    export=_export,
    starts_warm=True,
    proves=lambda _question, _method: True,
)
