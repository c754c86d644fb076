"""Young's algorithms for the LPs: 2014 Algorithms 6 and 7, and 2000 Figures 5 and 6.

Each stops as soon as the gap is proved. A run that ends short of it is repeated with half the inner eps.
"""

import math

import numpy as np

from fastlp.arrays import Floats, divide, spans
from fastlp.solvers.facility.greedy import ascended, fall_back
from fastlp.solvers.facility.incumbent import Incumbent
from fastlp.solvers.facility.kernels.stars import Stars
from fastlp.solvers.facility.local_search import affordable

_FIRST_EPS, _LAST_EPS = 0.3, 5e-4
_BURST = 20_000_000


def chernoff(deviation: float) -> float:
    return (1 + deviation) * math.log1p(deviation) - deviation


def solve(best: Incumbent, method: str) -> None:
    fall_back(best)
    if method == "young-lagrangian":
        best.offer_sites(affordable(best, np.random.default_rng(best.limits.seed).permutation(best.lists.candidates)))
    eps = _FIRST_EPS
    while eps >= _LAST_EPS and not best.over:
        if eps < 0.01 and best.limits.eps < 1e-2 * eps * (best.objective / max(best.bound, 1e-300) - 1):
            return
        _Run(best, method, eps).finish()
        eps /= 2


class _Run:
    def __init__(self, best: Incumbent, method: str, eps: float) -> None:
        self.best, self.method, self.eps, lists = best, method, eps, best.lists
        clients, sites = len(lists.lengths), len(best.charge)
        logarithm = max(math.log(clients), 1.0)
        self.goal = logarithm / eps**2 if method.startswith("young") else math.ceil(logarithm / chernoff(-eps))
        alone = float(lists.best_single(best.charge)[1].max())
        self.level, self.count, self.best_price = np.zeros(clients), np.zeros(sites), np.zeros(clients)
        self.price = np.full(clients, alone / clients)
        self.rounds, self.share = 0.0, np.empty(0)
        if method == "young-lagrangian":
            self.goal = math.ceil(math.log(clients / eps + 1) / chernoff(-eps))
            # The paper needs the optimal distance d; any guess of its order will do, and the best solution gives one.
            distance = best.objective if best.plan is not None else float(lists.costs.max()) * clients
            self.price[:] = max(distance, 1e-200) * eps * self.goal * math.exp(-chernoff(-eps) * self.goal) / (1 - eps)
        if best.problem.max_distance == math.inf:
            # A client that pays nothing anywhere is served by whatever opens.
            idle = (best.problem.weights == 0) & np.isfinite(lists.horizon)
            self.price[idle], self.level[idle] = 0.0, self.goal
        lists.reach(self.price)
        if method == "young-parallel":
            self.share = divide(eps * alone / (clients * sites), lists.costs + best.charge[lists.sites], self.goal)
            self.share = np.minimum(self.share, self.goal)
            self.count[:] = np.bincount(lists.sites, self.share, sites) + 1e-12
            gained = np.add.reduceat(self.share, lists.starts[:-1])
            self.level += gained
            self.price *= np.where(self.level < self.goal, (1 - eps) ** gained, 0.0)
        self._stars = self._bind()

    def _bind(self) -> Stars:
        lists, state = self.best.lists, (self.price, self.level, self.count, self.best_price)
        self._bound_to = lists.starts
        return Stars(
            lists.arrays, lists.by_site, self.best.charge, lists.horizon, lists.cuts, state, self.eps, self.goal
        )

    def _follow_lists(self) -> bool:
        """Lengthen the lists that prices have outgrown. False if they cannot grow."""
        lists = self.best.lists
        if np.any(self.price > lists.horizon):
            lists.reach(1.5 * self.price)
        if lists.starts is not self._bound_to:
            if len(self.share):
                share = np.zeros(len(lists.sites))
                share[spans(lists.starts[:-1], np.diff(self._bound_to))] = self.share
                self.share = share
            self._stars = self._bind()
        return not np.any(self.price > lists.horizon)

    def _running(self) -> bool:
        return self.rounds < self.goal if self.method == "young-lagrangian" else bool(self.price.any())

    def _step(self, work: int) -> None:
        problem = self.best.problem
        if self.method == "young":
            self._stars.sequential(work)
        elif self.method == "young-parallel":
            self._stars.parallel(self.share, work)
        elif self.method == "lagrangian":
            self._stars.best_stars(work)
        else:
            size: Floats = np.where(problem.forced, 0.0, problem.size)
            self.rounds += self._stars.medians(size, max(self.best.room, 1e-100), work, self.goal - self.rounds)
            if self.price.max() > 1e100:
                self.rounds = self.goal

    def finish(self) -> None:
        best, work = self.best, 0
        stage = 20 * len(best.lists.sites) + 100_000
        burst, check = min(_BURST, stage), 2 * stage
        while self._running() and not best.over and self._follow_lists():
            self._step(burst)
            work += burst
            if work >= check:
                check = work + stage + work // 3
                self._offer()
        if not best.over:
            self._offer()

    def _offer(self) -> None:
        best = self.best
        if self.method == "young-lagrangian":
            best.offer_prices(self.best_price.copy())
            best.offer_openings(self.count / max(self.rounds, 1.0))
            return
        best.offer_prices(ascended(best.lists, best.charge, best.lists.reach(self.best_price)))
        for level in {float(self.level.min()), float(np.median(self.level))} - {0.0}:
            best.offer_openings(self.count / min(level, self.goal))
