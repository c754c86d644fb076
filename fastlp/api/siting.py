"""Capacities, the worst distance, and the most weight within reach."""

from typing import Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from fastlp.api.location_data import as_location, with_vectors
from fastlp.api.sites import Keywords, solve_with_sites, with_radius
from fastlp.api.tables import is_keyed
from fastlp.problems.location import Location
from fastlp.result import Result


def cflp(
    problem: object,
    k: int | None = None,
    *,
    capacity: ArrayLike | None = None,
    single_source: bool = False,
    method: str = "auto",
    eps: float = 0.0,
    **keywords: Unpack[Keywords],
) -> Result:
    """Find the best sites to open with none above its capacity, and a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open. With it, opening costs are optional.
        capacity: The capacity of every site, or of each; by default the problem's own. A client takes up its demand.
        single_source: Serve each client from one site. Otherwise its demand may be split.
        method: There is only "auto": local search guided by prices, and a tree.
        eps: The gap at which to stop early, as a fraction.
        **keywords: `open_cost` gives every site that opening cost. `max_distance` keeps each client that near its site.
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit`, `threads`, `seed`, `prove`,
            `progress` and `stop` are as for `pack_cover`. A frame takes the keywords of `read`, such as `columns`.
    """
    if is_keyed(capacity) or np.ndim(np.asarray(capacity)):
        problem = as_location(problem, cast(dict[str, object], keywords))
        if isinstance(problem, Location):
            problem, capacity = with_vectors(problem, None, capacity=capacity), None
    return solve_with_sites("cflp", problem, method, eps, keywords, k=k, capacity=capacity, single_source=single_source)


def k_center(
    problem: object, k: int | None = None, *, method: str = "auto", eps: float = 0.0, **keywords: Unpack[Keywords]
) -> Result:
    """Find the k sites that make the largest distance from a client to its site least, with a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open. By default it is the problem's own.
        method: There is only "auto": local search guided by prices, and a tree.
        eps: The gap at which to stop early, as a fraction.
        **keywords: `open_cost` gives every site that opening cost. `max_distance` keeps each client that near its site.
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit`, `threads`, `seed`, `prove`,
            `progress` and `stop` are as for `pack_cover`. A frame takes the keywords of `read`, such as `columns`.
    """
    return solve_with_sites("k-center", problem, method, eps, keywords, k=k)


def max_cover(
    problem: object,
    k: int | None = None,
    radius: float | None = None,
    *,
    budget: float | None = None,
    method: str = "auto",
    eps: float = 0.0,
    **keywords: Unpack[Keywords],
) -> Result:
    """Find the sites that have the most weight within a radius, with a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open. By default it is the problem's own.
        radius: How near a site must be to cover a client. It is another name for `max_distance`.
        budget: The most that the open sites may cost, in place of `k`.
        method: There is only "auto": local search guided by prices, and a tree.
        eps: The gap at which to stop early, as a fraction.
        **keywords: `open_cost` gives every site that opening cost. `max_distance` keeps each client that near its site.
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit`, `threads`, `seed`, `prove`,
            `progress` and `stop` are as for `pack_cover`. A frame takes the keywords of `read`, such as `columns`.
    """
    return solve_with_sites("max-cover", problem, method, eps, with_radius(keywords, radius), k=k, budget=budget)
