"""The LP that a matrix with margins states: a diet or blend, a rota, a cover by sets, or a transport tableau."""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import option
from fastlp.core.names import Names, listing, made_distinct
from fastlp.io.models.grid import Axis, Grid
from fastlp.io.models.words import Margin, side_named
from fastlp.io.tables.headers import normalised
from fastlp.problems.sparse import Sparse, as_sparse, selector, stacked
from fastlp.problems.tabled import Shape, TableLP
from fastlp.reformulate.assemble import assemble

OBJECTIVES: tuple[Margin, ...] = ("cost", "value")
LIMITS: tuple[Margin, ...] = ("min", "max", "equal")


def has(axis: Axis, kinds: tuple[Margin, ...]) -> bool:
    return any(kind in axis.margins for kind in kinds)


def is_tableau(grid: Grid) -> bool:
    """Supplies on one edge and demands on the other, around costs."""
    edges = (grid.down, grid.across)
    return not any(has(axis, OBJECTIVES) for axis in edges) and all(has(axis, LIMITS) for axis in edges)


def read(grid: Grid, layout: str | None) -> TableLP:
    if not grid.matrix.size:
        raise grid.columns.table.error("the table has no numbers under labels, and so states no model")
    if layout is None and is_tableau(grid):
        return _transport(grid)
    if layout == "things-down" or (layout is None and _things_run_down(grid)):
        return _Program(grid, grid.down, grid.across, grid.cells, "down").lp()
    return _Program(grid, grid.across, grid.down, grid.cells.T, "across").lp()


def _things_run_down(grid: Grid) -> bool:
    """The things to choose have costs, and what they must provide has limits. Failing those, the corner may tell."""
    for kinds, in_columns in ((OBJECTIVES, True), (LIMITS, False)):
        if has(grid.across, kinds) != has(grid.down, kinds):
            return has(grid.across, kinds) == in_columns
    corner = grid.columns.header[grid.label_column]
    if (side := side_named(corner)) is not None and not has(grid.down, OBJECTIVES):
        return side == "set"
    cause = "the table does not say whether the sets, or things to choose, are its rows or its columns"
    ways = f"give {option('layout', 'things-down')} for the rows, or {option('layout', 'things-across')}"
    raise grid.columns.table.doubt(f"{cause}; {ways}", [{"layout": "things-down"}, {"layout": "things-across"}])


def _limits(cells: Floats, edge: Axis, own: list[int]) -> tuple[Floats, Floats]:
    """The minimums and maximums that an edge's margins give. `cells` has a row for each place along that edge."""
    low, high = np.zeros(len(own)), np.full(len(own), np.inf)
    for kind in LIMITS:
        for at in edge.margins.get(kind, ()):
            low = low if kind == "max" else np.fmax(low, cells[at, own])
            high = high if kind == "min" else np.fmin(high, cells[at, own])
    return low, high


def _unused(grid: Grid) -> list[str]:
    titles = [grid.columns.header[at] for at in (*grid.text_columns, *grid.columns.aside)]
    titles += [axis.labels[at] for axis in (grid.down, grid.across) for at in axis.margins.get("total", ())]
    return [f"not used: {listing(titles, 8)}"] if titles else []


