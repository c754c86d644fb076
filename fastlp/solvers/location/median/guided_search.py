"""Rounds of swap search, from starts and on cores of sites that the LP's prices suggest."""

import math

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, Ints
from fastlp.limits import Limits, relative_gap
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.local_search import affordable, improve, sample_near
from fastlp.solvers.location.median.saddle import Saddle
from fastlp.solvers.location.parameters import MEDIAN
from fastlp.solvers.mip.driver import Search
from fastlp.solvers.mip.parameters import Schedule


def is_large(best: Incumbent) -> bool:
    return len(best.problem.clients) > MEDIAN.many_clients


class PlanSearch(Search):
    """A search on an incumbent. Its moves have amounts of work of their own, so its effort is 1 when cold."""

    def __init__(self, best: Incumbent, random: Generator, limits: Limits, schedule: Schedule) -> None:
        super().__init__(limits, schedule, 1.0, best.statistics)
        self.best = best
        self.random = random

    @property
    def objective(self) -> float:
        return self.best.objective

    @property
    def root_bound(self) -> float:
        return self.best.relaxed_bound

    @property
    def bound(self) -> float:
        return self.best.bound

    @property
    def is_good_enough(self) -> bool:
        limits = self.best.limits
        unasked = limits.eps == 0 and limits.time_limit is None and not limits.prove
        enough = MEDIAN.good_gap if unasked and is_large(self.best) else MEDIAN.rounding_gap
        return not self.limits.prove and relative_gap(self.objective, self.bound) <= enough

    @property
    def done(self) -> bool:
        return self.best.done


def guided_round(best: Incumbent, saddle: Saddle, random: Generator, kicks_per_site: int) -> None:
    start = _guided_start(best, saddle, saddle.opened)
    improve(
        best, start, _core(best, saddle, start, random), random, kicks_per_site * (len(start) + 10), MEDIAN.round_work
    )


def varied_round(best: Incumbent, saddle: Saddle, random: Generator, number: int) -> None:
    """Perturb the best solution, or a start that the prices suggest under some noise."""
    if number % 2 and best.plan is not None:
        start: Ints = np.flatnonzero(best.plan.opened)
    else:
        start = _guided_start(best, saddle, saddle.opened * random.random(len(saddle.opened)) ** (0.3 + number % 3))
    # Small instances can afford to wander; in large ones each region must keep its own gains.
    slack = (best.objective - best.bound) * 0.1 * (number % 4 > 1) / max(1.0, len(start) / 20) if best.plan else 0.0
    improve(best, start, _core(best, saddle, start, random), random, 40 * len(start) + 600, MEDIAN.round_work, slack)


def _reduced_costs(best: Incumbent, saddle: Saddle) -> Floats:
    """How much the bound would rise if each site had to open."""
    return np.maximum(best.limit_rate(saddle.profit) * best.problem.size - saddle.profit, 0.0)


def _core(best: Incumbent, saddle: Saddle, start: Ints, random: Generator) -> Ints:
    """The most promising sites among those that reduced-cost fixing does not rule out."""
    reduced = _reduced_costs(best, saddle)
    sites = best.lists.candidates
    cheaper = best.objective - (0.999 if best.problem.whole_costs else 0.0)
    possible = saddle.value + reduced <= cheaper
    sites, size = sites[possible[sites]], 8 * len(start) + 250
    kept = np.flatnonzero(best.plan.opened) if best.plan else start
    if len(sites) <= size:
        return np.union1d(sites, kept)
    used = sites[np.argsort(-saddle.opened[sites] * (0.2 + random.random(len(sites))))[: size // 2]]
    promising = sites[np.argsort(reduced[sites] * random.random(len(sites)))[: size // 3]]
    sample = sample_near(best, kept, random, 2, 1)
    return np.unique(np.concatenate([used, promising, sample[possible[sample]], kept]))


def _guided_start(best: Incumbent, saddle: Saddle, appeal: Floats) -> Ints:
    """Take sites by falling appeal, passing over those mostly paid by clients that a taken site already has."""
    problem = best.problem
    sites = np.argsort(-appeal, kind="stable")[: int(6 * saddle.opened.sum()) + 20]
    sites = sites[(appeal[sites] > 0) & best.lists.is_candidate[sites]]
    if len(sites) == 0:
        return sites
    lists = best.lists.among(np.sort(sites), 16)
    starts, clients, costs = lists.by_site
    taken, served = [], np.zeros(len(problem.clients), dtype=bool)
    for site in sites.tolist():
        members = clients[starts[site] : starts[site + 1]]
        offers = np.maximum(saddle.prices[members] - costs[starts[site] : starts[site + 1]], 0.0)
        if 2 * offers[served[members]].sum() <= offers.sum():
            taken.append(site)
            served[members[offers > 0]] = True
    start = np.array(taken, dtype=np.int64)
    return affordable(best, start) if problem.limit < math.inf else start
