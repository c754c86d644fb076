"""The volume algorithm (Barahona and Anbil, 2000) on the Lagrangian of "every client is served".

At given prices each site is a fractional knapsack, and the choice among the sites is another.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    Indices,
    IndicesOut,
    Long,
    Starts,
    StartsOut,
    Values,
    ValuesOut,
    critical_ratio,
)
from cython.cimports.libc.math import INFINITY, fabs

from fastlp.core.arrays import Compressed, Floats, offsets


@cython.final
@cython.cclass
class Volume:
    """After `evaluate`, the public arrays and numbers describe the relaxation's solution at those prices."""

    all_starts: Starts
    all_sites: Indices
    all_costs: Values
    all_loads: Values
    ceiling: Values
    charge: Values
    size: Values
    capacity: Values
    limit: cython.double
    fewest: Long
    capacitated: cython.bint
    lower: Values
    upper: Values
    # The lists within the box, cut off at a price that each client may not pass.
    starts: StartsOut
    sites: IndicesOut
    costs: ValuesOut
    loads: ValuesOut
    most: ValuesOut
    live: IndicesOut
    live_count: Long
    bucket_starts: Starts
    bucket_ends: StartsOut
    ratios: ValuesOut
    sizes: ValuesOut
    paid: ValuesOut
    asked: ValuesOut
    part: ValuesOut
    opened: ValuesOut
    shortfall: ValuesOut
    direction: ValuesOut
    trial: ValuesOut
    failures: Long
    margins: ValuesOut
    rents: ValuesOut
    rate = cython.declare(cython.double, visibility="readonly")
    step = cython.declare(cython.double, visibility="public")
    work = cython.declare(Long, visibility="readonly")
    iterations = cython.declare(Long, visibility="readonly")

    def __init__(
        self,
        lists: Compressed,
        loads: Floats,
        ceiling: Floats,
        sites: tuple[Floats, Floats, Floats],
        counts: tuple[float, int],
        found: tuple[Floats, Floats],
    ) -> None:
        """Lists rise in cost, and `loads` has each entry's demand, or nothing. No price may pass its `ceiling`.

        `sites` is (charge, size, capacity), `counts` (the limit, the fewest sites), and `found` (margins, rents).
        """
        self.all_starts, self.all_sites, self.all_costs = lists
        self.all_loads, self.ceiling, self.capacitated = loads, ceiling, len(loads) > 0
        self.charge, self.size, self.capacity = sites
        self.limit, self.fewest = counts
        self.margins, self.rents = found
        clients, count, entries = len(ceiling), self.charge.shape[0], self.all_sites.shape[0]
        self.starts, self.sites = np.zeros(clients + 1, dtype=np.int64), np.empty(entries + 1, dtype=np.int32)
        self.costs, self.loads = np.empty(entries + 1), np.empty(len(loads) + 1)
        self.bucket_starts = offsets(np.bincount(lists[1], minlength=count))
        self.bucket_ends, self.live = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int32)
        self.ratios, self.sizes = np.empty((2, max(len(loads), count) + 1))
        self.paid, self.asked, self.part, self.opened = np.zeros((4, count))
        self.most, self.shortfall, self.direction, self.trial = np.zeros((4, clients))

    def restrict(self, lower: Values, upper: Values, prices: ValuesOut, spare: Long) -> None:
        """Keep to a box. Each list goes half as far again as its price does, and `spare` entries more."""
        count: Long = self.charge.shape[0]
        single: cython.bint = lower.shape[0] > count
        kept: Long = 0
        client: Long
        k: Long
        left: Long
        self.lower, self.upper, self.live_count = lower, upper, 0
        for k in range(count):
            self.margins[k], self.rents[k], self.opened[k] = self.charge[k], 0.0, 0.0
            self.live[self.live_count] = cython.cast(cython.int, k)
            self.live_count += upper[k] > 0
        for client in range(prices.shape[0]):
            self.most[client], left = self.ceiling[client], 2 * spare
            for k in range(self.all_starts[client], self.all_starts[client + 1]):
                site = self.all_sites[k]
                self.work += 1
                if upper[site] == 0 or (single and not lower[count + client] <= site <= upper[count + client]):
                    continue
                # Nobody gains by offering more than a site costs that is open and has no capacity.
                if left <= 0 or (lower[site] > 0 and not self.capacitated):
                    self.most[client] = min(self.most[client], self.all_costs[k])
                    break
                left += 1 if self.all_costs[k] <= prices[client] else -2
                self.sites[kept], self.costs[kept] = site, self.all_costs[k]
                if self.capacitated:
                    self.loads[kept] = self.all_loads[k]
                kept += 1
            self.starts[client + 1] = kept
            nowhere = kept == self.starts[client]
            prices[client] = (
                self.most[client]
                if nowhere
                else min(max(prices[client], self.costs[self.starts[client]]), self.most[client])
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _collect_offers(self, prices: ValuesOut) -> cython.void:
        client: Long
        k: Long
        read: Long = 0
        for k in range(self.live_count):
            site = self.live[k]
            self.paid[site], self.asked[site], self.bucket_ends[site] = 0.0, 0.0, self.bucket_starts[site]
        for client in range(prices.shape[0]):
            k, end, price = self.starts[client], self.starts[client + 1], prices[client]
            while k < end and self.costs[k] < price:
                site = self.sites[k]
                self.paid[site] += price - self.costs[k]
                if self.capacitated and self.loads[k] > 0:
                    place = self.bucket_ends[site]
                    self.ratios[place], self.sizes[place] = (price - self.costs[k]) / self.loads[k], self.loads[k]
                    self.bucket_ends[site] = place + 1
                    self.asked[site] += self.loads[k]
                k += 1
            read += k - self.starts[client]
        self.work += (12 if self.capacitated else 2) * read + 25 * prices.shape[0] + 10 * self.live_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fill_sites(self) -> cython.void:
        """A site that is asked for more than it holds charges the rent at which just enough clients stay."""
        at: Long
        k: Long
        for at in range(self.live_count):
            site = self.live[at]
            self.rents[site] = 0.0
            if self.asked[site] > self.capacity[site]:
                first, end = self.bucket_starts[site], self.bucket_ends[site]
                rent = critical_ratio(
                    cython.address(self.ratios[first]),
                    cython.address(self.sizes[first]),
                    end - first,
                    self.capacity[site],
                    cython.address(self.part[site]),
                )
                lost: cython.double = 0.0
                for k in range(first, end):
                    lost += min(self.ratios[k], rent) * self.sizes[k]
                self.rents[site] = rent
                self.paid[site] += rent * self.capacity[site] - lost
            self.margins[site] = self.charge[site] - self.paid[site]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_sites(self) -> cython.double:
        """Open the sites that pay, within the limit and no fewer than the fewest. Returns their margins' total."""
        at: Long
        count: Long = 0
        room: cython.double = self.limit
        missing: cython.double = self.fewest
        part: cython.double = 1.0
        total: cython.double = 0.0
        for at in range(self.live_count):
            site = self.live[at]
            pays: cython.bint = self.lower[site] > 0 or self.margins[site] < 0
            self.opened[site] = pays
            room -= pays * self.size[site]
            missing -= pays
        self.rate = 0.0
        if room < 0 or missing > 0:
            # Too many sites meet a rate on their size, and too few a negative rate on each.
            crowded: cython.bint = room < 0
            room = self.limit if crowded else self.fewest
            for at in range(self.live_count):
                site = self.live[at]
                size = self.size[site] if crowded else 1.0
                if self.lower[site] > 0:
                    room -= size
                elif size > 0 and (self.margins[site] < 0 or not crowded):
                    self.ratios[count], self.sizes[count] = -self.margins[site] / size, size
                    count += 1
            if count > 0:
                room = max(room, 0.0) if crowded else room - 1e-9
                self.rate = critical_ratio(
                    cython.address(self.ratios[0]), cython.address(self.sizes[0]), count, room, cython.address(part)
                )
            for at in range(self.live_count):
                site = self.live[at]
                size = self.size[site] if crowded else 1.0
                if self.lower[site] == 0 and size > 0:
                    ratio = -self.margins[site] / size
                    self.opened[site] = 1.0 if ratio > self.rate else part if ratio == self.rate else 0.0
        for at in range(self.live_count):
            total += self.opened[self.live[at]] * self.margins[self.live[at]]
        return total

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _share(self, k: Long, price: cython.double) -> cython.double:
        """How much of its client the entry serves."""
        site = self.sites[k]
        if self.opened[site] == 0 or self.rents[site] == 0 or self.loads[k] == 0:
            return self.opened[site]
        ratio = (price - self.costs[k]) / self.loads[k]
        return self.opened[site] * (
            1.0 if ratio > self.rents[site] else self.part[site] if ratio == self.rents[site] else 0.0
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _evaluate(self, prices: ValuesOut) -> cython.double:
        client: Long
        k: Long
        self._collect_offers(prices)
        self._fill_sites()
        total: cython.double = self._choose_sites()
        for client in range(prices.shape[0]):
            k, end, price = self.starts[client], self.starts[client + 1], prices[client]
            short: cython.double = 1.0
            while k < end and self.costs[k] < price:
                short -= self._share(k, price) if self.capacitated else self.opened[self.sites[k]]
                k += 1
            # At its highest price, a client makes up what it lacks from beyond its list.
            self.shortfall[client] = min(short, 0.0) if price >= self.most[client] else short
            total += price
        return total

    def evaluate(self, prices: ValuesOut) -> float:
        return float(self._evaluate(prices))

    def homes(self, prices: Values, lowest: ValuesOut, highest: ValuesOut) -> None:
        """The least and the greatest number among the open sites to which each client offers enough."""
        client: Long
        k: Long
        for client in range(prices.shape[0]):
            lowest[client], highest[client] = INFINITY, -INFINITY
            for k in range(self.starts[client], self.starts[client + 1]):
                site = self.sites[k]
                if self.opened[site] > 0 and self.costs[k] + self.loads[k] * self.rents[site] <= prices[client] * (
                    1 + 1e-3
                ):
                    lowest[client], highest[client] = min(lowest[client], site), max(highest[client], site)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _blend(self, scale: Values, average: ValuesOut, most: cython.double) -> cython.bint:
        """Mix the last solution into the averages, by the share that leaves the shortest direction.

        True if its shortfalls pointed the way that the direction did.
        """
        at: Long
        old: cython.double = 0.0
        new: cython.double = 0.0
        both: cython.double = 0.0
        for at in range(scale.shape[0]):
            old += scale[at] * self.direction[at] * self.direction[at]
            new += scale[at] * self.shortfall[at] * self.shortfall[at]
            both += scale[at] * self.direction[at] * self.shortfall[at]
        share = min(max((old - both) / (old + new - 2 * both + 1e-300), most / 10), most)
        for at in range(scale.shape[0]):
            self.direction[at] += share * (self.shortfall[at] - self.direction[at])
        for at in range(self.live_count):
            average[self.live[at]] += share * (self.opened[self.live[at]] - average[self.live[at]])
        return both >= 0

    def ascend(
        self,
        prices: ValuesOut,
        scale: Values,
        average: ValuesOut,
        goal: tuple[float, float],
        pace: tuple[int, float, bool],
        expired: Callable[[], bool],
    ) -> float:
        """Raise the bound, leaving the best prices and the average openings.

        `goal` is (the value to aim at, the value that is enough). `pace` is (the most iterations, the largest share of
        a new solution in the averages, whether to go on from the last call's averages). `expired` is called now and
        then, and ends the ascent with True.
        """
        target: cython.double = goal[0]
        enough: cython.double = goal[1]
        iterations: Long = pace[0]
        mixing: cython.double = pace[1]
        resumed: cython.bint = pace[2]
        # A large instance takes few iterations to a call, so the count must last from one to the next.
        failures: Long = self.failures if resumed else 0
        # So much work passes between two looks at the clock.
        interval: Long = 30_000_000
        next_look: Long = self.work + interval
        stopped: cython.bint = False
        iteration: Long
        at: Long
        with cython.nogil:
            best: cython.double = self._evaluate(prices)
            if not resumed:
                self.direction[:] = self.shortfall
                average[:] = self.opened
            for iteration in range(iterations):
                if self.work > next_look:
                    next_look = self.work + interval
                    with cython.gil:
                        stopped = expired()
                    if stopped:
                        break
                length: cython.double = 0.0
                for at in range(prices.shape[0]):
                    if self.direction[at] < 0 or prices[at] < self.most[at]:
                        length += scale[at] * self.direction[at] * self.direction[at]
                if best >= enough or length < 1e-30 * fabs(best) or length == 0 or self.step < 1e-5:
                    break
                stride = self.step * (target - best) / length
                for at in range(prices.shape[0]):
                    moved = prices[at] + scale[at] * min(max(stride * self.direction[at], -1.0), 1.0)
                    self.trial[at] = min(max(moved, 0.0), self.most[at])
                value = self._evaluate(self.trial)
                self.iterations += 1
                onward = self._blend(scale, average, mixing)
                if value > best:
                    best, failures = value, 0
                    prices[:] = self.trial
                    self.step = min(2.0, self.step * (1.3 if onward else 1.0))
                else:
                    failures += 1
                    if failures * mixing >= 1:
                        self.step, failures = 0.66 * self.step, 0
        self.failures = failures
        return float(best)
