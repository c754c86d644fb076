"""Capacities among very many points: the search runs on clusters of clients and on a working set of sites.

Its sites then serve the real clients, and its prices are tried on every site. Those that they overpay most join the
working set for the next round.
"""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.core.log import log
from fastlp.limits import Limits, Start, relative_gap
from fastlp.problems.location import Location
from fastlp.problems.network import Network
from fastlp.questions.site_prices import PriceLayout
from fastlp.solvers.location.capacity.first_plan import cluster_sites, first_plan
from fastlp.solvers.location.capacity.pricing import in_tree_order, priced_everywhere
from fastlp.solvers.location.capacity.search import CapacitySearch
from fastlp.solvers.location.median.coarse import Coarse
from fastlp.solvers.location.median.incumbent import Plan
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.location.parameters import LARGE
from fastlp.solvers.mip.driver import Round, Search
from fastlp.solvers.starts import earlier_choice
from fastlp.solvers.tree import Bound


def large_search(
    problem: Location, kind: type[CapacitySearch], limits: Limits, *, single_source: bool
) -> "LargeSearch | None":
    """None if the lists of the plain search would be short enough, or if a proof needs them anyway."""
    points, allowed = problem.costs.points, np.flatnonzero(problem.allowed)
    assert points is not None
    if limits.prove or problem.max_distance < math.inf or len(points.site_axes) > 3 or not problem.weights.all():
        return None
    sites = cluster_sites(problem, allowed, np.random.default_rng(limits.seed))
    if len(problem.clients) * len(allowed) / len(sites) < LARGE.least_listed:
        return None
    return LargeSearch(problem, kind, limits, sites, single_source=single_source)


