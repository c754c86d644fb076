"""The Lagrangian bound on a choice of sites, by the volume algorithm, at the root of a search or anywhere in its tree.

It takes capacities, and restarts well from a parent's prices. median/saddle.py says why the root of ufl has its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fastlp.core.arrays import Compressed, Flags, Floats, Ints, dot
from fastlp.core.names import Vector
from fastlp.families.location.details import PlanCertificate
from fastlp.limits import Limits
from fastlp.outcome import whole_bound
from fastlp.problems.location import Location
from fastlp.solvers.location.lagrangian.kernels.volume import Volume
from fastlp.solvers.location.parameters import VOLUME
from fastlp.solvers.tree import Bound, Box, Tree

_NO_LOADS = np.empty(0)


@dataclass(frozen=True, eq=False, kw_only=True)
class SiteModel:
    """Clients with their sites by rising cost, and what those sites charge. The bound is less `forfeit`.

    No price may pass its `ceiling`, since the list is only complete up to there. `loads` has each entry's demand.
    """

    lists: Compressed
    ceiling: Floats
    charge: Floats
    size: Floats
    limit: float
    forced: Flags
    allowed: Flags
    loads: Floats | None = None
    capacity: Floats | None = None
    fewest: int = 0
    forfeit: float = 0.0

    @classmethod
    def of(cls, problem: Location, lists: Compressed, ceiling: Floats) -> "SiteModel":
        return cls(
            lists=lists,
            ceiling=ceiling,
            charge=problem.charge,
            size=problem.size,
            limit=problem.limit,
            forced=problem.forced,
            allowed=problem.allowed,
        )

    def box(self) -> Box:
        """No site can open that does not fit beside the forced ones."""
        fits = self.size <= self.limit - math.fsum(self.size[self.forced])
        return Box(self.forced.astype(float), (self.forced | (self.allowed & fits)).astype(float))


class Lagrangian:
    """Its vectors are those that verify/site_cases.py describes."""

    def __init__(self, model: SiteModel) -> None:
        self.model = model
        count = len(model.charge)
        self.clients = len(model.ceiling)
        self._margins, self._rents, self.average = np.zeros((3, count))
        self.volume = Volume(
            model.lists,
            _NO_LOADS if model.loads is None else model.loads,
            model.ceiling,
            (model.charge, model.size, np.full(count, np.inf) if model.capacity is None else model.capacity),
            (model.limit, model.fewest),
            (self._margins, self._rents),
        )
        self._counted = self._counted_iterations = 0

    def is_empty(self, box: Box) -> bool:
        model = self.model
        count = len(self.model.charge)
        return math.fsum(model.size[box.lower[:count] > 0]) > model.limit or box.upper[:count].sum() < model.fewest

    def nothing(self, box: Box) -> Bound:
        """The bound of a box that is empty."""
        length = self.clients + len(self._rents) * (self.model.loads is not None) + 2
        return Bound(math.inf, np.zeros(length), np.zeros(len(box.lower)), box.lower)

    def ascend(
        self, prices: Floats, scale: Floats, goal: tuple[float, float], pace: tuple[int, float, bool], limits: Limits
    ) -> float:
        forfeit = self.model.forfeit
        goal = (goal[0] + forfeit, goal[1] + forfeit)
        return self.volume.ascend(prices, scale, self.average, goal, pace, limits.expired) - forfeit

    def bound_at(self, prices: Floats, box: Box) -> Bound:
        """The bound at these prices, worked out as the checker will. The lists must be restricted to that box."""
        model = self.model
        count = len(self.model.charge)
        self.volume.evaluate(prices)
        rate, bonus = max(self.volume.rate, 0.0), max(-self.volume.rate, 0.0)
        reduced, point = np.zeros(len(box.lower)), box.lower.copy()
        margins = reduced[:count] = self._margins + rate * model.size - bonus
        point[:count] = np.clip(self.average, box.lower[:count], box.upper[:count])
        counted = np.where(margins < 0, box.upper[:count], box.lower[:count])
        earned = float(prices.sum()) + bonus * model.fewest
        spent = (rate * model.limit if rate else 0.0) + model.forfeit
        rounding = 1e-13 * (earned + spent + dot(counted, np.abs(model.charge - self._margins)))
        vector = np.concatenate([prices, _NO_LOADS if model.loads is None else self._rents, [rate, bonus]])
        work = self.volume.work - self._counted
        self._counted = self.volume.work
        steps = self.volume.iterations - self._counted_iterations
        self._counted_iterations = self.volume.iterations
        return Bound(earned - spent + dot(counted, margins) - rounding, vector, reduced, point, work, steps)

    def root_at(self, prices: Floats, spare: int = VOLUME.root_spare) -> Bound:
        """The bound with no site settled. The prices are brought within their lists."""
        box = self.model.box()
        self.volume.restrict(box.lower, box.upper, prices, spare)
        return self.bound_at(prices, box)


def price_scale(model: SiteModel, prices: Floats, weights: Floats) -> Floats:
    """How far each price may sensibly move: by what it offers its nearest site, and by its weight's share of that."""
    starts, _, costs = model.lists
    nearest = np.append(costs, 0.0)[starts[:-1]] * (starts[1:] > starts[:-1])
    offers = np.maximum(prices - nearest, 0.0)
    typical = float(offers.mean()) or float(prices.mean()) or float(model.charge.mean()) or 1.0
    shares = weights / weights.mean() if weights.any() else np.ones(len(weights))
    scale: Floats = 0.5 * offers + typical * (0.4 * shares + 0.01)
    return scale


