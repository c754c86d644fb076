"""Each client's sites in order of weighted cost. For points, the lists grow only as far as they are needed."""

import copy
from functools import cached_property

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide, dot, offsets, spans
from fastlp.kernels.matrix import Matrix, balanced_cuts, order_within_rows, rows_by_length, useful_threads
from fastlp.limits import Limits, input_limit
from fastlp.problems.location import Location
from fastlp.solvers.location.median.kernels import prices as kernel


def _sorted_rows(starts: Ints, sites: Ints, costs: Floats) -> tuple[Ints, Floats]:
    """Each row by rising cost. NumPy sorts keys several times quicker than it finds their order."""
    lengths, keys = np.diff(starts), np.empty(len(costs), dtype=np.int64)
    bits = int(lengths.max()).bit_length()
    kernel.sort_keys(starts, costs, bits, keys)
    if lengths.min() == lengths.max():
        keys.reshape(len(lengths), -1).sort(axis=1)
    else:
        for places in rows_by_length(starts):
            keys[places] = np.sort(keys[places], axis=1)
    ordered = np.empty_like(sites), np.empty_like(costs)
    if kernel.gather_sorted(starts, sites, costs, bits, keys, *ordered):
        return ordered
    order = order_within_rows(starts, costs)
    return sites[order], costs[order]


