"""Results of factor-lp."""

from collections.abc import Iterator, Mapping

from fastlp.report import charts
from fastlp.report.view import Draw, Listing, View
from fastlp.result import Result


class FactorView(View):
    def headline(self, result: Result) -> str:
        factor = "Service-cost factor" if "gamma_f" in result.options else "Worst-case ratio"
        if not result.solution.get("x"):
            return f"{factor} at k = {result.options['k']}: not computed"
        return f"{factor} {result.objective:.5f} at k = {result.options['k']}"

    def maximises(self, result: Result) -> bool:
        return True

    def listings(self, result: Result) -> Iterator[Listing | str]:
        if table := result.details.get("table"):
            yield Listing(("k", "Ratio"), [(str(row["k"]), f"{row['ratio']:.5f}") for row in table], len(table))
        if "tradeoff" in result.details:
            rows: list[tuple[str, ...]] = [
                (f"{point['gamma_f']:.2f}", f"{point['gamma_c']:.5f}", f"{point['hardness']:.5f}")
                for point in result.details["tradeoff"]
            ]
            yield Listing(("Opening factor", "Service factor", "Hardness limit"), rows, len(rows))

    def values(self, result: Result) -> Mapping[str, float]:
        values: Mapping[str, float] = result.solution["x"]
        return values

    def pictures(self, result: Result, instance: object) -> dict[str, Draw]:
        return {"tradeoff": lambda axes: charts.tradeoff(axes, result)} if "tradeoff" in result.details else {}
