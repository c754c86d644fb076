"""Few open sites among many points, where a client's list of the sites within its price would run to thousands.

The LP is solved on a working set of sites. The others are priced by cells, and the best paid of them join it.
With very many clients, all of this is first done on a coarse likeness of the problem.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.core.log import log
from fastlp.solvers.location.median.guided_search import PlanSearch, guided_round, varied_round
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.local_search import first_solution, improve, sample_near
from fastlp.solvers.location.median.saddle import Reached, Saddle
from fastlp.solvers.location.parameters import FEW_SITES
from fastlp.solvers.mip.driver import Round


def _open_count(best: Incumbent) -> int | None:
    if best.plan is not None:
        return max(1, int(np.count_nonzero(best.plan.opened)))
    return best.problem.k


def suits(best: Incumbent) -> bool:
    problem = best.problem
    count = _open_count(best)
    if count is None or not problem.on_demand or problem.max_distance < math.inf or not problem.weights.any():
        return False
    crowd = len(best.lists.candidates) / count
    return crowd >= FEW_SITES.candidates_per_site and crowd * len(problem.clients) >= FEW_SITES.least_pairs


def search(best: Incumbent, random: Generator) -> None:
    """Improve the plan and the bound until the gap is closed or has stopped closing."""
    wanted = FEW_SITES.coarse_clients * max(_open_count(best) or 0, 8)
    log.info("Few sites open among many points: the LP is solved on a working set of sites")
    fine = _Search(best, random, patient=best.whole and not best.limits.prove)
    if len(best.problem.clients) > 3 * wanted:
        fine.begin_coarsely(wanted)
    elif best.plan is None:
        first_solution(best, random)
    fine.run()


class _Search(PlanSearch):
    def __init__(self, best: Incumbent, random: Generator, *, patient: bool) -> None:
        """If `patient`, a time limit is used up, however little is gained."""
        # SciPy's import would double the time of a small solve.
        from fastlp.solvers.location.median.cells import SiteCells

        points = best.problem.costs.points
        assert points is not None
        limits = best.limits if patient else replace(best.limits.at_usual_effort(), prove=False)
        super().__init__(best, random, limits, FEW_SITES.schedule)
        self.points = points
        self._steps = FEW_SITES.steps[0]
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
        limits = replace(best.limits.inner(max(0.5 * best.limits.eps, FEW_SITES.coarse_gap)), start=best.limits.start)
        merged = Incumbent(coarse.problem, limits, whole=True)
        merged.statistics = best.statistics
        rough = _Search(merged, self.random, patient=False)
        if best.plan is None:
            first_solution(rough.best, self.random)
        else:
            rough.best.offer_sites(self._open_sites)
        best.offer_sites(rough._open_sites)
        rough.run()
        best.offer_sites(rough._open_sites)
        if rough.reached is None or best.over:
            return
        self.working = rough.working
        self.reached = Reached(coarse.lifted(rough.best.prices), rough.reached.opened)
        self._price(self.reached.prices)
        if not best.over:
            start = self._open_sites
            improve(best, start, sample_near(best, start, self.random, 4, 0), self.random)

    def begin(self) -> None:
        if len(self.working) == 0:
            self.working = self.cells.spread(FEW_SITES.first_sites * (len(self._open_sites) + 2), 0.5)

    def improve(self, turn: Round) -> None:
        best, start = self.best, self._open_sites
        self.working = np.union1d(self.working, start)
        lists = best.lists.among(self.working, int(1.5 * len(self.working) / max(len(start), 1)) + 4)
        inner = Incumbent(best.problem, best.limits.inner(0.0), whole=True, lists=lists)
        inner.statistics = best.statistics
        inner.keep(best.plan)
        saddle = Saddle(inner, self.reached)
        saddle.advance(self._steps)
        self._steps = min(self._steps + self._steps // 4, FEW_SITES.steps[1])
        self.reached = Reached(saddle.prices, saddle.opened)
        joining = self._price(saddle.prices, saddle.profit)
        if not (best.over or inner.done):
            if turn.number < 3:
                guided_round(inner, saddle, self.random, 2)
            else:
                varied_round(inner, saddle, self.random, turn.number)
            best.keep(inner.plan)
        self.working = np.union1d(self._staying(saddle), joining)

    def _price(self, prices: Floats, working_profit: Floats | None = None) -> Ints:
        """Offer the prices. Returns, from around each working site, the other site that they overpay most."""
        best, problem = self.best, self.best.problem
        sample = self.cells.spread(FEW_SITES.sampled_sites * (len(self._open_sites) + 2), self.random.random())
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
        problem = self.best.problem
        most = 3 * FEW_SITES.first_sites * (len(self._open_sites) + 2)
        price = problem.charge + self.best.limit_rate(saddle.profit) * problem.size
        paid_share = divide(saddle.profit + problem.charge, price, np.inf) + saddle.opened
        return self.working[np.argsort(-paid_share[self.working])[:most]]
