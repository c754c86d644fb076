"""The volume algorithm (Barahona and Anbil, 2000) on the Lagrangian of "every client is served".

It climbs along an average of subgradients, and the same average of openings tends to an optimum of the LP.
"""

import math

import numpy as np

from fastlp.arrays import Floats, dot
from fastlp.solvers.facility.incumbent import Incumbent


class Volume:
    def __init__(self, best: Incumbent) -> None:
        self.best, self.iterations, self.work = best, 0, 0
        first = self._first_prices()
        best.lists.reach(1.15 * first)
        self.centre = np.minimum(first, best.lists.horizon)
        self.value, self.opened, self.profit = best.lagrangian(self.centre)
        self.direction = best.lists.shortfalls(self.centre, self.opened)
        # A client of weight 0 matters only where it may fail to be served.
        idle = (best.problem.weights == 0) & np.isfinite(best.lists.horizon) & (best.problem.max_distance == math.inf)
        typical = float(self.centre.mean()) or float(best.charge.max()) or 1.0
        self.scale = np.where(idle, 0.0, np.where(self.centre > 0, self.centre + 1e-3 * typical, 0.3 * typical))
        self.step, self.memory, self._failures, self._checkpoint = 0.3, 0.1, 0, self.value
        best.offer_prices(self.centre, self.value)

    def _first_prices(self) -> Floats:
        """Between a client's nearest and second-nearest open site, where an optimal price lies."""
        best, lists = self.best, self.best.lists
        if best.plan is None:
            return lists.best_single(best.charge)[1] + float(lists.costs.mean())
        opened = np.flatnonzero(best.plan.opened)
        near = lists.among(opened, 2)
        if near.lengths.min() == 0:
            return lists.costs[lists.starts[:-1]]
        first, second = near.costs[near.starts[:-1]], near.costs[near.starts[:-1] + (near.lengths > 1)]
        server = near.sites[near.starts[:-1]]
        spread = np.where(
            near.lengths > 1,
            second - first,
            best.problem.weights * first.mean() / max(best.problem.weights.mean(), 1e-300),
        )
        if best.problem.limit < math.inf:
            savings = np.bincount(server, spread, len(best.charge))
            due = np.minimum(savings, best.charge + 0.6 * np.quantile(savings[opened], 0.2))
        else:
            due = best.charge
        totals = np.bincount(server, spread, len(due))[server]
        members = np.bincount(server, minlength=len(due))[server]
        share = np.where(totals > 0, spread / np.maximum(totals, 1e-300), (best.problem.weights > 0) / members)
        prices: Floats = first + due[server] * share
        return prices

    @property
    def converged(self) -> bool:
        return self.step < 2e-4

    def advance(self, iterations: int) -> None:
        best = self.best
        for _ in range(iterations):
            if best.over or self.converged:
                return
            scaled = self.scale * self.direction * ((self.centre > 0) | (self.direction > 0))
            length = dot(scaled, self.direction)
            if length <= 0:
                self.step = 0.0
                return
            target = best.objective if best.plan is not None else 2 * abs(self.value) + float(self.scale.mean())
            distance = max(target - self.value, 1e-9 * target)
            move = np.clip(
                self.step * distance / length * scaled,
                -0.3 * self.scale - 0.1 * self.centre,
                0.3 * self.scale + 0.1 * self.centre,
            )
            self._try(np.maximum(self.centre + move, 0.0))

    def _try(self, prices: Floats) -> None:
        best, lists = self.best, self.best.lists
        self.iterations += 1
        if self.iterations % 25 == 0:
            lists.grow(self.centre >= 0.97 * lists.horizon * (self.scale > 0) + (self.scale == 0), 1.25)
        prices = np.minimum(prices, lists.horizon)
        value, opened, profit = best.lagrangian(prices)
        gradient = lists.shortfalls(prices, opened)
        self.work += lists.pairs_read + 10 * len(prices) + 20_000
        change = gradient - self.direction
        scaled = self.scale * change
        share = -dot(scaled, self.direction) / (dot(scaled, change) or 1.0)
        share = min(max(share, self.memory / 10), self.memory)
        agrees = dot(self.scale * gradient, self.direction) >= 0
        self.direction += share * change
        self.opened += share * (opened - self.opened)
        if value > self.value:
            self.centre, self.value, self.profit, self._failures = prices, value, profit, 0
            self.step = min(2.0, self.step * (1.3 if agrees else 1.05))
            best.offer_prices(prices, value)
        else:
            self._failures += 1
            if self._failures >= 6:
                self.step, self._failures = 0.66 * self.step, 0
        if self.iterations % 60 == 0:
            if self.value - self._checkpoint < 0.3 * (min(best.objective, 2 * abs(self.value)) - self.value):
                self.memory = max(self.memory / 1.5, 1e-3)
            self._checkpoint = self.value

    def restart(self) -> None:
        """Go on after convergence, with a longer memory and so a more accurate average."""
        self.step, self.memory = 0.05, max(self.memory / 2, 2e-5)
