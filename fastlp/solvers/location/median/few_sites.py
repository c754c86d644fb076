"""Few open sites among many points, where a client's list of the sites within its price would run to thousands.

The LP is solved on a working set of sites. The others are priced by cells, and the best paid of them join it.
With very many clients, all of this is first done on a coarse likeness of the problem.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.limits import relative_gap
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.local_search import first_solution, improve, sample_near
from fastlp.solvers.location.median.rounds import good_enough, guided_round, varied_round
from fastlp.solvers.location.median.saddle import Reached, Saddle

# The method suits from this many candidates for each open site, and this many pairs within reach.
_CROWD, _PAIRS = 200, 1_500_000
# For each open site: clients in the coarse likeness, sites in the first working set, and sites sampled in pricing.
_COARSE_CLIENTS, _FIRST_SITES, _SAMPLED = 300, 20, 250
# Without a time limit: the most rounds, and how many may in a row leave the gap nearly as it was.
_MOST_ROUNDS, _IDLE_ROUNDS = 30, 3
# The coarse likeness cannot tell smaller gaps apart.
_COARSE_GAP = 1e-3


def _open_count(best: Incumbent) -> int | None:
    if best.plan is not None:
        return max(1, int(np.count_nonzero(best.plan.opened)))
    return best.problem.k


def suits(best: Incumbent) -> bool:
    problem, count = best.problem, _open_count(best)
    if count is None or not problem.on_demand or problem.max_distance < math.inf or not problem.weights.any():
        return False
    crowd = len(best.lists.candidates) / count
    return crowd >= _CROWD and crowd * len(problem.clients) >= _PAIRS


def search(best: Incumbent, random: Generator) -> None:
    """Improve the plan and the bound until the gap is closed or has stopped closing."""
    wanted = _COARSE_CLIENTS * max(_open_count(best) or 0, 8)
    fine = _Search(best, random)
    if len(best.problem.clients) > 3 * wanted:
        fine.begin_coarsely(wanted)
    elif best.plan is None:
        first_solution(best, random)
    fine.run(patient=best.limits.time_limit is not None and best.whole and not best.limits.prove)


class _Search:
    def __init__(self, best: Incumbent, random: Generator) -> None:
        # SciPy's import would double the time of a small solve.
        from fastlp.solvers.location.median.cells import SiteCells

        points = best.problem.costs.points
        assert points is not None
        self.best, self.random, self.points = best, random, points
        self.cells = SiteCells(best, points)
        self.working: Ints = np.empty(0, dtype=np.int64)
        self.reached: Reached | None = None

    @property
    def _open_sites(self) -> Ints:
        return np.flatnonzero(self.best.problem.forced if self.best.plan is None else self.best.plan.opened)

    def begin_coarsely(self, client_count: int) -> None:
        from fastlp.solvers.location.median.coarse import Coarse

        best = self.best
        coarse = Coarse(best.problem, self.points, client_count, self.random)
        limits = replace(best.limits.inner(max(0.5 * best.limits.eps, _COARSE_GAP)), start=best.limits.start)
        rough = _Search(Incumbent(coarse.problem, limits, whole=True), self.random)
        if best.plan is None:
            first_solution(rough.best, self.random)
        else:
            rough.best.offer_sites(self._open_sites)
        best.offer_sites(rough._open_sites)
        rough.run(patient=False)
        best.offer_sites(rough._open_sites)
        if rough.reached is None or best.over:
            return
        self.working, self.reached = rough.working, Reached(coarse.lifted(rough.best.prices), rough.reached.opened)
        self._price(self.reached.prices)
        if not best.over:
            start = self._open_sites
            improve(best, start, sample_near(best, start, self.random, 4, 0), self.random)

    def run(self, *, patient: bool) -> None:
        """If `patient`, the time limit is used up, however little is gained."""
        best, steps = self.best, 40
        rounds = idle = 0
        if len(self.working) == 0:
            self.working = self.cells.spread(_FIRST_SITES * (len(self._open_sites) + 2), 0.5)
        while not best.over and (patient or (rounds < _MOST_ROUNDS and idle < _IDLE_ROUNDS)):
            before = relative_gap(best.objective, best.bound)
            self._round(steps, rounds)
            after = relative_gap(best.objective, best.bound)
            if after <= 1e-8 or good_enough(best):
                return
            idle = 0 if after < 0.9 * before or after == math.inf else idle + 1
            rounds, steps = rounds + 1, min(steps + steps // 4, 400)

    def _round(self, steps: int, number: int) -> None:
        best, start = self.best, self._open_sites
        self.working = np.union1d(self.working, start)
        lists = best.lists.among(self.working, int(1.5 * len(self.working) / max(len(start), 1)) + 4)
        inner = Incumbent(best.problem, best.limits.inner(0.0), whole=True, lists=lists)
        inner.keep(best.plan)
        saddle = Saddle(inner, self.reached)
        saddle.advance(steps)
        self.reached = Reached(saddle.prices, saddle.opened)
        joining = self._price(saddle.prices, saddle.profit)
        if not (best.over or inner.done):
            if number < 3:
                guided_round(inner, saddle, self.random, 2)
            else:
                varied_round(inner, saddle, self.random, number)
            best.keep(inner.plan)
        self.working = np.union1d(self._staying(saddle), joining)

    def _price(self, prices: Floats, working_profit: Floats | None = None) -> Ints:
        """Offer the prices. Returns, from around each working site, the other site that they overpay most."""
        best, problem = self.best, self.best.problem
        sample = self.cells.spread(_SAMPLED * (len(self._open_sites) + 2), self.random.random())
        priced = self.cells.priced(prices, np.union1d(sample, self.working))
        if priced is None:
            return self.working
        value, _, profit = best.lagrangian(prices, priced.paid)
        best.offer_prices(prices, value)
        if working_profit is None:
            return self.working
        excess = profit - best.limit_rate(working_profit) * problem.size
        outside = np.setdiff1d(priced.looked_at, self.working)
        overpaid: Ints = outside[excess[outside] > 0]
        overpaid = overpaid[np.argsort(-excess[overpaid])]
        if len(overpaid) == 0:
            return overpaid
        neighbour = replace(self.points, clients=self.points.sites[overpaid]).closest(self.working)[0]
        firsts = np.unique(neighbour, return_index=True)[1]
        return np.union1d(overpaid[firsts], overpaid[: 2 * len(self._open_sites)])

    def _staying(self, saddle: Saddle) -> Ints:
        """A working set that has grown large keeps the sites that are nearest to paying their way."""
        problem, most = self.best.problem, 3 * _FIRST_SITES * (len(self._open_sites) + 2)
        price = problem.charge + self.best.limit_rate(saddle.profit) * problem.size
        paid_share = divide(saddle.profit + problem.charge, price, np.inf) + saddle.opened
        return self.working[np.argsort(-paid_share[self.working])[:most]]
