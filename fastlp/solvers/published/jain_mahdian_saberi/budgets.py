"""Budgets that rise until sites are paid for, and the dual solution that is made of them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.solvers.location.median.dual_ascent import ascended
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.published.jain_mahdian_saberi.kernels.budgets import Growth

# What becomes of a client's offers once it is connected.
Offers = Literal["switching", "standing", "withdrawn"]


@dataclass(frozen=True)
class Budgets:
    """Each client's final budget and site, and the time at which each site was paid for.

    Events are numbered from 1. Each opens a site, or connects a client to one that is open.
    """

    budget: Floats
    server: Ints
    opened_at: Floats
    rate: Floats
    first_server: Ints
    connecting_event: Ints
    opening_event: Ints


def grow_budgets(lists: Neighbours, charge: Floats, offers: Offers, surcharge: Floats | None = None) -> Budgets | None:
    """Run the event-driven growth; None if the clock ran out. A client of weight w acts as w clients.

    Lists that a budget outgrows are lengthened and the run repeated, so it equals the run on all pairs.
    """
    weights = lists.problem.weights
    rate = np.where(weights > 0, weights, 1e-6 * weights[weights > 0].min(initial=1.0))
    while True:
        used = lists if surcharge is None else lists.surcharged(surcharge)
        state = (np.zeros(len(rate)), np.full(len(rate), -1, dtype=np.int32), np.full(len(charge), np.inf))
        log = (np.zeros(len(rate), np.int32), np.zeros(len(rate), np.int32), np.zeros(len(charge), np.int32))
        growth, found = Growth(used.arrays, used.by_site, charge, rate, offers, state, log), Budgets(*state, rate, *log)
        while not growth.run(200_000):
            if lists.limits.expired():
                return None
        if np.any(found.server < 0):
            return None
        if not np.any(found.budget > lists.horizon) or not lists.grow(found.budget > 0.8 * lists.horizon, 2.0):
            return None if lists.limits.expired() and np.any(found.budget > lists.horizon) else found


def record_events(lists: Neighbours, found: Budgets) -> None:
    """The events are the algorithm's steps. Each site opens once at most, and each client is first connected once."""
    problem, paper = lists.problem, lists.limits.paper
    count = int(found.connecting_event.max())
    paper.iteration_bound += len(problem.clients) + len(problem.sites)
    paper.count_unwatched(count)
    if paper.watcher is None:
        return
    connected = np.cumsum(np.bincount(found.connecting_event)).tolist()
    paid = np.cumsum(np.bincount(found.connecting_event, found.budget)).tolist()
    site_of = dict(zip(found.opening_event.tolist(), range(len(problem.sites)), strict=True))
    client_of = dict(zip(found.connecting_event.tolist(), range(len(problem.clients)), strict=True))
    for event in range(1, count + 1):
        if event in site_of:
            what = {"event": "open", "site": problem.sites[site_of[event]]}
            time = found.opened_at[site_of[event]]
        else:
            client = client_of[event]
            what = {"event": "connect", "site": problem.sites[found.first_server[client]]}
            what["client"], time = problem.clients[client], found.budget[client] / found.rate[client]
        paper.step(**what, time=float(time), connected=connected[event], budgets_fixed=paid[event])


def record_budgets(lists: Neighbours, found: Budgets, share: float) -> None:
    """`share` of the budgets is a feasible dual solution."""
    raw = dict(zip(lists.problem.clients, found.budget.tolist(), strict=True))
    lists.limits.paper.figures |= {"budgets": raw, "budget_scale": 1 / share if share > 0 else None}


def feasible_share(lists: Neighbours, charge: Floats, budgets: Floats) -> float:
    """The largest share of the budgets, up to all, that leaves no site overpaid."""

    def fits(share: float) -> bool:
        return bool(np.all(lists.payments(np.minimum(share * budgets, lists.horizon)) <= charge * (1 + 1e-12)))

    low, high = (1.0, 1.0) if fits(1.0) else (0.0, 1.0)
    while high - low > 1e-7 and not lists.limits.expired():
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low


def fitted(lists: Neighbours, charge: Floats, budgets: Floats) -> Floats:
    """The budgets over the smallest factor that leaves no site overpaid, then raised by dual ascent."""
    return ascended(lists, charge, feasible_share(lists, charge, budgets) * budgets)
