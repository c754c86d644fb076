"""The options of the commands that choose sets, elements or vertices."""

from dataclasses import dataclass
from functools import partial

from fastlp.core.controls import OF_PAPERS, PROVING, PUBLISHED
from fastlp.core.settings import NoSettings, Usage, setting
from fastlp.families.location.settings import SiteRules, most_sites


@dataclass(frozen=True, kw_only=True)
class CoverSettings(SiteRules):
    k: int | None = most_sites("Choose at most this many sets.")
    share: float | str | None = setting(
        None,
        "Cover only this share of the weight, as in 95% or 0.95.",
        metavar="X",
        more="The weights are the clients', or those in a table of sets; otherwise each element counts 1. Clients that "
        "no site reaches are among those left out. `details.covered_share` gives the share that is covered.",
    )
    times: int | None = setting(
        None,
        "An element counts as covered by this many different sets.",
        metavar="N",
        more="A model that states needs of its own is refused.",
    )
    fractional: bool = setting(False, "It follows from the method.", offered=())


SET_COVER = Usage(
    settings=CoverSettings,
    summary="Find the cheapest sets or sites that cover all.",
    examples=("set-cover examples/skills.yaml", "set-cover examples/towns.csv --max-distance 60 --open-cost 1"),
    methods=("auto", "greedy", "rounding", "young-lagrangian"),
    method_help="Local search, or a textbook algorithm; the last is for the LP with a k.",
    reads=("location", "cover"),
    controls=(*PROVING, *OF_PAPERS),
    sweeps=("max_distance",),
)
VERTEX_COVER = Usage(
    settings=NoSettings,
    summary="Find the lightest vertices that touch all edges.",
    examples=("vertex-cover examples/corridors.edges",),
    methods=("auto", "rounding"),
    method_help="Local search, or the rounded LP.",
    reads=("graph",),
    controls=(*PROVING, *PUBLISHED, "round_from"),
)
_searched = partial(
    Usage, settings=NoSettings, methods=("auto",), method_help="Reductions, local search and a tree.", controls=PROVING
)
DOMINATING_SET = _searched(
    summary="Find the lightest vertices next to all others.",
    examples=("dominating-set examples/corridors.edges",),
    reads=("graph",),
)
INDEPENDENT_SET = _searched(
    summary="Find the heaviest vertices that share no edge.",
    examples=("independent-set examples/corridors.edges",),
    reads=("graph",),
)
HITTING_SET = _searched(
    summary="Find the fewest elements that meet every set.",
    examples=("hitting-set examples/tables/teams.txt",),
    reads=("sets",),
)
SET_PACKING = _searched(
    summary="Find the most valuable sets that share nothing.",
    examples=("set-packing examples/tables/bids.csv",),
    reads=("sets",),
)
