"""Add, drop and swap search for facility location and k-median, with perturbation.

Each client keeps its nearest two open sites, so one pass over a candidate's clients prices every swap that
brings it in (Whitaker, 1983; Resende and Werneck, 2007). Only candidates near a change are priced again.
"""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    Bytes,
    BytesOut,
    Indices,
    IndicesOut,
    Long,
    Starts,
    Values,
    ValuesOut,
    next_random,
    random_below,
)
from cython.cimports.libc.math import INFINITY

from fastlp.core.arrays import Bits, Compressed, Floats


@cython.final
@cython.cclass
class Swaps:
    """A client with no open site on its list pays `penalty`. Site number `none` stands for no site."""

    starts: Starts
    sites: Indices
    costs: Values
    site_starts: Starts
    site_clients: Indices
    site_costs: Values
    charge: Values
    size: Values
    forced: Bytes
    room: cython.double
    penalty: cython.double
    tolerance: cython.double
    none: cython.int
    is_open: BytesOut
    best_open: BytesOut
    locked: BytesOut
    queued: BytesOut
    open_list: IndicesOut
    open_place: IndicesOut
    open_count: Long
    first: IndicesOut
    second: IndicesOut
    first_cost: ValuesOut
    second_cost: ValuesOut
    loss: ValuesOut
    regained: ValuesOut
    touched: IndicesOut
    queue: IndicesOut
    head: Long
    waiting: Long
    log: IndicesOut
    logged: Long
    cheapest: Long
    leaving: Long
    total: cython.double
    best_total: cython.double
    work: Long
    random: cython.ulonglong

    def __init__(
        self,
        by_client: Compressed,
        by_site: Compressed,
        rules: tuple[Floats, Floats, float, Bits],
        penalty: float,
        best_open: Bits,
        seed: int,
    ) -> None:
        """`rules` is (charge, size, limit, forced). `best_open` gives the start, and holds the best found."""
        self.starts, self.sites, self.costs = by_client
        self.site_starts, self.site_clients, self.site_costs = by_site
        self.charge, self.size, self.room, self.forced = rules
        self.penalty, self.tolerance, self.random, self.best_open = penalty, 1e-13 * penalty, seed, best_open
        clients, count = self.starts.shape[0] - 1, self.charge.shape[0]
        self.none, self.cheapest = count, -1
        self.is_open, self.locked, self.queued = np.zeros((3, count + 1), dtype=np.uint8)
        self.open_list, self.open_place, self.touched, self.queue = np.zeros((4, count + 2), dtype=np.int32)
        self.first, self.second = np.full((2, clients), count, dtype=np.int32)
        self.first_cost, self.second_cost = np.full((2, clients), penalty)
        self.loss, self.regained = np.zeros((2, count + 1))
        self.log = np.zeros(4096, dtype=np.int32)
        for site in np.flatnonzero(best_open).tolist():
            self._flip(site, False)
        for site in np.random.default_rng(seed).permutation(count).tolist():
            self._enqueue(site)
        self._recount()
        self.best_total = self.total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _recount(self) -> cython.void:
        """Rebuild the running sums, from which the penalty wears digits away."""
        at: Long
        self.total, self.cheapest = 0.0, -1
        for at in range(self.open_count):
            self.loss[self.open_list[at]] = 0.0
            self.total += self.charge[self.open_list[at]]
        for at in range(self.first.shape[0]):
            self.loss[self.first[at]] += self.second_cost[at] - self.first_cost[at]
            self.total += self.first_cost[at]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self, count: Long) -> Long:
        self.random = next_random(self.random)
        return random_below(self.random, count)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _enqueue(self, site: Long) -> cython.void:
        if not self.queued[site]:
            self.queued[site] = 1
            self.queue[(self.head + self.waiting) % self.queue.shape[0]] = cython.cast(cython.int, site)
            self.waiting += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _flip(self, site: Long, wake: cython.bint) -> cython.void:
        """Open or close a site. With `wake`, log it and queue the sites whose worth it changes."""
        k: Long
        entry: Long
        opening: cython.bint = not self.is_open[site]
        self.is_open[site], self.cheapest = opening, -1
        self.total += self.charge[site] if opening else -self.charge[site]
        self.room -= self.size[site] if opening else -self.size[site]
        if opening:
            self.open_list[self.open_count] = cython.cast(cython.int, site)
            self.open_place[site], self.loss[site] = cython.cast(cython.int, self.open_count), 0.0
            self.open_count += 1
        else:
            self.open_count -= 1
            self.open_list[self.open_place[site]] = self.open_list[self.open_count]
            self.open_place[self.open_list[self.open_count]] = self.open_place[site]
        if wake:
            self.log[self.logged % self.log.shape[0]] = cython.cast(cython.int, site)
            self.logged += 1
        self.work += self.site_starts[site + 1] - self.site_starts[site]
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            client, cost = self.site_clients[k], self.site_costs[k]
            if cost > self.second_cost[client]:
                continue
            nearest_before = self.first_cost[client]
            self._reassign(client, site, cost, opening)
            if wake and self.first_cost[client] != nearest_before:
                entry = self.starts[client]
                while entry < self.starts[client + 1] and self.costs[entry] <= self.second_cost[client]:
                    self._enqueue(self.sites[entry])
                    entry += 1
                self.work += entry - self.starts[client]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _reassign(self, client: Long, site: Long, cost: cython.double, opening: cython.bint) -> cython.void:
        entry: Long
        self.loss[self.first[client]] -= self.second_cost[client] - self.first_cost[client]
        before: cython.double = self.first_cost[client]
        if opening and cost < before:
            self.second[client], self.second_cost[client] = self.first[client], before
            self.first[client], self.first_cost[client] = cython.cast(cython.int, site), cost
        elif opening:
            self.second[client], self.second_cost[client] = cython.cast(cython.int, site), cost
        elif self.first[client] == site or self.second[client] == site:
            if self.first[client] == site:
                self.first[client], self.first_cost[client] = self.second[client], self.second_cost[client]
            self.second[client], self.second_cost[client] = self.none, self.penalty
            for entry in range(self.starts[client], self.starts[client + 1]):
                self.work += 1
                if self.is_open[self.sites[entry]] and self.sites[entry] != self.first[client]:
                    self.second[client], self.second_cost[client] = self.sites[entry], self.costs[entry]
                    break
        self.total += self.first_cost[client] - before
        self.loss[self.first[client]] += self.second_cost[client] - self.first_cost[client]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _may_close(self, site: Long) -> cython.bint:
        return self.is_open[site] and not self.forced[site] and not self.locked[site]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cheapest_to_close(self) -> Long:
        at: Long
        least: cython.double = INFINITY
        if self.cheapest < 0:
            self.cheapest = self.none
            self.work += self.open_count
            for at in range(self.open_count):
                site = self.open_list[at]
                if self.loss[site] - self.charge[site] < least and self._may_close(site):
                    least, self.cheapest = self.loss[site] - self.charge[site], site
        return self.cheapest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _price(self, site: Long, must_swap: cython.bint) -> cython.double:
        """The change in cost from opening a site, alone or in place of `leaving`, whichever is best."""
        k: Long
        count: Long = 1
        change: cython.double = self.charge[site]
        self.touched[0] = cython.cast(cython.int, self._cheapest_to_close())
        self.work += 8 + self.site_starts[site + 1] - self.site_starts[site]
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            client, cost = self.site_clients[k], self.site_costs[k]
            back = self.second_cost[client] - max(cost, self.first_cost[client])
            change += min(0.0, cost - self.first_cost[client])
            if back > 0:
                self.touched[count] = self.first[client]
                count += self.regained[self.first[client]] == 0
                self.regained[self.first[client]] += back
        best: cython.double = 0.0 if self.size[site] <= self.room and not must_swap else INFINITY
        self.leaving = self.none
        for k in range(count):
            other = self.touched[k]
            if other != self.none and self._may_close(other) and self.size[site] - self.size[other] <= self.room:
                if self.loss[other] - self.regained[other] - self.charge[other] < best:
                    best, self.leaving = self.loss[other] - self.regained[other] - self.charge[other], other
        for k in range(count):
            self.regained[self.touched[k]] = 0.0
        return change + best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _bring_in(self, site: Long) -> cython.void:
        self._flip(site, True)
        if self.leaving != self.none:
            self._flip(self.leaving, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _descend(self, work: Long, moves: Long) -> cython.void:
        site: Long
        while self.waiting > 0 and self.work < work and self.logged < moves:
            site = self.queue[self.head]
            self.head, self.waiting = (self.head + 1) % self.queue.shape[0], self.waiting - 1
            self.queued[site] = 0
            if self.locked[site]:
                continue
            if not self.is_open[site]:
                if self._price(site, False) < -self.tolerance:
                    self._bring_in(site)
            elif self._may_close(site) and self.loss[site] < self.charge[site] - self.tolerance:
                self._flip(site, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep_if_best(self) -> cython.void:
        site: Long
        if self.total < self.best_total - self.tolerance:
            self.best_total = self.total
            for site in range(self.none):
                self.best_open[site] = self.is_open[site]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _kick(self) -> cython.void:
        """Force a few changes close together, and lock them so that the descent has to adapt to them."""
        site: Long = self._draw(self.none)
        step: Long
        kind: Long
        for step in range(1 + self._draw(3)):
            kind = self._draw(4)
            if not self.locked[site] and not self.is_open[site] and self._price(site, kind > 0) < self.penalty / 2:
                if kind == 1 and self.touched[0] != self.none and self.loss[self.touched[0]] < self.penalty / 2:
                    if self.size[site] - self.size[self.touched[0]] <= self.room:
                        self.leaving = self.touched[0]
                self._bring_in(site)
                self.locked[site], self.locked[self.leaving] = 1, 1
            if self.site_starts[site] == self.site_starts[site + 1]:
                break
            client = self.site_clients[
                self.site_starts[site] + self._draw(self.site_starts[site + 1] - self.site_starts[site])
            ]
            if kind == 0 and self.room == INFINITY and self._draw(2) and self._may_close(self.first[client]):
                site = self.first[client]
                if self.loss[site] < self.penalty / 2:
                    self._flip(site, True)
                    self.locked[site] = 1
            site = self.sites[self.starts[client] + self._draw(self.starts[client + 1] - self.starts[client])]
        self.cheapest = -1

    def descend(self, work: Long) -> bool:
        """Make improving moves for about that much work. True at a local optimum."""
        with cython.nogil:
            self.logged = 0
            self._descend(self.work + work, work)
            self._recount()
            self._keep_if_best()
        return bool(self.waiting == 0)

    def perturb(self, kicks: Long, work: Long, slack: cython.double) -> tuple[int, int]:
        """Kick and descend, undoing whatever ends more than `slack` above the best. Returns (kicks, work) spent."""
        done: Long = 0
        start: Long = self.work
        at: Long
        kicked: Long
        with cython.nogil:
            while done < kicks and self.work - start < work:
                done += 1
                before, self.logged = self.total, 0
                self._kick()
                kicked = self.logged
                self._descend(self.work + 4 * work, 2000)
                for at in range(kicked):
                    self.locked[self.log[at]] = 0
                    self._enqueue(self.log[at])
                self.cheapest = -1
                # Without a reply from the neighbours, the descent could only take the kick back.
                if self.logged > kicked or self.total <= before:
                    self._descend(self.work + 4 * work, 4000)
                if self.total > max(before, self.best_total + slack) + self.tolerance:
                    for at in range(self.logged - 1, -1, -1):
                        self._flip(self.log[at], False)
                    self.total = before
                self._keep_if_best()
            self._recount()
        return done, self.work - start
