"""The Lagrangian bound on a choice of sites, by the volume algorithm, at the root of a search or anywhere in its tree.

It takes capacities, and restarts well from a parent's prices. median/saddle.py says why the root of ufl has its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from fastlp.core.arrays import Compressed, Flags, Floats, Ints, dot
from fastlp.core.names import Vector
from fastlp.families.location.details import PlanCertificate
from fastlp.limits import Limits
from fastlp.outcome import whole_bound
from fastlp.problems.location import Location
from fastlp.problems.network import Network
from fastlp.questions.site_prices import PriceLayout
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
    # How many different sites a client needs.
    times: int = 1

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

    @property
    def facilities(self) -> int:
        """The variables that open and close."""
        return len(self.charge)

    def lagrangian(self) -> "Lagrangian":
        return Lagrangian(self)

    def box(self) -> Box:
        """No site can open that does not fit beside the forced ones."""
        fits = self.size <= self.limit - math.fsum(self.size[self.forced])
        return Box(self.forced.astype(float), (self.forced | (self.allowed & fits)).astype(float))


class Priced(NamedTuple):
    """The parts of a bound. `sizes` has the size of the terms that cancel in each facility's margin."""

    vector: Floats
    margins: Floats
    sizes: Floats
    earned: float
    spent: float


class Lagrangian:
    """Its vectors are those that questions/site_prices.py lays out."""

    def __init__(self, model: SiteModel) -> None:
        self.model = model
        count = len(model.charge)
        self.clients = len(model.lists[0]) - 1
        self._margins, self.average = np.zeros((2, model.facilities))
        self._rents = np.zeros(count)
        self._needs = np.ones(self.clients)
        self.volume = Volume(
            model.lists,
            _NO_LOADS if model.loads is None else model.loads,
            model.ceiling,
            (model.charge, model.size, np.full(count, np.inf) if model.capacity is None else model.capacity),
            (model.limit, model.fewest, model.times),
            (self._margins, self._rents, self._needs),
        )
        self._counted = self._counted_iterations = 0

    def is_empty(self, box: Box) -> bool:
        model = self.model
        count = len(self.model.charge)
        return math.fsum(model.size[box.lower[:count] > 0]) > model.limit or box.upper[:count].sum() < model.fewest

    @property
    def length(self) -> int:
        """That of a vector."""
        return self.clients + len(self._rents) * (self.model.loads is not None) + 2

    def nothing(self, box: Box) -> Bound:
        """The bound of a box that is empty."""
        return Bound(math.inf, np.zeros(self.length), np.zeros(len(box.lower)), box.lower)

    def followed_by(self, model: SiteModel) -> "Lagrangian":
        """That of a model with other lists, in which this one's ascent can go on."""
        following = model.lagrangian()
        following.volume.carry_on(self.volume)
        following.average[:] = self.average
        return following

    def prices_in(self, vector: Floats) -> Floats:
        """What an ascent from that vector moves."""
        return vector[: self.clients].copy()

    def start_within(self, box: Box, vector: Floats) -> Floats:
        """The same, for a box that is part of the vector's."""
        return self.prices_in(vector)

    def scale(self, prices: Floats, weights: Floats) -> Floats:
        """How far each price may sensibly move: by its offer to its nearest site, and by its weight's share of that."""
        starts, _, costs = self.model.lists
        nearest = np.append(costs, 0.0)[starts[:-1]] * (starts[1:] > starts[:-1])
        offers = np.maximum(prices - nearest, 0.0)
        typical = float(offers.mean()) or float(prices.mean()) or float(np.abs(self.model.charge).mean()) or 1.0
        shares = weights / weights.mean() if weights.any() else np.ones(len(weights))
        scale: Floats = 0.5 * offers + typical * (0.4 * shares + 0.01)
        return scale

    def restrict(self, box: Box, prices: Floats, spare: int) -> None:
        self.volume.restrict(box.lower, box.upper, prices, spare)

    def ascend(
        self, prices: Floats, scale: Floats, goal: tuple[float, float], pace: tuple[int, float, bool], limits: Limits
    ) -> float:
        offset = self._offset
        goal = (goal[0] - offset, goal[1] - offset)
        return self.volume.ascend(prices, scale, self.average, goal, pace, limits.expired) + offset

    @property
    def _offset(self) -> float:
        """What the kernel leaves out of the bound."""
        return -self.model.forfeit

    def value_at(self, prices: Floats) -> float:
        return self.volume.evaluate(prices) + self._offset

    def bound_at(self, prices: Floats, box: Box) -> Bound:
        """The bound at these prices, worked out as the checker will. The lists must be restricted to that box."""
        count = self.model.facilities
        self.volume.evaluate(prices)
        priced = self._priced(prices, box)
        reduced, point = np.zeros(len(box.lower)), box.lower.copy()
        margins = reduced[:count] = priced.margins
        point[:count] = np.clip(self.average, box.lower[:count], box.upper[:count])
        counted = np.where(margins < 0, box.upper[:count], box.lower[:count])
        rounding = 1e-13 * (priced.earned + priced.spent + dot(counted, priced.sizes))
        work = self.volume.work - self._counted
        self._counted = self.volume.work
        steps = self.volume.iterations - self._counted_iterations
        self._counted_iterations = self.volume.iterations
        value = priced.earned - priced.spent + dot(counted, margins) - rounding
        return Bound(value, priced.vector, reduced, point, work, steps)

    def _priced(self, prices: Floats, box: Box) -> Priced:
        """The kernel has just evaluated these prices."""
        model = self.model
        rate, bonus = max(self.volume.rate, 0.0), max(-self.volume.rate, 0.0)
        return Priced(
            vector=np.concatenate([prices, _NO_LOADS if model.loads is None else self._rents, [rate, bonus]]),
            margins=self._margins + rate * model.size - bonus,
            sizes=np.abs(model.charge - self._margins),
            earned=dot(self._needs, prices) + bonus * model.fewest,
            spent=(rate * model.limit if rate else 0.0) + model.forfeit,
        )

    def stakes(self, found: Bound) -> Floats:
        """What opening each facility costs, with its share of the limit."""
        return np.abs(self.model.charge + float(found.vector[-2]) * self.model.size)

    def uncounted(self, found: Bound) -> tuple[float, Floats]:
        """The bound without the limits on how many open: its value with nothing open, and what each facility adds."""
        margins = found.reduced - found.vector[-2] * self.model.size + found.vector[-1]
        return float(found.vector[: self.clients].sum()) * (1 - 1e-9), margins

    def root_at(self, prices: Floats, spare: int = VOLUME.root_spare) -> Bound:
        """The bound with no site settled. The prices are brought within their lists."""
        box = self.model.box()
        self.restrict(box, prices, spare)
        return self.bound_at(prices, box)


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

    # An ascent first aims this share above its start. It goes on while so many bursts at its pace would reach the
    # cutoff, or rise by `horizon` times its aim.
    first_reach = horizon = math.inf
    patience = 3.0

    def __init__(self, model: SiteModel, plans: Plans, weights: Floats, limits: Limits) -> None:
        self.lagrangian = model.lagrangian()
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
        prices = lagrangian.start_within(box, start) if settled is None else settled
        if self._scale is None:
            self._scale = lagrangian.scale(prices, self._weights)
        lagrangian.restrict(box, prices, VOLUME.node_spare)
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
        value = lagrangian.value_at(prices)
        margin = 1e-9 * (abs(cutoff) + float(prices.sum()))
        volume.step = VOLUME.node_step
        furthest = 0.3 * float(self._scale[: lagrangian.clients].sum())
        reach = min(furthest, self.first_reach * (abs(value) or furthest))
        for burst in range(VOLUME.node_bursts):
            target = min(cutoff + 0.3 * (cutoff - value) + 1000 * margin, value + reach)
            before = value
            pace = (VOLUME.node_burst_iterations, VOLUME.node_mixing, burst > 0)
            value = lagrangian.ascend(prices, self._scale, (target, cutoff + margin), pace, self._limits)
            is_slow = burst and self.patience * (value - before) < min(cutoff - value, self.horizon * reach)
            if value >= cutoff + margin or is_slow or self._limits.expired():
                break
            reach = min(furthest, max(reach, 4 * (value - before)))
            if burst % 3 == 2:
                lagrangian.restrict(box, prices, VOLUME.node_spare)

    def branch(self, box: Box, found: Bound) -> tuple[int, int] | None:
        count = self.lagrangian.model.facilities
        free = np.flatnonzero(box.lower[:count] < box.upper[:count])
        if not len(free):
            return None
        opened = found.point[free]
        # A site that is half open, and that much is at stake in, moves the bound on both sides.
        stake = self.lagrangian.stakes(found)[free]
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
    volume = lagrangian.volume
    box = lagrangian.model.box()
    volume.step = VOLUME.root_step
    mixing = VOLUME.root_mixing
    best = lagrangian.root_at(prices)
    stop = volume.work + work
    pace = int(np.clip(VOLUME.root_burst_work // (best.work + 1), *VOLUME.root_burst_iterations))
    slow = 0
    for burst in range(VOLUME.root_bursts):
        scale = lagrangian.scale(prices, weights)
        reach = best.value + 0.1 * float(scale[: lagrangian.clients].sum())
        target = max(min(aim(), reach), best.value + 1e-7 * abs(best.value))
        lagrangian.ascend(prices, scale, (target, aim()), (pace, mixing, burst > 0), limits)
        before = best.value
        best = lagrangian.bound_at(prices, box)
        lagrangian.restrict(box, prices, VOLUME.root_spare)
        slow = slow + 1 if best.value - before < VOLUME.slow_gain * pace * (target - best.value) else 0
        if slow:
            mixing = max(VOLUME.least_mixing, 0.8 * mixing)
        if visit(best) or slow * pace >= VOLUME.slow_iterations or volume.work > stop or limits.expired():
            break
    return best


def rise_a_little(
    lagrangian: Lagrangian, prices: Floats, weights: Floats, aim: float, limits: Limits, first_step: float | None
) -> Bound:
    """One burst of an ascent whose sites may change between bursts. Without a first step, it goes on from the last."""
    resumed = first_step is None
    volume, box = lagrangian.volume, lagrangian.model.box()
    volume.step = first_step or max(volume.step, VOLUME.least_resumed_step)
    lagrangian.restrict(box, prices, VOLUME.root_spare)
    value = lagrangian.value_at(prices)
    scale = lagrangian.scale(prices, weights)
    target = max(min(aim, value + 0.1 * float(scale[: lagrangian.clients].sum())), value + 1e-4 * abs(value))
    lagrangian.ascend(prices, scale, (target, math.inf), (VOLUME.turn_iterations, VOLUME.turn_mixing, resumed), limits)
    return lagrangian.bound_at(prices, box)


def named_certificate(location: Location, root: Bound, tree: Tree | None, *, whole: bool) -> PlanCertificate:
    """The root's prices, and the tree if it proves more."""
    capacitated = len(root.vector) > len(location.clients) + 2
    named: Any = {}
    for key, (span, names, _) in PriceLayout(
        Network(location if capacitated else location.bare()), capacitated=capacitated
    ).items():
        if names is not None and len(names):
            named[key] = Vector(names, root.vector[span])
        elif root.vector[span].any():
            named[key] = float(root.vector[span][0])
    certificate: PlanCertificate = named
    if tree is not None and tree.bound > (whole_bound(root.value) if whole else root.value):
        certificate["tree"] = tree.certificate()
    return certificate
