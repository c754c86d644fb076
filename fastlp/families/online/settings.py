"""The options of online-ompc and online-ccfl."""

from dataclasses import dataclass
from functools import partial

from fastlp.core.controls import PUBLISHED
from fastlp.core.settings import NoSettings, Option, Usage, options_of, setting
from fastlp.families.location.settings import SiteRules


@dataclass(frozen=True, kw_only=True)
class PlacementSettings(SiteRules):
    fractional: bool = setting(
        False,
        "The paper's algorithm, before its rounding.",
        more="A decision gives `assign` shares and new `open` amounts; a share is at most twice its opening.",
    )
    objective: str = setting(
        "cost",
        "Total adds the highest load to the cost, and has no capacities.",
        choices=("cost", "total"),
        more="That is the paper's Theorem 1.5.",
    )
    makespan: float | None = setting(
        None,
        "The capacity of every machine.",
        metavar="L",
        more="That is scheduling with start-up costs: the header says `machines`, and each job gives `times`.",
    )
    optimal_cost: float | None = setting(
        None,
        "The least cost in hindsight, if it is known.",
        metavar="X",
        bearing="method",
        more="Otherwise it is guessed by doubling.",
    )
    clients: int | None = setting(
        None,
        "The number of arrivals, if it is known.",
        metavar="N",
        least=1,
        bearing="method",
        more="Otherwise the count so far stands in for it.",
    )


def deciding_options(settings: type) -> dict[str, Option]:
    """Those of a run's settings that are not already written into a stream's costs."""
    return {name: declared for name, declared in options_of(settings).items() if name not in options_of(SiteRules)}


_online = partial(
    Usage,
    methods=("auto", "paper", "greedy"),
    method_help="Guarded greedy, the paper's, or plain greedy.",
    controls=PUBLISHED,
)
ONLINE_OMPC = _online(
    settings=NoSettings,
    summary="Cover rows as they arrive, keeping the load low.",
    examples=("online-ompc examples/requests.jsonl --stream",),
    eps=0.01,
    eps_help="The accuracy of the bound in hindsight.",
    reads=("packing",),
)
ONLINE_CCFL = _online(
    settings=PlacementSettings,
    summary="Open facilities as clients or jobs arrive.",
    examples=("online-ccfl examples/jobs.yaml --makespan 12 --stream",),
    eps_help="End the search for the bound in hindsight once this gap is proved.",
    reads=("location",),
)
