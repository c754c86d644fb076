"""The LP that a table of things and their properties states: a diet or blend, a rota, or a cover by sets."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import option
from fastlp.core.names import Names, listing, made_distinct
from fastlp.io.models import transport
from fastlp.io.models.grid import Axis, Grid
from fastlp.io.models.limits import in_words, limit_labels, limits, require_one_unit
from fastlp.io.models.words import LIMITS, OBJECTIVES, side_named
from fastlp.io.tables.headers import normalised, parsed
from fastlp.problems.sparse import as_sparse, selector, stacked
from fastlp.problems.tabled import Shape, TableLP

# Things that are there only once.
_UNIQUE = re.compile(r"(?:project|proposal|investment|item|object|bid)s?(?:_(?:id|name))?")


def read(grid: Grid, layout: str | None) -> TableLP:
    if not (grid.down.own or grid.across.own):
        raise grid.columns.table.error("the table has no numbers under labels, and so states no model")
    if layout is None and transport.is_tableau(grid):
        return transport.read(grid)
    if layout is None:
        transport.require_no_tableau(grid)
    if layout == "things-down" or (layout is None and _things_run_down(grid)):
        return _Program(grid, grid.down, grid.across, grid.cells).lp()
    return _Program(grid, grid.across, grid.down, grid.cells.T).lp()


def _things_run_down(grid: Grid) -> bool:
    """The things to choose have costs, and what they must provide has limits. Failing those, the corner may tell."""
    for kinds, in_columns in ((OBJECTIVES, True), (LIMITS, False)):
        if grid.across.has(kinds) != grid.down.has(kinds):
            return grid.across.has(kinds) == in_columns
    if (side := side_named(grid.corner)) is not None and not grid.down.has(OBJECTIVES):
        return side == "set"
    cause = "the table does not say whether the sets, or things to choose, are its rows or its columns"
    ways = f"give {option('layout', 'things-down')} for the rows, or {option('layout', 'things-across')}"
    raise grid.columns.table.doubt(f"{cause}; {ways}", [{"layout": "things-down"}, {"layout": "things-across"}])


@dataclass(frozen=True)
class _Program:
    """`cells` has a row for each of the `things`, and a column for each of their `properties`."""

    grid: Grid
    things: Axis
    properties: Axis
    cells: Floats

    @property
    def _runs_down(self) -> bool:
        return self.things is self.grid.down

    def _is_limited(self, place: int) -> bool:
        low, high = limits(self.grid, self.things, [place])
        return bool(low[0] > 0 or high[0] < np.inf)

    @cached_property
    def _places(self) -> list[int]:
        """The properties that are rows of the model. A cost or a weight is one too if it has a limit."""
        others = (at for kind in (*OBJECTIVES, "weight", "total") for at in self.properties.margins.get(kind, ()))
        return sorted([*self.properties.own, *filter(self._is_limited, others)])

    @cached_property
    def _content(self) -> Floats:
        return np.nan_to_num(self.cells[np.ix_(self.things.own, self._places)].T)

    def _objective(self) -> tuple[int | None, bool]:
        """Its place among the properties, and whether it is maximised. A cost with a limit gives way to a value."""
        columns, labels = self.grid.columns, self.properties.labels
        found = [(at, kind == "value") for kind in OBJECTIVES for at in self.properties.margins.get(kind, ())]
        named = [pair for pair in found if self._runs_down and [pair[0]] in map(columns.given.get, OBJECTIVES)]
        found = named or [pair for pair in found if not self._is_limited(pair[0])] or found
        if len(found) > 1:
            titles = [labels[at] for at, _ in found]
            cause = f"{listing(titles)} could each be the objective; put one Profit or Cost in their place"
            cause += f", or set the others aside, as in {columns.ignoring(titles[-1])}"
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
            raise self.grid.columns.table.error(cause, own[at] if self._runs_down else place)
        return costs

    def _row_limits(self, *, maximises: bool) -> tuple[Floats, Floats]:
        grid, table = self.grid, self.grid.columns.table
        for at in (at for kind in OBJECTIVES for at in self.things.margins.get(kind, ())):
            label = self.things.labels[at]
            raise table.error(f"'{label}' stands where a limit would; {grid.columns.ignoring(label)} sets it aside")
        low, high = limits(grid, self.things, self._places)
        if not self.things.has(LIMITS):
            if not grid.is_incidence:
                raise table.error("the table states no minimum or maximum; add a row or a column of that name")
            return (low, np.ones(len(low))) if maximises else (np.ones(len(low)), high)
        labels = [self.properties.labels[at] for at in self._places]
        for at in np.flatnonzero(low > high)[:1]:
            raise table.error(
                f"the minimum of '{labels[at]}' is above its maximum, by {listing(limit_labels(self.things))}"
            )
        limited = [labels[at] for at in np.flatnonzero((low > 0) | (high < np.inf))]
        require_one_unit(grid, limit_labels(self.things), limited)
        return low, high

    def _lacks_whole(self, low: Floats, high: Floats) -> bool:
        """Whether this is a blend in percent that does not say that its shares add up to 1.

        A diet may be in percent too, of a daily need. Its limits lie above what one unit of any food provides.
        """
        grid, labels = self.grid, self.properties.labels
        is_share = [parsed(labels[at]).unit == "%" or at in grid.percent_lines(self.properties) for at in self._places]
        is_limited = (low > 0) | (high < np.inf)
        shares = np.array(is_share, dtype=bool) & is_limited
        by_limits = shares.any() and np.all(low[shares] <= self._content[shares].max(axis=1))
        if not (
            by_limits or any("%" in label for axis in (self.things, self.properties) for label in limit_labels(axis))
        ):
            return False
        wholes = np.all(self._content == 1, axis=1) & is_limited
        for at in np.flatnonzero(wholes & (low != 1))[:1]:
            cause = f"limits in percent need shares, so '{labels[self._places[at]]}' must be exactly 1"
            raise grid.columns.table.error(cause)
        return not wholes.any()

    def lp(self) -> TableLP:
        grid, things, properties = self.grid, self.things, self.properties
        objective, maximises = self._objective()
        cost_label = "cost" if objective is None else properties.labels[objective]
        low, high = self._row_limits(maximises=maximises)
        least, most = limits(grid, properties, things.own)
        names, bounded = things.names("name"), np.flatnonzero(least)
        content, rows = self._content, [properties.labels[at] for at in self._places]
        described = [
            f"a table with {len(names):,} things to choose {'down' if self._runs_down else 'across'} it",
            "the fewest in all" if objective is None else f"the {'most' if maximises else 'least'} '{cost_label}'",
            *in_words(grid),
        ]
        if free := [rows[at] for at in np.flatnonzero((low == 0) & (high == np.inf))]:
            described.append(f"no limit on {listing(free, 8)}")
        if self._lacks_whole(low, high):
            content, low, high = np.vstack([content, np.ones(len(names))]), np.append(low, 1), np.append(high, 1)
            rows.append("all shares")
            described.append("the amounts are shares that add up to 1")
        if maximises and not properties.has(LIMITS) and things.has(LIMITS):
            is_unique = self._runs_down and _UNIQUE.fullmatch(normalised(grid.corner))
            most = np.ones(len(names)) if is_unique else most
            described.append("each at most once" if is_unique else "any amount of each")
        if not (maximises or low.any() or least.any()):
            raise grid.columns.table.error(
                f"nothing has a minimum, so the least '{cost_label}' is to take nothing; to maximise it, call it Profit"
            )
        matrix = as_sparse(content)
        lp = TableLP(
            matrix=stacked([matrix, selector(bounded, matrix.width)]) if len(bounded) else matrix,
            demand=np.append(low, least[bounded]),
            capacity=np.append(high, np.full(len(bounded), np.inf)),
            cost=self._costs(objective),
            upper=most,
            goal="max" if maximises else "min",
            rows=Names.of(made_distinct([*rows, *(f"least of {name}" for name in names.take(bounded))])),
            columns=names,
            named_sets=grid.is_incidence and not things.has(LIMITS),
            read_as="; ".join([*described, *grid.unused()]),
            shape=Shape(kind="down" if self._runs_down else "across", corner=grid.corner, cost_label=cost_label),
        )
        for at in things.margins.get("weight", ()) if len(lp.rows) == len(self._places) else ():
            return replace(lp, weights=np.nan_to_num(self.cells[at, self._places], nan=1.0))
        return lp
