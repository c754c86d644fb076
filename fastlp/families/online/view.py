"""Results of online runs."""

from collections.abc import Iterable, Iterator, Mapping

from fastlp.families.location.view import PlanView, guarantees
from fastlp.families.lp.view import variables
from fastlp.report import charts
from fastlp.report.account import Account
from fastlp.report.sheets import Figure
from fastlp.report.text import counted, number, rounded_up
from fastlp.report.view import Draw, Listing, Row, View
from fastlp.result import Result


class _RunAccount(Account):
    def figures(self) -> Iterator[Figure]:
        yield from super().figures()
        if self.result.congestion is not None:
            yield Figure("Highest load over capacity", self.result.congestion)


class _OnlineView(View):
    account = _RunAccount

    def title(self, result: Result) -> str:
        return "Decisions made one arrival at a time"

    def headline(self, result: Result) -> str:
        if result.gap is None:
            return super().headline(result)
        ratio = rounded_up(1 + result.gap, 3)
        return f"{self.noun} {number(result.objective or 0.0)}, at most {ratio:.3g}x the best possible in hindsight"

    def maximises(self, result: Result) -> bool:
        return False

    def facts(self, result: Result) -> Iterator[str]:
        details = result.details
        yield from super().facts(result)
        guard = f", {details['handed_over']:,} of them by the paper's algorithm" if details["handed_over"] else ""
        refused = f"; {details['refused']:,} refused" if details["refused"] else ""
        yield f"{counted(details['arrivals'], 'arrival')} decided{guard}{refused}."

    def pictures(self, result: Result, instance: object) -> dict[str, Draw]:
        if not result.details.get("by_arrival"):
            return {}
        return {"arrivals": lambda axes: charts.arrivals(axes, result, self.noun.lower())}


class PackingRunView(_OnlineView):
    noun = "Load"

    def facts(self, result: Result) -> Iterator[str]:
        yield from super().facts(result)
        if "trials" in result.details:
            trials, gamma = counted(result.details["trials"], "trial"), number(result.details["gamma"])
            yield f"The paper's algorithm made {trials}, the last with Gamma = {gamma}."
        yield from guarantees(result, "On any stream with these sizes and coefficients")

    def listings(self, result: Result) -> Iterator[Listing | str]:
        return variables(result)

    def values(self, result: Result) -> Mapping[str, float]:
        values: Mapping[str, float] = result.solution["x"]
        return values


class PlacementRunView(_OnlineView):
    _plan = PlanView()

    def headline(self, result: Result) -> str:
        """A ratio to plans that keep the capacities says nothing of one that does not."""
        if _pays_for_makespan(result) or result.congestion is None or result.congestion <= 1 + 1e-9:
            return super().headline(result)
        load = rounded_up(result.congestion, 4)
        return f"{self.noun} {number(result.objective or 0.0)}, with a site at {load:.4g} times its capacity"

    def facts(self, result: Result) -> Iterator[str]:
        yield from super().facts(result)
        yield from self.caveats(result)

    def caveats(self, result: Result) -> Iterator[str]:
        if result.congestion is not None:
            yield f"{'Makespan' if _pays_for_makespan(result) else 'Congestion'} {number(result.congestion)}."

    def listings(self, result: Result) -> Iterator[Listing | str]:
        return self._plan.listings(result)

    def values(self, result: Result) -> Mapping[str, float]:
        return self._plan.values(result)

    def table(self, result: Result, instance: object) -> Iterable[Row]:
        return self._plan.table(result, instance)

    def pictures(self, result: Result, instance: object) -> dict[str, Draw]:
        found = super().pictures(result, instance)
        if loads := result.details.get("loads"):
            label = self._plan.load_label if _pays_for_makespan(result) else "share of capacity"
            found["loads"] = lambda axes: charts.loads(axes, loads, label)
        return found


def _pays_for_makespan(result: Result) -> bool:
    return bool(result.options.get("objective") == "total")
