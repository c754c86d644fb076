"""The matrices of OSRM's table service and of Valhalla. Sources are the clients, and a null forbids a pair."""

from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from fastlp.core.arrays import Floats
from fastlp.io.location.layouts import from_table
from fastlp.io.options import ReadOptions
from fastlp.io.tables.cells import ValueCells
from fastlp.io.tables.table import Table
from fastlp.io.text.source import Source
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location

Matrix = list[list[float | None]]


class _Place(msgspec.Struct):
    """OSRM gives a location, and Valhalla a latitude and a longitude."""

    location: tuple[float, float] | None = None
    lon: float | None = None
    lat: float | None = None


class _Trip(msgspec.Struct, gc=False):
    time: float | None = None
    distance: float | None = None


class _Matrices(msgspec.Struct):
    durations: Matrix | None = None
    distances: Matrix | None = None


class _Answer(_Matrices):
    code: str = "Ok"
    message: str = ""
    units: str = "kilometers"
    sources_to_targets: list[list[_Trip]] | _Matrices | None = None
    sources: Any = None
    destinations: Any = None
    targets: Any = None


def _measures(answer: _Answer) -> dict[str, Matrix]:
    """By the header that a table would give each."""
    trips = answer.sources_to_targets
    length = "m" if trips is None else "mi" if answer.units.startswith("mi") else "km"
    held = trips or answer
    if isinstance(held, list):
        held = _Matrices(
            [[trip.time for trip in row] for row in held], [[trip.distance for trip in row] for row in held]
        )
    found = {"time (s)": held.durations, f"distance ({length})": held.distances}
    return {title: rows for title, rows in found.items() if rows and any(set(row) - {None} for row in rows)}


def _coordinates(listed: Any, count: int) -> Floats | None:
    """Older versions of Valhalla wrap the list in another."""
    listed = listed[0] if isinstance(listed, list) and listed and isinstance(listed[0], list) else listed
    places = msgspec.convert(listed or [], list[_Place])
    found = np.array([place.location or (place.lon, place.lat) for place in places], dtype=float)
    return found if len(places) == count and np.isfinite(found).all() else None


def read(source: Source, options: ReadOptions) -> Location:
    try:
        answer = msgspec.json.decode(source.data, type=_Answer)
        if answer.code != "Ok" or not (measures := _measures(answer)):
            raise source.error(f"the routing service gave no matrix: {answer.message or answer.code}")
        if (
            len({len(row) for matrix in measures.values() for row in matrix}) > 1
            or len(set(map(len, measures.values()))) > 1
        ):
            raise source.error("the rows of the matrix differ in length")
        matrices = [np.array(matrix, dtype=float) for matrix in measures.values()]
        clients, sites = matrices[0].shape
        ends = _coordinates(answer.sources, clients), _coordinates(answer.destinations or answer.targets, sites)
    except (msgspec.MsgspecError, RecursionError) as error:
        raise source.error(f"not a valid matrix of OSRM or Valhalla: {error}") from None
    numbers = np.indices((clients, sites)).reshape(2, -1) + 1
    table = Table(
        columns=[*map(ValueCells, numbers), *(ValueCells(matrix.reshape(-1)) for matrix in matrices)],
        blame=lambda cause, row: source.error(cause if row is None else f"source {row // sites + 1}: {cause}"),
        rows=range(clients * sites),
        header=["client", "site", *measures],
    )
    location = from_table(table, options)
    if ends[0] is None or ends[1] is None or location.places is not None:
        return location
    kept = [np.array(list(map(int, names))) - 1 for names in (location.clients, location.sites)]
    return replace(location, places=Geometry(ends[0][kept[0]], ends[1][kept[1]], "sphere"))
