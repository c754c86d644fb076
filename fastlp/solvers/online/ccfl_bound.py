"""A lower bound on the offline optimum, by the Lagrangian and the tree of cflp."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.kernels.matrix import order_within_rows
from fastlp.limits import Limits
from fastlp.questions.tree import ProofTree
from fastlp.solvers.location.lagrangian.relaxation import Lagrangian, SiteModel, SiteRelaxation, rise_at_root
from fastlp.solvers.online.ccfl import Placer
from fastlp.solvers.online.parameters import HINDSIGHT
from fastlp.solvers.statistics import Statistics
from fastlp.solvers.tree import Bound, Box, Tree


class Hindsight:
    """`prices` for the clients and `rents` for the facilities' loads prove `bound`, unless there is a `tree`.

    No plan is looked for, so the bound only rises towards the cost of the online one.
    """

    whole = False

    def __init__(self, placer: Placer, limits: Limits) -> None:
        self._placer, self._limits = placer, limits
        self._opening = np.array(placer.opening)
        self.cutoff = placer.objective
        self.statistics = Statistics(["online decisions"])
        self.bound = 0.0
        self.prices = np.zeros(placer.served)
        self.rents = np.full(len(self._opening), placer.total / len(self._opening))
        self.tree: ProofTree | None = None
        if placer.served == 0:
            return
        self._starts, self._sites = offsets(np.array(placer.pair_counts)), np.array(placer.pair_sites, dtype=np.int32)
        self._costs, self._shares = np.array(placer.pair_costs), np.array(placer.pair_shares)
        self.statistics.begin("volume algorithm")
        # At first each client pays for its own share of the cheapest facility: by head, or by load if that is more.
        shares = np.maximum(1 / placer.served, self._shares * (not placer.total))
        costs = self._costs + self._opening[self._sites] * shares + self.rents[self._sites] * self._shares
        prices = np.minimum.reduceat(costs, self._starts[:-1])
        work = max(HINDSIGHT.work, HINDSIGHT.least_passes * len(self._sites)) / 2
        (self._with_makespan if placer.total else self._with_capacities)(prices, work)

    def _model(self, costs: Floats) -> SiteModel:
        count, order = len(self._opening), order_within_rows(self._starts, costs)
        return SiteModel(
            lists=(self._starts, self._sites[order], costs[order]),
            ceiling=np.full(len(self.prices), 4 * (self.cutoff + float(self._opening.sum()) + float(costs.max()))),
            charge=self._opening,
            size=np.zeros(count),
            limit=math.inf,
            forced=np.zeros(count, dtype=bool),
            allowed=np.ones(count, dtype=bool),
            loads=self._shares[order],
            capacity=np.ones(count),
        )

    @property
    def _is_over(self) -> bool:
        eps = self._limits.eps
        closed = eps > 0 and self.cutoff <= self.bound * (1 + eps)
        return closed or self.bound > HINDSIGHT.enough * self.cutoff or self._limits.expired()

    def _ascend(
        self, model: SiteModel, prices: Floats, work: float, rents: Floats | None = None, *, near: bool = False
    ) -> Bound:
        def visit(found: Bound) -> bool:
            self.statistics.iterations += found.iterations
            if found.value > self.bound:
                self.bound = found.value
                self.prices = found.vector[: len(prices)]
                self.rents = found.vector[len(prices) : -2] if rents is None else rents
            return self._is_over

        def aim() -> float:
            """The online cost says little of the optimum: it may be far above it or, if overloaded, below."""
            if near and self.bound > 0:
                return HINDSIGHT.near_aim * self.bound
            return max(self.cutoff, HINDSIGHT.far_aim * self.bound)

        return rise_at_root(Lagrangian(model), prices, np.ones(len(prices)), aim, self._limits, work, visit)

    def _with_capacities(self, prices: Floats, work: float) -> None:
        model = self._model(self._costs)
        root = self._ascend(model, prices, work)
        if not self._is_over:
            root = self._ascend(model, prices, work, near=True)
        if self._placer.fractional or len(self._sites) > HINDSIGHT.tree_pairs or self._limits.expired():
            return
        tree = Tree(
            SiteRelaxation(model, self, np.ones(len(prices)), self._limits), self._limits, root.vector, root.value
        )
        tree.grow(min(HINDSIGHT.tree_work, HINDSIGHT.tree_work_per_pair * len(self._sites)))
        if tree.nodes:
            self.statistics.begin("branch and bound")
            self.statistics.nodes = tree.nodes
            self.statistics.iterations += tree.iterations
        if self.bound * (1 + 1e-6) < tree.bound < math.inf:
            self.bound = tree.bound
            self.tree = tree.certificate()

    def _with_makespan(self, prices: Floats, work: float) -> None:
        """Rents that sum to 1 make this a problem without capacities. They move towards the busiest facilities."""
        rents = self.rents
        later_work = HINDSIGHT.sharing_work_per_pair * len(self._sites)
        sharings = int(np.clip(1 + work / later_work, 2, HINDSIGHT.sharings))
        for number in range(sharings):
            model = self._model(self._costs + rents[self._sites] * self._shares)
            found = self._ascend(
                replace(model, loads=None, capacity=None), prices, later_work if number else work, rents
            )
            if self._is_over:
                return
            loads = _loads(model, found.point)
            rents = rents * np.exp(HINDSIGHT.sharing_step / math.sqrt(1 + number) * loads / (loads.max() or 1.0))
            rents /= rents.sum()

    def try_point(self, found: Bound, box: Box) -> float:
        return 0.0

    def exact_prices(self, sites: Ints) -> None:
        return None


def _loads(model: SiteModel, opened: Floats) -> Floats:
    """Each facility's load, if the clients take what is open of their cheapest."""
    starts, sites, _ = model.lists
    assert model.loads is not None
    ahead = np.cumsum(opened[sites]) - opened[sites]
    taken = np.clip(1 - (ahead - np.repeat(ahead[starts[:-1]], np.diff(starts))), 0.0, opened[sites])
    return np.bincount(sites, taken * model.loads, len(opened)).astype(float)
