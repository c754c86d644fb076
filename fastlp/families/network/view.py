"""Results of locate and evaluate."""

from collections.abc import Iterable, Iterator

from fastlp.families.location.account import GivenPlanAccount
from fastlp.families.siting.view import CapacityView
from fastlp.problems.location import Location
from fastlp.report.sheets import Sheet
from fastlp.report.text import counted, distance, number, share_reached
from fastlp.report.view import Listing, Row, largest
from fastlp.result import Result, Status


class NetworkView(CapacityView):
    def title(self, result: Result) -> str:
        return "The network plan"

    def listings(self, result: Result) -> Iterator[Listing | str]:
        yield from super().listings(result)
        if loads := result.details.get("plant_loads"):
            rows: list[tuple[str, ...]] = [(plant, number(load)) for plant, load in largest(loads)]
            yield Listing((counted(len(loads), "open plant"), "Output"), rows, len(loads))

    def values(self, result: Result) -> dict[str, float]:
        return {**super().values(result), **{f"run_{plant}": 1.0 for plant in result.solution.get("plants", ())}}

    def table(self, result: Result, instance: object) -> Iterable[Row]:
        return super().table(result, _with_demand(instance, result))

    def tables(self, result: Result, instance: object) -> dict[str, Sheet]:
        sheets = super().tables(result, _with_demand(instance, result))
        solution = result.solution
        lanes = [(plant, *lane) for plant, sent in solution.get("supply", {}).items() for lane in sent.items()]
        if lanes:
            sheets["supply"] = Sheet(
                "Supply", dict(zip(("plant", "site", "amount"), zip(*lanes, strict=True), strict=True))
            )
        if unserved := solution.get("unserved"):
            columns = {"client": list(unserved), "share": list(unserved.values())}
            sheets["unserved"] = Sheet("Unserved", dict(columns), {"share": "%"})
            sheets.pop("unreached", None)
        return sheets


def _with_demand(instance: object, result: Result) -> object:
    is_scaled = isinstance(instance, Location) and "demand" in result.options
    return instance.scaled(result.options["demand"]) if is_scaled and isinstance(instance, Location) else instance


class GivenPlanView(NetworkView):
    account = GivenPlanAccount

    def title(self, result: Result) -> str:
        return "The given plan"

    def headline(self, result: Result) -> str:
        is_over = result.message is None or "capacity" in result.message
        fault = "is overloaded" if is_over else "breaks a rule"
        remark = f", which {fault}" if result.status == Status.OVERLOADED else ""
        return f"Cost {self.quantity(result, number(result.objective or 0.0))}, for the given plan{remark}"

    def facts(self, result: Result) -> Iterator[str]:
        if result.status == Status.OVERLOADED and result.message:
            yield result.message
        if "covered_share" in (details := result.details):
            within = distance(result.options["max_distance"], details.get("units"))
            clients = f"{details['covered_clients']:,} of {details['clients']:,} clients"
            yield f"Within {within} of a site: {share_reached(details['covered_share'])} of the weight, and {clients}."
        yield from super().facts(result)
