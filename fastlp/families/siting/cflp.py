"""cflp: the best sites to open, with none above its capacity."""

from collections.abc import Collection, Mapping
from functools import partial

from fastlp.families.location.details import PlanCertificate, PlanSolution
from fastlp.families.record import Export, Family, Method
from fastlp.families.siting.details import CapacityDetails
from fastlp.families.siting.question import Siting, pose_capacities
from fastlp.families.siting.settings import CapacitySettings
from fastlp.families.siting.view import CapacityView
from fastlp.problems.location import Location
from fastlp.verify.siting import check_capacities


def _methods(_: Siting) -> Mapping[str, Method[Siting]]:
    from fastlp.solvers.location.capacity import methods

    return methods.METHODS


def _export(location: Location, settings: CapacitySettings) -> Export:
    from fastlp.reformulate import siting

    question = pose_capacities(location, settings)
    return Export(
        question.location,
        whole=True,
        model=partial(siting.capacitated_model, question.location, single_source=question.single_source),
    )


def _claims(location: Location, options: Collection[str]) -> bool:
    has_capacities = location.capacity is not None and "capacity" not in location.nominal
    return has_capacities or "capacity" in options or "single_source" in options


FAMILY = Family[Location, CapacitySettings, Siting](
    name="cflp",
    takes=(Location,),
    hint="location",
    settings=CapacitySettings,
    pose=lambda location, settings, _: pose_capacities(location, settings),
    methods=_methods,
    check=check_capacities,
    solution=PlanSolution,
    certificate=PlanCertificate,
    details=CapacityDetails,
    uses=("capacity", "k", "status"),
    view=CapacityView(),
    export=_export,
    claims=_claims,
    starts_warm=True,
    proves=lambda _question, _method: True,
)
