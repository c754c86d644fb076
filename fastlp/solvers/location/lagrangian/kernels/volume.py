"""The volume algorithm (Barahona and Anbil, 2000) on the Lagrangian of "every client is served".

At given prices each site is a fractional knapsack, and the choice among the sites is another. The side rows of a
network study, which are its service levels, its plants and its groups, have prices after those of the clients.
"""

from collections.abc import Callable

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
    critical_ratio,
)
from cython.cimports.libc.math import INFINITY, fabs

from fastlp.core.arrays import Bits, Compressed, Floats, Ints, offsets


@cython.final
@cython.cclass
class SideRows:
    """The prices of service levels and plants are for all the demand, so that each row is short by about 1 at most."""

    demand: Values
    total: cython.double
    # What going unserved costs each client, less the part of handling that is common to all sites. It may be endless.
    forfeits: Values
    allowed_far: Values
    handling: Values
    lanes: Values
    output: Values
    plant_cost: Values
    fewest_plants: Long
    group: Indices
    least: Values
    most: Values
    penalties: ValuesOut
    by_band: ValuesOut
    source: IndicesOut
    scratch: ValuesOut
    ones: ValuesOut
    shift = cython.declare(cython.double, visibility="public")
    plant_bonus = cython.declare(cython.double, visibility="readonly")

    def __init__(
        self,
        clients: tuple[Floats, Floats, Floats],
        handling: Floats,
        plants: tuple[Floats, Floats, Floats, int],
        groups: tuple[Ints, Floats, Floats],
    ) -> None:
        """`clients` is (demand, forfeits, the demand allowed beyond each level).

        `plants` is (the lanes' costs site by site, output, opening cost, the fewest), and `groups` (each site's, or
        -1; least; most).
        """
        self.demand, self.forfeits, self.allowed_far = clients
        self.handling = handling
        self.lanes, self.output, self.plant_cost, self.fewest_plants = plants
        self.group, self.least, self.most = groups
        self.total = float(np.sum(clients[0])) or 1.0
        self.penalties, self.by_band = np.zeros((2, len(clients[2]) + 1))
        self.source = np.full(len(handling), -1, dtype=np.int32)
        self.scratch, self.ones = np.ones((2, len(plants[1]) + 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _begin(self, prices: ValuesOut) -> cython.void:
        level: Long
        for level in range(self.allowed_far.shape[0]):
            self.penalties[level + 1] = self.penalties[level] + prices[self.demand.shape[0] + level] / self.total
        self.by_band[:] = 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _toll(self, site: Long, prices: ValuesOut, upper: Values) -> cython.double:
        """What a unit pays at a site, supplied from its cheapest plant."""
        plant: Long
        plants: Long = self.output.shape[0]
        first: Long = self.demand.shape[0] + self.allowed_far.shape[0]
        least: cython.double = 1e100 if plants else 0.0
        unit: cython.double = 1 / self.total
        self.source[site] = -1
        for plant in range(plants):
            cost = self.lanes[site * plants + plant] + prices[first + plant] * unit
            if cost < least and upper[self.handling.shape[0] + plant] > 0:
                least, self.source[site] = cost, cython.cast(cython.int, plant)
        return self.handling[site] + self.shift + least

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _group_price(self, site: Long, prices: ValuesOut) -> cython.double:
        groups: Long = self.least.shape[0]
        at: Long = prices.shape[0] - 2 * groups + self.group[site]
        return prices[at] - prices[at + groups] if self.group[site] >= 0 else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_plants(
        self, prices: ValuesOut, lower: Values, upper: Values, margins: ValuesOut, opened: ValuesOut
    ) -> cython.double:
        """Open those that pay, and no fewer than the fewest. Returns their margins' total."""
        plant: Long
        sites: Long = self.handling.shape[0]
        first: Long = self.demand.shape[0] + self.allowed_far.shape[0]
        free: Long = 0
        missing: cython.double = self.fewest_plants
        room: cython.double = self.fewest_plants
        part: cython.double = 1.0
        total: cython.double = 0.0
        for plant in range(self.output.shape[0]):
            at = sites + plant
            margins[at] = self.plant_cost[plant] - prices[first + plant] / self.total * self.output[plant]
            opened[at] = lower[at] > 0 or (upper[at] > 0 and margins[at] < 0)
            missing -= opened[at]
            room -= lower[at]
            if lower[at] < upper[at]:
                self.scratch[free] = -margins[at]
                free += 1
        self.plant_bonus = 0.0
        if missing > 0 and free > 0:
            self.plant_bonus = -critical_ratio(
                cython.address(self.scratch[0]), cython.address(self.ones[0]), free, room - 1e-9, cython.address(part)
            )
        for at in range(sites, sites + self.output.shape[0]):
            if missing > 0 and lower[at] < upper[at]:
                opened[at] = 1.0 if margins[at] < self.plant_bonus else part if margins[at] == self.plant_bonus else 0.0
            total += opened[at] * margins[at]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _finish(
        self, prices: ValuesOut, live: IndicesOut, count: Long, opened: ValuesOut, taken: ValuesOut, excess: ValuesOut
    ) -> cython.double:
        """Note by how much each row is broken. Returns what the rows' own sides add to the bound."""
        at: Long
        first: Long = self.demand.shape[0]
        plants: Long = first + self.allowed_far.shape[0]
        above: Long = plants + self.output.shape[0]
        below: Long = above + self.least.shape[0]
        far: cython.double = 0.0
        total: cython.double = 0.0
        for at in range(self.allowed_far.shape[0] - 1, -1, -1):
            far += self.by_band[at + 1]
            excess[first + at] = (far - self.allowed_far[at]) / self.total
            total -= prices[first + at] * self.allowed_far[at] / self.total
        for at in range(self.output.shape[0]):
            excess[plants + at] = -opened[self.handling.shape[0] + at] * self.output[at] / self.total
        for at in range(self.least.shape[0]):
            excess[above + at], excess[below + at] = -self.most[at], self.least[at]
            total += prices[below + at] * self.least[at] - prices[above + at] * self.most[at]
        for at in range(count):
            site = live[at]
            if self.source[site] >= 0:
                excess[plants + self.source[site]] += opened[site] * taken[site] / self.total
            if self.group[site] >= 0:
                excess[above + self.group[site]] += opened[site]
                excess[below + self.group[site]] -= opened[site]
        # A row with room to spare cannot have its price lowered beyond 0.
        for at in range(first, prices.shape[0]):
            if prices[at] <= 0:
                excess[at] = max(excess[at], 0.0)
        return total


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
    # The sites that a client needs, and how many of them are still to open within the box.
    times: Long
    needs: ValuesOut
    # A network study's side rows; the service levels that each entry misses; the sites' least loads and places.
    sides: SideRows
    ruled: cython.bint
    all_bands: Bytes
    bands: BytesOut
    floors: Values
    place: Indices
    leader: IndicesOut
    rivals: IndicesOut
    tolls: ValuesOut
    bar: ValuesOut
    taken: ValuesOut
    may_forfeit: BytesOut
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
    # Whether an open site is short of its least load at the largest subsidy that its toll allows.
    starved = cython.declare(cython.bint, visibility="public")
    step = cython.declare(cython.double, visibility="public")
    work = cython.declare(Long, visibility="readonly")
    iterations = cython.declare(Long, visibility="readonly")

    def __init__(
        self,
        lists: Compressed,
        loads: Floats,
        ceiling: Floats,
        sites: tuple[Floats, Floats, Floats],
        counts: tuple[float, int, int],
        found: tuple[Floats, Floats, Floats],
    ) -> None:
        """Lists rise in cost, and `loads` has each entry's demand, or nothing. No price may pass its `ceiling`.

        `sites` is (charge, size, capacity), `counts` (the limit, the fewest sites, the sites that a client needs), and
        `found` (the margins of sites and plants, the sites' rents, the clients' needs). A negative rent is a subsidy.
        """
        self.all_starts, self.all_sites, self.all_costs = lists
        self.all_loads, self.ceiling, self.capacitated = loads, ceiling, len(loads) > 0
        self.charge, self.size, self.capacity = sites
        self.limit, self.fewest, self.times = counts
        self.margins, self.rents, self.needs = found
        clients, count, entries = len(lists[0]) - 1, self.charge.shape[0], self.all_sites.shape[0]
        self.starts, self.sites = np.zeros(clients + 1, dtype=np.int64), np.empty(entries + 1, dtype=np.int32)
        self.costs, self.loads = np.empty(entries + 1), np.empty(len(loads) + 1)
        self.bucket_starts = offsets(np.bincount(lists[1], minlength=count))
        self.bucket_ends = np.zeros(count, dtype=np.int64)
        self.live, self.rivals = np.zeros((2, count), dtype=np.int32)
        self.ratios, self.sizes = np.empty((2, max(len(loads), count) + 1))
        self.paid, self.asked, self.part, self.tolls, self.bar, self.taken, self.floors = np.zeros((7, count))
        self.opened = np.zeros(len(found[0]))
        self.most, self.shortfall, self.direction, self.trial = np.zeros((4, len(ceiling)))

    def carry_on(self, other: "Volume") -> None:
        """Take up the ascent of another that has the same prices."""
        self.direction[:] = other.direction
        self.step, self.failures = other.step, other.failures

    def set_rules(self, sides: SideRows, bands: Bits, floors: Floats, place: Ints) -> None:
        """`ceiling` must have an entry for each side row too."""
        self.sides, self.all_bands, self.floors, self.place = sides, bands, floors, place
        self.ruled = self.capacitated = True
        self.bands = np.zeros(len(bands) + 1, dtype=np.uint8)
        self.leader = np.zeros(len(place), dtype=np.int32)
        self.may_forfeit = np.zeros(self.starts.shape[0], dtype=np.uint8)

    @cython.cfunc
    def _restrict_cover(self, client: Long, prices: ValuesOut, kept: Long) -> Long:
        """For a client that needs several sites, those that are open count already, and too few count for nothing."""
        k: Long
        need: Long = self.times
        for k in range(self.all_starts[client], self.all_starts[client + 1]):
            site = self.sites[kept] = self.all_sites[k]
            self.costs[kept] = 0.0
            need -= self.lower[site] > 0
            kept += self.lower[site] < self.upper[site]
        self.work += self.all_starts[client + 1] - self.all_starts[client]
        if need <= 0 or kept - self.starts[client] < need:
            kept, need = self.starts[client], need > 0
            prices[client] = self.ceiling[client]
        self.needs[client], self.starts[client + 1] = need, kept
        self.most[client] = self.ceiling[client] / max(need, 1)
        prices[client] = min(prices[client], self.most[client])
        return kept

    def restrict(self, lower: Values, upper: Values, prices: ValuesOut, spare: Long) -> None:
        """Keep to a box. Each list goes half as far again as its price does, and `spare` entries more."""
        count: Long = self.charge.shape[0]
        homes: Long = self.opened.shape[0]
        single: cython.bint = lower.shape[0] > homes
        kept: Long = 0
        client: Long
        k: Long
        left: Long
        self.lower, self.upper, self.live_count = lower, upper, 0
        self.most[:] = self.ceiling
        for k in range(count):
            self.margins[k], self.rents[k], self.opened[k] = self.charge[k], 0.0, 0.0
            self.live[self.live_count] = cython.cast(cython.int, k)
            self.live_count += upper[k] > 0
        for client in range(self.starts.shape[0] - 1):
            left = 2 * spare
            if self.times > 1:
                kept = self._restrict_cover(client, prices, kept)
                continue
            for k in range(self.all_starts[client], self.all_starts[client + 1]):
                site = self.all_sites[k]
                self.work += 1
                if upper[site] == 0 or (single and not lower[homes + client] <= site <= upper[homes + client]):
                    continue
                # Nobody gains by offering more than a site costs that is open and has no capacity.
                if left <= 0 or (lower[site] > 0 and not self.capacitated):
                    self.most[client] = min(self.most[client], self.all_costs[k])
                    break
                left += 1 if self.all_costs[k] <= prices[client] else -2
                self.sites[kept], self.costs[kept] = site, self.all_costs[k]
                if self.capacitated:
                    self.loads[kept] = self.all_loads[k]
                if self.ruled:
                    self.bands[kept] = self.all_bands[k]
                kept += 1
            self.starts[client + 1] = kept
            least = self.most[client] if kept == self.starts[client] else self.costs[self.starts[client]]
            if self.ruled:
                forfeit = self.sides.forfeits[client]
                self.may_forfeit[client] = forfeit < INFINITY and not (single and upper[homes + client] < count)
                if self.may_forfeit[client]:
                    least = min(least, max(forfeit, 0.0))
            prices[client] = min(max(prices[client], least), self.most[client])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _ratio(self, k: Long, price: cython.double) -> cython.double:
        """What the entry offers for each unit of its demand."""
        ratio: cython.double = (price - self.costs[k]) / self.loads[k]
        return ratio - self.sides.penalties[self.bands[k]] if self.ruled else ratio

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
            if self.ruled:
                self.tolls[site] = self.sides._toll(site, prices, self.upper)
        for client in range(self.starts.shape[0] - 1):
            k, end, price = self.starts[client], self.starts[client + 1], prices[client]
            while k < end and self.costs[k] < price:
                site = self.sites[k]
                if self.capacitated and self.loads[k] > 0:
                    ratio = self._ratio(k, price)
                    if ratio > self.tolls[site]:
                        self.paid[site] += (ratio - self.tolls[site]) * self.loads[k]
                        self.asked[site] += self.loads[k]
                    if ratio > self.tolls[site] or (ratio > 0 and self.floors[site] > 0):
                        place = self.bucket_ends[site]
                        self.ratios[place], self.sizes[place] = ratio, self.loads[k]
                        self.bucket_ends[site] = place + 1
                else:
                    self.paid[site] += price - self.costs[k]
                k += 1
            read += k - self.starts[client]
        self.work += (12 if self.capacitated else 2) * read + 25 * prices.shape[0] + 10 * self.live_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fill_sites(self, prices: ValuesOut) -> cython.void:
        """A site that is asked too much raises its bar until just enough clients stay; asked too little, lowers it."""
        at: Long
        k: Long
        for at in range(self.live_count):
            site = self.live[at]
            toll = bar = self.tolls[site]
            load = self.taken[site] = min(max(self.asked[site], self.floors[site]), self.capacity[site])
            self.part[site] = 0.0
            if load != self.asked[site]:
                first, end = self.bucket_starts[site], self.bucket_ends[site]
                offered: cython.double = 0.0
                for k in range(first, end if load > self.asked[site] else first):
                    offered += self.sizes[k]
                if load > self.asked[site] and offered <= load:
                    bar, self.taken[site] = 0.0, offered
                else:
                    bar = critical_ratio(
                        cython.address(self.ratios[first]),
                        cython.address(self.sizes[first]),
                        end - first,
                        load,
                        cython.address(self.part[site]),
                    )
                change: cython.double = (bar - toll) * load
                for k in range(first, end):
                    change += (max(self.ratios[k] - bar, 0.0) - max(self.ratios[k] - toll, 0.0)) * self.sizes[k]
                self.paid[site] += change
            self.bar[site], self.rents[site] = bar, bar - toll
            self.margins[site] = self.charge[site] - self.paid[site]
            if self.ruled:
                self.margins[site] += self.sides._group_price(site, prices)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_rivals(self) -> Long:
        """Of the sizes at a place, only the one that pays best at the last rate competes. Returns how many sites do."""
        at: Long
        count: Long = 0
        rate: cython.double = max(self.rate, 0.0)
        if self.ruled:
            for at in range(self.live_count):
                self.leader[max(self.place[self.live[at]], 0)] = -1
            for at in range(self.live_count):
                site = self.live[at]
                if self.place[site] < 0:
                    continue
                best = self.leader[self.place[site]]
                if (
                    best < 0
                    or self.lower[site] > 0
                    or (
                        self.lower[best] == 0
                        and self.margins[site] + rate * self.size[site] < self.margins[best] + rate * self.size[best]
                    )
                ):
                    self.leader[self.place[site]] = site
        for at in range(self.live_count):
            site = self.rivals[count] = self.live[at]
            self.opened[site] = 0.0
            count += not self.ruled or self.place[site] < 0 or self.leader[self.place[site]] == site
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_sites(self) -> cython.double:
        """Open the sites that pay, within the limit and no fewer than the fewest. Returns their margins' total."""
        at: Long
        rivals: Long = self._list_rivals()
        count: Long = 0
        room: cython.double = self.limit
        missing: cython.double = self.fewest
        part: cython.double = 1.0
        total: cython.double = 0.0
        for at in range(rivals):
            site = self.rivals[at]
            pays: cython.bint = self.lower[site] > 0 or self.margins[site] < 0
            self.opened[site] = pays
            room -= pays * self.size[site]
            missing -= pays
        self.rate = 0.0
        if room < 0 or missing > 0:
            # Too many sites meet a rate on their size, and too few a negative rate on each.
            crowded: cython.bint = room < 0
            room = self.limit if crowded else self.fewest
            for at in range(rivals):
                site = self.rivals[at]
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
            for at in range(rivals):
                site = self.rivals[at]
                size = self.size[site] if crowded else 1.0
                if self.lower[site] == 0 and size > 0:
                    ratio = -self.margins[site] / size
                    self.opened[site] = 1.0 if ratio > self.rate else part if ratio == self.rate else 0.0
        self.starved = False
        for at in range(rivals):
            site = self.rivals[at]
            total += self.opened[site] * self.margins[site]
            self.starved |= self.opened[site] > 0 and self.taken[site] < self.floors[site]
        return total

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _share(self, k: Long, price: cython.double) -> cython.double:
        """How much of its client the entry serves."""
        site = self.sites[k]
        if self.opened[site] == 0 or self.loads[k] == 0:
            return self.opened[site]
        ratio = self._ratio(k, price)
        share = self.opened[site] * (
            1.0 if ratio > self.bar[site] else self.part[site] if ratio == self.bar[site] else 0.0
        )
        if self.ruled:
            self.sides.by_band[self.bands[k]] += share * self.loads[k]
        return share

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _evaluate(self, prices: ValuesOut) -> cython.double:
        client: Long
        k: Long
        levels: Long = 0
        if self.ruled:
            levels = self.sides.allowed_far.shape[0]
            self.sides._begin(prices)
            self.work += self.live_count * (20 + self.sides.output.shape[0])
        self._collect_offers(prices)
        self._fill_sites(prices)
        total: cython.double = self._choose_sites()
        for client in range(self.starts.shape[0] - 1):
            k, end, price = self.starts[client], self.starts[client + 1], prices[client]
            short: cython.double = self.needs[client]
            while k < end and self.costs[k] < price:
                short -= self._share(k, price) if self.capacitated else self.opened[self.sites[k]]
                k += 1
            total += self.needs[client] * price
            if self.ruled and self.may_forfeit[client]:
                demand = self.sides.demand[client]
                forfeit = self.sides.forfeits[client] + demand * (self.sides.shift + self.sides.penalties[levels])
                if forfeit <= price:
                    total -= price - forfeit
                    short -= 1.0
                    self.sides.by_band[levels] += demand
            # At its highest price, a client makes up what it lacks from beyond its list.
            self.shortfall[client] = min(short, 0.0) if price >= self.most[client] else short
        if self.ruled:
            total += self.sides._choose_plants(prices, self.lower, self.upper, self.margins, self.opened)
            total += self.sides._finish(prices, self.live, self.live_count, self.opened, self.taken, self.shortfall)
        return total

    def thin(self, prices: Values, slack: Values) -> None:
        """Until the next `restrict`, keep only the entries that were within a client's slack of being used."""
        client: Long
        k: Long
        first: Long = 0
        kept: Long = 0
        for client in range(self.starts.shape[0] - 1):
            reach = prices[client] + slack[client]
            for k in range(first, self.starts[client + 1]):
                site = self.sites[k]
                self.sites[kept], self.costs[kept] = site, self.costs[k]
                self.loads[kept], self.bands[kept] = self.loads[k], self.bands[k]
                kept += self.costs[k] + self.loads[k] * (self.bar[site] + self.sides.penalties[self.bands[k]]) < reach
            self.work += 3 * (self.starts[client + 1] - first)
            first, self.starts[client + 1] = self.starts[client + 1], kept
            self.most[client] = min(self.most[client], reach)

    def evaluate(self, prices: ValuesOut) -> float:
        return float(self._evaluate(prices))

    def homes(self, prices: Values, lowest: ValuesOut, highest: ValuesOut) -> None:
        """The least and the greatest number among the open sites to which each client offers enough."""
        client: Long
        k: Long
        for client in range(lowest.shape[0]):
            lowest[client], highest[client] = INFINITY, -INFINITY
            for k in range(self.starts[client], self.starts[client + 1]):
                site = self.sites[k]
                cost = self.costs[k] + self.loads[k] * self.bar[site]
                if self.opened[site] > 0 and cost <= prices[client] * (1 + 1e-3):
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
        for at in range(self.charge.shape[0], self.opened.shape[0]):
            average[at] += share * (self.opened[at] - average[at])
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
