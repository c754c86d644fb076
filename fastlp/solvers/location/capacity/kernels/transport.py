"""The cheapest way to serve split demand from the open sites, kept up as sites open and close.

It is a primal-dual method on the graph of sites. Each client stays where its cost plus its demand's rent is least.
An overfull site sheds clients along a shortest path, and a site that charges rent with room to spare draws them.
A site below its least load draws them with a negative rent, down to the fine for each unit that it lacks.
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
    TableOut,
    Values,
    ValuesOut,
    critical_ratio,
    next_random,
    random_below,
    random_fraction,
)
from cython.cimports.libc.math import INFINITY, log

from fastlp.core.arrays import Bits, Compressed, Floats, Ints, offsets


@cython.final
@cython.cclass
class Transport:
    """The last site stands for "unserved". It is always open, has no capacity, and ends every client's list.

    Plants are sites too, whose clients are the `feeders` of each site: two clients that stand for what it must bring
    in and what it may, and that cost nothing while it is closed.
    """

    starts: Starts
    sites: Indices
    costs: ValuesOut
    owner: Indices
    site_starts: Starts
    site_entries: Indices
    demand: Values
    capacity: Values
    charge: Values
    count: Long
    floor: Values
    fine: cython.double
    feeders: Indices
    # No rent is below this.
    lowest: cython.double
    # The service levels that each entry misses, and the demand that misses so many.
    band: Bytes
    by_band: ValuesOut
    share: ValuesOut
    is_open: BytesOut
    rent: ValuesOut
    load: ValuesOut
    # The entries in use, linked by site in both directions and by client in one.
    site_head: IndicesOut
    after: IndicesOut
    before: IndicesOut
    client_head: IndicesOut
    sibling: IndicesOut
    # The sites that may be out of balance.
    pending: IndicesOut
    is_pending: BytesOut
    pending_count: Long
    saved_rent: ValuesOut
    log_entries: IndicesOut
    log_shares: ValuesOut
    logged: Long
    distance: ValuesOut
    reached: IndicesOut
    reached_count: Long
    left_by: IndicesOut
    entered_by: IndicesOut
    ratios: ValuesOut
    sizes: ValuesOut
    moves: IndicesOut
    move_count: Long
    random: cython.ulonglong
    total = cython.declare(cython.double, visibility="readonly")
    work = cython.declare(Long, visibility="readonly")

    def __init__(
        self,
        lists: Compressed,
        demand: Floats,
        sites: tuple[Floats, Floats],
        found: tuple[Floats, Bits, Floats],
        seed: int,
    ) -> None:
        """`sites` is (charge, capacity). `found` is (each entry's share, which sites are open, their rents)."""
        self.starts, self.sites, self.costs = lists
        self.demand, self.random = demand, seed
        self.charge, self.capacity = sites
        self.share, self.is_open, self.rent = found
        self.count, entries = self.charge.shape[0], self.sites.shape[0]
        self.owner = np.repeat(np.arange(len(demand), dtype=np.int32), np.diff(lists[0]))
        self.site_starts = offsets(np.bincount(lists[1], minlength=self.count))
        self.site_entries = np.argsort(lists[1], kind="stable").astype(np.int32)
        self.load, self.saved_rent = np.zeros((2, self.count))
        self.distance = np.full(self.count, np.inf)
        self.site_head, self.pending, self.reached, self.left_by, self.entered_by = np.full(
            (5, self.count), -1, dtype=np.int32
        )
        self.after, self.before, self.sibling = np.empty((3, entries), dtype=np.int32)
        self.client_head, self.is_pending = (
            np.full(len(demand), -1, dtype=np.int32),
            np.zeros(self.count, dtype=np.uint8),
        )
        self.log_entries, self.log_shares = (
            np.empty(40 * len(demand) + 1000, dtype=np.int32),
            np.empty(40 * len(demand) + 1000),
        )
        self.ratios, self.sizes = np.empty((2, len(demand) + 1))
        self.moves = np.zeros(8, dtype=np.int32)
        self.floor, self.feeders = np.zeros(self.count), np.full(self.count, -1, dtype=np.int32)
        self.band, self.by_band = np.zeros(entries, dtype=np.uint8), np.zeros(1)

    def set_rules(self, floor: Floats, fine: float, feeders: Ints, band: Bits, by_band: Floats) -> None:
        """`feeders` has the first of each site's two, or -1."""
        self.floor, self.fine, self.feeders = floor, fine, feeders
        self.band, self.by_band = band, by_band

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fined(self, site: Long) -> cython.double:
        lacking: cython.double = self.floor[site] * (1 - 1e-12) - self.load[site]
        return self.fine * lacking if self.floor[site] > 0 and lacking > 0 and self.is_open[site] else 0.0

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
    def _touch(self, site: Long) -> cython.void:
        if not self.is_pending[site]:
            self.is_pending[site], self.pending[self.pending_count] = 1, cython.cast(cython.int, site)
            self.saved_rent[site] = self.rent[site]
            self.pending_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _set(self, entry: cython.int, share: cython.double) -> cython.void:
        site, client, old = self.sites[entry], self.owner[entry], self.share[entry]
        if self.logged < self.log_entries.shape[0]:
            self.log_entries[self.logged], self.log_shares[self.logged] = entry, old
        self.logged += 1
        self._touch(site)
        self.share[entry] = share
        fined = self._fined(site)
        self.load[site] += (share - old) * self.demand[client]
        self.by_band[self.band[entry]] += (share - old) * self.demand[client]
        self.total += (share - old) * self.costs[entry] + (self._fined(site) - fined)
        if old == 0 and share > 0:
            self.after[entry], self.before[entry] = self.site_head[site], -1
            if self.site_head[site] >= 0:
                self.before[self.site_head[site]] = entry
            self.site_head[site] = entry
            self.sibling[entry], self.client_head[client] = self.client_head[client], entry
        elif old > 0 and share == 0:
            if self.before[entry] >= 0:
                self.after[self.before[entry]] = self.after[entry]
            else:
                self.site_head[site] = self.after[entry]
            if self.after[entry] >= 0:
                self.before[self.after[entry]] = self.before[entry]
            link: cython.p_int = cython.address(self.client_head[client])
            while link[0] != entry:
                link = cython.address(self.sibling[link[0]])
            link[0] = self.sibling[entry]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(self, source: cython.int, target: cython.int, share: cython.double) -> cython.void:
        moved = self.share[source] if share > self.share[source] * (1 - 1e-13) else share
        self._set(source, self.share[source] - moved)
        self._set(target, self.share[target] + moved)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _price(self, entry: Long) -> cython.double:
        return self.costs[entry] + self.demand[self.owner[entry]] * self.rent[self.sites[entry]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cheapest(self, client: Long) -> cython.int:
        best: Long = self.starts[client + 1] - 1
        least: cython.double = self.costs[best]
        entry: Long = self.starts[client]
        while entry < self.starts[client + 1] and self.costs[entry] + self.demand[client] * self.lowest < least:
            if self.is_open[self.sites[entry]] and self._price(entry) < least:
                best, least = entry, self._price(entry)
            entry += 1
        self.work += 2 * (entry - self.starts[client]) + 30
        return cython.cast(cython.int, best)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _price_feeders(self, site: Long, is_open: cython.bint) -> cython.void:
        """Going without supply is fined at an open site, and free at a closed one."""
        client: Long
        for client in range(self.feeders[site], self.feeders[site] + 2 * (self.feeders[site] >= 0)):
            last = self.starts[client + 1] - 1
            cost = 4 * self.fine * self.demand[client] * is_open
            self.total += self.share[last] * (cost - self.costs[last])
            self.costs[last] = cost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _send(self, client: Long, entry: cython.int) -> cython.void:
        """Move all of a client to that entry."""
        while self.client_head[client] != entry or self.sibling[entry] >= 0:
            self._move(
                self.client_head[client] if self.client_head[client] != entry else self.sibling[entry], entry, 1.0
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _flip(self, site: Long) -> cython.void:
        """A new site takes the clients that it can hold at some rent. A closed one's go to their next best."""
        k: Long
        count: Long = 0
        asked: cython.double = 0.0
        part: cython.double = 0.0
        self._touch(site)
        self._price_feeders(site, not self.is_open[site])
        for k in range(self.feeders[site], self.feeders[site] + 2 * (self.feeders[site] >= 0)):
            self._send(k, cython.cast(cython.int, self.starts[k + 1] - 1) if self.is_open[site] else self._cheapest(k))
        self.total -= self._fined(site)
        self.is_open[site], self.rent[site] = not self.is_open[site], 0.0
        self.total += self.charge[site] + self._fined(site) if self.is_open[site] else -self.charge[site]
        if not self.is_open[site]:
            while self.site_head[site] >= 0:
                self._move(self.site_head[site], self._cheapest(self.owner[self.site_head[site]]), 1.0)
            self.load[site] = 0.0
            return
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            entry = self.site_entries[k]
            client = self.owner[entry]
            gain = self._price(self.client_head[client]) - self.costs[entry]
            if gain > 0 and self.demand[client] > 0:
                self.ratios[count], self.sizes[count] = gain / self.demand[client], self.demand[client]
                count += 1
                asked += self.demand[client]
        if asked > self.capacity[site]:
            self.rent[site] = critical_ratio(
                cython.address(self.ratios[0]),
                cython.address(self.sizes[0]),
                count,
                self.capacity[site],
                cython.address(part),
            )
        for k in range(self.site_starts[site], self.site_starts[site + 1]):
            entry = self.site_entries[k]
            client = self.owner[entry]
            if self._price(entry) < self._price(self.client_head[client]):
                self._send(client, entry)
        self.work += 10 * (self.site_starts[site + 1] - self.site_starts[site])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _most(self, site: Long) -> cython.double:
        """The most load that suits the site's rent."""
        return self.floor[site] if self.rent[site] < 0 else self.capacity[site]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _least(self, site: Long) -> cython.double:
        """The least load that suits the site's rent."""
        if self.rent[site] > 0:
            return self.capacity[site]
        return self.floor[site] if self.rent[site] > -self.fine and self.is_open[site] else 0.0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _lowest_rent(self, site: Long) -> cython.double:
        """The next rent, going down, at which the site may give up load."""
        at_floor: cython.bint = self.floor[site] > 0 and self.load[site] <= self.floor[site] * (1 + 1e-12)
        return -self.fine if self.rent[site] < 0 or (self.rent[site] == 0 and at_floor) else 0.0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_room(self, site: Long) -> cython.bint:
        return self.load[site] < self._most(site) * (1 - 1e-12)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _reach(self, site: Long, distance: cython.double, source: cython.int, target: cython.int) -> cython.void:
        if self.distance[site] == INFINITY:
            self.reached[self.reached_count] = cython.cast(cython.int, site)
            self.reached_count += 1
        self.distance[site], self.left_by[site], self.entered_by[site] = distance, source, target

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_nearest(self, done: Long) -> Long:
        """Put the nearest of the sites that are reached, but not done, at that place in their list."""
        at: Long
        best: Long = done
        for at in range(done + 1, self.reached_count):
            if self.distance[self.reached[at]] < self.distance[self.reached[best]]:
                best = at
        self.work += self.reached_count - done + 10
        self.reached[done], self.reached[best] = self.reached[best], self.reached[done]
        return self.reached[done]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _finish_path(
        self, end: Long, end_rent: cython.double, amount: cython.double, length: cython.double, shedding: cython.bint
    ) -> cython.void:
        """Shift the rents so that the path costs nothing, and move as much demand along it as it takes."""
        at: Long
        site: Long = end
        while self.left_by[site] >= 0:
            amount = min(amount, self.share[self.left_by[site]] * self.demand[self.owner[self.left_by[site]]])
            site = self.sites[self.left_by[site] if shedding else self.entered_by[site]]
        for at in range(self.reached_count):
            site = self.reached[at]
            if self.distance[site] < length:
                self._touch(site)
                change = length - self.distance[site]
                if shedding:
                    self.rent[site] = min(self.rent[site] + change, 0.0 if self.rent[site] < 0 else INFINITY)
                else:
                    self.rent[site] = max(self.rent[site] - change, self._lowest_rent(site))
                    self.lowest = min(self.lowest, self.rent[site])
            self.distance[site] = INFINITY
        self._touch(end)
        self.rent[end], self.lowest = end_rent, min(self.lowest, end_rent)
        amount = min(amount, self._most(end) - self.load[end] if shedding else self.load[end] - self._least(end))
        site = end
        while self.left_by[site] >= 0 and amount > 0:
            source, target = self.left_by[site], self.entered_by[site]
            self._move(source, target, amount / self.demand[self.owner[source]])
            site = self.sites[source if shedding else target]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _shed(self, start: Long) -> cython.void:
        """Move demand from an overfull site to the nearest with room, or whose subsidy runs out first."""
        done: Long = 0
        end: Long = -1
        length: cython.double = INFINITY
        nearest: cython.double = INFINITY
        entry: Long
        skipped: Long
        self.reached_count = 0
        self._reach(start, 0.0, -1, -1)
        site = self._take_nearest(0)
        while self.distance[site] < length and not self._has_room(site):
            member, here = self.site_head[site], self.distance[site]
            if self.rent[site] < 0 and here - self.rent[site] < length:
                end, length = site, here - self.rent[site]
            while member >= 0:
                client = self.owner[member]
                if self.demand[client] > 0:
                    unit, price, entry = 1 / self.demand[client], self._price(member), self.starts[client]
                    last, skipped = self.starts[client + 1] - 1, 0
                    while entry <= last:
                        if entry < last and here + (self.costs[entry] - price) * unit + self.lowest >= nearest:
                            # Going unserved may cost less than the entries before it.
                            skipped, entry = last - entry, last
                        other = self.sites[entry]
                        if self.is_open[other]:
                            there = here + max((self.costs[entry] - price) * unit + self.rent[other], 0.0)
                            if there < self.distance[other]:
                                self._reach(other, there, member, cython.cast(cython.int, entry))
                                nearest = min(nearest, there) if self._has_room(other) else nearest
                        entry += 1
                    self.work += 3 * (entry - skipped - self.starts[client]) + 15
                member = self.after[member]
            done += 1
            site = self._take_nearest(done)
        amount = self.load[start] - self._most(start)
        if self.distance[site] < length:
            self._finish_path(site, self.rent[site], amount, self.distance[site], True)
        else:
            self._finish_path(end, 0.0, amount, length, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _attract(self, start: Long) -> cython.void:
        """Lower the rent of a site with room, until it draws demand from one whose own rent can fall no further."""
        done: Long = 0
        end: Long = start
        length: cython.double = self.rent[start] - self._lowest_rent(start)
        k: Long
        self.reached_count = 0
        self._reach(start, 0.0, -1, -1)
        while done < self.reached_count:
            site = self._take_nearest(done)
            here = self.distance[site]
            if here >= length:
                break
            for k in range(self.site_starts[site], self.site_starts[site + 1]):
                entry = self.site_entries[k]
                client = self.owner[entry]
                member = self.client_head[client]
                extra = max(self._price(entry) - self._price(member), 0.0)
                if extra >= (length - here) * self.demand[client]:
                    continue
                there = here + extra / self.demand[client]
                while member >= 0:
                    other = self.sites[member]
                    if there < self.distance[other]:
                        self._reach(other, there, member, entry)
                        if there + (self.rent[other] - self._lowest_rent(other)) < length:
                            end, length = other, there + (self.rent[other] - self._lowest_rent(other))
                    member = self.sibling[member]
            self.work += 5 * (self.site_starts[site + 1] - self.site_starts[site])
            done += 1
        self._finish_path(end, self._lowest_rent(end), self._least(start) - self.load[start], length, False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _dual_value(self) -> cython.double:
        """No flow among the open sites costs less than this."""
        at: Long
        value: cython.double = self.total
        for at in range(self.pending_count):
            site = self.pending[at]
            value -= self._fined(site)
            if self.rent[site] != 0:
                value += self.rent[site] * (self.load[site] - self._most(site))
        self.work += self.pending_count
        return value

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _settle(self, ceiling: cython.double, stop: Long) -> cython.bint:
        """False if the cost is sure to pass the ceiling, or the work reaches `stop`."""
        phase: cython.int
        at: Long
        for phase in range(2):
            at = 0
            while at < self.pending_count:
                site = self.pending[at]
                overfull: cython.bint = (
                    self.load[site] > self._most(site) * (1 + 1e-12) + 1e-300 and self.site_head[site] >= 0
                )
                if not (overfull if phase == 0 else 0 < self._least(site) * (1 - 1e-12) > self.load[site]):
                    at += 1
                elif self.work > stop or (
                    ceiling < INFINITY and (self._dual_value() > ceiling or 2 * self.logged > self.log_entries.shape[0])
                ):
                    return False
                elif phase == 0:
                    self._shed(site)
                else:
                    self._attract(site)
        return self.total <= ceiling

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _commit(self) -> cython.void:
        at: Long
        for at in range(self.pending_count):
            self.is_pending[self.pending[at]] = 0
        self.pending_count = self.logged = 0
        if self.lowest < 0:
            self.lowest = 0.0
            for at in range(self.count):
                self.lowest = min(self.lowest, self.rent[at])
            self.work += self.count

    def restart(self) -> None:
        """Start from the open sites and the rents that the arrays hold, with every client at its cheapest."""
        at: Long
        for at in range(self.client_head.shape[0]):
            while self.client_head[at] >= 0:
                self._set(self.client_head[at], 0.0)
        self._commit()
        self.total, self.is_open[self.count - 1] = 0.0, 1
        self.by_band[:] = 0.0
        for at in range(self.count):
            self.load[at] = 0.0
            self._price_feeders(at, self.is_open[at])
            if not self.is_open[at] or self.capacity[at] == INFINITY:
                self.rent[at] = 0.0
            if self.is_open[at]:
                self.total += self.charge[at] + self._fined(at)
                self._touch(at)
        for at in range(self.client_head.shape[0]):
            self._set(self._cheapest(at), 1.0)

    def settle(self, work: Long) -> bool:
        """Go on towards the best flow for about that much work. True once it is reached."""
        with cython.nogil:
            settled: cython.bint = self._settle(INFINITY, self.work + work)
            if settled:
                self._commit()
        return bool(settled)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _surcharge(self, service: TableOut) -> cython.double:
        """For each service level, `service` has the demand allowed beyond it, and prices for less and for more."""
        level: Long
        far: cython.double = 0.0
        total: cython.double = 0.0
        for level in range(service.shape[0] - 1, -1, -1):
            far += self.by_band[level + 1]
            excess = far - service[level, 0]
            total += excess * service[level, 2] if excess > 0 else -excess * service[level, 1]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_moves(self, ceiling: cython.double, service: TableOut) -> cython.bint:
        """Flip the sites in `moves`, and keep that if the cost stays within the ceiling."""
        at: Long
        total: cython.double = self.total
        # Sites open before others close, so that no client is left unserved in between.
        for at in range(self.move_count - 1, -1, -1):
            if not self.is_open[self.moves[at]]:
                self._flip(self.moves[at])
                self.moves[at] = -1 - self.moves[at]
        for at in range(self.move_count):
            if self.moves[at] >= 0:
                self._flip(self.moves[at])
            else:
                self.moves[at] = -1 - self.moves[at]
        kept: cython.bint = self._settle(ceiling, 2**62) and self.total + self._surcharge(service) <= ceiling
        if not kept:
            entries, self.logged = self.logged, self.log_entries.shape[0]
            for at in range(entries - 1, -1, -1):
                self._set(self.log_entries[at], self.log_shares[at])
            for at in range(self.pending_count):
                self.rent[self.pending[at]] = self.saved_rent[self.pending[at]]
            for at in range(self.move_count):
                self.is_open[self.moves[at]] = not self.is_open[self.moves[at]]
                self._price_feeders(self.moves[at], self.is_open[self.moves[at]])
            self.total = total
            self.work += 30 * entries
        self._commit()
        return kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _near(self, site: Long, want_open: cython.bint) -> Long:
        """A site, open or closed, that a client of this one would use as soon; or -1."""
        attempt: Long
        member: Long = self.site_head[site]
        if member < 0:
            return -1
        for attempt in range(self._draw(12)):
            member = self.after[member] if self.after[member] >= 0 else self.site_head[site]
        client = self.owner[member]
        span = (
            min(self.starts[client + 1] - 1, 2 * member - self.starts[client] + (24 if want_open else 8))
            - self.starts[client]
        )
        for attempt in range(8 if span > 0 else 0):
            other = self.sites[self.starts[client] + self._draw(span)]
            if other != site and self.is_open[other] == want_open:
                return other
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _any(self, free: Indices, want_open: cython.bint) -> Long:
        attempt: Long
        for attempt in range(60):
            site = free[self._draw(free.shape[0])]
            if self.is_open[site] == want_open:
                return site
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_move(self, site: Long, movable: Bytes) -> cython.void:
        at: Long
        if site >= 0 and movable[site]:
            for at in range(self.move_count):
                if self.moves[at] == site:
                    return
            self.moves[self.move_count] = cython.cast(cython.int, site)
            self.move_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _propose(self, free: Indices, movable: Bytes) -> cython.void:
        """Close up to two sites and open up to two, mostly beside one another."""
        self.move_count = 0
        kind, first = self._draw(16), self._any(free, True)
        if first < 0 or kind == 0:
            self._add_move(self._any(free, False), movable)
            return
        self._add_move(first, movable)
        if kind > 1:
            self._add_move(self._near(first, False) if kind > 3 else self._any(free, False), movable)
        if kind > 9:
            second = self._near(first, True) if self._draw(2) else self._any(free, True)
            if second >= 0 and kind > 10:
                self._add_move(second, movable)
            if second >= 0 and kind != 11:
                self._add_move(self._near(second, False), movable)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_moves(self, rows: Indices, amounts: Values, limits: TableOut, way: cython.double) -> cython.double:
        """Add the moves to the limits' totals, or take them off. Returns the most by which one is further broken."""
        at: Long
        k: Long
        width: Long = rows.shape[0] // self.count
        worse: cython.double = 0.0
        for at in range(self.move_count):
            site = self.moves[at]
            for k in range(site * width, (site + 1) * width):
                limits[rows[k], 3] = max(
                    limits[rows[k], 0] - limits[rows[k], 2], limits[rows[k], 2] - limits[rows[k], 1], 0.0
                )
        for at in range(self.move_count):
            site = self.moves[at]
            for k in range(site * width, (site + 1) * width):
                limits[rows[k], 2] += amounts[k] * (-way if self.is_open[site] else way)
        for at in range(self.move_count):
            site = self.moves[at]
            for k in range(site * width, (site + 1) * width):
                row = rows[k]
                broken = max(limits[row, 0] - limits[row, 2], limits[row, 2] - limits[row, 1])
                worse = max(worse, broken - limits[row, 3])
        return worse

    def anneal(
        self,
        choice: tuple[Ints, Bits, Floats, float],
        rules: tuple[Ints, Floats, Floats, Floats],
        heat: cython.double,
        work: Long,
        best: BytesOut,
        least: cython.double,
    ) -> float:
        """Flip sites at random, accepting a rise of about `heat`. Notes in `best` any choice that costs under `least`.

        `choice` is (the sites to draw from, which may flip, their reduced costs, the Lagrangian's value with no site
        open), by which most proposals are turned down unsolved. `rules` is (the limits that each site counts towards,
        by how much, each limit's least, most, total and a spare number, the service levels). Returns the least cost.
        """
        free: Indices = choice[0]
        movable: Bytes = choice[1]
        reduced: Values = choice[2]
        floor: cython.double = choice[3]
        rows: Indices = rules[0]
        amounts: Values = rules[1]
        limits: TableOut = rules[2]
        service: TableOut = rules[3]
        stop: Long = self.work + work
        at: Long
        with cython.nogil:
            for at in range(self.count - 1):
                floor += self.is_open[at] * reduced[at]
            cost: cython.double = self.total + self._surcharge(service)
            while True:
                if cost < least - 1e-12 * abs(cost):
                    least = cost
                    best[:] = self.is_open
                if self.work >= stop:
                    break
                self._propose(free, movable)
                self.work += 150
                new_floor = floor
                for at in range(self.move_count):
                    new_floor += -reduced[self.moves[at]] if self.is_open[self.moves[at]] else reduced[self.moves[at]]
                self.random = next_random(self.random)
                ceiling = cost - heat * log(random_fraction(self.random))
                if self.move_count == 0 or new_floor > ceiling:
                    continue
                if self._count_moves(rows, amounts, limits, 1.0) <= 0 and self._try_moves(ceiling, service):
                    floor, cost = new_floor, self.total + self._surcharge(service)
                else:
                    self._count_moves(rows, amounts, limits, -1.0)
        return float(least)
