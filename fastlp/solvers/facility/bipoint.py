"""k-median by Jain, Mahdian and Saberi: search the price of a site, then round the two solutions around k."""

import numpy as np
from numpy.random import Generator

from fastlp.arrays import Ints
from fastlp.solvers.facility.greedy import fitted, grow_budgets
from fastlp.solvers.facility.incumbent import Incumbent
from fastlp.solvers.facility.local_search import affordable, any_plan

_ROUNDINGS = 16


def solve(best: Incumbent) -> bool:
    """False if the clock cut the search short."""
    problem, random = best.problem, np.random.default_rng(best.limits.seed)
    size = np.where(problem.forced, 0.0, problem.size)
    typical = float(best.lists.costs.mean()) + float(best.charge.mean()) or 1.0
    low, high, price = 0.0, np.inf, 0.0
    few = many = None
    for _ in range(120):
        found = grow_budgets(best.lists, 2 * (best.charge + price * size), switching=True)
        if found is None:
            break
        sites = np.union1d(found.server, np.flatnonzero(problem.forced))
        used = float(size[sites].sum())
        best.offer_prices(fitted(best.lists, best.charge + price * size, found.budget))
        if used <= best.room:
            few, high = sites, price
            best.offer_sites(sites)
        else:
            many, low = sites, price
        if (
            used == best.room
            or high - low <= 1e-6 * low
            or high == 0
            or low * size.max() > 1e3 * problem.cost_ceiling() + typical
        ):
            break
        price = (low + high) / 2 if high < np.inf else 4 * low or typical / size.max()
    if few is not None and many is not None and problem.k is not None and len(few) < problem.k:
        for _ in range(0 if best.limits.expired() else _ROUNDINGS):
            best.offer_sites(round_bipoint(best, few, many, random))
    if best.plan is None:
        best.offer_sites(affordable(best, best.lists.candidates if many is None else many))
    if best.plan is None and not best.over:
        any_plan(best)
    return not best.limits.expired()


def round_bipoint(best: Incumbent, few: Ints, many: Ints, random: Generator) -> Ints:
    """Open the small solution or its shadow in the large one, then random others of the large one up to k."""
    k = int(best.problem.limit)
    shadow = np.unique(_nearest_in(best, few, many))
    others = random.permutation(np.setdiff1d(many, shadow))
    shadow, others = np.append(shadow, others[: len(few) - len(shadow)]), others[len(few) - len(shadow) :]
    base = few if random.random() < (len(many) - k) / (len(many) - len(few)) else shadow
    return np.union1d(base, others[: k - len(few)])


def _nearest_in(best: Incumbent, few: Ints, many: Ints) -> Ints:
    """For each site of `few`, the nearest of `many`, measured through the client that joins them best."""
    problem = best.problem
    server, distance = problem.nearest(many)
    clients = np.arange(len(server))
    through = [int(np.argmin(distance + problem.distances(clients, np.full(len(clients), site)))) for site in few]
    return np.where(np.isin(few, many), few, server[through])
