"""k-center: the k sites that make the worst trip shortest."""

from collections.abc import Mapping
from functools import partial

from fastlp.families.location.details import PlanCertificate, PlanDetails, PlanSolution
from fastlp.families.record import Export, Family, Method
from fastlp.families.siting.question import Siting, pose_center
from fastlp.families.siting.settings import CenterSettings
from fastlp.families.siting.view import CenterView
from fastlp.problems.location import Location
from fastlp.verify.siting import check_center


def _methods(_: Siting) -> Mapping[str, Method[Siting]]:
    from fastlp.solvers.location.coverage import methods

    return methods.K_CENTER


def _export(location: Location, settings: CenterSettings) -> Export:
    from fastlp.reformulate import siting

    question = pose_center(location, settings)
    return Export(question.location, whole=True, model=partial(siting.center_model, question.location))


FAMILY = Family[Location, CenterSettings, Siting](
    name="k-center",
    takes=(Location,),
    hint="location",
    settings=CenterSettings,
    pose=lambda location, settings, _: pose_center(location, settings),
    methods=_methods,
    check=check_center,
    solution=PlanSolution,
    certificate=PlanCertificate,
    details=PlanDetails,
    uses=("k", "status"),
    weighs=False,
    view=CenterView(),
    export=_export,
    starts_warm=True,
    proves=lambda _question, _method: True,
)