class Plans(Protocol):
    """What a family brings to a tree over sites."""

    @property
    def whole(self) -> bool: ...

    @property
    def cutoff(self) -> float:
        """The best plan's objective; or if there is none, more than any plan could have."""

    def try_point(self, found: Bound, box: Box) -> float:
        """Look for a solution near the relaxation's. Returns the work that it took."""

    def exact_prices(self, sites: Ints) -> Floats | None:
        """The best prices when just these sites are open, if there is a quicker way to them than an ascent."""


class SiteRelaxation:
    """The Lagrangian as the tree needs it."""

    def __init__(self, model: SiteModel, plans: Plans, weights: Floats, limits: Limits) -> None:
        self.lagrangian = Lagrangian(model)
        self.plans = plans
        self._weights = weights
        self._limits = limits
        self._scale: Floats | None = None

    @property
    def whole(self) -> bool:
        return self.plans.whole

    @property
    def objective(self) -> float:
        return self.plans.cutoff

    def box(self) -> Box:
        return self.lagrangian.model.box()

    def bound(self, box: Box, start: Floats, cutoff: float) -> Bound:
        lagrangian = self.lagrangian
        if lagrangian.is_empty(box):
            return lagrangian.nothing(box)
        settled = self._settled_prices(box)
        prices = start[: lagrangian.clients].copy() if settled is None else settled
        if self._scale is None:
            self._scale = price_scale(lagrangian.model, prices, self._weights)
        lagrangian.volume.restrict(box.lower, box.upper, prices, VOLUME.node_spare)
        if settled is not None:
            return lagrangian.bound_at(prices, box)
        self._raise(prices, box, cutoff)
        found = lagrangian.bound_at(prices, box)
        if found.value < cutoff:
            return found._replace(work=found.work + self.plans.try_point(found, box))
        return found

    def _settled_prices(self, box: Box) -> Floats | None:
        return self.plans.exact_prices(np.flatnonzero(box.lower)) if np.array_equal(box.lower, box.upper) else None

    def _raise(self, prices: Floats, box: Box, cutoff: float) -> None:
        """Go on for as long as the cutoff comes nearer at a fair pace."""
        lagrangian, volume = self.lagrangian, self.lagrangian.volume
        assert self._scale is not None
        value = volume.evaluate(prices) - lagrangian.model.forfeit
        margin = 1e-9 * (abs(cutoff) + float(prices.sum()))
        volume.step = VOLUME.node_step
        for burst in range(VOLUME.node_bursts):
            target = min(cutoff + 0.3 * (cutoff - value) + 1000 * margin, value + 0.3 * float(self._scale.sum()))
            before = value
            pace = (VOLUME.node_burst_iterations, VOLUME.node_mixing, burst > 0)
            value = lagrangian.ascend(prices, self._scale, (target, cutoff + margin), pace, self._limits)
            if value >= cutoff + margin or (burst and 3 * (value - before) < cutoff - value) or self._limits.expired():
                break
            if burst % 3 == 2:
                volume.restrict(box.lower, box.upper, prices, VOLUME.node_spare)

    def branch(self, box: Box, found: Bound) -> tuple[int, int] | None:
        count = len(self.lagrangian.model.charge)
        free = np.flatnonzero(box.lower[:count] < box.upper[:count])
        if not len(free):
            return None
        model, opened = self.lagrangian.model, found.point[free]
        # A site that is half open, and that much is at stake in, moves the bound on both sides.
        stake = np.abs(model.charge[free] + found.vector[-2] * model.size[free])
        doubt = np.minimum(opened, 1 - opened) + 0.2 * opened + 1e-9
        return int(free[np.argmax(doubt * np.sqrt(stake + 1e-9 * stake.max() + 1e-300))]), 0


