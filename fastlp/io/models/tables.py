"""Whether a table states a model or a location problem, and the model if it does."""

from dataclasses import replace
from itertools import pairwise

from fastlp.core.errors import InputError, UsageError, option
from fastlp.core.names import Names
from fastlp.io.models import pairs, programs, set_lists, transport
from fastlp.io.models.grid import Grid, is_entry
from fastlp.io.models.limits import limit_labels
from fastlp.io.models.words import MARKS, OBJECTIVES, could_name_a_thing, margin_of, side_named
from fastlp.io.options import MODEL_LAYOUTS, ReadOptions
from fastlp.io.tables import headers
from fastlp.io.tables.amounts import is_number
from fastlp.io.tables.cells import follows
from fastlp.io.tables.columns import Columns, Roles, parse_roles, with_header
from fastlp.io.tables.table import Table
from fastlp.problems.tabled import TableLP

_ROLES = ("set", "element", "cost", "value", "need", "weight", "id")
# Options and headers that only a location problem has.
_LOCATION_OPTIONS = ("sites", "weights", "network", "units", "costs", "directed", "symmetric", "missing_weight")
_LOCATION_ROLES = ("lat", "lon", "open_cost", "geometry")
# The tables of a few rows that show whether each row lists a set.
_SHOWN = 50


def model_in(raw: Table, options: ReadOptions, want: str | None) -> TableLP | None:
    """None if the table is better read as a location problem. For a command that takes only models, it seldom is."""
    roles = parse_roles(options.columns)
    is_asked = options.layout in MODEL_LAYOUTS or bool(roles.keys() & {"set", "element", "value", "need"})
    for_places = (
        options.layout is not None or options.given().keys() & set(_LOCATION_OPTIONS) or roles.keys() - set(_ROLES)
    )
    if not is_asked and (want == "location" or for_places or raw.geometry is not None):
        return None
    if options.layout == "lists" or (not is_asked and want in ("cover", "sets") and _lists_sets(raw)):
        return _from_lists(raw, asked=is_asked)
    must = is_asked or want in ("lp", "sets")
    try:
        columns = Columns(_headed(raw, roles), roles, ignored=options.ignored)
        layout = options.layout or _layout(columns, must=must, covers=want == "cover")
    except InputError:
        if must:
            raise
        return None
    if layout is None:
        return None
    if foreign := roles.keys() - set(_ROLES):
        raise UsageError(f"{option('columns')} has no role {min(foreign)} in a table that states a model")
    grid = Grid(columns)
    lp = pairs.read(columns, options) if layout == "pairs" else programs.read(grid, options.layout)
    encoding = f"; text taken as {raw.encoding}" if raw.encoding else ""
    titles = (*columns.header, *(() if layout == "pairs" else grid.down.labels))
    return replace(lp, notes=raw.notes, read_as=lp.read_as + encoding, titles=titles)


def _headed(raw: Table, roles: Roles) -> Table:
    """The header of a grid may be less full than its rows, since its corner and a column of signs have no title."""
    rows = raw.top(_SHOWN) if raw.header is None else []
    row, below = next((pair for pair in pairwise(rows) if 2 * sum(map(bool, pair[0])) > len(pair[0])), ([], []))
    is_header = len(row) > 2 and not any(map(is_entry, row)) and any(map(is_entry, below[1:]))
    return with_header(raw, roles, lambda other: is_header and other == row)


