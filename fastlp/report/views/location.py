"""Results that open sites and assign clients."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from fastlp.problems.location import Location
from fastlp.report.text import counted, number, rounded_up
from fastlp.report.view import Draw, Listing, Row, View, largest
from fastlp.result import Result


def assignments(result: Result) -> list[tuple[str, str, float]]:
    """(client, site, share) for whole and fractional solutions alike."""
    return [
        (client, site, share)
        for client, chosen in result.solution.get("assign", {}).items()
        for site, share in (chosen.items() if isinstance(chosen, Mapping) else [(chosen, 1.0)])
    ]


def openings(result: Result) -> dict[str, float]:
    opened = result.solution.get("copies") or result.solution.get("open", [])
    return dict(opened) if isinstance(opened, Mapping) else dict.fromkeys(opened, 1.0)


def worst_case(result: Result, where: str) -> Iterator[str]:
    if "worst_case_ratio" in result.details:
        yield f"{where}, this method is at worst {rounded_up(result.details['worst_case_ratio'], 3):.3g}x optimal."


class PlanView(View):
    load_label = "demand served"

    def headline(self, result: Result) -> str:
        if excess := result.details.get("excess"):
            return f"Cost {number(result.objective or 0.0)}, with sites that exceed the limit by {number(excess)}"
        return super().headline(result)

    def maximises(self, result: Result) -> bool:
        return False

    def facts(self, result: Result) -> Iterator[str]:
        details = result.details
        yield from super().facts(result)
        if "service_cost" in details:
            yield f"Opening cost {number(details['opening_cost'])} + service cost {number(details['service_cost'])}."
        if "mean_distance" in details:
            yield f"Mean distance {number(details['mean_distance'])}, largest {number(details['largest_distance'])}."
        if "budget_used" in details:
            yield f"The open sites use {number(details['budget_used'])} of the budget."
        if "guarantee" in details:
            cost, guarantee = number(details["fractional_objective"]), number(details["guarantee"])
            yield f"Rounded from a fractional solution of cost {cost}; the rounding's guarantee is {guarantee}."
        yield from worst_case(result, "On metric costs such as these")

    def caveats(self, result: Result) -> Iterator[str]:
        if excess := result.details.get("excess"):
            yield f"The limit is exceeded by {number(excess)}."

    def listings(self, result: Result) -> Iterator[Listing | str]:
        solution = result.solution
        if "open" not in solution:
            return
        loads = result.details["loads"]
        amounts = solution.get("copies") or (solution["open"] if isinstance(solution["open"], Mapping) else None)
        header = (
            counted(len(loads), "open site"),
            "Load",
            *(["Copies" if "copies" in solution else "Open"] if amounts else []),
        )
        rows = [(site, number(load), *([number(amounts[site])] if amounts else [])) for site, load in largest(loads)]
        yield Listing(header, rows, len(loads))

    def values(self, result: Result) -> Mapping[str, float]:
        return {f"open_{site}": amount for site, amount in openings(result).items()}

    def table(self, result: Result, instance: object) -> Iterable[Row]:
        pairs = assignments(result)
        clients, sites, shares = [pair[0] for pair in pairs], [pair[1] for pair in pairs], [pair[2] for pair in pairs]
        columns: dict[str, Iterable[object]] = {"client": clients, "site": sites}
        if any(isinstance(chosen, Mapping) for chosen in result.solution.get("assign", {}).values()):
            columns["share"] = shares
        if isinstance(instance, Location):
            served = instance.clients.find(clients, "client")
            distances, weights = (
                instance.distances(served, instance.sites.find(sites, "site")),
                instance.weights[served],
            )
            columns["distance"], columns["weight"] = distances.tolist(), weights.tolist()
            columns["cost"] = (distances * weights * np.array(shares)).tolist()
        return [tuple(columns), *zip(*columns.values(), strict=True)]

    def features(self, result: Result, instance: object) -> Mapping[str, object]:
        from fastlp.io.results.geojson import plan_features

        return plan_features(instance, openings(result), result.details.get("loads", {}), assignments(result))

    def pictures(self, result: Result, instance: object) -> dict[str, Draw]:
        from fastlp.report import plots

        found: dict[str, Draw] = {}
        if isinstance(instance, Location) and instance.costs.points is not None and result.solution:
            found["map"] = lambda axes: plots.site_map(axes, instance, list(openings(result)), assignments(result))
        if loads := result.details.get("loads"):
            found["loads"] = lambda axes: plots.loads(axes, loads, self.load_label)
        return found | super().pictures(result, instance)
