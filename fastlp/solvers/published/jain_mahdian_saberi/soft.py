"""Soft capacities: the greedy algorithm with part of each opening cost charged by demand, then enough copies."""

import math

import numpy as np

from fastlp.core.arrays import Floats, all_whole, divide, dot
from fastlp.core.errors import InputError, option
from fastlp.problems.location import Location
from fastlp.solvers.location.median.incumbent import Incumbent, Plan
from fastlp.solvers.published.jain_mahdian_saberi.budgets import (
    feasible_share,
    fitted,
    grow_budgets,
    record_budgets,
    record_events,
)

# The worst cases: by Mahdian, Ye and Zhang's reduction, and by Lemma 7 of Jain, Mahdian and Saberi.
RATIOS = {"jms": 2.0, "lmp": 3.0}


def stays_metric(problem: Location) -> bool:
    """A charge by demand keeps the triangle inequality only if demands are in proportion to weights."""
    weights, demands = problem.weights, problem.demands
    return bool(np.allclose(demands * weights.sum(), weights * demands.sum(), rtol=1e-12, atol=0) and weights.any())


def solve(best: Incumbent, method: str) -> tuple[bool, float]:
    """Returns whether the run ended, and the share of each opening cost that the certificate charges by demand."""
    problem, lists = best.problem, best.lists
    capacity = problem.capacity
    if capacity is None:
        raise InputError(f"{option('soft_capacities')} needs sites with capacities")
    if np.any(capacity[problem.allowed] == 0):
        site = problem.sites[int(np.argmax((capacity == 0) & problem.allowed))]
        raise InputError(f"site '{site}' has capacity 0; leave it out with {option('forbid')}")
    per_demand = divide(problem.charge, capacity)
    if method == "lmp":
        # Lemma 7 charges 2/3 of a copy by demand and 1/3 for opening, which the LMP algorithm doubles.
        charge, surcharge = 2 / 3 * best.charge, 2 / 3 * per_demand
    else:
        whole_units = all_whole(problem.demands) and all_whole(capacity)
        charge = np.maximum(best.charge - per_demand * whole_units, 0.0)
        surcharge = per_demand
    found = grow_budgets(lists, charge, "switching", surcharge)
    if found is None:
        best.limits.paper.improved_by = ["a rough first guess"]
    else:
        record_events(lists, found)
        record_budgets(lists, found, feasible_share(lists.surcharged(surcharge), charge, found.budget))
    server = lists.best_single(best.charge)[0] if found is None else found.server
    clients = np.arange(len(server))
    copies = np.ceil(divide(np.bincount(server, problem.demands, len(capacity)), capacity) * (1 - 1e-12))
    copies = np.maximum(copies, problem.forced | (np.bincount(server, minlength=len(capacity)) > 0))
    cost = dot(problem.charge, copies) + dot(problem.weights, problem.distances(clients, server))
    best.keep(Plan(cost, copies, clients, server, np.ones(len(server))))
    return found is not None, _certify(best, capacity, np.zeros(len(server)) if found is None else found.budget)


def _certify(best: Incumbent, capacity: Floats, budgets: Floats) -> float:
    """Any share of the opening costs may be charged by demand. Returns the one that proves most."""
    problem, best_share = best.problem, 0.0
    for share in (0.0, 0.25, 0.5, 0.75, 0.9, 1.0):
        charge = problem.charge * (1 - share * np.isfinite(capacity))
        shifted = best.lists.surcharged(share * divide(problem.charge, capacity))
        unpaid = np.where(problem.forced, 0.0, charge)
        prices = fitted(shifted, unpaid, budgets)
        overpaid = np.maximum(shifted.payments(prices) - unpaid, 0.0).sum()
        value = (prices.sum() + charge[problem.forced].sum()) * (1 - 1e-12) - overpaid
        if value > best.relaxed_bound and math.isfinite(value):
            best.offer_prices(prices, float(value))
            best_share = share
    return best_share
