"""Clients' budgets rise with time until sites are paid for; the clock jumps from event to event.

Three algorithms differ only in what a client offers once it is connected. In Algorithm 1 of Jain, Mahdian and Saberi
it offers what it would save by switching. In Phase 1 of Jain and Vazirani its offers stand. In the greedy algorithm
of Mahdian, Markakis, Saberi and Vazirani it withdraws them.
"""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Indices, IndicesOut, Long, Starts, StartsOut, Values, ValuesOut
from cython.cimports.libc.math import INFINITY

from fastlp.core.arrays import Compressed, Floats, Ints


@cython.final
@cython.cclass
class Growth:
    """Offers to a site add up to fixed + pace * time. Events wait in one heap: sites first, then clients."""

    starts: Starts
    sites: Indices
    costs: Values
    site_starts: Starts
    site_clients: Indices
    site_costs: Values
    charge: Values
    rate: Values
    switching: cython.bint
    standing: cython.bint
    first_server: IndicesOut
    event_of: IndicesOut
    opening_event: IndicesOut
    events: cython.int
    budget: ValuesOut
    server: IndicesOut
    opened_at: ValuesOut
    level: ValuesOut
    reached: StartsOut
    fixed: ValuesOut
    pace: ValuesOut
    rising: IndicesOut
    key: ValuesOut
    heap: IndicesOut
    place: IndicesOut
    now: cython.double
    waiting: Long

    def __init__(
        self,
        by_client: Compressed,
        by_site: Compressed,
        charge: Floats,
        rate: Floats,
        offers: str,
        out: tuple[Floats, Ints, Floats],
        log: tuple[Ints, Ints, Ints],
    ) -> None:
        """`offers` is "switching", "standing" or "withdrawn".

        `out` receives each client's budget and site, and each site's time of opening (infinite if never). `log`
        receives each client's first site, the number of the event that connected it, and that of each site's opening.
        """
        self.starts, self.sites, self.costs = by_client
        self.site_starts, self.site_clients, self.site_costs = by_site
        self.charge, self.rate = charge, rate
        self.switching, self.standing = offers == "switching", offers == "standing"
        self.first_server, self.event_of, self.opening_event = log
        self.budget, self.server, self.opened_at = out
        firsts = np.asarray(self.starts)[: len(rate)]
        self.level, self.reached, self.waiting = np.zeros(len(rate)), firsts.copy(), len(rate)
        self.fixed, self.pace = np.zeros(len(charge)), np.zeros(len(charge))
        self.rising = np.zeros(len(charge), dtype=np.int32)
        keys = np.append(np.where(charge > 0, np.inf, 0.0), np.asarray(self.costs)[firsts] / rate)
        order = np.argsort(keys, kind="stable").astype(np.int32)
        self.key, self.heap, self.place = keys, order, np.argsort(order).astype(np.int32)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _schedule(self, event: Long, time: cython.double) -> cython.void:
        at: Long = self.place[event]
        child: Long
        self.key[event] = time
        while at > 0 and self.key[self.heap[(at - 1) // 2]] > time:
            self.heap[at] = self.heap[(at - 1) // 2]
            self.place[self.heap[at]] = cython.cast(cython.int, at)
            at = (at - 1) // 2
        while 2 * at + 1 < self.heap.shape[0]:
            child = 2 * at + 1
            if child + 1 < self.heap.shape[0] and self.key[self.heap[child + 1]] < self.key[self.heap[child]]:
                child += 1
            if self.key[self.heap[child]] >= time:
                break
            self.heap[at] = self.heap[child]
            self.place[self.heap[at]] = cython.cast(cython.int, at)
            at = child
        self.heap[at], self.place[event] = cython.cast(cython.int, event), cython.cast(cython.int, at)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reschedule(self, site: Long) -> cython.void:
        if self.opened_at[site] < INFINITY:
            return
        if self.fixed[site] >= self.charge[site] and (self.rising[site] > 0 or self.standing):
            self._schedule(site, self.now)
        elif self.rising[site] > 0 and self.pace[site] > 0:
            self._schedule(site, max(self.now, (self.charge[site] - self.fixed[site]) / self.pace[site]))
        elif self.charge[site] > 0:
            self._schedule(site, INFINITY)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _recount(self, site: Long) -> cython.void:
        """Sum a site's offers afresh, after a heavy client has left and taken the light ones' digits."""
        k: Long
        self.fixed[site], self.pace[site] = 0.0, 0.0
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            self.fixed[site] += max(0.0, self.level[self.site_clients[k]] - self.site_costs[k])
            client = self.site_clients[k]
            if self.server[client] < 0 and self._has_reached(client, site):
                self.fixed[site] -= self.site_costs[k]
                self.pace[site] += self.rate[client]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_reached(self, client: Long, site: Long) -> cython.bint:
        k: Long
        for k in range(self.starts[client], self.reached[client]):
            if self.sites[k] == site:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _connect(self, client: Long, server: Long, cost: cython.double) -> cython.void:
        k: Long
        self.budget[client] = max(cost, self.rate[client] * self.now)
        self.server[client] = cython.cast(cython.int, server)
        self.first_server[client], self.event_of[client] = self.server[client], self.events
        self.level[client] = cost if self.switching else self.budget[client] if self.standing else 0.0
        self.waiting -= 1
        self._schedule(self.charge.shape[0] + client, INFINITY)
        for k in range(self.starts[client], self.reached[client]):
            site = self.sites[k]
            self.rising[site] -= 1
            self.pace[site] = self.pace[site] - self.rate[client] if self.rising[site] else 0.0
            self.fixed[site] += max(self.level[client], self.costs[k])
            if self.rising[site] and self.pace[site] < 1e-7 * self.rate[client]:
                self._recount(site)
            self._reschedule(site)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _switch(self, client: Long, server: Long, cost: cython.double) -> cython.void:
        k: Long = self.starts[client]
        before: cython.double = self.level[client]
        self.server[client], self.level[client] = cython.cast(cython.int, server), cost
        while k < self.reached[client] and self.costs[k] < before:
            self.fixed[self.sites[k]] -= before - max(cost, self.costs[k])
            self._reschedule(self.sites[k])
            k += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _open(self, site: Long) -> cython.void:
        k: Long
        self.events += 1
        self.opened_at[site], self.opening_event[site] = self.now, self.events
        self._schedule(site, INFINITY)
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            client, cost = self.site_clients[k], self.site_costs[k]
            if self.server[client] < 0:
                if cost / self.rate[client] <= self.now:
                    self._connect(client, site, cost)
            elif self.switching and cost < self.level[client]:
                self._switch(client, site, cost)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reach(self, client: Long) -> cython.void:
        k: Long = self.reached[client]
        site: Long = self.sites[k]
        if self.opened_at[site] < INFINITY:
            self.events += 1
            self._connect(client, site, self.costs[k])
            return
        self.reached[client] = k + 1
        self.fixed[site] -= self.costs[k]
        self.pace[site] += self.rate[client]
        self.rising[site] += 1
        self._reschedule(site)
        following: cython.double = (
            self.costs[k + 1] / self.rate[client] if k + 1 < self.starts[client + 1] else INFINITY
        )
        self._schedule(self.charge.shape[0] + client, following)

    def run(self, events: Long) -> bool:
        """Handle up to that many events. True once every client is connected."""
        with cython.nogil:
            while events > 0 and self.waiting > 0 and self.key[self.heap[0]] < INFINITY:
                events -= 1
                self.now = self.key[self.heap[0]]
                if self.heap[0] < self.charge.shape[0]:
                    self._open(self.heap[0])
                else:
                    self._reach(self.heap[0] - self.charge.shape[0])
        return bool(events > 0)
