"""A stronger bound in hindsight, by branching on the facilities as cflp does."""

import numpy as np

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.kernels.matrix import order_within_rows
from fastlp.limits import Limits
from fastlp.questions.tree import ProofTree
from fastlp.solvers.location.lagrangian.lagrangian import Lagrangian, Market, SiteRelaxation
from fastlp.solvers.online.ccfl import Placer
from fastlp.solvers.tree import Bound, Box, Tree

_WORK = 1.5e8
_MOST_PAIRS = 100_000


class _Hindsight:
    """No plan is looked for, so the tree only raises its bound towards the cost of the online one."""

    whole = False

    def __init__(self, objective: float) -> None:
        self.objective = objective

    def try_point(self, found: Bound, box: Box) -> float:
        return 0.0

    def exact_prices(self, sites: Ints) -> None:
        return None


def branched_bound(placer: Placer, prices: Floats, limits: Limits) -> tuple[float, ProofTree] | None:
    """None where the stream is too large for a tree, pays for its makespan, or may open parts of facilities."""
    if placer.total or placer.fractional or not 0 < len(placer.pair_sites) <= _MOST_PAIRS or limits.expired():
        return None
    starts, count = offsets(np.array(placer.pair_counts)), len(placer.opening)
    order = order_within_rows(starts, np.array(placer.pair_costs))
    market = Market(
        lists=(starts, np.array(placer.pair_sites, dtype=np.int32)[order], np.array(placer.pair_costs)[order]),
        ceiling=np.full(len(prices), 4 * (placer.objective + sum(placer.opening))),
        charge=np.array(placer.opening),
        size=np.zeros(count),
        limit=np.inf,
        forced=np.zeros(count, dtype=bool),
        allowed=np.ones(count, dtype=bool),
        loads=np.array(placer.pair_shares)[order],
        capacity=np.ones(count),
    )
    lagrangian, box, prices = Lagrangian(market), market.box(), prices.copy()
    lagrangian.volume.restrict(box.lower, box.upper, prices, count)
    root = lagrangian.bound_at(prices, box)
    relaxation = SiteRelaxation(market, _Hindsight(placer.objective), np.ones(len(prices)), limits)
    tree = Tree(relaxation, limits, root.vector, root.value)
    tree.grow(min(_WORK, 1e5 * len(order)))
    return (tree.bound, tree.certificate()) if tree.bound < np.inf else None