@dataclass(frozen=True)
class _Program:
    """`cells` has a row for each of the `things`, and a column for each of their `properties`."""

    grid: Grid
    things: Axis
    properties: Axis
    cells: Floats
    kind: str

    def _is_limited(self, place: int) -> bool:
        low, high = _limits(self.cells, self.things, [place])
        return bool(low[0] > 0 or high[0] < np.inf)

    def _objective(self) -> tuple[int | None, bool]:
        """Its place among the properties, and whether it is maximised. A cost with a limit gives way to a value."""
        columns, labels = self.grid.columns, self.properties.labels
        found = [(at, kind == "value") for kind in OBJECTIVES for at in self.properties.margins.get(kind, ())]
        named = [pair for pair in found if self.kind == "down" and [pair[0]] in map(columns.given.get, OBJECTIVES)]
        found = named or [pair for pair in found if not self._is_limited(pair[0])] or found
        if len(found) > 1:
            titles = [labels[at] for at, _ in found]
            cause = f"{listing(titles)} could each be the objective"
            cause += f"; set the others aside, as in {columns.ignoring(titles[-1])}"
            choices = [
                {"ignore": ",".join(normalised(other) for other in titles if other != title)} for title in titles
            ]
            raise columns.table.doubt(cause, choices)
        return found[0] if found else (None, False)

    def _costs(self, place: int | None) -> Floats:
        own = self.things.own
        costs: Floats = np.ones(len(own)) if place is None else self.cells[own, place]
        for at in np.flatnonzero(np.isnan(costs))[:1]:
            cause = f"'{self.things.labels[own[at]]}' has no {self.properties.labels[place or 0]}"
            raise self.grid.columns.table.error(cause, own[at] if self.kind == "down" else place)
        return costs

    def lp(self) -> TableLP:
        things, properties, table = self.things, self.properties, self.grid.columns.table
        objective, maximises = self._objective()
        # A cost or a weight that has a limit is a row of the model too.
        also = [
            at
            for kind in (*OBJECTIVES, "weight", "total")
            for at in properties.margins.get(kind, ())
            if self._is_limited(at)
        ]
        places = sorted([*properties.own, *also])
        if has(things, OBJECTIVES):
            label = things.labels[next(things.margins[kind][0] for kind in OBJECTIVES if kind in things.margins)]
            raise table.error(
                f"'{label}' stands where a limit would; {self.grid.columns.ignoring(label)} sets it aside"
            )
        low, high = _limits(self.cells, things, places)
        is_sets = self.grid.is_incidence
        if not has(things, LIMITS):
            if not is_sets:
                raise table.error("the table states no minimum or maximum; add a row or a column of that name")
            low, high = (low, np.ones(len(places))) if maximises else (np.ones(len(places)), high)
        for at in np.flatnonzero(low > high)[:1]:
            raise table.error(f"the minimum of '{properties.labels[places[at]]}' is above its maximum")
        least, most = _limits(self.cells.T, properties, things.own)
        bounded = np.flatnonzero(least)
        names = things.names("name")
        matrix = as_sparse(np.nan_to_num(self.cells[np.ix_(things.own, places)].T))
        rows = [*(properties.labels[at] for at in places), *(f"least of {name}" for name in names.take(bounded))]
        weights = [self.cells[at, places] for at in things.margins.get("weight", ())]
        cost_label = "cost" if objective is None else properties.labels[objective]
        aim = f"the {'most' if maximises else 'least'} '{cost_label}'" if objective is not None else "the fewest in all"
        down = "down" if self.kind == "down" else "across"
        described = [
            f"a table of {len(names):,} things ({down}) by {len(places):,} properties",
            aim,
            *_sides(self.grid),
        ]
        return TableLP(
            matrix=stacked([matrix, selector(bounded, matrix.width)]) if len(bounded) else matrix,
            demand=np.append(low, least[bounded]),
            capacity=np.append(high, np.full(len(bounded), np.inf)),
            cost=self._costs(objective),
            upper=most,
            goal="max" if maximises else "min",
            rows=Names.of(made_distinct(rows)),
            columns=names,
            named_sets=is_sets and not has(things, LIMITS),
            weights=np.nan_to_num(weights[0], nan=1.0) if weights and not len(bounded) else None,
            read_as="; ".join([*described, *_unused(self.grid)]),
            shape=Shape(
                kind="down" if self.kind == "down" else "across",
                corner=self.grid.columns.header[self.grid.label_column],
                cost_label=cost_label,
            ),
        )


def _sides(grid: Grid) -> list[str]:
    """Which labels were taken for limits."""
    found = {
        words: [axis.labels[at] for axis in (grid.down, grid.across) for at in axis.margins.get(kind, ())]
        for kind, words in zip(LIMITS, ("at least", "at most", "exactly"), strict=True)
    }
    return [f"{words} {listing(labels)}" for words, labels in found.items() if labels]


def _transport(grid: Grid) -> TableLP:
    """A variable for each cell that has a cost. An empty cell is a route that may not be used."""
    down, across = grid.down, grid.across
    tails, heads = np.nonzero(~np.isnan(grid.matrix))
    sources, targets = down.names("row"), across.names("column")
    by_row, by_column = _limits(grid.cells.T, across, down.own), _limits(grid.cells, down, across.own)
    low, high = (np.append(first, second) for first, second in zip(by_row, by_column, strict=True))
    routes = np.arange(len(tails))
    matrix: Sparse = assemble(
        np.append(tails, len(sources) + heads), np.append(routes, routes), None, (len(low), len(routes))
    )
    if not low.any():
        raise grid.columns.table.error("the tableau has no demands, so nothing need be sent")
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
        goal="min",
        rows=Names.of(made_distinct([*sources, *targets])),
        columns=Names.of(made_distinct(f"{start} to {end}" for start, end in pairs)),
        read_as="; ".join([described, *_sides(grid), *_unused(grid)]),
        shape=Shape(
            kind="cells",
            corner=grid.columns.header[grid.label_column],
            down=sources,
            across=targets,
            cells=(tails, heads),
        ),
    )
