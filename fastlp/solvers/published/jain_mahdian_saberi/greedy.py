"""Jain, Mahdian and Saberi's greedy algorithm and its variants, with the dual that certifies them."""

from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Ints, divide, dot
from fastlp.limits import finite
from fastlp.solvers.location.median.dual_ascent import ascended
from fastlp.solvers.location.median.incumbent import Incumbent, Plan
from fastlp.solvers.location.median.local_search import rough_plan
from fastlp.solvers.published.jain_mahdian_saberi.budgets import (
    Offers,
    feasible_share,
    grow_budgets,
    record_budgets,
    record_events,
)


class Variant(NamedTuple):
    """`ratio` is the worst case on metric costs."""

    opening_factor: float
    offers: Offers
    ratio: float


METHODS = {
    "jms": Variant(1.0, "switching", 1.61),
    "myz": Variant(1.504, "switching", 1.52),
    "lmp": Variant(2.0, "switching", 2.0),
    "mmsv": Variant(1.0, "withdrawn", 1.861),
}


def fall_back(best: Incumbent) -> None:
    """An answer for a run that was cut short: a rough plan, with each client priced at its nearest site."""
    if best.plan is None:
        best.limits.paper.improved_by = ["a rough first guess"]
        rough_plan(best)
    best.offer_sites(np.unique(best.lists.best_single(best.charge)[0]))
    prices = np.minimum(best.lists.costs[best.lists.starts[:-1]], best.lists.horizon)
    best.offer_prices(prices)


def solve(best: Incumbent, method: str) -> bool:
    """False if the clock cut the run short."""
    variant = METHODS[method]
    paper = best.limits.paper
    lists = best.lists
    found = grow_budgets(lists, variant.opening_factor * best.charge, variant.offers)
    if found is None:
        fall_back(best)
        return False
    record_events(lists, found)
    if variant.offers == "withdrawn":
        best.keep(_as_connected(best, found.server))
        paper.own_objective, paper.improved_by = best.objective, ["sending each client to its nearest open site"]
    if variant.offers != "withdrawn" or paper.helped:
        best.offer_sites(np.unique(found.server))
    if method == "myz" and best.plan is not None:
        best.offer_sites(_augmented(best, best.plan))
    share = feasible_share(lists, best.charge, found.budget)
    record_budgets(lists, found, share)
    best.offer_prices(ascended(lists, best.charge, share * found.budget))
    return not best.limits.expired()


def _as_connected(best: Incumbent, server: Ints) -> Plan:
    problem = best.problem
    clients = np.arange(len(server))
    opened = problem.forced.astype(float)
    opened[server] = 1
    cost = dot(problem.charge, opened) + dot(problem.weights, problem.distances(clients, server))
    return Plan(cost, opened, clients, server, np.ones(len(server)))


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
        opened[site] = True
        part = slice(starts[site], starts[site + 1])
        current[clients[part]] = np.minimum(current[clients[part]], costs[part])
        best.limits.paper.step(event="augment", site=problem.sites[site], saving_per_cost=finite(ratio[site]))
    return np.flatnonzero(opened)
