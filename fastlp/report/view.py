"""How a family's results are shown. The defaults serve any family; each overrides what it has more to say about."""

import heapq
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastlp.core.errors import UsageError
from fastlp.core.names import Vector
from fastlp.report import charts
from fastlp.report.text import bound_number, number, percent
from fastlp.result import Result, Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fastlp.report.maps import PlanMap

SHOWN = 10
Row = tuple[object, ...]
Draw = Callable[["Axes"], None]


class Listing(NamedTuple):
    """A table for the terminal, which shows some of `total` rows."""

    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    total: int


class Figure(NamedTuple):
    """`unit` is "%" for a share of 1."""

    label: str
    value: float
    unit: str = ""


class Sheet(NamedTuple):
    """A table of a report. `units` has those of the columns that have one; "%" is for shares of 1."""

    title: str
    columns: dict[str, Sequence[object]]
    units: Mapping[str, str] = {}
    # The user's own columns keep their headers as they are.
    own: Collection[str] = ()

    def heading(self, column: str) -> str:
        if column in self.own or column == "k":
            return column
        unit = self.units.get(column, "%")
        return column.replace("_", " ").capitalize() + ("" if unit == "%" else f" ({unit})")


class View:
    noun = "Cost"

    def headline(self, result: Result) -> str:
        """The first line for a result that has an objective."""
        return value_and_gap(self.noun, result, self.quantity(result, number(result.objective or 0.0)))

    def maximises(self, result: Result) -> bool:
        return result.objective is not None and result.bound is not None and result.bound > result.objective

    def facts(self, result: Result) -> Iterator[str]:
        """The sentences below the headline."""
        if result.bound is not None:
            yield f"Proved bound: the optimum is {self.bound_in_words(result)}."

    def quantity(self, result: Result, value: str) -> str:
        """A value of the objective, with its unit if it has one."""
        return value

    def bound_in_words(self, result: Result) -> str:
        assert result.bound is not None
        upper = self.maximises(result)
        closed = result.objective is not None and is_optimal(result) and abs(result.objective - result.bound) < 1e-3
        shown = number(result.bound) if closed else bound_number(result.bound, upper=upper)
        return f"{'at most' if upper else 'at least'} {self.quantity(result, shown)}"

    def title(self, result: Result) -> str:
        """What a report of it is called."""
        return f"Result of {result.problem}"

    def figures(self, result: Result) -> Iterator[Figure]:
        """The headline figures of a report, after the objective."""
        yield from ()

    def tables(self, result: Result, instance: object) -> dict[str, Sheet]:
        """The solution in full, for a workbook, a page or a frame. The instance may be None."""
        if result.objective is None:
            return {}
        header, *rows = self.table(result, instance)
        return {
            "variables": Sheet("Variables", {str(name): [row[at] for row in rows] for at, name in enumerate(header)})
        }

    def map(self, result: Result, instance: object) -> "PlanMap | None":
        return None

    def caveats(self, result: Result) -> Iterator[str]:
        """What `verify` must add to the headline, from figures that it has checked."""
        yield from ()

    def warnings(self, result: Result) -> Iterator[str]:
        """What a file that holds only the solution must say of it."""
        yield from ()

    def listings(self, result: Result) -> Iterator[Listing | str]:
        """The solution, or the most telling part of it."""
        yield from ()

    def values(self, result: Result) -> Mapping[str, float]:
        """The solution as variables with values, for a .sol file."""
        raise UsageError(f"a {result.problem} result can be saved only as .json or .yaml")

    def table(self, result: Result, instance: object) -> Iterable[Row]:
        """The header and the rows of a .csv file."""
        return [("variable", "value"), *self.values(result).items()]

    def features(self, result: Result, instance: object) -> Mapping[str, object]:
        """The solution as GeoJSON. Called with no solution, it shows whether the instance could be mapped."""
        raise UsageError("a .geojson result needs a location problem whose points have latitude and longitude")

    def pictures(self, result: Result, instance: object) -> dict[str, Draw]:
        """The kinds of picture that this result allows, the most telling first."""
        return {"progress": lambda axes: charts.progress(axes, result)} if result.history else {}


def is_optimal(result: Result) -> bool:
    return result.gap == 0 or (result.gap is not None and result.gap <= 1e-9 and result.status == Status.SOLVED)


def value_and_gap(noun: str, result: Result, shown: str | None = None) -> str:
    value, gap = f"{noun} {shown or number(result.objective or 0.0)}", result.gap
    if gap is None:
        return f"{value}, with no gap proved"
    if is_optimal(result):
        return f"{value}, optimal"
    return f"{value}, within {percent(gap)} of optimal"


def largest(values: Mapping[str, float]) -> list[tuple[str, float]]:
    """The few greatest entries. Of a vector with millions, only those are given their names."""
    if isinstance(values, Vector):
        support, amounts = values.nonzeros()
        top = np.argpartition(-amounts, SHOWN)[:SHOWN] if len(support) > SHOWN else np.arange(len(support))
        values = dict(zip(values.names.take(support[top]), amounts[top].tolist(), strict=True))
    return heapq.nlargest(SHOWN, values.items(), key=lambda item: item[1])
