"""The choice of sites."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from fastlp.api.location_data import as_location, with_vectors
from fastlp.api.results import Result
from fastlp.api.signatures import solving
from fastlp.api.solving import Answer, single, solved_for_sites, with_radius
from fastlp.api.tables import is_keyed
from fastlp.problems.location import Location

Count = int | Iterable[int] | str | None


@solving("ufl")
def ufl(problem: object, **options: Any) -> Result:
    """Find the best sites to open, with a bound. A time limit lets the search run that long.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
    """
    return single(solved_for_sites("ufl", problem, options))


@solving("k-median")
def k_median(problem: object, k: Count = None, **options: Any) -> Answer:
    """Find the best few sites, with a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open; a range gives a `Sweep`. By default it is the problem's own.
    """
    return solved_for_sites("k-median", problem, options | {"k": k})


@solving("cflp")
def cflp(problem: object, k: Count = None, **options: Any) -> Answer:
    """Find the best sites to open with none above its capacity, and a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open; a range gives a `Sweep`. By default it is the problem's own.
        capacity: The capacity of every site, or of each; by default the problem's own. A client takes up its demand.
    """
    return solved_for_sites("cflp", _with_capacities(problem, options), options | {"k": k})


@solving("locate")
def locate(problem: object, k: Count = None, **options: Any) -> Answer:
    """Find the cheapest network that honours all that the tables and the options state, with a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open; a range gives a `Sweep`. By default it is the problem's own.
        capacity: The capacity of every site, or of each; by default the problem's own. A client takes up its demand.
        scenarios: A YAML file, or a mapping from each name to the options that it changes. It gives `Scenarios`.
    """
    return solved_for_sites("locate", _with_capacities(problem, options), options | {"k": k})


def _with_capacities(problem: object, options: dict[str, Any]) -> object:
    """A capacity for each site is taken out of the options, and becomes the problem's own."""
    if is_keyed(options.get("capacity")) or np.ndim(np.asarray(options.get("capacity"))):
        problem = as_location(problem, options)
        if isinstance(problem, Location):
            problem = with_vectors(problem, None, capacity=options.pop("capacity"))
    return problem


@solving("k-center")
def k_center(problem: object, k: Count = None, **options: Any) -> Answer:
    """Find the k sites that make the largest distance from a client to its site least, with a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open; a range gives a `Sweep`. By default it is the problem's own.
    """
    return solved_for_sites("k-center", problem, options | {"k": k})


@solving("max-cover")
def max_cover(
    problem: object, k: Count = None, radius: float | str | Iterable[float] | None = None, **options: Any
) -> Answer:
    """Find the sites that have the most weight within a radius, with a bound.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        k: The most sites that may open; a range gives a `Sweep`. By default it is the problem's own.
        radius: How near a site must be to cover a client, as `max_distance` says too; a range gives a `Sweep`.
    """
    return solved_for_sites("max-cover", problem, with_radius(options, radius) | {"k": k})


@solving("facility-lp")
def facility_lp(problem: object, **options: Any) -> Result:
    """Solve the LP of facility location, and perhaps round its solution.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
    """
    return single(solved_for_sites("facility-lp", problem, options))


@solving("greedy-ufl")
def greedy_ufl(problem: object, **options: Any) -> Result:
    """Open sites by the greedy algorithm of Jain, Mahdian and Saberi.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
    """
    return single(solved_for_sites("greedy-ufl", problem, options))


@solving("primal-dual-ufl")
def primal_dual_ufl(problem: object, **options: Any) -> Result:
    """Open sites by the primal-dual algorithm of Jain and Vazirani.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
    """
    return single(solved_for_sites("primal-dual-ufl", problem, options))
