"""Capacities among very many clients: the search runs on clusters of them, finer in each round.

Its sites then serve the real clients, and its prices, shared out among those, are tried on every site.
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
from fastlp.solvers.location.capacity.pricing import priced_everywhere
from fastlp.solvers.location.capacity.search import CapacitySearch
from fastlp.solvers.location.capacity.working_set import WorkingSet
from fastlp.solvers.location.median.coarse import Coarse
from fastlp.solvers.location.median.incumbent import Plan
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.location.parameters import LARGE
from fastlp.solvers.mip.driver import Round, Search
from fastlp.solvers.tree import Bound


def search_among_points(
    problem: Location, kind: type[CapacitySearch], limits: Limits, *, single_source: bool
) -> "CapacitySearch | ClusteredSearch | None":
    """None if the plain search suits: where its lists would be short anyway, or a proof needs them all."""
    points, allowed = problem.costs.points, np.flatnonzero(problem.allowed)
    assert points is not None
    if limits.prove or problem.max_distance < math.inf or len(points.site_axes) > 3 or not problem.weights.any():
        return None
    sites = cluster_sites(problem, allowed, np.random.default_rng(limits.seed))
    if len(problem.clients) > 1.5 * _first_clusters(sites):
        return ClusteredSearch(problem, kind, limits, sites, single_source=single_source)
    if len(allowed) < 2 * LARGE.working_per_site * len(sites):
        return None
    working = WorkingSet(Network(problem), sites, limits)
    return kind(
        problem, Neighbours(problem, limits, working.sites), limits, single_source=single_source, working=working
    )


def _first_clusters(sites: Ints) -> int:
    return max(LARGE.clients_per_site * len(sites), LARGE.least_clients)


class ClusteredSearch(Search):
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
        self._clusters = float(_first_clusters(sites))
        self.statistics.begin("clusters")
        self.plan: Plan | None = first_plan(problem, sites)
        limits.report(self.objective, -math.inf)
        nothing = np.zeros(self.network.facilities)
        self.proof = Bound(0.0, np.zeros(PriceLayout(self.network, capacitated=True).length), nothing, nothing)
        self._ceiling = self.network.cost_ceiling() * (1 + 1e-5) + 1
        # The last round's prices, for the real clients.
        self._guide: Bound | None = None
        self._service_margin = 0.0

    @property
    def objective(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def root_bound(self) -> float:
        return self.proof.value

    @property
    def done(self) -> bool:
        return self.bound >= self._ceiling * (1 - 1e-7) or self.closes(self.objective)

    @property
    def is_good_enough(self) -> bool:
        enough = LARGE.good_gaps[len(self.problem.clients) > LARGE.many_clients]
        return self.limits.time_limit is None and relative_gap(self.objective, self.bound) <= enough

    @property
    def _sites(self) -> Ints:
        sites: Ints = self._chosen[self._chosen < self.network.sites]
        return sites

    def run(self) -> bool:
        """A round that had no time for a bound is no sign that progress has stopped."""
        return super().run() and (self.done or self.proof.value > 0 or not self.limits.expired())

    def begin(self) -> None:
        self._working = WorkingSet(self.network, self._chosen, self.limits)

    def _merged(self) -> tuple[Location, Ints]:
        """The likeness of the problem, and each client's cluster in it."""
        problem, brief, points = self.problem, self.problem.brief, self.problem.costs.points
        assert points is not None
        if len(problem.clients) < 1.5 * self._clusters:
            return problem, np.arange(len(problem.clients))
        coarse = Coarse(problem.bare(), points, int(self._clusters), self._random)
        demand = np.bincount(coarse.group, problem.demands, len(coarse.problem.clients)).astype(float)
        if brief.unserved_cost is not None:
            # A cluster must be served if any of its clients must.
            forfeits = np.bincount(coarse.group, brief.unserved_cost * problem.demands, len(demand)).astype(float)
            brief = replace(brief, unserved_cost=divide(forfeits, demand))
        levels = tuple(level._replace(share=min(1.0, level.share + self._service_margin)) for level in brief.service)
        return replace(coarse.problem, demand=demand, brief=replace(brief, service=levels)), coarse.group

    def improve(self, turn: Round) -> None:
        likeness, cluster = self._merged()
        log.info(
            "The search runs on %d clusters of clients and %d sites", len(likeness.clients), len(self._working.sites)
        )
        start = Start(self.problem.sites.take(self._sites), {})
        if turn.number == 0 and self.limits.start is not None:
            start = self.limits.start._replace(prices={})
        limits = replace(self.limits.inner(max(0.3 * self.limits.eps, LARGE.inner_gap)).at_usual_effort(), start=start)
        limits.seed = (limits.seed + turn.number) % 2**62
        if self.limits.time_limit is not None:
            limits.deadline = limits.elapsed() + LARGE.inner_time_share * self.limits.seconds_left() + limits.reserve
        if (guide := self._guide) is not None:
            prices, rest = np.split(guide.vector, [len(cluster)])
            guide = guide._replace(vector=np.append(np.bincount(cluster, prices, len(likeness.clients)), rest))
        lists = Neighbours(likeness, limits, self._working.sites)
        inner = self._kind(likeness, lists, limits, single_source=False, guide=guide, working=self._working)
        inner.statistics = self.statistics
        if self.plan is None or turn.number == 0 or self.limits.time_limit is not None:
            inner.run()
        else:
            # Finer clusters raise the bound, but seldom change the choice of sites.
            inner.begin()
            inner.tighten(turn._replace(number=0))
        if inner.plan is not None:
            self._chosen = inner.facilities_of(inner.plan)
            # The best flows of so many clients take seconds, which a time limit may not leave.
            rents = inner.rents_of(self._chosen)
            self._keep(first_plan(self.problem, self._sites, rents))
        if self.limits.expired() and (self.plan is not None or inner.plan is None):
            return
        self._guide = inner.root._replace(vector=self._lifted(inner, inner.root.vector, cluster))
        real = self._on_chosen_sites(self._guide)
        # Those flows gain little on that plan, so under a time limit the bound comes first.
        is_good = self.objective <= inner.objective * (1 + LARGE.good_gaps[1] / 2)
        if inner.plan is not None and not (is_good and self.limits.time_limit is not None and turn.number == 0):
            real.serve(self._chosen, rents, is_first=self.plan is None)
            self._keep(real.plan)
            if real.plan is None:
                # The clusters' centres flatter the service, so they are held to more.
                self._service_margin += LARGE.service_margin
        # Only a bound takes long to check, so the time for that is set aside once there may be one.
        checking = (
            len(self.problem.clients) * len(self.problem.sites) / len(self._chosen) / LARGE.pairs_checked_a_second
        )
        if not self.over and (self.limits.reserve or self.limits.seconds_left() > 1.3 * checking):
            self.limits.keep_in_reserve(checking)
            self.statistics.begin("pricing")
            vector = self._lifted(inner, inner.proof.vector, cluster)
            found = priced_everywhere(self.network, real.empty_model(), vector, self._working.everywhere, self.limits)
            if found is not None and found.value > self.proof.value:
                self.proof = found
                self.report()
        log.info("On the clusters the plan costs %.7g, and the bound is %.7g", inner.objective, inner.bound)
        self._clusters = min(LARGE.refinement * self._clusters, max(self._clusters, LARGE.most_clusters))

    def _keep(self, plan: Plan | None) -> None:
        if plan is not None and plan.cost < self.objective:
            self.plan = plan
            self.report()

    def _on_chosen_sites(self, guide: Bound) -> CapacitySearch:
        limits = self.limits.inner(0.0).at_usual_effort()
        sites = self._sites if len(self._sites) else self._working.sites[:1]
        lists = Neighbours(self.problem, limits, sites, LARGE.serving_length)
        real = self._kind(self.problem, lists, limits, single_source=self._single_source, guide=guide)
        real.root = guide
        return real

    def _lifted(self, inner: CapacitySearch, vector: Floats, cluster: Ints) -> Floats:
        """A client pays its cluster's toll for each unit, and beyond that reaches as far as its cluster does."""
        problem, likeness = self.problem, inner.problem
        prices, rest = np.split(vector, [len(likeness.clients)])
        tolls = np.minimum(inner.tolls[likeness.nearest(self._sites)[0]], divide(prices, likeness.demands))
        reach = divide(prices - tolls * likeness.demands, likeness.weights)
        lifted = np.maximum(problem.demands * tolls[cluster] + problem.weights * reach[cluster], 0.0)
        return np.append(prices if likeness is problem else lifted, rest)
