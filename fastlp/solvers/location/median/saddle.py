"""A primal-dual method (after Hamedani and Aybat, 2021) on the Lagrangian of "every client is served".

With the assignments eliminated, the LP is a game between openings y and prices v:

    min over y, max over v, of  sum(v) + sum over sites of y * (charge - sum of (v - cost)+).

It is linear in y. In v it splits by client, and the proximal step is a walk along that client's sorted list.

The volume algorithm of lagrangian/ bounds the same LP. This stays beside it because it is several times quicker from
a cold start on tables, converges where that one stalls, and gives the fractional plan that facility-lp needs. It has
no closed step under capacities, and so cannot take the other's place either.
"""

import math
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.kernels.matrix import balanced_cuts, useful_threads
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.kernels import saddle as kernel
from fastlp.solvers.location.parameters import SADDLE
from fastlp.solvers.starts import earlier_prices


class Reached(NamedTuple):
    """Where steps on a like problem got to."""

    prices: Floats
    opened: Floats


class Saddle:
    """`opened` is the average of recent openings. `prices` are the best so far, with their `value` and `profit`."""

    def __init__(self, best: Incumbent, earlier: Reached | None = None) -> None:
        self.best = best
        self.iterations = self.work = 0
        best.statistics.begin("primal-dual")
        problem, lists = best.problem, best.lists
        prices, opened, surplus = _start(best)
        if earlier is not None:
            prices, opened = earlier.prices, earlier.opened * lists.is_candidate
        elif (given := earlier_prices(best.limits, problem.clients)) is not None:
            prices = given
        lists.reach(SADDLE.first_reach * prices)
        self._prices = np.minimum(prices, lists.horizon)
        self._opened = opened
        # A client of weight 0 matters only where it may fail to be served.
        idle = (problem.weights == 0) & np.isfinite(lists.horizon) & (problem.max_distance == math.inf)
        typical = float(surplus.mean()) or float(prices.mean()) or float(best.charge.max()) or 1.0
        weights = divide(problem.weights, problem.weights.mean())
        self._scale = np.where(idle, 0.0, surplus + 0.1 * typical * np.where(weights > 0, weights, 1.0))
        self._paid, self._steps = np.zeros(len(opened)), np.zeros(len(opened))
        bounds = (problem.forced.astype(float), lists.is_candidate.astype(float))
        self._sites = kernel.Sites(best.charge, problem.size, *bounds, problem.limit, opened, self._paid, self._steps)
        self._mean_prices, self.opened = self._prices.copy(), opened.copy()
        self._anchors = (self._prices.copy(), opened.copy())
        self._next_weighing = 8
        self._weight = SADDLE.primal_weight
        self._step_product = SADDLE.step_product
        self._read = 0
        self.prices = self._prices
        self.value = -math.inf
        self.profit = self._paid
        self.estimate = self._record = math.inf
        self._patience = SADDLE.patience

    def advance(self, iterations: int) -> None:
        """Take that many steps, then offer the prices and `estimate` the LP's optimum from above."""
        lists = self.best.lists
        for done in range(iterations):
            if done and self.best.limits.expired():
                break
            if done % SADDLE.growth_interval == 0:
                lists.grow(
                    (self._prices >= lists.horizon) & (self._mean_prices >= 0.9 * lists.horizon) & (self._scale > 0),
                    SADDLE.growth,
                )
                cuts = balanced_cuts(lists.starts, useful_threads(self.best.limits.threads, self._read))
                totals = np.empty((len(cuts) - 1, 2 * len(self._opened)))
            self._read = kernel.move_prices(
                *lists.arrays, lists.horizon, self._opened, self._scale, self._weight, self._prices, totals, cuts
            )
            self._sites.move(totals, self._step_product / self._weight)
            share = 4 / (self.iterations + 4)
            self._mean_prices += share * (self._prices - self._mean_prices)
            self.opened += share * (self._opened - self.opened)
            self.iterations += 1
            self.best.statistics.iterations += 1
            self.work += self._read + 10 * len(self._prices) + 10_000
            if self.iterations >= self._next_weighing:
                self._reweigh()
        self._offer(self._prices.copy(), self._paid)
        mean = np.minimum(self._mean_prices, lists.horizon)
        self._offer(mean, lists.payments(mean))
        self.estimate = dot(self.best.problem.charge, self.opened) + lists.service_estimate(self.opened, mean)
        self._watch_progress()

    def _offer(self, prices: Floats, paid: Floats) -> None:
        value, _, profit = self.best.lagrangian(prices, paid)
        if value > self.value:
            self.prices = prices
            self.value = value
            self.profit = profit
            self.best.offer_prices(prices, value)

    def _reweigh(self) -> None:
        """Balance the two step sizes by how far each side has travelled."""
        prices, opened = self._mean_prices - self._anchors[0], self.opened - self._anchors[1]
        dual, primal = dot(prices, divide(prices, self._scale)), dot(opened, divide(opened, self._steps))
        if dual > 0 or primal > 0:
            ratio = 0.4 * math.sqrt(dual / primal) / self._weight if primal > 0 else math.inf
            self._weight = min(max(self._weight * min(max(ratio, 1 / 16), 16) ** 0.5, 1e-30), 1e30)
        self._anchors = (self._mean_prices.copy(), self.opened.copy())
        self._next_weighing = int(1.4 * self.iterations) + 4

    def _watch_progress(self) -> None:
        """The longest steps that usually work can also circle for ever, so they shorten when the gap stands still."""
        gap = abs(self.estimate - self.value)
        if gap < SADDLE.wanted_fall * self._record:
            self._record = gap
            self._patience = int(1.5 * self.iterations) + SADDLE.patience
        elif self.iterations > self._patience:
            self._step_product = max(SADDLE.shortening * self._step_product, 0.1)
            self._patience = int(1.5 * self.iterations)


