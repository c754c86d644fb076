"""Results of pack-cover."""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.families.lp.account import LPAccount
from fastlp.problems.general import GeneralLP, as_written
from fastlp.problems.lp import PositiveLP
from fastlp.report.sheets import Sheet
from fastlp.report.text import counted, number, percent
from fastlp.report.view import SHOWN, Listing, Row, View, largest, value_and_gap
from fastlp.result import Result, Status
from fastlp.verify.arithmetic import Rounded


def _overload(result: Result) -> float:
    return result.load - 1 if result.load is not None and result.load > 1 + 1e-9 else 0.0


def variables(result: Result) -> Iterator[Listing]:
    if values := result.solution.get("x"):
        rows: list[tuple[str, ...]] = [(name, number(value)) for name, value in largest(values)]
        yield Listing((counted(len(values), "non-zero variable"), "Value"), rows, len(values))


class LPView(View):
    noun = "Objective"
    account = LPAccount

    def title(self, result: Result) -> str:
        return "A plan within the limits"

    def tables(self, result: Result, instance: object) -> dict[str, Sheet]:
        if "x" not in result.solution:
            return {}
        values = dict(result.solution["x"])
        details = result.details
        if isinstance(instance, PositiveLP) and instance.rewriting.folded:
            instance = as_written(instance)
        names = list(
            instance.columns if isinstance(instance, PositiveLP | GeneralLP) else details.get("reduced_costs", values)
        )
        by_variable: dict[str, Sequence[object]] = {
            "variable": names,
            "value": [values.get(name, 0.0) for name in names],
        }
        by_row: dict[str, Sequence[object]] = {"row": list(details.get("shadow_prices", ()))}
        if isinstance(instance, PositiveLP):
            by_variable["cost"] = (-instance.cost if instance.negated else instance.cost).tolist()
            by_variable["upper_bound"] = _finite(instance.upper)
            by_row = _row_columns(instance, np.array(by_variable["value"], dtype=float))
        elif isinstance(instance, GeneralLP):
            activity = Rounded().times(instance.matrix, np.array(by_variable["value"], dtype=float))
            by_variable |= {"cost": instance.cost.tolist(), "upper_bound": _finite(instance.upper)}
            by_row = {"row": list(instance.rows), "activity": activity.tolist()}
            by_row |= {"minimum": _finite(instance.row_min), "maximum": _finite(instance.row_max)}
        for columns, own, keys, ranges in (
            (by_variable, names, ("reduced_cost",), "cost"),
            (by_row, by_row["row"], ("slack", "shadow_price"), "rhs"),
        ):
            columns |= {key: [details[f"{key}s"].get(name) for name in own] for key in keys if f"{key}s" in details}
            if f"{ranges}_ranges" in details:
                ends = [details[f"{ranges}_ranges"].get(name, (None, None)) for name in own]
                columns |= {f"{ranges}_{word}": [end[at] for end in ends] for at, word in enumerate(("from", "to"))}
        return {"variables": Sheet("Variables", by_variable)} | (
            {"rows": Sheet("Rows", by_row)} if by_row["row"] else {}
        )

    def headline(self, result: Result) -> str:
        return self._value(result) + (", with its integer markers relaxed" if "relaxed" in result.details else "")

    def _value(self, result: Result) -> str:
        goal = result.details.get("goal")
        if result.objective is None:
            return "No solution"
        if goal == "feasible" and "whole" in result.details:
            return "Feasible, in whole numbers"
        if goal == "feasible":
            found = "Nearly feasible" if _overload(result) else "Feasible"
            return f"{'Not settled' if result.status == Status.STOPPED else found}: load {result.objective:.10g}"
        if goal != "load" and (overload := _overload(result)):
            value = number(result.objective or 0.0)
            return f"Objective {value}, at a point that exceeds a row's maximum by {percent(overload)}"
        return value_and_gap("Load" if goal == "load" else "Objective", result)

    def maximises(self, result: Result) -> bool:
        return bool(result.details.get("goal") == "max")

    def facts(self, result: Result) -> Iterator[str]:
        details = result.details
        if details.get("goal") != "feasible":
            yield from super().facts(result)
        if result.load is not None and result.status != Status.UNBOUNDED:
            state = f"are exceeded by up to {percent(_overload(result))}" if _overload(result) else "hold too"
            yield f"Covering rows hold; packing rows {state} (load {result.load:.10g})."
        if "vertex" in details:
            yield "This is a vertex: a basic solution." if details["vertex"] else "No vertex was reached."

    def caveats(self, result: Result) -> Iterator[str]:
        if _overload(result):
            yield f"The packing rows are loaded to {result.load:.10g} of their maximum."

    def listings(self, result: Result) -> Iterator[Listing | str]:
        return _sensitivity_listings(result) if "shadow_prices" in result.details else variables(result)

    def values(self, result: Result) -> Mapping[str, float]:
        values: Mapping[str, float] = result.solution.get("x", {})
        return values

    def table(self, result: Result, instance: object) -> Iterable[Row]:
        rows = _sensitivity_table(result) if "shadow_prices" in result.details else super().table(result, instance)
        if "relaxed" not in result.details:
            return rows
        return ((*row, "integer markers relaxed" if at else "note") for at, row in enumerate(rows))

    def warnings(self, result: Result) -> Iterator[str]:
        if "relaxed" in result.details:
            yield "Integer markers are relaxed: this solves the LP, and its values need not be whole."


