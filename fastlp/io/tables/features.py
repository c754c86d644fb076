"""Tables written as JSON: the features of a GeoJSON file, or a plain list of records."""

import re
from dataclasses import replace
from typing import Any

from fastlp.core.errors import InputError
from fastlp.io.documents.tree import Node, parsed
from fastlp.io.tables import shapes
from fastlp.io.tables.cells import ValueCells
from fastlp.io.tables.delimited import require_room
from fastlp.io.tables.systems import DEGREES, system_named
from fastlp.io.tables.table import Table
from fastlp.io.text.source import Source

_GEOMETRY = "geometry"


def read_features(source: Source) -> Table:
    with parsed(source, yaml=False) as root:
        if isinstance(root.value, list):
            return _of_records(source, [item.mapping() for item in root.items()], "record")
        features = [root] if root.mapping().get("type") == "Feature" else root["features"].items()
        table = _of_records(source, list(map(_record, features)), "feature")
    return replace(table, geometry=table.names.index(_GEOMETRY), system=_system(root.value.get("crs")))


def _system(member: object) -> str | None:
    """Files from before RFC 7946 may name another reference system, as a URN or a code."""
    if member is None or "CRS84" in str(member):
        return DEGREES
    code = re.search(r"(EPSG|ESRI).*?(\d{4,6})\b", str(member), re.IGNORECASE)
    return system_named(f"{code[1].upper()}:{code[2]}") if code else None


def _record(feature: Node) -> dict[str, Any]:
    named = {"id": feature["id"].value} if feature.mapping().get("id") is not None else {}
    properties = feature["properties"].mapping() if "properties" in feature else {}
    if "geometry" not in feature:
        raise feature.error("the feature has no geometry")
    geometry = feature["geometry"]
    kind = geometry.mapping().get("type")
    if kind == "GeometryCollection":
        raise geometry.error("a GeometryCollection has no one place; take its centroid first")
    place = geometry["coordinates"]
    if kind == "MultiPoint" and len(place.items()) == 1:
        place = place.items()[0]
    elif kind != "Point":
        return named | properties | {_GEOMETRY: shapes.from_geojson(str(kind), place.value)}
    if len(place.items()) < 2:
        raise place.error("a point needs a longitude and a latitude")
    x, y = (axis.number() for axis in place.items()[:2])
    return named | properties | {_GEOMETRY: f"POINT ({x!r} {y!r})"}


def _of_records(source: Source, records: list[dict[str, Any]], noun: str) -> Table:
    header = list(dict.fromkeys(key for record in records for key in record))
    if not header:
        raise source.error(f"there are no {noun}s")
    require_room(source.name, len(records), len(header), len(source.data))

    def blame(cause: str, row: int | None) -> InputError:
        return source.error(cause if row is None else f"{noun} {row + 1}: {cause}")

    columns = [ValueCells.of(record.get(key) for record in records) for key in header]
    names = ValueCells.of(header).coded().expanded()
    return Table(columns=columns, blame=blame, rows=range(len(records)), header=names)
