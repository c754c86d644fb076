"""Coordinate reference systems. One is held as any text that pyproj reads, and only `DEGREES` needs no pyproj."""

import json
import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import InputError, missing_extra

DEGREES = "OGC:CRS84"
# The sphere is itself up to 0.5% off, and national grids stay within about 1%. Beyond this a map is no ruler.
_MOST_STRETCH = 0.02
# So many points show how a projection stretches the area that they cover.
_SAMPLE = 1000
_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}


class Placed(NamedTuple):
    """Coordinates in the `system` that they are best measured in, and the unit of the system that they came in."""

    values: Floats
    system: str
    unit: str | None


def system_named(name: object) -> str | None:
    """From a name, or from the PROJJSON of a GeoParquet file."""
    if isinstance(name, dict):
        code = name.get("id", {})
        known = system_named(f"{code.get('authority')}:{code.get('code')}")
        return known if known == DEGREES else json.dumps(name)
    if not name:
        return None
    return DEGREES if re.fullmatch(r".*(?:CRS84|EPSG:(?:[\d.]*:)?4326)", str(name), re.IGNORECASE) else str(name)


@lru_cache(maxsize=8)
def _horizontal(system: str) -> Any:
    try:
        import pyproj
    except ImportError:
        raise missing_extra("geo", "reading a reference system other than plain longitude and latitude") from None
    try:
        found = pyproj.CRS.from_user_input(system).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(f"the reference system '{system[:60]}' is not known") from None
    return found.source_crs if found.is_bound else found


def title_of(system: str) -> str:
    return str(_horizontal(system).name)


def transformed(values: Floats, system: str, wanted: str) -> Floats:
    if system == wanted:
        return values
    source, target = _horizontal(system), _horizontal(wanted)
    import pyproj

    try:
        moved = np.column_stack(pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*values.T))
    except pyproj.exceptions.ProjError:
        moved = np.full_like(values, np.inf)
    if not np.isfinite(moved).all():
        raise InputError(f"the points cannot be carried from the reference system {source.name} to {target.name}")
    return moved


def measurable(values: Floats, system: str) -> Placed:
    """Points stay in a projection that keeps their distances. From any other they go to the globe."""
    if system == DEGREES or _horizontal(system).is_geographic:
        return Placed(transformed(values, system, DEGREES), DEGREES, None)
    found = _horizontal(system)
    metres = found.axis_info[0].unit_conversion_factor
    # The US survey foot is two parts in a million longer than the other.
    unit = next((name for name, size in _METRES.items() if abs(metres / size - 1) < 1e-5), None)
    if found.is_projected and _stretch(values[:: 1 + len(values) // _SAMPLE], found) > _MOST_STRETCH:
        return Placed(transformed(values, system, DEGREES), DEGREES, unit)
    return Placed(values, system, unit)


def _stretch(values: Floats, system: Any) -> float:
    """By what share a short step on the map differs from that on the ground, at worst."""
    import pyproj

    # The ground is the ellipsoid, so no change of datum is needed.
    back = pyproj.Transformer.from_crs(system, system.geodetic_crs, always_xy=True)
    degrees = np.degrees(system.geodetic_crs.axis_info[0].unit_conversion_factor)
    step = 1 / system.axis_info[0].unit_conversion_factor
    start = degrees * np.array(back.transform(*values.T))
    worst = 0.0
    for east, north in ((1, 0), (0, 1), (0.6, 0.8), (-0.6, 0.8)):
        end = degrees * np.array(back.transform(values[:, 0] + east * step, values[:, 1] + north * step))
        metres = np.asarray(system.get_geod().inv(*start, *end)[2])
        worst = max(worst, float(np.abs(metres[np.isfinite(metres)] - 1).max(initial=0.0)))
    return worst
