"""The tree of single-source cflp. Once the sites are settled, it branches on the number of a client's site."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.limits import Limits
from fastlp.solvers.location.capacity.flows import capacities
from fastlp.solvers.location.lagrangian.relaxation import SiteModel, SiteRelaxation
from fastlp.solvers.tree import Bound, Box

if TYPE_CHECKING:
    from fastlp.solvers.location.capacity.search import CapacitySearch


class SourcingRelaxation(SiteRelaxation):
    def __init__(self, model: SiteModel, search: "CapacitySearch", weights: Floats, limits: Limits) -> None:
        super().__init__(model, search, weights, limits)
        self._plans = search
        self._sites = len(model.charge)
        self._homes = slice(model.facilities, None)
        self._demands = search.problem.demands
        self._capacity = capacities(search.problem)

    def box(self) -> Box:
        """The number after the last site's stands for going unserved."""
        sites, last = super().box(), self._sites - 1.0 + self._plans.network.optional
        return Box(np.append(sites.lower, np.zeros(len(last))), np.append(sites.upper, last))

    def bound(self, box: Box, start: Floats, cutoff: float) -> Bound:
        lower, upper = box.lower[self._homes], box.upper[self._homes]
        settled = np.flatnonzero((lower == upper) & (lower < self._sites))
        homes, demands = lower[settled].astype(np.intp), self._demands[settled]
        crowded = np.flatnonzero(np.bincount(homes, demands, self._sites) > self._capacity)
        if any(math.fsum(demands[homes == site]) > self._capacity[site] * (1 + 2**-50) for site in crowded):
            return self.lagrangian.nothing(box)
        return super().bound(box, start, cutoff)

    def _settled_prices(self, box: Box) -> Floats | None:
        sites, homes = slice(self._sites), slice(self._sites, None)
        if not np.array_equal(box.lower[sites], box.upper[sites]):
            return None
        if np.array_equal(box.lower[homes], box.upper[homes]):
            return np.minimum(self._plans.try_homes(box.lower[homes].astype(np.int64)), self.lagrangian.model.ceiling)
        untouched = not box.lower[homes].any() and box.upper[homes].min() == self._sites - 1
        return self._plans.exact_prices(np.flatnonzero(box.lower[sites])) if untouched else None

    def _sites_used(self, box: Box, found: Bound) -> tuple[Floats, Floats]:
        """The least and the greatest number among each client's sites in the relaxation."""
        lowest, highest = np.empty((2, len(self._demands)))
        self.lagrangian.volume.homes(found.vector[: len(lowest)], lowest, highest)
        if np.isfinite(lowest).all():
            self._plans.try_homes(lowest.astype(np.int64))
        return lowest, highest

    def branch(self, box: Box, found: Bound) -> tuple[int, int] | None:
        if (split := super().branch(box, found)) is not None:
            return split
        lower, upper = box.lower[self._homes], box.upper[self._homes]
        lowest, highest = self._sites_used(box, found)
        # The largest client that the relaxation splits comes first; then any whose site is not yet settled.
        for choices in ((lowest < highest) & (lower < upper), lower < upper):
            if choices.any():
                client = int(np.argmax(np.where(choices, self._demands, -1.0)))
                home = lowest[client] if np.isfinite(lowest[client]) else (lower[client] + upper[client]) // 2
                return self._homes.start + client, int(min(max(home, lower[client]), upper[client] - 1))
        return None
