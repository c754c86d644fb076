"""Demand served from a given set of sites, split or whole."""

import math

import numpy as np

from fastlp.core.arrays import Compressed, Floats, Ints, all_whole, dot, offsets
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.solvers.location.capacity.kernels.single import Assignment
from fastlp.solvers.location.capacity.kernels.transport import Transport
from fastlp.solvers.location.median.incumbent import Plan

BURST = 30_000_000
# About a third of a second.
_GRACE_BURSTS = 8


def capacities(problem: Location) -> Floats:
    return np.full(len(problem.sites), np.inf) if problem.capacity is None else problem.capacity


def owners(lists: Compressed) -> Ints:
    return np.repeat(np.arange(len(lists[0]) - 1), np.diff(lists[0]))


def fitting(problem: Location, lists: Compressed) -> Compressed:
    """The lists without the sites that cannot hold a client whole."""
    starts, sites, costs = lists
    fits = problem.demands[owners(lists)] <= capacities(problem)[sites]
    return lists if fits.all() else (offsets(fits)[starts], sites[fits], costs[fits])


class Flow:
    """Split demand over some lists. A client that they cannot serve pays its `forfeit`."""

    # What the kernel's total leaves out.
    offset = 0.0
    # The service levels, as the kernel's annealing takes them.
    service: Floats = np.zeros((0, 3))

    def __init__(self, problem: Location, lists: Compressed, forfeits: Floats, limits: Limits) -> None:
        self.problem = problem
        self.limits = limits
        self._load(lists, forfeits, problem.demands, problem.charge, capacities(problem))

    def _load(self, lists: Compressed, forfeits: Floats, demands: Floats, charge: Floats, capacity: Floats) -> None:
        count = len(charge)
        starts, sites, costs = lists
        self._lists = (
            starts + np.arange(len(starts)),
            np.insert(sites, starts[1:], count),
            np.insert(costs, starts[1:], forfeits),
        )
        self._owners, self._unserved = owners(self._lists), self._lists[0][1:] - 1
        self._shares, self.rents = np.zeros(len(self._owners)), np.zeros(count + 1)
        self.is_open = np.zeros(count + 1, dtype=np.uint8)
        sizes = (np.append(charge, 0.0), np.append(capacity, np.inf))
        found = (self._shares, self.is_open, self.rents)
        self.kernel = Transport(self._lists, demands, sizes, found, self.limits.seed + 1)

    @property
    def cost(self) -> float:
        """No plan for the open sites and these lists costs less."""
        return float(self.kernel.total) + self.offset

    def solve(self, sites: Ints, rents: Floats | None = None, *, grace: bool = False) -> bool:
        """Rents near the right ones save most of the work. False if the clock ran out.

        With `grace` it may run a little past the clock, so that all but large instances get a first plan.
        """
        self.is_open[:], self.rents[:-1] = 0, 0.0 if rents is None else rents
        self.is_open[sites] = 1
        self.kernel.restart()
        spare_bursts = _GRACE_BURSTS * grace
        while not self.kernel.settle(BURST):
            if self.limits.expired() and (spare_bursts := spare_bursts - 1) < 0:
                return False
        return True

    @property
    def unserved(self) -> Floats:
        """Each client's share that no site serves."""
        shares: Floats = self._shares[self._unserved]
        return np.where(shares > 1e-11, shares, 0.0)

    def prices(self) -> Floats:
        _, sites, costs = self._lists
        used = np.flatnonzero(self._shares)
        prices = np.zeros(len(self._unserved))
        prices[self._owners[used]] = costs[used] + self.problem.demands[self._owners[used]] * self.rents[sites[used]]
        return prices

    def largest_shares(self) -> Ints:
        """Each client's place, in the lists as they were given, of the site that serves most of it; or its nearest."""
        used = np.flatnonzero((self._shares > 0) & (self._lists[1] < len(self.problem.sites)))
        used = used[np.argsort(self._shares[used], kind="stable")]
        entries = self._lists[0][:-1].copy()
        entries[self._owners[used]] = used
        places: Ints = entries - np.arange(len(entries))
        return places

    def plan(self) -> Plan | None:
        if self.unserved.any():
            return None
        _, sites, costs = self._lists
        used = np.flatnonzero((self._shares > 1e-12) & (sites < len(self.problem.sites)))
        clients = self._owners[used]
        shares = self._shares[used] / np.bincount(clients, self._shares[used])[clients]
        self._shave(clients, sites[used], shares)
        return plan_of(self.problem, clients, sites[used], shares, costs[used])

    def _shave(self, clients: Ints, sites: Ints, shares: Floats) -> None:
        """The last digit of a huge client's share can overfill a small site. It is taken off."""
        demands, capacity = self.problem.demands[clients], capacities(self.problem)
        excess = np.bincount(sites, demands * shares, len(capacity)) - capacity
        for site in np.flatnonzero(excess > 1e-11 * capacity).tolist():
            entry = np.argmax(np.where(sites == site, demands, -1.0))
            if excess[site] < 1e-12 * demands[entry]:
                shares[entry] -= excess[site] / demands[entry]


