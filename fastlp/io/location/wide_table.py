"""A matrix of costs: clients down and sites across, the other way round, or a triangular chart."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fastlp.arrays import Flags, Floats
from fastlp.errors import InputError, option
from fastlp.io.location import attributes, matrix_labels
from fastlp.io.location.attributes import CLIENT_ROLES, SITE_ROLES
from fastlp.io.location.side_tables import SideTables
from fastlp.io.options import ReadOptions
from fastlp.io.tables import amounts, headers
from fastlp.io.tables.carried import Carried
from fastlp.io.tables.columns import Columns
from fastlp.names import Names, listing
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.sparse import as_sparse

_SITE = re.compile(rf"(?:{'|'.join((*headers.SITE_NOUNS[:-1], *headers.OTHER_SITE_NOUNS))})s?(?:_.*|\d+)?")
_CLIENT = re.compile(rf"(?:{'|'.join(headers.CLIENT_NOUNS)})s?(?:_.*|\d+)?")


@dataclass(frozen=True)
class _Matrix:
    """Costs by row and column of the table. Infinity is a forbidden pair."""

    down: Names
    across: Names
    costs: Floats


def read(columns: Columns, options: ReadOptions, sides: SideTables) -> Location:
    by_column = attributes.claimed(columns, CLIENT_ROLES + SITE_ROLES)
    labels = matrix_labels.label_columns(columns, options.layout)
    cells = matrix_labels.cost_columns(columns, options.layout)
    columns.use("costs", cells)
    ids = columns.ids(labels).expanded() if labels else []
    by_row = _describing_rows(ids)
    columns.settle_mark([*cells, *by_column.values()])
    values = _values(columns, cells)
    across = _distinct(columns, [columns.header[at] for at in cells], "header")
    found = {role: _described(columns, role, row, values[row], across, options) for role, row in by_row.items()}
    if by_row:
        kept = np.setdiff1d(np.arange(len(ids)), list(by_row.values()))
        if not len(kept):
            raise columns.table.error("the matrix has no rows of costs")
        columns.table, values = columns.table.take(kept), values[kept]
    down = _distinct(columns, columns.ids(labels, "id").expanded(), "id") if labels else Names(len(values))
    found |= attributes.amounts_by_role(columns, by_column, options)
    matrix, layout, notes = _Matrix(down, across, values), options.layout, list(matrix_labels.set_aside(columns))
    if layout in (None, "triangular"):
        matrix, mirrored, remarks = _completed_chart(columns, cells, matrix, forced=layout is not None)
        layout, notes = "triangular" if mirrored else None, [*notes, *remarks]
    if layout != "triangular":
        notes += _short_rows(columns, cells)
    transposed = layout == "wide-transposed"
    if layout is None:
        transposed = _sites_are_down(columns, labels, matrix, by_column, by_row, sides)
        layout = "wide-transposed" if transposed else "wide"
    if layout != "triangular":
        _require_sides(columns, by_column, by_row, transposed)
    else:
        found = _for_chart(columns, found, by_row, (down, across), matrix.down)
    clients, sites = (matrix.across, matrix.down) if transposed else (matrix.down, matrix.across)
    described = [f"{role.replace('_', ' ')} from the row '{ids[row]}'" for role, row in by_row.items()]
    described += [] if labels else ["rows have no labels, and are numbered"]
    signs = {columns.table.currencies.get(at, "") for at in cells} - {""}
    if len(signs) > 1:
        raise columns.table.error(f"the costs mix the currencies {listing(sorted(signs))}")
    distances = f"costs in {signs.pop()}" if signs else "costs as given"
    location = Location(
        clients=clients,
        sites=sites,
        costs=CostTable.of(as_sparse(matrix.costs.T if transposed else matrix.costs, dense_zeros=True)),
        weights=np.ones(len(clients)),
        client_columns={} if transposed or matrix.down is not down else Carried(columns),
        site_columns=Carried(columns) if transposed else {},
        notes=(*notes, *attributes.clashing_units(columns)),
        readings=(attributes.reading_of(columns, "clients", layout, distances, *described),),
    )
    return attributes.with_amounts(location, found)


def _describing_rows(ids: Sequence[str]) -> dict[str, int]:
    """Rows such as open_cost and capacity, which hold no costs."""
    likely = [(row, name) for row, name in enumerate(ids) if re.search("cost|capac|weight|demand", name.casefold())]
    return {role: row for row, name in likely for role in CLIENT_ROLES + SITE_ROLES if headers.fit(name, role)}


def _values(columns: Columns, cells: list[int]) -> Floats:
    values = np.empty((len(columns.table), len(cells)))
    for place, at in enumerate(cells):
        values[:, place] = columns.table.numbers(at, f"cost under '{columns.header[at]}'", absent=np.inf)
    return values


def _distinct(columns: Columns, labels: list[str], kind: str) -> Names:
    try:
        return Names.of(labels, kind)
    except InputError as error:
        raise matrix_labels.unknown_layout(columns, f"as a wide matrix, {error.cause}") from None


def _described(columns: Columns, role: str, row: int, values: Floats, across: Names, options: ReadOptions) -> Floats:
    default = attributes.default_for(role, options)
    if default is None and np.isinf(values).any():
        noun, what = "site" if role in SITE_ROLES else "client", "opening cost" if role == "open_cost" else role
        raise columns.table.error(f"{noun} '{across[int(np.argmax(values))]}' has no {what}", row)
    return np.where(np.isinf(values), default or 0.0, values)


def _short_rows(columns: Columns, cells: list[int]) -> Iterator[str]:
    short = np.flatnonzero(columns.table.columns[cells[-1]].lacking())
    if short.tolist() == [len(columns.table) - 1]:
        cause = "the last row is short; is the file cut off? To forbid its last pairs, end it with empty cells"
        raise columns.table.error(cause, int(short[0]))
    if len(short):
        yield f"{len(short):,} of the rows are short, and the pairs that they lack are forbidden."


def _sites_are_down(
    columns: Columns,
    labels: list[int],
    matrix: _Matrix,
    by_column: dict[str, int],
    by_row: dict[str, int],
    sides: SideTables,
) -> bool:
    """By what describes the rows or the columns; else by another table's ids; else by the words of the headers."""
    shown = {role in SITE_ROLES for role in by_column} | {role in CLIENT_ROLES for role in by_row}
    if len(shown) == 1:
        return shown.pop()
    if (named := sides.first_are_clients(list(matrix.down), list(matrix.across))) is not None:
        return not named
    for names, down in ((matrix.across, False), (matrix.down, True)):
        for nouns, are_sites in ((_SITE, True), (_CLIENT, False)):
            if all(nouns.fullmatch(headers.parsed(name).stem) for name in names):
                return down == are_sites
    return bool(labels and _SITE.fullmatch(headers.parsed(columns.header[labels[0]]).stem))


