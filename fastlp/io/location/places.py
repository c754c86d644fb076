"""Coordinates for a table of costs, from its side tables, so that it gets a map."""

from dataclasses import replace

import numpy as np

from fastlp.core.errors import InputError
from fastlp.core.names import Names
from fastlp.io.location import point_table, spelling
from fastlp.io.location.coordinates import Points
from fastlp.io.tables.columns import Columns
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location


def _points_in(columns: Columns) -> Points | None:
    axes = point_table.axes_of(columns)
    return None if axes is None else point_table.read_points(columns, axes, [], ask=False)


def _of(names: Names, columns: Columns, points: Points) -> Points | None:
    """The points in the order of the names, if the table has them all."""
    found = [column for column, role in columns.uses.items() if role == "id"]
    ids = spelling.as_among(columns.ids(found).expanded(), list(names), "merge")
    rows = {name: row for row, name in enumerate(ids)}
    if not all(name in rows for name in names):
        return None
    return points._replace(values=points.values[np.array([rows[name] for name in names])])


def joined(location: Location, side_tables: dict[str, Columns]) -> Location:
    """The clients' table comes first. Either may serve for both, as where the sites are among the clients."""
    try:
        tables = [(columns, points) for columns in side_tables.values() if (points := _points_in(columns)) is not None]
    except InputError as error:
        # The costs do not rest on these coordinates.
        return replace(location, notes=(*location.notes, f"There is no map: {error}."))
    clients, sites = (
        next(filter(None, (_of(names, *table) for table in order)), None)
        for names, order in ((location.clients, tables), (location.sites, tables[::-1]))
    )
    if clients is None or sites is None or clients.on_globe != sites.on_globe:
        return location
    places = Geometry(clients.values, sites.values, "sphere" if clients.on_globe else "plane")
    # The side tables' coordinates have a use now.
    readings = tuple(
        replace(one, columns=side_tables[one.holds].described()) if one.holds in side_tables else one
        for one in location.readings
    )
    return replace(location, places=places, readings=readings)
