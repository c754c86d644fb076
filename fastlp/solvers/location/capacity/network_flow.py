"""The flows of a network study for the annealing, in which service levels are prices and not limits."""

import numpy as np

from fastlp.core.arrays import Compressed, Floats, Ints, dot, offsets
from fastlp.kernels.matrix import order_within_rows
from fastlp.limits import Limits
from fastlp.problems.costs import Pairs
from fastlp.problems.network import Network
from fastlp.solvers.location.capacity.flows import Flow, owners
from fastlp.solvers.location.parameters import CAPACITY


class NetworkFlow(Flow):
    """With plants, a site must be filled from them or by a client of its own, so that one flow serves both tiers.

    That client, a feeder, has the site's capacity less its least load for demand; a second has the least load, and
    may use only plants. Whatever room the real clients take, the first feeder must find at a plant. Only the
    facilities of `core` may open.
    """

    def __init__(self, network: Network, lists: Compressed, core: Ints, service_prices: Floats, limits: Limits) -> None:
        problem = self.problem = network.location
        self.network = network
        self.limits = limits
        demands, clients = network.demands, owners(lists)
        self._given = (clients, lists[1], problem.distances(clients, lists[1]))
        penalties = np.append(0.0, np.cumsum(service_prices))
        bands = network.bands(self._given[2])
        costs = lists[2] + demands[clients] * (network.unit_cost[lists[1]] + penalties[bands])
        unit = (
            max(float(demands[demands > 0].min(initial=np.inf)), float(demands.mean()) / 100) if demands.any() else 1.0
        )
        lanes = network.lanes
        by_unit = float(lanes[np.isfinite(lanes)].max(initial=0.0) + network.unserved_cost.max() + penalties[-1])
        fine = 2 * ((float(np.abs(network.charge).max() + costs.max(initial=0.0)) or 1.0) / unit + by_unit)
        forfeits = np.where(
            network.optional, demands * (network.unserved_cost + penalties[-1]), fine * np.maximum(demands, unit)
        )
        floor, capacity = network.min_load.copy(), network.capacity.copy()
        feeders = np.full(network.facilities + 1, -1, dtype=np.int32)
        sites = lists[1]
        if network.plants:
            fed = core[core < network.sites]
            capacity[fed] = np.minimum(capacity[fed], network.ample)
            feeders[fed] = len(demands) + 2 * np.arange(len(fed))
            needs = np.column_stack([np.maximum(capacity[fed] - floor[fed], 0.0), floor[fed]]).ravel()
            floor[fed] = np.where(floor[fed] > 0, capacity[fed], 0.0)
            # Each feeder's unit costs: at its own site, and then at each plant.
            table = np.column_stack([np.tile([0.0, np.inf], len(fed)), np.repeat(lanes[:, fed].T, 2, axis=0)])
            rows, columns = np.nonzero(np.isfinite(table) & (needs > 0)[:, None])
            clients = np.append(clients, len(demands) + rows)
            sites = np.append(sites, np.where(columns == 0, fed[rows // 2], network.sites + columns - 1))
            costs, bands = np.append(costs, needs[rows] * table[rows, columns]), np.append(bands, 0 * rows)
            demands, forfeits = np.append(demands, needs), np.append(forfeits, 0 * needs)
        starts = offsets(np.bincount(clients, minlength=len(demands)))
        order = order_within_rows(starts, costs)
        ordered = (starts, sites[order].astype(np.int32), costs[order])
        self._load(ordered, forfeits, demands, network.charge, np.append(capacity, network.output))
        self._places = np.empty(len(order), dtype=np.int64)
        self._places[order] = np.arange(len(order)) + clients
        last_bands = np.where(np.arange(len(demands)) < len(network.demands), len(service_prices), 0)
        self._by_band = np.zeros(len(penalties))
        all_bands = np.insert(bands[order], starts[1:], last_bands).astype(np.uint8)
        self.kernel.set_rules(np.append(floor, np.zeros(network.plants + 1)), fine, feeders, all_bands, self._by_band)
        self.offset = network.constant - dot(service_prices, network.allowed_far)
        self._service_prices = service_prices

    def fine_service(self, factor: float, least: float) -> None:
        """A unit short of a level costs the annealing that many times its price, or times `least` if that is more."""
        prices = self._service_prices
        fines = factor * np.maximum(prices, least)
        self.service = np.column_stack([self.network.allowed_far, CAPACITY.spare_service * prices, fines])

    @property
    def falls_short(self) -> bool:
        """Whether some demand that must be served has nowhere to come from, or too little is near an open site."""
        optional = self.network.optional
        clients, sites, distances = self._given
        nearest = np.full(len(optional), np.inf)
        np.minimum.at(nearest, clients[self.is_open[sites] > 0], distances[self.is_open[sites] > 0])
        far = [self.network.demands[nearest > radius].sum() for radius in self.network.radii]
        return bool(self.unserved[: len(optional)][~optional].any() or np.any(far > self.network.allowed_far))

    def near_pairs(self, count: int) -> Pairs:
        """Among the open sites: the pairs in use, about `count` that nearly are, and for service each nearest."""
        clients, sites, distances = self._given
        places = self._places[: len(clients)]
        demands = self.network.demands
        entries = np.flatnonzero(self.is_open[sites])
        if len(entries) > count + len(demands):
            prices = self._lists[2][places[entries]] + demands[clients[entries]] * self.rents[sites[entries]]
            least = np.full(len(demands), np.inf)
            np.minimum.at(least, clients[entries], prices)
            extra = (prices - least[clients[entries]]) / np.maximum(demands[clients[entries]], 1e-300)
            kept = (extra == 0) | (self._shares[places[entries]] > 0)
            kept[np.argpartition(extra, count + len(demands))[: count + len(demands)]] = True
            if len(self.service):
                # The lists came in order of distance, so a client's first open site is its nearest.
                kept |= np.diff(clients[entries], prepend=-1) > 0
            entries = entries[kept]
        return clients[entries], sites[entries], distances[entries]
