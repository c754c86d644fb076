"""Why no plan keeps the capacities, where that can be said in the user's names."""

import math

import numpy as np

from fastlp.core.arrays import Flags, Ints
from fastlp.core.errors import option
from fastlp.core.names import listing
from fastlp.families.location.details import PlanCertificate
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.solvers.location.capacity.flows import Flow, capacities, fitting, owners
from fastlp.solvers.location.neighbours import Neighbours

Refutation = tuple[PlanCertificate, str]


def _amount(value: float) -> str:
    return f"{value:,.10g}" if value < 1e10 else f"{value:,.0f}"


def most_held(problem: Location, sites: Flags) -> float:
    """The most capacity that a plan could open among those sites."""
    capacity = capacities(problem)
    free = np.sort(capacity[sites & ~problem.forced])[::-1]
    room = len(free) if problem.k is None else problem.k - int(problem.forced.sum())
    return math.fsum(capacity[sites & problem.forced]) + math.fsum(free[:room])


def _falls_short(held: float, needed: float) -> bool:
    return held < needed * (1 - 1e-14)


def evident(problem: Location, limits: Limits, *, single_source: bool) -> Refutation | None:
    """What can be shown without prices, if all demand must be served."""
    if problem.capacity is None:
        return None
    refuted = total_shortage(problem) or (oversize_clients(problem) if single_source else None)
    is_complete = problem.costs.complete and problem.max_distance == math.inf
    if refuted is not None or (is_complete and (not single_source or problem.demands.max() <= problem.capacity.min())):
        return refuted
    return crowded_clients(problem, Neighbours(problem, limits), single_source=single_source)


def total_shortage(problem: Location) -> Refutation | None:
    needed, held = math.fsum(problem.demands), most_held(problem, problem.allowed)
    if not _falls_short(held, needed):
        return None
    which = "The sites hold" if problem.limit >= problem.allowed.sum() else f"The best {problem.k} of the sites hold"
    message = f"{which} {_amount(held)} in all, and the clients need {_amount(needed)}"
    return {"crowded": []}, f"{message}: total capacity is short by {_amount(needed - held)}."


def oversize_clients(problem: Location) -> Refutation | None:
    """For single sourcing."""
    capacity = capacities(problem)
    largest = np.full(len(problem.clients), capacity[problem.allowed].max())
    if problem.max_distance < math.inf or not problem.costs.complete:
        doubtful = problem.demands > capacity[problem.allowed].min()
        largest[doubtful] = 0.0
        for clients, sites, _ in problem.pairs_within(np.where(doubtful, np.inf, -1.0)):
            np.maximum.at(largest, clients, capacity[sites])
    oversize = np.flatnonzero(problem.demands > largest)
    if not len(oversize):
        return None
    worst = oversize[np.argmax(problem.demands[oversize])]
    message = (
        f"Client '{problem.clients[worst]}' needs {_amount(problem.demands[worst])}, and the largest site that it may "
        f"use holds {_amount(largest[worst])}."
    )
    if len(oversize) > 1:
        message += f" In all, {len(oversize):,} clients are too large: {listing(problem.clients.take(oversize))}."
    return {
        "oversize": problem.clients.take(oversize)
    }, f"{message} Without {option('single_source')}, demand may be split."


def crowded_clients(problem: Location, lists: Neighbours, *, single_source: bool) -> Refutation | None:
    """Clients that need more than all the sites they may use can hold: the cut of a maximum flow."""
    while not lists.limits.expired():
        starts, sites, costs = fitting(problem, lists.arrays) if single_source else lists.arrays
        free = (starts, sites, np.zeros(len(costs)))
        flow = Flow(problem, free, np.where(problem.demands > 0, problem.demands, 1.0), lists.limits)
        if not flow.solve(lists.candidates) or not flow.unserved.any():
            return None
        stuck = flow.prices() > 0.5 * problem.demands
        if not lists.grow(stuck, 2.0):
            complete = not np.isfinite(lists.horizon[stuck]).any()
            entries = np.flatnonzero(stuck[owners(free)])
            return _worst_group(problem, owners(free)[entries], sites[entries]) if complete and len(entries) else None
    return None


def _worst_group(problem: Location, clients: Ints, sites: Ints) -> Refutation | None:
    """Of the separate groups among these pairs, the one that lacks most."""
    from scipy.sparse import coo_array, csgraph

    count = len(problem.clients)
    size = count + len(problem.sites)
    _, group = csgraph.connected_components(
        coo_array((np.ones(len(sites)), (clients, count + sites)), (size, size)), directed=False
    )
    clients, sites = np.unique(clients), np.unique(sites)
    lack = np.bincount(group[clients], problem.demands[clients], size)
    worst = np.argmax(lack - np.bincount(group[count + sites], capacities(problem)[sites], size))
    clients, sites = clients[group[clients] == worst], sites[group[count + sites] == worst]
    needed, held = math.fsum(problem.demands[clients]), math.fsum(capacities(problem)[sites])
    if not _falls_short(held, needed):
        return None
    names, short = problem.clients.take(clients), _amount(needed - held)
    message = f"The demand of {listing(names)} is {_amount(needed)}, and can be served only from "
    return {
        "crowded": names
    }, f"{message}{listing(problem.sites.take(sites))}, with room for {_amount(held)}: short by {short}."
