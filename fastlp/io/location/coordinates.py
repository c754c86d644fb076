"""What a table's coordinates are: degrees or a plane, in which unit, and in which reference system."""

from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.core.errors import InputError
from fastlp.io.tables import systems
from fastlp.io.tables.table import Table
from fastlp.problems.location import Location
from fastlp.problems.units import ratio, scaled


class Points(NamedTuple):
    """On the globe, `values` holds longitude and latitude, and `unit` is the one to measure in if that is not km.

    In a plane, `unit` and `system` are those of the values, where they are known.
    """

    values: Floats
    on_globe: bool
    unit: str | None = None
    system: str | None = None
    described: tuple[str, ...] = ()


def clients_of(location: Location) -> Points | None:
    if (points := location.positions) is None:
        return None
    system = location.readings[0].system if location.readings else None
    return Points(points.clients, points.spherical, location.units, system)


def off_globe(values: Floats) -> Flags:
    return np.asarray(np.any(np.abs(values) > [360, 90], axis=1))


def could_be_places(values: Floats) -> bool:
    """Whether pairs look like longitudes and latitudes: in range, with fractions, and no box from the origin."""
    if np.any(np.abs(values) > [180, 90]) or np.mean(values != np.round(values)) < 0.5:
        return False
    low, high = values.min(axis=0), values.max(axis=0)
    # A few points that are drawn from a box seldom come near its corner.
    from_origin = np.all((low >= 0) & (low <= (high - low) * (0.5 + 1 / len(values))))
    # Within a degree or so of the origin, and for some more all round it, there is only sea.
    at_sea = np.abs(values).max() <= (5 if np.all((low < 0) & (high > 0)) else 1)
    return not (from_origin or at_sea)


def in_system(table: Table, values: Floats, system: str, like: Points | None) -> Points:
    """Points of a known reference system, as they are to be measured. `like` are those that they will be set beside."""
    try:
        if like is not None and (like.on_globe or like.system):
            return like._replace(values=systems.transformed(values, system, like.system or systems.DEGREES))
        placed = systems.measurable(values, system)
    except InputError as error:
        raise table.blame(error.cause, None) from None
    if placed.system != systems.DEGREES:
        return Points(values, False, placed.unit, system, (f"coordinates in {systems.title_of(system)}",))
    if placed.unit is None:
        return Points(placed.values, True)
    if like is not None:
        # Beside bare x and y, the projection is presumably theirs too.
        cause = f"these points are in {systems.title_of(system)}, which distorts distances"
        raise table.blame(f"{cause}, and the clients name no reference system; give them one", None)
    return Points(placed.values, True, placed.unit, None, (f"moved from {systems.title_of(system)} to the globe",))


def beside(table: Table, points: Points, like: Points) -> Points:
    """The points in the system and the unit of the others, as far as both are known."""
    if points.on_globe and like.system:
        return in_system(table, points.values, systems.DEGREES, like)
    if points.on_globe or like.on_globe or points.unit is None or like.unit is None:
        return points
    return points._replace(values=in_unit(table, points.values, points.unit, like.unit), unit=like.unit)


def in_unit(table: Table, values: Floats, unit: str, wanted: str) -> Floats:
    if (factor := ratio(unit, wanted)) is None:
        raise table.error(f"the coordinates are in {unit} and in {wanted}, and one cannot be converted to the other")
    return scaled(values, factor)
