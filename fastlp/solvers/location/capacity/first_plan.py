"""A first plan among points, in a few passes over the clients, so that a stop at any moment has an answer."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.problems.location import Location
from fastlp.solvers.location.capacity.flows import capacities, plan_of
from fastlp.solvers.location.median.incumbent import Plan

# The sites hold this multiple of the demand, which leaves room to place clients whole and near home.
_SPARE = 1.25
_MOST_ROUNDS = 60
# With rents, a client chooses among so many of its nearest sites.
_CHOICES = 5
# Clusters are found among a sample with this many clients for each, in so many rounds of Lloyd's method.
_SAMPLE_PER_CLUSTER = 60
_LLOYD_ROUNDS = 4
# The count of the first try, from whose cost the best count is estimated.
_FIRST_COUNT = 20


def cluster_sites(problem: Location, candidates: Ints, random: np.random.Generator) -> Ints:
    """The forced sites and those nearest to the centres of clusters of clients: as many as pay, and enough."""
    capacity, forced = capacities(problem), np.flatnonzero(problem.forced)
    needed = _SPARE * float(problem.demands.sum())
    budgeted = problem.limit / (float(np.median(problem.size[candidates])) or 1e-300)
    most = int(max(min(len(candidates), len(problem.clients), budgeted), 1))
    count = min(most, _FIRST_COUNT)
    if charge := float(np.median(problem.charge[candidates])):
        # In the plane, the cost of serving falls with the root of the number of sites.
        cost = _centres(problem, count, random)[1]
        count = int(min(most, (cost * math.sqrt(count) / (2 * charge)) ** (2 / 3) + 1))
    elif problem.limit < math.inf:
        count = most
    count = min(most, max(count, int(min(most, needed / (float(np.median(capacity[candidates])) or 1e-300)))))
    points = problem.costs.points
    assert points is not None
    around = replace(points, clients=points.at_axes(_centres(problem, count, random)[0]))
    _, near, _ = (
        np.concatenate(part)
        for part in zip(
            *around.nearest(np.arange(len(around.clients)), candidates, min(4, len(candidates))), strict=True
        )
    )
    order = np.concatenate([forced, candidates[near.T.ravel()]])
    order = order[np.sort(np.unique(order, return_index=True)[1])]
    enough = int(np.searchsorted(np.cumsum(capacity[order]), needed)) + 1
    return np.sort(order[: max(len(forced), min(most, max(count, enough)))])


def _centres(problem: Location, count: int, random: np.random.Generator) -> tuple[Floats, float]:
    """Those of about that many clusters, axis by axis, and what serving from them would cost."""
    points = problem.costs.points
    assert points is not None
    weights = problem.weights if problem.weights.any() else np.ones(len(problem.weights))
    drawn = random.choice(len(weights), min(_SAMPLE_PER_CLUSTER * count, 2 * len(weights)), p=weights / weights.sum())
    axes = points.client_axes[:, drawn]
    centres = np.unique(axes[:, : 2 * count], axis=1)
    centres = centres[:, random.permutation(centres.shape[1])[:count]]
    for _ in range(_LLOYD_ROUNDS):
        sample = replace(points, clients=points.clients[drawn], sites=points.at_axes(centres))
        homes, distances = sample.closest(np.arange(centres.shape[1]))
        sizes = np.bincount(homes, minlength=centres.shape[1])
        sums = np.array([np.bincount(homes, axis, len(sizes)) for axis in axes])
        centres = np.where(sizes > 0, divide(sums, sizes.astype(float)), centres)
    return centres, float(distances.mean() * problem.weights.sum())


def first_plan(problem: Location, sites: Ints, rents: Floats | None = None) -> Plan | None:
    """None if those sites cannot take every client whole, or if the problem has rules that this does not heed."""
    if problem.brief:
        return None
    room = capacities(problem).copy()
    homes, waiting = np.zeros(len(problem.clients), dtype=np.int64), np.arange(len(problem.clients))
    # In each round the waiting clients ask their best site with room, and it takes the keenest that fit.
    for _ in range(_MOST_ROUNDS):
        if not len(waiting) or not len(sites):
            break
        asked, turns = _best(problem, waiting, sites, rents)
        order = np.lexsort((turns, asked))
        waiting, asked = waiting[order], asked[order]
        ahead = np.cumsum(problem.demands[waiting]) - problem.demands[waiting]
        load = ahead - ahead[np.searchsorted(asked, asked)] + problem.demands[waiting]
        taken = load <= room[asked]
        homes[waiting[taken]] = asked[taken]
        room -= np.bincount(asked[taken], problem.demands[waiting[taken]], len(room))
        sites, waiting = np.setdiff1d(sites, asked[~taken]), waiting[~taken]
    clients = np.arange(len(homes))
    distances = problem.distances(clients, homes)
    if len(waiting) or not np.isfinite(distances).all():
        return None
    return plan_of(problem, clients, homes, np.ones(len(homes)), problem.weights * distances)


def _best(problem: Location, clients: Ints, sites: Ints, rents: Floats | None) -> tuple[Ints, Floats]:
    """Each client's site, and its turn there: the nearest first, or with rents those who lose most elsewhere."""
    homes, turns = np.zeros(len(problem.clients), dtype=np.int64), np.zeros(len(problem.clients))
    count = 1 if rents is None else min(_CHOICES, len(sites))
    for some, found, lengths in problem.costs.nearest(np.sort(clients), sites, count, 1):
        if rents is None or count == 1:
            homes[some], turns[some] = sites[found[:, 0]], lengths[:, 0]
            continue
        costs = lengths * divide(problem.weights[some], problem.demands[some], 1.0)[:, None] + rents[sites[found]]
        homes[some] = sites[found[np.arange(len(some)), costs.argmin(axis=1)]]
        turns[some] = -np.diff(np.sort(costs, axis=1)[:, :2])[:, 0]
    return homes[clients], turns[clients]
