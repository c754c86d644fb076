"""What the clients offer each of very many sites among points, without listing the pairs."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Long, TableOut, Values, ValuesOut, critical_ratio
from cython.cimports.libc.math import INFINITY, sqrt

from fastlp.core.arrays import Floats


@cython.final
@cython.cclass
class Offers:
    """Distances are never overstated, so a site is offered no more than this finds. Points have three coordinates."""

    # By row: the coordinates, the price, the weight, the demand, and the straight line beyond which it offers nothing.
    clients: TableOut
    near: TableOut
    count: Long
    unit: cython.double
    bend: cython.double
    shortening: cython.double
    radii: Values
    service_prices: Values
    lengths: ValuesOut
    offers: ValuesOut
    ratios: ValuesOut
    sizes: ValuesOut

    def __init__(self, clients: Floats, metric: tuple[float, bool, float], service: tuple[Floats, Floats]) -> None:
        """`metric` is (the distance of a unit line, whether lines are chords, the most that rounding takes off)."""
        self.clients, self.near = clients, np.empty_like(clients)
        self.unit, self.bend, self.shortening = metric
        self.radii, self.service_prices = service
        self.lengths, self.offers, self.ratios, self.sizes = np.empty((4, clients.shape[1] + 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _gather(self, centre: Values, radius: cython.double) -> cython.void:
        client: Long
        row: Long
        self.count = 0
        for client in range(self.clients.shape[1]):
            x, y = self.clients[0, client] - centre[0], self.clients[1, client] - centre[1]
            z, reach = self.clients[2, client] - centre[2], self.clients[6, client] + radius
            if x * x + y * y + z * z <= reach * reach:
                for row in range(6):
                    self.near[row, self.count] = self.clients[row, client]
                self.count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure(self, east: cython.double, north: cython.double, up: cython.double) -> cython.void:
        at: Long
        level: Long
        xs: cython.p_double = cython.address(self.near[0, 0])
        ys: cython.p_double = cython.address(self.near[1, 0])
        zs: cython.p_double = cython.address(self.near[2, 0])
        lengths: cython.p_double = cython.address(self.lengths[0])
        offers: cython.p_double = cython.address(self.offers[0])
        prices: cython.p_double = cython.address(self.near[3, 0])
        weights: cython.p_double = cython.address(self.near[4, 0])
        unit, bend, shortening = self.unit * (1 - 1e-12), self.bend, self.shortening
        for at in range(self.count):
            x, y, z = xs[at] - east, ys[at] - north, zs[at] - up
            square = x * x + y * y + z * z
            # The first terms of the series that turns a chord into its arc.
            lengths[at] = unit * sqrt(square) * (1 + bend * square * (1 / 24.0 + square * (3 / 640.0))) - shortening
        for at in range(self.count):
            offers[at] = prices[at] - weights[at] * lengths[at]
        for level in range(self.radii.shape[0]):
            for at in range(self.count):
                offers[at] -= (lengths[at] > self.radii[level]) * self.service_prices[level] * self.near[5, at]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _above(self, bar: cython.double) -> cython.double:
        at: Long
        offers: cython.p_double = cython.address(self.offers[0])
        demands: cython.p_double = cython.address(self.near[5, 0])
        total: cython.double = 0.0
        for at in range(self.count):
            offer = offers[at] - demands[at] * bar
            total += offer if offer > 0 else 0.0
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _best_bar(self, toll: cython.double, floor: cython.double, capacity: cython.double) -> cython.double:
        at: Long
        count: Long = 0
        asked: cython.double = 0.0
        offered: cython.double = 0.0
        part: cython.double = 0.0
        for at in range(self.count):
            if self.offers[at] > 0 and self.near[5, at] > 0:
                self.ratios[count], self.sizes[count] = self.offers[at] / self.near[5, at], self.near[5, at]
                asked += self.sizes[count] * (self.ratios[count] > toll)
                offered += self.sizes[count]
                count += 1
        load = min(max(asked, floor), capacity)
        if load == asked or offered <= load:
            return toll if load == asked else 0.0
        return critical_ratio(
            cython.address(self.ratios[0]), cython.address(self.sizes[0]), count, load, cython.address(part)
        )

    def price(self, sites: TableOut, centre: Values, radius: cython.double, paid: ValuesOut, rents: ValuesOut) -> None:
        """For sites within a ball. By row, each has its coordinates, toll, least load, capacity, and a threshold.

        A site takes the rent of the one before, if that shows it to be paid no more than its threshold.
        """
        site: Long
        rent: cython.double = 0.0
        with cython.nogil:
            self._gather(centre, radius)
            for site in range(sites.shape[0]):
                toll, floor, capacity = sites[site, 3], sites[site, 4], sites[site, 5]
                self._measure(sites[site, 0], sites[site, 1], sites[site, 2])
                rent = max(min(rent, INFINITY if capacity < INFINITY else 0.0), -toll if floor > 0 else 0.0)
                paid[site] = self._above(toll + rent) + rent * (capacity if rent > 0 else floor)
                if paid[site] > sites[site, 6]:
                    rent = self._best_bar(toll, floor, capacity) - toll
                    paid[site] = self._above(toll + rent) + rent * (capacity if rent > 0 else floor)
                rents[site] = rent
