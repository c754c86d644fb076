"""Facility location and k-median: clients, candidate sites, and what it costs to join them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fastlp.arrays import Flags, Floats, Ints, all_whole
from fastlp.errors import InputError, UsageError
from fastlp.names import Names, listing
from fastlp.problems.checks import fault, require_named, require_usable
from fastlp.problems.geometry import Geometry
from fastlp.problems.sparse import Sparse

RULES = ("open_cost", "max_distance", "force_open", "forbid", "k", "budget")


@dataclass(frozen=True, eq=False, kw_only=True)
class Location:
    """A client pays its weight times the distance to its site.

    `costs` is a geometry, or a clients x sites table in which an absent pair is forbidden. `k` limits the
    number of open sites. `budget` limits their total opening cost, which is then no part of the objective.
    """

    clients: Names
    sites: Names
    costs: Sparse | Geometry
    weights: Floats
    opening_cost: Floats | None = None
    capacity: Floats | None = None
    demand: Floats | None = None
    max_distance: float = math.inf
    force_open: tuple[str, ...] = ()
    forbid: tuple[str, ...] = ()
    k: int | None = None
    budget: float | None = None
    shortest_paths: bool = False
    notes: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        clients, sites, costs = self.clients, self.sites, self.costs
        if not len(clients) or not len(sites):
            raise InputError("there are no sites" if len(clients) else "there are no clients")
        if isinstance(costs, Sparse):
            costs.validate()
            require_usable(costs.entry_values(), self._describe_pair)
        shape = (costs.height, costs.width) if isinstance(costs, Sparse) else (len(costs.clients), len(costs.sites))
        if shape != (len(clients), len(sites)):
            raise InputError("the numbers of names do not match the costs")
        for array, names, what in (
            (self.weights, clients, "weight of client"),
            (self.demand, clients, "demand of client"),
            (self.opening_cost, sites, "opening cost of site"),
            (self.capacity, sites, "capacity of site"),
        ):
            if array is not None:
                require_named(array, names, what, infinite=array is self.capacity)
        if (self.forced & ~self.allowed).any():
            both = sites.take(np.flatnonzero(self.forced & ~self.allowed))
            raise UsageError(f"{listing(both)} cannot be both forced open and forbidden")

    def _describe_pair(self, entry: int) -> str:
        assert isinstance(self.costs, Sparse)
        client, site = self.clients[self.costs.row_of(entry)], self.sites[self.costs.indices[entry]]
        return f"the cost of client '{client}' at site '{site}'"

    def with_rules(
        self,
        open_cost: float | None = None,
        max_distance: float | None = None,
        force_open: Iterable[object] | None = None,
        forbid: Iterable[object] | None = None,
        k: int | None = None,
        budget: float | None = None,
    ) -> "Location":
        """The problem with the given rules set, and noted in `options`; None leaves a rule as it is."""
        changes: dict[str, Any] = {}
        for name, value in (("open_cost", open_cost), ("max_distance", max_distance), ("budget", budget)):
            if value is not None:
                if problem := fault(value):
                    raise UsageError(f"--{name.replace('_', '-')} {problem}")
                changes[name] = float(value)
        for name, ids in (("force_open", force_open), ("forbid", forbid)):
            if ids is not None and (listed := [ids] if isinstance(ids, str) else list(map(str, ids))):
                changes[name] = tuple(part for text in listed for part in self._site_ids(text))
        if k is not None:
            if k != int(k) or k < 1:
                raise UsageError(f"k must be a whole number from 1 up, not {k}")
            changes["k"] = int(k)
        if k is not None and budget is not None:
            raise UsageError("give -k or --budget, not both")
        options = self.options | {
            key: list(value) if isinstance(value, tuple) else value for key, value in changes.items()
        }
        if open_cost is not None:
            changes["opening_cost"] = np.full(len(self.sites), changes.pop("open_cost"))
        if k is not None or budget is not None:
            unset = "budget" if k is not None else "k"
            changes[unset] = None
            options.pop(unset, None)
        return replace(self, **changes, options=options) if changes else self

    def _site_ids(self, text: str) -> list[str]:
        """One id, or several separated by commas; an id that holds a comma is matched whole first."""
        return [text] if text in self.sites.positions else [part.strip() for part in text.split(",")]

    def without_limit(self) -> "Location":
        if self.k is None and self.budget is None:
            return self
        options = {key: value for key, value in self.options.items() if key not in ("k", "budget")}
        return replace(self, k=None, budget=None, options=options)

    def _flags(self, ids: tuple[str, ...]) -> Flags:
        flags = np.zeros(len(self.sites), dtype=bool)
        flags[self.sites.find(ids, "site")] = True
        return flags

    @cached_property
    def forced(self) -> Flags:
        return self._flags(self.force_open)

    @cached_property
    def allowed(self) -> Flags:
        return ~self._flags(self.forbid)

    @cached_property
    def charge(self) -> Floats:
        """What opening each site adds to the objective."""
        return np.zeros(len(self.sites)) if self.opening_cost is None or self.budget is not None else self.opening_cost

    @cached_property
    def size(self) -> Floats:
        """What opening each site uses up of `limit`."""
        if self.budget is not None and self.opening_cost is not None:
            return self.opening_cost
        return np.full(len(self.sites), float(self.k is not None))

    @property
    def limit(self) -> float:
        return self.budget if self.budget is not None else math.inf if self.k is None else float(self.k)

    @property
    def demands(self) -> Floats:
        return self.weights if self.demand is None else self.demand

    @property
    def metric(self) -> bool:
        """Whether the triangle inequality is known to hold among all pairs."""
        if isinstance(self.costs, Geometry):
            return self.max_distance == math.inf and self.costs.rounding in ("none", "ceil", "above")
        return self.max_distance == math.inf and self.shortest_paths

    @cached_property
    def whole_costs(self) -> bool:
        if isinstance(self.costs, Geometry):
            return self.costs.rounding != "none" and all_whole(self.weights) and all_whole(self.charge)
        return all_whole(self.charge) and all_whole(self.weights) and all_whole(self.table.entry_values())

    @cached_property
    def table(self) -> Sparse:
        """The pairs of a cost table that the rules allow."""
        costs = self.costs
        assert isinstance(costs, Sparse)
        if self.max_distance == math.inf and not self.forbid:
            return costs
        return costs.keep_entries(self.allowed[costs.indices] & (costs.entry_values() <= self.max_distance))

    def distances(self, clients: Ints, sites: Ints) -> Floats:
        """The distance for each pair, or infinity where the pair is not allowed."""
        if isinstance(self.costs, Geometry):
            found = self.costs.distances(clients, sites)
            return np.where(self.allowed[sites] & (found <= self.max_distance), found, np.inf)
        table = self.table
        if table.nonzeros == 0:
            return np.full(len(clients), np.inf)
        if table.nonzeros == table.height * table.width:
            return table.entry_values()[clients.astype(np.int64) * table.width + sites]
        places = table.places(clients, sites)
        return np.where(places >= 0, table.entry_values()[places], np.inf)

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        """Each client's nearest among the given allowed sites, and its distance: infinite if none will do."""
        count = len(self.clients)
        site, distance = np.zeros(count, dtype=np.int64), np.full(count, np.inf)
        if len(sites) == 0:
            return site, distance
        if isinstance(self.costs, Geometry):
            for clients, found, lengths in self.costs.nearest(np.arange(count), sites, 1):
                site[clients], distance[clients] = sites[found[:, 0]], lengths[:, 0]
            return site, np.where(distance <= self.max_distance, distance, np.inf)
        table = self.table
        if table.nonzeros == count * table.width:
            block = table.entry_values().reshape(count, -1)
            site = sites[
                (block if len(sites) == table.width and np.all(np.diff(sites) > 0) else block[:, sites]).argmin(axis=1)
            ]
            return site, block[np.arange(count), site]
        table = table.keep_entries(np.isin(table.indices, sites, kind="table"))
        rows, values = table.entry_rows(), table.entry_values()
        np.minimum.at(distance, rows, values)
        least = np.flatnonzero(values == distance[rows])[::-1]
        site[rows[least]] = table.indices[least]
        return site, distance

    def pairs_within(self, reach: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Every allowed pair no further apart than its client's reach, as (clients, sites, distances)."""
        if isinstance(self.costs, Geometry):
            for clients, sites, distances in self.costs.pairs_within(np.minimum(reach, self.max_distance)):
                keep = self.allowed[sites] if self.forbid else slice(None)
                yield clients[keep], sites[keep], distances[keep]
            return
        table, values = self.table, self.table.entry_values()
        for first, last in table.blocks(1_000_000):
            start, lengths = table.starts[first], table.lengths[first:last]
            near = start + np.flatnonzero(values[start : table.starts[last]] <= np.repeat(reach[first:last], lengths))
            counts = np.diff(np.searchsorted(near, table.starts[first : last + 1]))
            yield np.repeat(np.arange(first, last), counts), table.indices[near], values[near]

    def cost_ceiling(self) -> float:
        """No solution costs more than this, so a bound above it proves that there is none."""
        if isinstance(self.costs, Geometry):
            furthest = min(self.max_distance, self.costs.diameter())
        else:
            furthest = float(self.table.entry_values().max(initial=0.0))
        return (float(self.charge.sum()) + furthest * float(self.weights.sum())) * (1 + 1e-9)

    def explain_unreached(self, clients: Ints) -> str:
        """Why these clients cannot be served, for the user."""
        free = replace(self, max_distance=math.inf)
        needed = free.nearest(np.flatnonzero(self.allowed))[1][clients]
        worst = int(np.argmax(needed))
        name = self.clients[clients[worst]]
        others = f" In all, {len(clients):,} clients are out of reach: {listing(self.clients.take(clients))}."
        others = others if len(clients) > 1 else ""
        if math.isinf(needed[worst]):
            return f"Client '{name}' has no allowed site.{others}"
        return (
            f"Client '{name}' is {needed[worst]:.10g} from its nearest site, "
            f"but the maximum distance is {self.max_distance:.10g}.{others}"
        )
