"""Young (2000), Figure 2: a whole solution from a fractional one.

Its expected cost is at most service + sum over sites of charge * opening * H(number of clients using it),
whatever the costs. The derandomised form never exceeds that.
"""

import numpy as np
from numpy.random import Generator

from fastlp.arrays import Floats, Ints, dot
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.solvers.facility.incumbent import Plan


def guarantee(problem: Location, plan: Plan) -> float:
    users = np.bincount(plan.sites, minlength=len(plan.opened))
    harmonic = np.append(0.0, np.cumsum(1 / np.arange(1, users.max() + 1)))[users]
    opening = dot(problem.charge, np.where(problem.forced, 1.0, plan.opened * harmonic))
    return opening + dot(_pair_costs(problem, plan), plan.shares)


def _pair_costs(problem: Location, plan: Plan) -> Floats:
    return problem.weights[plan.clients] * problem.distances(plan.clients, plan.sites)


def randomized(plan: Plan, clients: int, random: Generator) -> Ints:
    """Draw sites by their openings; each draw takes every waiting client with chance share / opening.

    Draws come as a Poisson process in rounds, which handles all of a round's draws at once.
    """
    order = np.argsort(plan.sites, kind="stable")
    users, sites, chance = plan.clients[order], plan.sites[order], (plan.shares / plan.opened[plan.sites])[order]
    server = np.full(clients, -1)
    while len(users):
        draws = random.poisson(plan.opened)
        times = random.random(int(draws.sum()))
        pairs = np.repeat(np.arange(len(users)), draws[sites])
        within = np.arange(len(pairs)) - np.repeat(np.cumsum(draws[sites]) - draws[sites], draws[sites])
        when = times[(np.cumsum(draws) - draws)[sites[pairs]] + within]
        taken = random.random(len(pairs)) < chance[pairs]
        # The earliest draw is written last, so a client keeps its first assignment.
        pairs = pairs[taken][np.argsort(-when[taken])]
        server[users[pairs]] = sites[pairs]
        waiting = server[users] < 0
        users, sites, chance = users[waiting], sites[waiting], chance[waiting]
    return np.unique(server)


def derandomized(problem: Location, plan: Plan, limits: Limits) -> Ints | None:
    """Take the star that lowers the pessimistic estimator most; None if the clock ran out."""
    clients, sites, costs = plan.clients, plan.sites, _pair_costs(problem, plan)
    count, width = len(problem.clients), len(problem.sites)
    distance = np.bincount(clients, costs * plan.shares, count)
    unpaid, opened = np.where(problem.forced, 0.0, problem.charge), np.zeros(width, dtype=bool)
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
        waiting = ~served[clients]
        clients, sites, costs = clients[waiting], sites[waiting], costs[waiting]
    return np.flatnonzero(opened)
