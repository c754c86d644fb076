"""max-cover: prices, then annealing in turns with a tree. Both minimise minus the weight that is covered."""

import math

import numpy as np

from fastlp.core.arrays import Floats, Ints, all_whole, dot
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, poll
from fastlp.problems.location import Location
from fastlp.reformulate.cover import within_reach
from fastlp.solvers.location.coverage.kernels.searches import MostCover
from fastlp.solvers.location.lagrangian.lagrangian import Lagrangian, Market, SiteRelaxation, rise_at_root
from fastlp.solvers.location.lagrangian.proof import Proof
from fastlp.solvers.starts import earlier_choice, earlier_prices, effort_share
from fastlp.solvers.tree import Bound, Box, rounds

_ROUNDS = 4
_BURST = 30_000_000
_TREE_PAIRS = 100_000
_PAIRS_CHECKED_A_SECOND = 8e6


class CoverageSearch:
    def __init__(self, problem: Location, limits: Limits) -> None:
        self.problem, self.limits, self.whole = problem, limits, all_whole(problem.weights)
        self._reach = Matrix.of(within_reach(problem), limits.threads)
        limits.keep_in_reserve(self._reach.nonzeros / _PAIRS_CHECKED_A_SECOND)
        if problem.on_demand:
            poll()
        self._room = problem.limit - math.fsum(problem.size[problem.forced])
        self.sites: Ints = np.flatnonzero(problem.forced)
        self.objective = 0.0
        self._effort = min(1e8 + 2e4 * self._reach.nonzeros, 6e9 * max(1.0, min(self._reach.nonzeros / 1e6, 3.0)))
        self._effort *= effort_share(limits)
        self._market = Market(
            lists=(self._reach.starts, self._reach.indices, np.zeros(self._reach.nonzeros)),
            ceiling=problem.weights,
            charge=np.zeros(len(problem.sites)),
            size=problem.size,
            limit=problem.limit,
            forced=problem.forced,
            allowed=problem.allowed,
            forfeit=float(problem.weights.sum()),
        )
        self._lagrangian, self._prices = Lagrangian(self._market), np.zeros(len(problem.clients))
        box = self._market.box()
        self._lagrangian.volume.restrict(box.lower, box.upper, self._prices, 8)
        # At no price at all, the bound is the weight that any site reaches.
        self.proof = Proof(self._lagrangian.bound_at(self._prices, box), limits, whole=self.whole)

    @property
    def done(self) -> bool:
        return self.proof.closes(self.objective)

    def _covered(self, sites: Ints) -> Floats:
        opened = np.zeros(len(self.problem.sites))
        opened[sites] = 1
        return np.minimum(self._reach.times(opened), 1.0)

    def offer(self, sites: Ints) -> None:
        if math.fsum(self.problem.size[sites]) <= self.problem.limit:
            value = -dot(self.problem.weights, self._covered(sites))
            if value < self.objective:
                self.sites, self.objective = sites, value
        self.limits.report(-self.objective, -min(self.proof.bound, self.objective))

    def run(self) -> bool:
        """False if the clock cut the search short."""
        earlier = earlier_choice(self.limits, self.problem.sites)
        self.offer(self.sites)
        self.offer(np.union1d(self.sites, earlier[self.problem.allowed[earlier]]))
        self._anneal(np.flatnonzero(self.problem.allowed), self.sites, 0.02, 0.01 * self._effort)
        if not self.done and not (self.problem.on_demand and self.limits.expired()):
            prices = earlier_prices(self.limits, self.problem.clients)
            self._prices = 0.5 * self.problem.weights if prices is None else prices
            rise_at_root(
                self._lagrangian,
                self._prices,
                self.problem.weights,
                lambda: self.objective,
                self.limits,
                0.2 * self._effort,
                self._visit,
            )
        relaxation = SiteRelaxation(self._market, self, self.problem.weights, self.limits)
        number = -1
        for number in rounds(self.limits, _ROUNDS):
            if self.done or (self.proof.is_exhausted and number >= _ROUNDS and self.limits.time_limit is None):
                return True
            work, proving = (
                self._effort * (0.04, 0.3, 0.3, 0.2)[number % _ROUNDS],
                self.limits.prove and number >= _ROUNDS,
            )
            self._anneal(
                self._core(number),
                self.sites,
                (0.03, 0.06, 0.04, 0.015)[number % _ROUNDS],
                work * (0.1 if proving else 1),
            )
            if not self.done and (self._reach.nonzeros <= _TREE_PAIRS or self.limits.prove):
                self.proof.branch(relaxation, work * (3 if proving else 0.4))
                self.offer(self.sites)
        return self.done or number >= _ROUNDS or not self.limits.expired()

    def _visit(self, found: Bound) -> bool:
        self.proof.offer(found)
        self.offer(self.sites)
        return self.done

    def _core(self, number: int) -> Ints:
        """The sites that the prices favour."""
        allowed, root = np.flatnonzero(self.problem.allowed), self.proof.root
        size = (6, 10, 16, 24)[number % _ROUNDS] * len(self.sites) + 100
        return np.union1d(allowed[np.argsort(root.reduced[allowed], kind="stable")[:size]], self.sites)

    def _anneal(self, core: Ints, start: Ints, share: float, work: float) -> None:
        """The heat starts at that share of what a site covers."""
        problem = self.problem
        core = core[problem.forced[core] | (problem.size[core] <= self._room)]
        if not len(core):
            return
        reach, size = self._reach.restricted(None, core), problem.size[core]
        rules = (size, problem.limit, problem.forced[core].astype(np.uint8))
        search = MostCover(
            reach.arrays[:2], reach.transposed.arrays[:2], problem.weights, rules, self.limits.seed + len(core)
        )
        search.restart(np.searchsorted(core, start))
        best, most, uneven = np.isin(core, start).astype(np.uint8), search.total, bool(np.ptp(size))
        filling = (
            40 * (reach.nonzeros // len(core) + 100) * int(min(len(core), problem.limit / (size.mean() or 1e-300) + 1))
        )
        most = search.anneal(0.0, filling, uneven, best, most)
        heat, stages = share * most / max(int(best.sum()), 1), max(20, int(work / _BURST))
        for stage in range(stages):
            if self.limits.expired() or self.proof.closes(-most):
                break
            most = search.anneal(
                heat * 0.04 ** (stage / stages) * (stage < stages - 1), int(work / stages), uneven, best, most
            )
        self.offer(core[best > 0])

    def try_point(self, found: Bound, box: Box) -> float:
        if np.abs(found.point - np.round(found.point)).sum() > 1.5:
            return 0.0
        self.offer(np.flatnonzero(found.point > 0.5))
        return float(self._reach.nonzeros)

    def exact_prices(self, sites: Ints) -> Floats:
        self.offer(sites)
        return self.problem.weights * (1 - self._covered(sites))
