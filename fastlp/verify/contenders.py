"""Among many points, find the few sites that bear on a bound without measuring every pair within the prices.

Cells of sites are split, the most promising first, until no cell that is left can hold a site that counts.
docs/how-it-works/certificates.md derives the bound on a cell.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide, dot
from fastlp.problems.location import Location
from fastlp.verify.distances import Distances, Measured

# From this many pairs within the prices, and this many for each client, it pays to rule sites out.
_MANY_PAIRS, _LONG_LIST = 2_000_000, 200
_SITES_IN_A_LEAF = 3
# Every bound is moved this far against the claim, which is far more than rounding can move it.
_SAFETY = 1e-9


class _Clients(NamedTuple):
    """Those that may pay a site of some cell. `reach` allows for the rounding of distances."""

    numbers: Ints
    axes: Floats
    weights: Floats
    reach: Floats

    def only(self, kept: Flags) -> "_Clients":
        places = np.flatnonzero(kept)
        return _Clients(self.numbers[places], self.axes.take(places, axis=1), self.weights[places], self.reach[places])


def contenders(
    problem: Location, measure: Distances, prices: Floats, eligible: Flags, rate_for: Callable[[Floats, Ints], float]
) -> tuple[Flags, float]:
    """Some of the eligible sites, and a price for the limit. At that price or above, no other site makes a profit.

    `rate_for` gives the best price for the limit among some sites, from their profits. More sites can only raise it.
    """
    points, reach = measure.points, divide(prices, problem.weights)
    if points is None or problem.max_distance < math.inf or not _reaches_far(problem, measure, reach):
        return eligible, 0.0
    screening = _Screening(problem, points, prices, rate_for)
    return screening.among(eligible & measure.allowed), screening.rate


def _reaches_far(problem: Location, measure: Distances, reach: Floats) -> bool:
    client_count, site_count = len(problem.clients), len(problem.sites)
    if client_count * site_count < _MANY_PAIRS:
        return False
    clients, sites = (
        np.linspace(0, count - 1, most, dtype=np.int64) for count, most in ((client_count, 97), (site_count, 997))
    )
    length = site_count * float(np.mean(measure.of(clients[:, None], sites) < reach[clients, None]))
    return length >= _LONG_LIST and length * client_count >= _MANY_PAIRS


class _Screening:
    def __init__(
        self, problem: Location, points: Measured, prices: Floats, rate_for: Callable[[Floats, Ints], float]
    ) -> None:
        self.problem, self.points, self.prices, self.rate_for = problem, points, prices, rate_for
        # A client of no weight offers its whole price to every site.
        self.flat = float(prices[problem.weights == 0].sum())
        self.most, self.rate = np.full(len(problem.sites), np.inf), 0.0
        # The sites whose offers were measured and may still count, and their profits.
        self.leaders, self.profits = np.empty(0, dtype=np.int64), np.empty(0)
        self.waiting: list[tuple[float, int, Ints, _Clients]] = []
        self.serial = itertools.count()

    def among(self, eligible: Flags) -> Flags:
        problem = self.problem
        numbers = np.flatnonzero((problem.weights > 0) & (self.prices > 0))
        reach = self.prices[numbers] / problem.weights[numbers] + self.points.most_rounded_down
        clients = _Clients(numbers, self.points.clients[:, numbers], problem.weights[numbers], reach * (1 + _SAFETY))
        self._bound(np.flatnonzero(eligible & ~problem.forced), clients)
        while self.waiting:
            _, _, sites, clients = heapq.heappop(self.waiting)
            sites = sites[self._may_count(sites)]
            if len(sites) > _SITES_IN_A_LEAF:
                for part in self._split(sites):
                    self._bound(part, clients)
            elif len(sites):
                self._measure(sites, clients)
        return eligible & (problem.forced | self._may_count(np.arange(len(eligible))))

    def _may_count(self, sites: Ints) -> Flags:
        needed = self.problem.charge[sites] + self.rate * self.problem.size[sites]
        # Written so that a bound which overflowed rules nothing out.
        return ~(self.most[sites] < needed)

    def _split(self, sites: Ints) -> list[Ints]:
        """Halves along the widest axis; small cells are halved twice, since a bound costs about as much as a leaf."""
        parts = [sites]
        for _ in range(2 if len(sites) > 4 * _SITES_IN_A_LEAF else 1):
            places = [self.points.sites[:, part] for part in parts]
            orders = [np.argsort(axes[np.ptp(axes, axis=1).argmax()]) for axes in places]
            parts = [half for part, order in zip(parts, orders, strict=True) for half in np.array_split(part[order], 2)]
        return parts

    def _bound(self, sites: Ints, clients: _Clients) -> None:
        """Bound the offers to a cell's sites by a linear function of their places, and queue the cell."""
        if len(sites) == 0:
            return
        places = self.points.sites[:, sites]
        centre = places.mean(axis=1, keepdims=True)
        offsets, towards = places - centre, clients.axes - centre
        radius = math.sqrt(np.einsum("ij,ij->j", offsets, offsets).max()) * (1 + _SAFETY) + 1e-100
        lines = np.sqrt(np.einsum("ij,ij->j", towards, towards))
        distance, slope = self.points.tangent(lines)
        left, swing = clients.reach - distance, slope * radius
        share = np.clip(0.5 + left * (0.5 / swing), 0.0, 1.0)
        at_centre = dot(clients.weights, np.maximum(left, share * swing))
        gradient = np.einsum("ij,j->i", towards, clients.weights * share * slope / (lines + 1e-150))
        bound = (at_centre + self.flat) * (1 + _SAFETY) + np.einsum("i,ij->j", gradient, offsets)
        self.most[sites] = np.fmin(self.most[sites], bound)
        sites = sites[self._may_count(sites)]
        if len(sites):
            paying = ~(share <= 0)
            clients = clients.only(paying) if np.count_nonzero(paying) < 0.7 * len(paying) else clients
            promise = divide(self.most[sites] - self.problem.charge[sites], self.problem.size[sites]).max()
            heapq.heappush(self.waiting, (-promise, next(self.serial), sites, clients))

    def _measure(self, sites: Ints, clients: _Clients) -> None:
        costs = clients.weights * self.points.between(clients.axes[:, None, :], self.points.sites[:, sites, None])
        prices = self.prices[clients.numbers]
        paid = np.maximum(prices - costs, 0.0).sum(axis=1) + self.flat
        slack = _SAFETY * (prices.sum() + self.flat)
        self.most[sites] = paid + slack
        self.leaders = np.append(self.leaders, sites)
        self.profits = np.append(self.profits, paid - slack - self.problem.charge[sites])
        self.rate = max(self.rate, self.rate_for(self.profits, self.leaders))
        kept = self._may_count(self.leaders)
        self.leaders, self.profits = self.leaders[kept], self.profits[kept]
