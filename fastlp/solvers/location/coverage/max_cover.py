"""max-cover: prices, then annealing in turns with a tree. Both minimise minus the weight that is covered."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, all_whole, dot
from fastlp.core.log import log
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, poll
from fastlp.problems.location import Location
from fastlp.reformulate.cover import within_reach
from fastlp.solvers.location.coverage.kernels.searches import MaxCover
from fastlp.solvers.location.lagrangian.relaxation import Lagrangian, SiteModel, SiteRelaxation, rise_at_root
from fastlp.solvers.location.parameters import MAX_COVER
from fastlp.solvers.mip.driver import Round, Search
from fastlp.solvers.mip.parameters import BURST, Schedule
from fastlp.solvers.starts import earlier_choice, earlier_prices
from fastlp.solvers.tree import Bound, Box, Tree


def _effort_for(pairs: int) -> float:
    least, most = MAX_COVER.rising_pairs
    cap = MAX_COVER.most_effort * float(np.clip(pairs, least, most)) / least
    return min(MAX_COVER.base_effort + MAX_COVER.effort_per_pair * pairs, cap)


class CoverPlans(Search):
    """The plans of max-cover. `_reach` has the pairs of the sites that they may use."""

    sign = -1.0
    _reach: Matrix
    root: Bound

    def __init__(self, problem: Location, limits: Limits, schedule: Schedule, effort: float, times: int) -> None:
        super().__init__(limits, schedule, effort)
        self.problem = problem
        self.times = times
        self.whole = all_whole(problem.weights)
        self._room = problem.limit - math.fsum(problem.size[problem.forced])
        self.sites: Ints = np.flatnonzero(problem.forced)
        self.cutoff = 0.0

    @property
    def objective(self) -> float:
        return self.cutoff

    @property
    def root_bound(self) -> float:
        return self.root.value

    def _covered(self, sites: Ints) -> Floats:
        opened = np.zeros(len(self.problem.sites))
        opened[sites] = 1
        return (self._reach.times(opened) >= self.times).astype(float)

    def offer(self, sites: Ints) -> None:
        if math.fsum(self.problem.size[sites]) <= self.problem.limit:
            value = -dot(self.problem.weights, self._covered(sites))
            if value < self.objective:
                self.sites, self.cutoff = sites, value
        self.report()

    def _anneal(self, core: Ints, share: float, work: float) -> None:
        """The heat starts at that share of what a site covers."""
        problem = self.problem
        core = core[problem.forced[core] | (problem.size[core] <= self._room)]
        if not len(core):
            return
        reach, size = self._reach.restricted(None, core), problem.size[core]
        rules = (size, problem.limit, problem.forced[core].astype(np.uint8), self.times)
        search = MaxCover(
            reach.arrays[:2], reach.transposed.arrays[:2], problem.weights, rules, self.limits.seed + len(core)
        )
        search.restart(np.searchsorted(core, self.sites))
        best = np.isin(core, self.sites).astype(np.uint8)
        most = search.total
        uneven = bool(np.ptp(size))
        filling = (
            40 * (reach.nonzeros // len(core) + 100) * int(min(len(core), problem.limit / (size.mean() or 1e-300) + 1))
        )
        most = search.anneal(0.0, filling, uneven, best, most)
        heat = share * most / max(int(best.sum()), 1)
        stages = max(20, int(work / BURST))
        for stage in range(stages):
            if self.limits.expired() or self.closes(-most):
                break
            most = search.anneal(
                heat * MAX_COVER.cooling ** (stage / stages) * (stage < stages - 1),
                int(work / stages),
                uneven,
                best,
                most,
            )
        self.offer(core[best > 0])


class MaxCoverSearch(CoverPlans):
    def __init__(self, problem: Location, limits: Limits, times: int = 1) -> None:
        self._reach = Matrix.of(within_reach(problem), limits.threads)
        log.info("%d pairs are within reach", self._reach.nonzeros)
        super().__init__(problem, limits, MAX_COVER.schedule, _effort_for(self._reach.nonzeros), times)
        limits.keep_in_reserve(self._reach.nonzeros / MAX_COVER.pairs_checked_a_second)
        if problem.on_demand:
            poll()
        lists = (self._reach.starts, self._reach.indices, np.zeros(self._reach.nonzeros))
        model = SiteModel.of(problem, lists, problem.weights)
        model = replace(model, charge=np.zeros(len(problem.sites)), forfeit=float(problem.weights.sum()), times=times)
        self._lagrangian = Lagrangian(model)
        # At no price at all, the bound is the weight that any site reaches.
        self.root = self._lagrangian.root_at(np.zeros(len(problem.clients)))

    @property
    def tree_is_cheap(self) -> bool:
        return self._reach.nonzeros <= MAX_COVER.tree_pairs

    def begin(self) -> None:
        problem = self.problem
        earlier = earlier_choice(self.limits, problem.sites)
        self.offer(self.sites)
        self.offer(np.union1d(self.sites, earlier[problem.allowed[earlier]]))
        self.statistics.begin("annealing")
        self._anneal(np.flatnonzero(problem.allowed), MAX_COVER.first_heat, MAX_COVER.first_annealing * self.effort)
        if self.done or (problem.on_demand and self.limits.expired()):
            return
        self.statistics.begin("volume algorithm")
        given = earlier_prices(self.limits, problem.clients)
        prices = 0.5 * problem.weights / self.times if given is None else given
        work = MAX_COVER.ascent_share * self.effort
        rise_at_root(self._lagrangian, prices, problem.weights, lambda: self.cutoff, self.limits, work, self._visit)

    def _visit(self, found: Bound) -> bool:
        self.statistics.iterations += found.iterations
        if found.value > self.root.value:
            self.root = found
        self.report()
        return self.done

    def improve(self, turn: Round) -> None:
        """Anneal among the sites that the prices favour."""
        allowed = np.flatnonzero(self.problem.allowed)
        size = MAX_COVER.core_sites[turn.number % len(MAX_COVER.core_sites)] * len(self.sites) + 100
        core = np.union1d(allowed[np.argsort(self.root.reduced[allowed], kind="stable")[:size]], self.sites)
        self._anneal(core, MAX_COVER.heats[turn.number % len(MAX_COVER.heats)], turn.work)

    def plant(self) -> Tree:
        relaxation = SiteRelaxation(self._lagrangian.model, self, self.problem.weights, self.limits)
        return Tree(relaxation, self.limits, self.root.vector, self.root.value)

    def try_point(self, found: Bound, box: Box) -> float:
        if np.abs(found.point - np.round(found.point)).sum() > 1.5:
            return 0.0
        self.offer(np.flatnonzero(found.point > 0.5))
        return float(self._reach.nonzeros)

    def exact_prices(self, sites: Ints) -> Floats:
        self.offer(sites)
        return self.problem.weights * (1 - self._covered(sites))
