"""A row for each point: latitude and longitude, any number of plane coordinates, or a geometry."""

import re
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import listing
from fastlp.io.location import attributes, brief_columns, coordinates, site_status, weighting
from fastlp.io.location.attributes import CLIENT_ROLES, SITE_ROLES
from fastlp.io.location.coordinates import Points, could_be_places, off_globe
from fastlp.io.options import ReadOptions
from fastlp.io.tables import headers, shapes, systems
from fastlp.io.tables.carried import Carried
from fastlp.io.tables.columns import Columns
from fastlp.io.tables.headers import EXACT, QUALIFIED
from fastlp.io.tables.table import Table
from fastlp.io.text.numbers import plain_number, quoted
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.problems.units import IN_KM, unit_called

DEGREES, PLANE = ("lon", "lat"), ("x", "y")
_BRIEF_ROLES = (*brief_columns.SITE_AMOUNTS, "unserved_cost")
_WORDS = {"lon": "longitude", "lat": "latitude"}
_SHAPE = re.compile(r"(?:SRID=\d+;)?\s*(?:(?:MULTI)?(?:POINT|POLYGON|LINESTRING)|GEOMETRY)\s*[ZM]*\s*\(", re.IGNORECASE)
_POINT = re.compile(
    r"(?:SRID=\d+;)?\s*(?:MULTI)?POINT\s*[ZM]*\s*\(+\s*([^\s()]+)\s+([^\s()]+)(?:\s+[^\s(),]+){0,2}\s*\)+",
    re.IGNORECASE,
)


def axes_of(columns: Columns, grade: int = QUALIFIED) -> tuple[str, ...] | None:
    """The roles that give the coordinates. Those that the user names come before those that a header does."""
    for axes in (("coordinates",), ("geometry",), DEGREES, PLANE):
        if any(role in columns.given for role in axes) and columns.has(*axes):
            return axes
    if columns.table.geometry is not None:
        return ("geometry",)
    for sureness in (EXACT, grade):
        for axes in (DEGREES, PLANE):
            if columns.has(*axes, grade=sureness):
                return axes
    return ("geometry",) if grade > EXACT and _shape_columns(columns) else None


def _holds_shapes(columns: Columns, column: int) -> bool:
    first = columns.table.cell(column, 0)
    return bool(_SHAPE.match(first)) or shapes.is_hexadecimal(first)


def _shape_columns(columns: Columns) -> list[int]:
    return [column for column in columns.free() if _holds_shapes(columns, column)]


def read_points(
    columns: Columns, axes: tuple[str, ...], others: list[int], like: Points | None = None, *, ask: bool = True
) -> Points:
    """`others` are the table's other numeric columns, which share a decimal mark with the coordinates.

    `like` are the clients, if these are not. They settle any doubt, and give their unit and reference system.
    Points that only place things on a map need not `ask` whether they are degrees.
    """
    if axes == ("geometry",):
        columns.settle_mark(others)
        points = _from_geometry(columns, like)
    else:
        points = _from_columns(columns, axes, others, ask=ask and like is None)
    return points if like is None else coordinates.beside(columns.table, points, like)


def _from_columns(columns: Columns, axes: tuple[str, ...], others: list[int], *, ask: bool) -> Points:
    ask = ask and axes == PLANE and not columns.given.keys() & set(PLANE)
    if axes == PLANE and ("z" in columns.given or ("x" not in columns.given and columns.has("z"))):
        axes = (*PLANE, "z")
    places = [(axis, column) for axis in axes for column in columns.claim(axis)]
    if axes == ("coordinates",) and len(places) == 1 and _holds_shapes(columns, places[0][1]):
        columns.settle_mark(others)
        return Points(_parsed_points(columns, places[0][1]), on_globe=False)
    own = [column for _, column in places]
    columns.settle_mark(own + others, own if axes == DEGREES else ())
    values = np.column_stack(
        [columns.table.numbers(column, _WORDS.get(axis, axis.rstrip("s")), signed=True) for axis, column in places]
    )
    if axes == DEGREES:
        _require_on_globe(columns, values)
        return Points(values, on_globe=True)
    units = [unit_called(columns.unit(column)) for column in own]
    unit = next(filter(None, units), None)
    if unit is None:
        if ask:
            _require_no_degrees(columns, values, dict(places))
        return Points(values, on_globe=False)
    for axis, other in enumerate(units):
        values[:, axis] = coordinates.in_unit(columns.table, values[:, axis], other or unit, unit)
    return Points(values, False, unit)


