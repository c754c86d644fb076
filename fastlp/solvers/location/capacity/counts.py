"""The rules that a choice of facilities must keep whatever the flows: its number, sizes, groups and total capacity."""

import math

import numpy as np

from fastlp.core.arrays import Bits, Floats, Ints, all_whole
from fastlp.problems.network import Network

# The rows that come before those of the places and the groups. The first limits nothing.
_FREE, _LIMIT, _HELD, _SUPPLIED, _FIRST_PLACE = range(5)
_SHORT = 1 - 1e-12
# A knapsack counts capacity in so many steps.
_STEPS = 8000


def _fewest(capacities: Floats, needed: float) -> int:
    return int(np.searchsorted(np.cumsum(np.sort(capacities)[::-1]), needed * _SHORT)) + 1


def _cheapest_cover(costs: Floats, capacities: Floats, needed: float) -> Ints | None:
    """The items that hold enough at the least cost, by dynamic programming over capacities that are rounded down."""
    unit = 1.0 if needed <= _STEPS and all_whole(capacities) else needed / _STEPS or 1.0
    sizes, goal = np.minimum(capacities / unit, _STEPS).astype(np.int64), math.ceil(needed / unit * _SHORT)
    least, taken = np.append(0.0, np.full(goal, np.inf)), np.zeros((len(costs), goal + 1), dtype=bool)
    for item, size in enumerate(np.minimum(sizes, goal).tolist()):
        with_it = np.append(np.full(size, least[0]), least[: goal + 1 - size]) + costs[item]
        taken[item] = with_it < least
        least = np.minimum(least, with_it)
    chosen = []
    for item in range(len(costs) - 1, -1, -1):
        if taken[item, goal]:
            chosen.append(item)
            goal = max(goal - int(sizes[item]), 0)
    return np.array(chosen, dtype=np.int64) if least[-1] < np.inf else None


class Counts:
    """Each facility counts towards four rows: the limit, the capacity of its tier, its place and its group."""

    def __init__(self, network: Network) -> None:
        self.network = network
        problem, places, groups = network.location, network.places, network.groups
        self.fewest = 0 if network.optional.all() else _fewest(network.capacity[problem.allowed], network.needed)
        self.fewest_plants = _fewest(network.output, network.needed) if network.plants and network.needed else 0
        first_group = _FIRST_PLACE + len(places.names)
        self._rows = np.full((network.facilities + 1, 4), _FREE, dtype=np.int32)
        self._amounts = np.ones(self._rows.shape)
        sites, plants = slice(network.sites), slice(network.sites, network.facilities)
        self._rows[sites, :2] = _LIMIT, _HELD
        self._rows[sites, 2] = np.where(places.of_site < 0, _FREE, _FIRST_PLACE + places.of_site)
        self._rows[sites, 3] = np.where(groups.labels.of_site < 0, _FREE, first_group + groups.labels.of_site)
        self._rows[plants, 1] = _SUPPLIED
        self._amounts[sites, 0] = problem.size
        self._amounts[:-1, 1] = np.append(np.minimum(network.capacity, network.total_demand), network.output)
        self._least = np.append(np.zeros(first_group), groups.least)
        self._least[[_HELD, _SUPPLIED]] = network.needed * _SHORT * np.array([1, network.plants > 0])
        self._most = np.concatenate([np.full(_FIRST_PLACE, np.inf), np.ones(len(places.names)), groups.most])
        self._most[_LIMIT] = problem.limit

    def _totals(self, chosen: Ints) -> Floats:
        totals = np.bincount(self._rows[chosen].ravel(), self._amounts[chosen].ravel(), len(self._most)).astype(float)
        totals[_LIMIT] = math.fsum(self.network.location.size[chosen[chosen < self.network.sites]])
        return totals

    def allow(self, chosen: Ints) -> bool:
        totals = self._totals(chosen)
        return bool(np.all((self._least <= totals) & (totals <= self._most)))

    def for_annealing(self, is_open: Bits) -> tuple[Ints, Floats, Floats]:
        totals = self._totals(np.flatnonzero(is_open[:-1]))
        limits = np.column_stack([self._least, self._most, totals, totals])
        return self._rows.ravel(), self._amounts.ravel(), limits

    def repacked(self, chosen: Ints, free: Ints, costs: Floats) -> Ints:
        """With the cheapest of `free`, which are of one tier, that make up its capacity. Other rules may be broken."""
        kept = np.setdiff1d(chosen, free)
        row = self._rows[free[0], 1]
        found = _cheapest_cover(costs, self._amounts[free, 1], max(self._least[row] - self._totals(kept)[row], 0.0))
        return chosen if found is None else np.union1d(kept, free[found])

    def completed(self, order: Ints, count: int, candidates: Ints) -> Ints:
        """The first `count` sites that the rules allow, and more until they hold the demand and fill the groups.

        Under a limit, small ones give way to large.
        """
        problem, capacity = self.network.location, self.network.capacity
        chosen = np.flatnonzero(problem.forced).tolist()
        totals = self._totals(np.array(chosen, dtype=np.int64))

        def add(site: int, way: int = 1) -> bool:
            rows = self._rows[site]
            after = totals[rows] + way * self._amounts[site]
            if way > 0 and (site in chosen or self.network.hopeless[site] or np.any(after > self._most[rows])):
                return False
            totals[rows] = after
            (chosen.append if way > 0 else chosen.remove)(site)
            return True

        rest = np.setdiff1d(candidates, order)
        every = np.append(order, rest[np.argsort(-capacity[rest], kind="stable")])
        for site in every[self._least[self._rows[every, 3]] > 0].tolist():
            if totals[self._rows[site, 3]] < self._least[self._rows[site, 3]]:
                add(site)
        is_free = not (problem.charge.any() or self.network.min_load.any())
        for at, site in enumerate(order.tolist()):
            if at < count or is_free or totals[_HELD] < self._least[_HELD] or not (chosen or self.fewest == 0):
                add(site)
        for site in every[np.argsort(-capacity[every], kind="stable")].tolist():
            if totals[_HELD] >= self._least[_HELD]:
                break
            if site not in chosen and not add(site):
                # The site to give way is another size at its place, or else the smallest.
                others = [other for other in chosen if not problem.forced[other] and capacity[other] < capacity[site]]
                others.sort(key=lambda other: (self._rows[other, 2] != self._rows[site, 2], capacity[other]))
                for other in others[:1]:
                    group = self._rows[other, 3]
                    if group == self._rows[site, 3] or totals[group] > self._least[group]:
                        add(other, -1)
                        if not add(site):
                            add(other)
        return np.array(sorted(chosen), dtype=np.int64)