def _finite(values: Floats) -> list[object]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _row_columns(lp: PositiveLP, x: Floats) -> dict[str, Sequence[object]]:
    """With the signs that the user gave the rows."""
    activity = Rounded().times(lp.matrix, x)
    flipped = np.isin(np.arange(len(lp.rows)), lp.rewriting.flipped_rows)
    low = lp.stated_minimums()
    return {
        "row": list(lp.rows),
        "activity": np.where(flipped, -activity, activity).tolist(),
        "minimum": _finite(np.where(flipped, -lp.capacity, low)),
        "maximum": _finite(np.where(flipped, -low, lp.capacity)),
    }


def _ends(result: Result, ranges: str, name: str) -> list[float]:
    """The two ends of a range, or nothing where there is none."""
    if name not in result.details.get(ranges, ()):
        return []
    low, high = result.details[ranges][name]
    return [-math.inf if low is None else low, math.inf if high is None else high]


def _cells(result: Result, ranges: str, name: str) -> Row:
    return tuple(_ends(result, ranges, name)) or ("", "")


def _sensitivity_listings(result: Result) -> Iterator[Listing]:
    """The variables and the rows that matter most: those in use, and those with the highest prices."""
    details = result.details
    values = dict(result.solution["x"])
    costs = details["reduced_costs"]
    prices = details["shadow_prices"]

    def listed(header: tuple[str, ...], lines: dict[str, tuple[float, float]], ranges: str, total: int) -> Listing:
        width = len(header) if ranges in details else 3
        rows = [(name, *map(number, (*line, *_ends(result, ranges, name))), "", "") for name, line in lines.items()]
        return Listing(header[:width], [row[:width] for row in rows], total)

    names = heapq.nlargest(2 * SHOWN, costs, key=lambda name: (values.get(name, 0.0), -abs(costs[name])))
    lines = {name: (values.get(name, 0.0), costs[name]) for name in names}
    yield listed(("Variable", "Value", "Reduced cost", "Cost from", "to"), lines, "cost_ranges", len(costs))
    names = heapq.nlargest(2 * SHOWN, prices, key=lambda name: abs(prices[name]))
    lines = {name: (details["slacks"][name], prices[name]) for name in names}
    yield listed(("Row", "Slack", "Shadow price", "Side from", "to"), lines, "rhs_ranges", len(prices))


def _sensitivity_table(result: Result) -> Iterator[Row]:
    """A line for every variable, then a line for every row. Each leaves the other kind's columns empty."""
    details = result.details
    values = dict(result.solution["x"])
    blank = [""] * 5
    yield (
        "variable",
        "value",
        "reduced_cost",
        "cost_from",
        "cost_to",
        "row",
        "slack",
        "shadow_price",
        "rhs_from",
        "rhs_to",
    )
    for name, cost in details["reduced_costs"].items():
        yield name, values.get(name, 0.0), cost, *_cells(result, "cost_ranges", name), *blank
    for name, price in details["shadow_prices"].items():
        yield *blank, name, details["slacks"][name], price, *_cells(result, "rhs_ranges", name)
