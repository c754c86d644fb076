"""Distances between points, computed on demand so that all pairs are never stored."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.errors import InputError, require_choice

if TYPE_CHECKING:
    from scipy.spatial import KDTree

EARTH_RADIUS_KM = 6371.0088
TSPLIB_RADIUS_KM = 6378.388
SPACES = ("plane", "sphere", "att", "geo")
ROUNDINGS = ("none", "floor", "nearest", "ceil", "above")
# Up to this many pairs, comparing them all is quicker than importing a k-d tree.
_FEW_PAIRS = 100_000
# Up to this many sites, a client measures them all quicker than a tree finds those in reach.
_FEW_SITES = 100
# And up to this many, quicker than it finds the nearest.
_FEW_NEAREST = 32


@dataclass(frozen=True, eq=False)
class Geometry:
    """Clients and sites with any number of coordinates in a flat space, or as (longitude, latitude) in degrees.

    "att" and "geo" are TSPLIB's variants of "plane" and "sphere". Rounding "above" is its floor plus one, except that
    a place is at 0 from itself. Every rule rises with the straight-line distance between the embedded points, so one
    k-d tree serves them all.
    """

    clients: Floats
    sites: Floats
    space: str = "plane"
    rounding: str = "none"
    allowed: Flags | None = None
    max_distance: float = np.inf
    # The length, in km, of the unit in which distances on the globe are given.
    unit_in_km: float = 1.0
    # What every distance is multiplied by, before it is rounded.
    circuity: float = 1.0

    def __post_init__(self) -> None:
        require_choice("the space", self.space, SPACES)
        require_choice("the rounding", self.rounding, ROUNDINGS)
        for points in (self.clients, self.sites):
            if points.ndim != 2 or points.shape[1] == 0 or not np.all(np.abs(points) <= 1e30):
                raise InputError("points must be an array of finite coordinates, with a row for each")
            if points.shape[1] != (self.clients.shape[1] if self.space == "plane" else 2):
                raise InputError("sites need as many coordinates as clients have, and points on the globe need two")
            if self.space == "sphere" and np.any(np.abs(points) > [360, 90]):
                raise InputError("latitudes must lie within 90 degrees of 0, and longitudes within 360")

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.clients), len(self.sites)

    @property
    def listed(self) -> None:
        return None

    @property
    def points(self) -> "Geometry":
        return self

    @property
    def complete(self) -> bool:
        return self.allowed is None and self.max_distance == np.inf

    @property
    def metric(self) -> bool:
        return self.max_distance == np.inf and self.rounding in ("none", "ceil", "above")

    @property
    def whole(self) -> bool:
        return self.rounding != "none"

    def limited(self, allowed: Flags, max_distance: float) -> "Geometry":
        return replace(self, allowed=None if allowed.all() else allowed, max_distance=max_distance)

    @property
    def spherical(self) -> bool:
        return self.space in ("sphere", "geo")

    def _embedded(self, points: Floats) -> Floats:
        if not self.spherical:
            return np.ascontiguousarray(points.T, dtype=np.float64) * self.circuity
        longitude, latitude = np.radians(points).T
        return np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])

    @cached_property
    def client_axes(self) -> Floats:
        return self._embedded(self.clients)

    @cached_property
    def site_axes(self) -> Floats:
        return self._embedded(self.sites)

    def at_axes(self, axes: Floats) -> Floats:
        """The coordinates of embedded points. On the globe, those inside it are moved out to its surface."""
        if not self.spherical:
            return axes.T / self.circuity
        angles: Floats = np.degrees([np.arctan2(axes[1], axes[0]), np.arctan2(axes[2], np.hypot(axes[0], axes[1]))])
        return angles.T

    def _chords(self, clients: Ints, sites: Ints) -> Floats:
        squares: Floats | float = 0.0
        for client_axis, site_axis in zip(self.client_axes, self.site_axes, strict=True):
            step = client_axis[clients] - site_axis[sites]
            step *= step
            step += squares
            squares = step
        chords: Floats = np.sqrt(squares)
        return chords

    @property
    def radius(self) -> float:
        return (TSPLIB_RADIUS_KM if self.space == "geo" else EARTH_RADIUS_KM) / self.unit_in_km * self.circuity

    def _from_chords(self, length: Floats) -> Floats:
        if self.spherical:
            length = 2 * self.radius * np.arcsin(np.minimum(length / 2, 1.0))
        elif self.space == "att":
            length = length / np.sqrt(10.0)
        if self.rounding in ("none", "ceil"):
            return length if self.rounding == "none" else np.ceil(length)
        rounded: Floats = np.floor(length + (length > 0) * {"floor": 0.0, "nearest": 0.5, "above": 1.0}[self.rounding])
        return rounded

    def distances(self, clients: Ints, sites: Ints) -> Floats:
        """The distance for each pair; the two index arrays broadcast."""
        found = self._from_chords(self._chords(clients, sites))
        if self.complete:
            return found
        usable = found <= self.max_distance
        return np.where(usable if self.allowed is None else usable & self.allowed[sites], found, np.inf)

    def closest(self, sites: Ints) -> tuple[Ints, Floats]:
        site, distance = np.zeros(len(self.clients), dtype=np.int64), np.empty(len(self.clients))
        for clients, found, lengths in self.nearest(np.arange(len(self.clients)), sites, 1):
            site[clients], distance[clients] = sites[found[:, 0]], lengths[:, 0]
        return site, distance

    def furthest(self) -> float:
        spread = np.ptp(np.hstack([self.client_axes, self.site_axes]), axis=1)
        diagonal = np.sqrt((spread**2).sum(keepdims=True)) * (1 + 1e-9)
        return min(self.max_distance, float(self._from_chords(diagonal)[0]))

    def _chord_covering(self, distance: Floats) -> Floats:
        """A straight-line radius that holds every point within that distance."""
        length = distance + (self.rounding != "none")
        if self.spherical:
            length = 2 * np.sin(np.minimum(length / (2 * self.radius), np.pi / 2))
        covering: Floats = length * (np.sqrt(10.0) if self.space == "att" else 1.0) * (1 + 1e-9)
        return covering

    def _tree(self, axes: Floats) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(axes.T)

    @cached_property
    def _site_tree(self) -> "KDTree":
        return self._tree(self.site_axes)

    def _tree_among(self, sites: Ints) -> "KDTree":
        whole = len(sites) == len(self.sites) and np.all(sites[1:] > sites[:-1])
        return self._site_tree if whole else self._tree(self.site_axes[:, sites])

    def nearest(self, clients: Ints, sites: Ints, count: int, threads: int = 1) -> Iterator[tuple[Ints, Ints, Floats]]:
        """For some clients at a time, their `count` nearest among `sites`: positions there, and distances."""
        few = len(self.clients) * len(sites) <= _FEW_PAIRS or 4 * count >= len(sites)
        few = few or (count == 1 and len(sites) <= _FEW_NEAREST)
        tree = None if few else self._tree_among(sites)
        step = max(1, 400_000 // (len(sites) if few else count))
        for first in range(0, len(clients), step):
            some = clients[first : first + step]
            if tree is None:
                chords = self._chords(some[:, None], sites)
                found = chords.argmin(axis=1)[:, None] if count == 1 else np.argsort(chords, axis=1)[:, :count]
            else:
                found = tree.query(
                    self.client_axes[:, some].T, k=count, workers=threads if len(some) * count > 50_000 else 1
                )[1].reshape(len(some), count)
            yield some, found, self.distances(some[:, None], sites[found])

    def pairs_within(self, reach: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Every pair no further apart than its client's reach, in batches of (clients, sites, distances)."""
        reach = np.minimum(reach, self.max_distance)
        for clients, near in self._neighbourhoods(reach):
            candidates = near if self.allowed is None else near[self.allowed[near]]
            step = max(1, 400_000 // max(len(candidates), 1))
            for first in range(0, len(clients), step):
                some = clients[first : first + step]
                distances = self._from_chords(self._chords(some[:, None], candidates))
                rows, columns = np.nonzero(distances <= reach[some, None])
                yield some[rows], candidates[columns], distances[rows, columns]

    @cached_property
    def _client_tree(self) -> "KDTree":
        return self._tree(self.client_axes)

    def clients_around(self, sites: Ints) -> tuple[Ints, Ints]:
        """The pairs of those sites that are within the maximum distance: clients, and positions among the sites."""
        line = float(self._chord_covering(np.array(self.max_distance)))
        found = [np.empty(0, dtype=np.int32)]
        for site in sites.tolist():
            near = np.array(self._client_tree.query_ball_point(self.site_axes[:, site], line), dtype=np.int32)
            found.append(near[self._from_chords(self._chords(near, np.array([site]))) <= self.max_distance])
        return np.concatenate(found), np.repeat(np.arange(len(sites)), list(map(len, found[1:])))

    def _neighbourhoods(self, reach: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Groups of nearby clients with like reach, each with the sites in a ball that holds all their reaches."""
        wanted = np.flatnonzero(reach >= 0)
        if len(self.clients) * len(self.sites) <= _FEW_PAIRS or len(self.sites) <= _FEW_SITES or len(wanted) == 0:
            yield wanted, np.arange(len(self.sites))
            return
        tree, radius = self._site_tree, self._chord_covering(np.maximum(reach, 0))
        nearby = wanted[self._tree(self.client_axes[:, wanted]).indices]
        order = nearby[np.argsort(np.frexp(radius[nearby])[1] // 2, kind="stable")]
        for first in range(0, len(order), 48):
            clients = order[first : first + 48]
            axes = self.client_axes[:, clients]
            centre = axes.mean(axis=1)
            ball = (np.sqrt(((axes.T - centre) ** 2).sum(axis=1)) + radius[clients]).max() * (1 + 1e-9)
            yield clients, np.array(tree.query_ball_point(centre, ball), dtype=np.int64)