def _layout(columns: Columns, *, must: bool, covers: bool) -> str | None:
    """ "pairs" or "matrix", by what the headers mean and what the cells hold."""
    if columns.given.keys() & {"set", "element"}:
        return "pairs"
    table = columns.table
    if any(columns.has(role) for role in _LOCATION_ROLES) or columns.has("x", "y"):
        return None
    if columns.has("site", "client", "cost"):
        return None
    ids = pairs.id_columns(columns)
    numbers = [at for at in columns.free() if at not in ids and table.kind(at) == "number"]
    named = pairs.named_ends(columns)
    repeats = bool(ids) and len(table.coded(ids[0]).texts) < len(table)
    both_named = named is not None and all(side_named(columns.header[at]) for at in named.values())
    if both_named or (len(ids) == 2 and (repeats or all(table.kind(at) == "text" for at in ids))):
        # Clients and sites with a cost between them are a location problem.
        trips = columns.has("site", "client") and (numbers or len(ids) > 2)
        is_plain = named is not None and any(headers.fit(columns.header[at], side) for side, at in named.items())
        of_places = any(headers.fit(columns.header[at], role) for at in ids for role in ("site", "client"))
        is_meant = must or is_plain or (both_named and not of_places)
        # A cost of travel differs with both ends, and a set's with one.
        is_meant = is_meant or (covers and len(ids) == 2 and all(_follows_one(table, at, ids) for at in numbers))
        return "pairs" if is_meant and not trips else None
    grid = Grid(columns)
    if any(headers.fit(label, "open_cost") for label in grid.down.labels[:3] + grid.down.labels[-3:]):
        return None
    return "matrix" if must or _states_a_model(grid, covers=covers) else None


def _follows_one(table: Table, column: int, ids: list[int]) -> bool:
    texts, values = table.coded(column)
    filled = values != (texts.index("") if "" in texts else -1)
    return any(follows(values[filled], table.coded(at).codes[filled]) for at in ids)


def _states_a_model(grid: Grid, *, covers: bool) -> bool:
    """A location matrix has demands and capacities too, but no supplies, minimums or marks."""
    labels = limit_labels(grid.down) + limit_labels(grid.across)
    if any(not (headers.fit(label, "demand") or headers.fit(label, "capacity")) for label in labels):
        has_objective = grid.down.has(OBJECTIVES) or grid.across.has(OBJECTIVES)
        return transport.is_tableau(grid) or has_objective or grid.is_incidence
    corner = grid.corner
    is_named = headers.fit(corner, "set") or headers.fit(corner, "element")
    top = Grid(Columns(grid.columns.table.take(slice(_SHOWN)), {}, ignored=grid.columns.ignored))
    is_marked = any(cell.casefold() in MARKS for at in top.across.own for cell in top.columns.table.sample(at))
    if is_marked and covers:
        return True
    return bool((covers or is_named or is_marked) and top.is_incidence and grid.is_incidence)


def _lists_sets(raw: Table) -> bool:
    """Rows of words, of differing lengths, that neither pair things nor mark them."""
    rows = [list(filter(None, row)) for row in raw.top(_SHOWN)] if raw.header is None else []
    lengths = {len(row) for row in rows[1:]}
    words = [cell for row in rows[1:] for cell in row[1:]]
    is_wordy = all(
        len(cell) > 1 and not is_number(cell) and cell.casefold() not in ("yes", "no", "true", "false")
        for cell in words
    )
    return len(lengths) > 1 and max(lengths) > 2 and is_wordy and not any(map(margin_of, rows[0]))


def _from_lists(raw: Table, *, asked: bool) -> TableLP:
    """Each row is a set's name and then its elements. A first row that begins with a word such as "set" is a header."""
    for column in range(len(raw.columns)):
        raw.require_calculated(raw.coded(column), "name")
    rows = raw.as_rows()
    if titles := [cell for cell in (raw.header or rows[0])[1:] if margin_of(cell) and not could_name_a_thing(cell)]:
        raise raw.error(f"lists hold only elements, and no '{titles[0]}'; {option('layout', 'pairs')} reads it")
    rows = rows[1:] if raw.header is None and side_named(rows[0][0]) == "set" else rows
    names, contents = [row[0] for row in rows], [list(filter(None, row[1:])) for row in rows]
    if not asked and set(names) & {name for members in contents for name in members}:
        cause = "a row's first cell is an element of another row, and so may not be a set's name"
        raise raw.doubt(f"{cause}; give {option('layout', 'lists')} if it is", [{"layout": "lists"}])
    return set_lists.by_name(contents, Names.of(names, "set"), "a named set on each row")
