"""Results of cflp, k-center and max-cover."""

from collections.abc import Iterator

from fastlp.families.location.account import CenterAccount, CoverageAccount
from fastlp.families.location.view import PlanView
from fastlp.report.text import counted, number, share_reached
from fastlp.report.view import Listing, largest
from fastlp.result import Result


class CapacityView(PlanView):
    def title(self, result: Result) -> str:
        return "Where to open sites, within their capacities"

    def listings(self, result: Result) -> Iterator[Listing | str]:
        if not result.details.get("capacities"):
            yield from super().listings(result)
        else:
            loads, held = result.details["loads"], result.details["capacities"]
            rows: list[tuple[str, ...]] = [
                (
                    site,
                    number(load),
                    *((number(held[site]), share_reached(load / held[site] + 1e-9)) if held.get(site) else ("", "")),
                )
                for site, load in largest(loads)
            ]
            yield Listing((counted(len(loads), "open site"), "Load", "Capacity", "Used"), rows, len(loads))


class CenterView(PlanView):
    noun = "Worst distance"
    account = CenterAccount

    def title(self, result: Result) -> str:
        return "Sites that make the worst trip shortest"

    def unit(self, result: Result) -> str:
        return str(result.details.get("units", ""))

    def radius(self, result: Result) -> float:
        return result.objective or 0.0


class CoverageView(PlanView):
    noun = "Covered weight"
    account = CoverageAccount

    def title(self, result: Result) -> str:
        return "Sites that reach the most"

    def unit(self, result: Result) -> str:
        return ""

    def maximises(self, result: Result) -> bool:
        return True

    def facts(self, result: Result) -> Iterator[str]:
        details = result.details
        if "covered_share" in details:
            share, total = share_reached(details["covered_share"]), number(details["total_weight"])
            yield f"That is {share} of {total}, and {details['covered_clients']:,} of {details['clients']:,} clients."
        yield from super().facts(result)
