"""The best cover and the best LP multipliers so far."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Bits, Flags, Floats, Ints, all_whole, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, noise_beside
from fastlp.outcome import is_closed, whole_bound
from fastlp.problems.lp import PositiveLP
from fastlp.solvers.cover.kernels import covers
from fastlp.solvers.cover.parameters import COVER
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.lp.repair import any_cover, packed
from fastlp.solvers.statistics import Statistics
from fastlp.solvers.tree import Tree


class Completion(NamedTuple):
    """A cover, what each element still needs (0 or less), its greedy price, and the sets added, in order."""

    chosen: Bits
    need: Ints
    prices: Floats
    added: Ints


class Incumbent:
    """The problem must have a cover. `cost` is infinite for a set that may not be chosen."""

    def __init__(self, lp: PositiveLP, limits: Limits) -> None:
        self.lp, self.limits = lp, limits
        self.by_element = Matrix.of(lp.matrix, limits.threads)
        self.by_set = self.by_element.transposed
        self.cost = np.where(lp.upper > 0, lp.cost, np.inf)
        self.chosen = np.zeros(lp.matrix.width, dtype=bool)
        self.objective = math.inf
        self.duals = np.zeros(lp.matrix.height)
        self.relaxed_bound = lp.constant
        self.tree: Tree | None = None
        self.statistics = Statistics()
        # Whether the clock has cut a greedy cover short.
        self.is_hurried = False
        self._whole = all_whole(np.append(lp.cost, lp.constant))

    @property
    def bound(self) -> float:
        at_root = whole_bound(self.relaxed_bound) if self._whole else self.relaxed_bound
        return min(self.objective, max(at_root, -math.inf if self.tree is None else self.tree.bound))

    @property
    def done(self) -> bool:
        return is_closed(self.objective, self.bound, self.limits.eps, self.noise())

    def noise(self) -> float:
        """The absolute part of the gap. An objective that is always whole needs none."""
        return 0.0 if self._whole else noise_beside(self.objective, self.lp.constant)

    @property
    def over(self) -> bool:
        return self.done or self.limits.expired()

    def completed(
        self, start: Flags | None = None, worth: Floats | None = None, cost: Floats | None = None
    ) -> Completion:
        """Complete a partial cover by Chvatal's rule."""
        allowed = np.isfinite(self.cost)
        chosen = (np.zeros_like(allowed) if start is None else start & allowed).astype(np.uint8)
        need = (self.lp.demand - self.by_element.times(chosen.astype(float))).astype(np.int32)
        prices = np.zeros(len(need))
        added: Ints = np.empty(0, dtype=np.int32)
        if need.max(initial=0) > 0:
            cost, worth = self.cost if cost is None else cost, np.ones(len(need)) if worth is None else worth
            added = covers.greedy(*self.by_set.arrays[:2], cost, worth, need, chosen, prices, self.limits.expired)
            if need.max() > 0 and self.limits.expired():
                # Each element that is left takes its cheapest set.
                left, free = np.maximum(need, 0).astype(float), (allowed & (chosen == 0)).astype(float)
                chosen |= any_cover(self.by_element, left, divide(1.0, self.cost, 1e100), free) > 0
                need = (self.lp.demand - self.by_element.times(chosen.astype(float))).astype(np.int32)
                self.is_hurried = True
        return Completion(chosen, need, prices, added)

    def greedy(self, start: Flags | None = None, worth: Floats | None = None, cost: Floats | None = None) -> Flags:
        """Complete a partial cover greedily and drop what is then redundant."""
        chosen, need, _, _ = self.completed(start, worth, cost)
        members = np.flatnonzero(chosen)
        dearest_first = members[np.lexsort((self.by_set.lengths[members], -self.cost[members]))]
        covers.prune(*self.by_set.arrays[:2], dearest_first, need, chosen)
        return chosen > 0

    def offer(self, chosen: Flags) -> float:
        """Complete and prune a choice of sets, and keep it if it is the best yet."""
        return self.keep(self.greedy(chosen))

    def keep(self, cover: Flags) -> float:
        """Keep a cover as it is, if it is the best yet. Returns its cost."""
        objective = float(self.lp.cost[cover].sum()) + self.lp.constant
        if objective < self.objective:
            self.chosen, self.objective = cover, objective
            self.limits.report(self.objective, self.bound)
        return objective

    def offer_duals(self, duals: Floats, bound: float) -> None:
        if bound > self.relaxed_bound:
            self.duals, self.relaxed_bound = duals, bound
            self.limits.report(self.objective, self.bound)

    def offer_prices(self, prices: Floats) -> None:
        """Dual fitting: scale the prices until no set is overpaid, uniformly or row by row, and fill the slack."""
        overload = float(divide(self.by_element.transposed_times(prices), self.cost).max(initial=0.0))
        for duals in (prices / max(overload, 1.0), prices):
            if duals is prices and self.is_hurried:
                return
            if duals is prices or not np.all(self.cost > 0):
                duals = packed(self.by_element, self.cost, self.lp.demand, duals, None)
            self.offer_duals(duals * (1 - 1e-13), dot(self.lp.demand, duals) * (1 - 1e-12) + self.lp.constant)

    def relax(self, eps: float) -> tuple[Floats, float]:
        """Solve the LP to within eps and take its bound. Returns its solution and that solution's cost."""
        limits = self.limits.inner(eps)
        if limits.time_limit is not None:
            # Leave most of the time for the search.
            limits = replace(
                limits,
                time_limit=limits.elapsed() + COVER.lp_time_share * max(limits.time_limit - limits.elapsed(), 0.0),
            )
        answer = packcover.solve(self.lp, "auto", limits)
        self.statistics.iterations += answer.iterations
        assert answer.x is not None
        self.offer_duals(answer.cover_duals, answer.bound)
        return answer.x, answer.objective
