"""Location problems from arrays and data frames."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastlp.api.signatures import TABLE_OPTIONS, offering
from fastlp.api.tables import aligned, from_frame, is_frame, is_keyed, reading_keywords
from fastlp.core.arrays import Floats
from fastlp.core.errors import UsageError
from fastlp.core.names import Names
from fastlp.io.options import Frame, ReadOptions, is_path
from fastlp.io.reading import measured_in
from fastlp.problems.checks import vector
from fastlp.problems.costs import Costs, CostTable
from fastlp.problems.geometry import Geometry
from fastlp.problems.instance import Instance
from fastlp.problems.location import Location
from fastlp.problems.sparse import as_sparse, real_array

_VECTORS = {
    "weights": ("weights", "weights"),
    "demand": ("demand", "demands"),
    "open_cost": ("opening_cost", "opening costs"),
    "capacity": ("capacity", "capacities"),
}


@offering({name: declared for name, declared in TABLE_OPTIONS.items() if "sheet" not in name and name != "format"})
def location(
    costs: object = None,
    *,
    points: object = None,
    sites: object = None,
    latlon: bool = False,
    open_cost: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    capacity: ArrayLike | None = None,
    demand: ArrayLike | None = None,
    client_ids: Iterable[object] | None = None,
    site_ids: Iterable[object] | None = None,
    **reading: Any,
) -> Location:
    """Build a location problem from a table of costs, or from points.

    Args:
        costs: A clients x sites matrix. An infinite entry, or one absent from a sparse matrix, is a forbidden pair.
            Or a data frame in any layout. Beside a frame of `points`, "per-unit" or "total", as for `read`.
        points: The clients' coordinates, a row for each, as an array of any width or a frame. Give this or `costs`.
        sites: The candidates' coordinates. By default the clients' own points are the candidates.
        latlon: The coordinates are latitude and longitude, in that order, and distances are in kilometres.
            A frame is read by the names of its columns, if they say.
        open_cost: The cost of opening each site. Here and below, one number stands for all, and a series or a
            mapping is aligned by its labels.
        weights: What each client's distance is multiplied by; 1 by default.
        capacity: How much demand each site can serve, for the methods that heed it.
        demand: How much capacity each client takes; its weight by default.
        client_ids: The clients' names. By default they are numbered from 1.
        site_ids: The sites' names. By default they are the clients' if those are the candidates, or else numbers.
        units: The unit of distance. The keywords that follow are for frames alone.
    """
    basis = None
    if isinstance(costs, str) and is_frame(points):
        basis, costs = costs, None
    if (costs is None) == (points is None):
        raise UsageError("give either costs or points")
    given = points if costs is None else costs
    if is_frame(given):
        options = {"sites": sites if is_frame(sites) else None, "costs": basis, **reading}
        found = _of_frame(given, options, points is not None, latlon, weighs=weights is None)
        if sites is not None and not is_frame(sites):
            found = _with_site_array(found, sites, latitude_first=latlon)
    elif unused := [name for name, value in reading.items() if value is not None and name != "units"]:
        raise UsageError(f"{unused[0]} goes with a data frame, not with an array")
    else:
        found = _of_arrays(costs, points, sites, latitude_first=latlon)
        if (units := ReadOptions(units=reading.get("units")).units) is not None:
            found = measured_in(found, units)
    same = found.sites is found.clients
    clients = found.clients if client_ids is None else Names.of(client_ids, "client")
    names = Names.of(site_ids, "site") if site_ids is not None else clients if same else found.sites
    found = replace(found, clients=clients, sites=names)
    by_client = with_vectors(found, given, weights=weights, demand=demand)
    return with_vectors(by_client, given if same else sites, open_cost=open_cost, capacity=capacity)


def _of_arrays(costs: object, points: object, sites: object, *, latitude_first: bool) -> Location:
    if costs is not None:
        pairs: Costs = CostTable.of(as_sparse(costs, dense_zeros=True))
    else:
        places = _coordinates(points, latitude_first)
        pairs = Geometry(places, places, "sphere" if latitude_first else "plane")
    clients = Names(pairs.shape[0])
    found = Location(
        clients=clients,
        sites=clients if costs is None else Names(pairs.shape[1]),
        costs=pairs,
        weights=np.ones(len(clients)),
    )
    if is_frame(sites):
        from fastlp.io.location.side_tables import SideTables

        return SideTables(ReadOptions(sites=sites)).applied_to(found)
    return (
        found if sites is None or costs is not None else _with_site_array(found, sites, latitude_first=latitude_first)
    )


def _coordinates(points: object, latitude_first: bool) -> Floats:
    array = real_array(points, "the points")
    return array[:, ::-1] if latitude_first and array.ndim == 2 else array


def _with_site_array(found: Location, sites: object, *, latitude_first: bool) -> Location:
    points = found.costs.points
    if points is None or (points.spherical and not latitude_first):
        raise UsageError("an array of sites goes with points; on the globe, give latlon=True and latitude first")
    costs = replace(points, sites=_coordinates(sites, latitude_first))
    return replace(found, sites=Names(len(costs.sites)), costs=costs, opening_cost=None, capacity=None)


def _of_frame(frame: Frame, reading: dict[str, object], as_points: bool, latlon: bool, *, weighs: bool) -> Location:
    if as_points:
        reading = {"layout": "points", **reading}
    if latlon and as_points and reading.get("columns") is None:
        from fastlp.io.location.point_table import roles_as_degrees
        from fastlp.io.tables.frames import read_frame

        for key, table in (("columns", frame), ("site_columns", reading["sites"])):
            if table is not None and reading.get(key) is None:
                reading[key] = roles_as_degrees(read_frame(table))
    found = from_frame(frame, "ufl", reading, weighs=weighs)
    assert isinstance(found, Location)
    return found


def with_vectors(found: Location, frame: object, **vectors: object) -> Location:
    """With weights, demand, open_cost or capacity set. `frame` is the one whose rows they describe, if any is."""
    for key, values in vectors.items():
        if values is not None:
            field, what = _VECTORS[key]
            names = found.clients if key in ("weights", "demand") else found.sites
            changes: dict[str, Any] = {
                field: vector(aligned(values, names, key, frame), len(names), f"the vector of {what}")
            }
            found = replace(found, **changes)
    return found if vectors.get("weights") is None else found.with_weights(found.weights, "weights as given")


def as_location(problem: object, keywords: dict[str, Any]) -> Instance:
    """An instance as it is; or the problem in a frame or a matrix, which takes what it needs out of the keywords."""
    reading = reading_keywords(keywords)
    by_site = is_keyed(keywords.get("open_cost")) or np.ndim(np.asarray(keywords.get("open_cost"))) > 0
    if isinstance(problem, Instance):
        if reading:
            raise UsageError(f"{next(iter(reading))} goes with a table, not with a problem that has been read")
        return problem
    weights = reading.get("weights")
    vectors: dict[str, Any] = {"open_cost": keywords.pop("open_cost") if by_site else None}
    if not (is_frame(weights) or is_path(weights)):
        vectors["weights"] = reading.pop("weights", None)
    if not is_frame(problem):
        if "costs" in reading:
            raise UsageError("costs goes with a data frame, not with an array")
        return location(problem, **vectors, **reading)
    found = from_frame(problem, "ufl", reading, weighs=vectors.get("weights") is None)
    assert isinstance(found, Location)
    found = with_vectors(found, problem, weights=vectors.get("weights"))
    return with_vectors(found, reading.get("sites", problem), open_cost=vectors["open_cost"])
