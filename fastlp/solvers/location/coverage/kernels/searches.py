"""Local searches over which sites are open, where a site simply covers a client or does not."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    Bytes,
    BytesOut,
    Indices,
    IndicesOut,
    Long,
    Starts,
    StartsOut,
    Values,
    ValuesOut,
    next_random,
    random_below,
    random_fraction,
)
from cython.cimports.libc.math import INFINITY, log

from fastlp.core.arrays import Bits, Floats, Ints


@cython.final
@cython.cclass
class FullCover:
    """Looks for k sites that cover everyone, by swaps with rising weights on the clients left out (Zhang et al., 2020).

    A closed site's `worth` is the weight that opening it would cover, and an open one's the weight that it alone does.
    """

    starts: Starts
    sites: Indices
    site_starts: Starts
    site_clients: Indices
    weight: ValuesOut
    opened: IndicesOut
    is_open: BytesOut
    worth: ValuesOut
    relief: ValuesOut
    age: StartsOut
    covers: IndicesOut
    # The open sites that cover a client, combined by exclusive or: if there is only one, this is it.
    server: IndicesOut
    missed: IndicesOut
    missed_place: IndicesOut
    missed_count: Long
    steps: Long
    random: cython.ulonglong
    work = cython.declare(Long, visibility="readonly")

    def __init__(
        self, by_client: tuple[Ints, Ints], by_site: tuple[Ints, Ints], weight: Floats, opened: Ints, seed: int
    ) -> None:
        """Every client needs a site. `weight` and the distinct sites `opened` give the start, and are kept current."""
        self.starts, self.sites = by_client
        self.site_starts, self.site_clients = by_site
        self.weight, self.opened, self.random, self.steps = weight, opened, seed, 10
        clients, count = len(weight), self.site_starts.shape[0] - 1
        self.is_open, self.age = np.zeros(count, dtype=np.uint8), np.zeros(count, dtype=np.int64)
        self.worth = np.bincount(by_client[1], np.repeat(weight, np.diff(by_client[0])), count).astype(float)
        self.relief = np.zeros(count)
        self.covers, self.server = np.zeros((2, clients), dtype=np.int32)
        self.missed, self.missed_place = np.arange(clients, dtype=np.int32), np.arange(clients, dtype=np.int32)
        self.missed_count = clients
        for site in opened.tolist():
            self._flip(site)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self, count: Long) -> Long:
        self.random = next_random(self.random)
        return random_below(self.random, count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _flip(self, site: cython.int) -> cython.void:
        k: Long
        entry: Long
        opening: cython.bint = not self.is_open[site]
        self.is_open[site], self.age[site] = opening, self.steps
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            client = self.site_clients[k]
            change = -self.weight[client] if opening else self.weight[client]
            if not opening:
                self.covers[client] -= 1
                self.server[client] ^= site
            if self.covers[client] == 1:
                self.worth[self.server[client]] += change
            elif self.covers[client] == 0:
                for entry in range(self.starts[client], self.starts[client + 1]):
                    self.worth[self.sites[entry]] += change
                self.worth[site] -= change
                self.work += self.starts[client + 1] - self.starts[client]
                self._note_missed(client, not opening)
            if opening:
                self.covers[client] += 1
                self.server[client] ^= site
        self.work += 4 * (self.site_starts[site + 1] - self.site_starts[site])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _note_missed(self, client: cython.int, missed: cython.bint) -> cython.void:
        if missed:
            self.missed[self.missed_count], self.missed_place[client] = (
                client,
                cython.cast(cython.int, self.missed_count),
            )
            self.missed_count += 1
        else:
            self.missed_count -= 1
            last = self.missed[self.missed_count]
            self.missed[self.missed_place[client]], self.missed_place[last] = last, self.missed_place[client]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_better(self, site: Long, other: Long) -> cython.bint:
        """Whether closing the site loses less than closing the other; the one that has stood longer breaks a tie."""
        if other < 0:
            return True
        mine, theirs = self.worth[site] - self.relief[site], self.worth[other] - self.relief[other]
        return mine < theirs or (mine == theirs and self.age[site] < self.age[other])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _swap_for(self, client: Long) -> cython.void:
        """Make the best swap that covers this client, leaving alone the sites that have just changed."""
        k: Long
        entry: Long
        idlest: Long = -1
        coming: Long = -1
        going: Long = -1
        best: cython.double = -INFINITY
        recent: Long = self.steps - 1 - (self.opened.shape[0] > 2) * self._draw(2)
        for k in range(self.opened.shape[0]):
            if (self.age[self.opened[k]] < recent or self.opened.shape[0] == 1) and self._is_better(
                self.opened[k], idlest
            ):
                idlest = self.opened[k]
        for entry in range(self.starts[client], self.starts[client + 1]):
            site = self.sites[entry]
            if idlest < 0 or self.age[site] >= recent or self.worth[site] < best:
                continue
            leaving: Long = idlest
            for k in range(self.site_starts[site], self.site_starts[site + 1]):
                if self.covers[self.site_clients[k]] == 1:
                    other = self.server[self.site_clients[k]]
                    self.relief[other] += self.weight[self.site_clients[k]]
                    if self.age[other] < recent and self._is_better(other, leaving):
                        leaving = other
            gain = self.worth[site] - self.worth[leaving] + self.relief[leaving]
            if gain > best or (gain == best and self.age[site] < self.age[coming]):
                best, coming, going = gain, site, leaving
            for k in range(self.site_starts[site], self.site_starts[site + 1]):
                if self.covers[self.site_clients[k]] == 1:
                    self.relief[self.server[self.site_clients[k]]] = 0.0
            self.work += 5 * (self.site_starts[site + 1] - self.site_starts[site]) + 10
        self.work += 3 * self.opened.shape[0] + 100
        if coming >= 0:
            self._flip(cython.cast(cython.int, coming))
            self._flip(cython.cast(cython.int, going))
            for k in range(self.opened.shape[0]):
                if self.opened[k] == going:
                    self.opened[k] = cython.cast(cython.int, coming)

    def search(self, work: Long) -> bool:
        """True once everyone is covered."""
        stop: Long = self.work + work
        at: Long
        entry: Long
        with cython.nogil:
            while self.missed_count > 0 and self.work < stop:
                self.steps += 1
                before = self.missed_count
                self._swap_for(self.missed[self._draw(self.missed_count)])
                for at in range(self.missed_count if self.missed_count >= before else 0):
                    client = self.missed[at]
                    self.weight[client] += 1
                    for entry in range(self.starts[client], self.starts[client + 1]):
                        self.worth[self.sites[entry]] += 1
                    self.work += self.starts[client + 1] - self.starts[client]
        return bool(self.missed_count == 0)


@cython.final
@cython.cclass
class MaxCover:
    """Looks for the sites that cover most weight within a limit, by simulated annealing.

    A step closes a site, and opens the best of a sample: those that would cover a client which it leaves, or any other.
    """

    starts: Starts
    sites: Indices
    site_starts: Starts
    site_clients: Indices
    weight: Values
    size: Values
    forced: Bytes
    is_open: BytesOut
    opened: IndicesOut
    open_count: Long
    covers: IndicesOut
    room: cython.double
    limit: cython.double
    times: cython.int
    # What a site is worth to a client that has so many already. Short of the last, that is only a lure.
    worth: Values
    random: cython.ulonglong
    total = cython.declare(cython.double, visibility="readonly")
    work = cython.declare(Long, visibility="readonly")

    def __init__(
        self,
        by_client: tuple[Ints, Ints],
        by_site: tuple[Ints, Ints],
        weight: Floats,
        rules: tuple[Floats, float, Bits, int],
        seed: int,
    ) -> None:
        """`rules` is (size, limit, forced, the sites that a client needs)."""
        self.starts, self.sites = by_client
        self.site_starts, self.site_clients = by_site
        self.size, self.limit, self.forced, self.times = rules
        self.worth = np.concatenate([np.arange(1, self.times) / (2 * self.times), [1.0], np.zeros(len(rules[0]) + 1)])
        self.weight, self.random = weight, seed
        self.is_open, self.opened = np.zeros(len(rules[0]), dtype=np.uint8), np.zeros(len(rules[0]) + 1, dtype=np.int32)
        self.covers = np.zeros(len(weight), dtype=np.int32)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self, count: Long) -> Long:
        self.random = next_random(self.random)
        return random_below(self.random, count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _flip(self, site: Long) -> cython.void:
        k: Long
        sign: cython.int = -1 if self.is_open[site] else 1
        alone: cython.int = self.times - (sign > 0)
        change: cython.double = 0.0
        self.is_open[site] = sign > 0
        self.room -= sign * self.size[site]
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            client = self.site_clients[k]
            change += (self.covers[client] == alone) * self.weight[client]
            self.covers[client] += sign
        self.total += sign * change
        self.work += 2 * (self.site_starts[site + 1] - self.site_starts[site]) + 10

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _gain(self, site: Long) -> cython.double:
        k: Long
        gain: cython.double = 0.0
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            gain += self.worth[self.covers[self.site_clients[k]]] * self.weight[self.site_clients[k]]
        self.work += self.site_starts[site + 1] - self.site_starts[site] + 40
        return gain

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _candidate(self, beside: Long) -> Long:
        """A closed site that shares a client with that one, or for -1 that covers someone who is left out; or -1."""
        attempt: Long
        client: Long = self._draw(self.weight.shape[0])
        if beside >= 0 and self.site_starts[beside + 1] > self.site_starts[beside]:
            client = self.site_clients[
                self.site_starts[beside] + self._draw(self.site_starts[beside + 1] - self.site_starts[beside])
            ]
        else:
            for attempt in range(20):
                client = self._draw(self.weight.shape[0]) if self.covers[client] >= self.times else client
        if self.starts[client] == self.starts[client + 1]:
            return -1
        site = self.sites[self.starts[client] + self._draw(self.starts[client + 1] - self.starts[client])]
        return -1 if self.is_open[site] else site

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _refill(self, beside: Long, heat: cython.double, samples: Long) -> cython.void:
        """Open one of a sample of sites, or that one again, with chances that go as exp(gain / heat)."""
        attempt: Long
        best: Long = -1
        most: cython.double = -INFINITY
        for attempt in range(samples + 1):
            site = beside if attempt == 0 else self._candidate(beside if attempt % 6 else -1)
            if site >= 0 and self.size[site] <= self.room:
                self.random = next_random(self.random)
                gain = self._gain(site) - heat * log(-log(random_fraction(self.random)))
                if gain > most:
                    best, most = site, gain
        if best >= 0:
            self._flip(best)
            self.opened[self.open_count] = cython.cast(cython.int, best)
            self.open_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _close_any(self) -> Long:
        at = self._draw(self.open_count)
        site = self.opened[at]
        self.open_count -= 1
        self.opened[at] = self.opened[self.open_count]
        self._flip(site)
        return site

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _trade(self, heat: cython.double, saved: IndicesOut) -> cython.void:
        """Under a budget: force a site in, close others until it fits, spend what is left, and perhaps take it back."""
        at: Long
        site, total, count = self._candidate(-1), self.total, self.open_count
        if site < 0:
            return
        saved[:count] = self.opened[:count]
        self._flip(site)
        while self.room < 0 and self.open_count > 0:
            self._close_any()
        self.opened[self.open_count] = cython.cast(cython.int, site)
        self.open_count += 1
        for at in range(3):
            self._refill(-1, heat, 4)
        self.random = next_random(self.random)
        if self.room < 0 or self.total < total + heat * log(random_fraction(self.random)):
            while self.open_count > 0:
                self._close_any()
            for at in range(count):
                self._flip(saved[at])
            self.opened[:count] = saved[:count]
            self.open_count = count

    def restart(self, sites: Ints) -> None:
        """The sites must be distinct, hold the forced ones, and fit within the limit."""
        self.is_open[:] = 0
        self.covers[:] = 0
        self.total, self.room, self.open_count = 0.0, self.limit, 0
        site: cython.int
        for site in sites.tolist():
            self._flip(site)
            self.opened[self.open_count] = site
            self.open_count += not self.forced[site]

    def anneal(
        self, heat: cython.double, work: Long, uneven: cython.bint, best: BytesOut, most: cython.double
    ) -> float:
        """Notes in `best` any choice that covers more than `most`, and returns the most. `uneven` sizes differ."""
        stop: Long = self.work + work
        saved: IndicesOut = np.empty(self.opened.shape[0], dtype=np.int32)
        with cython.nogil:
            while self.work < stop:
                self.work += 50
                if uneven and self._draw(4 + self.open_count) == 0:
                    self._trade(heat, saved)
                elif self.open_count > 0 and (self.room <= 1e-12 * self.limit or self._draw(4)):
                    self._refill(self._close_any(), heat, 12)
                else:
                    self._refill(-1, heat, 12)
                if self.total > most * (1 + 1e-12):
                    most = self.total
                    best[:] = self.is_open
        return float(most)


def mark_dominated(by_client: tuple[Ints, Ints], by_site: tuple[Ints, Ints], dominated: BytesOut) -> None:
    """Flag each site whose clients another site covers too. Of two that are alike, the later is flagged."""
    starts: Starts = by_client[0]
    sites: Indices = by_client[1]
    site_starts: Starts = by_site[0]
    clients: Indices = by_site[1]
    words: Long = (starts.shape[0] + 62) // 64
    bits: cython.ulonglong[:, ::1] = np.zeros((dominated.shape[0], words + 1), dtype=np.uint64)
    site: Long
    k: Long
    for site in range(dominated.shape[0]):
        for k in range(site_starts[site], site_starts[site + 1]):
            bits[site, clients[k] >> 6] |= cython.cast(cython.ulonglong, 1) << (clients[k] & 63)
    for site in range(dominated.shape[0]):
        size = site_starts[site + 1] - site_starts[site]
        dominated[site] = size == 0
        if size == 0:
            continue
        first, last = clients[site_starts[site]], clients[site_starts[site + 1] - 1]
        for k in range(starts[first], starts[first + 1]):
            other = sites[k]
            other_size = site_starts[other + 1] - site_starts[other]
            if other_size > size or (other_size == size and other < site):
                word: Long = last >> 6
                while word >= first >> 6 and bits[site, word] & ~bits[other, word] == 0:
                    word -= 1
                if word < first >> 6:
                    dominated[site] = 1
                    break
