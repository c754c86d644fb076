"""k-center among very many points: the covers use a pool of sites, which prices and the centres of clusters feed."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.limits import Limits, relative_gap
from fastlp.problems.location import Location
from fastlp.problems.lp import bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.solvers.location.coverage.k_center import CenterSearch, Refutation
from fastlp.solvers.location.lagrangian.offers import best_around, in_tree_order, offered_within
from fastlp.solvers.location.parameters import WIDE_CENTER
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.mip.driver import Round
from fastlp.solvers.tree import Bound


def suits(problem: Location, limits: Limits) -> bool:
    points = problem.costs.points
    if points is None or limits.prove or points.sites.shape[1] > 3 or problem.max_distance < math.inf:
        return False
    crowd = problem.allowed.sum() / (problem.k or 1)
    return bool(crowd >= WIDE_CENTER.least_crowd and crowd * len(problem.clients) >= WIDE_CENTER.least_pairs)


def _one_to_a_cell(axes: Floats, width: float) -> Ints:
    """The first of the points in each cell of a grid."""
    cells = np.floor((axes - axes.min(axis=1, keepdims=True)) / width) % 2**20
    firsts: Ints = np.unique(
        np.einsum("i,ij->j", 2 ** (20 * np.arange(len(axes))), cells.astype(np.int64)), return_index=True
    )[1]
    return firsts


class WideCenterSearch(CenterSearch):
    def __init__(self, problem: Location, limits: Limits) -> None:
        super().__init__(problem, limits)
        points = problem.usable.points
        assert points is not None
        self._points = points
        self.schedule = WIDE_CENTER.schedule
        self._pool = self._allowed[:0]
        # The last radius that the LP failed to rule out. Clients that have become hard since may change that a little.
        self._unrefuted = math.inf

    @property
    def tree_is_cheap(self) -> bool:
        return False

    @property
    def is_good_enough(self) -> bool:
        return self.limits.time_limit is None and relative_gap(self.objective, self.bound) <= WIDE_CENTER.good_gap

    def begin(self) -> None:
        super().begin()
        if self.over:
            return
        points, axes = self._points, self._points.client_axes
        self._everywhere = in_tree_order(points, self._allowed)
        self._recentre(self.sites)
        server = self.problem.nearest(self.sites)[0]
        line = float(np.linalg.norm(axes - points.site_axes[:, server], axis=0).max()) or 1.0
        self._add_sites(self._allowed[_one_to_a_cell(points.site_axes[:, self._allowed], WIDE_CENTER.site_cell * line)])
        self._sample = _one_to_a_cell(axes, WIDE_CENTER.sample_cell * line)
        self._add_hard(np.union1d(_one_to_a_cell(axes, WIDE_CENTER.client_cell * line), self._extremes(server)[1]))

    def _join(self, clients: Ints, sites: Ints) -> None:
        """Add the pairs of those that are within the radius."""
        batches: list[tuple[Any, ...]] = [tuple(part[self._pairs[2] <= self.radius] for part in self._pairs)]
        for some in np.array_split(clients, 1 + len(clients) * len(sites) // 400_000):
            distances = self.problem.distances(some[:, None], sites)
            rows, columns = np.nonzero(distances <= self.radius)
            batches.append((some[rows], sites[columns], distances[rows, columns]))
        owners, found, distances = map(np.concatenate, zip(*batches, strict=True))
        order = np.argsort(owners.astype(np.int64) * len(self.problem.sites) + found, kind="stable")
        self._pairs = (owners[order].astype(np.int32), found[order].astype(np.int32), distances[order])
        self._work += 40 * len(owners) + 15 * len(clients) * len(sites) + 300_000

    def _add_hard(self, clients: Ints) -> None:
        joining = np.unique(clients[~self._hard[clients]])
        self._hard[joining] = True
        self._join(joining, self._pool)
        # Each hard client must have a site in the pool at any radius that is tried.
        self._add_sites(np.append(self._own[joining], self.sites))

    def _add_sites(self, sites: Ints) -> None:
        if len(joining := np.setdiff1d(sites, self._pool)):
            self._pool = np.union1d(self._pool, joining)
            self._join(np.flatnonzero(self._hard), joining)

    def _extremes(self, server: Ints) -> tuple[Ints, Ints]:
        """The sites in use, and for each its outermost clients in many directions."""
        order = np.argsort(server, kind="stable")
        firsts = np.flatnonzero(np.diff(server[order], prepend=-1))
        axes, sizes = self._points.client_axes[:, order], np.diff(firsts, append=len(order))
        directions = self._random.normal(size=(WIDE_CENTER.directions, len(axes)))
        away = axes - self._points.site_axes[:, server[order]]
        found = []
        for heights in (
            *(way * np.einsum("i,ij->j", one, axes) for one in directions for way in (1, -1)),
            (away * away).sum(axis=0),
        ):
            tops = np.flatnonzero(heights == np.repeat(np.maximum.reduceat(heights, firsts), sizes))
            found.append(order[tops[np.searchsorted(tops, firsts)]])
        self._work += 300 * len(order)
        return server[order[firsts]], np.column_stack(found)

    def _recentre(self, sites: Ints) -> None:
        """Move each site to the middle of its clients, for as long as that shortens the worst trip."""
        points, worst = self._points, math.inf
        for _ in range(WIDE_CENTER.recentrings):
            server, distance = self._offer(sites)
            if distance.max() > worst * (1 - 2e-3) or self.limits.expired():
                break
            worst = float(distance.max())
            used, outer = self._extremes(server)
            corners = points.client_axes[:, outer]
            middles = corners.mean(axis=2)
            # Badoiu and Clarkson's steps towards the centre of the smallest ball.
            for step in range(2, 60):
                furthest = ((corners - middles[:, :, None]) ** 2).sum(axis=0).argmax(axis=1)
                middles += (corners[:, np.arange(len(used)), furthest] - middles) / step
            around = replace(points, clients=points.at_axes(middles)).nearest(np.arange(len(used)), self._allowed, 12)
            choices = np.column_stack([used, self._allowed[np.concatenate([near for _, near, _ in around])]])
            trips = points.distances(outer[:, None, :], choices[:, :, None]).max(axis=2)
            moved = choices[np.arange(len(used)), trips.argmin(axis=1)]
            sites = np.union1d(moved[~self.problem.forced[used]], np.setdiff1d(sites, used))
        self._add_sites(np.append(sites, self.sites))

    def _add_worst(self, server: Ints, distance: Floats, radius: float) -> None:
        super()._add_worst(server, distance, radius)
        if self._random.random() < WIDE_CENTER.recentring_chance:
            self._recentre(np.unique(server))

    def _cover(self, radius: float, stop: float) -> bool:
        before = self.radius
        super()._cover(radius, stop)
        if self.radius < before:
            self._recentre(self.sites)
        return self.radius <= radius

    def tighten(self, turn: Round) -> None:
        """Bisect for the longest radius that the LP rules out."""
        self.statistics.begin("LP")
        low, high = max(self.bound, 0.5 * self.radius), min(self.radius, 1.02 * self._unrefuted)
        while not self.over and turn.number in WIDE_CENTER.bound_rounds:
            if high - low < max(WIDE_CENTER.precision * low, WIDE_CENTER.gap_precision * (self.radius - low)):
                return
            radius = 0.35 * low + 0.65 * high
            if (prices := self._ruling_out(radius)) is None:
                high = self._unrefuted = radius
            else:
                low = radius
                vector = np.append(prices, [0.0, 0.0])
                self.proof = Refutation(radius, Bound(self.cutoff, vector, vector, vector))
                self.report()

    def _ruling_out(self, radius: float) -> Floats | None:
        """Prices by which k sites are too few. Clients that the LP leaves short and sites that it overpays join it."""
        points, room = self._points, self.k - len(self._forced)
        for _ in range(WIDE_CENTER.lp_rounds):
            reach = self._within(radius)
            rows = self._unmet(reach)
            if not len(rows) or self.limits.expired():
                return None
            columns = self._undominated(reach.restricted(rows, None))
            reach = reach.restricted(rows, None).restricted(None, columns)
            answer = packcover.solve(
                bare_lp(Sparse(reach.starts, reach.indices, None, reach.width)),
                "auto",
                self.limits.inner(WIDE_CENTER.lp_eps),
            )
            self.statistics.iterations += answer.iterations
            prices = np.zeros(self._count)
            prices[rows] = answer.cover_duals
            if prices.sum() > room:
                if (paid := offered_within(points, prices, radius, self._everywhere, self.limits)) is None:
                    return None
                if prices.sum() > room * paid.max() * (1 + 1e-6) + 1e-6:
                    return prices / (float(paid.max()) * (1 + 1e-9))
                overpaid = paid > 1 + 1e-6
                self._add_sites(
                    best_around(points, self._everywhere[overpaid], paid[overpaid], columns)[: 4 * self.k + 20]
                )
            elif answer.x is None or not self._add_short(
                columns, answer.x, radius, room / (float(prices.sum()) or 1e-9)
            ):
                return None
        return None

    def _add_short(self, columns: Ints, amounts: Floats, radius: float, spare: float) -> bool:
        """From around each hard client, add the one that the LP covers least. False if none is short by enough."""
        used = np.flatnonzero(amounts > 1e-3)
        sites, amounts = np.append(columns[used], self._forced), np.append(amounts[used], np.ones(len(self._forced)))
        some = self._sample[self._random.random(len(self._sample)) < 0.5]
        blocks = np.array_split(some, 1 + len(some) * len(sites) // 400_000)
        covered = np.concatenate(
            [((self.problem.distances(block[:, None], sites) <= radius) * amounts).sum(axis=1) for block in blocks]
        )
        is_short = (covered * spare < 0.97) & ~self._hard[some]
        mirror = replace(self._points, sites=self._points.clients)
        short = best_around(mirror, some[is_short], -covered[is_short], np.flatnonzero(self._hard))
        self._add_hard(short[: 4 * self.k + 20])
        return len(short) > 0
