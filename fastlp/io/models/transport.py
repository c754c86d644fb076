"""A transport tableau: supplies on one edge and demands on the other, around the routes' costs."""

import numpy as np

from fastlp.core.errors import option
from fastlp.core.names import Names, made_distinct
from fastlp.io.models.grid import Axis, Grid
from fastlp.io.models.limits import in_words, limit_labels, limits, require_one_unit
from fastlp.io.models.words import LIMITS, OBJECTIVES, margin_of
from fastlp.io.tables.headers import parsed
from fastlp.problems.tabled import Shape, TableLP
from fastlp.reformulate.assemble import assemble


def _names(axis: Axis, *words: str) -> bool:
    return any(word in parsed(label).stem for label in limit_labels(axis) for word in words)


def is_tableau(grid: Grid) -> bool:
    edges = (grid.down, grid.across)
    return all(axis.has(LIMITS) and not axis.has(OBJECTIVES) for axis in edges)


def require_no_tableau(grid: Grid) -> None:
    """With a cost beside its supplies, a tableau has the very shape of a diet."""
    for first, second in ((grid.down, grid.across), (grid.across, grid.down)):
        if _names(first, "suppl", "capacit") and _names(second, "demand") and first.has(("cost",)):
            title, layout = (
                first.labels[first.margins["cost"][0]],
                "things-" + ("across" if first is grid.down else "down"),
            )
            cause = f"if this is a transport tableau, add '{title}' to the cost of each route, and delete it"
            raise grid.columns.table.doubt(f"{cause}; if not, give {option('layout', layout)}", [{"layout": layout}])


def read(grid: Grid) -> TableLP:
    """A variable for each cell that has a cost. An empty cell is a route that may not be used."""
    down, across, table = grid.down, grid.across, grid.columns.table
    require_one_unit(grid, limit_labels(down), limit_labels(across))
    tails, heads = np.nonzero(~np.isnan(grid.matrix))
    sources, targets = down.names("row"), across.names("column")
    by_row, by_column = limits(grid, across, down.own), limits(grid, down, across.own)
    low, high = (np.append(first, second) for first, second in zip(by_row, by_column, strict=True))
    maximises = margin_of(grid.corner) == "value"
    if maximises and (_names(down, "demand") or _names(across, "demand")):
        cause = f"'{grid.corner}' is maximised, so a demand could be the least or the most to send"
        raise table.error(f"{cause}; call it Minimum, Maximum or Exactly")
    if not (maximises or low.any()):
        raise table.error(
            "the tableau has no demands, so nothing need be sent; if its cells are profits, say so in its corner"
        )
    routes = np.arange(len(tails))
    matrix = assemble(np.append(tails, len(sources) + heads), np.append(routes, routes), None, (len(low), len(routes)))
    # Goods go from the side with the supplies.
    starts, ends = sources.take(tails), targets.take(heads)
    pairs = zip(*((ends, starts) if by_row[0].any() and not by_column[0].any() else (starts, ends)), strict=True)
    described = f"a transport tableau of {len(sources):,} by {len(targets):,}, with {len(routes):,} routes"
    return TableLP(
        matrix=matrix,
        demand=low,
        capacity=high,
        cost=grid.matrix[tails, heads],
        upper=np.full(len(routes), np.inf),
        goal="max" if maximises else "min",
        rows=Names.of(made_distinct([*sources, *targets])),
        columns=Names.of(made_distinct(f"{start} to {end}" for start, end in pairs)),
        read_as="; ".join(
            [described, "the most value" if maximises else "the least cost", *in_words(grid), *grid.unused()]
        ),
        shape=Shape(kind="cells", corner=grid.corner, down=sources, across=targets, cells=(tails, heads)),
    )
