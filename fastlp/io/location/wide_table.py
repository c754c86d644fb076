"""A matrix of costs: clients down and sites across, the other way round, or a triangular chart."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.core.errors import InputError, command, option
from fastlp.core.names import Names, listing
from fastlp.io.location import attributes, matrix_labels, site_status, weighting
from fastlp.io.location.attributes import CLIENT_ROLES, SITE_ROLES
from fastlp.io.location.side_tables import SideTables
from fastlp.io.options import ReadOptions
from fastlp.io.tables import amounts, headers
from fastlp.io.tables.carried import Carried
from fastlp.io.tables.columns import Columns
from fastlp.io.tables.table import Table
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.reading import IGNORED
from fastlp.problems.sparse import as_sparse
from fastlp.problems.units import unit_called

_SITE = re.compile(rf"(?:{'|'.join((*headers.SITE_NOUNS[:-1], *headers.OTHER_SITE_NOUNS))})s?(?:_.*|\d+)?")
_CLIENT = re.compile(rf"(?:{'|'.join(headers.CLIENT_NOUNS)})s?(?:_.*|\d+)?")
_MAY_DESCRIBE = re.compile("cost|capac|weight|demand|throughput|load", re.IGNORECASE)
_CHART_OR_NOT = ({"layout": "triangular"}, {"layout": "wide"})


@dataclass(frozen=True)
class _Matrix:
    """Costs by row and column of the table. Infinity is a forbidden pair."""

    down: Names
    across: Names
    costs: Floats


def read(columns: Columns, options: ReadOptions, sides: SideTables) -> Location:
    by_column = attributes.claimed(columns, CLIENT_ROLES + SITE_ROLES)
    by_column |= weighting.claimed_population(columns, by_column, options)
    labels = matrix_labels.label_columns(columns, options.layout)
    cells = matrix_labels.cost_columns(columns, options.layout)
    columns.use("costs", cells)
    ids = columns.ids(labels).expanded() if labels else []
    by_row = _describing_rows(columns, ids)
    ignored = [row for row, name in enumerate(ids) if columns.ignores(name)] if columns.ignored else []
    _refuse_row_sides(columns, [columns.header[at] for at in cells], ids)
    columns.settle_mark([*cells, *by_column.values()])
    values = _values(columns, cells, ignored)
    across = _distinct(columns, [columns.header[at] for at in cells], "header")
    found = {role: _described(columns, role, row, values[row], across, options) for role, row in by_row.items()}
    if by_row or ignored:
        if "capacity" in by_row and columns.table.columns[cells[-1]].lacking()[by_row["capacity"]]:
            raise columns.table.error("this row is short; for no limit, end it with empty cells", by_row["capacity"])
        kept = np.setdiff1d(np.arange(len(ids)), [*by_row.values(), *ignored])
        if not len(kept):
            raise columns.table.error("the matrix has no rows of costs")
        columns.table, values = columns.table.take(kept), values[kept]
    down = _distinct(columns, columns.ids(labels, "id").expanded(), "id") if labels else Names(len(values))
    found |= attributes.amounts_by_role(columns, by_column, options)
    corner = _corner(columns, labels)
    matrix, layout, described = _Matrix(down, across, values), options.layout, list[str]()
    if options.symmetric and _places_of_chart(matrix) is not None:
        layout = "triangular"
    if layout in (None, "triangular") or options.directed:
        matrix, mirrored, described = _completed_chart(columns, cells, matrix, layout == "triangular", options)
        layout = "triangular" if mirrored else layout
    if layout != "triangular":
        _refuse_short_rows(columns.table, cells)
    transposed = layout == "wide-transposed"
    if layout is None:
        shown = _sites_are_down(columns, labels, matrix, by_column, by_row, sides)
        if shown is None and not options.directed:
            _require_symmetry(columns, matrix, corner, filled=bool(described))
        transposed = bool(shown)
        layout = "wide-transposed" if transposed else "wide"
    if layout != "triangular":
        _require_sides(columns, by_column, by_row, transposed)
    else:
        found = _for_chart(columns, found, by_row, (down, across), matrix.down)
    clients, sites = (matrix.across, matrix.down) if transposed else (matrix.down, matrix.across)
    described += [f"{role.replace('_', ' ')} from the row '{ids[row]}'" for role, row in by_row.items()]
    described += [] if labels else ["rows have no labels, and are numbered"]
    signs = {columns.table.currencies.get(at, "") for at in cells} - {""}
    if len(signs) > 1:
        raise columns.table.error(f"the costs mix the currencies {listing(sorted(signs))}")
    marks = site_status.marks_by_row(columns) if transposed else []
    if texts := matrix_labels.set_aside(columns):
        described.append(f"text not used: {listing(texts)}")
    distances = f"costs in {min(signs)}" if signs else "costs as given"
    unit = _unit(columns, cells, corner)
    titles = [("cost", " ".join([corner, *signs, *filter(None, [unit])]))]
    titles += [*((role, ids[row]) for role, row in by_row.items()), *((IGNORED, ids[row]) for row in ignored)]
    location = Location(
        clients=clients,
        sites=sites,
        costs=CostTable.of(as_sparse(matrix.costs.T if transposed else matrix.costs, dense_zeros=True)),
        weights=np.ones(len(clients)),
        units=unit,
        client_columns={} if transposed or matrix.down is not down else Carried(columns),
        site_columns=Carried(columns) if transposed else {},
        readings=(
            replace(attributes.reading_of(columns, "clients", layout, distances, *described), labels=tuple(titles)),
        ),
    )
    return site_status.with_marks(attributes.with_amounts(location, found), marks)


def _corner(columns: Columns, labels: list[int]) -> str:
    """The header above the rows' labels, which may say what the costs are."""
    return columns.header[labels[0]] if labels and columns.table.header is not None else ""


