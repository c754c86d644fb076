"""A cover of points that lists only a sample of the pairs within reach.

A cover by some of the sites is a cover. Prices that suit some of the clients are a bound for all of them.
"""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.log import log
from fastlp.limits import Limits
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.lp import bare_lp
from fastlp.reformulate.assemble import assemble
from fastlp.reformulate.cover import as_cover, within_reach
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.parameters import COVER
from fastlp.solvers.cover.search import SetCoverSearch


def estimated_pairs(problem: Location) -> float:
    """From clients at even steps through the list."""
    count = len(problem.clients)
    some = np.arange(0, count, math.ceil(count / COVER.sampled_clients))
    return within_reach(problem, some).nonzeros * count / len(some)


class SampledCover:
    """Every client must have a site within reach. `best` holds the cover, with a row for every element."""

    def __init__(self, problem: Location, limits: Limits, pairs: float) -> None:
        self._problem, self._limits = problem, limits
        self._pairs = pairs
        self._random = np.random.default_rng(limits.seed)
        self._duals = np.zeros(len(problem.clients))
        self._bound = 0.0
        self.best = self._by_nearest(np.flatnonzero(self._first_sites()))
        self.best.statistics.begin("greedy on samples")
        self.best.offer(np.zeros(len(problem.sites), dtype=bool))
        self._report()

    def _report(self) -> None:
        """The prices of a search among some of the sites prove nothing, and give way to the sample's."""
        best = self.best
        best.duals = np.append(self._duals, np.zeros(len(best.duals) - len(self._duals)))
        best.relaxed_bound = self._bound
        best.forget_proof()
        self._limits.report(best.objective, best.bound)

    def _of_clients(self, clients: Ints, pairs: float, limits: Limits) -> tuple[Ints, Incumbent]:
        """The cover of as many of these clients as have about that many pairs."""
        count = math.ceil(pairs / self._pairs * len(self._problem.clients))
        some = np.sort(self._random.permutation(clients)[:count])
        lp = bare_lp(within_reach(self._problem, some), cost=self._problem.opening_cost, upper=1.0)
        return some, Incumbent(lp, limits)

    def _by_nearest(self, sites: Ints) -> Incumbent:
        problem = self._problem
        count = min(COVER.pruning_sites, len(sites))
        batches = problem.costs.nearest(np.arange(len(problem.clients)), sites, count, self._limits.threads)
        clients, places, distances = map(np.concatenate, zip(*batches, strict=True))
        table = assemble(np.repeat(clients, count), sites[places].ravel(), distances.ravel(), problem.costs.shape)
        return Incumbent(as_cover(replace(problem, costs=CostTable.of(table))), self._limits.inner(self._limits.eps))

    def _among(self, sites: Flags) -> Incumbent:
        problem = self._problem
        few = replace(problem, forbid=tuple(problem.sites.take(np.flatnonzero(~sites))))
        return Incumbent(as_cover(few), self._limits.inner(self._limits.eps))

    def _keep_prices(self, clients: Ints, part: Incumbent) -> None:
        if part.relaxed_bound > self._bound:
            self._duals = np.zeros(len(self._duals))
            self._bound = part.relaxed_bound
            self._duals[clients] = part.duals

    def _first_sites(self) -> Flags:
        """Cover a sample of the clients that are still out of reach, until none is. The clock does not stop this."""
        problem = self._problem
        chosen = problem.forced.copy()
        while len(waiting := np.flatnonzero(np.isinf(problem.nearest(np.flatnonzero(chosen))[1]))):
            some, part = self._of_clients(waiting, COVER.sampled_pairs, Limits(threads=self._limits.threads))
            greedy = part.completed()
            chosen |= greedy.chosen > 0
            if self._bound == 0:
                part.offer_prices(greedy.prices)
                self._keep_prices(some, part)
        return chosen

    def improve(self) -> None:
        """Spend what is left of a time limit on the LP of some clients, and then on a search among some sites."""
        problem, limits = self._problem, self._limits
        if limits.expired():
            return
        pairs = COVER.sampled_time_share * COVER.pairs_a_second * limits.seconds_left()
        log.info("Too many pairs to list in time; working on samples of about %d", pairs)
        statistics = self.best.statistics
        statistics.begin("LP")
        inner = limits.inner(0.0)
        some, part = self._of_clients(np.arange(len(problem.clients)), pairs, replace(inner, reserve=0.0))
        part.statistics = statistics
        part.relax(COVER.sampled_eps)
        self._keep_prices(some, part)
        with limits.dropping_work():
            share: Floats = self._random.random(len(problem.sites)) * self._pairs
            wider = self._among(self.best.chosen | problem.forced | (problem.allowed & (share < pairs)))
            wider.statistics = statistics
            wider.keep(self.best.chosen)
            self.best = wider
        if not limits.expired():
            SetCoverSearch(self.best).run()
        self._report()
