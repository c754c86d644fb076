"""Jain, Mahdian and Saberi's greedy algorithm and its variants, with the dual that certifies them."""

import math
from dataclasses import dataclass

import numpy as np

from fastlp.arrays import Floats, Ints, all_whole, divide, dot
from fastlp.errors import InputError, option
from fastlp.solvers.facility.incumbent import Incumbent, Plan
from fastlp.solvers.facility.kernels import prices as kernel
from fastlp.solvers.facility.kernels.budgets import Growth
from fastlp.solvers.facility.neighbours import Neighbours

# method: (the factor on opening costs, the worst case on metric costs)
METHODS = {"jms": (1.0, 1.61), "myz": (1.504, 1.52), "lmp": (2.0, 2.0)}


@dataclass(frozen=True)
class Budgets:
    """Each client's final budget and site, and the time at which each site was paid for."""

    budget: Floats
    server: Ints
    opened_at: Floats


def grow_budgets(
    lists: Neighbours, charge: Floats, *, switching: bool, surcharge: Floats | None = None
) -> Budgets | None:
    """Run the event-driven growth; None if the clock ran out. A client of weight w acts as w clients.

    Lists that a budget outgrows are lengthened and the run repeated, so it equals the run on all pairs.
    """
    weights = lists.problem.weights
    rate = np.where(weights > 0, weights, 1e-6 * weights[weights > 0].min(initial=1.0))
    while True:
        used = lists if surcharge is None else lists.surcharged(surcharge)
        found = Budgets(np.zeros(len(rate)), np.full(len(rate), -1, dtype=np.int32), np.full(len(charge), np.inf))
        growth = Growth(
            used.arrays, used.by_site, charge, rate, switching, (found.budget, found.server, found.opened_at)
        )
        while not growth.run(200_000):
            if lists.limits.expired():
                return None
        if np.any(found.server < 0):
            return None
        if not np.any(found.budget > lists.horizon) or not lists.grow(found.budget > 0.8 * lists.horizon, 2.0):
            return None if lists.limits.expired() and np.any(found.budget > lists.horizon) else found


def fitted(lists: Neighbours, charge: Floats, budgets: Floats) -> Floats:
    """The budgets over the smallest factor that leaves no site overpaid, then raised by dual ascent."""
    budgets = np.minimum(budgets, lists.horizon)
    low, high = 0.0, 1.0
    for _ in range(40):
        if lists.limits.expired():
            break
        scale = (low + high) / 2 if low or high < 1 else 1.0
        feasible = np.all(lists.payments(scale * budgets) <= charge * (1 + 1e-12))
        low, high = (scale, high) if feasible else (low, scale if scale < 1 else 1 - 1e-12)
        if high - low < 1e-7:
            break
    return ascended(lists, charge, low * budgets)


def ascended(lists: Neighbours, charge: Floats, prices: Floats) -> Floats:
    prices = np.minimum(prices, lists.horizon)
    slack = np.maximum(charge - lists.payments(prices), 0.0)
    while not lists.limits.expired() and kernel.ascend(*lists.arrays, lists.horizon, prices, slack):
        pass
    return prices


def fall_back(best: Incumbent) -> None:
    """An answer for a run that was cut short: each client at its best single site, priced at its nearest."""
    best.offer_sites(np.unique(best.lists.best_single(best.charge)[0]))
    prices = np.minimum(best.lists.costs[best.lists.starts[:-1]], best.lists.horizon)
    best.offer_prices(prices)


def solve(best: Incumbent, method: str) -> bool:
    """False if the clock cut the run short."""
    found = grow_budgets(best.lists, METHODS[method][0] * best.charge, switching=True)
    if found is None:
        fall_back(best)
        return False
    plan = best.offer_sites(np.unique(found.server))
    if method == "myz" and plan is not None:
        best.offer_sites(_augmented(best, plan))
    best.offer_prices(fitted(best.lists, best.charge, found.budget))
    return not best.limits.expired()


def _augmented(best: Incumbent, plan: Plan) -> Ints:
    """Open the site that saves most per unit of its cost, for as long as that is above 1."""
    problem, opened = best.problem, plan.opened > 0
    current = best.lists.reach(problem.weights * problem.distances(plan.clients, plan.sites))
    starts, clients, costs = best.lists.by_site
    while not best.limits.expired():
        savings = best.lists.payments(current)
        ratio = np.where(opened | (savings <= 0), 0.0, divide(savings, best.charge, np.inf))
        site = int(np.argmax(ratio))
        if ratio[site] <= 1:
            break
        opened[site], part = True, slice(starts[site], starts[site + 1])
        current[clients[part]] = np.minimum(current[clients[part]], costs[part])
    return np.flatnonzero(opened)


def solve_soft(best: Incumbent) -> tuple[bool, float]:
    """Soft capacities: run on costs f (1 - 1/u) and c + f/u, then open enough copies. Twice optimal at worst.

    Returns whether the run ended, and the share of each opening cost that the certificate charges by demand.
    """
    problem, lists = best.problem, best.lists
    capacity = problem.capacity
    if capacity is None:
        raise InputError(f"{option('soft_capacities')} needs sites with capacities")
    if np.any(capacity[problem.allowed] == 0):
        site = problem.sites[int(np.argmax((capacity == 0) & problem.allowed))]
        raise InputError(f"site '{site}' has capacity 0; leave it out with {option('forbid')}")
    per_demand = divide(problem.charge, capacity)
    whole_units = all_whole(problem.demands) and all_whole(capacity)
    found = grow_budgets(
        lists, np.maximum(best.charge - per_demand * whole_units, 0.0), switching=True, surcharge=per_demand
    )
    server = lists.best_single(best.charge)[0] if found is None else found.server
    clients = np.arange(len(server))
    copies = np.ceil(divide(np.bincount(server, problem.demands, len(capacity)), capacity) * (1 - 1e-12))
    copies = np.maximum(copies, problem.forced | (np.bincount(server, minlength=len(capacity)) > 0))
    cost = dot(problem.charge, copies) + dot(problem.weights, problem.distances(clients, server))
    best.keep(Plan(cost, copies, clients, server, np.ones(len(server))))
    budgets, best_share = np.zeros(len(server)) if found is None else found.budget, 0.0
    for share in (0.0, 0.25, 0.5, 0.75, 0.9, 1.0):
        charge = problem.charge * (1 - share * np.isfinite(capacity))
        shifted, unpaid = lists.surcharged(share * per_demand), np.where(problem.forced, 0.0, charge)
        prices = fitted(shifted, unpaid, budgets)
        overpaid = np.maximum(shifted.payments(prices) - unpaid, 0.0).sum()
        value = (prices.sum() + charge[problem.forced].sum()) * (1 - 1e-12) - overpaid
        if value > best.relaxed_bound and math.isfinite(value):
            best.offer_prices(prices, float(value))
            best_share = share
    return found is not None, best_share
