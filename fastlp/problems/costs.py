"""What it costs to join a client to a site, whether that is listed in a table or worked out on demand."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, all_whole
from fastlp.problems.sparse import Sparse

if TYPE_CHECKING:
    from fastlp.problems.geometry import Geometry

# Clients, sites, and the distance of each pair.
Pairs = tuple[Ints, Ints, Floats]


class Costs(Protocol):
    """Distances from clients to sites. A pair that may not be used is infinitely far."""

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of clients and of sites."""

    @property
    def listed(self) -> Sparse | None:
        """Every usable pair, if they are stored. If not, they are too many, and must be asked for with `nearest`."""

    @property
    def points(self) -> "Geometry | None":
        """Where the clients and sites are, if that is known."""

    @property
    def complete(self) -> bool:
        """Whether every client may use every site."""

    @property
    def metric(self) -> bool:
        """Whether the triangle inequality is known to hold."""

    @property
    def whole(self) -> bool:
        """Whether every distance is a whole number."""

    def limited(self, allowed: Flags, max_distance: float) -> "Costs":
        """The same costs, with only the allowed sites and no pair beyond that distance."""

    def distances(self, clients: Ints, sites: Ints) -> Floats:
        """The distance of each pair."""

    def furthest(self) -> float:
        """No usable pair is further apart than this."""

    def closest(self, sites: Ints) -> tuple[Ints, Floats]:
        """Each client's nearest among some allowed sites, and its distance."""

    def nearest(self, clients: Ints, sites: Ints, count: int, threads: int = 1) -> Iterator[Pairs]:
        """For some clients at a time, their `count` nearest among `sites`: positions there, and distances."""

    def pairs_within(self, reach: Floats) -> Iterator[Pairs]:
        """Every usable pair no further apart than its client's reach, in batches."""


@dataclass(frozen=True, eq=False)
class CostTable(Sparse):
    """A clients x sites table in which an absent pair is forbidden. `metric` marks one of shortest paths."""

    metric: bool = False

    @classmethod
    def of(cls, matrix: Sparse, *, metric: bool = False) -> "CostTable":
        return cls(matrix.starts, matrix.indices, matrix.values, matrix.width, metric)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def listed(self) -> Sparse:
        return self

    @property
    def points(self) -> None:
        return None

    @property
    def complete(self) -> bool:
        return self.nonzeros == self.height * self.width

    @cached_property
    def whole(self) -> bool:
        return all_whole(self.entry_values())

    def limited(self, allowed: Flags, max_distance: float) -> "CostTable":
        kept = self.keep_entries(allowed[self.indices] & (self.entry_values() <= max_distance))
        return CostTable.of(kept, metric=self.metric and max_distance == np.inf)

    def distances(self, clients: Ints, sites: Ints) -> Floats:
        if self.nonzeros == 0:
            return np.full(len(clients), np.inf)
        if self.complete:
            found: Floats = self.entry_values()[clients.astype(np.int64) * self.width + sites]
            return found
        places = self.places(*np.broadcast_arrays(clients, sites))
        return np.where(places >= 0, self.entry_values()[places], np.inf)

    def furthest(self) -> float:
        return float(self.entry_values().max(initial=0.0))

    def closest(self, sites: Ints) -> tuple[Ints, Floats]:
        if self.complete:
            block = self.entry_values().reshape(self.height, -1)
            every_site = len(sites) == self.width and np.all(np.diff(sites) > 0)
            site = sites[(block if every_site else block[:, sites]).argmin(axis=1)]
            return site, block[np.arange(self.height), site]
        site, distance = np.zeros(self.height, dtype=np.int64), np.full(self.height, np.inf)
        table = self.keep_entries(np.isin(self.indices, sites, kind="table"))
        rows, values = table.entry_rows(), table.entry_values()
        np.minimum.at(distance, rows, values)
        least = np.flatnonzero(values == distance[rows])[::-1]
        site[rows[least]] = table.indices[least]
        return site, distance

    def nearest(self, clients: Ints, sites: Ints, count: int, threads: int = 1) -> Iterator[Pairs]:
        step = max(1, 400_000 // len(sites))
        for first in range(0, len(clients), step):
            some = clients[first : first + step]
            block = self.distances(np.repeat(some, len(sites)), np.tile(sites, len(some))).reshape(len(some), -1)
            found = np.argsort(block, axis=1, kind="stable")[:, :count]
            yield some, found, np.take_along_axis(block, found, axis=1)

    def pairs_within(self, reach: Floats) -> Iterator[Pairs]:
        values = self.entry_values()
        for first, last in self.blocks(1_000_000):
            start, lengths = self.starts[first], self.lengths[first:last]
            near = start + np.flatnonzero(values[start : self.starts[last]] <= np.repeat(reach[first:last], lengths))
            counts = np.diff(np.searchsorted(near, self.starts[first : last + 1]))
            yield np.repeat(np.arange(first, last), counts), self.indices[near], values[near]
