"""Location problems as CSV."""

from collections.abc import Iterator

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Names
from fastlp.io.location import spelling
from fastlp.io.location.coordinates import could_be_places
from fastlp.io.tables.cells import Rows
from fastlp.io.tables.csv_writer import csv_lines
from fastlp.problems.costs import CostTable
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.problems.sparse import Sparse


def write_points(location: Location, geometry: Geometry) -> Iterator[str]:
    axes = ("lon", "lat") if geometry.space == "sphere" else ("x", "y")
    if axes == ("x", "y") and (could_be_places(geometry.clients) or could_be_places(geometry.clients[:, ::-1])):
        axes = ("easting", "northing")
    if geometry.space != "sphere":
        axes = (_with_unit(axes[0], location), _with_unit(axes[1], location))
    fields = dict(zip(axes, geometry.clients.T, strict=True)) | _attributes(location, slice(None), slice(None))
    return csv_lines(
        [("id", *fields), *zip(location.clients, *(values.tolist() for values in fields.values()), strict=True)]
    )


def write_long(location: Location, table: Sparse) -> Iterator[str]:
    """A client or site with no allowed pair still gets a row, with an empty cost, so that it is not lost."""
    idle_clients = np.flatnonzero(table.lengths == 0)
    idle_sites = np.setdiff1d(np.arange(table.width), table.indices)
    empty = [(client, 0) for client in idle_clients.tolist()] + [(0, site) for site in idle_sites.tolist()]
    empty = list(dict.fromkeys([*empty, *_forbidden_stay(location, table)]))
    clients = np.append(table.entry_rows(), np.array([client for client, _ in empty], dtype=int))
    sites = np.append(table.indices, np.array([site for _, site in empty], dtype=int))
    costs = [*table.entry_values().tolist(), *[""] * len(empty)]
    fields = _attributes(location, clients, sites)
    names = (location.clients.take(clients), location.sites.take(sites))
    return csv_lines(
        [
            (_title("client", location.clients), _title("site", location.sites), _with_unit("cost", location), *fields),
            *zip(*names, costs, *(values.tolist() for values in fields.values()), strict=True),
        ]
    )


def _forbidden_stay(location: Location, table: Sparse) -> list[tuple[int, int]]:
    """If no place has a pair with itself, one empty cost shows that they are left out on purpose."""
    shared = [name for name in location.sites if name in location.clients.positions]
    clients, sites = location.clients.find(shared, "client"), location.sites.find(shared, "site")
    if not shared or np.isfinite(CostTable.of(table).distances(clients, sites)).any():
        return []
    return [(int(clients[0]), int(sites[0]))]


def _with_unit(title: str, location: Location) -> str:
    return title if location.distance_units is None else f"{title} ({location.distance_units})"


def _title(role: str, names: Names) -> str:
    return role if spelling.look_alikes(list(names)) is None else f"{role} ({spelling.EXACTLY})"


def _attributes(location: Location, clients: Rows, sites: Rows) -> dict[str, Floats]:
    found = {
        "weight": (location.weights, clients),
        "demand": (location.demand, clients),
        "open_cost": (location.opening_cost, sites),
        "capacity": (location.capacity, sites),
    }
    return {role: values[which] for role, (values, which) in found.items() if values is not None}
