"""Hold the figures that a report shows of a plan to the plan itself."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import dot
from fastlp.problems.location import Location
from fastlp.verify.claims import TOLERANCE, require

if TYPE_CHECKING:
    from fastlp.verify.location import Served


def check_figures(problem: Location, details: Mapping[str, object], served: "Served") -> None:
    """A figure may be left out, but one that is given must be right."""
    opened = np.flatnonzero(served.opened)
    weights = problem.given_weights[served.clients] * served.shares
    loads = np.bincount(served.sites, problem.demands[served.clients] * served.shares, len(problem.sites))
    total = float(problem.weights.sum())
    capacity = np.full(len(problem.sites), np.inf) if problem.capacity is None else problem.capacity
    limited = opened[np.isfinite(capacity[opened])]
    actual = {
        "opening_cost": dot(problem.charge, served.opened),
        "service_cost": dot(problem.weights[served.clients] * served.shares, served.distances),
        "mean_distance": dot(weights, served.distances) / (float(weights.sum()) or 1.0),
        "largest_distance": float(served.distances.max(initial=0.0)),
        "budget_used": dot(problem.size, served.opened),
        "total_weight": total,
        "covered_share": dot(problem.weights[served.clients], served.shares) / total if total else 1.0,
        "covered_clients": len(served.clients),
        "split_clients": int((np.bincount(served.clients) > 1).sum()),
        "loads": dict(zip(problem.sites.take(opened), loads[opened].tolist(), strict=True)),
        "capacities": dict(zip(problem.sites.take(limited), capacity[limited].tolist(), strict=True)),
    }
    require_figures(details, actual)


def require_figures(details: Mapping[str, object], actual: Mapping[str, object]) -> None:
    for key in actual.keys() & details.keys():
        require(_agrees(details[key], actual[key]), f"the claimed {key.replace('_', ' ')} is not the solution's")


def _agrees(claimed: object, actual: object) -> bool:
    if isinstance(actual, dict):
        same_keys = isinstance(claimed, dict) and claimed.keys() == actual.keys()
        return same_keys and isinstance(claimed, dict) and all(_agrees(claimed[key], actual[key]) for key in actual)
    if isinstance(actual, list):
        return isinstance(claimed, list) and len(claimed) == len(actual) and all(map(_agrees, claimed, actual))
    if not isinstance(actual, int | float):
        return claimed == actual
    return (
        isinstance(claimed, int | float) and abs(claimed) < 1e300 and math.isclose(claimed, actual, rel_tol=TOLERANCE)
    )
