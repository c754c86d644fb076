"""Young (2000), Figure 3: the greedy algorithm for weighted k-medians.

Given a fractional solution of distance d within the limit, it reaches distance (1 + eps) d with sites whose
sizes sum to at most limit * ln(n + n / eps) + the largest size. So it may exceed the limit.
"""

import heapq
from typing import NamedTuple

import numpy as np

from fastlp.arrays import Floats, Ints, dot
from fastlp.solvers.facility import auto
from fastlp.solvers.facility.incumbent import Incumbent


class Bicriteria(NamedTuple):
    """`excess` is how far the sites go beyond the limit."""

    finished: bool
    excess: float = 0.0
    distance_target: float | None = None


def solve(best: Incumbent) -> Bicriteria:
    """The LP supplies both the distance d that the algorithm needs, and the bound."""
    problem, eps = best.problem, best.limits.eps or 0.01
    relaxed = Incumbent(problem, best.limits.inner(min(eps, 0.01)), whole=False, lists=best.lists)
    auto.solve_fractional(relaxed)
    best.offer_prices(relaxed.prices, relaxed.relaxed_bound)
    if relaxed.plan is None:
        return Bicriteria(finished=False)
    distance = max(relaxed.plan.cost - dot(problem.charge, relaxed.plan.opened), 0.0)
    sites, support = greedy_sites(best, distance, eps), np.flatnonzero(relaxed.plan.opened)
    best.keep(best.whole_plan(support if sites is None else sites) or best.whole_plan(support))
    assert best.plan is not None
    used = dot(problem.size, best.plan.opened)
    excess = used - problem.limit if used > problem.limit * (1 + 1e-9) else 0.0
    return Bicriteria(sites is not None, excess, distance * (1 + eps))


def _column(best: Incumbent, site: int) -> tuple[Ints, Floats]:
    """The clients that may use a site, and their costs there."""
    problem = best.problem
    if not problem.on_demand:
        starts, clients, costs = best.lists.by_site
        return clients[starts[site] : starts[site + 1]], costs[starts[site] : starts[site + 1]]
    distances = problem.distances(np.arange(len(problem.clients)), np.array([site]))
    clients = np.flatnonzero(np.isfinite(distances))
    return clients, problem.weights[clients] * distances[clients]


def greedy_sites(best: Incumbent, distance: float, eps: float) -> Ints | None:
    """None if the clock ran out. With a distance of 0 this is the greedy set cover by free pairs."""
    problem, allowance = best.problem, distance * (1 + eps)
    # An unassigned client weighs as much as the whole allowance.
    unassigned = allowance * (1 + 1e-9) or float(best.lists.costs[best.lists.costs > 0].min(initial=1.0)) * 1e-9
    current, opened = np.full(len(problem.clients), unassigned), []
    size = np.where(problem.forced, 0.0, problem.size)
    heap = [(-np.inf, bool(size[site]), site) for site in best.lists.candidates.tolist()]
    heapq.heapify(heap)
    while heap and current.sum() > allowance:
        if best.limits.expired():
            return None
        _, _, site = heapq.heappop(heap)
        clients, costs = _column(best, site)
        gain = float(np.maximum(current[clients] - costs, 0.0).sum())
        # Gains only fall, so a site that still leads after being priced again is the best.
        if gain > 0 and size[site] and heap and gain / size[site] < -heap[0][0]:
            heapq.heappush(heap, (-gain / size[site], True, site))
        elif gain > 0:
            opened.append(site)
            current[clients] = np.minimum(current[clients], costs)
    return np.array(opened, dtype=np.int64)