def _start(best: Incumbent) -> tuple[Floats, Floats, Floats]:
    """Under a limit, its rate is searched for until the stars about fill it."""
    problem, lists = best.problem, best.lists
    # A site that costs more than serving every client alone is of no use, and must not set the scale.
    useful = np.minimum(best.charge, lists.best_single(best.charge)[1].sum())
    charge, size = (float(amounts[lists.candidates].sum()) for amounts in (useful, problem.size))
    found = _stars(best, charge)
    rate = 0.0
    used = dot(problem.size, found[1])
    for _ in range(12):
        if abs(used - problem.limit) <= 0.1 * used or (rate == 0 and used <= problem.limit) or best.limits.expired():
            break
        first = (charge + float(lists.costs.mean()) * len(lists.lengths)) / size or 1.0
        rate = rate * (used / max(problem.limit, 0.1 * used)) ** 1.5 or first
        found = _stars(best, charge + rate * size)
        before = used
        used = dot(problem.size, found[1])
        if used == before and found[3].sum() == len(lists.sites):
            break
    return found[:3]


def _stars(best: Incumbent, total: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Prices, openings, surpluses and stars' sizes, if each client paid its share of `total`, spread evenly."""
    problem, lists = best.problem, best.lists
    weights = problem.weights if problem.weights.any() else np.ones(len(problem.weights))
    share = weights * (total / float(weights.sum()))
    prices, lengths = np.empty(len(share)), np.empty(len(share))
    kernel.star_prices(lists.starts, lists.costs, share, prices, lengths)
    while lists.grow(prices > lists.horizon, _room_for(share, prices, lengths, lists.horizon)):
        kernel.star_prices(lists.starts, lists.costs, share, prices, lengths)
    nearest = lists.sites[lists.starts[:-1]]
    wanted, clients = (np.bincount(nearest, amount, len(best.charge)) for amount in (1 / lengths, None))
    opened = np.maximum(divide(wanted, clients, 1 / float(lengths.mean())), problem.forced) * lists.is_candidate
    return prices, opened, share / lengths, lengths


def _room_for(share: Floats, prices: Floats, lengths: Floats, horizon: Floats) -> Floats:
    """By what factor each list should grow. In the plane, the offers to L sites add up as L to the power 1.5."""
    offered = share - lengths * (prices - np.minimum(horizon, prices))
    return np.clip(1.5 * divide(share, offered, 4.0) ** (2 / 3), 1.25, 8.0)