class Neighbours:
    """A client's list holds every candidate that costs less than its `horizon`, which is infinite once complete."""

    def __init__(self, problem: Location, limits: Limits, candidates: Ints | None = None, length: int = 8) -> None:
        self.problem, self.limits = problem, limits
        self.candidates = np.flatnonzero(problem.allowed) if candidates is None else candidates
        self.most_pairs: float = input_limit("PAIRS")
        count = len(problem.clients)
        table = problem.usable.listed
        if table is None:
            self.horizon = np.zeros(count)
            self._set(np.zeros(count + 1, dtype=np.int64), np.empty(0, dtype=np.int32), np.empty(0))
            self._extend(np.arange(count), np.full(count, min(length, len(self.candidates))), interruptible=False)
            return
        sites, costs = _sorted_rows(table.starts, table.indices, table.entry_values())
        if np.any(problem.weights != 1):
            kernel.scale_rows(table.starts, problem.weights, costs)
        self.horizon = np.full(count, np.inf)
        self._set(table.starts, sites, costs)

    def _set(self, starts: Ints, sites: Ints, costs: Floats) -> None:
        self.starts = starts
        self.sites = sites
        self.costs = costs
        self.arrays, self.lengths = (starts, sites, costs), np.diff(starts)
        # A pass stops at the prices, and so reads a small part of a table.
        self.cuts = balanced_cuts(starts, useful_threads(self.limits.threads, len(sites) // 8))
        self.__dict__.pop("by_site", None)

    @cached_property
    def by_site(self) -> tuple[Ints, Ints, Floats]:
        return Matrix(*self.arrays, len(self.problem.sites), self.limits.threads).transposed.arrays

    @property
    def is_candidate(self) -> Flags:
        flags = np.zeros(len(self.problem.sites), dtype=bool)
        flags[self.candidates] = True
        return flags

    def among(self, candidates: Ints, length: int = 8) -> "Neighbours":
        """The lists for a subset of the sites."""
        if self.problem.on_demand:
            return Neighbours(self.problem, self.limits, candidates, length)
        subset = copy.copy(self)
        if len(candidates) < len(self.candidates):
            kept = np.zeros(len(self.problem.sites), dtype=bool)
            kept[candidates] = True
            entries = np.flatnonzero(kept[self.sites])
            subset.candidates = candidates
            subset._set(np.searchsorted(entries, self.starts), self.sites[entries], self.costs[entries])
        return subset

    def shortened(self, lengths: Ints) -> tuple[Ints, Ints, Floats]:
        starts = offsets(np.minimum(lengths, self.lengths))
        sites, costs = np.empty(starts[-1], dtype=np.int32), np.empty(starts[-1])
        kernel.copy_rows(*self.arrays, starts, sites, costs)
        return starts, sites, costs

    def surcharged(self, per_demand: Floats) -> "Neighbours":
        """The lists with per_demand[site] * demand added to each cost; the horizons still hold."""
        costs = self.costs + per_demand[self.sites] * np.repeat(self.problem.demands, self.lengths)
        other = copy.copy(self)
        other._set(self.starts, *_sorted_rows(self.starts, self.sites, costs))
        return other

    def grow(self, wanted: Flags, factor: float | Floats = 1.6) -> bool:
        """Lengthen those clients' lists. False if they are complete, or time or the limit on pairs is up."""
        clients = np.flatnonzero(wanted & np.isfinite(self.horizon))
        if len(clients) == 0 or self.limits.expired():
            return False
        # Lengths come from a short ladder, so that the tree is asked few distinct questions.
        ladder = np.ceil(1.25 ** np.ceil(np.log((factor * self.lengths)[clients] + 4) / np.log(1.25)))
        lengths = np.minimum(ladder, len(self.candidates)).astype(np.int64)
        if len(self.sites) + (lengths - self.lengths[clients]).sum() > self.most_pairs:
            return False
        return self._extend(clients, lengths, interruptible=True)

    def _extend(self, clients: Ints, lengths: Ints, *, interruptible: bool) -> bool:
        problem = self.problem
        room, horizon = self.lengths.copy(), self.horizon.copy()
        room[clients] = lengths
        starts = offsets(room)
        sites, costs = np.empty(starts[-1], dtype=np.int32), np.empty(starts[-1])
        kernel.copy_rows(*self.arrays, starts, sites, costs)
        used = room.copy()
        for length in np.unique(lengths).tolist():
            for some, found, distances in problem.costs.nearest(
                clients[lengths == length], self.candidates, length, self.limits.threads
            ):
                if interruptible and self.limits.expired():
                    return False
                # The tree and our own formula may order two near-equal distances differently.
                distances_sorted = bool(np.all(distances[:, 1:] >= distances[:, :-1]))
                if not distances_sorted:
                    order = np.argsort(distances, axis=1, kind="stable")
                    found, distances = np.take_along_axis(found, order, 1), np.take_along_axis(distances, order, 1)
                places: slice | Ints = (
                    slice(starts[some[0]], starts[some[-1] + 1])
                    if some[-1] - some[0] < len(some)
                    else spans(starts[some], room[some])
                )
                sites[places], costs[places] = (
                    self.candidates[found].reshape(-1),
                    (distances * problem.weights[some, None]).reshape(-1),
                )
                if problem.max_distance < np.inf:
                    used[some] = (distances <= problem.max_distance).sum(axis=1)
                complete = (used[some] < length) | (length == len(self.candidates))
                horizon[some] = np.where(complete, np.inf, distances[:, -1] * problem.weights[some] * (1 - 1e-14))
        self.horizon = horizon
        self._set(starts, sites, costs)
        if np.any(used < room):
            self._set(*self.shortened(used))
        return True

    def reach(self, prices: Floats) -> Floats:
        """Grow until the lists hold every site below each price; return the prices, capped where they do not."""
        # In the plane, a list's length goes with the square of its reach.
        while self.grow(prices > self.horizon, np.clip(divide(prices, self.horizon, 2.0), 1.1, 3.0) ** 2):
            pass
        return np.minimum(prices, self.horizon)

    def payments(self, prices: Floats) -> Floats:
        """What each site is offered: the sum of (price - cost)+."""
        paid = np.zeros((len(self.cuts) - 1, len(self.problem.sites)))
        kernel.payments(*self.arrays, prices, paid, self.cuts)
        total: Floats = paid[0] if len(paid) == 1 else paid.sum(axis=0)
        return total

    def fill(self, opened: Floats) -> tuple[float, Ints, Floats, Floats]:
        """Serve clients from their nearest sites: (cost, entries read, what each lacks, each site's top share)."""
        while True:
            ends = np.empty(len(self.horizon), dtype=np.int32)
            missing = np.empty(len(self.horizon))
            used = np.zeros(len(opened))
            cost = kernel.fill(*self.arrays, opened, ends, missing, used)
            if not self.grow(missing > 0, 2.0):
                return cost, ends, missing, used

    def service_estimate(self, opened: Floats, prices: Floats) -> float:
        """The cost of `fill`, with what the lists cannot supply counted at the clients' prices."""
        ends, missing = np.empty(len(prices), dtype=np.int32), np.empty(len(prices))
        return kernel.fill(*self.arrays, opened, ends, missing, np.zeros(len(opened))) + dot(missing, prices)

    def best_single(self, charge: Floats) -> tuple[Ints, Floats]:
        """For each client, the listed site that would serve it alone most cheaply, and that cost."""
        site, least = np.zeros(len(self.lengths), dtype=np.int32), np.full(len(self.lengths), np.inf)
        kernel.best_single(*self.arrays, charge, site, least)
        return site, least