def _require_on_globe(columns: Columns, values: Floats) -> None:
    if (outside := off_globe(values)).any():
        row = int(np.argmax(outside))
        cause = f"latitude {values[row, 1]:g}, longitude {values[row, 0]:g} is not on the globe"
        raise columns.table.error(f"{cause}; are the columns swapped?", row)


def _require_no_degrees(columns: Columns, values: Floats, places: dict[str, int]) -> None:
    """Many programs call a longitude x and a latitude y. Nobody calls them easting and northing."""
    names = {axis: columns.name(column) for axis, column in places.items()}
    if "easting" in names["x"].casefold():
        return
    in_degrees = headers.parsed(names["x"]).unit.casefold() in ("deg", "degrees", "dd", "wgs84", "\u00b0")
    for east, north, pairs in (("x", "y", values[:, :2]), ("y", "x", values[:, 1::-1])):
        if in_degrees or could_be_places(pairs):
            globe = {"lon": names[east], "lat": names[north]}
            cause = f"'{names['x']}' and '{names['y']}' look like places on Earth"
            ways = f"give {columns.choice(**globe)} if they are degrees, or {columns.choice(**names)} for a plane"
            raise columns.table.doubt(f"{cause}; {ways}", [columns.with_roles(**names), columns.with_roles(**globe)])


def _from_geometry(columns: Columns, like: Points | None) -> Points:
    table = columns.table
    declared = [] if table.geometry is None else [table.geometry]
    found = columns.find("geometry") if "geometry" in columns.given else declared or _shape_columns(columns)
    if len(found) > 1:
        names = " and ".join(f"'{columns.header[column]}'" for column in found)
        cause = f"{names} each hold geometries; choose with {columns.choice(geometry='NAME')}"
        raise table.doubt(cause, [columns.with_roles(geometry=columns.name(column)) for column in found])
    columns.use("geometry", found)
    values = _parsed_points(columns, found[0])
    system = (table.system if found == declared else None) or _system_in_cells(table, found[0])
    if system == systems.DEGREES:
        _require_on_globe(columns, values)
    if system is not None:
        return coordinates.in_system(table, values, system, like)
    if like is not None and not like.system:
        return Points(values, like.on_globe and not off_globe(values).any())
    return Points(values, _are_degrees(columns, found[0], values))


def _as_text(cell: str) -> str:
    """A geometry as the text of a point, if it is any shape."""
    is_other = shapes.is_hexadecimal(cell) or (_SHAPE.match(cell) and not _POINT.fullmatch(cell))
    is_damaged_point = cell.rpartition(";")[2].lstrip().upper().startswith(("POINT", shapes.NO_SHAPE.upper()))
    return shapes.from_text(cell) if is_other and not is_damaged_point else cell


def _system_in_cells(table: Table, column: int) -> str | None:
    """PostGIS writes it before each point. 0 means that it is not known."""
    if not _as_text(table.cell(column, 0)).upper().startswith("SRID="):
        return None
    texts = map(_as_text, table.coded(column).texts)
    codes = {text[5:].partition(";")[0] for text in texts if text.upper().startswith("SRID=")}
    if len(codes) > 1:
        raise table.error(f"the points are in several reference systems, with the SRIDs {listing(sorted(codes))}")
    return None if codes == {"0"} else systems.system_named(f"EPSG:{codes.pop()}")


def _are_degrees(columns: Columns, column: int, values: Floats) -> bool:
    """For a geometry that names no reference system."""
    name = columns.name(column)
    plane = columns.choice(coordinates=name)
    if (outside := off_globe(values)).any():
        if not off_globe(values[:, ::-1]).any() and np.any(values != np.round(values)):
            cause = "the points seem to give latitude first, and a geometry must give longitude first"
            choices = [columns.with_roles(coordinates=name)]
            raise columns.table.doubt(
                f"{cause}; if they lie in a plane, give {plane}", choices, int(np.argmax(outside))
            )
        return False
    if "geometry" in columns.given or could_be_places(values):
        return True
    cause = f"the points of '{name}' name no reference system"
    ways = f"give {columns.choice(geometry=name)} if they are longitude and latitude in degrees, or {plane} for a plane"
    raise columns.table.doubt(
        f"{cause}; {ways}", [columns.with_roles(geometry=name), columns.with_roles(coordinates=name)]
    )