def rise_at_root(
    lagrangian: Lagrangian,
    prices: Floats,
    weights: Floats,
    aim: Callable[[], float],
    limits: Limits,
    work: float,
    visit: Callable[[Bound], bool],
) -> Bound:
    """Raise the bound until it stalls or the work is spent. `visit` sees it now and then, and may end it with True.

    `aim` gives the best objective that is known.
    """
    model = lagrangian.model
    volume = lagrangian.volume
    box = lagrangian.model.box()
    volume.step = VOLUME.root_step
    mixing = VOLUME.root_mixing
    best = lagrangian.root_at(prices)
    stop = volume.work + work
    pace = int(np.clip(VOLUME.root_burst_work // (best.work + 1), *VOLUME.root_burst_iterations))
    slow = 0
    for burst in range(VOLUME.root_bursts):
        scale = price_scale(model, prices, weights)
        reach = best.value + 0.1 * float(scale.sum())
        target = max(min(aim(), reach), best.value + 1e-7 * abs(best.value))
        lagrangian.ascend(prices, scale, (target, aim()), (pace, mixing, burst > 0), limits)
        before = best.value
        best = lagrangian.bound_at(prices, box)
        volume.restrict(box.lower, box.upper, prices, VOLUME.root_spare)
        slow = slow + 1 if best.value - before < VOLUME.slow_gain * pace * (target - best.value) else 0
        if slow:
            mixing = max(VOLUME.least_mixing, 0.8 * mixing)
        if visit(best) or slow * pace >= VOLUME.slow_iterations or volume.work > stop or limits.expired():
            break
    return best


def named_certificate(location: Location, root: Bound, tree: Tree | None, *, whole: bool) -> PlanCertificate:
    """The root's prices, and the tree if it proves more."""
    clients = len(location.clients)
    vector = root.vector
    certificate: PlanCertificate = {"prices": Vector(location.clients, vector[:clients])}
    if len(vector) > clients + 2:
        certificate["capacity_prices"] = Vector(location.sites, vector[clients:-2])
    if vector[-2]:
        certificate["limit_price"] = float(vector[-2])
    if vector[-1]:
        certificate["site_bonus"] = float(vector[-1])
    if tree is not None and tree.bound > (whole_bound(root.value) if whole else root.value):
        certificate["tree"] = tree.certificate()
    return certificate
