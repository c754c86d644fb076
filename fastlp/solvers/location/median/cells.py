"""Price every site among points without listing pairs: whole cells of a k-d tree are ruled out by one bound."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.problems.geometry import Geometry
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.kernels import cells as kernel

# By how much each rule of rounding can shorten a distance.
_SHORTENED = {"floor": 1.0, "nearest": 0.5}


class Priced(NamedTuple):
    """`paid` is at least what each site is offered. It is near that for those in `looked_at`, which hold the best."""

    paid: Floats
    looked_at: Ints


class SiteCells:
    def __init__(self, best: Incumbent, points: Geometry) -> None:
        self.best, self.points = best, points
        self._unit = points.radius if points.spherical else 1 / math.sqrt(10) if points.space == "att" else 1.0
        allowed = np.flatnonzero(best.problem.allowed)
        self._sites = allowed[KDTree(points.site_axes[:, allowed].T, leafsize=2).indices]
        order = KDTree(points.client_axes.T).indices
        # The last group is filled up with repeats, which get no weight.
        self._clients = np.pad(order, (0, -len(order) % kernel.GROUP), mode="edge")
        self._weights = best.problem.weights[self._clients] * (np.arange(len(self._clients)) < len(order)) * self._unit
        self._axes = np.ascontiguousarray(points.client_axes[:, self._clients])
        groups = self._axes.reshape(len(self._axes), -1, kernel.GROUP)
        self._middles = np.ascontiguousarray(groups.mean(axis=2).T)
        self._offsets = np.sqrt(((groups - self._middles.T[:, :, None]) ** 2).sum(axis=0))

    def spread(self, count: int, shift: float) -> Ints:
        """About that many sites, one from each cell. `shift`, from 0 to 1, says which."""
        stride = max(len(self._sites) / count, 1.0)
        sites: Ints = self._sites[np.arange(shift * stride, len(self._sites) - 1e-6, stride).astype(np.int64)]
        return sites

    def priced(self, prices: Floats, sample: Ints) -> Priced | None:
        """The better the sites in `sample` are paid, the more cells are ruled out early. None if time ran out."""
        problem = self.best.problem
        offers = self._offers(prices)
        # A client of no weight offers its whole price to every site.
        flat = float(prices[problem.weights == 0].sum())
        most, least = np.where(problem.allowed, np.inf, 0.0), np.zeros(len(problem.sites))

        def look_at(sites: Ints) -> None:
            found = self._in_balls(offers, self.points.site_axes[:, sites], np.zeros(len(sites)))
            most[sites] = (found[:, 0] + flat) * (1 + 1e-9)
            least[sites] = found[:, 0] + flat - found[:, 1] / self._unit * self.points.whole

        def contend(sites: Ints) -> Flags:
            threshold = problem.charge + self.best.limit_rate(least - problem.charge) * problem.size
            contending: Flags = (most[sites] > threshold[sites]) | problem.forced[sites]
            return contending

        look_at(sample)
        places = np.arange(len(self._sites))
        cell_count = 64
        while len(places) and 3 * cell_count < len(self._sites):
            if self.best.limits.expired():
                return None
            sites = self._sites[places]
            bound = self._bounds(offers, sites, places * cell_count // len(self._sites))
            most[sites] = np.minimum(most[sites], bound + flat)
            places, cell_count = places[contend(sites)], 4 * cell_count
        sites = self._sites[places]
        look_at(sites)
        if len(contenders := sites[contend(sites)]):
            most[contenders] = self._exactly(prices, contenders)
        return Priced(most, np.union1d(sample, sites))

    def _offers(self, prices: Floats) -> kernel.Offers:
        reach = divide(prices, self.best.problem.weights) + _SHORTENED.get(self.points.rounding, 0.0)
        reach = reach[self._clients] / self._unit
        group_reach = (reach.reshape(self._offsets.shape) + self._offsets).max(axis=1) * (1 + 1e-9)
        return kernel.Offers(self._axes, self._middles, self._weights, reach, group_reach, self.points.spherical)

    def _in_balls(self, offers: kernel.Offers, centres: Floats, radii: Floats) -> Floats:
        return offers.in_balls(np.ascontiguousarray(centres.T), radii, self.best.limits.threads)

    def _bounds(self, offers: kernel.Offers, sites: Ints, cells: Ints) -> Floats:
        """For sites in order of their cells, at least what each is offered."""
        _, firsts, cell_of, counts = np.unique(cells, return_index=True, return_inverse=True, return_counts=True)
        axes = self.points.site_axes[:, sites]
        centres = np.add.reduceat(axes, firsts, axis=1) / counts
        offsets = axes - centres[:, cell_of]
        radii = np.maximum.reduceat(np.sqrt((offsets**2).sum(axis=0)), firsts) * (1 + 1e-9)
        found = self._in_balls(offers, centres, radii)[cell_of]
        bounds: Floats = found[:, 0] * (1 + 1e-9) + (found[:, 2:] * offsets.T).sum(axis=1)
        return bounds

    def _exactly(self, prices: Floats, sites: Ints) -> Floats:
        weights = self.best.problem.weights
        paid = np.zeros(len(sites))
        reach = np.where(prices > 0, divide(prices, weights, np.inf) * (1 + 1e-9), -1.0)
        few = replace(self.points, sites=self.points.sites[sites], allowed=None)
        for clients, places, distances in few.pairs_within(reach):
            paid += np.bincount(places, np.maximum(prices[clients] - weights[clients] * distances, 0.0), len(sites))
        return paid