def plan_of(problem: Location, clients: Ints, sites: Ints, shares: Floats, costs: Floats) -> Plan | None:
    """None if it breaks a capacity or the limit."""
    opened = problem.forced.astype(float)
    opened[sites] = 1
    loads = np.bincount(sites, problem.demands[clients] * shares, len(opened))
    rounding = 0.0 if all_whole(problem.demands) and all_whole(shares) else 1e-10
    if np.any(loads > capacities(problem) * (1 + rounding)) or math.fsum(problem.size * opened) > problem.limit:
        return None
    return Plan(dot(problem.charge, opened) + dot(shares, costs), opened, clients, sites, shares)


def forfeits_for(problem: Location, lists: Compressed, harshness: float) -> Floats:
    """Well above what serving a client could cost, even if that takes a site of its own."""
    demands = problem.demands
    unit = max(float(demands[demands > 0].min(initial=math.inf)), float(demands.mean()) / 100)
    dearest = float(problem.charge[problem.allowed].max(initial=0.0)) + float(lists[2].max(initial=0.0)) or 1.0
    forfeits: Floats = harshness * dearest * np.maximum(demands / unit, 1.0)
    return forfeits


class SingleSource:
    """Whole assignments over the same lists as a flow's, begun from that flow. Every client needs a list."""

    def __init__(self, problem: Location, lists: Compressed, limits: Limits, reach: int) -> None:
        self.problem = problem
        self.limits = limits
        self._lists = lists
        self._reach = reach
        charge = np.where(problem.forced, 0.0, problem.charge)
        rules = (charge, capacities(problem), problem.forced.astype(np.uint8))
        self.kernel = Assignment(lists, problem.demands, rules, problem.limit, limits.seed + 2)
        self._sweep = 180 * len(problem.clients)

    def places_of(self, plan: Plan) -> Ints | None:
        """Where a whole plan's sites are in the lists, if they all are."""
        places = np.flatnonzero(self._lists[1] == plan.sites[owners(self._lists)])
        return places if len(places) == len(plan.sites) else None

    def anneal(self, places: Ints, rents: Floats, heat: float, work: float) -> Plan | None:
        """Cool from that heat to a fiftieth of it, and then press on until no site is overfull."""
        problem, (_, sites, costs) = self.problem, self._lists
        if len(np.union1d(sites[places], np.flatnonzero(problem.forced))) > problem.limit:
            return None
        unit = heat / (float(problem.demands.mean()) or 1.0)
        self.kernel.restart(places, rents + unit)
        best = np.zeros(len(places), dtype=np.int32)
        least = math.inf
        stages = max(12, int(work / BURST))
        sweeps = max(1, int(work / self._sweep / stages))
        for stage in range(stages + 60):
            if self.limits.expired() and (least < math.inf or stage > 40):
                break
            cooling = stage < stages and not self.limits.expired()
            if stage > stages + 2 and least < math.inf:
                break
            now = heat * 0.02 ** min(stage / stages, 1.0)
            penalties = (0.05 * unit, *((0.99, 1.08) if cooling else (1.0, 1.2)), stage > stages + 20)
            before = self.kernel.work
            least = self.kernel.anneal(sweeps if cooling else 3, now, penalties, self._reach, best, least)
            if cooling:
                sweeps = max(1, int(sweeps * work / stages / (self.kernel.work - before)))
        if least == math.inf:
            return None
        return plan_of(problem, np.arange(len(best)), sites[best], np.ones(len(best)), costs[best])
