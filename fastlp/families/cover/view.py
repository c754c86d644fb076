"""Results that choose sets, sites or vertices."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.families.cover.account import ChoiceAccount
from fastlp.families.location.account import ReachAccount
from fastlp.families.location.view import drawn_map, guarantees
from fastlp.families.lp.view import variables
from fastlp.problems.location import Location
from fastlp.report.account import Account
from fastlp.report.sheets import Sheet
from fastlp.report.text import number
from fastlp.report.view import SHOWN, Draw, Listing, Row, View
from fastlp.result import Result

if TYPE_CHECKING:
    from fastlp.report.maps import PlanMap


class CoverView(View):
    def headline(self, result: Result) -> str:
        if excess := result.details.get("excess"):
            return f"Cost {number(result.objective or 0.0)}, with sets that exceed k by {number(excess)}"
        return super().headline(result)

    def maximises(self, result: Result) -> bool:
        return False

    def facts(self, result: Result) -> Iterator[str]:
        yield from super().facts(result)
        if (share := result.details.get("covered_share")) is not None:
            yield f"It covers {share:.2%} of the weight."
        yield from guarantees(result, "Whatever the instance")

    def listings(self, result: Result) -> Iterator[Listing | str]:
        yield from variables(result)
        if "chosen" in result.solution:
            chosen = result.solution["chosen"]
            more = f" and {len(chosen) - 2 * SHOWN:,} more" if len(chosen) > 2 * SHOWN else ""
            yield (
                f"{len(chosen):,} chosen: {', '.join(chosen[: 2 * SHOWN])}{more}"
                if chosen
                else "Nothing needs to be chosen."
            )

    def values(self, result: Result) -> Mapping[str, float]:
        return dict(result.solution.get("x", {})) or dict.fromkeys(result.solution.get("chosen", []), 1.0)

    def table(self, result: Result, instance: object) -> Iterable[Row]:
        if "x" in result.solution:
            return super().table(result, instance)
        return [("chosen",), *((name,) for name in self.values(result))]

    def features(self, result: Result, instance: object) -> Mapping[str, object]:
        from fastlp.io.results.geojson import plan_features

        pairs = []
        if isinstance(instance, Location) and "chosen" in result.solution:
            clients, sites, shares = _nearest(result, instance)
            pairs = list(zip(instance.clients.take(clients), instance.sites.take(sites), shares.tolist(), strict=True))
        return plan_features(instance, self.values(result), {}, pairs)

    def pictures(self, result: Result, instance: object) -> dict[str, Draw]:
        found: dict[str, Draw] = {}
        if isinstance(instance, Location) and instance.positions is not None and "chosen" in result.solution:
            found["map"] = lambda axes: drawn_map(axes, self.map(result, instance))
        return found | super().pictures(result, instance)

    def title(self, result: Result) -> str:
        return "What to choose, to cover all"

    def told(self, result: Result, instance: object) -> Account:
        return (ReachAccount if isinstance(instance, Location) else ChoiceAccount)(self, result, instance)

    def tables(self, result: Result, instance: object) -> dict[str, Sheet]:
        from fastlp.families.location.tables import as_asked, plan_sheets

        if "chosen" not in result.solution:
            return super().tables(result, instance)
        if not isinstance(instance, Location):
            return {"variables": Sheet("Chosen", {"chosen": result.solution["chosen"]})}
        return plan_sheets(
            as_asked(instance, result), self.values(result), _nearest(result, instance), result, priced=False
        )

    def map(self, result: Result, instance: object) -> "PlanMap | None":
        from fastlp.report.maps import plan_map

        if not (isinstance(instance, Location) and "chosen" in result.solution):
            return None
        radius = result.options.get("max_distance", np.inf)
        return plan_map(instance, result.solution["chosen"], _nearest(result, instance), radius, {})


class PackingView(CoverView):
    noun = "Value"

    def maximises(self, result: Result) -> bool:
        return True

    def title(self, result: Result) -> str:
        return "What to choose, with no overlap"


class IndependentView(PackingView):
    noun = "Weight"

    def title(self, result: Result) -> str:
        return "What to choose, with no two linked"


def _nearest(result: Result, location: Location) -> tuple[Ints, Ints, Floats]:
    """Each client goes to the nearest chosen site, unless it is one of those that a share leaves out."""
    chosen = np.sort(location.sites.find(result.solution["chosen"], "site"))
    sites, distances = location.nearest(chosen)
    reach = result.options.get("max_distance", np.inf) if "share" in result.options else np.inf
    clients = np.flatnonzero(np.isfinite(distances) & (distances <= reach))
    return clients, sites[clients], np.ones(len(clients))
