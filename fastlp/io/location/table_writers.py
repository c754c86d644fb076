"""Location problems as CSV."""

from collections.abc import Iterator

import numpy as np

from fastlp.arrays import Floats
from fastlp.io.tables.cells import Rows
from fastlp.io.tables.csv_writer import csv_lines
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.problems.sparse import Sparse


def write_points(location: Location, geometry: Geometry) -> Iterator[str]:
    axes = ("lon", "lat") if geometry.space == "sphere" else ("x", "y")
    fields = dict(zip(axes, geometry.clients.T, strict=True)) | _attributes(location, slice(None), slice(None))
    return csv_lines(
        [("id", *fields), *zip(location.clients, *(values.tolist() for values in fields.values()), strict=True)]
    )


def write_long(location: Location, table: Sparse) -> Iterator[str]:
    """A client or site with no allowed pair still gets a row, with an empty cost, so that it is not lost."""
    idle_clients = np.flatnonzero(table.lengths == 0)
    idle_sites = np.setdiff1d(np.arange(table.width), table.indices)
    clients = np.concatenate([table.entry_rows(), idle_clients, np.zeros_like(idle_sites)])
    sites = np.concatenate([table.indices, np.zeros_like(idle_clients), idle_sites])
    costs = [*table.entry_values().tolist(), *[""] * (len(idle_clients) + len(idle_sites))]
    fields = _attributes(location, clients, sites)
    names = (location.clients.take(clients), location.sites.take(sites))
    return csv_lines(
        [
            ("client", "site", "cost", *fields),
            *zip(*names, costs, *(values.tolist() for values in fields.values()), strict=True),
        ]
    )


def _attributes(location: Location, clients: Rows, sites: Rows) -> dict[str, Floats]:
    found = {
        "weight": (location.weights, clients),
        "demand": (location.demand, clients),
        "open_cost": (location.opening_cost, sites),
        "capacity": (location.capacity, sites),
    }
    return {role: values[which] for role, (values, which) in found.items() if values is not None}
