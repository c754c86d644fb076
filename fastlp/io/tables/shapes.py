"""Geometries as points. Any other shape stands at its centroid, which shapely works out."""

import re
import struct
from collections.abc import Callable
from types import ModuleType
from typing import Any

from fastlp.core.errors import missing_extra

NO_SHAPE = "GEOMETRY (empty or damaged)"
# PostGIS sets this bit of a type where a reference system follows it.
_HAS_SYSTEM = 0x20000000
_HEXADECIMAL = re.compile(r"0[01](?:[0-9A-Fa-f]{2}){20,}")
_ARROW_KINDS = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")


def _centroid(parse: Callable[[ModuleType], Any]) -> str:
    try:
        import shapely
    except ImportError:
        raise missing_extra("geo", "reading shapes other than points") from None
    try:
        centre = parse(shapely).centroid
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError):
        return NO_SHAPE
    return NO_SHAPE if centre.is_empty else f"POINT ({centre.x!r} {centre.y!r})"


def from_binary(data: bytes) -> str:
    """Well-known binary: a byte order, a type, perhaps a reference system, and the numbers."""
    order = "<" if data[0] else ">"
    (kind,) = struct.unpack_from(f"{order}I", data, 1)
    has_system = bool(kind & _HAS_SYSTEM)
    system = f"SRID={struct.unpack_from(f'{order}I', data, 5)[0]};" * has_system
    if (kind & 0xFFFF) % 1000 != 1 or len(data) < 21 + 4 * has_system:
        return system + _centroid(lambda shapely: shapely.from_wkb(data))
    x, y = struct.unpack_from(f"{order}dd", data, 5 + 4 * has_system)
    return f"{system}POINT ({x!r} {y!r})"


def is_hexadecimal(text: str) -> bool:
    """As PostGIS exports a geometry."""
    return bool(_HEXADECIMAL.fullmatch(text))


def from_text(text: str) -> str:
    if is_hexadecimal(text):
        return from_binary(bytes.fromhex(text))
    system, semicolon, shape = text.rpartition(";")
    return system + semicolon + _centroid(lambda shapely: shapely.from_wkt(shape))


def from_geojson(kind: str, coordinates: Any) -> str:
    return _centroid(lambda shapely: shapely.geometry.shape({"type": kind, "coordinates": coordinates}))


def from_arrow(encoding: str, value: Any) -> str:
    """GeoArrow nests lists as GeoJSON does, around points that are records or lists."""
    if value is None:
        return ""
    kind = next(kind for kind in _ARROW_KINDS if kind.lower() == encoding)
    coordinates = _plain(value)
    return f"POINT ({coordinates[0]!r} {coordinates[1]!r})" if kind == "Point" else from_geojson(kind, coordinates)


def is_arrow(encoding: str) -> bool:
    return encoding in map(str.lower, _ARROW_KINDS)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return [value["x"], value["y"]]
    return value[:2] if value and isinstance(value[0], float) else list(map(_plain, value))
