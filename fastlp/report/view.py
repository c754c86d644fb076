"""How a family's results are shown. The defaults serve any family; each overrides what it has more to say about."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from fastlp.core.errors import UsageError
from fastlp.core.names import Vector
from fastlp.report import charts
from fastlp.report.account import Account
from fastlp.report.sheets import Sheet
from fastlp.report.text import bound_number, is_optimal, number, percent
from fastlp.result import Result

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


class View:
    noun = "Cost"
    account: Callable[["View", Result, object], Account] = Account
    _unit: str | None = None

    def told(self, result: Result, instance: object) -> Account:
        """The result in a reader's words."""
        return type(self).account(self, result, instance)

    def unit(self, result: Result) -> str:
        """The objective's, as far as the result alone says."""
        return ""

    def in_unit(self, unit: str) -> Self:
        """The view with the unit that an account has worked out from the instance."""
        view = copy(self)
        view._unit = unit
        return view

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
        return f"{value} {self.unit(result) if self._unit is None else self._unit}".strip()

    def bound_in_words(self, result: Result) -> str:
        assert result.bound is not None
        upper = self.maximises(result)
        closed = result.objective is not None and is_optimal(result) and abs(result.objective - result.bound) < 1e-3
        shown = number(result.bound) if closed else bound_number(result.bound, upper=upper)
        return f"{'at most' if upper else 'at least'} {self.quantity(result, shown)}"

    def title(self, result: Result) -> str:
        """What a report of it is called."""
        return f"Result of {result.problem}"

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
