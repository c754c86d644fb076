"""What a MatrixMarket file means as an LP, a location problem or a graph, and the way back."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.names import Names
from fastlp.io.matrices import mtx
from fastlp.io.matrices.mtx import MatrixFile
from fastlp.problems.checks import vector
from fastlp.problems.costs import CostTable
from fastlp.problems.general import GeneralLP, as_positive, settled
from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.problems.lp import Goal, PositiveLP, bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.problems.units import DISTANCE_UNITS, unit_called
from fastlp.reformulate.assemble import assemble

_SENSES: dict[str, Goal] = {
    "min": "min",
    "cover": "min",
    "max": "max",
    "pack": "max",
    "feasible": "feasible",
    "load": "load",
}
# With this many more rows or columns than entries, a matrix is all but empty.
_HOLLOW = 1_000_000
# Of its empty rows, and of its empty columns, this many are kept.
_EMPTY_KEPT = 100


def _without_repeats(file: MatrixFile, *, pack: bool) -> PositiveLP:
    """In a bare matrix all empty rows say the same, as do all empty columns. So memory can follow the entries."""

    def kept(used: Ints, count: int) -> Ints:
        distinct = np.unique(used)
        empty = np.setdiff1d(np.arange(min(count, len(distinct) + _EMPTY_KEPT)), distinct)
        return np.union1d(distinct, empty[:_EMPTY_KEPT])

    rows, columns = kept(file.rows, file.shape[0]), kept(file.columns, file.shape[1])
    at_row, at_column = np.searchsorted(rows, file.rows), np.searchsorted(columns, file.columns)
    matrix = replace(file, shape=(len(rows), len(columns)), rows=at_row, columns=at_column).matrix()
    row_names, column_names = (Names.of(map(str, (numbers + 1).tolist())) for numbers in (rows, columns))
    note = (
        f"The file declares {file.shape[0]:,} rows and {file.shape[1]:,} columns, and nearly all are empty. "
        f"Only the first {_EMPTY_KEPT} empty ones of each are kept, as the others say the same."
    )
    return replace(bare_lp(matrix, pack=pack, rows=row_names, columns=column_names), notes=(note,))


def as_lp(file: MatrixFile, sense: str | None) -> PositiveLP:
    height, width = file.shape
    word = sense or file.word("sense") or "min"
    if word not in _SENSES:
        raise file.source.error(
            f"the sense must be min, max, feasible or load, not '{word}'", file.comments["sense"][-1][0]
        )
    goal, low, high = _SENSES[word], file.numbers("min", height), file.numbers("max", height)
    if low is None and high is None:
        file.require_positive("a positive LP")
        if not file.comments and goal in ("min", "max") and max(file.shape) > _HOLLOW + 100 * len(file.rows):
            return _without_repeats(file, pack=goal == "max")
        low, high = (None, np.ones(height)) if goal == "max" else (np.ones(height), None)
    constant = file.numbers("constant", 1)
    lp = as_positive(
        GeneralLP(
            matrix=file.matrix(),
            row_min=vector(low, height, "min", -np.inf),
            row_max=vector(high, height, "max", np.inf),
            cost=vector(file.numbers("cost", width), width, "cost", float(goal in ("min", "max"))),
            lower=np.zeros(width),
            upper=vector(file.numbers("upper", width), width, "upper", np.inf),
            maximize=goal == "max",
            rows=file.names("rows", height),
            columns=file.names("columns", width),
            constant=0.0 if constant is None else float(constant[0]),
        )
    )
    if file.word("negated") == "yes":
        lp = replace(lp, negated=True)
    return settled(lp) if goal in ("min", "max") else lp.with_goal(goal)


def write_lp(lp: PositiveLP) -> Iterator[str]:
    return mtx.write(
        lp.matrix,
        {
            "sense": lp.goal,
            "negated": "yes" if lp.negated else None,
            "rows": lp.rows,
            "columns": lp.columns,
            "cost": lp.cost if lp.goal in ("min", "max") and np.any(lp.cost != 1) else None,
            "constant": np.array([lp.constant]) if lp.constant else None,
            "min": None if _bare(lp, lp.demand) or (lp.packs and not lp.covers) else lp.demand,
            "max": None if _bare(lp, lp.capacity) or not lp.packs else lp.capacity,
            "upper": lp.upper if np.isfinite(lp.upper).any() else None,
        },
    )


def _bare(lp: PositiveLP, sides: Floats) -> bool:
    """Whether these are the right-hand sides that a bare matrix implies."""
    return not lp.mixed and lp.goal == ("min" if sides is lp.demand else "max") and bool(np.all(sides == 1))


def as_location(file: MatrixFile) -> Location:
    clients, sites = file.shape
    file.require_positive("a table of costs")
    k = file.numbers("k", 1)
    units = unit_called(file.word("units") or "")
    if units is None and "units" in file.comments:
        raise file.source.error(f"the units must be one of {', '.join(DISTANCE_UNITS)}", file.comments["units"][-1][0])
    location = Location(
        clients=file.names("rows", clients),
        sites=file.names("columns", sites),
        costs=CostTable.of(file.matrix(costs=True)),
        weights=vector(file.numbers("weight", clients), clients, "weight"),
        opening_cost=file.numbers("open-cost", sites),
        capacity=file.numbers("capacity", sites),
        demand=file.numbers("demand", clients),
        units=units,
    )
    if k is not None and not (k[0].is_integer() and k[0] >= 1):
        raise file.source.error("k must be a whole number from 1 up", file.comments["k"][0][0])
    return location if k is None else replace(location, k=int(k[0]))


def write_location(location: Location, table: Sparse) -> Iterator[str]:
    return mtx.write(
        replace(table, values=table.entry_values()),
        {
            "rows": location.clients,
            "columns": location.sites,
            "weight": location.weights,
            "open-cost": location.opening_cost,
            "capacity": location.capacity,
            "demand": location.demand,
            "k": None if location.k is None else str(location.k),
            "units": location.distance_units,
        },
    )


def as_graph(file: MatrixFile) -> Graph:
    height, width = file.shape
    if height != width:
        raise file.source.error(f"a graph needs a square matrix, not {height:,} by {width:,}")
    present = slice(None) if file.values is None else file.values != 0
    return Graph.of(
        file.rows[present], file.columns[present], file.names("rows", height), file.numbers("weight", height)
    )


def write_graph(graph: Graph) -> Iterator[str]:
    count = len(graph.vertices)
    lower_triangle = assemble(graph.heads, graph.tails, None, (count, count))
    return mtx.write(lower_triangle, {"rows": graph.vertices, "weight": graph.weights}, "symmetric")
