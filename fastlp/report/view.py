"""How a family's results are shown. The defaults serve any family; each overrides what it has more to say about."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastlp.errors import UsageError
from fastlp.names import Vector
from fastlp.report.text import number, percent
from fastlp.result import Result, Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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

    def headline(self, result: Result) -> str:
        """The first line for a result that has an objective."""
        return value_and_gap(self.noun, result)

    def maximises(self, result: Result) -> bool:
        return result.objective is not None and result.bound is not None and result.bound > result.objective

    def facts(self, result: Result) -> Iterator[str]:
        """The sentences below the headline."""
        if result.bound is not None:
            side = "at most" if self.maximises(result) else "at least"
            yield f"Proved bound: the optimum is {side} {number(result.bound)}."

    def caveats(self, result: Result) -> Iterator[str]:
        """What `verify` must add to the headline, from figures that it has checked."""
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
        from fastlp.report import plots

        return {"progress": lambda axes: plots.progress(axes, result)} if result.history else {}


def value_and_gap(noun: str, result: Result) -> str:
    assert result.objective is not None
    value, gap = f"{noun} {number(result.objective)}", result.gap
    if gap is None:
        return f"{value}, with no gap proved"
    if gap == 0 or (gap <= 1e-9 and result.status == Status.SOLVED):
        return f"{value}, optimal (within {percent(gap) if gap else '0%'} of optimal)"
    return f"{value}, within {percent(gap)} of optimal"


def largest(values: Mapping[str, float]) -> list[tuple[str, float]]:
    """The few greatest entries. Of a vector with millions, only those are given their names."""
    if isinstance(values, Vector):
        support = np.flatnonzero(values.array)
        support = support[np.argpartition(-values.array[support], SHOWN)[:SHOWN]] if len(support) > SHOWN else support
        values = dict(zip(values.names.take(support), values.array[support].tolist(), strict=True))
    return heapq.nlargest(SHOWN, values.items(), key=lambda item: item[1])
