"""Recognise the layout of a location table. Each needs evidence; a table that shows none is refused."""

from dataclasses import replace

from fastlp.core.errors import UsageError, option
from fastlp.io.location import leftovers, long_table, matrix_labels, network, plants, point_table, weighting, wide_table
from fastlp.io.location.measures import reconciled
from fastlp.io.location.side_tables import SideTables
from fastlp.io.options import ReadOptions
from fastlp.io.tables import headers
from fastlp.io.tables.amounts import is_number
from fastlp.io.tables.columns import Columns, Roles, located, with_header
from fastlp.io.tables.headers import EXACT, QUALIFIED
from fastlp.io.tables.paired import with_pairs_split
from fastlp.io.tables.table import Table
from fastlp.problems.location import Location

_GEONAMES = {"id": "1", "lat": "5", "lon": "6"}
_POINT_ROLES = {"lat", "lon", "x", "y", "coordinates", "geometry"}


def from_table(raw: Table, options: ReadOptions) -> Location:
    """The problem in a table, with its side tables applied."""
    sides = SideTables(options)
    columns = _columns(raw, sides)
    if options.layout in (None, "points") and not _POINT_ROLES & sides.given.keys():
        columns = _with_roles(with_pairs_split(columns.table), columns.as_typed, sides)
    if options.network is not None:
        return _on_roads(columns, options, sides)
    if options.layout is None and point_table.axes_of(columns) is not None and sides.are_sites(columns.header[1:]):
        options = replace(options, layout="wide")
    layout = options.layout or _recognised(columns, sides)
    if layout not in ("long", "points") or (layout == "points" and point_table.axes_of(columns) is None):
        table = matrix_labels.without_false_header(raw, columns.table, options.layout)
        columns = _with_roles(table, sides.given, sides)
    columns.refuse_total()
    if layout == "points":
        location = point_table.read(columns, options)
    else:
        location = (long_table if layout == "long" else wide_table).read(columns, options, sides)
    location = sides.applied_to(replace(location, notes=(*location.notes, *raw.notes)) if raw.notes else location)
    sides.require_roles_used(columns)
    leftovers.require_none(location, columns, sides)
    location = leftovers.with_sourcing(location, columns, sides)
    if layout == "points" and (options.directed or options.symmetric):
        raise UsageError(
            f"{option('directed' if options.directed else 'symmetric')} applies to pairs or roads, not to points"
        )
    return _with_amounts_settled(plants.with_plants(location, plants.table_of(options), options), columns, options)


def _with_amounts_settled(location: Location, columns: Columns, options: ReadOptions) -> Location:
    return reconciled(weighting.settled(location, columns, options))


def _on_roads(columns: Columns, options: ReadOptions, sides: SideTables) -> Location:
    columns.refuse_total()
    network.settle_ids(columns)
    ends = (columns, sides.sites or columns)
    snapped = [network.snaps(table, options) for table in ends]
    read_clients = point_table.read if snapped[0] else network.clients_at_nodes
    location = sides.applied_to(read_clients(columns, options))
    named = [None if snaps else network.node_names(table) for table, snaps in zip(ends, snapped, strict=True)]
    sides.require_roles_used(columns)
    leftovers.require_none(location, columns, sides)
    location = leftovers.with_sourcing(location, columns, sides)
    suppliers = plants.table_of(options)
    location = network.along_roads(plants.with_plants(location, suppliers, options), options, suppliers, *named)
    return _with_amounts_settled(location, columns, options)


def _columns(raw: Table, sides: SideTables) -> Columns:
    given = sides.given
    if raw.header is None and _is_geonames(raw.top(1)[0]):
        given = _GEONAMES | given
    return _with_roles(with_header(raw, given, lambda row: _names_a_layout(row, given)), given, sides)


def _is_geonames(row: list[str]) -> bool:
    return len(row) == 19 and row[0].isdigit() and not is_number(row[1]) and is_number(row[4]) and is_number(row[5])


def _with_roles(table: Table, given: Roles, sides: SideTables) -> Columns:
    own = {role: name for role, name in given.items() if role not in sides.shared_roles}
    return Columns(table, own, given, ignored=sides.options.ignored)


def _names_a_layout(row: list[str], given: Roles) -> bool:
    words = [cell for cell in row[:500] if cell[:1].isalpha()]

    def names(role: str) -> bool:
        if role in given and located(role, given[role], row) is not None:
            return True
        return any(headers.fit(cell, role) for cell in words)

    layouts = (long_table.ROLES, point_table.DEGREES, point_table.PLANE, ("coordinates",))
    return any(all(map(names, roles)) for roles in layouts)


def _recognised(columns: Columns, sides: SideTables) -> str:
    """The user's roles come first, then headers in their usual words, then looser ones, then the cells."""
    if _POINT_ROLES & columns.given.keys() and point_table.axes_of(columns) is not None:
        return "points"
    if {"client", "cost"} & columns.given.keys() and columns.has(*long_table.ROLES):
        return "long"
    for grade in (EXACT, QUALIFIED):
        if columns.has(*long_table.ROLES, grade=grade):
            return "long"
        if point_table.axes_of(columns, grade) is not None:
            return "points"
    named = {"client", "cost"} & columns.given.keys() or ("site" in columns.given and sides.sites is None)
    if named or columns.has("site", "client") or long_table.trip_ends(columns):
        return "long"
    if len(columns.header) < 12 and (ends := long_table.repeating_ids(columns)):
        raise long_table.unclear_ends(columns, ends, sides)
    return "wide"
