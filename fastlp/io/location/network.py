"""Distances along roads. Clients and sites name their nodes, or are snapped to the nearest."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import DoubtError, InputError, option, suggestion
from fastlp.core.names import Names, listing
from fastlp.io.location import attributes, coordinates, point_table, road_table, site_status, spelling, weighting
from fastlp.io.location.attributes import CLIENT_ROLES, SITE_ROLES
from fastlp.io.location.coordinates import Points, off_globe
from fastlp.io.options import ReadOptions, TableLike, is_path
from fastlp.io.tables import headers
from fastlp.io.tables.columns import Columns, with_header
from fastlp.io.tables.sources import table_held
from fastlp.problems.costs import CostTable
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.problems.sparse import Sparse
from fastlp.reformulate.roads import Roads, road_costs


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
    found |= weighting.claimed_population(columns, found, options)
    columns.settle_mark(list(found.values()))
    names, notes = attributes.row_names(columns, "clients")
    columns.claim("node")
    marks = site_status.marks_by_row(columns) if options.sites is None else []
    location = Location(
        clients=names,
        sites=names,
        costs=_no_costs(len(names), len(names)),
        weights=np.ones(len(names)),
        notes=tuple(notes),
    )
    location = attributes.with_amounts(location, attributes.amounts_by_role(columns, found, options))
    location = point_table.described_by(site_status.with_marks(location, marks), columns, options)
    return replace(location, readings=(attributes.reading_of(columns, "clients", "points"),))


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
    table = with_header(table_held(held, name, options.decimal, None, options.encoding), {}, lambda _: False)
    # A road's weight is its length, and no role of a client.
    return Columns(table, {}, ignored=[word for word in options.ignored if word not in headers.IGNORABLE])


def _node_places(held: TableLike, nodes: Names, options: ReadOptions, like: Points | None) -> Points:
    """The coordinates of each node of the network, or NaN for one that the table lacks."""
    columns = _columns_of(held, "nodes", options)
    ids = columns.claim("node") or columns.claim("id") or [0]
    if (axes := point_table.axes_of(columns)) is None:
        raise columns.table.error("the nodes need the columns lat and lon, or x and y")
    if like is None:
        # They will only be drawn, so nothing needs to be asked.
        columns.given |= {axis: columns.find(axis) for axis in axes if axis == "y"}
    points = point_table.read_points(columns, axes, [], like)
    if like is not None and like.on_globe and axes == point_table.PLANE and points.unit is None:
        # Beside clients on the globe, x and y are what OSMnx calls longitude and latitude.
        points = points._replace(on_globe=points.values.shape[1] == 2 and not off_globe(points.values).any())
    names = spelling.as_among(columns.ids(ids, "node").expanded(), list(nodes), options.spellings)
    rows = np.array([nodes.positions.get(name, -1) for name in names])
    if not np.any(rows >= 0):
        raise columns.table.error(
            f"none of these nodes is in the network, whose own are {listing(nodes.take(np.arange(len(nodes)))[:9], 3)}"
        )
    values = np.full((len(nodes), points.values.shape[1]), np.nan)
    values[rows[rows >= 0]] = points.values[rows >= 0]
    return points._replace(values=values)


def along_roads(
    location: Location,
    options: ReadOptions,
    plants: Columns | None,
    clients: Sequence[str] | None = None,
    sites: Sequence[str] | None = None,
) -> Location:
    """`clients` and `sites` are the nodes of those that name theirs. The rest are snapped, or go by their own ids."""
    assert options.network is not None
    network = road_table.read(_columns_of(options.network, "network", options), options)
    points, like = location.positions, coordinates.clients_of(location)
    placed = None if options.nodes is None else _node_places(options.nodes, network.nodes, options, like)
    ends, drawn, snaps = [], [], []
    for noun, named, own in (("clients", clients, location.clients), ("sites", sites, location.sites)):
        if named is None and placed is not None and points is not None:
            at = points.clients if noun == "clients" else points.sites
            nodes, moves = _snapped(at, points, placed)
            _require_near(own, moves, placed, network.roads, options)
            snaps.append(f"{noun} snapped to nodes at most {_in_words(moves.max(), placed)} away")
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
    if plants is not None and options.inbound is None:
        location = _with_plant_trips(location, plants, network, placed, ends[1], options)
    return replace(
        location,
        costs=costs,
        places=places,
        units=network.units,
        readings=(*readings, replace(network.reading, described=(*network.reading.described, *snaps))),
    )


def _with_plant_trips(
    location: Location,
    columns: Columns,
    network: road_table.Network,
    placed: Points | None,
    sites: Ints,
    options: ReadOptions,
) -> Location:
    plants = location.brief.plants
    assert plants is not None
    if placed is not None and snaps(columns, options) and (axes := point_table.axes_of(columns)):
        at = point_table.read_points(columns, axes, [], placed)
        nodes, moves = _snapped(at.values, Geometry(at.values, at.values, "sphere" if at.on_globe else "plane"), placed)
        _require_near(plants.names, moves, placed, network.roads, options)
    else:
        nodes = _found(network.nodes, node_names(columns), "plants", options)
    trips = road_costs(network.roads, nodes, sites)
    lengths = trips.distances(*np.indices(trips.shape).reshape(2, -1)).reshape(trips.shape)
    return location.with_brief(plants=replace(plants, distances=lengths))


def _snapped(at: Floats, points: Geometry, placed: Points) -> tuple[Ints, Floats]:
    if placed.on_globe != points.spherical or placed.values.shape[1] != at.shape[1]:
        raise InputError(f"the table of {option('nodes')} must have the same kind of coordinates as the clients")
    nodes = np.flatnonzero(~np.isnan(placed.values[:, 0]))
    nearest, distance = Geometry(at, placed.values[nodes], "sphere" if placed.on_globe else "plane").closest(
        np.arange(len(nodes))
    )
    return nodes[nearest], distance


def _in_words(distance: float, placed: Points) -> str:
    return f"{distance:,.4g} {'km' if placed.on_globe else placed.unit or ''}".strip()


def _require_near(names: Names, moves: Floats, placed: Points, roads: Roads, options: ReadOptions) -> None:
    """The move to a node is no part of a trip. One that is longer than any road shows a point off the network."""
    limit = options.max_snap
    if limit is None:
        known = ~np.isnan(placed.values[:, 0])
        values = np.where(known[:, None], placed.values, 0.0)
        drawn = known[roads.tails] & known[roads.heads]
        spans = Geometry(values, values, "sphere" if placed.on_globe else "plane")
        limit = float(spans.distances(roads.tails[drawn], roads.heads[drawn]).max(initial=0.0)) or math.inf
    if moves.max() > limit:
        far = int(np.argmax(moves))
        enough = float(math.ceil(moves[far]))
        bound = "any road is long" if options.max_snap is None else f"{option('max_snap')} allows"
        cause = (
            f"'{names[far]}' lies {_in_words(moves[far], placed)} from the nearest node, which is further than {bound}"
        )
        ways = f"extend the network, or give {option('max_snap', f'{enough:.0f}')} to snap it there at no cost"
        raise DoubtError(f"{cause}; {ways}", choices=[{"max_snap": enough}])


def _found(nodes: Names, names: Sequence[str], noun: str, options: ReadOptions) -> Ints:
    names = spelling.as_among(names, list(nodes), options.spellings)
    if missing := [name for name in dict.fromkeys(names) if name not in nodes.positions]:
        hint = f"; {option('nodes')} would snap the {noun} by their coordinates" if options.nodes is None else ""
        file = str(options.network) if is_path(options.network) else None
        cause = f"there is no node {listing(missing)}, where {noun} are"
        if (alike := spelling.as_among(missing[:1], list(nodes), "merge")) != missing[:1]:
            ways = f"give {option('spellings', 'merge')} if it is the one spelt '{alike[0]}'"
            raise DoubtError(f"{cause}; {ways}", file, None, [{"spellings": "merge"}])
        raise InputError(f"{cause}{suggestion(missing[0], nodes) or hint}", file)
    return nodes.find(names, "node")