def _require_sides(columns: Columns, by_column: dict[str, int], by_row: dict[str, int], transposed: bool) -> None:
    """A column describes the rows, and a row the columns."""
    down, across = (SITE_ROLES, CLIENT_ROLES) if transposed else (CLIENT_ROLES, SITE_ROLES)
    for kind, found, fitting in (("column", by_column, down), ("row", by_row, across)):
        if stray := [role for role in found if role not in fitting]:
            other = "wide" if transposed else "wide-transposed"
            cause = f"a {kind} of {stray[0]} does not fit a matrix with {'sites' if transposed else 'clients'} down"
            raise columns.table.error(f"{cause} the side; remove it, or give {option('layout', other)}")


def _completed_chart(
    columns: Columns, cells: list[int], matrix: _Matrix, *, forced: bool
) -> tuple[_Matrix, bool, list[str]]:
    """A chart has the same places both ways. Returns it filled in, whether one half was mirrored, and notes."""
    places = _places_of_chart(matrix)
    literally = option("layout", "wide")
    if places is None and forced:
        if len(matrix.down) != len(matrix.across):
            raise columns.table.error("a triangular chart needs the same places down the side as across the top")
        places = matrix.across if matrix.down.numbered else matrix.down
        matrix = _Matrix(places, places, matrix.costs)
    if places is None:
        if _has_shape_of_chart(matrix.costs):
            cause = "this looks like a triangular chart, but its sides do not have the same names"
            raise columns.table.error(
                f"{cause}; give {option('layout', 'triangular')} to pair them in order, or {literally}"
            )
        return matrix, False, []
    rows, across = places.find(matrix.down, "place"), places.find(matrix.across, "place")
    costs, blank = np.full((len(places),) * 2, np.inf), np.ones((len(places),) * 2, dtype=bool)
    costs[np.ix_(rows, across)], blank[np.ix_(rows, across)] = matrix.costs, _blank(columns, cells, matrix.costs)
    no_diagonal = blank.diagonal().all() and len(places) > 1
    below = np.tri(len(places), k=-1, dtype=bool)
    for empty, given in ((below.T, below), (below, below.T)):
        unused = blank[empty] | (costs[empty] == 0)
        if unused.all() and np.any(np.isfinite(costs[given]) & (costs[given] > 0)):
            if not forced and not (blank[empty].all() and not blank[given].any()):
                if len(places) < 3:
                    break
                cause = "half of this matrix is empty or 0, which could stand for the other half"
                raise columns.table.error(f"{cause}; give {option('layout', 'triangular')} if it does, or {literally}")
            costs = np.where(empty, costs.T, costs)
            np.fill_diagonal(costs, np.where(blank.diagonal(), 0.0, costs.diagonal()))
            note = f"The empty half of the chart mirrors the other; {literally} would forbid those pairs."
            return _Matrix(places, places, costs), True, [] if forced else [note]
    if forced:
        raise columns.table.error("a triangular chart needs one half empty, and both halves hold costs")
    if no_diagonal and len(rows) == len(across) == len(places):
        np.fill_diagonal(costs, 0.0)
        note = f"The empty diagonal was read as 0; {literally} would forbid each place its own site."
        return replace(matrix, costs=costs[np.ix_(rows, across)]), False, [note]
    return matrix, False, []


