"""The plants that supply the sites, and the lanes between them."""

import re
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import InputError, UsageError, option, suggestion
from fastlp.core.names import Names, listing
from fastlp.io.location import attributes, coordinates, flags, measures, point_table, spelling, weighting
from fastlp.io.options import ReadOptions
from fastlp.io.tables import headers
from fastlp.io.tables.columns import Columns, with_header
from fastlp.io.tables.paired import with_pairs_split
from fastlp.io.tables.sources import table_held
from fastlp.problems.brief import Plants
from fastlp.problems.location import Location
from fastlp.problems.units import ratio, scaled, unit_called

_PLANT = re.compile(r"(?:plant|factory|supplier|source|origin|from|mill)(?:_?(?:id|name|code))?")
_SITE = re.compile(r"(?:to|destination|place)(?:_?(?:id|name|code))?")
_SUPPLY = re.compile(r"supply|output|max_(?:supply|output)")
_MAKING = re.compile(r"(?:production|manufacturing|making)_costs?(?:_per_\w+)?")
_LANE_LIMIT = re.compile(
    r"(?!.*(?:time|days|dist))(?:(?:\w+_)?(?:capacity|cap|limit|max|maximum|minimum|moq|supply)|(?:\w+_)?min(?=_|$))(?:_\w+)?"
    r"|(?:\w+_)?(?:fixed|open|opening|setup)_(?:costs?|charges?)(?:_\w+)?"
)
_DEFAULTS = {"capacity": np.inf, "open_cost": 0.0, "unit_cost": 0.0}


def table_of(options: ReadOptions) -> Columns | None:
    if options.plants is None:
        return None
    table = table_held(options.plants, "plants", options.decimal, options.plant_sheet, options.encoding)
    # The roles that are ignored are those of the sites.
    ignored = [word for word in options.ignored if word not in headers.IGNORABLE]
    columns = Columns(with_pairs_split(with_header(table, {}, lambda _: False)), {}, ignored=ignored)
    columns.refuse_total()
    if named := columns.matching(_PLANT)[:1]:
        columns.given["id"] = named
    for role, pattern in (("capacity", _SUPPLY), ("unit_cost", _MAKING)):
        if not columns.has(role) and (found := columns.matching(pattern)[:1]):
            columns.given[role] = found
    measures.settle_unit_cost(columns)
    return columns


def with_plants(location: Location, columns: Columns | None, options: ReadOptions) -> Location:
    """`columns` is the table of the plants. Along roads, their distances are still to be measured."""
    if options.groups is not None and location.brief.groups is None:
        raise UsageError(
            f"{option('groups')} needs a table of sites with a column group; give it with {option('sites')}"
        )
    if columns is not None:
        location = _with_listed(location, columns, options)
    return location if options.inbound is None else _with_lanes(location, options)


def _with_listed(location: Location, columns: Columns, options: ReadOptions) -> Location:
    found = attributes.claimed(columns, tuple(_DEFAULTS))
    columns.settle_mark(list(found.values()))
    names, notes = attributes.row_names(columns, "plants")
    stated = {
        role: columns.numbers(found[role], role.replace("_", " "), absent=default)
        if role in found
        else np.full(len(names), default)
        for role, default in _DEFAULTS.items()
    }
    plants = Plants(
        names=names, capacity=stated["capacity"], opening_cost=stated["open_cost"], unit_cost=stated["unit_cost"]
    )
    points, axes = location.positions, point_table.axes_of(columns)
    if points is not None and axes is not None:
        at = point_table.read_points(columns, axes, [], coordinates.clients_of(location))
        if at.on_globe != points.spherical or at.values.shape[1] != points.sites.shape[1]:
            raise columns.table.error("the plants must have the same kind of coordinates as the sites")
        plants = replace(plants, places=at.values)
        if location.costs.points is not None and options.network is None:
            everywhere = np.arange(len(names))[:, None], np.arange(len(points.sites))
            plants = replace(plants, distances=replace(points, clients=at.values).distances(*everywhere), straight=True)
    stated_otherwise = [*columns.fitting("min_load"), *columns.fitting("close_cost"), *columns.fitting("status")]
    for title in (columns.header[at] for at in stated_otherwise):
        cause = f"'{title}' cannot be honoured for plants, which have a capacity, an open_cost and a unit_cost"
        raise columns.table.doubt(f"{cause}; {columns.ignoring(title)} sets it aside", [columns.without(title)])
    readings = (*location.readings, attributes.reading_of(columns, "plants"))
    return replace(location.with_brief(plants=plants), notes=(*location.notes, *notes), readings=readings)


