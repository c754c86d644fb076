"""The tree of ufl and k-median, and a search for plans with fewer sites."""

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, Ints, dot, offsets
from fastlp.kernels.matrix import Matrix
from fastlp.solvers.location.coverage.kernels.searches import FullCover
from fastlp.solvers.location.lagrangian.relaxation import Lagrangian, SiteModel, SiteRelaxation
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.local_search import improve
from fastlp.solvers.location.parameters import MEDIAN
from fastlp.solvers.tree import Bound, Box, Tree


class _Plans:
    """The incumbent, as the tree needs it."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self.whole = best, best.problem.whole_costs
        self.ceiling = best.problem.cost_ceiling() * (1 + 1e-5) + 1
        self._tried: set[bytes] = set()

    @property
    def cutoff(self) -> float:
        return min(self._best.objective, self.ceiling)

    def try_point(self, found: Bound, box: Box) -> float:
        sites = np.flatnonzero(found.point > 0.5)
        if np.abs(found.point - np.round(found.point)).sum() > 1 or sites.tobytes() in self._tried:
            return 0.0
        self._tried.add(sites.tobytes())
        self._best.offer_sites(sites)
        return 100_000 + 5.0 * len(sites) * len(self._best.prices)

    def exact_prices(self, sites: Ints) -> Floats:
        problem = self._best.problem
        self._best.offer_sites(sites)
        distance = problem.nearest(sites)[1]
        reached = np.isfinite(distance)
        return np.where(reached, problem.weights * np.where(reached, distance, 0.0), np.inf)


def planted(best: Incumbent) -> Tree:
    problem = best.problem
    lists = best.lists
    plans = _Plans(best)
    # Below the root, prices rise as sites close, and a list that ends too soon would hold them down.
    while len(lists.sites) < 4 * MEDIAN.tree_pairs and lists.grow(np.ones(len(best.prices), dtype=bool), 3.0):
        pass
    model = SiteModel.of(problem, lists.arrays, np.minimum(lists.horizon, 4 * plans.ceiling))
    root = Lagrangian(model).root_at(best.prices.copy())
    return Tree(SiteRelaxation(model, plans, problem.weights, best.limits), best.limits, root.vector, root.value)


def try_fewer_sites(best: Incumbent, random: Generator, work: float) -> None:
    """Where opening is most of the cost, a plan is a set cover by cheap pairs, and swaps rarely find a smaller one."""
    problem, lists, plan = best.problem, best.lists, best.plan
    if plan is None or problem.on_demand or problem.forced.any() or dot(problem.charge, plan.opened) < 0.8 * plan.cost:
        return
    cheap = lists.costs < 0.5 * float(problem.charge[plan.opened > 0].mean())
    reach = Matrix(offsets(cheap)[lists.starts], lists.sites[cheap], None, len(problem.sites), 1)
    if not reach.lengths.all() or 3 * reach.nonzeros > len(lists.sites) > 0.5 * reach.height * reach.width:
        return
    for fewer, share in ((1, 0.7), (0, 0.3)):
        left = share * work
        while left > 0 and not best.over and best.plan is not None and best.plan.opened.sum() > fewer:
            opened = random.permutation(lists.candidates)[: int(best.plan.opened.sum()) - fewer].astype(np.int32)
            search = FullCover(
                reach.arrays[:2],
                reach.transposed.arrays[:2],
                np.ones(reach.height),
                opened,
                int(random.integers(2**62)),
            )
            while (
                not (covered := search.search(MEDIAN.cover_burst)) and search.work < left and not best.limits.expired()
            ):
                pass
            left -= search.work + 2_000_000
            if covered:
                improve(best, np.sort(opened), lists.candidates, random)
