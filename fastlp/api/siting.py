"""Capacities, the worst distance, and the most weight within reach."""

from collections.abc import Iterable
from typing import Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from fastlp.api.location_data import as_location, with_vectors
from fastlp.api.sites import Answer, Keywords, solve_with_sites, with_radius
from fastlp.api.tables import is_keyed
from fastlp.problems.location import Location


def cflp(
    problem: object,
    k: int | Iterable[int] | str | None = None,
    *,
    capacity: ArrayLike | None = None,
    single_source: bool = False,
    method: str = "auto",
    eps: float = 0.0,
    **keywords: Unpack[Keywords],
) -> Answer:
    """Find the best sites to open with none above its capacity, and a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open; a range gives a `Sweep`. With it, opening costs are optional.
        capacity: The capacity of every site, or of each; by default the problem's own. A client takes up its demand.
        single_source: Serve each client from one site. Otherwise its demand may be split.
        method: There is only "auto": local search guided by prices, and a tree.
        eps: The gap at which to stop early, as a fraction.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site, and may carry a unit, as in "500mi".
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit` and the other
            controls of `pack_cover` apply. A frame takes the keywords of `read`, such as `columns`.
    """
    if is_keyed(capacity) or np.ndim(np.asarray(capacity)):
        problem = as_location(problem, cast(dict[str, object], keywords))
        if isinstance(problem, Location):
            problem, capacity = with_vectors(problem, None, capacity=capacity), None
    return solve_with_sites("cflp", problem, method, eps, keywords, k=k, capacity=capacity, single_source=single_source)


def k_center(
    problem: object,
    k: int | Iterable[int] | str | None = None,
    *,
    method: str = "auto",
    eps: float = 0.0,
    **keywords: Unpack[Keywords],
) -> Answer:
    """Find the k sites that make the largest distance from a client to its site least, with a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open; a range gives a `Sweep`. By default it is the problem's own.
        method: There is only "auto": local search guided by prices, and a tree.
        eps: The gap at which to stop early, as a fraction.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site, and may carry a unit, as in "500mi".
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit` and the other
            controls of `pack_cover` apply. A frame takes the keywords of `read`, such as `columns`.
    """
    return solve_with_sites("k-center", problem, method, eps, keywords, k=k)


def max_cover(
    problem: object,
    k: int | Iterable[int] | str | None = None,
    radius: float | str | Iterable[float] | None = None,
    *,
    budget: float | None = None,
    method: str = "auto",
    eps: float = 0.0,
    **keywords: Unpack[Keywords],
) -> Answer:
    """Find the sites that have the most weight within a radius, with a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open; a range gives a `Sweep`. By default it is the problem's own.
        radius: How near a site must be to cover a client, as `max_distance` says too; a range gives a `Sweep`.
        budget: The most that the open sites may cost, in place of `k`.
        method: There is only "auto": local search guided by prices, and a tree.
        eps: The gap at which to stop early, as a fraction.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site, and may carry a unit, as in "500mi".
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit` and the other
            controls of `pack_cover` apply. A frame takes the keywords of `read`, such as `columns`.
    """
    return solve_with_sites("max-cover", problem, method, eps, with_radius(keywords, radius), k=k, budget=budget)
