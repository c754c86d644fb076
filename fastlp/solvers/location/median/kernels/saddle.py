"""Primal-dual steps between client prices and site openings. Lists are sorted by rising cost."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Indices, Long, Starts, TableOut, Values, ValuesOut
from cython.cimports.libc.math import INFINITY, fabs
from cython.parallel import prange


def star_prices(starts: Starts, costs: Values, share: Values, prices: ValuesOut, lengths: ValuesOut) -> None:
    """The price at which each client's offers add up to its share, and how many sites they go to."""
    client: Long
    k: Long
    total: cython.double
    for client in range(prices.shape[0]):
        k = starts[client] + 1
        total = share[client] + costs[k - 1]
        while k < starts[client + 1] and costs[k] * (k - starts[client]) < total:
            total += costs[k]
            k += 1
        lengths[client] = k - starts[client]
        prices[client] = total / lengths[client]


def move_prices(
    starts: Starts,
    sites: Indices,
    costs: Values,
    horizon: Values,
    opened: Values,
    scale: Values,
    weight: cython.double,
    prices: ValuesOut,
    totals: TableOut,
    cuts: Starts,
) -> int:
    """An exact proximal step on each price, of length weight * scale. Returns the number of pairs read.

    totals[thread] gets two numbers for each site: what it is paid, and the sum of its payers' scales.
    """
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    client: Long
    k: Long
    end: Long
    read: Long = 0
    step: cython.double
    price: cython.double
    own: cython.double
    for part in prange(parts, nogil=True, num_threads=parts):
        for k in range(totals.shape[1]):
            totals[part, k] = 0
        for client in range(cuts[part], cuts[part + 1]):
            own, end = scale[client], starts[client]
            step = weight * own
            price = prices[client] + step
            while end < starts[client + 1] and costs[end] < price:
                price = price - step * opened[sites[end]]
                end = end + 1
            if end > starts[client]:
                price = max(price, costs[end - 1])
            price = min(price, horizon[client])
            prices[client] = price
            for k in range(starts[client], end):
                totals[part, 2 * sites[k]] += price - costs[k]
                totals[part, 2 * sites[k] + 1] += own
            read += end - starts[client]
    return int(read)


@cython.final
@cython.cclass
class Sites:
    """The openings, between `low` and `high`, with size @ opened <= room. `rate` is the price of that limit."""

    charge: Values
    size: Values
    low: Values
    high: Values
    room: cython.double
    opened: ValuesOut
    paid: ValuesOut
    typical: ValuesOut
    pressure: ValuesOut
    steps: ValuesOut
    target: ValuesOut
    rate: cython.double
    fresh: cython.bint

    def __init__(
        self,
        charge: Values,
        size: Values,
        low: Values,
        high: Values,
        room: float,
        opened: ValuesOut,
        paid: ValuesOut,
        steps: ValuesOut,
    ) -> None:
        """The last three arrays are shared with the caller."""
        self.charge, self.size, self.low, self.high, self.room = charge, size, low, high, room
        self.opened, self.paid, self.steps = opened, paid, steps
        self.typical, self.pressure, self.target = np.array(opened), np.zeros(len(paid)), np.zeros(len(paid))
        self.rate, self.fresh = 0.0, True

    def move(self, totals: TableOut, weight: cython.double) -> None:
        """A step along the extrapolated profits, in proportion to each site's recent size over its payers' scales."""
        count: Long = self.opened.shape[0]
        site: Long
        part: Long
        paid: cython.double
        pressure: cython.double
        floor: cython.double = 0.0
        candidates: cython.double = 0.0
        for site in range(count):
            floor += self.opened[site]
            candidates += self.high[site]
        floor = max(floor, 1.0) / max(candidates, 1.0)
        for site in range(count):
            paid, pressure = 0.0, 0.0
            for part in range(totals.shape[0]):
                paid += totals[part, 2 * site]
                pressure += totals[part, 2 * site + 1]
            if self.fresh:
                self.paid[site], self.pressure[site] = paid, pressure
            self.typical[site] += 0.2 * (self.opened[site] - self.typical[site])
            self.pressure[site] += 0.3 * (pressure - self.pressure[site])
            pressure = max(pressure, self.pressure[site]) + 0.1 * (self.charge[site] + self.rate * self.size[site])
            self.steps[site] = (self.typical[site] + floor) / max(pressure, 1e-100)
            self.target[site] = self.opened[site] + weight * self.steps[site] * (
                2 * paid - self.paid[site] - self.charge[site]
            )
            self.paid[site] = paid
        self.fresh = False
        self._project(weight)

    @cython.cfunc
    def _project(self, weight: cython.double) -> cython.void:
        """Clip the targets, at the least rate that keeps the limit: Newton's method in a bracket."""
        below: cython.double = -1.0
        above: cython.double = INFINITY
        used: cython.double
        slope: cython.double
        value: cython.double
        highest: cython.double
        site: Long
        attempt: cython.int
        for attempt in range(60):
            used, slope, highest = 0.0, 0.0, 0.0
            for site in range(self.opened.shape[0]):
                value = self.target[site] - self.rate * weight * self.steps[site] * self.size[site]
                self.opened[site] = min(max(value, self.low[site]), self.high[site])
                used += self.size[site] * self.opened[site]
                slope += (value == self.opened[site]) * weight * self.steps[site] * self.size[site] * self.size[site]
            if (used <= self.room and self.rate == 0) or fabs(used - self.room) <= 1e-12 * used:
                return
            if used > self.room:
                below = self.rate
            else:
                above = self.rate
            value = max(self.rate + (used - self.room) / slope, 0.0) if slope > 0 else -2.0
            if not below < value < above:
                if above == INFINITY:
                    for site in range(self.opened.shape[0]):
                        if self.size[site] > 0:
                            highest = max(highest, self.target[site] / (weight * self.steps[site] * self.size[site]))
                    above = highest
                value = 0.0 if below < 0 else (below + above) / 2
            self.rate = value
