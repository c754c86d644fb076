"""Results that open sites and assign clients."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.families.location.account import PlanAccount
from fastlp.problems.location import Location
from fastlp.report import charts
from fastlp.report.sheets import Sheet
from fastlp.report.text import bound_number, counted, distance, number, rounded_up
from fastlp.report.view import Draw, Listing, Row, View, largest
from fastlp.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fastlp.report.maps import PlanMap

_METRIC = "On metric costs such as these"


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


def _pairs(result: Result, location: Location) -> tuple[Ints, Ints, Floats]:
    found = assignments(result)
    clients, sites = (
        names.find([str(pair[at]) for pair in found], "name")
        for at, names in enumerate((location.clients, location.sites))
    )
    return clients, sites, np.array([pair[2] for pair in found])


def drawn_map(axes: "Axes", plan: "PlanMap | None") -> None:
    from fastlp.report.map_plot import draw_map

    assert plan is not None
    draw_map(axes, plan)


def guarantees(result: Result, where: str) -> Iterator[str]:
    """What a paper promises for this very run. A method leaves out the figures whose conditions do not hold."""
    details = result.details
    if "fractional_objective" in details:
        yield f"Rounded from a fractional solution of cost {number(details['fractional_objective'])}."
    if "guarantee" in details:
        by_chance = "fractional_objective" in details and result.options.get("round") != "derandomized"
        most = bound_number(details["guarantee"], upper=True)
        yield f"The method's guarantee is a cost of at most {most}{' on average' if by_chance else ''}."
    if "size_guarantee" in details:
        aim = (
            f"It aims for a total distance of {number(details['distance_target'])}, and"
            if "distance_target" in details
            else "It"
        )
        limit = "k" if "k" in result.options else "a budget"
        yield f"{aim} needs {limit} of at most {bound_number(details['size_guarantee'], upper=True)}."
    for key, when in (("worst_case_ratio", "at worst"), ("expected_ratio", "on average at most")):
        if key in details:
            yield f"{where}, this method is {when} {rounded_up(details[key], 4):.4g}x optimal."


class PlanView(View):
    account = PlanAccount
    load_label = "demand served"

    def headline(self, result: Result) -> str:
        if excess := result.details.get("excess"):
            return f"Cost {number(result.objective or 0.0)}, with sites that exceed the limit by {number(excess)}"
        return super().headline(result)

    def maximises(self, result: Result) -> bool:
        return False

    def unit(self, result: Result) -> str:
        return str(result.options.get("currency", ""))

    def facts(self, result: Result) -> Iterator[str]:
        details = result.details
        yield from super().facts(result)
        if "mean_distance" in details:
            mean, most = (distance(details[key], details.get("units")) for key in ("mean_distance", "largest_distance"))
            yield f"Mean distance {mean}, largest {most}."
        if "budget_used" in details:
            yield f"The open sites use {number(details['budget_used'])} of the budget."
        yield from guarantees(result, "Whatever the costs" if result.problem == "facility-lp" else _METRIC)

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
                instance.given_weights[served],
            )
            columns["distance"], columns["weight"] = distances.tolist(), weights.tolist()
            columns["cost"] = (result.options.get("rate", 1.0) * distances * weights * np.array(shares)).tolist()
        rows: list[Row] = list(zip(*columns.values(), strict=True))
        if isinstance(instance, Location) and result.solution:
            for client in np.setdiff1d(np.arange(len(instance.clients)), served).tolist():
                known = {"client": instance.clients[client], "weight": float(instance.given_weights[client])}
                rows.append(tuple(known.get(name, "") for name in columns))
        return [tuple(columns), *rows]

    def title(self, result: Result) -> str:
        return "Where to open sites"

    def tables(self, result: Result, instance: object) -> dict[str, Sheet]:
        from fastlp.families.location.tables import as_asked, plan_sheets

        if not result.solution:
            return {}
        if isinstance(instance, Location):
            priced = "service_cost" in result.details
            return plan_sheets(
                as_asked(instance, result), openings(result), _pairs(result, instance), result, priced=priced
            )
        loads = result.details.get("loads", {})
        sites = Sheet("Sites", {"site": list(loads), "load": list(loads.values())})
        return {"clients": super().tables(result, None)["variables"]._replace(title="Assignments"), "sites": sites}

    def radius(self, result: Result) -> float:
        """What a map draws around each open site."""
        return float(result.options.get("max_distance", np.inf))

    def map(self, result: Result, instance: object) -> "PlanMap | None":
        from fastlp.report.maps import plan_map

        if not (isinstance(instance, Location) and result.solution):
            return None
        return plan_map(
            instance,
            list(openings(result)),
            _pairs(result, instance),
            self.radius(result),
            result.solution.get("supply", {}),
        )

    def features(self, result: Result, instance: object) -> Mapping[str, object]:
        from fastlp.io.results.geojson import plan_features

        return plan_features(instance, openings(result), result.details.get("loads", {}), assignments(result))

    def pictures(self, result: Result, instance: object) -> dict[str, Draw]:
        found: dict[str, Draw] = {}
        if isinstance(instance, Location) and instance.positions is not None and result.solution:
            found["map"] = lambda axes: drawn_map(axes, self.map(result, instance))
        if loads := result.details.get("loads"):
            found["loads"] = lambda axes: charts.loads(axes, loads, self.load_label)
        return found | super().pictures(result, instance)
