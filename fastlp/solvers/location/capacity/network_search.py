"""The search of cflp, with the rules of a network study in its prices, its flows and its tree."""

import math
from dataclasses import fields, replace
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Compressed, Floats, Ints
from fastlp.limits import Limits
from fastlp.problems.costs import Pairs
from fastlp.problems.location import Location
from fastlp.problems.network import Flows
from fastlp.reformulate.network import NetworkModel
from fastlp.solvers.location.capacity import packing
from fastlp.solvers.location.capacity.flows import Flow, SingleSource, owners
from fastlp.solvers.location.capacity.network_flow import NetworkFlow
from fastlp.solvers.location.capacity.search import CapacitySearch
from fastlp.solvers.location.capacity.settling import NetworkPlan, Settled, Settling, plan_from, whole_flows
from fastlp.solvers.location.capacity.sourcing import SourcingRelaxation
from fastlp.solvers.location.lagrangian.network import NetworkLagrangian, NetworkSites, Tolls, least_plant_prices
from fastlp.solvers.location.lagrangian.relaxation import SiteModel
from fastlp.solvers.location.median.incumbent import Plan
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.location.parameters import CAPACITY
from fastlp.solvers.mip.driver import Round
from fastlp.solvers.tree import Bound, Box, Tree

if TYPE_CHECKING:
    from fastlp.solvers.location.capacity.working_set import WorkingSet


