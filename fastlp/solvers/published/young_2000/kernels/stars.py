"""Young's multiplicative-weights algorithms for the facility-location and k-median LPs.

A star is a site with some of its clients. Weights are kept as prices (lambda times the paper's weight),
which neither overflow nor underflow. `level` counts how often each client is covered, `count` each site.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    Indices,
    IndicesOut,
    Long,
    Starts,
    TableOut,
    Values,
    ValuesOut,
    fetch,
    read_ahead,
)
from cython.cimports.libc.math import INFINITY, exp, log
from cython.parallel import prange

from fastlp.core.arrays import Compressed, Floats, Ints


@cython.final
@cython.cclass
class Stars:
    starts: Starts
    sites: Indices
    costs: Values
    site_starts: Starts
    site_clients: Indices
    site_costs: Values
    charge: Values
    horizon: Values
    cuts: Starts
    price: ValuesOut
    level: ValuesOut
    count: ValuesOut
    best_price: ValuesOut
    best: cython.double
    paid: TableOut
    rise: ValuesOut
    members: IndicesOut
    member_costs: ValuesOut
    eps: cython.double
    goal: cython.double
    work: Long
    watcher: object
    watched: cython.bint
    steps = cython.declare(cython.longlong, visibility="readonly")
    # Figure 6 ends when every client's level is `enough`; `short` counts those below it.
    enough: cython.double
    short: Long

    def __init__(
        self,
        by_client: Compressed,
        by_site: Compressed,
        charge: Floats,
        horizon: Floats,
        cuts: Ints,
        state: tuple[Floats, Floats, Floats, Floats],
        eps: float,
        goal: float,
        watcher: Callable[[int], None] | None,
    ) -> None:
        """`watcher` is told of each step, and of the site that it took, or -1 if it took several or none."""
        self.watcher, self.watched = watcher, watcher is not None
        self.starts, self.sites, self.costs = by_client
        self.site_starts, self.site_clients, self.site_costs = by_site
        self.charge, self.horizon, self.cuts, self.eps, self.goal = charge, horizon, cuts, eps, goal
        self.price, self.level, self.count, self.best_price = state
        self.best = float(np.sum(self.best_price))
        self.paid = np.zeros((len(cuts) - 1, len(charge)))
        self.rise, self.member_costs = np.zeros((2, len(horizon)))
        self.members = np.zeros(len(horizon), dtype=np.int32)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _count_step(self, site: Long) -> cython.int:
        self.steps += 1
        if self.watched:
            with cython.gil:
                self.watcher(site)  # type: ignore[operator]
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _first_pair(self, client: Long) -> Long:
        """A pass reads only the head of each list, which the processor cannot foresee."""
        later: Long = self.starts[min(client + 16, self.price.shape[0] - 1)]
        fetch(cython.address(self.costs[later]))
        fetch(cython.address(self.sites[later]))
        return self.starts[client]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _collect(self) -> cython.void:
        """paid[0, site] = the sum of (price - cost)+."""
        parts: cython.int = self.cuts.shape[0] - 1
        part: cython.int
        client: Long
        site: Long
        k: Long
        read: Long = 0
        for part in prange(parts, num_threads=parts):
            for site in range(self.charge.shape[0]):
                self.paid[part, site] = 0.0
            for client in range(self.cuts[part], self.cuts[part + 1]):
                k = self._first_pair(client)
                while k < self.starts[client + 1] and self.costs[k] < self.price[client]:
                    self.paid[part, self.sites[k]] += self.price[client] - self.costs[k]
                    k = k + 1
                read += k - self.starts[client] + 4
        for part in range(1, parts):
            for site in range(self.charge.shape[0]):
                self.paid[0, site] += self.paid[part, site]
        self.work += read + self.charge.shape[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep_prices(self, spent: cython.double) -> cython.double:
        """Keep the prices if the bound sum(price) - spent is the best yet, and return their sum."""
        client: Long
        total: cython.double = 0.0
        for client in range(self.price.shape[0]):
            total += self.price[client]
        if total - spent > self.best:
            self.best = total - spent
            for client in range(self.price.shape[0]):
                self.best_price[client] = self.price[client]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _inflate(self, factor: cython.double) -> cython.bint:
        """Raise every price. False once one has passed the end of its client's list."""
        client: Long
        within: cython.bint = True
        for client in range(self.price.shape[0]):
            self.price[client] *= factor
            within &= self.price[client] <= self.horizon[client]
        return within

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _serve(self, client: Long) -> cython.void:
        self.level[client] += 1
        self.short -= self.level[client] == self.enough
        self.price[client] = self.price[client] * (1 - self.eps) if self.level[client] < self.goal else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _gather(self, site: Long) -> Long:
        """List the clients whose price is above their cost at the site."""
        k: Long
        size: Long = 0
        self.work += self.site_starts[site + 1] - self.site_starts[site]
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            read_ahead(cython.address(self.site_costs[k]))
            read_ahead(cython.address(self.site_clients[k]))
            if self.site_costs[k] < self.price[self.site_clients[k]]:
                self.members[size], self.member_costs[size] = self.site_clients[k], self.site_costs[k]
                size += 1
        return size

    def sequential(self, work: Long) -> None:
        """Young (2014), Algorithm 6: in each round, take every site's star for as long as it is paid for."""
        site: Long
        size: Long
        at: Long
        kept: Long
        offered: cython.double
        with cython.nogil:
            self.work = 0
            while self.work < work:
                self._collect()
                for site in range(self.charge.shape[0]):
                    size = (
                        self._gather(site) if self.paid[0, site] >= self.charge[site] and self.paid[0, site] > 0 else 0
                    )
                    while size > 0:
                        kept, offered = 0, 0.0
                        for at in range(size):
                            if self.member_costs[at] < self.price[self.members[at]]:
                                offered += self.price[self.members[at]] - self.member_costs[at]
                                self.members[kept], self.member_costs[kept] = self.members[at], self.member_costs[at]
                                kept += 1
                        size = kept if offered >= self.charge[site] else 0
                        self.count[site] += size > 0
                        self.work += 2 * kept
                        for at in range(size):
                            self._serve(self.members[at])
                self._count_step(-1)
                if self._keep_prices(0.0) == 0 or not self._inflate(1 + self.eps):
                    break

    def parallel(self, share: ValuesOut, work: Long) -> None:
        """Young (2014), Algorithm 7: every site that is paid for grows by one factor. `share` is x, by pair."""
        parts: cython.int = self.cuts.shape[0] - 1
        part: cython.int
        client: Long
        site: Long
        most: cython.double
        within: cython.bint
        grows: cython.bint
        with cython.nogil:
            self.work = 0
            while self.work < work:
                self._collect()
                # From here on, paid[0] holds y for the sites that grow, and 0 for the others.
                for site in range(self.charge.shape[0]):
                    grows = self.paid[0, site] >= self.charge[site] and self.paid[0, site] > 0
                    self.paid[0, site] = self.count[site] if grows else 0.0
                for part in prange(parts, num_threads=parts):
                    for client in range(self.cuts[part], self.cuts[part + 1]):
                        self.rise[client] = self._growing_share(client)
                most = 0.0
                for client in range(self.price.shape[0]):
                    most = max(most, self.rise[client])
                if most > 0:
                    for part in prange(parts, num_threads=parts):
                        for client in range(self.cuts[part], self.cuts[part + 1]):
                            self._grow(client, 1 / most, share)
                    for site in range(self.charge.shape[0]):
                        self.count[site] += self.paid[0, site] / most
                self._count_step(-1)
                if most > 0:
                    continue
                if self._keep_prices(0.0) == 0:
                    break
                within = self._inflate(1 + self.eps)
                for part in prange(parts, num_threads=parts):
                    for client in range(self.cuts[part], self.cuts[part + 1]):
                        self._top_up(client, share)
                if not within:
                    break

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _growing_share(self, client: Long) -> cython.double:
        k: Long = self._first_pair(client)
        total: cython.double = 0.0
        while k < self.starts[client + 1] and self.costs[k] < self.price[client]:
            total += self.paid[0, self.sites[k]]
            k += 1
        return total

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _lift(self, client: Long, amount: cython.double) -> cython.void:
        self.level[client] += amount
        self.price[client] *= exp(amount * log(1 - self.eps)) if self.level[client] < self.goal * (1 - 1e-12) else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _grow(self, client: Long, step: cython.double, share: ValuesOut) -> cython.void:
        k: Long = self._first_pair(client)
        if self.rise[client] > 0:
            while k < self.starts[client + 1] and self.costs[k] < self.price[client]:
                share[k] += step * self.paid[0, self.sites[k]]
                k += 1
            self._lift(client, step * self.rise[client])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _top_up(self, client: Long, share: ValuesOut) -> cython.void:
        """Take what is already open and unused, cheapest first, until the price falls to the cost."""
        k: Long = self._first_pair(client)
        amount: cython.double
        while k < self.starts[client + 1] and self.costs[k] < self.price[client]:
            amount = min(self.count[self.sites[k]] - share[k], self.goal - self.level[client])
            if amount > 1e-9:
                if self.costs[k] > 0:
                    amount = min(amount, log(self.costs[k] / self.price[client]) / log(1 - self.eps))
                share[k] += amount
                self._lift(client, amount)
            k += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _star_ratio(self, site: Long, ratio: cython.double) -> cython.double:
        """The least factor on the prices that pays for a star, by Dinkelbach's method from a guess."""
        k: Long
        cost: cython.double
        weight: cython.double
        attempt: cython.int
        for attempt in range(100):
            cost, weight = self.charge[site], 0.0
            self.work += self.site_starts[site + 1] - self.site_starts[site]
            for k in range(self.site_starts[site], self.site_starts[site + 1]):
                price = self.price[self.site_clients[k]]
                if price > 0 and self.site_costs[k] <= ratio * price * (1 + 1e-12):
                    cost, weight = cost + self.site_costs[k], weight + price
            if weight == 0 and ratio < INFINITY:
                ratio = INFINITY
            elif weight == 0 or (attempt > 0 and cost / weight >= ratio * (1 - 1e-12)):
                break
            else:
                ratio = cost / weight
        return ratio

    def best_stars(self, work: Long, enough: float) -> None:
        """Young (2000), Figure 6: always take the star of least cost per weight. Ratios only rise."""
        self.enough, self.short = enough, np.count_nonzero(np.asarray(self.level) < enough)
        sites: Long = self.charge.shape[0]
        heap: IndicesOut = np.arange(sites, dtype=np.int32)
        key: ValuesOut = np.zeros(sites)
        scale: cython.double = 0.0
        at: Long
        child: Long
        k: Long
        with cython.nogil:
            self.work = -8 * self.costs.shape[0]
            while self.work < work and key[heap[0]] < INFINITY and scale < 2 and self.short > 0:
                site = heap[0]
                ratio = self._star_ratio(site, max(key[site], 1.0))
                if ratio <= key[site] * (1 + 1e-12):
                    if ratio > scale * (1 + self.eps / 8):
                        scale = ratio
                        self._keep_scaled(ratio)
                    self.count[site] += 1
                    for k in range(self.site_starts[site], self.site_starts[site + 1]):
                        price = self.price[self.site_clients[k]]
                        if price > 0 and self.site_costs[k] <= ratio * price * (1 + 1e-12):
                            self._serve(self.site_clients[k])
                    self._count_step(site)
                    continue
                key[site], at = ratio, 0
                while 2 * at + 1 < sites:
                    child = 2 * at + 1 + (2 * at + 2 < sites and key[heap[2 * at + 2]] < key[heap[2 * at + 1]])
                    if key[heap[child]] >= ratio:
                        break
                    heap[at], heap[child], at = heap[child], site, child
            if scale > 0:
                self._inflate(scale)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep_scaled(self, factor: cython.double) -> cython.void:
        self._inflate(factor)
        self._keep_prices(0.0)
        self._inflate(1 / factor)
        self.work += 3 * self.price.shape[0]

    def medians(self, size: Values, limit: cython.double, work: Long, duration: cython.double) -> float:
        """Young (2000), Figure 5: take the site that the prices pay best, then raise them all.

        A site of size s stands for s / limit of a round. Returns the rounds run, `duration` at most.
        """
        rounds: cython.double = 0.0
        idle_step: cython.double = min(1.0, np.max(size) / limit) or 1.0
        site: Long
        chosen: Long
        with cython.nogil:
            self.work = 0
            while self.work < work and rounds < duration - 1e-4 * idle_step:
                self._collect()
                chosen, rate, free = -1, 0.0, 0.0
                for site in range(self.charge.shape[0]):
                    profit = self.paid[0, site] - self.charge[site]
                    if size[site] == 0:
                        free += max(profit, 0.0)
                    elif profit > rate * size[site]:
                        chosen, rate = site, profit / size[site]
                self._keep_prices(rate * limit + free)
                step = min(1.0, size[chosen] / limit) if chosen >= 0 else idle_step
                if chosen >= 0:
                    self._take(chosen, step * limit / size[chosen])
                for site in range(self.charge.shape[0] if free > 0 else 0):
                    if size[site] == 0 and self.paid[0, site] > self.charge[site]:
                        self._take(site, step)
                rounds += step
                self._count_step(chosen)
                if not self._inflate(exp(self.eps * step)):
                    break
        return float(rounds)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, site: Long, amount: cython.double) -> cython.void:
        at: Long
        factor: cython.double = exp(amount * log(1 - self.eps))
        self.count[site] += amount
        for at in range(self._gather(site)):
            self.level[self.members[at]] += amount
            self.price[self.members[at]] = max(1e-200, self.price[self.members[at]] * factor)