class LargeSearch(Search):
    def __init__(
        self, problem: Location, kind: type[CapacitySearch], limits: Limits, sites: Ints, *, single_source: bool
    ) -> None:
        super().__init__(limits, LARGE.schedule, 1.0)
        self.problem = problem
        self.network = Network(problem)
        self._kind = kind
        self._single_source = single_source
        self._random = np.random.default_rng(limits.seed)
        self._chosen = sites
        self.statistics.begin("clusters")
        self.plan: Plan | None = first_plan(problem, sites)
        limits.report(self.objective, -math.inf)
        self._layout = PriceLayout(self.network, capacitated=True)
        nothing = np.zeros(self.network.facilities)
        self.root = Bound(0.0, np.zeros(self._layout.length), nothing, nothing)
        self._ceiling = self.network.cost_ceiling() * (1 + 1e-5) + 1
        self._guide: Bound | None = None
        self._served: set[bytes] = set()

    @property
    def objective(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def root_bound(self) -> float:
        return self.root.value

    @property
    def done(self) -> bool:
        return self.bound >= self._ceiling or self.closes(self.objective)

    @property
    def is_good_enough(self) -> bool:
        enough = LARGE.good_gaps[len(self.problem.clients) > LARGE.many_clients]
        return self.limits.time_limit is None and relative_gap(self.objective, self.bound) <= enough

    def begin(self) -> None:
        problem, points, count = self.problem, self.problem.costs.points, len(self._chosen)
        assert points is not None
        log.info("About %d sites open among many points: the search runs on clusters and a working set of sites", count)
        self.limits.keep_in_reserve(len(problem.clients) * len(problem.sites) / count / LARGE.pairs_checked_a_second)
        self._sites = in_tree_order(points, np.flatnonzero(problem.allowed))
        self._merge(max(LARGE.clients_per_site * count, LARGE.least_clients))
        wanted = max(LARGE.working_per_site * count, LARGE.least_working)
        # Half are spread evenly among the sites, and half go where the demand is.
        spread = self._sites[:: max(1, 2 * len(self._sites) // wanted)]
        drawn = self._random.choice(len(problem.clients), wanted // 2, p=problem.weights / problem.weights.sum())
        busy = replace(points, clients=points.clients[drawn]).closest(np.flatnonzero(problem.allowed))[0]
        kept = [earlier_choice(self.limits, problem.sites), problem.sites.find(problem.existing, "site")]
        working = np.unique(np.concatenate([spread, busy, self._chosen, *kept, self._of_each_group()]))
        self._working = self._with_all_sizes(working)

    def _of_each_group(self) -> Ints:
        groups = self.network.groups
        members = [self._sites[groups.labels.of_site[self._sites] == group] for group in np.flatnonzero(groups.least)]
        wanted = LARGE.working_per_site * groups.least[groups.least > 0]
        return np.concatenate(
            [
                self._sites[:0],
                *(some[:: max(1, int(len(some) / most))] for some, most in zip(members, wanted, strict=True)),
            ]
        )

    def _with_all_sizes(self, sites: Ints) -> Ints:
        place = self.network.places.of_site
        wanted = np.isin(place, place[sites]) & (place >= 0)
        wanted[sites] = True
        return np.flatnonzero(wanted & self.problem.allowed)

    def _merge(self, count: int) -> None:
        problem, points = self.problem, self.problem.costs.points
        assert points is not None
        self._likeness, self._group = problem, np.arange(len(problem.clients))
        if len(problem.clients) < 1.5 * count:
            return
        coarse = Coarse(problem.bare(), points, count, self._random)
        self._group = coarse.group
        demand = np.bincount(self._group, problem.demands, len(coarse.problem.clients)).astype(float)
        brief = problem.brief
        if brief.unserved_cost is not None:
            # A cluster must be served if any of its clients must.
            forfeits = np.bincount(self._group, brief.unserved_cost * problem.demands, len(demand)).astype(float)
            brief = replace(brief, unserved_cost=divide(forfeits, demand))
        self._likeness = replace(coarse.problem, demand=demand, brief=brief)

    def improve(self, turn: Round) -> None:
        likeness = self._likeness
        start = Start(self.problem.sites.take(self._chosen[self._chosen < self.network.sites]), {})
        if turn.number == 0 and self.limits.start is not None:
            start = self.limits.start._replace(prices={})
        limits = replace(self.limits.inner(max(0.3 * self.limits.eps, LARGE.inner_gap)).at_usual_effort(), start=start)
        limits.seed = (limits.seed + turn.number) % 2**62
        if self.limits.time_limit is not None:
            limits.deadline = limits.elapsed() + LARGE.inner_time_share * self.limits.seconds_left() + limits.reserve
        lists = Neighbours(likeness, limits, self._working)
        inner = self._kind(likeness, lists, limits, single_source=False, guide=self._guide)
        inner.statistics = self.statistics
        inner.run()
        self._guide = inner.root
        vector = self._lifted(inner)
        if inner.plan is not None:
            self._chosen = inner.facilities_of(inner.plan)
            self._serve(inner.root._replace(vector=vector))
        if not self.over:
            self._price(inner, vector, turn)

    def _lifted(self, inner: CapacitySearch) -> Floats:
        """A client pays its cluster's toll for each unit, and beyond that reaches as far as its cluster does."""
        problem, likeness = self.problem, self._likeness
        prices, rest = np.split(inner.root.vector, [len(likeness.clients)])
        if likeness is not problem:
            homes = likeness.nearest(self._chosen[self._chosen < self.network.sites])[0]
            tolls = np.minimum(inner.tolls[homes], divide(prices, likeness.demands))
            reach = divide(prices - tolls * likeness.demands, likeness.weights)
            prices = np.maximum(problem.demands * tolls[self._group] + problem.weights * reach[self._group], 0.0)
        return np.append(prices, rest)

    def _serve(self, guide: Bound) -> None:
        """Serve the real clients from the chosen sites."""
        sites = self._chosen[self._chosen < self.network.sites]
        if self._chosen.tobytes() in self._served or not len(sites):
            return
        self._served.add(self._chosen.tobytes())
        limits = self.limits.inner(0.0).at_usual_effort()
        lists = Neighbours(self.problem, limits, sites, LARGE.serving_length)
        fine = self._kind(self.problem, lists, limits, single_source=self._single_source, guide=guide)
        fine.root = guide
        fine.serve(self._chosen)
        if fine.plan is None and self._likeness.brief.service:
            # The clusters' centres flatter the service, so they are held to more.
            levels = self._likeness.brief.service
            raised = (level._replace(share=min(1.0, level.share + LARGE.service_margin)) for level in levels)
            self._likeness = self._likeness.with_brief(service=tuple(raised))
        if fine.plan is not None and fine.plan.cost < self.objective:
            self.plan = fine.plan
            self.report()

    def _price(self, inner: CapacitySearch, vector: Floats, turn: Round) -> None:
        """Pricing the real clients takes long, so it waits until the clusters promise enough of a gain."""
        self.statistics.begin("pricing")
        found = priced_everywhere(inner.network, inner.empty_model(), inner.root.vector, self._sites, self.limits)
        if found is None:
            return
        log.info(
            "On the clusters: plan %.7g, bound %.7g, and with every site %.7g",
            inner.objective,
            inner.root.value,
            found.value,
        )
        self._add_overpaid(found, inner)
        if self._likeness is not self.problem:
            left = inner.root.value - found.value
            is_settled = (
                left < max(LARGE.settled_gap, 0.3 * self.limits.eps) * abs(found.value)
                or turn.number >= 2
                or self.limits.time_limit is not None
            )
            if not is_settled or found.value - self.root.value < LARGE.worth_pricing * abs(found.value):
                return
            real = self._kind(
                self.problem,
                Neighbours(self.problem, self.limits, self._sites[:1], 1),
                self.limits.inner(0.0),
                single_source=False,
                guide=found._replace(vector=0 * vector),
            )
            found = priced_everywhere(self.network, real.empty_model(), vector, self._sites, self.limits)
        if found is not None and found.value > self.root.value:
            self.root = found
            self.report()

    def _add_overpaid(self, found: Bound, inner: CapacitySearch) -> None:
        """From around each working site, the other that would gain most at the working set's own price for the limit."""
        points, count = self.problem.costs.points, self.network.sites
        assert points is not None
        rate, bonus = inner.root.vector[-2:] - found.vector[-2:]
        margins = found.reduced[:count] + rate * self.problem.size - bonus
        overpaid = np.setdiff1d(self._sites[margins[self._sites] < 0], self._working)
        overpaid = overpaid[np.argsort(margins[overpaid], kind="stable")]
        if len(overpaid):
            beside = replace(points, clients=points.sites[overpaid]).closest(self._working)[0]
            overpaid = np.union1d(overpaid[np.unique(beside, return_index=True)[1]], overpaid[: 2 * len(self._chosen)])
        self._working = self._with_all_sizes(np.union1d(self._working, overpaid))
