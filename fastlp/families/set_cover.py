"""set-cover: the cheapest sets, or sites, that cover everything."""

from collections.abc import Mapping

from fastlp.families.record import Export, Family, Method
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.questions.cover import Cover, CoverCertificate, CoverSolution, pose_cover
from fastlp.questions.location import SiteRules
from fastlp.report.views.cover import CoverView
from fastlp.verify.cover import check_cover


def _methods(_: Cover) -> Mapping[str, Method[Cover]]:
    from fastlp.solvers.cover import methods

    return methods.SET_COVER


def _export(instance: PositiveLP | Location, rules: SiteRules) -> Export:
    from fastlp.models.cover import as_cover

    return Export(as_cover(pose_cover(instance, rules).instance), whole=True)


FAMILY = Family[PositiveLP | Location, SiteRules, Cover](
    name="set-cover",
    takes=(PositiveLP, Location),
    hint="cover",
    settings=SiteRules,
    pose=lambda instance, rules, _: pose_cover(instance, rules),
    methods=_methods,
    check=check_cover,
    solution=CoverSolution,
    certificate=CoverCertificate,
    view=CoverView(),
    export=_export,
    sweeps=("max_distance",),
    starts_warm=True,
    proves=lambda _, method: method == "auto",
    claims=lambda _instance, _options: True,
)
