"""max-cover among points whose pairs within reach are too many to list: a working set of sites, and the rest priced."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, dot
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, relative_gap
from fastlp.problems.location import Location
from fastlp.reformulate.assemble import assemble
from fastlp.solvers.location.coverage.max_cover import CoverPlans
from fastlp.solvers.location.coverage.ties import with_outside
from fastlp.solvers.location.lagrangian.offers import best_around, in_tree_order, offered_within
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.saddle import Reached, Saddle
from fastlp.solvers.location.parameters import MANY_COVERED, MAX_COVER
from fastlp.solvers.mip.driver import Round
from fastlp.solvers.starts import earlier_choice
from fastlp.solvers.tree import Bound


def suits(problem: Location, limits: Limits) -> bool:
    points, allowed = problem.costs.points, np.flatnonzero(problem.allowed)
    if points is None or limits.prove or points.sites.shape[1] > 3 or not problem.weights.any():
        return False
    if len(problem.clients) * len(allowed) < MANY_COVERED.least_pairs:
        return False
    clients, sites = (
        np.arange(len(problem.clients))[:: 1 + len(problem.clients) // 200],
        allowed[:: 1 + len(allowed) // 2000],
    )
    share = float(np.isfinite(problem.distances(clients[:, None], sites)).mean())
    is_crowded = len(allowed) > 3 * MANY_COVERED.working_per_site * _open_count(problem)
    return is_crowded and share * len(problem.clients) * len(allowed) >= MANY_COVERED.least_pairs


def _open_count(problem: Location) -> int:
    typical = float(np.median(problem.size[problem.allowed])) or 1e-300
    return int(max(1.0, min(len(problem.sites), problem.limit / typical)))


class ManyPointsSearch(CoverPlans):
    """The pairs of a site are listed once it joins the working set."""

    def __init__(self, problem: Location, limits: Limits, times: int) -> None:
        super().__init__(problem, limits, MANY_COVERED.schedule, MANY_COVERED.effort, times)
        points = problem.usable.points
        assert points is not None
        self._points = points
        self._random = np.random.default_rng(limits.seed)
        self._count = _open_count(problem)
        self._everywhere = in_tree_order(points, np.flatnonzero(problem.allowed))
        self._working = self._everywhere[:0]
        self._pairs = (self._working.astype(np.int32), self._working.astype(np.int32))
        self._reached: Reached | None = None
        self._opened = np.zeros(len(problem.sites))
        nothing = np.zeros(len(problem.sites))
        self.root = Bound(
            -math.fsum(problem.weights) * (1 + 1e-12), np.zeros(len(problem.clients) + 2), nothing, nothing
        )

    @property
    def is_good_enough(self) -> bool:
        enough = MANY_COVERED.good_gaps[len(self.problem.clients) > MANY_COVERED.many_clients]
        return self.limits.time_limit is None and relative_gap(self.objective, self.bound) <= enough

    def _keep_working(self, sites: Ints) -> None:
        sites = np.union1d(sites, self.sites)
        joining = np.setdiff1d(sites, self._working)
        kept = np.isin(self._pairs[1], sites, kind="table")
        clients, places = self._points.clients_around(joining)
        self._pairs = (
            np.append(self._pairs[0][kept], clients.astype(np.int32)),
            np.append(self._pairs[1][kept], joining[places].astype(np.int32)),
        )
        self._working = sites
        self._reach = Matrix.of(assemble(*self._pairs, None, self.problem.costs.shape), self.limits.threads)

    def begin(self) -> None:
        problem, random = self.problem, self._random
        self.statistics.begin("annealing")
        earlier = earlier_choice(self.limits, problem.sites)
        earlier = earlier[problem.allowed[earlier]]
        # The first plan comes from few sites, so that it comes soon.
        for per_site in (2, MANY_COVERED.working_per_site):
            drawn = random.choice(
                len(problem.clients), per_site * self._count + 10, p=problem.weights / problem.weights.sum()
            )
            near = replace(self._points, clients=self._points.clients[drawn]).closest(self._everywhere)[0]
            self._keep_working(np.concatenate([self._working, earlier, near]))
            self.offer(self.sites)
            self.offer(np.union1d(np.flatnonzero(problem.forced), earlier))
            self._anneal(self._working, MAX_COVER.first_heat, 0.01 * self.effort * per_site)
            if self.over:
                return
        pairs = len(self._pairs[0]) / len(self._working) * len(self._everywhere)
        self.limits.keep_in_reserve(pairs / MANY_COVERED.pairs_checked_a_second)

    def improve(self, turn: Round) -> None:
        """The prices first, since they choose the sites that the annealing gets."""
        for step in range(MANY_COVERED.pricings):
            is_last = step == MANY_COVERED.pricings - 1
            if self.over or not self._price(
                1 if is_last else 1 + len(self._everywhere) // (MANY_COVERED.sampled_per_site * self._count)
            ):
                return
        self.statistics.begin("annealing")
        favoured = self._working[np.argsort(-self._opened[self._working], kind="stable")]
        core = np.union1d(favoured[: MAX_COVER.core_sites[turn.number % 2 + 1] * self._count], self.sites)
        self._anneal(core, MAX_COVER.heats[turn.number % len(MAX_COVER.heats)], turn.work)
        # The neighbours of the open sites may each take in a little more.
        beside = replace(self._points, clients=self._points.sites[self.sites])
        count = min(MANY_COVERED.neighbours, len(self._everywhere))
        found = np.concatenate(
            [near for _, near, _ in beside.nearest(np.arange(len(self.sites)), self._everywhere, count)] or [core[:0]]
        )
        around = self._everywhere[found.ravel()[self._random.random(found.size) < 0.25]]
        self._keep_working(np.union1d(self._working, around))
        self._anneal(np.union1d(core, around), 0.1 * MAX_COVER.first_heat, 0.3 * turn.work)

    def _price(self, stride: int) -> bool:
        """Step towards the working set's LP, and price every so many of the sites. False if time ran out."""
        problem, working = self.problem, self._working
        clients, sites = self._pairs
        # As k-median: a client pays nothing within reach, and its weight at a site that stands for the outside.
        twin = with_outside(problem, working, (clients, sites, np.zeros(len(sites))), problem.weights, self.times)
        inner = Incumbent(twin, self.limits.inner(0.0), whole=False)
        inner.statistics = self.statistics
        earlier = self._reached and Reached(self._reached.prices, np.append(self._opened[working], 1.0))
        saddle = Saddle(
            inner, earlier or Reached(0.5 * problem.weights, np.append(np.isin(working, self.sites) * 1.0, 1.0))
        )
        saddle.advance(MANY_COVERED.steps)
        self._reached = Reached(np.minimum(saddle.prices, problem.weights), saddle.opened)
        self._opened[:] = 0.0
        self._opened[working] = saddle.opened[:-1]
        prices = self._reached.prices / self.times
        priced = self._everywhere[self._random.integers(stride) :: stride]
        if (paid := offered_within(self._points, prices, problem.max_distance, priced, self.limits)) is None:
            return False
        if stride == 1:
            self._offer_prices(prices, paid)
        own = self._reach.transposed.times(prices)[working]
        rate = self._rate(working, own)
        gains = paid - rate * problem.size[priced]
        joining = best_around(self._points, priced[gains > 0], gains[gains > 0], working)
        standing = own / (rate * problem.size[working] + 1e-300) + self._opened[working]
        staying = working[np.argsort(-standing, kind="stable")[: MANY_COVERED.most_per_site * self._count]]
        self._keep_working(np.union1d(staying, joining[: MANY_COVERED.working_per_site * self._count // 2 + 10]))
        return True

    def _rate(self, sites: Ints, paid: Floats) -> float:
        """The price of the limit at which the bound over these sites is best: that of the first not to fit."""
        free = ~self.problem.forced[sites] & (self.problem.size[sites] > 0) & (self.problem.size[sites] <= self._room)
        size = self.problem.size[sites[free]]
        order = np.argsort(-paid[free] / size)
        beyond = np.cumsum(size[order]) > self._room
        return float((paid[free] / size)[order[np.argmax(beyond)]]) if beyond.any() else 0.0

    def _offer_prices(self, prices: Floats, paid: Floats) -> None:
        problem, sites = self.problem, self._everywhere
        rate = self._rate(sites, paid)
        gains = paid - rate * problem.size[sites]
        counted = problem.forced[sites] | ((gains > 0) & (problem.size[sites] <= self._room))
        most = (
            float((problem.weights - self.times * prices).sum())
            + rate * problem.limit
            + dot(gains, counted.astype(float))
        )
        value = -most - 1e-11 * float(problem.weights.sum() + paid[counted].sum())
        if value > self.root.value:
            self.root = self.root._replace(value=value, vector=np.append(prices, [rate, 0.0]))
            self.report()
