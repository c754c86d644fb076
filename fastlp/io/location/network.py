"""Distances along roads. Clients and sites name their nodes, or are snapped to the nearest."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastlp.arrays import Floats, Ints
from fastlp.errors import InputError, option
from fastlp.io.location import attributes, point_table, site_status
from fastlp.io.location.attributes import CLIENT_ROLES, SITE_ROLES
from fastlp.io.options import ReadOptions, TableLike, is_path
from fastlp.io.tables import headers
from fastlp.io.tables.carried import Carried
from fastlp.io.tables.cells import Coded
from fastlp.io.tables.columns import Columns, with_header
from fastlp.io.tables.sources import table_held
from fastlp.io.text.numbers import quoted
from fastlp.models.roads import Roads, road_costs
from fastlp.names import Names, listing
from fastlp.problems.costs import CostTable
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.problems.reading import TableReading
from fastlp.problems.sparse import Sparse
from fastlp.problems.units import unit_called

_ENDS = (re.compile(f"{headers.STARTS.pattern}|u|tail"), re.compile(f"{headers.ENDS.pattern}|v|head"))
_LENGTH, _ONE_WAY = re.compile(r"length|len|weight"), re.compile(r"(?:is_)?one_?way|directed")
_DIRECTIONS = (
    dict.fromkeys(("", "0", "no", "n", "false", "both"), 0)
    | dict.fromkeys(("1", "yes", "y", "true"), 1)
    | {"-1": -1, "reverse": -1}
)


class _Network(NamedTuple):
    nodes: Names
    roads: Roads
    units: str | None
    reading: TableReading


def snaps(columns: Columns, options: ReadOptions) -> bool:
    """Whether a table's rows are placed by their coordinates. Ask before its columns are claimed."""
    return options.nodes is not None and not columns.has("node") and point_table.axes_of(columns) is not None


def settle_ids(columns: Columns) -> None:
    """Rows with no id of their own are called after their nodes, which may be all that the table holds."""
    if columns.has("id") or (columns.table.index and columns.table.index.named):
        return
    if found := columns.find("node") or ([0] if point_table.axes_of(columns) is None else []):
        columns.given |= {"id": found, "node": found}


def node_names(columns: Columns) -> list[str]:
    """The column of nodes if there is one, or else the ids."""
    columns.claim("node")
    nodes, ids = ([column for column, role in columns.uses.items() if role == wanted] for wanted in ("node", "id"))
    found = columns.given.get("node") or nodes or ids
    if not found:
        raise columns.table.error(
            f"the rows name no nodes; give {columns.choice(node='NAME')}, or {option('nodes')} to snap to"
        )
    return columns.ids(found, "node").expanded()


def _no_costs(clients: int, sites: int) -> CostTable:
    return CostTable.of(Sparse(np.zeros(clients + 1, dtype=np.int64), np.empty(0, dtype=np.int32), np.empty(0), sites))


def clients_at_nodes(columns: Columns, options: ReadOptions) -> Location:
    """A problem that still lacks its costs."""
    found = attributes.claimed(columns, CLIENT_ROLES + (SITE_ROLES if options.sites is None else ()))
    columns.settle_mark(list(found.values()))
    names, notes = attributes.row_names(columns, "clients")
    columns.claim("node")
    marks = site_status.marks_by_row(columns) if options.sites is None else []
    location = Location(
        clients=names,
        sites=names,
        costs=_no_costs(len(names), len(names)),
        weights=np.ones(len(names)),
        client_columns=Carried(columns),
        site_columns=Carried(columns),
        notes=tuple(notes),
        readings=(attributes.reading_of(columns, "clients", "points"),),
    )
    return site_status.with_marks(
        attributes.with_amounts(location, attributes.amounts_by_role(columns, found, options)), marks
    )


def with_sites_at_nodes(location: Location, names: Names, notes: list[str]) -> Location:
    costs, places = _no_costs(len(location.clients), len(names)), location.costs.points
    return replace(
        location,
        sites=names,
        costs=costs,
        places=places,
        opening_cost=None,
        capacity=None,
        notes=(*location.notes, *notes),
    )


def _columns_of(held: TableLike, name: str, options: ReadOptions) -> Columns:
    return Columns(with_header(table_held(held, name, options.decimal), {}, lambda _: False), {})


def _network(held: TableLike, options: ReadOptions) -> _Network:
    columns = _columns_of(held, "network", options)
    found = [columns.matching(pattern)[:1] for pattern in _ENDS] + [
        columns.matching(_LENGTH)[:1] or columns.find("cost")
    ]
    if not all(found):
        raise columns.table.error(
            f"a network needs the columns from, to and length (columns: {listing(columns.header, 12)})"
        )
    (start,), (end,), (length,) = found
    for role, column in (("from", start), ("to", end), ("length", length)):
        columns.use(role, [column])
    names, codes = Coded.of([*columns.table.texts(start, "node"), *columns.table.texts(end, "node")])
    tails, heads = np.split(codes, 2)
    lengths, direction = columns.numbers(length, "length"), _directions(columns)
    forward, backward = direction >= 0, direction <= 0
    roads = Roads(
        np.append(tails[forward], heads[backward]),
        np.append(heads[forward], tails[backward]),
        np.append(lengths[forward], lengths[backward]),
        len(names),
    )
    units = unit_called(columns.unit(length) or columns.header[length])
    counts = f"{len(names):,} nodes and {len(lengths):,} roads, {np.count_nonzero(direction):,} of them one-way"
    return _Network(
        Names(len(names), names), roads, units, attributes.reading_of(columns, "network", None, None, counts)
    )