class NetworkSearch(CapacitySearch):
    _lagrangian: NetworkLagrangian

    def __init__(
        self,
        problem: Location,
        lists: Neighbours,
        limits: Limits,
        *,
        single_source: bool,
        guide: Bound | None = None,
        working: "WorkingSet | None" = None,
    ) -> None:
        # A tree needs every pair, and a least load can draw clients from anywhere.
        is_small = len(problem.clients) * problem.allowed.sum() <= CAPACITY.tree_pairs and working is None
        while is_small and guide is None and lists.grow(np.ones(len(problem.clients), dtype=bool), 100.0):
            pass
        super().__init__(problem, lists, limits, single_source=single_source, guide=guide, working=working)
        self._flows_made = 0
        self._lp_work = 0.0
        if guide is None and self.network.plants:
            vector = self.root.vector.copy()
            vector[self._lagrangian.layout.at("plant_prices")] = self._first_plant_prices()
            self._prices = self._lagrangian.prices_in(vector)
        if self._lagrangian.is_empty(box := replace(self._lagrangian.model, allowed=problem.allowed).box()):
            self.root = self._proved = self._lagrangian.nothing(box)

    def _first_plant_prices(self) -> Floats:
        """Every plant costs at least as much as the last of the cheapest that make enough."""
        network = self.network
        prices = least_plant_prices(network)
        order = np.argsort(prices)
        last = min(int(np.searchsorted(np.cumsum(network.output[order]), network.needed)), network.plants - 1)
        raised: Floats = np.maximum(prices, prices[order[last]])
        return raised

    def _with_tolls(self, prices: Floats) -> Floats:
        tolls = Tolls(self.network).at(self._first_plant_prices() if self.network.plants else np.zeros(0))
        supplied = tolls[self.lists.candidates][tolls[self.lists.candidates] < self.ceiling * CAPACITY.dearest_price]
        if not len(supplied):
            return prices
        nearest = np.append(self.lists.sites, [0])[self.lists.starts[:-1]]
        raised: Floats = prices + self.network.demands * np.minimum(tolls[nearest], np.median(supplied))
        return raised

    def site_model(self, arrays: Compressed, horizon: Floats) -> SiteModel:
        plain, network = super().site_model(arrays, horizon), self.network
        sides = len(network.radii) + network.plants + 2 * len(network.groups.least)
        ceiling = np.append(plain.ceiling, np.full(sides, CAPACITY.dearest_price * self.ceiling))
        # A group without a maximum has no price for one.
        ceiling[len(ceiling) - 2 * len(network.groups.most) :][: len(network.groups.most)] *= np.isfinite(
            network.groups.most
        )
        bands = np.zeros(len(plain.lists[1]), dtype=np.uint8)
        if len(network.radii):
            bands[:] = network.bands(self.problem.distances(owners(plain.lists), plain.lists[1]))
        shared = {item.name: getattr(plain, item.name) for item in fields(plain)}
        shared.update(ceiling=ceiling, charge=network.charge[: network.sites])
        return NetworkSites(
            **shared,
            network=network,
            bands=bands,
            floors=network.min_load,
            fewest_plants=self.counts.fewest_plants,
            dearest=CAPACITY.dearest_price * self.ceiling,
        )

    def plant(self) -> Tree:
        self._relaxation = NetworkRelaxation(self._lagrangian.model, self, self.problem.weights, self.limits)
        return Tree(self._relaxation, self.limits, self.root.vector, self.root.value)

    def tree_work(self, turn: Round) -> float:
        if self.plan is None and turn.number < 2 and self._pairs > CAPACITY.tiny_pairs:
            return 0.0
        return max(
            super().tree_work(turn), CAPACITY.plant_tree_share * self.effort * bool(self.network.plant_cost.any())
        )

    def branch(self, work: float) -> None:
        """With a plan in hand, a dive finds little that the annealing does not. So the least bound is always next."""
        if self.plan is None or self._pairs <= CAPACITY.tiny_pairs:
            super().branch(work)
            return
        while work > 0 and self.branches and not (self.over or (self.tree and self.tree.is_finished)):
            super().branch(1.0)
            work -= self._relaxation.last_work + 1e5

    def _root_prices(self, key: str) -> Floats:
        return self.root.vector[self._lagrangian.layout.at(key)]

    @property
    def _root_rents(self) -> Floats:
        """In the flow, a site's rent pays for its supply too."""
        network, rents = self.network, self._root_prices("capacity_prices")
        if not network.plants:
            return rents
        plants = np.maximum(self._root_prices("plant_prices") - self._first_plant_prices(), 0.0)
        supply = (network.lanes + plants[:, None]).min(axis=0)
        return np.append(np.where(np.isfinite(supply), supply, 0.0) + rents, plants)

    @property
    def tolls(self) -> Floats:
        return self._lagrangian.tolls_in(self.root.vector) + self._root_prices("capacity_prices")

    def _costs(self) -> Floats:
        model, penalties = self._lagrangian.model, np.append(0.0, np.cumsum(self._root_prices("service_prices")))
        costs: Floats = model.lists[2] + model.loads * penalties[model.bands]
        return costs

    def _with_plants(self, sites: Ints) -> Ints:
        """Those that the relaxation runs most, and enough of them."""
        network = self.network
        if not network.plants:
            return sites
        running = self.root.point[network.sites :]
        order = np.lexsort((least_plant_prices(network), -running))
        enough = int(np.searchsorted(np.cumsum(network.output[order]), network.total_demand * (1 - 1e-12))) + 1
        wanted = (np.arange(network.plants) < enough) | (running[order] > 0.5) | (network.plant_cost[order] == 0)
        return np.append(sites, network.sites + np.sort(order[wanted]))

    def facilities_of(self, plan: Plan) -> Ints:
        assert isinstance(plan, NetworkPlan)
        return np.flatnonzero(plan.flows.opened)

    def _flow_on(self, arrays: Compressed, harshness: float) -> Flow:
        prices = self._root_prices("service_prices")
        least = 0.1 * max(self.root.value, 0.0) / (self.network.total_demand or 1.0) or 1.0
        if self.plan is None and self._flows_made:
            # While there is no plan, falling short of the service levels gets ever dearer.
            prices = np.maximum(prices, least) * 3.0 ** min(self._flows_made, 8)
        flow = NetworkFlow(self.network, arrays, self._core, prices, self.limits)
        flow.fine_service(CAPACITY.service_fines[self._flows_made % len(CAPACITY.service_fines)], least)
        self._flows_made += 1
        return flow

    def _single_source_on(self, arrays: Compressed, reach: int) -> SingleSource | None:
        return None

    @property
    def _work(self) -> float:
        return super()._work + self._lp_work

    def offer(self, flows: Flows | None) -> None:
        if flows is not None:
            self.keep(plan_from(self.counts, flows, single_source=self.single_source))

    def _try(self, sites: Ints, flow: Flow, *, first: bool = False) -> None:
        assert isinstance(flow, NetworkFlow)
        is_possible = self.counts.allow(sites) and np.isin(sites, self._core).all()
        if not is_possible or not flow.solve(sites, self._rents, grace=first):
            return
        if flow.cost >= self.objective or flow.falls_short:
            return
        pairs = flow.near_pairs(CAPACITY.lp_pairs)
        found = self._settled(sites, pairs)
        if (
            found is None
            and self.plan is None
            and len(wider := flow.near_pairs(30 * CAPACITY.lp_pairs)[0]) > len(pairs[0])
        ):
            pairs = flow.near_pairs(len(wider))
            found = self._settled(sites, pairs)
        if found is None:
            return
        if found.cost < self._split[0]:
            self._split = (found.cost, sites)
        self.offer(found.flows)
        if self.single_source and found.cost < self.objective * (1 - 1e-9):
            self._assign_whole(sites, pairs, found)

    @property
    def _patient(self) -> Limits:
        """The first plan is never cut short by the clock, so that there is an answer."""
        limits = self.limits
        return (
            Limits(threads=limits.threads, stop=limits.stop, seed=limits.seed, time_limit=2.0)
            if self.plan is None and limits.expired() and not self._tried
            else limits
        )

    def _settled(self, facilities: Ints, pairs: Pairs) -> Settled | None:
        settling = Settling(self.network, facilities, pairs, self._patient)
        self._lp_work += settling.work
        return settling.solve()

    def _assign_whole(self, facilities: Ints, pairs: Pairs, split: Settled) -> None:
        """Most clients keep the site that the LP gives them. Those with a choice that is nearly as good make a MIP."""
        assert split.flows is not None
        order = np.argsort(np.where(split.flows.shares > 0, -1.0, split.reduced), kind="stable")
        gap = max(0.1 * (min(self.objective, 1.01 * split.cost) / max(self.bound, 1e-300) - 1), 0.2 * self.limits.eps)
        for count in CAPACITY.mip_pairs * np.array([1, 4, 16]):
            kept = np.sort(order[: np.count_nonzero(split.flows.shares) + count])
            model = NetworkModel(
                self.network, facilities, (pairs[0][kept], pairs[1][kept], pairs[2][kept]), settled=True
            )
            self._lp_work += 5e6 + 2e5 * min(count, len(order))
            self._offer_whole(
                whole_flows(model, self._patient, CAPACITY.mip_nodes, single_source=True, gap=min(gap, 1e-3))
            )
            if self.plan is not None or len(kept) == len(order):
                return

    def _offer_whole(self, rough: Flows | None) -> None:
        """A MIP's flows are only as exact as its whole numbers, so they are worked out again from those."""
        if rough is not None:
            used = np.flatnonzero(rough.shares > 0.5 if self.single_source else rough.opened[rough.sites])
            pairs = (
                rough.clients[used],
                rough.sites[used],
                self.problem.distances(rough.clients[used], rough.sites[used]),
            )
            served = pairs[0] if self.single_source else None
            found = Settling(self.network, np.flatnonzero(rough.opened), pairs, self._patient, served).solve()
            self.offer(None if found is None else found.flows)

    def _any_plan(self) -> None:
        """The annealing pays fines until it keeps the rules."""
        self._anneal_sites(self._start, CAPACITY.site_heats[0], CAPACITY.any_plan_share * self.effort)

    def _last_resort(self, seed: int) -> None:
        """The MIP of the core, where that is small."""
        clients, sites = owners(self._lagrangian.model.lists), self._lagrangian.model.lists[1]
        clients, sites = clients[np.isin(sites, self._core)], sites[np.isin(sites, self._core)]
        if len(clients) <= 4 * packing.MOST_PAIRS:
            model = NetworkModel(
                self.network, self._core, (clients, sites, self.problem.distances(clients, sites)), settled=False
            )
            self._offer_whole(whole_flows(model, self.limits, 500, single_source=self.single_source, gap=0.05))


