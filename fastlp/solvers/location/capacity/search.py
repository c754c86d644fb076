"""The search of cflp: prices first, then annealing over sites and assignments in turns with a tree."""

import math

import numpy as np

from fastlp.core.arrays import Compressed, Floats, Ints, dot
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.solvers.location.capacity import packing
from fastlp.solvers.location.capacity.first_plan import first_plan
from fastlp.solvers.location.capacity.flows import (
    BURST,
    Flow,
    SingleSource,
    capacities,
    fitting,
    forfeits_for,
    owners,
    plan_of,
)
from fastlp.solvers.location.capacity.sourcing import SourcingRelaxation
from fastlp.solvers.location.lagrangian.lagrangian import Lagrangian, Market, SiteRelaxation, rise_at_root
from fastlp.solvers.location.lagrangian.proof import Proof
from fastlp.solvers.location.median.incumbent import Plan
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.starts import earlier_choice, earlier_prices, effort_share
from fastlp.solvers.tree import Bound, Box, rounds

_ROUNDS = 5
# Forfeits for unserved demand, in multiples of the dearest service. The mildest gives the most precise prices, but a
# shortfall that is a tiny share of a large demand is only worth avoiding at a harsher one.
_HARSHNESS = (1e4, 1e7, 1e10, 1e13)
# In multiples of the dearest plan. Above it, rounding would swamp a bound.
_DEAREST_PRICE = 1e10
# Lists take about a second to price, use and check for every so many pairs in them.
_PAIRS_A_SECOND = 1_000_000
# Unless a proof is asked for, lists stay short enough for a solve to stop within seconds.
_MOST_PAIRS = 20_000_000
# Beyond this many pairs, a tree is grown only if a proof is asked for.
_TREE_PAIRS = 300_000


