"""The options of ufl, k-median, facility-lp, greedy-ufl and primal-dual-ufl, and the rules that all sites take."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fastlp.core.controls import OF_PAPERS, PROVING, PUBLISHED
from fastlp.core.settings import Usage, setting


def most_sites(help: str = "At most this many sites; 5..12 sweeps a range.") -> Any:
    return setting(None, help, metavar="K", flags=("-k", "--k"), is_text=True)


def opening_budget() -> Any:
    return setting(
        None,
        "The most that the open sites may cost, in place of k.",
        metavar="B",
        more="Their opening costs are then no part of the objective, though plants and closures still are. They may "
        "exceed it only by the rounding of decimals, a relative 2^-51.",
    )


@dataclass(frozen=True, kw_only=True)
class SiteRules:
    """The rules that every question about sites takes."""

    open_cost: float | None = setting(None, "The opening cost of every site.", metavar="X", accepts="ArrayLike | None")
    rate: float | None = setting(
        None, "The cost of one unit of weight over one of distance.", metavar="X", more="Opening costs are not scaled."
    )
    max_distance: float | str | None = setting(
        None,
        "No client may be further than this from its site, as in 80 or 50mi.",
        metavar="X",
        flags=("--max-distance", "--radius"),
        more="It is measured before weighting, and its unit sets `--units` unless that is given. A client that is left "
        "with no site makes the problem `infeasible`, and is named with the distance that it needs. To "
        "`max-cover` it is the radius that counts as reached.",
    )
    forbid: Sequence[str] | None = setting(
        None,
        "Sites that may not open; repeat it, or use commas.",
        metavar="IDS",
        accepts="Iterable[object] | None",
        more="An unknown id is refused, and so is one that several sites share: write `Rome #1` or `Rome #2`.",
    )
    force_open: Sequence[str] | None = setting(
        None,
        "Sites that must open; repeat it, or use commas.",
        metavar="IDS",
        accepts="Iterable[object] | None",
        more="They count towards k, or towards the budget.",
    )


@dataclass(frozen=True, kw_only=True)
class FacilityLPSettings(SiteRules):
    round: str | None = setting(
        None, "Round to a whole solution.", choices=("randomized", "derandomized"), bearing="method"
    )


@dataclass(frozen=True, kw_only=True)
class GreedySettings(SiteRules):
    soft_capacities: bool = setting(False, "Open, and pay for, as many copies of a site as its load needs.")


@dataclass(frozen=True, kw_only=True)
class MedianSettings(SiteRules):
    k: int | None = most_sites()
    budget: float | None = opening_budget()
    fractional: bool = setting(False, "Solve the LP.")


UFL = Usage(
    settings=SiteRules,
    summary="Find the best sites to open, with a bound.",
    examples=("ufl examples/towns.csv --open-cost 40000 -o plan.csv",),
    methods=("auto",),
    method_help="Swap search guided by prices.",
    reads=("location",),
    controls=PROVING,
)
K_MEDIAN = Usage(
    settings=MedianSettings,
    summary="Choose at most k sites, with a bound.",
    examples=("k-median examples/towns.csv -k 3",),
    methods=("auto", "jms", "young-greedy", "young-rounding", "young-lagrangian", "young-sampling"),
    method_help="The last two are for the LP.",
    eps=None,
    eps_help="The gap to prove, as a fraction: 0 by default, or 0.01 for the LP.",
    reads=("location",),
    controls=(*PROVING, *OF_PAPERS),
    sweeps=("k",),
)
FACILITY_LP = Usage(
    settings=FacilityLPSettings,
    summary="Solve the facility-location LP.",
    examples=("facility-lp examples/lockers.csv --round derandomized",),
    methods=("auto", "young", "young-parallel", "lagrangian", "young-sampling"),
    method_help="The fast engine, or one of Young's.",
    eps=0.01,
    eps_help="The gap to prove for the LP, as a fraction.",
    reads=("location",),
    controls=(*PUBLISHED, "inner_eps", "round_from"),
)
GREEDY_UFL = Usage(
    settings=GreedySettings,
    summary="Locate facilities by the JMS greedy algorithm.",
    examples=("greedy-ufl examples/warehouses.yaml --soft-capacities",),
    methods=("jms", "myz", "lmp", "mmsv"),
    method_help="On metric costs: 1.61x, 1.52x, LMP 2x or 1.861x.",
    reads=("location",),
    controls=PUBLISHED,
)
PRIMAL_DUAL_UFL = Usage(
    settings=SiteRules,
    summary="Locate facilities by the primal-dual algorithm.",
    examples=("primal-dual-ufl examples/depots.cap",),
    methods=("jv",),
    method_help="Jain and Vazirani's algorithm.",
    reads=("location",),
    controls=PUBLISHED,
)