class NetworkRelaxation(SourcingRelaxation):
    """Once the facilities are settled, the LP gives the prices, and shows which clients are split."""

    def __init__(self, model: SiteModel, search: NetworkSearch, weights: Floats, limits: Limits) -> None:
        super().__init__(model, search, weights, limits)
        self._search = search
        if len(model.lists[1]) > CAPACITY.tiny_pairs:
            self.first_reach, self.patience, self.horizon = CAPACITY.node_pace
        self._flows: Flows | None = None
        self._lp_work = 0.0
        self.last_work = 0.0
        clients, sites = owners(model.lists), model.lists[1]
        self._pairs = (clients, sites, search.problem.distances(clients, sites))

    def box(self) -> Box:
        return super().box() if self._search.single_source else self.lagrangian.model.box()

    def bound(self, box: Box, start: Floats, cutoff: float) -> Bound:
        self._lp_work = 0.0
        found = super().bound(box, start, cutoff)
        self.last_work = found.work + self._lp_work
        return found._replace(work=self.last_work)

    def _settled_prices(self, box: Box) -> Floats | None:
        search, count = self._search, self._homes.start
        self._flows = None
        if not np.array_equal(box.lower[:count], box.upper[:count]):
            return None
        clients, sites, distances = self._pairs
        kept, served = box.lower[sites] > 0, None
        if search.single_source:
            kept &= (box.lower[count + clients] <= sites) & (sites <= box.upper[count + clients])
            served = np.flatnonzero(box.upper[self._homes] < self._sites)
        pairs = (clients[kept], sites[kept], distances[kept])
        settling = Settling(search.network, np.flatnonzero(box.lower[:count]), pairs, self._limits, served)
        self._lp_work = settling.work
        if (found := settling.solve(explaining=True)) is None:
            return None
        self._flows = found.flows
        if found.cost < search.objective:
            search.offer(found.flows)
        return self.lagrangian.prices_in(settling.vector(found, search.ceiling))

    def _sites_used(self, box: Box, found: Bound) -> tuple[Floats, Floats]:
        lowest, highest = np.full((2, len(box.lower[self._homes])), [[math.inf], [-math.inf]])
        if (flows := self._flows) is not None and len(lowest):
            used, left = flows.shares > 1e-9, np.flatnonzero(flows.unserved > 1e-9)
            clients, homes = np.append(flows.clients[used], left), np.append(flows.sites[used], 0 * left + self._sites)
            np.minimum.at(lowest, clients, homes)
            np.maximum.at(highest, clients, homes)
        return lowest, highest