class CapacitySearch:
    def __init__(self, problem: Location, lists: Neighbours, limits: Limits, *, single_source: bool) -> None:
        self.problem, self.lists, self.limits, self.single_source = problem, lists, limits, single_source
        self.whole = single_source and problem.whole_costs
        self.plan: Plan | None = None
        self.ceiling = problem.cost_ceiling() * (1 + 1e-5) + 1
        self._random = np.random.default_rng(limits.seed)
        self._pairs = len(problem.clients) * len(lists.candidates)
        self._effort = min(4e8 + 3e5 * self._pairs, 4e9 * max(1.0, min(self._pairs / 2e5, 5.0) ** 0.8))
        self._effort *= effort_share(limits)
        held = np.cumsum(np.sort(capacities(problem)[problem.allowed])[::-1])
        self._fewest = int(np.searchsorted(held, problem.demands.sum() * (1 - 1e-12))) + 1
        self._tried: set[bytes] = set()
        self._split: tuple[float, Ints] = (math.inf, lists.candidates[:0])
        self._exact: dict[float, Flow] = {}
        if problem.on_demand:
            self.plan = first_plan(problem, np.random.default_rng(limits.seed))
            in_time = math.inf if limits.time_limit is None else _PAIRS_A_SECOND * (limits.time_limit + 1)
            lists.most_pairs = min(lists.most_pairs, in_time, math.inf if limits.prove else _MOST_PAIRS)
        self._prices = self._first_prices()
        limits.keep_in_reserve(len(lists.sites) / (4 * _PAIRS_A_SECOND))
        self._lagrangian = Lagrangian(self._market())
        box = self._lagrangian.market.box()
        self._lagrangian.volume.restrict(box.lower, box.upper, self._prices, 8)
        self.proof = Proof(self._lagrangian.bound_at(self._prices, box), limits, whole=self.whole)

    @property
    def objective(self) -> float:
        return self.ceiling if self.plan is None else self.plan.cost

    @property
    def done(self) -> bool:
        return self.proof.bound >= self.ceiling * (1 - 1e-7) or (
            self.plan is not None and self.proof.closes(self.plan.cost)
        )

    def keep(self, plan: Plan | None) -> None:
        if plan is not None and plan.cost < self.objective:
            self.plan = plan
        self.limits.report(math.inf if self.plan is None else self.plan.cost, min(self.proof.bound, self.objective))

    def _arrays(self, lists: Neighbours) -> Compressed:
        return fitting(self.problem, lists.arrays) if self.single_source else lists.arrays

    def _market(self) -> Market:
        problem, arrays = self.problem, self._arrays(self.lists)
        return Market(
            lists=arrays,
            ceiling=np.minimum(self.lists.horizon, _DEAREST_PRICE * self.ceiling),
            charge=problem.charge,
            size=problem.size,
            limit=problem.limit,
            forced=problem.forced,
            allowed=problem.allowed,
            loads=problem.demands[owners(arrays)],
            capacity=capacities(problem),
            fewest=self._fewest,
        )

    def _first_prices(self) -> Floats:
        """As if a likely number of sites were open, each with its share of the clients and of the opening costs."""
        problem, lists = self.problem, self.lists
        count = len(lists.candidates)
        opened = min(problem.k or max(self._fewest, math.isqrt(count)), count)
        rank = count // (2 * opened)
        while lists.grow(lists.lengths < 3 * rank + 8, 2.0):
            pass
        if (earlier := earlier_prices(self.limits, problem.clients)) is not None:
            return lists.reach(earlier)
        shares = problem.demands / problem.demands.sum() if problem.demands.any() else 1 / len(problem.clients)
        prices = lists.costs[lists.starts[:-1] + np.minimum(rank, lists.lengths - 1)]
        return lists.reach(prices + shares * self._fewest * float(np.median(problem.charge[lists.candidates])))

    def run(self) -> bool:
        """False if the clock cut the search short."""
        self._price()
        if self.plan is not None and self.limits.expired():
            return self.done
        earlier = earlier_choice(self.limits, self.problem.sites)
        self._split = (math.inf, earlier[self.problem.allowed[earlier]])
        self._settle_core(0)
        if 0 < len(earlier) <= self.problem.limit and self.problem.allowed[earlier].all():
            self._try_once(np.union1d(earlier, np.flatnonzero(self.problem.forced)), self._flow)
        if self.plan is None and not self.done:
            self._any_plan()
        relaxation = (SourcingRelaxation if self.single_source else SiteRelaxation)(
            self._lagrangian.market, self, self.problem.weights, self.limits
        )
        branching = self._pairs <= _TREE_PAIRS or self.limits.prove
        number = -1
        for number in rounds(self.limits, _ROUNDS):
            if self.done or (self.proof.is_exhausted and number >= _ROUNDS and self.limits.time_limit is None):
                return True
            # The first round is short, since small instances end in it.
            work = self._effort * (0.04 if number == 0 else 0.24)
            if number:
                self._settle_core(number)
            self._improve(
                number, work * (0.7 if branching else 1.0) * (0.1 if number >= _ROUNDS and self.limits.prove else 1.0)
            )
            if self.single_source and self.plan is None and number % _ROUNDS == 2 and not self.done:
                self._last_resort(number)
            if not branching and not self.done and number % _ROUNDS < 2:
                # With a plan to aim at, the prices go on from where they stalled.
                self._price()
            if branching and not self.done:
                self.proof.branch(relaxation, work * (0.5 if number < _ROUNDS or not self.limits.prove else 2.0))
                self.keep(None)
        return self.done or number >= _ROUNDS or not self.limits.expired()

    def _price(self) -> None:
        """Raise the bound, with longer lists whenever prices reach the end of theirs."""

        limit = self.limits.time_limit
        half_time = math.inf if limit is None else (limit + self.limits.elapsed()) / 2

        def is_over() -> bool:
            """Half of the time that is left goes to plans."""
            return self.done or self.limits.elapsed() > half_time

        def visit(found: Bound) -> bool:
            self.proof.offer(found)
            self.keep(None)
            return is_over() or bool(np.mean(self._prices >= self.lists.horizon) > 0.02)

        for _ in range(25):
            rise_at_root(
                self._lagrangian, self._prices, self.problem.weights, self._aim, self.limits, 0.3 * self._effort, visit
            )
            if (
                is_over()
                or not np.any(self._prices >= self.lists.horizon)
                or not self.lists.grow(self._prices >= 0.85 * self.lists.horizon)
            ):
                break
            self._lagrangian = Lagrangian(self._market())

    def _aim(self) -> float:
        return self.objective

    @property
    def _rents(self) -> Floats:
        return self.proof.root.vector[len(self.problem.clients) : -2]

    def _rounded(self, appeal: Floats) -> Ints:
        """Sites by falling appeal, passing over those whose offers come mostly from clients that are already served."""
        problem, market, root = self.problem, self._lagrangian.market, self.proof.root
        order = np.lexsort((root.reduced, -np.where(problem.forced, np.inf, appeal)))
        order = order[problem.allowed[order]][: int(4 * root.point.sum()) + 20]
        starts, clients, costs = Matrix(*market.lists, len(appeal), 1).transposed.arrays
        served, taken = np.zeros(len(problem.clients)), []
        for site in order.tolist():
            members = clients[starts[site] : starts[site + 1]]
            offers = (
                root.vector[members]
                - costs[starts[site] : starts[site + 1]]
                - problem.demands[members] * self._rents[site]
            )
            members, offers = members[offers > 0], offers[offers > 0]
            if problem.forced[site] or (appeal[site] > 0.02 and 2 * dot(offers, served[members]) <= offers.sum()):
                taken.append(site)
                served[members] = 1
        return self._completed(np.concatenate([taken, order[~np.isin(order, taken)]]).astype(np.int64), len(taken))

    def _completed(self, order: Ints, count: int) -> Ints:
        """The first `count` sites, and more until they hold the demand. Under a limit, small ones give way to large."""
        problem, capacity = self.problem, capacities(self.problem)
        needed, most = problem.demands.sum() * (1 - 1e-12), int(min(problem.limit, len(problem.sites)))
        enough = int(np.searchsorted(np.cumsum(capacity[order]), needed)) + 1
        chosen = order[: min(most, max(count, enough) if problem.charge.any() else most)].copy()
        if capacity[chosen].sum() >= needed:
            return chosen
        rest = np.setdiff1d(self.lists.candidates, chosen)
        for site in rest[np.argsort(-capacity[rest], kind="stable")].tolist():
            smallest = int(np.argmin(np.where(problem.forced[chosen], np.inf, capacity[chosen])))
            if len(chosen) < most:
                chosen = np.append(chosen, site)
            elif capacity[site] > capacity[chosen[smallest]] and not problem.forced[chosen[smallest]]:
                chosen[smallest] = site
            if capacity[chosen].sum() >= needed:
                break
        return chosen

    def _settle_core(self, number: int) -> None:
        """Choose the sites that the annealing may use, and a start among them."""
        problem, root, random = self.problem, self.proof.root, self._random
        start = self._rounded(root.point * random.random(len(root.point)) ** (0.5 * (number > 0)))
        kept = np.union1d(
            start, self._split[1] if self.plan is None else np.union1d(self._split[1], np.flatnonzero(self.plan.opened))
        )
        candidates, size = self.lists.candidates, 5 * len(start) + 150
        noise = 1 + 0.5 * random.random(len(candidates))
        promising = candidates[np.lexsort((root.reduced[candidates] * noise, root.point[candidates] < 0.01))[:size]]
        self._core = np.union1d(kept, promising).astype(np.int32)
        length = (
            len(self._core)
            if len(problem.clients) * len(self._core) < 200_000
            else 8 * len(self._core) // len(start) + 10
        )
        lists = self.lists.among(self._core, length)
        arrays = lists.shortened(np.full(len(problem.clients), length))
        arrays = fitting(problem, arrays) if self.single_source else arrays
        self._flow = Flow(problem, arrays, forfeits_for(problem, arrays, 2.0), self.limits)
        listed = self.single_source and np.all(np.diff(arrays[0]) > 0)
        self._single = (
            SingleSource(problem, arrays, self.limits, 2 * len(self._core) // len(start) + 6) if listed else None
        )
        self._start = start
        self._try(start, self._flow, first=number == 0)

    def _heat(self) -> float:
        """About what it costs a client to take a worse site."""
        problem, root = self.problem, self.proof.root
        service = max(root.value - dot(problem.charge, root.point), 0.0) + 0.02 * abs(root.value)
        return service / len(problem.clients) or 1e-3 * self.ceiling

    def _try(self, sites: Ints, flow: Flow, *, first: bool = False) -> None:
        """Serve the clients from these sites. A first try is never cut short, so that there is an answer."""
        if not flow.solve(sites, self._rents, grace=first):
            return
        if flow.kernel.total < self._split[0]:
            self._split = (flow.kernel.total, sites)
        if flow.kernel.total >= self.objective and self.plan is not None:
            return
        if not self.single_source:
            self.keep(flow.plan())
        elif self._single is not None and flow is self._flow:
            rents = np.minimum(flow.rents[:-1], 10 * self._rents.max())
            work = 180 * len(self.problem.clients) * 120
            self.keep(self._single.anneal(flow.largest_shares(), rents, 0.15 * self._heat(), min(work, 1e8)))

    def _any_plan(self) -> None:
        """With lists as long as it takes, and sites that are chosen only to hold the demand."""
        problem, lists = self.problem, self.lists
        if problem.limit >= len(lists.candidates):
            sites = lists.candidates
        elif problem.costs.complete and problem.max_distance == math.inf:
            sites = self._start
        else:
            from fastlp.solvers.location.median.top_up import least_whole_cover

            cover = least_whole_cover(problem, self.limits)
            sites = self._completed(np.concatenate([cover, np.setdiff1d(self._start, cover)]), len(cover))
        own = lists.among(np.sort(sites))
        harsher = iter(_HARSHNESS)
        harshness: float | None = next(harsher)
        while harshness is not None:
            arrays = self._arrays(own)
            flow = Flow(problem, arrays, forfeits_for(problem, arrays, harshness), self.limits)
            if not flow.solve(sites, grace=True):
                return
            if not flow.unserved.any():
                break
            if not own.grow(np.ones(len(problem.clients), dtype=bool), 2.0):
                harshness = next(harsher, None)
        if not flow.unserved.any():
            self._split = (flow.kernel.total, sites)
        if not self.single_source:
            self.keep(flow.plan())
        elif np.all(np.diff(arrays[0]) > 0):
            single = SingleSource(problem, arrays, self.limits, len(sites))
            self.keep(
                single.anneal(flow.largest_shares(), np.zeros(len(problem.sites)), self._heat(), 0.02 * self._effort)
            )

    def _last_resort(self, seed: int) -> None:
        small = self._pairs <= packing.MOST_PAIRS
        if small and (homes := packing.homes_by_highs(self.problem, self.limits, seed)) is not None:
            self.try_homes(homes)

    def _improve(self, number: int, work: float) -> None:
        fresh = number % 2 == 0 and number < _ROUNDS - 1
        start = self._start if fresh or not np.isin(self._split[1], self._core).all() else self._split[1]
        self._anneal_sites(start, (0.02, 0.05, 0.01)[number % 3], work * (0.45 if self.single_source else 1.0))
        single = self._single
        if single is None or self.done or not self._flow.solve(self._split[1], self._rents):
            return
        places = single.places_of(self.plan) if self.plan is not None and number % 2 == 0 and number else None
        rents = np.minimum(self._flow.rents[:-1], 10 * self._rents.max())
        heat = self._heat() * (0.3, 0.15, 0.1, 0.5)[number % 4]
        self.keep(single.anneal(self._flow.largest_shares() if places is None else places, rents, heat, 0.55 * work))

    def _anneal_sites(self, start: Ints, share: float, work: float) -> None:
        """The heat starts at that share of what a site and its clients cost."""
        problem, flow, root = self.problem, self._flow, self.proof.root
        if not flow.solve(start, self._rents):
            return
        movable = np.zeros(len(problem.sites) + 1, dtype=np.uint8)
        movable[self._core] = ~problem.forced[self._core]
        margins = root.reduced - root.vector[-2] * problem.size + root.vector[-1]
        floor = float(root.vector[: len(problem.clients)].sum()) * (1 - 1e-9)
        heat, stages = share * abs(root.value) / len(start), max(16, int(work / BURST))
        best, least, visited = flow.is_open.copy(), flow.kernel.total, []
        for stage in range(stages):
            if self.limits.expired():
                break
            now = heat * 0.05 ** (stage / stages) * (stage < stages - 1)
            least = flow.kernel.anneal(
                (self._core, movable, margins), (problem.limit, floor), now, int(work / stages), best, least
            )
            if self.single_source and stage % (stages // 16) == 0 and 2 * stage >= stages:
                visited.append(np.flatnonzero(flow.is_open[:-1]))
        for sites in (np.flatnonzero(best[:-1]), *visited):
            self._try_once(sites, flow)

    def _try_once(self, sites: Ints, flow: Flow) -> float:
        if sites.tobytes() in self._tried or len(sites) > self.problem.limit:
            return 0.0
        self._tried.add(sites.tobytes())
        before = flow.kernel.work + (self._single.kernel.work if self._single else 0)
        self._try(sites, flow)
        return float(flow.kernel.work + (self._single.kernel.work if self._single else 0) - before + 100_000)

    def try_point(self, found: Bound, box: Box) -> float:
        opened = found.point[: len(self.problem.sites)]
        sites = np.flatnonzero(opened > 0.5)
        clear = np.abs(opened - np.round(opened)).sum() < 1.5
        if not clear or capacities(self.problem)[sites].sum() < self.problem.demands.sum():
            return 0.0
        return self._try_once(sites, self._flow)

    def exact_prices(self, sites: Ints) -> Floats:
        """The prices of the cheapest flow. If those sites fall short, prices high enough to rule them out."""
        lists = self._lagrangian.market.lists
        for harshness in _HARSHNESS:
            if harshness not in self._exact:
                forfeits = forfeits_for(self.problem, lists, harshness)
                self._exact[harshness] = Flow(self.problem, lists, forfeits, self.limits)
            flow = self._exact[harshness]
            if not flow.solve(sites, self._rents):
                break
            if not flow.unserved.any() or flow.kernel.total > 1.01 * self.objective:
                plan = flow.plan()
                if plan is not None and (not self.single_source or len(plan.clients) == len(self.problem.clients)):
                    self.keep(plan)
                break
        prices = flow.prices()
        # A shortfall is proved by the prices' proportions, which clipping them one by one would spoil.
        prices *= min(1.0, _DEAREST_PRICE * self.ceiling / (prices.max() or 1.0))
        return np.clip(prices, 0.0, self.lists.horizon)

    def try_homes(self, homes: Ints) -> Floats:
        """Send each client to that site. Returns what each pays, which is infinite where it may not go."""
        problem, clients = self.problem, np.arange(len(homes))
        distances = problem.distances(clients, homes)
        if not np.isfinite(distances).all() or np.any(problem.demands > capacities(problem)[homes]):
            return np.full(len(homes), np.inf)
        self.keep(plan_of(problem, clients, homes, np.ones(len(homes)), problem.weights * distances))
        costs: Floats = problem.weights * distances
        return costs
