"""The search of cflp and locate: prices first, then annealing over sites and assignments in turns with a tree."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Compressed, Floats, Ints, dot
from fastlp.core.log import log
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, relative_gap
from fastlp.problems.location import Location
from fastlp.problems.network import Network
from fastlp.solvers.location.capacity import packing
from fastlp.solvers.location.capacity.counts import Counts
from fastlp.solvers.location.capacity.first_plan import cluster_sites, first_plan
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
from fastlp.solvers.location.capacity.repacking import Repacking, Screen
from fastlp.solvers.location.capacity.sourcing import SourcingRelaxation
from fastlp.solvers.location.lagrangian.relaxation import SiteModel, SiteRelaxation, rise_a_little, rise_at_root
from fastlp.solvers.location.median.incumbent import Incumbent, Plan
from fastlp.solvers.location.median.saddle import Saddle
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.location.parameters import CAPACITY, LARGE, VOLUME
from fastlp.solvers.mip.driver import Round, Search
from fastlp.solvers.starts import earlier_choice, earlier_prices
from fastlp.solvers.tree import Bound, Box, Tree

if TYPE_CHECKING:
    from fastlp.solvers.location.capacity.working_set import WorkingSet


def _effort_for(pairs: int) -> float:
    least, most = CAPACITY.rising_pairs
    cap = CAPACITY.most_effort * float(np.clip(pairs, least, most) / least) ** 0.8
    return float(min(CAPACITY.base_effort + CAPACITY.effort_per_pair * pairs, cap))


class CapacitySearch(Search):
    """`root` is a bound among the candidates of `lists`, and `proof` one among all the sites.

    They differ if those are a `working` set. `guide` is a bound of a like problem, to go on from.
    """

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
        self._working = working
        self._pairs = len(problem.clients) * int(problem.allowed.sum())
        self._is_wide = problem.on_demand and (self._pairs > CAPACITY.tree_pairs or working is not None)
        super().__init__(
            limits, CAPACITY.wide_schedule if self._is_wide else CAPACITY.schedule, _effort_for(self._pairs)
        )
        self.problem = problem
        self.network = Network(problem)
        self.counts = Counts(self.network)
        self.lists = lists
        self.single_source = single_source
        self.whole = single_source and not problem.brief and problem.whole_costs
        self.plan: Plan | None = None
        self.ceiling = self.network.cost_ceiling() * (1 + 1e-5) + 1
        self._random = np.random.default_rng(limits.seed)
        self._tried: set[bytes] = set()
        self._split: tuple[float, Ints] = (math.inf, lists.candidates[:0])
        self._exact: dict[float, Flow] = {}
        self._single: SingleSource | None = None
        self._has_annealed = False
        self._given_rents: Floats | None = None
        self._clusters = lists.candidates[:0]
        self._first_step = VOLUME.root_step if guide is None else VOLUME.warm_step
        # Sites that are worth a try.
        self.hint: Ints | None = None
        if problem.on_demand:
            in_time = math.inf if limits.time_limit is None else CAPACITY.pairs_a_second * (limits.time_limit + 1)
            lists.most_pairs = min(lists.most_pairs, in_time, math.inf if limits.prove else CAPACITY.most_pairs)
        if problem.on_demand and guide is None:
            self.statistics.begin("clusters")
            self._clusters = cluster_sites(problem, lists.candidates, self._random)
            self.plan = first_plan(problem, self._clusters)
            limits.report(self.objective, -math.inf)
        clients = len(problem.clients)
        prices = self._first_prices() if guide is None else lists.reach(guide.vector[:clients])
        lists = self.lists
        limits.keep_in_reserve(len(lists.sites) / (4 * CAPACITY.pairs_a_second))
        if self.plan is not None and limits.expired():
            # A first guess at the prices proves little, and would take long to check.
            prices[:] = 0.0
        self._lagrangian = self.site_model(lists.arrays, lists.horizon).lagrangian()
        others = np.zeros(self._lagrangian.length - clients) if guide is None else guide.vector[clients:]
        self._prices = self._lagrangian.prices_in(np.append(prices, others))
        self.root = self._lagrangian.root_at(self._prices)
        self._proved = self.root._replace(value=0.0, vector=np.zeros(self._lagrangian.length))

    @property
    def proof(self) -> Bound:
        return self.root if self._working is None else self._proved

    @property
    def objective(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def cutoff(self) -> float:
        return self.ceiling if self.plan is None else self.plan.cost

    @property
    def root_bound(self) -> float:
        return max(self.proof.value, 0.0)

    @property
    def done(self) -> bool:
        return self.bound >= self.ceiling * (1 - 1e-7) or self.closes(self.objective)

    @property
    def tree_is_cheap(self) -> bool:
        return self._pairs <= CAPACITY.tree_pairs and self._working is None

    @property
    def tree_is_promising(self) -> bool:
        """Among few pairs, a search that finds no plan at once most likely has none to find."""
        return (
            self.plan is None
            and self._pairs <= CAPACITY.tiny_pairs
            and self.tree is not None
            and not self.tree.is_finished
        )

    @property
    def is_good_enough(self) -> bool:
        at_default = self._is_wide and self.limits.time_limit is None and not self.limits.prove
        return at_default and relative_gap(self.objective, self.bound) <= CAPACITY.good_gap

    def keep(self, plan: Plan | None) -> None:
        if plan is not None and plan.cost < self.cutoff:
            self.plan = plan
        self.report()

    def _fitting(self, arrays: Compressed) -> Compressed:
        return fitting(self.problem, arrays) if self.single_source else arrays

    def site_model(self, arrays: Compressed, horizon: Floats) -> SiteModel:
        problem = self.problem
        arrays = self._fitting(arrays)
        return replace(
            SiteModel.of(problem, arrays, np.minimum(horizon, CAPACITY.dearest_price * self.ceiling)),
            allowed=self.lists.is_candidate,
            loads=problem.demands[owners(arrays)],
            capacity=self.network.capacity,
            fewest=self.counts.fewest,
        )

    def empty_model(self) -> SiteModel:
        """The model without its pairs."""
        clients = len(self.problem.clients)
        return self.site_model(
            (np.zeros(clients + 1, dtype=np.int64), self.lists.sites[:0], np.zeros(0)), np.zeros(clients)
        )

    def _first_prices(self) -> Floats:
        """As if a likely number of sites were open, each with its share of the clients and of the opening costs."""
        problem, lists = self.problem, self.lists
        if (earlier := earlier_prices(self.limits, problem.clients)) is not None:
            return lists.reach(earlier)
        if self._is_wide and problem.max_distance == math.inf and problem.weights.any() and not self.limits.expired():
            return self._uncapacitated_prices()
        count = len(lists.candidates)
        opened = min(len(self._clusters) or problem.k or max(self.counts.fewest, math.isqrt(count)), count)
        rank = count // (2 * opened)
        while lists.grow(lists.lengths < 3 * rank + 8, 2.0):
            pass
        shares = problem.demands / problem.demands.sum() if problem.demands.any() else 1 / len(problem.clients)
        prices = np.append(lists.costs, 0.0)[lists.starts[:-1] + np.minimum(rank, lists.lengths - 1)]
        prices += shares * self.counts.fewest * float(np.median(problem.charge[lists.candidates]))
        return lists.reach(self._with_tolls(prices))

    def _uncapacitated_prices(self) -> Floats:
        """Those of as many sites without capacities, which the primal-dual method finds far sooner than an ascent."""
        problem, working, count = self.problem, self._working, len(self._clusters)
        plain = replace(problem.bare(), capacity=None, demand=None)
        if count <= 1.3 * self.counts.fewest + 1 and problem.charge.any():
            plain = replace(plain, k=count, budget=None)
        sites = self.lists.candidates
        if working is not None:
            sites = np.union1d(
                sites, working.everywhere[:: max(1, len(working.everywhere) // (LARGE.start_per_site * count))]
            )
        limits = self.limits.inner(0.0)
        saddle = Saddle(
            Incumbent(plain, limits, whole=False, lists=Neighbours(plain, limits, sites, len(sites) // count + 4))
        )
        saddle.advance(LARGE.start_steps)
        if working is not None:
            working.add(np.argsort(-saddle.opened)[: LARGE.working_per_site * count])
            self.lists = Neighbours(problem, self.limits, working.sites, 2 * len(working.sites) // count)
        self._first_step = VOLUME.warm_step
        prices = self._with_tolls(saddle.prices)
        self.lists.reach(LARGE.headroom * prices)
        return np.minimum(prices, self.lists.horizon)

    def _with_tolls(self, prices: Floats) -> Floats:
        return prices

    def begin(self) -> None:
        if self.plan is None or not self.limits.expired():
            self._price()
        if (self.plan is not None and self.limits.expired()) or (self.plan is None and self.done):
            return
        self.statistics.begin("min-cost flow")
        earlier = earlier_choice(self.limits, self.problem.sites)
        given = [
            sites[self.lists.is_candidate[sites]] for sites in (earlier, self.hint) if sites is not None and len(sites)
        ]
        given = [self._with_plants(self.counts.completed(sites, len(sites), self.lists.candidates)) for sites in given]
        self._split = (math.inf, np.unique(np.concatenate([earlier[:0], *given])))
        self._settle_core(0)
        for sites in given:
            self._try_once(sites, self._flow)
        if self.plan is None and not self.done:
            self._any_plan()

    def rents_of(self, facilities: Ints) -> Floats:
        """Those of the best flow, which the prices at the root only roughly share."""
        is_known = self._split[0] < math.inf and self._flow.solve(facilities, self._rents, grace=True)
        return np.maximum(self._flow.rents[:-1], 0.0) if is_known else self._rents

    def serve(self, facilities: Ints, rents: Floats, *, is_first: bool) -> None:
        """Find a plan for these and no others. The sites among them must be all the candidates."""
        self._given_rents = rents
        self._use_core(facilities, 0)
        self._start = facilities
        self._try(facilities, self._flow, first=is_first)
        if self.plan is None and not self.limits.expired():
            self._any_plan()

    def improve(self, turn: Round) -> None:
        self.statistics.begin("annealing")
        if turn.number:
            self._settle_core(turn.number)
        self._anneal(turn.number, turn.work * (CAPACITY.beside_tree_share if self.branches else 1.0))
        if self.plan is None and turn.number % CAPACITY.cycle == 2 and not self.done:
            self._last_resort(turn.number)

    def tighten(self, turn: Round) -> None:
        """With a plan to aim at, the prices go on from where they stalled."""
        if not self.branches and turn.number % CAPACITY.cycle < 2 - self._is_wide and not self.over:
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
            return is_over() or bool(np.mean(prices >= self.lists.horizon) > CAPACITY.capped_share)

        prices = self._prices[: len(self.problem.clients)]
        weights, work = self.problem.weights, CAPACITY.ascent_share * self.effort
        if self._working is not None:
            self._price_in_turns(self._working, is_over)
            return
        for _ in range(CAPACITY.ascents):
            rise_at_root(self._lagrangian, self._prices, weights, lambda: self.cutoff, self.limits, work, visit)
            if (
                is_over()
                or not np.any(prices >= self.lists.horizon)
                or not self.lists.grow(prices >= 0.85 * self.lists.horizon)
            ):
                break
            self._lagrangian = self._lagrangian.followed_by(self.site_model(self.lists.arrays, self.lists.horizon))

    def _price_in_turns(self, working: "WorkingSet", is_over: Callable[[], bool]) -> None:
        """Short ascents. After each, all the sites are priced, and those that are overpaid join the lists."""
        from fastlp.solvers.location.capacity.pricing import priced_everywhere

        problem, clients = self.problem, len(self.problem.clients)
        values = []
        for turn in range(LARGE.turns):
            lagrangian = self._lagrangian
            self.root = rise_a_little(
                lagrangian, self._prices, problem.weights, self.cutoff, self.limits, None if turn else self._first_step
            )
            self._first_step = VOLUME.least_resumed_step
            self.statistics.iterations += self.root.iterations
            found = priced_everywhere(
                self.network, self.empty_model(), self.root.vector, working.everywhere, self.limits
            )
            if found is None:
                return
            if found.value > self._proved.value:
                self._proved = found
                self.report()
            values.append(self._proved.value)
            log.debug(
                "With %d sites the bound is %.7g, and with all %.7g", len(working.sites), self.root.value, found.value
            )
            scale = abs(self.root.value)
            has_stalled = turn > 3 and values[-1] - values[-4] < LARGE.least_gain * scale
            if is_over() or (has_stalled and self.root.value - values[-1] < LARGE.unpriced_share * scale):
                return
            has_grown = self.root.value - found.value > 0.3 * LARGE.least_gain * scale and working.grow(
                self.root, found
            )
            if has_grown:
                self.lists = Neighbours(problem, self.limits, working.sites, int(np.median(self.lists.lengths)))
            if has_grown or np.any(self._prices[:clients] >= self.lists.horizon):
                self.lists.reach(LARGE.headroom * self._prices[:clients])
                self._lagrangian = lagrangian.followed_by(self.site_model(self.lists.arrays, self.lists.horizon))

    @property
    def _rents(self) -> Floats:
        """For each facility, the rent from which a flow starts."""
        return self._root_rents if self._given_rents is None else self._given_rents

    @property
    def _root_rents(self) -> Floats:
        return self.root.vector[len(self.problem.clients) :][: self.network.sites]

    @property
    def tolls(self) -> Floats:
        """What a unit pays at each site, out of its client's price."""
        return self._rents

    def _costs(self) -> Floats:
        """Those of the model's entries, at the root's prices."""
        return self._lagrangian.model.lists[2]

    def _with_plants(self, sites: Ints) -> Ints:
        return sites

    def facilities_of(self, plan: Plan) -> Ints:
        return np.flatnonzero(plan.opened)

    def _rounded(self, appeal: Floats) -> Ints:
        """Sites by falling appeal, passing over those whose offers come mostly from clients that are already served."""
        problem, model, root = self.problem, self._lagrangian.model, self.root
        order = np.lexsort((root.reduced[: len(appeal)], -np.where(problem.forced, np.inf, appeal)))
        order = order[model.allowed[order]][: int(4 * root.point.sum()) + 20]
        tolls = self.tolls
        starts, clients, costs = Matrix(*model.lists[:2], self._costs(), len(appeal), 1).transposed.arrays
        served, taken = np.zeros(len(problem.clients)), []
        for site in order.tolist():
            members = clients[starts[site] : starts[site + 1]]
            offers = (
                root.vector[members] - costs[starts[site] : starts[site + 1]] - problem.demands[members] * tolls[site]
            )
            members, offers = members[offers > 0], offers[offers > 0]
            if problem.forced[site] or (appeal[site] > 0.02 and 2 * dot(offers, served[members]) <= offers.sum()):
                taken.append(site)
                served[members] = 1
        order = np.concatenate([taken, order[~np.isin(order, taken)]]).astype(np.int64)
        # A service level needs about as many sites as the relaxation opens, however their clients overlap.
        count = max(len(taken), round(float(root.point[: len(appeal)].sum())) * bool(problem.brief.service))
        return self.counts.completed(order, count, self.lists.candidates)

    def _settle_core(self, number: int) -> None:
        """Choose the sites that the annealing may use, and a start among them."""
        root, random, count = self.root, self._random, self.network.sites
        start = self._with_plants(self._rounded(root.point[:count] * random.random(count) ** (0.5 * (number > 0))))
        kept = np.union1d(start, self._split[1])
        if self.plan is not None:
            kept = np.union1d(kept, self.facilities_of(self.plan))
        candidates = self.lists.candidates[~self.network.hopeless[self.lists.candidates]]
        size = 5 * len(start) + 150
        noise = 1 + 0.5 * random.random(len(candidates))
        promising = candidates[np.lexsort((root.reduced[candidates] * noise, root.point[candidates] < 0.01))[:size]]
        core = np.union1d(kept, np.append(promising, np.arange(count, self.network.facilities)))
        self._start = start
        self._use_core(core, len(core) // max(int(np.sum(start < count)), 1))
        self._try(start, self._flow, first=number == 0)

    def _use_core(self, core: Ints, crowd: int) -> None:
        """Make the flow among those facilities, of which about one in `crowd` will be open."""
        clients = len(self.problem.clients)
        self._core = core.astype(np.int32)
        sites = self._core[core < self.network.sites]
        few, reach = CAPACITY.network_lists if self.problem.brief else CAPACITY.flow_lists
        length = len(sites) if clients * len(sites) < few else reach * crowd + 10
        arrays = self._fitting(self.lists.among(sites, length).shortened(np.full(clients, length)))
        self._flow = self._flow_on(arrays, 2.0)
        self._single = self._single_source_on(arrays, 2 * crowd + 6)

    def _flow_on(self, arrays: Compressed, harshness: float) -> Flow:
        return Flow(self.problem, arrays, forfeits_for(self.problem, arrays, harshness), self.limits)

    def _single_source_on(self, arrays: Compressed, reach: int) -> SingleSource | None:
        is_wanted = self.single_source and np.all(np.diff(arrays[0]) > 0)
        return SingleSource(self.problem, arrays, self.limits, reach) if is_wanted else None

    def _heat(self) -> float:
        """About what it costs a client to take a worse site."""
        root = self.root
        service = max(root.value - dot(self.network.charge, root.point[: self.network.facilities]), 0.0) + 0.02 * abs(
            root.value
        )
        return service / len(self.problem.clients) or 1e-3 * self.ceiling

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
            order = np.concatenate([cover, np.setdiff1d(self._start, cover)])
            sites = self.counts.completed(order, len(cover), lists.candidates)
        own = lists.among(np.sort(sites))
        harsher = iter(CAPACITY.forfeits)
        harshness: float | None = next(harsher)
        while harshness is not None:
            arrays = self._fitting(own.arrays)
            flow = self._flow_on(arrays, harshness)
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
        small = self.single_source and self._pairs <= packing.MOST_PAIRS
        if small and (homes := packing.homes_by_highs(self.problem, self.limits, seed)) is not None:
            self.try_homes(homes)

    def _anneal(self, number: int, work: float) -> None:
        fresh = number % 2 == 0 and number < CAPACITY.cycle - 1
        start = self._start if (fresh and self.plan is not None) or not self._has_annealed else self._split[1]
        screen = Screen(self.network, self._lagrangian, self.root)
        if screen.is_capacity_dear:
            repacking = Repacking(screen, self.counts, self._flow, self._rents, self._random)
            start = repacking.best_from(start, self._core, CAPACITY.repacking_share * work)
            work *= 1 - CAPACITY.repacking_share
        self._anneal_sites(
            start,
            CAPACITY.site_heats[number % len(CAPACITY.site_heats)],
            work * (1.0 if self._single is None else CAPACITY.sites_share),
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
        flow, root = self._flow, self.root
        if not flow.solve(start, self._rents):
            return
        movable = np.zeros(len(flow.is_open), dtype=np.uint8)
        movable[self._core] = 1
        movable[np.flatnonzero(self.problem.forced)] = 0
        screen = Screen(self.network, self._lagrangian, root)
        choice = (self._core, movable, screen.margins, screen.floor - flow.offset)
        heat = share * abs(root.value) / max(len(start), 1)
        stages = max(16, int(work / BURST))
        best = flow.is_open.copy()
        least = math.inf
        visited = []
        for stage in range(stages):
            if self.limits.expired():
                break
            now = heat * CAPACITY.cooling ** (stage / stages) * (stage < stages - 1)
            rules = (*self.counts.for_annealing(flow.is_open), flow.service)
            least = flow.kernel.anneal(choice, rules, now, int(work / stages), best, least)
            if (self._single is not None or len(flow.service)) and stage % (stages // 16) == 0 and 2 * stage >= stages:
                visited.append(np.flatnonzero(flow.is_open[:-1]))
        self._has_annealed = True
        if self._split[0] == math.inf:
            # With no plan yet, the next run goes on from the choice that was fined least.
            self._split = (math.inf, np.flatnonzero(best[:-1]))
        for sites in (np.flatnonzero(best[:-1]), *visited):
            self._try_once(sites, flow)

    @property
    def _work(self) -> float:
        """That of finding plans."""
        return float(self._flow.kernel.work + (self._single.kernel.work if self._single else 0))

    def _try_once(self, sites: Ints, flow: Flow) -> float:
        if sites.tobytes() in self._tried or not self.counts.allow(sites):
            return 0.0
        self._tried.add(sites.tobytes())
        before = self._work
        self._try(sites, flow)
        return self._work - before + 100_000

    def try_point(self, found: Bound, box: Box) -> float:
        opened = found.point[: self.network.facilities]
        sites = np.flatnonzero(opened > 0.5)
        clear = np.abs(opened - np.round(opened)).sum() < 1.5
        return self._try_once(sites, self._flow) if clear else 0.0

    def exact_prices(self, sites: Ints) -> Floats:
        """The prices of the cheapest flow. If those sites fall short, prices high enough to rule them out."""
        lists = self._lagrangian.model.lists
        for harshness in CAPACITY.forfeits:
            if harshness not in self._exact:
                self._exact[harshness] = self._flow_on(lists, harshness)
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
