"""An account of how a file was read."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.names import Names, listing
from fastlp.io.reading import noun_for
from fastlp.problems.blocks import BlockLP
from fastlp.problems.general import GeneralLP
from fastlp.problems.graph import Graph
from fastlp.problems.instance import Instance
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import PackingStream
from fastlp.problems.reading import TableReading
from fastlp.problems.tabled import TableLP
from fastlp.report.text import harmless, number

Facts = Iterator[tuple[str, str | int]]
# How much of a model is shown.
_ROWS, _TERMS = 12, 6


@dataclass(frozen=True)
class Inspection:
    """`facts` describes the problem, and `tables` gives the use of every column of each table that was read."""

    file: str | None
    format: str
    holds: str
    facts: dict[str, str | int]
    tables: tuple[TableReading, ...]
    notes: tuple[str, ...]
    # The model that a table became, or its start.
    model: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, object]:
        """As `inspect --json` writes it."""
        return asdict(self)

    def lines(self) -> Iterator[str]:
        yield f"{self.file or 'The frame'} holds {self.holds}, read as {self.format}."
        yield from _aligned(
            [(name, f"{value:,}" if isinstance(value, int) else value) for name, value in self.facts.items()]
        )
        for table in self.tables:
            sheet = "" if table.sheet is None else f", on sheet '{table.sheet}'"
            yield f"The {'' if table.layout else table.holds + ' '}table has {table.rows:,} rows{sheet}:"
            yield from _aligned([("#", "column", "holds", "used as", "first value"), *_column_rows(table)])
        yield from ["The model:", *(f"  {line}" for line in self.model)] if self.model else ()
        yield from self.notes

    def __str__(self) -> str:
        return "\n".join(map(harmless, self.lines()))


def _column_rows(table: TableReading) -> Iterator[tuple[str, ...]]:
    costs = [column for column in table.columns if column.role == "costs"]
    for column in table.columns:
        if column in costs[4:5] and len(costs) > 6:
            yield "", f"and {len(costs) - 5:,} more", "", "costs", ""
        elif len(costs) <= 6 or column.role != "costs" or not costs[3].number < column.number < costs[-1].number:
            kind = f"{column.kind} ({column.unit})" if column.unit else column.kind
            yield str(column.number), column.name[:40], kind, column.role or "not used", column.example[:30]


def _aligned(rows: list[tuple[str, ...]]) -> Iterator[str]:
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def inspection_of(file: str | None, instance: Instance, format: str) -> Inspection:
    tables, notes = (instance.readings, instance.remarks()) if isinstance(instance, Location) else ((), instance.notes)
    model = tuple(_model(instance)) if isinstance(instance, TableLP) else ()
    return Inspection(file, format, noun_for(instance), dict(_facts(instance)), tables, notes, model)


def _model(lp: TableLP) -> Iterator[str]:
    matrix, values = lp.matrix, lp.matrix.entry_values()

    def terms(columns: Ints, factors: Floats) -> str:
        shown = zip(lp.columns.take(columns[:_TERMS]), factors[:_TERMS].tolist(), strict=True)
        text = " + ".join(name if factor == 1 else f"{number(factor)} {name}" for name, factor in shown)
        return (text or "0") + " + ..." * (len(columns) > _TERMS)

    if lp.cost.any():
        priced = np.flatnonzero(lp.cost)
        yield f"{'maximise' if lp.goal == 'max' else 'minimise'} {terms(priced, lp.cost[priced])}"
    for row in range(min(matrix.height, _ROWS)):
        span, low, high = slice(*matrix.starts[row : row + 2]), lp.demand[row], lp.capacity[row]
        sides = [f">= {number(low)}"] * bool(low) + [f"<= {number(high)}"] * bool(high < np.inf)
        limit = f"= {number(low)}" if low == high else " and ".join(sides) or "has no limit"
        yield f"{lp.rows[row]}: {terms(matrix.indices[span], values[span])} {limit}"
    if matrix.height > _ROWS:
        yield f"and {matrix.height - _ROWS:,} more rows"
    if len(bounded := np.flatnonzero(np.isfinite(lp.upper))):
        bounds = [f"{lp.columns[at]} <= {number(lp.upper[at])}" for at in bounded[:_TERMS].tolist()]
        yield ", ".join(bounds) + ", ..." * (len(bounded) > _TERMS)


def _facts(instance: Instance) -> Facts:
    if isinstance(instance, Location):
        yield from _of_location(instance)
    elif isinstance(instance, GeneralLP):
        yield "goal", "max" if instance.maximize else "min"
        yield from _named("variables", "variable names", instance.columns)
        yield from _named("rows", "row names", instance.rows)
        yield "non-zeros", instance.matrix.nonzeros
    elif isinstance(instance, TableLP):
        yield "read as", instance.read_as
        yield from _of_lp(instance)
    elif isinstance(instance, PositiveLP):
        yield from _of_lp(instance)
    elif isinstance(instance, BlockLP):
        yield from _of_rows(instance)
        yield "blocks", instance.block_count
        yield "integer markers", instance.integer_markers
    elif isinstance(instance, Graph):
        yield from _named("vertices", "vertex ids", instance.vertices)
        yield "edges", len(instance.tails)
        yield "loops", int((instance.tails == instance.heads).sum())
        yield "weights", _spread(instance.weights)
    else:
        if isinstance(instance, PackingStream):
            yield from _named("packing rows", "row names", instance.packing.rows)
        else:
            yield from _named("facilities", "facility ids", instance.facilities.names)
        yield "arrivals", len(instance.arrivals)
        yield "unreadable lines", instance.unreadable_lines


def _named(noun: str, label: str, names: Names) -> Facts:
    yield noun, len(names)
    first = names.take(np.arange(min(len(names), 3)))
    yield label, "numbered from 1" if names.numbered else listing(first) + ", ..." * (len(names) > 3)


def _spread(values: Floats | None, *, total: bool = False) -> str:
    if values is None or not len(values):
        return "none"
    low, high = number(values.min()), number(values.max())
    return (f"all {low}" if low == high else f"{low} to {high}") + f", {number(values.sum())} in all" * total


def _of_location(location: Location) -> Facts:
    if location.readings and location.readings[0].layout:
        yield "layout", location.readings[0].layout
    yield from _named("clients", "client ids", location.clients)
    yield from _named("sites", "site ids", location.sites)
    if (points := location.costs.points) is not None:
        yield (
            "coordinates",
            "longitude and latitude" if points.spherical else f"{points.clients.shape[1]}, in a flat space",
        )
        units = location.distance_units or "those of the coordinates"
        yield "units", f"{units}, along great circles" if points.spherical else units
        yield "rounding", points.rounding
    elif (table := location.costs.listed) is not None:
        yield "pairs", table.nonzeros
        yield "forbidden pairs", table.height * table.width - table.nonzeros
        yield "costs", _spread(table.entry_values())
    yield "weights", _spread(location.weights, total=True)
    yield "demands", "the weights" if location.demand is None else _spread(location.demand, total=True)
    yield "opening costs", _spread(location.opening_cost)
    yield "capacities", _spread(location.capacity, total=True)
    if location.k is not None:
        yield "k", location.k
    if (groups := location.brief.groups) is not None:
        ranges = map(_count_range, groups.least.tolist(), groups.most.tolist())
        yield (
            "groups",
            "; ".join(f"'{name}' opens {span}" for name, span in zip(groups.labels.names, ranges, strict=True)),
        )


def _count_range(least: float, most: float) -> str:
    return f"at least {least:.0f}" if most == np.inf else f"{least:.0f} to {most:.0f}"


def _of_rows(lp: PositiveLP | BlockLP) -> Facts:
    yield "goal", {"min": "max", "max": "min"}[lp.goal] if lp.negated else lp.goal
    yield from _named("variables", "variable names", lp.columns)
    yield from _named("rows", "row names", lp.rows)
    covering, packing = lp.demand > 0, np.isfinite(lp.capacity)
    yield "covering rows", int((covering & ~packing).sum())
    yield "packing rows", int((packing & ~covering).sum())
    yield "rows with both sides", int((covering & packing).sum())
    yield "non-zeros", lp.nonzeros


def _of_lp(lp: PositiveLP) -> Facts:
    yield from _of_rows(lp)
    yield "coefficients", "all 1" if lp.matrix.values is None else _spread(lp.matrix.values)
    yield "costs", _spread(lp.cost)
    yield "upper bounds", int(np.isfinite(lp.upper).sum())
    yield "integer markers", lp.integer_markers
    if lp.constant:
        yield "constant", number(-lp.constant if lp.negated else lp.constant)
    if len(lp.rewriting.flipped_rows):
        yield "rows that were negated", len(lp.rewriting.flipped_rows)