def _unit(columns: Columns, cells: list[int], corner: str) -> str | None:
    """The unit of distance that all the headers give in brackets, or else the corner."""
    units = matrix_labels.bracketed_units(columns, cells)
    header = headers.parsed(corner)
    return (units.pop() if len(units) == 1 else None) or unit_called(
        header.unit or (header.stem if len(header.stem) > 1 else "")
    )


def _require_symmetry(columns: Columns, matrix: _Matrix, corner: str, *, filled: bool) -> None:
    """Where the same places stand on both sides, and the way matters, something must say which side the clients are."""
    down, across = matrix.down, matrix.across
    if len(down) != len(across) or set(down) != set(across) or all(name.isdigit() for name in down):
        return
    square = matrix.costs[:, across.find(down, "place")]
    # As in a list of trips, people travel from the rows to the columns.
    if np.array_equal(square, square.T) or (weighting.is_trip(corner) and not weighting.is_per_unit(corner)):
        return
    also = {"directed": True} if filled else {}
    ways = [option("layout", layout) + f" {option('directed')}" * filled for layout in ("wide", "wide-transposed")]
    cause = "the matrix has the same places on both sides and is not symmetric, so it matters which are the clients"
    raise columns.table.doubt(
        f"{cause}; give {ways[0]} if they are down the side, or {ways[1]} if they are across the top",
        [{"layout": "wide", **also}, {"layout": "wide-transposed", **also}],
    )


def _describing_rows(columns: Columns, ids: Sequence[str]) -> dict[str, int]:
    """Rows such as open_cost and capacity, which hold no costs."""
    likely = [(row, name) for row, name in enumerate(ids) if _MAY_DESCRIBE.search(name)]
    likely = [(row, name) for row, name in likely if not columns.ignores(name)]
    return {role: row for row, name in likely for role in CLIENT_ROLES + SITE_ROLES if headers.fit(name, role)}


def _refuse_row_sides(columns: Columns, *edges: Sequence[str]) -> None:
    """A margin of supplies or requirements would pass for one more client or site."""
    for names in edges:
        # A margin is at an end, or just before a total.
        ends = [*names[:1], *names[-2:]]
        margins = [
            name for name in ends if headers.ROW_SIDE.fullmatch(headers.parsed(name).stem) and not columns.ignores(name)
        ]
        if margins:
            cause = (
                f"'{margins[0]}' is no client or site, but the margin of a linear program such as a transport problem"
            )
            ways = f"see {command('pack-cover')}; for a location problem call it capacity or demand, or give"
            raise columns.table.doubt(
                f"{cause}: {ways} {option('ignore', headers.normalised(margins[0]))}", [columns.without(margins[0])]
            )


def _values(columns: Columns, cells: list[int], ignored: list[int]) -> Floats:
    values = np.zeros((len(columns.table), len(cells)))
    rows = np.setdiff1d(np.arange(len(values)), ignored) if ignored else slice(None)
    table = columns.table.take(rows) if ignored else columns.table
    for place, at in enumerate(cells if len(table) else ()):
        values[rows, place] = table.numbers(at, f"cost under '{columns.header[at]}'", absent=np.inf)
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


