"""Choices of facilities judged by prices alone: a screen for the annealing, and knapsacks where capacity is dear."""

import math

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.problems.network import Network
from fastlp.questions.site_prices import PriceLayout
from fastlp.solvers.location.capacity.counts import Counts
from fastlp.solvers.location.capacity.flows import Flow
from fastlp.solvers.location.lagrangian.relaxation import Lagrangian
from fastlp.solvers.location.parameters import CAPACITY
from fastlp.solvers.tree import Bound


class Screen:
    """A bound for any choice of facilities: `floor` with none open, and the `margins` that each adds.

    Where nearly all of a tier charge rent, that part is taken off the prices, so that spare capacity shows as a cost.
    """

    def __init__(self, network: Network, lagrangian: Lagrangian, root: Bound) -> None:
        self.root = root
        self.floor, self.margins = lagrangian.uncounted(root)
        plain = self.floor
        at = PriceLayout(network, capacitated=True).at
        held = np.nan_to_num(network.capacity, posinf=0.0)
        for key, first, capacity in (("capacity_prices", 0, held), ("plant_prices", network.sites, network.output)):
            rents, tier = root.vector[at(key)], slice(first, first + len(capacity))
            if len(used := rents[root.point[tier] > 0.2]):
                common = float(np.quantile(used, CAPACITY.common_rent_quantile))
                self.floor -= common * network.total_demand
                self.margins[tier] += np.minimum(rents, common) * capacity
        # A knapsack knows of no limit on the sites, and of no service level.
        is_free = network.location.limit == math.inf and not len(network.radii)
        self.is_capacity_dear = is_free and self.floor < plain


class Repacking:
    """The best choice then fits the demand closely, and no few flips may lead to it.

    So parts of each tier are chosen afresh as a knapsack, by their screened costs and some noise.
    """

    def __init__(self, screen: Screen, counts: Counts, flow: Flow, rents: Floats, random: np.random.Generator) -> None:
        self._screen = screen
        self._counts = counts
        self._flow = flow
        self._rents = rents
        self._random = random

    def best_from(self, chosen: Ints, core: Ints, work: float) -> Ints:
        screen, flow, random, network = self._screen, self._flow, self._random, self._counts.network
        movable = np.setdiff1d(core, np.flatnonzero(network.location.forced))
        tiers = [tier for tier in (movable[movable < network.sites], movable[movable >= network.sites]) if len(tier)]
        if not (tiers and flow.solve(chosen, self._rents)):
            return chosen
        least, stop = flow.cost, flow.kernel.work + work
        while flow.kernel.work < stop and not flow.limits.expired():
            tier = tiers[random.integers(len(tiers))]
            free = tier[random.random(len(tier)) < random.choice(CAPACITY.repacked_shares)]
            stop -= CAPACITY.knapsack_item_work * (len(free) + 3)
            if not len(free):
                continue
            # Among facilities that the prices cannot tell apart, those lead that the relaxation uses or that are open.
            lean = screen.root.point[free] + random.random() * np.isin(free, chosen) + random.normal(0, 0.3, len(free))
            size = (least - screen.root.value) / max(len(chosen), 1) * random.random()
            tried = self._counts.repacked(chosen, free, screen.margins[free] - size * (lean - 0.5))
            may_gain = not np.array_equal(tried, chosen) and screen.floor + screen.margins[tried].sum() < least
            if may_gain and self._counts.allow(tried) and flow.solve(tried, self._rents) and flow.cost < least:
                chosen, least = tried, flow.cost
        return chosen
