"""Simulated annealing over which site each client has. A site may be overfull for a while, at a rising penalty."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    Bytes,
    Indices,
    IndicesOut,
    Long,
    Starts,
    Values,
    ValuesOut,
    next_random,
    random_below,
)

from fastlp.core.arrays import Bits, Compressed, Floats, Ints, offsets


@cython.final
@cython.cclass
class Assignment:
    """A site is open while it has a client. Each client is known by its entry in the lists."""

    starts: Starts
    sites: Indices
    costs: Values
    demand: Values
    charge: Values
    capacity: Values
    forced: Bytes
    limit: cython.double
    entry: IndicesOut
    moved_to: IndicesOut
    member_starts: Starts
    members: IndicesOut
    member_count: IndicesOut
    place: IndicesOut
    load: ValuesOut
    penalty: ValuesOut
    allowances: ValuesOut
    open_count: Long
    overfull: Long
    pressed: cython.bint
    total: cython.double
    random: cython.ulonglong
    work = cython.declare(Long, visibility="readonly")

    def __init__(
        self, lists: Compressed, demand: Floats, sites: tuple[Floats, Floats, Bits], limit: float, seed: int
    ) -> None:
        """`sites` is (charge, capacity, forced). The charge of a forced site must be 0."""
        self.starts, self.sites, self.costs = lists
        self.charge, self.capacity, self.forced = sites
        self.demand, self.limit, self.random = demand, limit, seed
        count = self.charge.shape[0]
        self.entry, self.place, self.moved_to = np.zeros((3, len(demand)), dtype=np.int32)
        self.member_starts = offsets(np.bincount(lists[1], minlength=count))
        self.members, self.member_count = np.zeros(len(lists[1]), dtype=np.int32), np.zeros(count, dtype=np.int32)
        self.load, self.penalty = np.zeros((2, count))
        # The rises that are accepted, at a heat of 1. A table spares each move a logarithm.
        self.allowances = -np.log((np.arange(1024) + 0.5) / 1024)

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
    def _excess(self, site: Long, change: cython.double) -> cython.double:
        return max(self.load[site] + change - self.capacity[site], 0.0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fine(self, site: Long, change: cython.double) -> cython.double:
        return self.penalty[site] * (self._excess(site, change) - self._excess(site, 0.0))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_overfull(self, site: Long) -> cython.bint:
        return self.load[site] > self.capacity[site] * (1 + 1e-13)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_open(self, site: Long) -> cython.bint:
        return self.member_count[site] > 0 or self.forced[site]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _count(self, client: Long, sign: cython.int) -> cython.void:
        """Add the client to its site, or take it away."""
        site = self.sites[self.entry[client]]
        was_open: cython.int = self._is_open(site)
        self.overfull -= self._is_overfull(site)
        self.member_count[site] += sign
        if sign > 0:
            self.place[client] = self.member_count[site] - 1
            self.members[self.member_starts[site] + self.place[client]] = cython.cast(cython.int, client)
        else:
            last = self.members[self.member_starts[site] + self.member_count[site]]
            self.members[self.member_starts[site] + self.place[client]], self.place[last] = last, self.place[client]
        self.load[site] = self.load[site] + sign * self.demand[client] if self.member_count[site] else 0.0
        self.overfull += self._is_overfull(site)
        self.open_count += self._is_open(site) - was_open
        self.total += sign * self.costs[self.entry[client]] + (self._is_open(site) - was_open) * self.charge[site]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _send(self, client: Long, entry: Long) -> cython.void:
        self._count(client, -1)
        self.entry[client] = cython.cast(cython.int, entry)
        self._count(client, 1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _find(self, client: Long, site: Long) -> Long:
        entry: Long = self.starts[client]
        while entry < self.starts[client + 1] and self.sites[entry] != site:
            entry += 1
        self.work += (entry - self.starts[client]) // 2 + 8
        return entry if entry < self.starts[client + 1] else -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _shift_or_swap(self, client: Long, entry: Long, allowance: cython.double) -> cython.void:
        here, there, demand = self.sites[self.entry[client]], self.sites[entry], self.demand[client]
        change = self.costs[entry] - self.costs[self.entry[client]]
        emptied = self.charge[here] if self.member_count[here] == 1 else 0.0
        # Nor may a low penalty sell capacity that is needed.
        may_leave: cython.bint = emptied == 0 or (self.overfull == 0 and self._excess(there, demand) == 0)
        if may_leave and change - emptied + self._fine(here, -demand) + self._fine(there, demand) < allowance:
            self._send(client, entry)
        elif self.member_count[there] > 0:
            other = self.members[self.member_starts[there] + self._draw(self.member_count[there])]
            net = demand - self.demand[other]
            change += self._fine(here, -net) + self._fine(there, net) - self.costs[self.entry[other]]
            if change + self.costs[self.starts[other]] < allowance:
                back = self._find(other, here)
                if back >= 0 and change + self.costs[back] < allowance:
                    self._send(client, entry)
                    self._send(other, back)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _open_or_relocate(self, client: Long, entry: Long, allowance: cython.double) -> cython.void:
        """Open the closed site for this client alone, or move its whole site there."""
        at: Long
        here, there, demand = self.sites[self.entry[client]], self.sites[entry], self.demand[client]
        count = self.member_count[here]
        # A passing penalty must not buy capacity, which would never be given up again.
        relief: cython.double = 1.0 if self.pressed or self.charge[there] <= self.charge[here] else 0.0
        if self.open_count < self.limit and count > 1:
            alone = self.costs[entry] - self.costs[self.entry[client]] + self.charge[there]
            if (
                alone
                + (self.pressed or self.charge[there] == 0) * self._fine(here, -demand)
                + self._fine(there, demand)
                < allowance
            ):
                self._send(client, entry)
                return
        if self.forced[here] or (count > 3 and self._draw(count * count // 8) > 0):
            return
        load = self.load[here]
        if self.capacity[there] < self.capacity[here] and (self.overfull > 0 or load > self.capacity[there]):
            return
        change = (
            self.charge[there]
            - self.charge[here]
            + self.penalty[here] * (self._excess(there, load) - relief * self._excess(here, 0.0))
        )
        for at in range(count):
            member = self.members[self.member_starts[here] + at]
            self.moved_to[at] = cython.cast(cython.int, self._find(member, there))
            if self.moved_to[at] < 0:
                return
            change += self.costs[self.moved_to[at]] - self.costs[self.entry[member]]
        if change < allowance:
            self.penalty[there] = self.penalty[here]
            for at in range(count - 1, -1, -1):
                self._send(self.members[self.member_starts[here] + at], self.moved_to[at])

    def restart(self, entries: Ints, penalties: Floats) -> None:
        client: Long
        self.entry, self.penalty = entries.astype(np.int32), penalties.copy()
        self.load[:] = 0.0
        self.member_count[:] = 0
        self.open_count, self.overfull, self.total = int(np.sum(self.forced)), 0, 0.0
        for client in range(self.entry.shape[0]):
            self._count(client, 1)

    def anneal(
        self,
        sweeps: Long,
        heat: cython.double,
        penalties: tuple[float, float, float, bool],
        reach: Long,
        best: IndicesOut,
        least: cython.double,
    ) -> float:
        """Notes in `best` any assignment within the capacities that costs under `least`, and returns the least cost.

        `penalties` is (the least there is, the factors after each sweep on a site with room and on an overfull one,
        whether they may buy capacity). A client tries the sites up to `reach` places past its own on its list.
        """
        floor: cython.double = penalties[0]
        relief: cython.double = penalties[1]
        growth: cython.double = penalties[2]
        self.pressed = penalties[3]
        clients: Long = self.entry.shape[0]
        sweep: Long
        step: Long
        site: Long
        with cython.nogil:
            for sweep in range(sweeps):
                for step in range(8 * clients):
                    client = step % clients
                    first = self.starts[client]
                    entry = first + self._draw(min(self.starts[client + 1], self.entry[client] + 1 + reach) - first)
                    if entry == self.entry[client]:
                        continue
                    allowance = heat * self.allowances[(self.random >> 22) & 1023]
                    if self._is_open(self.sites[entry]):
                        self._shift_or_swap(client, entry, allowance)
                    else:
                        self._open_or_relocate(client, entry, allowance)
                    if self.overfull == 0 and self.total < least * (1 - 1e-12) and (clients < 500 or client == 0):
                        least = self.total
                        best[:] = self.entry
                for site in range(self.load.shape[0]):
                    factor = growth if self._is_overfull(site) else relief
                    self.penalty[site] = min(max(self.penalty[site] * factor, floor), 1e12 * floor)
                self.work += 8 * 22 * clients + 2 * self.load.shape[0]
        return float(least)
