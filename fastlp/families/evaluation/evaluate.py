"""evaluate: the cost of a given plan."""

from collections.abc import Mapping

from fastlp.families.evaluation.question import GivenPlan, pose_plan
from fastlp.families.evaluation.settings import PlanSettings
from fastlp.families.location.details import PlanCertificate
from fastlp.families.network.details import NetworkDetails, NetworkSolution
from fastlp.families.network.view import GivenPlanView
from fastlp.families.record import Export, Family, Method
from fastlp.problems.brief import BRIEF_ROLES
from fastlp.problems.location import Location
from fastlp.verify.evaluation import check_plan


def _methods(_: GivenPlan) -> Mapping[str, Method[GivenPlan]]:
    from fastlp.solvers.location.evaluation import evaluate

    return {"given": evaluate}


FAMILY = Family[Location, PlanSettings, GivenPlan](
    name="evaluate",
    takes=(Location,),
    hint="location",
    settings=PlanSettings,
    pose=lambda location, settings, _: pose_plan(location, settings),
    methods=_methods,
    check=check_plan,
    solution=NetworkSolution,
    certificate=PlanCertificate,
    details=NetworkDetails,
    uses=("capacity", "service", *BRIEF_ROLES),
    may_overload=True,
    view=GivenPlanView(),
    export=lambda location, settings: Export(pose_plan(location, settings).location, whole=True),
)