def _lane_ends(columns: Columns) -> tuple[list[int], list[int]]:
    plant = columns.matching(_PLANT)[:1]
    columns.use("plant", plant)
    site = columns.claim("site") or columns.matching(_SITE)[:1]
    columns.use("site", site)
    if not (plant and site and columns.has("cost")):
        raise columns.table.error(
            f"the lanes need the columns plant, site and cost (columns: {listing(columns.header)})"
        )
    return plant, site


def _sites_called(location: Location) -> dict[str, list[int]]:
    """A lane to a place leads to each of its sizes, unless a site has that very id."""
    called = {name: [site] for site, name in enumerate(location.sites)}
    if (places := location.brief.place) is not None:
        for place, name in enumerate(places.names):
            sizes = np.flatnonzero(places.of_site == place).tolist()
            if name not in called or f"{name} #2" in called:
                called[name] = sizes
    return called


def _refuse_lane_limits(columns: Columns, options: ReadOptions) -> None:
    """They have a waiver of their own, since ignoring "capacity" would drop that of the sites."""
    limits = [at for at in columns.matching(_LANE_LIMIT) if columns.table.kind(at) != "empty"]
    if "lane_limits" in map(headers.normalised, options.ignored):
        columns.aside.update(limits)
    elif limits:
        waiver = ",".join([*options.ignored, "lane_limits"])
        cause = f"'{columns.header[limits[0]]}' cannot be honoured for lanes, which have only a cost for one unit"
        ways = (
            f"a plant's own limits go in the table of {option('plants')}, and {option('ignore', waiver)} sets it aside"
        )
        raise columns.table.doubt(f"{cause}; {ways}", [{"ignore": waiver}])


def _with_lanes(location: Location, options: ReadOptions) -> Location:
    """A pair that the table leaves out, or whose cost is empty, has no lane."""
    assert options.inbound is not None
    table = table_held(options.inbound, "inbound", options.decimal, options.inbound_sheet, options.encoding)
    ignored = [word for word in options.ignored if word not in headers.IGNORABLE]
    columns = Columns(with_header(table, {}, lambda _: False), {}, ignored=ignored)
    sources, targets = (
        columns.ids(found, noun).expanded() for found, noun in zip(_lane_ends(columns), ("plant", "site"), strict=True)
    )
    (cost,) = columns.claim("cost")
    _refuse_lane_limits(columns, options)
    plants = location.brief.plants
    if plants is None:
        names = Names.of(dict.fromkeys(sources))
        plants = Plants(
            names=names,
            capacity=np.full(len(names), np.inf),
            opening_cost=np.zeros(len(names)),
            unit_cost=np.zeros(len(names)),
        )
    called = _sites_called(location)
    sources = spelling.as_among(sources, list(plants.names), options.spellings)
    targets = spelling.as_among(targets, list(called), options.spellings)
    costs = np.full((len(plants.names), len(location.sites)), np.nan)
    values = np.where(flags.barred_rows(columns), np.inf, columns.numbers(cost, "cost", absent=np.inf)).tolist()
    for row, (plant, site, value) in enumerate(zip(sources, targets, values, strict=True)):
        for noun, name, known in (("plant", plant, plants.names.positions), ("site", site, called)):
            if name not in known:
                raise columns.table.error(f"there is no {noun} '{name}'{suggestion(name, known)}", row)
        for size in called[site]:
            earlier = costs[plants.names.positions[plant], size]
            if earlier != value and not np.isnan(earlier):
                raise columns.table.error(f"the lane from '{plant}' to '{site}' has two costs", row)
            costs[plants.names.positions[plant], size] = value
    costs[np.isnan(costs)] = np.inf
    if weighting.is_trip(title := columns.header[cost]):
        plants = replace(plants, distances=_in_own_units(costs, title, location), straight=False)
    else:
        plants = replace(plants, freight=costs, distances=None)
    cut_off = location.sites.take(np.flatnonzero(np.isinf(costs).all(axis=0) & location.allowed))
    notes = [f"No lane leads to {listing(cut_off)}, which can therefore serve no demand."] if cut_off else []
    readings = (*location.readings, attributes.reading_of(columns, "lanes"))
    return replace(location.with_brief(plants=plants), notes=(*location.notes, *notes), readings=readings)


def _in_own_units(distances: Floats, title: str, location: Location) -> Floats:
    header = headers.parsed(title)
    unit, wanted = unit_called(header.unit) or unit_called(header.stem), location.distance_units
    if unit is None or wanted is None:
        return distances
    if (factor := ratio(unit, wanted)) is None:
        raise InputError(f"the lanes are in {unit}, which cannot be converted to the clients' {wanted}")
    return scaled(distances, factor)
