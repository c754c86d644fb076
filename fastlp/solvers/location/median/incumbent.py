"""The best solution and the best prices so far."""

import math
from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints, dot
from fastlp.limits import Limits
from fastlp.outcome import is_closed, whole_bound
from fastlp.problems.location import Location
from fastlp.solvers.location.median.kernels import prices as kernel
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.statistics import Statistics
from fastlp.solvers.tree import Tree


@dataclass(frozen=True)
class Plan:
    """How far each site is open, and the non-zero shares of clients at sites."""

    cost: float
    opened: Floats
    clients: Ints
    sites: Ints
    shares: Floats


def nearest_plan(problem: Location, sites: Ints) -> Plan:
    """Each client that these sites reach goes to the nearest. Sites left idle are closed, unless they are forced."""
    server, distance = problem.nearest(np.union1d(sites, np.flatnonzero(problem.forced)).astype(np.int64))
    reached = np.flatnonzero(np.isfinite(distance))
    opened = problem.forced.astype(float)
    opened[server[reached]] = 1
    cost = dot(problem.charge, opened) + dot(problem.weights[reached], distance[reached])
    return Plan(cost, opened, reached, server[reached], np.ones(len(reached)))


class Incumbent:
    """With `whole`, the bound is rounded up when all costs are whole numbers."""

    def __init__(self, problem: Location, limits: Limits, *, whole: bool, lists: Neighbours | None = None) -> None:
        self.problem = problem
        self.limits = limits
        self.whole = whole
        self.lists = lists or Neighbours(problem, limits)
        self.plan: Plan | None = None
        self.tree: Tree | None = None
        self.statistics = Statistics()
        self.prices = np.zeros(len(problem.clients))
        self.relaxed_bound = float(problem.charge[problem.forced].sum()) * (1 - 1e-13)
        # What the algorithms see: a site that is open anyway costs nothing more.
        self.charge = np.where(problem.forced, 0.0, problem.charge)
        self.room = problem.limit - math.fsum(problem.size[problem.forced])
        self._forced = np.flatnonzero(problem.forced)
        self._least_cover: Floats | None = None
        self._ceiling = problem.cost_ceiling() if problem.limit < math.inf else math.inf

    @property
    def objective(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def bound(self) -> float:
        return self.tightened(self._best_bound)

    @property
    def _best_bound(self) -> float:
        return max(self.relaxed_bound, -math.inf if self.tree is None else self.tree.bound)

    def tightened(self, bound: float) -> float:
        return min(self.objective, whole_bound(bound) if self.whole and self.problem.whole_costs else bound)

    @property
    def infeasible(self) -> bool:
        return self.plan is None and self._best_bound > self._ceiling * (1 + 1e-6)

    @property
    def done(self) -> bool:
        return self.infeasible or is_closed(self.objective, self.bound, self.limits.eps)

    @property
    def over(self) -> bool:
        return self.done or self.limits.expired()

    def keep(self, plan: Plan | None) -> None:
        if plan is not None and plan.cost < self.objective:
            self.plan = plan
            self.limits.report(self.objective, self.bound)

    def excess(self, plan: Plan) -> float:
        """How far the plan's sites go beyond the limit."""
        used = math.fsum(self.problem.size * plan.opened)
        return used - self.problem.limit if used > self.problem.limit * (1 if self.whole else 1 + 1e-9) else 0.0

    def whole_plan(self, sites: Ints) -> Plan | None:
        """None unless these sites and the forced ones reach everyone."""
        plan = nearest_plan(self.problem, sites)
        return plan if len(plan.clients) == len(self.problem.clients) else None

    def offer_sites(self, sites: Ints) -> Plan | None:
        plan = self.whole_plan(sites)
        if plan is None or math.fsum(self.problem.size[plan.opened > 0]) > self.problem.limit:
            return None
        self.keep(plan)
        return plan

    def offer_openings(self, opened: Floats) -> None:
        """Repair fractional openings into a feasible solution, and keep it if it is the best yet."""
        problem = self.problem
        opened = np.where(problem.forced | (opened < 1e-6 * opened.max()), 0.0, np.minimum(opened, 1.0))
        used = dot(problem.size, opened)
        if used > self.room:
            opened *= np.where(problem.size > 0, max(self.room, 0.0) / used * (1 - 1e-14), 1.0)
        opened[self._forced] = 1
        if not opened.any():
            return
        support = np.flatnonzero(opened)
        sparse = np.isfinite(self.lists.horizon).any() and 2 * len(support) < len(opened)
        lists = self.lists.among(support, int(2 * len(support) / max(opened.sum(), 1)) + 4) if sparse else self.lists
        cost, ends, missing, top = lists.fill(opened)
        if missing.any() and not self.limits.expired():
            opened = self._topped_up(opened, missing)
            lists = self.lists
            cost, ends, missing, top = lists.fill(opened)
        top[self._forced] = 1
        cost += dot(problem.charge, top)
        if not missing.any() and cost < self.objective:
            self.keep(Plan(cost, top, *_shares(lists, opened, ends)))

    def fractional_plan(self, opened: Floats) -> Plan | None:
        """These openings as they are, whatever the limit, with clients at the nearest. None if any is left short."""
        opened = np.where(self.problem.forced, 1.0, np.minimum(opened, 1.0))
        cost, ends, missing, top = self.lists.fill(opened)
        if missing.any():
            return None
        top[self._forced] = 1
        return Plan(cost + dot(self.problem.charge, top), top, *_shares(self.lists, opened, ends))

    def _topped_up(self, opened: Floats, missing: Floats) -> Floats:
        if self.problem.limit == math.inf:
            extra = np.zeros_like(opened)
            np.maximum.at(extra, self.lists.best_single(self.charge)[0], missing)
            return np.minimum(opened + extra, 1.0)
        from fastlp.solvers.location.median.top_up import least_cover, topped_up

        self._least_cover = least_cover(self.lists) if self._least_cover is None else self._least_cover
        anchors = [self._least_cover, *([] if self.plan is None else [self.plan.opened])]
        anchor = min(anchors, key=lambda amounts: dot(self.problem.size, amounts))
        found = topped_up(self.lists, opened, missing, anchor)
        return opened if found is None else found

    def lagrangian(self, prices: Floats, paid: Floats | None = None) -> tuple[float, Floats, Floats]:
        """(The bound at prices within the horizons, the openings that attain it, each site's profit)."""
        problem = self.problem
        paid = self.lists.payments(prices) if paid is None else paid
        profit = paid - problem.charge
        opened = self._most_profitable(profit)
        total = float(prices.sum())
        return total - dot(opened, profit) - 1e-13 * (total + 2 * dot(opened, paid)), opened, profit

    def _most_profitable(self, profit: Floats) -> Floats:
        opened = ((profit > 0) | self.problem.forced).astype(float)
        if self.problem.limit < math.inf:
            self._fit(opened, profit)
        return opened

    def limit_rate(self, profit: Floats) -> float:
        """The price of the limit: what the best site that is left out would earn for its size."""
        size = self.problem.size
        left_out = (self._most_profitable(profit) < 1) & (size > 0) & (profit > 0)
        return float((profit[left_out] / size[left_out]).max(initial=0.0))

    def _fit(self, opened: Floats, profit: Floats) -> None:
        """Keep the most profitable openings that fit in the limit: a fractional knapsack."""
        size = self.problem.size
        if self.whole:
            opened[(size > self.room) & ~self.problem.forced] = 0
        sites = np.flatnonzero((opened > 0) & (size > 0) & ~self.problem.forced)
        if self.problem.k is not None:
            excess = len(sites) - int(self.room)
            if excess > 0:
                opened[sites[np.argpartition(profit[sites], excess - 1)[:excess]]] = 0
            return
        sites = sites[np.argsort(-profit[sites] / size[sites])]
        before = np.append(0.0, np.cumsum(size[sites])[:-1])[: len(sites)]
        opened[sites] = np.clip((self.room - before) / size[sites], 0, 1)

    def offer_prices(self, prices: Floats, value: float | None = None) -> None:
        if value is None:
            prices = self.lists.reach(prices)
            value = self.lagrangian(prices)[0]
        if self.problem.limit == math.inf and prices.sum() > 100 * abs(value):
            # Prices that nearly cancel lose their bound to rounding. None gains by passing its client's cost alone.
            lower = np.minimum(prices, self.lists.best_single(self.charge)[1])
            if (better := self.lagrangian(lower)[0]) > value:
                prices, value = lower, better
        if value > self.relaxed_bound:
            self.prices, self.relaxed_bound = prices, value
            self.limits.report(self.objective, self.bound)


def _shares(lists: Neighbours, opened: Floats, ends: Ints) -> tuple[Ints, Ints, Floats]:
    arguments = (lists.starts, lists.sites, opened, ends)
    found = _share_lists(kernel.list_shares(*arguments, *_share_lists(0)))
    kernel.list_shares(*arguments, *found)
    return found


def _share_lists(count: int) -> tuple[Ints, Ints, Floats]:
    return np.empty(count, dtype=np.int32), np.empty(count, dtype=np.int32), np.empty(count)
