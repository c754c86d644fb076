"""A plan laid out for a map, whatever draws it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import resources

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.problems.geometry import EARTH_RADIUS_KM, Geometry
from fastlp.problems.location import Location
from fastlp.problems.units import IN_KM

PALETTE = (
    "#1f77b4",
    "#e8710a",
    "#2a9d5c",
    "#d1394b",
    "#8a63bf",
    "#17a5b5",
    "#b5890f",
    "#d667b0",
    "#7a5548",
    "#6b8e23",
    "#3d4fa1",
    "#f2a07b",
)
UNSERVED = "#b4b9c0"
_MOST_CIRCLES = 150


@dataclass(frozen=True)
class PlanMap:
    """Points are projected, so that x and y have one scale. `server` counts among the open sites; -1 is none."""

    clients: Floats
    client_names: list[str]
    weights: Floats
    server: Ints
    distances: Floats
    sites: Floats
    site_names: list[str]
    loads: Floats
    existing: Flags
    colours: Ints
    circles: list[Floats]
    units: str | None
    # On the globe: the meridian in the middle, and by how much degrees of longitude are narrowed.
    projection: tuple[float, float] | None

    @property
    def on_globe(self) -> bool:
        return self.projection is not None

    def frame(self, aspect: float) -> tuple[Floats, Floats]:
        """The corners of a view, so many times as wide as high, that holds every point."""
        points = np.vstack([self.clients, self.sites])
        low, high = points.min(axis=0), points.max(axis=0)
        height = 1.12 * max((high - low)[1], (high - low)[0] / aspect) or 1.0
        half = np.array([aspect * height, height]) / 2
        return (low + high) / 2 - half, (low + high) / 2 + half

    def dot_sizes(self) -> Floats:
        """Diameters in points. Area goes with weight, and dots shrink as they crowd."""
        largest = float(np.clip(260 / len(self.weights) ** 0.33, 7, 22))
        if not np.ptp(self.weights):
            return np.full(len(self.weights), largest / 2.8)
        sizes: Floats = np.maximum(largest * np.sqrt(self.weights / self.weights.max()), largest / 6)
        return sizes

    def outlines(self, kind: str) -> Iterator[Floats]:
        """The borders of "countries" or "states" near the plan, from Natural Earth's public-domain 1:50m data.

        The file holds each line's points on a grid, as steps from the point before.
        """
        if self.projection is None:
            return
        low, high = self.frame(1.5)
        # On the scale of a town the lines are too coarse, and would put people in the sea.
        if (high - low)[1] < 1.0:
            return
        with resources.files("fastlp.report").joinpath("outlines.npz").open("rb") as file, np.load(file) as data:
            degrees = np.cumsum(data[kind].T, axis=0, dtype=np.int64) * data["scale"] + data["origin"]
            ends = np.cumsum(data[f"{kind}_lengths"], dtype=np.int64)
        margin = high - low
        for line in np.split(_projected(degrees, self.projection), ends[:-1]):
            if np.all(line.max(axis=0) > low - margin) and np.all(line.min(axis=0) < high + margin):
                yield from self.unbroken(line)

    def unbroken(self, line: Floats) -> list[Floats]:
        """The line, cut where it leaves the map at one side and comes in at the other."""
        jump = np.inf if self.projection is None else 180 * self.projection[1]
        return np.split(line, np.flatnonzero(np.abs(np.diff(line[:, 0])) > jump) + 1)


def _projection(points: Geometry) -> tuple[float, float] | None:
    """The map is cut in the widest gap between longitudes, which need not be at the date line."""
    if not points.spherical:
        return None
    east, north = np.vstack([points.clients, points.sites]).T
    ordered = np.unique(east % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    middle = 0.0 if gaps.max() < 30 else float(ordered[np.argmax(gaps)] + gaps.max() / 2 + 180)
    return middle, float(np.cos(np.radians(np.clip((north.min() + north.max()) / 2, -70, 70))))


def _projected(points: Floats, projection: tuple[float, float] | None) -> Floats:
    """A flat space is shown by its first two coordinates."""
    if projection is None:
        return np.pad(points, ((0, 0), (0, 1)))[:, :2]
    return np.column_stack([((points[:, 0] - projection[0] + 180) % 360 - 180) * projection[1], points[:, 1]])


def _circle(centre: Floats, radius: float, units: str | None, *, on_globe: bool) -> Floats:
    turn = np.linspace(0, 2 * np.pi, 91)
    if not on_globe:
        return np.asarray(np.pad(centre, (0, 1))[:2] + radius * np.column_stack([np.cos(turn), np.sin(turn)]))
    (east, north), arc = np.radians(centre), radius * IN_KM[units or "km"] / EARTH_RADIUS_KM
    latitude = np.arcsin(np.sin(north) * np.cos(arc) + np.cos(north) * np.sin(arc) * np.cos(turn))
    swing = np.arctan2(np.sin(turn) * np.sin(arc) * np.cos(north), np.cos(arc) - np.sin(north) * np.sin(latitude))
    return np.asarray(np.degrees(np.column_stack([east + swing, latitude])))


def _colours(sites: Floats) -> Ints:
    """Each site takes the colour whose nearest use is furthest away, so that neighbours differ."""
    colours = np.zeros(len(sites), dtype=np.int64)
    for site in range(1, len(sites)):
        nearest = np.full(len(PALETTE), np.inf)
        np.minimum.at(nearest, colours[:site], np.abs(sites[:site] - sites[site]).sum(axis=1))
        colours[site] = np.argmax(nearest)
    return colours


def plan_map(
    location: Location, opened: Sequence[str], pairs: tuple[Ints, Ints, Floats], radius: float
) -> PlanMap | None:
    """`pairs` are clients, sites and shares. A split client takes the colour of the site that has most of it."""
    if (points := location.positions) is None:
        return None
    projection, sites = _projection(points), location.sites.find(opened, "site")
    order = np.argsort(pairs[2], kind="stable")
    clients, homes, shares = pairs[0][order], pairs[1][order], pairs[2][order]
    place, server = np.full(len(location.sites), -1), np.full(len(location.clients), -1)
    place[sites] = np.arange(len(sites))
    server[clients] = place[homes]
    distances = np.full(len(server), np.nan)
    distances[clients] = location.distances(clients, homes)
    # Along roads, a radius is no circle.
    ringed = (
        sites if radius < np.inf and location.costs.points is not None and len(sites) <= _MOST_CIRCLES else sites[:0]
    )
    circles = [
        _circle(points.sites[site], radius, location.distance_units, on_globe=points.spherical) for site in ringed
    ]
    drawn = _projected(points.sites[sites], projection)
    return PlanMap(
        clients=_projected(points.clients, projection),
        client_names=list(location.clients),
        weights=location.given_weights,
        server=server,
        distances=distances,
        sites=drawn,
        site_names=list(opened),
        loads=np.bincount(place[homes], location.demands[clients] * shares, len(sites)).astype(float),
        existing=np.isin(sites, location.sites.find(location.existing, "site")),
        colours=_colours(drawn),
        circles=[_projected(circle, projection) for circle in circles],
        units=location.distance_units,
        projection=projection,
    )
