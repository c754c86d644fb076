"""Among equally good plans, the one with the least mean distance. That is k-median, with a way out at a price."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, dot
from fastlp.core.names import Names
from fastlp.limits import Limits, Start
from fastlp.problems.costs import CostTable, Pairs
from fastlp.problems.location import Location
from fastlp.reformulate.assemble import assemble
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.local_search import improve
from fastlp.solvers.location.median.search import solve_whole
from fastlp.solvers.location.parameters import TIES


def with_outside(problem: Location, sites: Ints, pairs: Pairs, forfeits: Floats, times: int = 1) -> Location:
    """k-median on those pairs' costs, among those rising sites and one more, which is open and costs the forfeits.

    Clients that need several sites each are served as if by that share of the limit.
    """
    clients, names = np.arange(len(problem.clients)), Names(len(sites) + 1)
    rows = np.append(pairs[0], clients)
    columns = np.append(np.searchsorted(sites, pairs[1]), np.full(len(clients), len(sites)))
    forced = np.flatnonzero(np.append(problem.forced[sites] & (times == 1), True))
    return Location(
        clients=Names(len(clients)),
        sites=names,
        costs=CostTable.of(assemble(rows, columns, np.append(pairs[2], forfeits), (len(clients), len(names)))),
        weights=np.ones(len(clients)),
        opening_cost=np.append(problem.size[sites], 0.0),
        budget=(problem.k or problem.budget or 0.0) / times,
        force_open=tuple(names.take(forced)),
    )


def _candidates(problem: Location, sites: Ints) -> Ints:
    """All the allowed sites if they are few, or else those nearest to the open ones."""
    allowed, points = np.flatnonzero(problem.allowed), problem.costs.points
    if points is None or len(problem.clients) * len(allowed) <= TIES.most_pairs:
        return allowed
    count = int(np.clip(TIES.most_pairs // len(problem.clients), TIES.least_neighbours, len(allowed)))
    around = replace(points, clients=points.sites[sites]).nearest(
        np.arange(len(sites)), allowed, min(count, TIES.most_neighbours)
    )
    return np.union1d(sites, allowed[np.concatenate([near.ravel() for _, near, _ in around])])


def nearest_among_equals(problem: Location, sites: Ints, limits: Limits, *, serving_all: bool) -> Ints:
    """Sites within the limit that reach everyone, or no less weight than these, and are no further on average.

    Among few pairs they are the best. Among many, they are what swaps lead to.
    """
    is_measured = problem.costs.points is not None or problem.distance_units is not None
    is_late = limits.expired() and len(problem.clients) * len(problem.sites) > TIES.late_pairs
    if not (is_measured and len(sites)) or limits.interrupted() or is_late:
        return sites
    weights, candidates, points = problem.given_weights, _candidates(problem, sites), problem.usable.points
    if points is not None and len(candidates) < problem.allowed.sum():
        clients, places = points.clients_around(candidates)
        batches = [(clients, candidates[places], problem.distances(clients, candidates[places]))]
    else:
        batches = list(problem.pairs_within(np.full(len(weights), np.inf)))
    clients, homes, distances = map(np.concatenate, zip(*batches, strict=True))

    def standing(chosen: Ints) -> tuple[float, float]:
        lengths = problem.nearest(chosen)[1]
        reached = np.isfinite(lengths)
        return float((~reached).sum() if serving_all else weights[~reached].sum()), dot(
            weights[reached], lengths[reached]
        )

    # Leaving out even the lightest client must cost more than all the others' trips.
    dearest = 2 * standing(sites)[1] + 1.0
    lightest = max(float(weights[weights > 0].min(initial=1.0)), 1e-6 * float(weights.mean()))
    forfeits = np.full(len(weights), dearest) if serving_all else dearest * weights / lightest
    twin = with_outside(problem, candidates, (clients, homes, weights[clients] * distances), forfeits)
    start = np.searchsorted(candidates, sites)
    inner = Limits(
        eps=0.0, threads=limits.threads, seed=limits.seed, stop=limits.stop, start=Start(twin.sites.take(start), {})
    )
    inner.deadline = max(limits.seconds_left(), TIES.grace_seconds)
    best = Incumbent(twin, inner, whole=True)
    if len(clients) <= TIES.exact_pairs:
        solve_whole(best)
    else:
        improve(best, start, best.lists.candidates, np.random.default_rng(limits.seed), 4 * len(sites), TIES.work)
    if best.plan is None:
        return sites
    found = np.union1d(candidates[best.plan.opened[:-1] > 0], np.flatnonzero(problem.forced))
    return found if len(found) and standing(found) < standing(sites) else sites


def nearest_cover(problem: Location, sites: Ints, limits: Limits) -> Ints:
    """For set-cover: a cover of every client that costs just what these sites do, and is no further on average."""
    costs = np.ones(len(problem.sites)) if problem.opening_cost is None else problem.opening_cost
    spent = math.fsum(costs[sites])
    found = nearest_among_equals(
        replace(problem, opening_cost=costs, k=None, budget=spent), sites, limits, serving_all=True
    )
    return found if math.fsum(costs[found]) == spent else sites
