"""The search of cflp: prices first, then annealing over sites and assignments in turns with a tree."""

import math
from dataclasses import replace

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
from fastlp.solvers.location.lagrangian.relaxation import Lagrangian, SiteModel, SiteRelaxation, rise_at_root
from fastlp.solvers.location.median.incumbent import Plan
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.location.parameters import CAPACITY
from fastlp.solvers.mip.driver import Round, Search
from fastlp.solvers.starts import earlier_choice, earlier_prices
from fastlp.solvers.tree import Bound, Box, Tree


def _effort_for(pairs: int) -> float:
    least, most = CAPACITY.rising_pairs
    cap = CAPACITY.most_effort * float(np.clip(pairs, least, most) / least) ** 0.8
    return float(min(CAPACITY.base_effort + CAPACITY.effort_per_pair * pairs, cap))


class CapacitySearch(Search):
    def __init__(self, problem: Location, lists: Neighbours, limits: Limits, *, single_source: bool) -> None:
        self._pairs = len(problem.clients) * len(lists.candidates)
        super().__init__(limits, CAPACITY.schedule, _effort_for(self._pairs))
        self.problem = problem
        self.lists = lists
        self.single_source = single_source
        self.whole = single_source and problem.whole_costs
        self.plan: Plan | None = None
        self.ceiling = problem.cost_ceiling() * (1 + 1e-5) + 1
        self._random = np.random.default_rng(limits.seed)
        held = np.cumsum(np.sort(capacities(problem)[problem.allowed])[::-1])
        self._fewest = int(np.searchsorted(held, problem.demands.sum() * (1 - 1e-12))) + 1
        self._tried: set[bytes] = set()
        self._split: tuple[float, Ints] = (math.inf, lists.candidates[:0])
        self._exact: dict[float, Flow] = {}
        if problem.on_demand:
            self.statistics.begin("greedy")
            self.plan = first_plan(problem, np.random.default_rng(limits.seed))
            in_time = math.inf if limits.time_limit is None else CAPACITY.pairs_a_second * (limits.time_limit + 1)
            lists.most_pairs = min(lists.most_pairs, in_time, math.inf if limits.prove else CAPACITY.most_pairs)
        self._prices = self._first_prices()
        limits.keep_in_reserve(len(lists.sites) / (4 * CAPACITY.pairs_a_second))
        if self.plan is not None and limits.expired():
            # A first guess at the prices proves little, and would take long to check.
            self._prices[:] = 0.0
        self._lagrangian = Lagrangian(self._site_model())
        self.root = self._lagrangian.root_at(self._prices)

    @property
    def objective(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def cutoff(self) -> float:
        return self.ceiling if self.plan is None else self.plan.cost

    @property
    def root_bound(self) -> float:
        return self.root.value

    @property
    def done(self) -> bool:
        return self.bound >= self.ceiling * (1 - 1e-7) or self.closes(self.objective)

    @property
    def tree_is_cheap(self) -> bool:
        return self._pairs <= CAPACITY.tree_pairs

    def keep(self, plan: Plan | None) -> None:
        if plan is not None and plan.cost < self.cutoff:
            self.plan = plan
        self.report()

    def _arrays(self, lists: Neighbours) -> Compressed:
        return fitting(self.problem, lists.arrays) if self.single_source else lists.arrays

    def _site_model(self) -> SiteModel:
        problem = self.problem
        arrays = self._arrays(self.lists)
        model = SiteModel.of(problem, arrays, np.minimum(self.lists.horizon, CAPACITY.dearest_price * self.ceiling))
        return replace(model, loads=problem.demands[owners(arrays)], capacity=capacities(problem), fewest=self._fewest)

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

    def begin(self) -> None:
        if self.plan is None or not self.limits.expired():
            self._price()
        if self.plan is not None and self.limits.expired():
            return
        self.statistics.begin("min-cost flow")
        earlier = earlier_choice(self.limits, self.problem.sites)
        self._split = (math.inf, earlier[self.problem.allowed[earlier]])
        self._settle_core(0)
        if 0 < len(earlier) <= self.problem.limit and self.problem.allowed[earlier].all():
            self._try_once(np.union1d(earlier, np.flatnonzero(self.problem.forced)), self._flow)
        if self.plan is None and not self.done:
            self._any_plan()

    def improve(self, turn: Round) -> None:
        self.statistics.begin("annealing")
        if turn.number:
            self._settle_core(turn.number)
        self._anneal(turn.number, turn.work * (CAPACITY.beside_tree_share if self.branches else 1.0))
        if self.single_source and self.plan is None and turn.number % CAPACITY.cycle == 2 and not self.done:
            self._last_resort(turn.number)

    def tighten(self, turn: Round) -> None:
        """With a plan to aim at, the prices go on from where they stalled."""
        if not self.branches and turn.number % CAPACITY.cycle < 2:
            self._price()

    def plant(self) -> Tree:
        kind = SourcingRelaxation if self.single_source else SiteRelaxation
        relaxation = kind(self._lagrangian.model, self, self.problem.weights, self.limits)
        return Tree(relaxation, self.limits, self.root.vector, self.root.value)

    def _price(self) -> None:
        """Raise the bound, with longer lists whenever prices reach the end of theirs."""
        self.statistics.begin("volume algorithm")
        limit = self.limits.time_limit
        half_time = math.inf if limit is None else (limit + self.limits.elapsed()) / 2

        def is_over() -> bool:
            """Half of the time that is left goes to plans."""
            return self.done or self.limits.elapsed() > half_time

        def visit(found: Bound) -> bool:
            self.statistics.iterations += found.iterations
            if found.value > self.root.value:
                self.root = found
            self.report()
            return is_over() or bool(np.mean(self._prices >= self.lists.horizon) > CAPACITY.capped_share)

        weights, work = self.problem.weights, CAPACITY.ascent_share * self.effort
        for _ in range(CAPACITY.ascents):
            rise_at_root(self._lagrangian, self._prices, weights, lambda: self.cutoff, self.limits, work, visit)
            if (
                is_over()
                or not np.any(self._prices >= self.lists.horizon)
                or not self.lists.grow(self._prices >= 0.85 * self.lists.horizon)
            ):
                break
            self._lagrangian = Lagrangian(self._site_model())

    @property
    def _rents(self) -> Floats:
        return self.root.vector[len(self.problem.clients) : -2]

    def _rounded(self, appeal: Floats) -> Ints:
        """Sites by falling appeal, passing over those whose offers come mostly from clients that are already served."""
        problem, model, root = self.problem, self._lagrangian.model, self.root
        order = np.lexsort((root.reduced, -np.where(problem.forced, np.inf, appeal)))
        order = order[problem.allowed[order]][: int(4 * root.point.sum()) + 20]
        starts, clients, costs = Matrix(*model.lists, len(appeal), 1).transposed.arrays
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
        problem = self.problem
        capacity = capacities(self.problem)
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
        problem, root, random = self.problem, self.root, self._random
        start = self._rounded(root.point * random.random(len(root.point)) ** (0.5 * (number > 0)))
        kept = np.union1d(
            start, self._split[1] if self.plan is None else np.union1d(self._split[1], np.flatnonzero(self.plan.opened))
        )
        candidates = self.lists.candidates
        size = 5 * len(start) + 150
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
        problem, root = self.problem, self.root
        service = max(root.value - dot(problem.charge, root.point), 0.0) + 0.02 * abs(root.value)
        return service / len(problem.clients) or 1e-3 * self.ceiling

    def _try(self, sites: Ints, flow: Flow, *, first: bool = False) -> None:
        """Serve the clients from these sites. A first try is never cut short, so that there is an answer."""
        if not flow.solve(sites, self._rents, grace=first):
            return
        if flow.kernel.total < self._split[0]:
            self._split = (flow.kernel.total, sites)
        if flow.kernel.total >= self.objective:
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
        harsher = iter(CAPACITY.forfeits)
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
                single.anneal(
                    flow.largest_shares(),
                    np.zeros(len(problem.sites)),
                    self._heat(),
                    CAPACITY.any_plan_share * self.effort,
                )
            )

    def _last_resort(self, seed: int) -> None:
        small = self._pairs <= packing.MOST_PAIRS
        if small and (homes := packing.homes_by_highs(self.problem, self.limits, seed)) is not None:
            self.try_homes(homes)

    def _anneal(self, number: int, work: float) -> None:
        fresh = number % 2 == 0 and number < CAPACITY.cycle - 1
        start = self._start if fresh or not np.isin(self._split[1], self._core).all() else self._split[1]
        self._anneal_sites(
            start,
            CAPACITY.site_heats[number % len(CAPACITY.site_heats)],
            work * (CAPACITY.sites_share if self.single_source else 1.0),
        )
        single = self._single
        if single is None or self.done or not self._flow.solve(self._split[1], self._rents):
            return
        places = single.places_of(self.plan) if self.plan is not None and number % 2 == 0 and number else None
        rents = np.minimum(self._flow.rents[:-1], 10 * self._rents.max())
        heat = self._heat() * CAPACITY.client_heats[number % len(CAPACITY.client_heats)]
        places = self._flow.largest_shares() if places is None else places
        self.keep(single.anneal(places, rents, heat, (1 - CAPACITY.sites_share) * work))

    def _anneal_sites(self, start: Ints, share: float, work: float) -> None:
        """The heat starts at that share of what a site and its clients cost."""
        problem, flow, root = self.problem, self._flow, self.root
        if not flow.solve(start, self._rents):
            return
        movable = np.zeros(len(problem.sites) + 1, dtype=np.uint8)
        movable[self._core] = ~problem.forced[self._core]
        margins = root.reduced - root.vector[-2] * problem.size + root.vector[-1]
        floor = float(root.vector[: len(problem.clients)].sum()) * (1 - 1e-9)
        heat = share * abs(root.value) / len(start)
        stages = max(16, int(work / BURST))
        best = flow.is_open.copy()
        least = flow.kernel.total
        visited = []
        for stage in range(stages):
            if self.limits.expired():
                break
            now = heat * CAPACITY.cooling ** (stage / stages) * (stage < stages - 1)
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
        lists = self._lagrangian.model.lists
        for harshness in CAPACITY.forfeits:
            if harshness not in self._exact:
                forfeits = forfeits_for(self.problem, lists, harshness)
                self._exact[harshness] = Flow(self.problem, lists, forfeits, self.limits)
            flow = self._exact[harshness]
            if not flow.solve(sites, self._rents):
                break
            if not flow.unserved.any() or flow.kernel.total > 1.01 * self.cutoff:
                plan = flow.plan()
                if plan is not None and (not self.single_source or len(plan.clients) == len(self.problem.clients)):
                    self.keep(plan)
                break
        prices = flow.prices()
        # A shortfall is proved by the prices' proportions, which clipping them one by one would spoil.
        prices *= min(1.0, CAPACITY.dearest_price * self.ceiling / (prices.max() or 1.0))
        return np.clip(prices, 0.0, self.lists.horizon)

    def try_homes(self, homes: Ints) -> Floats:
        """Send each client to that site. Returns what each pays, which is infinite where it may not go."""
        problem = self.problem
        clients = np.arange(len(homes))
        distances = problem.distances(clients, homes)
        if not np.isfinite(distances).all() or np.any(problem.demands > capacities(problem)[homes]):
            return np.full(len(homes), np.inf)
        self.keep(plan_of(problem, clients, homes, np.ones(len(homes)), problem.weights * distances))
        costs: Floats = problem.weights * distances
        return costs