def _directions(columns: Columns) -> Ints:
    """1 for a road that runs only as it is listed, -1 for one that runs only the other way, and 0 for both."""
    found = columns.matching(_ONE_WAY)
    if not found:
        return np.zeros(len(columns.table), dtype=np.int64)
    columns.use("oneway", found[:1])
    texts, codes = columns.table.coded(found[0])
    for code, text in enumerate(texts):
        if text.casefold() not in _DIRECTIONS:
            raise columns.table.error(
                f"oneway must be yes, no or -1, not {quoted(text)}", int(np.argmax(codes == code))
            )
    return np.array([_DIRECTIONS[text.casefold()] for text in texts])[codes]


def _node_places(held: TableLike, nodes: Names, options: ReadOptions) -> point_table.Points:
    """The coordinates of each node of the network, or NaN for one that the table lacks."""
    columns = _columns_of(held, "nodes", options)
    ids = columns.claim("node") or columns.claim("id") or [0]
    if (axes := point_table.axes_of(columns)) is None:
        raise columns.table.error("the nodes need the columns lat and lon, or x and y")
    points = point_table.read_points(columns, axes, [])
    rows = np.array([nodes.positions.get(name, -1) for name in columns.ids(ids, "node").expanded()])
    if not np.any(rows >= 0):
        raise columns.table.error(
            f"none of these nodes is in the network, whose own are {listing(nodes.take(np.arange(len(nodes)))[:9], 3)}"
        )
    values = np.full((len(nodes), points.values.shape[1]), np.nan)
    values[rows[rows >= 0]] = points.values[rows >= 0]
    return points._replace(values=values)


def along_roads(
    location: Location, options: ReadOptions, clients: Sequence[str] | None = None, sites: Sequence[str] | None = None
) -> Location:
    """`clients` and `sites` are the nodes of those that name theirs. The rest are snapped, or go by their own ids."""
    assert options.network is not None
    network, points = _network(options.network, options), location.positions
    placed = None if options.nodes is None else _node_places(options.nodes, network.nodes, options)
    ends, drawn, notes = [], [], list(location.notes)
    for noun, named, own in (("clients", clients, location.clients), ("sites", sites, location.sites)):
        if named is None and placed is not None and points is not None:
            at = points.clients if noun == "clients" else points.sites
            nodes, furthest = _snapped(at, points, placed)
            away = f"{furthest:,.3g}" + " km" * points.spherical
            notes.append(f"The {noun} were snapped to their nearest nodes, from at most {away} away.")
        else:
            nodes = _found(network.nodes, named or list(own), noun, options)
            at = np.full((len(nodes), 2), np.nan) if placed is None else placed.values[nodes]
        ends.append(nodes)
        drawn.append(at)
    known = placed is not None and not any(np.isnan(at).any() for at in drawn)
    places = Geometry(drawn[0], drawn[1], "sphere" if placed and placed.on_globe else "plane") if known else None
    distances = f"distances along roads in {network.units or 'their own units'}"
    readings = tuple(replace(one, distances=distances) if one.holds == "clients" else one for one in location.readings)
    costs = road_costs(network.roads, ends[0], ends[1])
    return replace(
        location,
        costs=costs,
        places=places,
        units=network.units,
        notes=tuple(notes),
        readings=(*readings, network.reading),
    )


def _snapped(at: Floats, points: Geometry, placed: point_table.Points) -> tuple[Ints, float]:
    if placed.on_globe != points.spherical or placed.values.shape[1] != at.shape[1]:
        raise InputError(f"the table of {option('nodes')} must have the same kind of coordinates as the clients")
    nodes = np.flatnonzero(~np.isnan(placed.values[:, 0]))
    nearest, distance = Geometry(at, placed.values[nodes], "sphere" if placed.on_globe else "plane").closest(
        np.arange(len(nodes))
    )
    return nodes[nearest], float(distance.max())


def _found(nodes: Names, names: Sequence[str], noun: str, options: ReadOptions) -> Ints:
    if missing := [name for name in dict.fromkeys(names) if name not in nodes.positions]:
        hint = f"; {option('nodes')} would snap the {noun} by their coordinates" if options.nodes is None else ""
        file = str(options.network) if is_path(options.network) else None
        raise InputError(f"there is no node {listing(missing)}, where {noun} are{hint}", file)
    return nodes.find(names, "node")
