"""The checker's own distances, from an instance's coordinates or its table and from nothing that a solver uses."""

import copy
import math
from collections.abc import Iterable, Iterator

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.problems.costs import Pairs
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.problems.sparse import Sparse

_RADIUS_KM = {"sphere": 6371.0088, "geo": 6378.388}
# The most pairs to measure at once.
_BLOCK = 400_000
_CLIENTS_TOGETHER = 48
_FEW_SITES = 100


class Distances:
    """Under the location's rules: a forbidden site, a pair beyond the maximum and an unlisted pair are endless."""

    def __init__(self, location: Location) -> None:
        self.most = location.max_distance
        self.allowed = np.ones(len(location.sites), dtype=bool)
        self.allowed[location.sites.find(location.forbid, "site")] = False
        table, points = location.costs.listed, location.costs.points
        if table is not None:
            self._raw: _Listed | Measured = _Listed(table)
        else:
            assert points is not None
            self._raw = Measured(points)

    @property
    def points(self) -> "Measured | None":
        return self._raw if isinstance(self._raw, Measured) else None

    def of(self, clients: Ints, sites: Ints) -> Floats:
        found = self._raw.of(clients, sites)
        return np.where(self.allowed[sites] & (found <= self.most), found, np.inf)

    def within(self, reach: Floats) -> Iterator[Pairs]:
        """Every usable pair no further apart than its client's reach. A negative reach leaves the client out."""
        everywhere = self.allowed.all()
        for clients, sites, lengths in self._raw.within(np.minimum(reach, self.most)):
            usable = slice(None) if everywhere else self.allowed[sites]
            yield clients[usable], sites[usable], lengths[usable]

    def within_among(self, reach: Floats, wanted: Flags) -> Iterator[Pairs]:
        """Those pairs, of which any at a site that is not wanted may be left out."""
        if self.points is None or wanted.all():
            yield from self.within(reach)
        elif len(kept := np.flatnonzero(wanted & self.allowed)):
            few = copy.copy(self.points)
            few.sites = few.sites[:, kept]
            for clients, sites, lengths in few.within(np.minimum(reach, self.most)):
                yield clients, kept[sites], lengths

    def furthest(self) -> float:
        """No usable pair is further apart than this."""
        return self._raw.furthest(self)

    def whole(self) -> bool:
        """Whether every usable distance is a whole number."""
        return self._raw.whole(self)


class _Listed:
    def __init__(self, table: Sparse) -> None:
        self.table, self.lengths = table, table.entry_values()

    def of(self, clients: Ints, sites: Ints) -> Floats:
        if self.table.nonzeros == 0:
            return np.full(len(clients), np.inf)
        places = self.table.places(clients, sites)
        return np.where(places >= 0, self.lengths[places], np.inf)

    def within(self, reach: Floats) -> Iterator[Pairs]:
        table = self.table
        for first, last in table.blocks(_BLOCK):
            entries = slice(table.starts[first], table.starts[last])
            near = np.flatnonzero(self.lengths[entries] <= np.repeat(reach[first:last], table.lengths[first:last]))
            ends = np.searchsorted(near, table.starts[first : last + 1] - entries.start)
            yield (
                np.repeat(np.arange(first, last), np.diff(ends)),
                table.indices[entries][near],
                self.lengths[entries][near],
            )

    def _usable(self, rules: Distances) -> Floats:
        if rules.most == math.inf and rules.allowed.all():
            return self.lengths
        return self.lengths[rules.allowed[self.table.indices] & (self.lengths <= rules.most)]

    def furthest(self, rules: Distances) -> float:
        return float(self._usable(rules).max(initial=0.0))

    def whole(self, rules: Distances) -> bool:
        lengths = self._usable(rules)
        return bool(np.array_equal(lengths, np.floor(lengths)))


