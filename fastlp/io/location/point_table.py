"""A row for each point: latitude and longitude, any number of plane coordinates, or a geometry."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastlp.arrays import Flags, Floats
from fastlp.io.location import attributes, site_status
from fastlp.io.location.attributes import CLIENT_ROLES, SITE_ROLES
from fastlp.io.options import ReadOptions
from fastlp.io.tables import headers
from fastlp.io.tables.carried import Carried
from fastlp.io.tables.columns import Columns
from fastlp.io.tables.headers import EXACT, QUALIFIED
from fastlp.io.tables.table import Table
from fastlp.io.text.numbers import plain_number, quoted
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.problems.units import unit_called

DEGREES, PLANE = ("lon", "lat"), ("x", "y")
_WORDS = {"lon": "longitude", "lat": "latitude"}
_SHAPE = re.compile(r"(?:SRID=\d+;)?\s*(?:(?:MULTI)?(?:POINT|POLYGON|LINESTRING)|GEOMETRY)\s*[ZM]*\s*\(", re.IGNORECASE)
_POINT = re.compile(
    r"(?:SRID=\d+;)?\s*(?:MULTI)?POINT\s*[ZM]*\s*\(+\s*([^\s()]+)\s+([^\s()]+)(?:\s+[^\s(),]+){0,2}\s*\)+",
    re.IGNORECASE,
)


class Points(NamedTuple):
    """On the globe, `values` holds longitude and latitude."""

    values: Floats
    on_globe: bool
    notes: tuple[str, ...] = ()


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
    return bool(_SHAPE.match(columns.table.cell(column, 0)))


def _shape_columns(columns: Columns) -> list[int]:
    return [column for column in columns.free() if _holds_shapes(columns, column)]


def read_points(columns: Columns, axes: tuple[str, ...], others: list[int]) -> Points:
    """`others` are the table's other numeric columns, which share a decimal mark with the coordinates."""
    if axes == ("geometry",):
        columns.settle_mark(others)
        return _from_geometry(columns)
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
    named_by_user = "x" in columns.given
    return Points(
        values, axes == DEGREES, () if axes != PLANE or named_by_user else tuple(_as_degrees(columns, values, own))
    )


def _off_globe(values: Floats) -> Flags:
    return np.asarray(np.any(np.abs(values) > [360, 90], axis=1))


def _require_on_globe(columns: Columns, values: Floats) -> None:
    if (outside := _off_globe(values)).any():
        row = int(np.argmax(outside))
        cause = f"latitude {values[row, 1]:g}, longitude {values[row, 0]:g} is not on the globe"
        raise columns.table.error(f"{cause}; are the columns swapped?", row)


def _as_degrees(columns: Columns, values: Floats, own: list[int]) -> Iterator[str]:
    """Plane coordinates that are fine, and lie where places on the globe would, may well be degrees."""
    fine = np.mean(values != np.round(values)) > 0.5
    away = np.any((values.min(axis=0) > 5) | (values.max(axis=0) < -5)) or np.ptp(values, axis=0).max() > 200
    for order in (slice(None), slice(None, None, -1)):
        if fine and away and np.all(np.abs(values[:, order]) <= [180, 90]):
            east, north = map(columns.name, own[order])
            choice = columns.choice(lon=east, lat=north)
            yield f"The coordinates could be degrees, and were taken as a plane; {choice} gives distances in km."
            return


def _from_geometry(columns: Columns) -> Points:
    table = columns.table
    declared = [] if table.geometry is None else [table.geometry]
    found = columns.find("geometry") if "geometry" in columns.given else declared or _shape_columns(columns)
    if len(found) > 1:
        names = " and ".join(f"'{columns.header[column]}'" for column in found)
        raise table.error(f"{names} each hold geometries; choose with {columns.choice(geometry='NAME')}")
    columns.use("geometry", found)
    values = _parsed_points(columns, found[0])
    geographic = table.geographic if found == declared else None
    if geographic:
        _require_on_globe(columns, values)
    if geographic is not None:
        return Points(values, geographic)
    if _off_globe(values).any():
        if not _off_globe(values[:, ::-1]).any() and np.any(values != np.round(values)):
            cause = "the points seem to give latitude first, and a geometry must give longitude first"
            plane = columns.choice(coordinates=columns.name(found[0]))
            raise table.error(f"{cause}; if they lie in a plane, give {plane}", int(np.argmax(_off_globe(values))))
        return Points(values, on_globe=False)
    plane = columns.choice(coordinates=columns.name(found[0]))
    return Points(values, True, (f"The points were taken as longitude and latitude; {plane} takes them as a plane.",))


def _parsed_points(columns: Columns, column: int) -> Floats:
    texts, codes = columns.table.coded(column, "geometry")
    points = np.empty((len(texts), 2))
    for code, text in enumerate(texts):
        found = _POINT.fullmatch(text)
        x, y = (plain_number(found[1]), plain_number(found[2])) if found else (None, None)
        if x is None or y is None:
            other_shape = _SHAPE.match(text) and not text.upper().startswith("POINT")
            hint = "; only points are read, so take its centroid first" if other_shape else ""
            raise columns.table.error(f"{quoted(text)} is not a point{hint}", int(np.argmax(codes == code)))
        points[code] = x, y
    return points[codes]


def take_every_number(columns: Columns, *, latitude_first: bool) -> None:
    """For points whose headers say nothing: each numeric column that has no other role is a coordinate."""
    described = {column for role in ("id", *CLIENT_ROLES, *SITE_ROLES) for column in columns.find(role)}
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
    points = read_points(columns, axes, list(found.values()))
    names, notes = attributes.row_names(columns, "points")
    amounts = attributes.amounts_by_role(columns, found, options)
    marks = site_status.marks_by_row(columns) if options.sites is None else []
    units = {columns.unit(column) for column, role in columns.uses.items() if role in (*PLANE, "z", "coordinates")}
    unit = (units.pop() if len(units) == 1 else "") or "the coordinates' own units"
    distances = "great-circle distances in km" if points.on_globe else f"straight-line distances in {unit}"
    location = Location(
        clients=names,
        sites=names,
        costs=Geometry(points.values, points.values, "sphere" if points.on_globe else "plane"),
        weights=np.ones(len(names)),
        units=None if points.on_globe else unit_called(unit),
        client_columns=Carried(columns),
        site_columns=Carried(columns),
        notes=(*notes, *points.notes, *attributes.clashing_units(columns)),
        readings=(attributes.reading_of(columns, "clients", "points", distances),),
    )
    return site_status.with_marks(attributes.with_amounts(location, amounts), marks)
