"""Facility location and k-median."""

from collections.abc import Iterable
from typing import Unpack

from fastlp.api.sites import Answer, Keywords, solve_with_sites
from fastlp.result import Result


def facility_lp(
    problem: object, *, eps: float = 0.01, method: str = "auto", round: str | None = None, **keywords: Unpack[Keywords]
) -> Result:
    """Solve the LP of facility location, and perhaps round its solution.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        eps: The gap to prove for the LP, as a fraction.
        method: "auto", or Young's algorithms "young", "young-parallel", "lagrangian" and "young-sampling".
        round: "randomized" or "derandomized" turns the answer into a whole one.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site, and may carry a unit, as in "500mi".
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit` and the other
            controls of `pack_cover` apply. A frame takes the keywords of `read`, such as `columns`.
    """
    result: Result = solve_with_sites("facility-lp", problem, method, eps, keywords, round=round)
    return result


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
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        method: "jms", or its variants "myz" and "lmp", or the earlier greedy "mmsv".
        soft_capacities: Open, and pay for, as many copies of a site as its load needs.
        eps: The gap within which the answer counts as solved, as a fraction.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site, and may carry a unit, as in "500mi".
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit` and the other
            controls of `pack_cover` apply. A frame takes the keywords of `read`, such as `columns`.
    """
    result: Result = solve_with_sites("greedy-ufl", problem, method, eps, keywords, soft_capacities=soft_capacities)
    return result


def primal_dual_ufl(problem: object, *, method: str = "jv", eps: float = 0.0, **keywords: Unpack[Keywords]) -> Result:
    """Open sites by the primal-dual algorithm of Jain and Vazirani.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        method: There is only "jv".
        eps: The gap within which the answer counts as solved, as a fraction.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site, and may carry a unit, as in "500mi".
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit` and the other
            controls of `pack_cover` apply. A frame takes the keywords of `read`, such as `columns`.
    """
    result: Result = solve_with_sites("primal-dual-ufl", problem, method, eps, keywords)
    return result


def ufl(problem: object, *, method: str = "auto", eps: float = 0.0, **keywords: Unpack[Keywords]) -> Result:
    """Find the best sites to open, with a bound. A time limit lets the search run that long.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        method: There is only "auto", a swap search guided by prices.
        eps: The gap at which to stop early, as a fraction.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site, and may carry a unit, as in "500mi".
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit` and the other
            controls of `pack_cover` apply. A frame takes the keywords of `read`, such as `columns`.
    """
    result: Result = solve_with_sites("ufl", problem, method, eps, keywords)
    return result


def k_median(
    problem: object,
    k: int | Iterable[int] | str | None = None,
    *,
    budget: float | None = None,
    fractional: bool = False,
    method: str = "auto",
    eps: float | None = None,
    **keywords: Unpack[Keywords],
) -> Answer:
    """Find the best few sites, with a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open; a range gives a `Sweep`. By default it is the problem's own.
        budget: The most that the open sites may cost, in place of `k`. Their cost is then no part of the objective.
        fractional: Solve the LP instead.
        method: "auto", "jms", "young-greedy" or "young-rounding"; or for the LP, "auto", "young-lagrangian" or
            "young-sampling".
        eps: The gap to prove, as a fraction. It is 0 by default, or 0.01 for the LP.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site, and may carry a unit, as in "500mi".
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit` and the other
            controls of `pack_cover` apply. A frame takes the keywords of `read`, such as `columns`.
    """
    return solve_with_sites("k-median", problem, method, eps, keywords, k=k, budget=budget, fractional=fractional)
