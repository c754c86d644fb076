"""A plan laid out for a map, whatever draws it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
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
# A first view may leave out about this share of the weight on each side, provided that it shows this many places.
_FAR_SHARE = 0.01
_FEWEST_IN_VIEW = 30
# A site's colour is set against this many of those before it, which keeps the work linear.
_COLOUR_MEMORY = 300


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
    plants: Floats
    plant_names: list[str]
    # Each lane in use, as its plant, its site, and its amount as a share of the largest.
    lanes: list[tuple[int, int, float]]

    @property
    def on_globe(self) -> bool:
        return self.projection is not None

    def frame(self, aspect: float) -> tuple[Floats, Floats]:
        """The corners of a view, so many times as wide as high, that holds every point."""
        points = np.vstack([self.clients, self.sites, self.plants])
        return _around(points.min(axis=0), points.max(axis=0), aspect)

    def main_frame(self, aspect: float) -> tuple[Floats, Floats]:
        """The view of nearly all the weight, if a few far places would otherwise shrink the rest."""
        whole = self.frame(aspect)
        weights = self.weights if self.weights.any() else np.ones(len(self.weights))
        ends = np.quantile(self.clients, [_FAR_SHARE, 1 - _FAR_SHARE], axis=0, weights=weights, method="inverted_cdf")
        points = np.vstack([self.clients, self.sites, self.plants])
        near = points[np.all(np.abs(points - ends.mean(axis=0)) <= 0.75 * np.ptp(ends, axis=0), axis=1)]
        if len(near) < _FEWEST_IN_VIEW:
            return whole
        low, high = _around(near.min(axis=0), near.max(axis=0), aspect)
        return (low, high) if (high - low)[1] < 0.75 * (whole[1] - whole[0])[1] else whole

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


def _around(low: Floats, high: Floats, aspect: float) -> tuple[Floats, Floats]:
    height = 1.12 * max((high - low)[1], (high - low)[0] / aspect) or 1.0
    half = np.array([aspect * height, height]) / 2
    return (low + high) / 2 - half, (low + high) / 2 + half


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
        before = slice(max(site - _COLOUR_MEMORY, 0), site)
        np.minimum.at(nearest, colours[before], np.abs(sites[before] - sites[site]).sum(axis=1))
        colours[site] = np.argmax(nearest)
    return colours


def coloured_alike(plans: list[PlanMap | None]) -> list[PlanMap | None]:
    """The same maps, with one colour for a site in all of them."""
    places = {name: place for plan in plans if plan for name, place in zip(plan.site_names, plan.sites, strict=True)}
    colours = dict(zip(places, _colours(np.array(list(places.values()))).tolist(), strict=True))
    return [
        plan and replace(plan, colours=np.array([colours[name] for name in plan.site_names], dtype=int))
        for plan in plans
    ]


def plan_map(
    location: Location,
    opened: Sequence[str],
    pairs: tuple[Ints, Ints, Floats],
    radius: float,
    supply: Mapping[str, Mapping[str, float]],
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
    plants = location.brief.plants
    plant_places = np.empty((0, 2))
    if plants is None or plants.places is None:
        supply = {}
    else:
        plant_places = _projected(plants.places[plants.names.find(supply, "plant")], projection)
    largest = max((amount for sent in supply.values() for amount in sent.values()), default=1.0)
    lanes = [
        (plant, int(place[location.sites.positions[site]]), amount / largest)
        for plant, sent in enumerate(supply.values())
        for site, amount in sent.items()
    ]
    return PlanMap(
        plants=plant_places,
        plant_names=list(supply),
        lanes=lanes,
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
