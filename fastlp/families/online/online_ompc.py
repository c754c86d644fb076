"""online-ompc: cover rows as they arrive, and keep the load low."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from fastlp.core.errors import InputError
from fastlp.core.paper import BASIC, PaperRun
from fastlp.core.settings import NoSettings
from fastlp.families.lp.details import LPCertificate
from fastlp.families.online.details import OnlineDetails, PackingSolution
from fastlp.families.online.question import OnlinePacking, pose_packing
from fastlp.families.online.view import PackingRunView
from fastlp.families.record import Export, Family, Method, Streaming
from fastlp.io.streams import streams
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import PackingStream
from fastlp.verify.online import check_packing_stream

if TYPE_CHECKING:
    from fastlp.solvers.online.packing_run import PackingRun


def _methods(_: OnlinePacking) -> Mapping[str, Method[OnlinePacking]]:
    from fastlp.solvers.online import packing_run

    return packing_run.METHODS


def _opening(line: str) -> PackingStream:
    header = streams.parse_header(line)
    if not isinstance(header, PositiveLP):
        raise InputError("this is not a header for online-ompc")
    return PackingStream(header, [])


def _start(question: OnlinePacking, method: str, _seed: int, paper: PaperRun) -> "PackingRun":
    from fastlp.solvers.online.packing_run import PackingRun

    return PackingRun(question, method, paper)


FAMILY = Family[PackingStream | PositiveLP, NoSettings, OnlinePacking](
    name="online-ompc",
    takes=(PackingStream, PositiveLP),
    hint="lp",
    settings=NoSettings,
    pose=lambda instance, _settings, _method: pose_packing(instance),
    methods=_methods,
    check=check_packing_stream,
    solution=PackingSolution,
    certificate=LPCertificate,
    details=OnlineDetails,
    view=PackingRunView(),
    export=lambda instance, _: Export(
        instance.with_goal("load") if isinstance(instance, PositiveLP) else instance, whole=False
    ),
    claims=lambda _instance, _options: True,
    published=lambda _: {"paper": BASIC},
    streaming=Streaming(opening=_opening, arrival=streams.parse_row, stream=lambda asked: asked.stream, start=_start),
)
