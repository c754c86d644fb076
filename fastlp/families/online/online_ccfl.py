"""online-ccfl: open facilities as clients or jobs arrive."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from fastlp.core.errors import InputError
from fastlp.core.paper import BASIC, PaperRun
from fastlp.families.online.details import OnlineDetails, PlacementCertificate, PlacementSolution
from fastlp.families.online.question import OnlinePlacement, pose_placement
from fastlp.families.online.settings import PlacementSettings
from fastlp.families.online.view import PlacementRunView
from fastlp.families.record import Export, Family, Method, Streaming
from fastlp.io.streams import streams
from fastlp.problems.location import Location
from fastlp.problems.online import Facilities, FacilityStream
from fastlp.verify.online import check_facility_stream

if TYPE_CHECKING:
    from fastlp.solvers.online.placement_run import PlacementRun


def _methods(_: OnlinePlacement) -> Mapping[str, Method[OnlinePlacement]]:
    from fastlp.solvers.online import placement_run

    return placement_run.METHODS


def _opening(line: str) -> FacilityStream:
    header = streams.parse_header(line)
    if not isinstance(header, Facilities):
        raise InputError("this is not a header for online-ccfl")
    return FacilityStream(header, [])


def _start(question: OnlinePlacement, method: str, seed: int, paper: PaperRun) -> "PlacementRun":
    from fastlp.solvers.online.placement_run import PlacementRun

    return PlacementRun(question, method, seed, paper)


def _export(instance: FacilityStream | Location, settings: PlacementSettings) -> Export:
    ruled = pose_placement(instance, settings).instance
    return Export(ruled.without_limit() if isinstance(ruled, Location) else ruled, whole=True)


FAMILY = Family[FacilityStream | Location, PlacementSettings, OnlinePlacement](
    name="online-ccfl",
    takes=(FacilityStream, Location),
    hint="location",
    settings=PlacementSettings,
    pose=lambda instance, settings, _: pose_placement(instance, settings),
    methods=_methods,
    check=check_facility_stream,
    solution=PlacementSolution,
    certificate=PlacementCertificate,
    details=OnlineDetails,
    uses=("capacity", "status"),
    may_overload=True,
    view=PlacementRunView(),
    export=_export,
    claims=lambda _instance, _options: True,
    published=lambda question: dict.fromkeys(["paper", *["auto"] * question.settings.fractional], BASIC),
    streaming=Streaming(
        opening=_opening, arrival=streams.parse_client, stream=lambda asked: asked.stream, start=_start
    ),
)
