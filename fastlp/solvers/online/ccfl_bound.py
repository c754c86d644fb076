"""A lower bound on the offline optimum, by the volume algorithm on the capacitated LP's Lagrangian."""

import numpy as np

from fastlp.core.arrays import Floats, dot, offsets
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.solvers.online.ccfl import Placer
from fastlp.solvers.online.kernels.openings import capacitated

# In pairs read.
_WORK = 6e8


class _Lagrangian:
    def __init__(self, placer: Placer) -> None:
        self.opening, self.total = np.array(placer.opening), placer.total
        starts, sites = offsets(np.array(placer.pair_counts)), np.array(placer.pair_sites, dtype=np.int32)
        costs, shares = np.array(placer.pair_costs), np.array(placer.pair_shares)
        by_cost, by_share = (
            Matrix(starts, sites, values, len(self.opening), 1).transposed for values in (costs, shares)
        )
        self.arrays = (*by_cost.arrays, by_share.values, self.opening)
        self.cheapest = np.minimum.reduceat(
            costs + (1 / len(self.opening) if self.total else self.opening[sites]) * shares, starts[:-1]
        )

    def at(self, prices: Floats, rents: Floats) -> tuple[float, Floats, Floats, Floats]:
        """(The bound, the rents that give it, each client's shortfall, each site's load)."""
        rents, shortfall, loads = rents.copy(), np.ones(len(prices)), np.zeros(len(rents))
        deficit = capacitated(*self.arrays, prices, rents, not self.total, shortfall, loads)
        total = float(prices.sum())
        return (
            total + deficit - 1e-12 * (total - deficit + float(self.opening.sum()) * (deficit < 0)),
            rents,
            shortfall,
            loads,
        )


def offline_bound(placer: Placer, limits: Limits) -> tuple[float, Floats, Floats]:
    """(The bound, the clients' prices, the facilities' prices for load)."""
    rents = np.full(len(placer.opening), 1 / len(placer.opening)) * placer.total
    if placer.served == 0:
        return 0.0, np.zeros(0), rents
    lagrangian = _Lagrangian(placer)
    centre = lagrangian.cheapest
    value, rents, direction, loads = lagrangian.at(centre, rents)
    scale, step, failures = centre + placer.objective / placer.served, 0.2, 0
    for _ in range(int(min(2000, max(60, _WORK / len(placer.pair_sites))))):
        length = dot(scale * direction, direction)
        if limits.expired() or step < 1e-3 or length == 0 or value > 10 * placer.objective:
            break
        if limits.eps > 0 and placer.objective <= value * (1 + limits.eps):
            break
        distance = max(placer.objective - value, 0.05 * abs(value))
        prices = np.maximum(centre + np.clip(step * distance / length * direction, -0.3, 0.3) * scale, 0.0)
        trial = rents * np.exp(0.3 * min(step, 1.0) * loads / (loads.max() or 1.0))
        found, trial, shortfall, new_loads = lagrangian.at(prices, trial / trial.sum() if placer.total else rents)
        direction, loads = direction + 0.1 * (shortfall - direction), loads + 0.1 * (new_loads - loads)
        if found > value:
            centre, value, rents, step, failures = prices, found, trial, min(2.0, 1.2 * step), 0
        elif (failures := failures + 1) % 10 == 0:
            step *= 0.66
    return max(value, 0.0), centre, rents