class Measured:
    """A great circle is measured by its chord, so that every rule rises with a straight line and one tree serves all.

    The order of the operations is part of the definition: it decides pairs that lie exactly on a maximum distance.
    """

    def __init__(self, points: Geometry) -> None:
        self.space, self.rounding = points.space, points.rounding
        self.radius = _RADIUS_KM.get(self.space, 1.0) / points.unit_in_km * points.circuity
        self._circuity = points.circuity
        self.clients, self.sites = self._axes(points.clients), self._axes(points.sites)

    def _axes(self, points: Floats) -> Floats:
        if self.space not in _RADIUS_KM:
            return np.array(points.T, dtype=np.float64, order="C") * self._circuity
        east, north = np.radians(points).T
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    def _distance(self, line: Floats) -> Floats:
        if self.space in _RADIUS_KM:
            line = 2 * self.radius * np.arcsin(np.minimum(line / 2, 1.0))
        if self.space == "att":
            line = line / np.sqrt(10.0)
        if self.rounding == "ceil":
            line = np.ceil(line)
        elif self.rounding != "none":
            line = np.floor(line + (line > 0) * {"floor": 0.0, "nearest": 0.5, "above": 1.0}[self.rounding])
        return line

    def _line_beyond(self, distance: Floats) -> Floats:
        """A straight line at least as long as that of any pair at that distance."""
        line = distance + (self.rounding != "none")
        if self.space in _RADIUS_KM:
            # A chord is shorter than its arc.
            line = line / self.radius
        longer: Floats = line * (math.sqrt(10.0) if self.space == "att" else 1.0) * (1 + 1e-9)
        return longer

    def of(self, clients: Ints, sites: Ints) -> Floats:
        return self.between((axis[clients] for axis in self.clients), (axis[sites] for axis in self.sites))

    def between(self, clients: Iterable[Floats], sites: Iterable[Floats]) -> Floats:
        """The distances between places that are given axis by axis."""
        squares: Floats | float = 0.0
        for here, there in zip(clients, sites, strict=True):
            apart = here - there
            squares = np.add(squares, np.square(apart, out=apart), out=apart)
        return self._distance(np.sqrt(squares))

    @property
    def most_rounded_down(self) -> float:
        return {"floor": 1.0, "nearest": 0.5}.get(self.rounding, 0.0)

    def tangent(self, lines: Floats) -> tuple[Floats, Floats | float]:
        """The height and the slope, at each straight line, of a tangent to the unrounded distance, which is convex."""
        if self.space not in _RADIUS_KM:
            slope = 1 / math.sqrt(10.0) if self.space == "att" else 1.0
            return lines * slope, slope
        # Towards the far side of the globe the slope has no end, so the tangent is taken short of it.
        touching = np.minimum(lines, 1.9)
        slopes = self.radius / np.sqrt(1 - touching * touching / 4)
        return 2 * self.radius * np.arcsin(touching / 2) + slopes * (lines - touching), slopes

    def within(self, reach: Floats) -> Iterator[Pairs]:
        for some, sites, block in self.blocks(reach):
            rows, columns = np.nonzero(block <= reach[some, None])
            yield some[rows], sites[columns], block[rows, columns]

    def blocks(self, reach: Floats) -> Iterator[Pairs]:
        """Tables of distances from some clients to some sites, which hold every pair within reach once."""
        for clients, sites in self._groups(np.flatnonzero(reach >= 0), reach):
            for some in np.array_split(clients, 1 + len(clients) * len(sites) // _BLOCK):
                yield some, sites, self.of(some[:, None], sites)

    def _groups(self, clients: Ints, reach: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Clients that lie together and reach about as far, each with every site that any of them could reach."""
        if len(clients) * self.sites.shape[1] <= _BLOCK // 4 or self.sites.shape[1] <= _FEW_SITES:
            yield clients, np.arange(self.sites.shape[1])
            return
        from scipy.spatial import KDTree

        tree, line = KDTree(self.sites.T), self._line_beyond(reach)
        clients = clients[KDTree(self.clients[:, clients].T).indices]
        clients = clients[np.argsort(np.frexp(line[clients])[1] // 2, kind="stable")]
        for group in np.array_split(clients, math.ceil(len(clients) / _CLIENTS_TOGETHER)):
            places = self.clients[:, group].T
            middle = places.mean(axis=0)
            radius = float((np.linalg.norm(places - middle, axis=1) + line[group]).max()) * (1 + 1e-9)
            yield group, np.array(tree.query_ball_point(middle, radius), dtype=np.int64)

    def furthest(self, rules: Distances) -> float:
        box = np.ptp(np.hstack([self.clients, self.sites]), axis=1)
        return min(rules.most, float(self._distance(np.array([math.hypot(*box) * (1 + 1e-9)]))[0]))

    def whole(self, _: Distances) -> bool:
        return self.rounding != "none"
