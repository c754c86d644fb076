"""The best cover and the best LP multipliers so far."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Bits, Flags, Floats, Ints, all_whole, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, noise_beside
from fastlp.outcome import is_closed, whole_bound
from fastlp.problems.lp import PositiveLP
from fastlp.questions.proof import ReducedProof, WholeProof
from fastlp.solvers.cover.kernels import covers
from fastlp.solvers.cover.kernels.reductions import label_parts
from fastlp.solvers.cover.parameters import COVER
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.lp.repair import any_cover, packed
from fastlp.solvers.statistics import Statistics


class Completion(NamedTuple):
    """A cover, what each element still needs (0 or less), its greedy price, and the sets added, in order."""

    chosen: Bits
    need: Ints
    prices: Floats
    added: Ints


class Incumbent:
    """The problem must have a cover. `cost` is infinite for a set that may not be chosen."""

    def __init__(self, lp: PositiveLP, limits: Limits, sign: float = 1.0) -> None:
        """`sign` turns the cost into the objective that is reported."""
        self.lp, self.limits = lp, limits
        self._sign = sign
        self.by_element = Matrix.of(lp.matrix, limits.threads)
        self.by_set = self.by_element.transposed
        self.cost = np.where(lp.upper > 0, lp.cost, np.inf)
        self.chosen = np.zeros(lp.matrix.width, dtype=bool)
        self.objective = math.inf
        self.duals = np.zeros(lp.matrix.height)
        self.relaxed_bound = lp.constant
        # A bound through the reductions, and what writes its proof.
        self._reduced: tuple[float, Callable[[], ReducedProof]] | None = None
        self.statistics = Statistics()
        # Whether the clock has cut a greedy cover short.
        self.is_hurried = False
        self._whole = all_whole(np.append(lp.cost, lp.constant))
        self._cost_of: Callable[[Flags], float] = lambda cover: float(lp.cost[cover].sum()) + lp.constant
        self._noise_at: Callable[[float], float] = lambda cost: 0.0 if self._whole else noise_beside(cost, lp.constant)

    def measure_by(self, cost_of: Callable[[Flags], float], noise_at: Callable[[float], float]) -> None:
        """For a packing, whose value would lose its last digits as the total less what is left out."""
        self._cost_of = cost_of
        self._noise_at = noise_at

    @cached_property
    def is_packing(self) -> bool:
        """Whether each row can spare just one column, so that those left out make a packing."""
        return bool(np.all(self.by_element.lengths - self.lp.demand == 1) and np.isfinite(self.cost).all())

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all sets cost the same, and each element needs one."""
        return bool(np.all(self.cost == self.cost[:1]) and np.all(self.lp.demand == 1))

    @property
    def bound(self) -> float:
        bound = max(self.relaxed_bound, -math.inf if self._reduced is None else self._reduced[0])
        return min(self.objective, whole_bound(bound) if self._whole else bound)

    @property
    def done(self) -> bool:
        return is_closed(self.objective, self.bound, self.limits.eps, self.noise())

    def noise(self) -> float:
        """The absolute part of the gap. An objective that is always whole needs none."""
        return self._noise_at(self.objective)

    def proof(self) -> WholeProof:
        """Empty if the multipliers prove as much, and are few."""
        by_prices = whole_bound(self.relaxed_bound) if self._whole else self.relaxed_bound
        if self._reduced is None:
            return {}
        by_parts = whole_bound(self._reduced[0]) if self._whole else self._reduced[0]
        is_shorter = by_parts >= self.bound and np.count_nonzero(self.duals) > COVER.named_prices
        return {"reduced": self._reduced[1]()} if self.bound > by_prices or is_shorter else {}

    def named_duals(self, proof: WholeProof) -> Floats:
        """Beside a proof that does without them, the multipliers are kept only if they are few."""
        return self.duals * (not proof or np.count_nonzero(self.duals) <= COVER.named_prices)

    def forget_proof(self) -> None:
        self._reduced = None

    def _report(self) -> None:
        self.limits.report(self._sign * self.objective, self._sign * self.bound)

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

    def pruned_in_order(self, merit: Floats) -> Flags:
        """From all the sets, drop each that can be spared, the least deserving first."""
        chosen = np.isfinite(self.cost).astype(np.uint8)
        need = (self.lp.demand - self.by_element.times(chosen.astype(float))).astype(np.int32)
        order = np.argsort(merit, kind="stable")
        covers.prune(*self.by_set.arrays[:2], order[chosen[order] > 0], need, chosen)
        return chosen > 0

    def offer_greedy(self) -> None:
        """A first cover, and a first bound. A packing takes its sets by value over size, or over its root."""
        if self.is_packing:
            for power in (1.0, 0.5):
                self.keep(self.pruned_in_order(-self.cost / np.maximum(self.by_set.lengths, 1) ** power))
        if not self.is_packing or np.all(self.lp.demand == 1):
            greedy = self.completed()
            self.offer(greedy.chosen > 0)
            self.offer_prices(greedy.prices)
        else:
            # If each element is priced at the most that a set pays for one, no set is worth more than its elements.
            prices = self.by_element.row_maximum(self.cost / np.maximum(self.by_set.lengths, 1))
            bound = self.lp.constant + float(self.cost[self.by_set.lengths > 0].sum() - prices.sum())
            self.offer_duals(prices, bound - 1e-13 * (2 * dot(prices, self.lp.demand + 1) + abs(self.lp.constant)))

    def merge(self, chosen: Flags) -> float:
        """Complete a choice, and take it over wherever it is no dearer than the best cover. Returns its own cost.

        The sets in which two covers differ fall into groups that share no open element. Each can go either way.
        """
        cover = self.greedy(chosen)
        differs = cover != self.chosen
        is_open = self.by_element.times((cover & self.chosen).astype(float)) < self.lp.demand
        groups = label_parts(*self.by_element.arrays[:2], is_open.view(np.uint8), differs.view(np.uint8))
        rise = np.bincount(groups, self.lp.cost * (cover * 1.0 - self.chosen))
        merged = self.greedy(np.where(rise[groups] <= 0, cover, self.chosen))
        if self.keep(merged) == self.objective:
            self.chosen = merged
        return self._cost_of(cover)

    def offer_proof(self, bound: float, proof: Callable[[], ReducedProof]) -> None:
        self._reduced = (bound, proof)
        self._report()

    def keep(self, cover: Flags) -> float:
        """Keep a cover as it is, if it is the best yet. Returns its cost."""
        objective = self._cost_of(cover)
        if objective < self.objective:
            self.chosen, self.objective = cover, objective
            self._report()
        return objective

    def offer_duals(self, duals: Floats, bound: float) -> None:
        if bound > self.relaxed_bound:
            self.duals, self.relaxed_bound = duals, bound
            self._report()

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
