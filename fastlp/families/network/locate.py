"""locate: the cheapest network that honours all that is stated."""

from collections.abc import Collection, Mapping
from functools import partial

from fastlp.families.network.details import NetworkCertificate, NetworkDetails, NetworkSolution
from fastlp.families.network.question import Study, pose_study
from fastlp.families.network.settings import StudySettings
from fastlp.families.network.view import NetworkView
from fastlp.families.record import Export, Family, Method
from fastlp.problems.brief import BRIEF_ROLES
from fastlp.problems.location import Location
from fastlp.verify.network import check_study


def _methods(_: Study) -> Mapping[str, Method[Study]]:
    from fastlp.solvers.location.study import methods

    return methods.METHODS


def _export(location: Location, settings: StudySettings) -> Export:
    from fastlp.reformulate.network import network_model

    question = pose_study(location, settings)
    model = partial(network_model, question.location, single_source=question.single_source)
    return Export(question.location, whole=True, model=model)


def _claims(location: Location, options: Collection[str]) -> bool:
    return bool(location.brief) or not {"service", "unserved_cost", "inbound_rate", "demand"}.isdisjoint(options)


FAMILY = Family[Location, StudySettings, Study](
    name="locate",
    takes=(Location,),
    hint="location",
    settings=StudySettings,
    pose=lambda location, settings, _: pose_study(location, settings),
    methods=_methods,
    check=check_study,
    solution=NetworkSolution,
    certificate=NetworkCertificate,
    details=NetworkDetails,
    uses=("capacity", "k", "budget", "status", "service", *BRIEF_ROLES),
    view=NetworkView(),
    export=_export,
    claims=_claims,
    starts_warm=True,
    proves=lambda _question, _method: True,
)