def _has_shape_of_chart(costs: Floats) -> bool:
    if not 2 < len(costs) == costs.shape[1] or np.any(np.isfinite(costs.diagonal()) & (costs.diagonal() != 0)):
        return False
    below = np.tri(len(costs), k=-1, dtype=bool)
    return any(np.isinf(costs[half]).all() and np.isfinite(costs[half.T]).all() for half in (below, below.T))


def _places_of_chart(matrix: _Matrix) -> Names | None:
    """A chart may leave its first place out of one side, and its last out of the other."""
    down, across = list(matrix.down), list(matrix.across)
    if set(down) == set(across):
        return matrix.down
    for first, second in ((down, across), (across, down)):
        if len(first) > 1 and first[1:] in (second, second[:-1]) and second[-1] != first[0]:
            return Names.of(dict.fromkeys([*first, *second]))
        if len(second) > 1 and first[:-1] == second:
            return Names.of(first)
    return None


def _blank(columns: Columns, cells: list[int], costs: Floats) -> Flags:
    """The cells that are empty or a dash. NA and inf say that there is no way, and are not blank."""
    blank = np.zeros(costs.shape, dtype=bool)
    for place, at in enumerate(cells):
        rows = np.flatnonzero(np.isinf(costs[:, place]))
        texts, codes = columns.table.columns[at].take(rows).coded()
        blank[rows, place] = np.array([text in amounts.BLANK for text in texts], dtype=bool)[codes]
    return blank


def _for_chart(
    columns: Columns, found: dict[str, Floats], by_row: dict[str, int], given: tuple[Names, Names], places: Names
) -> dict[str, Floats]:
    """The weights, costs and capacities in the order of the chart's places, all of which they must describe."""
    complete = {}
    for role, values in found.items():
        names = given[role in by_row]
        if len(names) == len(places) and set(names) != set(places):
            names = places
        if missing := [place for place in places if place not in names.positions]:
            raise columns.table.error(f"the chart gives no {role.replace('_', ' ')} for '{missing[0]}'")
        complete[role] = values[names.find(places, "place")]
    return complete