def _parsed_points(columns: Columns, column: int) -> Floats:
    texts, codes = columns.table.coded(column, "geometry")
    points = np.empty((len(texts), 2))
    for code, text in enumerate(texts):
        found = _POINT.fullmatch(text) or _POINT.fullmatch(_as_text(text))
        x, y = (plain_number(found[1]), plain_number(found[2])) if found else (None, None)
        if x is None or y is None:
            cause = f"{quoted(text)} is not a point, or a shape that has a centre"
            raise columns.table.error(cause, int(np.argmax(codes == code)))
        points[code] = x, y
    return points[codes]


def take_every_number(columns: Columns, *, latitude_first: bool) -> None:
    """For points whose headers say nothing: each numeric column that has no other role is a coordinate."""
    described = {column for role in ("id", *CLIENT_ROLES, *SITE_ROLES, *_BRIEF_ROLES) for column in columns.find(role)}
    described |= {*columns.matching(headers.WEIGHT_LIKE), *columns.matching(headers.ID_LIKE)}
    found = [column for column in columns.free() if column not in described and columns.table.kind(column) == "number"]
    if not found or (latitude_first and len(found) != 2):
        choice = f"{columns.choice(lat='A', lon='B')}, or {columns.choice(coordinates='A+B')}"
        raise columns.table.error(f"the coordinates were not found; name them with {choice}")
    columns.given |= {"lat": found[:1], "lon": found[1:]} if latitude_first else {"coordinates": found}


def roles_as_degrees(table: Table) -> str | None:
    """The roles that make a table's coordinates longitude and latitude. None if it is read so anyway."""
    columns = Columns(table, {})
    axes = axes_of(columns)
    if axes == ("geometry",) and table.system is None:
        return f"geometry={columns.name(_shape_columns(columns)[0])}"
    if axes in (("geometry",), DEGREES):
        return None
    if axes is None:
        take_every_number(columns, latitude_first=True)
    east, north = (columns.name(columns.find(axis)[0]) for axis in axes or DEGREES)
    return f"lon={east},lat={north}"


def read(columns: Columns, options: ReadOptions) -> Location:
    if axes_of(columns) is None:
        take_every_number(columns, latitude_first=False)
    axes = axes_of(columns)
    assert axes is not None
    found = attributes.claimed(columns, CLIENT_ROLES + (SITE_ROLES if options.sites is None else ()))
    found |= weighting.claimed_population(columns, found, options)
    points = read_points(columns, axes, list(found.values()))
    names, notes = attributes.row_names(columns, "points")
    amounts = attributes.amounts_by_role(columns, found, options)
    marks = site_status.marks_by_row(columns) if options.sites is None else []
    unit = points.unit or ("km" if points.on_globe else "the coordinates' own units")
    distances = f"{'great-circle' if points.on_globe else 'straight-line'} distances in {unit}"
    costs = Geometry(points.values, points.values, "sphere" if points.on_globe else "plane")
    location = Location(
        clients=names,
        sites=names,
        costs=replace(costs, unit_in_km=IN_KM[unit]) if points.on_globe else costs,
        weights=np.ones(len(names)),
        units=points.unit,
        notes=tuple(notes),
    )
    location = described_by(site_status.with_marks(attributes.with_amounts(location, amounts), marks), columns, options)
    reading = attributes.reading_of(columns, "clients", "points", distances, *points.described)
    return replace(location, readings=(replace(reading, system=points.system),))


def described_by(location: Location, columns: Columns, options: ReadOptions) -> Location:
    """With the rest of what a table says of its clients, which are the sites too unless those have their own."""
    location = brief_columns.of_clients(location, columns)
    if options.sites is None:
        location = brief_columns.of_sites(location, columns, options)
    return replace(location, client_columns=Carried(columns), site_columns=Carried(columns))