def _refuse_short_rows(table: Table, cells: list[int]) -> None:
    """Nothing shows which of its cells a short row has lost."""
    short = np.flatnonzero(table.columns[cells[-1]].lacking())
    if len(short):
        cause = "the last row is short; is the file cut off?" if short[0] == len(table) - 1 else "this row is short."
        raise table.error(f"{cause} To forbid its last pairs, end it with empty cells", int(short[0]))


def _sites_are_down(
    columns: Columns,
    labels: list[int],
    matrix: _Matrix,
    by_column: dict[str, int],
    by_row: dict[str, int],
    sides: SideTables,
) -> bool | None:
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
    corner = headers.parsed(_corner(columns, labels)).stem
    return True if _SITE.fullmatch(corner) else False if _CLIENT.fullmatch(corner) else None


def _require_sides(columns: Columns, by_column: dict[str, int], by_row: dict[str, int], transposed: bool) -> None:
    """A column describes the rows, and a row the columns."""
    down, across = (SITE_ROLES, CLIENT_ROLES) if transposed else (CLIENT_ROLES, SITE_ROLES)
    for kind, found, fitting in (("column", by_column, down), ("row", by_row, across)):
        if stray := [role for role in found if role not in fitting]:
            other = "wide" if transposed else "wide-transposed"
            cause = f"a {kind} of {stray[0]} does not fit a matrix with {'sites' if transposed else 'clients'} down"
            raise columns.table.error(f"{cause} the side; remove it, or give {option('layout', other)}")


def _completed_chart(
    columns: Columns, cells: list[int], matrix: _Matrix, forced: bool, options: ReadOptions
) -> tuple[_Matrix, bool, list[str]]:
    """A chart has the same places both ways. Returns it filled in, whether one half was mirrored, and what was done."""
    places = _places_of_chart(matrix)
    literally = option("layout", "wide")
    if places is None and forced:
        if len(matrix.down) != len(matrix.across):
            raise columns.table.error("a triangular chart needs the same places down the side as across the top")
        places = matrix.across if matrix.down.numbered else matrix.down
        matrix = _Matrix(places, places, matrix.costs)
    if places is None:
        if _has_shape_of_chart(matrix.costs) and not options.directed:
            cause = "this looks like a triangular chart, but its sides do not have the same names"
            raise columns.table.doubt(
                f"{cause}; give {option('layout', 'triangular')} to pair them in order, or {literally}", _CHART_OR_NOT
            )
        return matrix, False, []
    rows, across = places.find(matrix.down, "place"), places.find(matrix.across, "place")
    costs, blank = np.full((len(places),) * 2, np.inf), np.ones((len(places),) * 2, dtype=bool)
    costs[np.ix_(rows, across)], blank[np.ix_(rows, across)] = matrix.costs, _blank(columns, cells, matrix.costs)
    no_diagonal = blank.diagonal().all() and len(places) > 1
    below = np.tri(len(places), k=-1, dtype=bool)
    for empty, given in () if options.directed and not forced else ((below.T, below), (below, below.T)):
        unused = blank[empty] | (costs[empty] == 0)
        if unused.all() and np.any(np.isfinite(costs[given]) & (costs[given] > 0)):
            if not forced and not (blank[empty].all() and not blank[given].any()):
                if len(places) < 3:
                    break
                cause = "half of this matrix is empty or 0, which could stand for the other half"
                raise columns.table.doubt(
                    f"{cause}; give {option('layout', 'triangular')} if it does, or {literally}", _CHART_OR_NOT
                )
            costs = np.where(empty, costs.T, costs)
            np.fill_diagonal(costs, np.where(blank.diagonal(), 0.0, costs.diagonal()))
            return _Matrix(places, places, costs), True, ["the empty half mirrors the other"]
    if forced:
        costs = np.where(blank, costs.T, costs)
        np.fill_diagonal(costs, np.where(blank.diagonal(), 0.0, costs.diagonal()))
        if not np.array_equal(costs, costs.T):
            raise columns.table.error("a chart is the same both ways, and both halves hold costs that differ")
        return _Matrix(places, places, costs), True, []
    if no_diagonal and len(rows) == len(across) == len(places):
        np.fill_diagonal(costs, 0.0)
        return replace(matrix, costs=costs[np.ix_(rows, across)]), False, ["the empty diagonal is 0"]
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
