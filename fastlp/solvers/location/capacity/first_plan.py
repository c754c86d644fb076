"""A first plan for a large instance, in a few passes over the clients, so that a stop at any moment has an answer."""

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.problems.location import Location
from fastlp.solvers.location.capacity.flows import capacities, plan_of
from fastlp.solvers.location.median.incumbent import Plan

# The sites hold this multiple of the demand, which leaves room to place clients whole and near home.
_SPARE = 1.25
_MOST_ROUNDS = 60


def first_plan(problem: Location, random: np.random.Generator) -> Plan | None:
    """None if the sites that it draws cannot take every client whole."""
    sites = _drawn_sites(problem, random)
    room = capacities(problem).copy()
    homes, waiting = np.zeros(len(problem.clients), dtype=np.int64), np.arange(len(problem.clients))
    # In each round the waiting clients ask their nearest site with room, and it takes the nearest that fit.
    for _ in range(_MOST_ROUNDS):
        if not len(waiting) or not len(sites):
            break
        asked, distances = _nearest(problem, waiting, sites)
        order = np.lexsort((distances, asked))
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


def _nearest(problem: Location, clients: Ints, sites: Ints) -> tuple[Ints, Floats]:
    homes, distances = np.zeros(len(problem.clients), dtype=np.int64), np.zeros(len(problem.clients))
    for some, found, lengths in problem.costs.nearest(np.sort(clients), sites, 1, 1):
        homes[some], distances[some] = sites[found[:, 0]], lengths[:, 0]
    return homes[clients], distances[clients]


def _drawn_sites(problem: Location, random: np.random.Generator) -> Ints:
    """The forced sites, then others by chance, in proportion to the demand that is nearest to each."""
    allowed = np.flatnonzero(problem.allowed)
    nearby = np.bincount(problem.nearest(allowed)[0], problem.demands, len(problem.sites))[allowed]
    turn = random.exponential(size=len(allowed)) / (nearby + 1e-9 * nearby.max() + 1e-300)
    order: Ints = allowed[np.argsort(np.where(problem.forced[allowed], -1.0, turn), kind="stable")]
    enough = int(np.searchsorted(np.cumsum(capacities(problem)[order]), _SPARE * problem.demands.sum())) + 1
    return np.sort(order[: problem.k or max(enough, int(problem.forced.sum()))])
