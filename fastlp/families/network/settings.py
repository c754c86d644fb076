"""The options of locate."""

from collections.abc import Sequence
from dataclasses import dataclass

from fastlp.core.controls import PROVING
from fastlp.core.settings import Usage, setting
from fastlp.families.location.settings import opening_budget
from fastlp.families.siting.settings import CapacitySettings


@dataclass(frozen=True, kw_only=True)
class StudySettings(CapacitySettings):
    budget: float | None = opening_budget()
    service: Sequence[str] | None = setting(
        None,
        "Serve this share of all demand from within this distance, as in 95%:500mi; may be repeated.",
        metavar="SHARE:DISTANCE",
        accepts="Iterable[str] | None",
        more="Unserved demand counts against it.",
    )
    unserved_cost: float | None = setting(
        None,
        "Demand may go unserved, at this cost for one unit.",
        metavar="X",
        least=0,
        more="A client's own `unserved_cost` overrides it; a client with neither must be served.",
    )
    inbound_rate: float | None = setting(
        None,
        "The cost of one unit over one of distance, from plant to site.",
        metavar="X",
        least=0,
        more="That distance is between coordinates, along the roads, or in an `--inbound` table of distances.",
    )
    demand: float | None = setting(
        None, "Multiply all demand by this.", metavar="X", least=0, more="The weights are multiplied with it."
    )


LOCATE = Usage(
    settings=StudySettings,
    summary="Plan a network that honours all that its tables state.",
    examples=(
        "locate examples/towns.csv -k 8 --service 90%:30",
        "locate examples/brief/network.xlsx --rate 0.12 --inbound-rate 0.04 --service 95%:500mi",
    ),
    methods=("auto",),
    method_help="Local search guided by prices, and a tree.",
    reads=("location",),
    controls=PROVING,
    sweeps=("k",),
    has_scenarios=True,
)
