"""Facility location and k-median."""

from collections.abc import Iterable
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from fastlp.api.sites import Keywords, solve_with_sites
from fastlp.errors import UsageError
from fastlp.names import Names
from fastlp.problems.checks import vector
from fastlp.problems.costs import Costs, CostTable
from fastlp.problems.geometry import Geometry
from fastlp.problems.instance import Instance
from fastlp.problems.location import Location
from fastlp.problems.sparse import as_sparse, real_array
from fastlp.result import Result


def location(
    costs: object = None,
    *,
    points: ArrayLike | None = None,
    sites: ArrayLike | None = None,
    latlon: bool = False,
    open_cost: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    capacity: ArrayLike | None = None,
    demand: ArrayLike | None = None,
    client_ids: Iterable[object] | None = None,
    site_ids: Iterable[object] | None = None,
) -> Location:
    """Build a location problem from a table of costs, or from points.

    Args:
        costs: A clients x sites matrix. An infinite entry, or one absent from a sparse matrix, is a forbidden pair.
        points: The clients' coordinates, a row for each. Give either this or `costs`.
        sites: The candidates' coordinates. By default the clients' own points are the candidates.
        latlon: The coordinates are latitude and longitude, in that order, and distances are in kilometres.
        open_cost: The cost of opening each site. One number stands for all, here and below.
        weights: What each client's distance is multiplied by; 1 by default.
        capacity: How much demand each site can serve, for the methods that heed it.
        demand: How much capacity each client takes; its weight by default.
        client_ids: The clients' names. By default they are numbered from 1.
        site_ids: The sites' names. By default they are the clients' if those are the candidates, or else numbers.
    """
    if (costs is None) == (points is None):
        raise UsageError("give either costs or points")
    if costs is not None:
        pairs: Costs = CostTable.of(as_sparse(costs, dense_zeros=True))
    else:
        ends = [
            real_array(points if part is None else part, "the points")[..., :: -1 if latlon else 1]
            for part in (points, sites)
        ]
        pairs = Geometry(ends[0], ends[1], "sphere" if latlon else "plane")
    clients, count = pairs.shape
    names = Names(clients) if client_ids is None else Names.of(client_ids, "client")
    same = costs is None and sites is None
    return Location(
        clients=names,
        sites=Names.of(site_ids, "site") if site_ids is not None else names if same else Names(count),
        costs=pairs,
        weights=vector(weights, clients, "the vector of weights"),
        demand=None if demand is None else vector(demand, clients, "the vector of demands"),
        opening_cost=None if open_cost is None else vector(open_cost, count, "the vector of opening costs"),
        capacity=None if capacity is None else vector(capacity, count, "the vector of capacities"),
    )


def _as_instance(problem: object, keywords: Keywords) -> Instance:
    """A bare matrix takes a vector of opening costs out of the keywords."""
    if isinstance(problem, Instance):
        return problem
    by_site = np.ndim(np.asarray(keywords.get("open_cost"))) > 0
    return location(problem, open_cost=keywords.pop("open_cost") if by_site else None)


def facility_lp(
    problem: object, *, eps: float = 0.01, method: str = "auto", round: str | None = None, **keywords: Unpack[Keywords]
) -> Result:
    """Solve the LP of facility location, and perhaps round its solution.

    Args:
        problem: A location problem from `read` or `location`, or a clients x sites matrix of costs.
        eps: The gap to prove for the LP, as a fraction.
        method: "auto", or Young's algorithms "young", "young-parallel" and "lagrangian".
        round: "randomized" or "derandomized" turns the answer into a whole one.
        **keywords: `open_cost` gives every site that opening cost. `max_distance` keeps each client that near its site.
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit`, `threads`, `seed`,
            `progress` and `stop` are as for `pack_cover`.
    """
    return solve_with_sites("facility-lp", _as_instance(problem, keywords), method, eps, keywords, round=round)


def greedy_ufl(
    problem: object,
    *,
    method: str = "jms",
    soft_capacities: bool = False,
    eps: float = 0.0,
    **keywords: Unpack[Keywords],
) -> Result:
    """Open sites by the greedy algorithm of Jain, Mahdian and Saberi.

    Args:
        problem: A location problem from `read` or `location`, or a clients x sites matrix of costs.
        method: "jms", or its variants "myz" and "lmp".
        soft_capacities: Open, and pay for, as many copies of a site as its load needs.
        eps: The gap within which the answer counts as solved, as a fraction.
        **keywords: `open_cost` gives every site that opening cost. `max_distance` keeps each client that near its site.
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit`, `threads`, `seed`,
            `progress` and `stop` are as for `pack_cover`.
    """
    instance = _as_instance(problem, keywords)
    return solve_with_sites("greedy-ufl", instance, method, eps, keywords, soft_capacities=soft_capacities)


def primal_dual_ufl(problem: object, *, method: str = "jv", eps: float = 0.0, **keywords: Unpack[Keywords]) -> Result:
    """Open sites by the primal-dual algorithm of Jain and Vazirani.

    Args:
        problem: A location problem from `read` or `location`, or a clients x sites matrix of costs.
        method: There is only "jv".
        eps: The gap within which the answer counts as solved, as a fraction.
        **keywords: `open_cost` gives every site that opening cost. `max_distance` keeps each client that near its site.
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit`, `threads`, `seed`,
            `progress` and `stop` are as for `pack_cover`.
    """
    return solve_with_sites("primal-dual-ufl", _as_instance(problem, keywords), method, eps, keywords)


def ufl(problem: object, *, method: str = "auto", eps: float = 0.0, **keywords: Unpack[Keywords]) -> Result:
    """Find the best sites to open, with a bound. A time limit lets the search run that long.

    Args:
        problem: A location problem from `read` or `location`, or a clients x sites matrix of costs.
        method: There is only "auto", a swap search guided by prices.
        eps: The gap at which to stop early, as a fraction.
        **keywords: `open_cost` gives every site that opening cost. `max_distance` keeps each client that near its site.
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit`, `threads`, `seed`,
            `progress` and `stop` are as for `pack_cover`.
    """
    return solve_with_sites("ufl", _as_instance(problem, keywords), method, eps, keywords)


def k_median(
    problem: object,
    k: int | None = None,
    *,
    budget: float | None = None,
    fractional: bool = False,
    method: str = "auto",
    eps: float | None = None,
    **keywords: Unpack[Keywords],
) -> Result:
    """Find the best few sites, with a bound.

    Args:
        problem: A location problem from `read` or `location`, or a clients x sites matrix of costs.
        k: The most sites that may open. By default it is the problem's own.
        budget: The most that the open sites may cost, in place of `k`. Their cost is then no part of the objective.
        fractional: Solve the LP instead.
        method: "auto", "jms" or "young-greedy"; or for the LP, "auto" or "young-lagrangian".
        eps: The gap to prove, as a fraction. It is 0 by default, or 0.01 for the LP.
        **keywords: `open_cost` gives every site that opening cost. `max_distance` keeps each client that near its site.
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit`, `threads`, `seed`,
            `progress` and `stop` are as for `pack_cover`.
    """
    instance = _as_instance(problem, keywords)
    return solve_with_sites("k-median", instance, method, eps, keywords, k=k, budget=budget, fractional=fractional)
