"""Results that choose sets, sites or vertices."""

from collections.abc import Iterable, Iterator, Mapping

from fastlp.problems.location import Location
from fastlp.report.view import SHOWN, Draw, Listing, Row, View
from fastlp.report.views.location import worst_case
from fastlp.result import Result


class CoverView(View):
    def facts(self, result: Result) -> Iterator[str]:
        yield from super().facts(result)
        yield from worst_case(result, "Whatever the instance")

    def listings(self, result: Result) -> Iterator[Listing | str]:
        if "chosen" in result.solution:
            chosen = result.solution["chosen"]
            more = f" and {len(chosen) - 2 * SHOWN:,} more" if len(chosen) > 2 * SHOWN else ""
            yield (
                f"{len(chosen):,} chosen: {', '.join(chosen[: 2 * SHOWN])}{more}"
                if chosen
                else "Nothing needs to be chosen."
            )

    def values(self, result: Result) -> Mapping[str, float]:
        return dict.fromkeys(result.solution.get("chosen", []), 1.0)

    def table(self, result: Result, instance: object) -> Iterable[Row]:
        return [("chosen",), *((name,) for name in self.values(result))]

    def features(self, result: Result, instance: object) -> Mapping[str, object]:
        from fastlp.io.results.geojson import plan_features

        return plan_features(instance, self.values(result), {}, [])

    def pictures(self, result: Result, instance: object) -> dict[str, Draw]:
        from fastlp.report import plots

        found: dict[str, Draw] = {}
        if isinstance(instance, Location) and instance.costs.points is not None and result.solution:
            found["map"] = lambda axes: plots.site_map(axes, instance, list(self.values(result)), [])
        return found | super().pictures(result, instance)
