"""vertex-cover: the lightest vertices that touch every edge."""

from collections.abc import Mapping

from fastlp.core.paper import BASIC
from fastlp.core.settings import NoSettings
from fastlp.families.cover.details import CoverCertificate, CoverDetails, CoverSolution
from fastlp.families.cover.question import Cover, pose_cover
from fastlp.families.cover.view import CoverView
from fastlp.families.record import Export, Family, Method
from fastlp.problems.graph import Graph
from fastlp.verify.cover import check_cover


def _methods(_: Cover) -> Mapping[str, Method[Cover]]:
    from fastlp.solvers.cover import methods

    return methods.VERTEX_COVER


FAMILY = Family[Graph, NoSettings, Cover](
    name="vertex-cover",
    takes=(Graph,),
    hint="graph",
    settings=NoSettings,
    pose=lambda graph, settings, _: pose_cover(graph, settings),
    methods=_methods,
    check=check_cover,
    solution=CoverSolution,
    certificate=CoverCertificate,
    details=CoverDetails,
    view=CoverView(),
    export=lambda graph, _: Export(graph, whole=True),
    starts_warm=True,
    proves=lambda _, method: method == "auto",
    published=lambda _: {"rounding": BASIC | {"round_from"}},
    rounding=lambda settings: ("rounding", settings),
    claims=lambda _graph, _options: True,
)
