"""Young (2000), Figure 2: a whole solution from a fractional one.

Its expected cost is at most service + sum over sites of charge * opening * H(number of clients using it),
whatever the costs. The derandomised form never exceeds that.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, Ints, dot, offsets
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.solvers.location.median.incumbent import Plan
from fastlp.solvers.published.young_2000.fractional import distance_of, pair_costs


def guarantee(problem: Location, plan: Plan) -> float:
    users = np.bincount(plan.sites, minlength=len(plan.opened))
    harmonic = np.append(0.0, np.cumsum(1 / np.arange(1, users.max() + 1)))[users]
    return dot(problem.charge, np.where(problem.forced, 1.0, plan.opened * harmonic)) + distance_of(problem, plan)


def draws(problem: Location, plan: Plan, random: Generator) -> Iterator[tuple[int, Ints, Floats]]:
    """Without end: a site drawn by its opening, and the clients that it takes, with their costs there.

    It takes each with the chance share / opening.
    """
    order = np.argsort(plan.sites, kind="stable")
    starts = offsets(np.bincount(plan.sites, minlength=len(plan.opened)))
    clients, costs = plan.clients[order], pair_costs(problem, plan)[order]
    chance = (plan.shares / plan.opened[plan.sites])[order]
    while True:
        for site in random.choice(len(plan.opened), 256, p=plan.opened / plan.opened.sum()).tolist():
            part = slice(starts[site], starts[site + 1])
            taken = random.random(part.stop - part.start) < chance[part]
            yield site, clients[part][taken], costs[part][taken]


def randomized(problem: Location, plan: Plan, limits: Limits) -> Ints:
    """Draw until no client waits. Each keeps its first assignment, since reassigning breaks the guarantee."""
    server, waiting = np.full(len(problem.clients), -1), len(problem.clients)
    # The paper bounds only the mean number of draws.
    limits.paper.iteration_bound = np.inf
    for site, clients, _ in draws(problem, plan, np.random.default_rng(limits.seed)):
        newly = clients[server[clients] < 0]
        server[newly] = site
        waiting = waiting - len(newly)
        limits.paper.step(site=problem.sites[site], clients_left=waiting)
        if not waiting:
            break
    return np.unique(server)


def derandomized(problem: Location, plan: Plan, limits: Limits) -> Ints | None:
    """Take the star that lowers the pessimistic estimator most; None if the clock ran out."""
    clients = plan.clients
    sites = plan.sites
    costs = pair_costs(problem, plan)
    count, width = len(problem.clients), len(problem.sites)
    distance = np.bincount(clients, costs * plan.shares, count)
    unpaid, opened = np.where(problem.forced, 0.0, problem.charge), np.zeros(width, dtype=bool)
    left = count
    limits.paper.iteration_bound += count
    while len(clients):
        if limits.expired():
            return None
        rent = unpaid * plan.opened / np.maximum(np.bincount(sites, minlength=width), 1)
        price = distance + np.bincount(clients, rent[sites], count)
        willing = costs <= price[clients] * (1 + 1e-9)
        change = unpaid - np.bincount(sites, (price[clients] - costs) * willing, width)
        site = int(np.argmin(np.where(np.bincount(sites, willing, width) > 0, change, np.inf)))
        opened[site], unpaid[site] = True, 0.0
        served = np.zeros(count, dtype=bool)
        served[clients[willing & (sites == site)]] = True
        waiting, left = ~served[clients], left - int(served.sum())
        limits.paper.step(site=problem.sites[site], clients_left=left)
        clients = clients[waiting]
        sites = sites[waiting]
        costs = costs[waiting]
    return np.flatnonzero(opened)
