"""What the existing sites would achieve on the same question, if they were all kept and none were added."""

import math
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import dot
from fastlp.core.errors import FastlpError
from fastlp.core.settings import among
from fastlp.families.location.tables import as_asked
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.result import Result, Status

# The flows of today's sites may take this long to find. Without them, no saving is claimed.
_SECONDS = 10.0


class Today(NamedTuple):
    """`fault` says which rule those sites break, if any."""

    objective: float
    fault: str = ""


def todays_outcome(given: Location, result: Result) -> Today | None:
    """None if those sites cannot serve every client."""
    if result.problem in ("cflp", "locate"):
        return _with_flows(given, result)
    objective = _from_nearest(given, result)
    return None if objective is None else Today(objective)


def _from_nearest(given: Location, result: Result) -> float | None:
    location = as_asked(given, result)
    sites = np.sort(location.sites.find(location.existing, "site"))
    distances = location.nearest(sites)[1]
    if result.problem == "max-cover":
        return (
            None if "times" in result.options else float(location.unconverted().weights[np.isfinite(distances)].sum())
        )
    if not np.isfinite(distances).all():
        return None
    if result.problem == "k-center":
        return float(distances.max())
    opening = 0.0 if "budget" in result.options else math.fsum(location.charge[sites])
    return opening + dot(location.weights, distances)


def _with_flows(given: Location, result: Result) -> Today | None:
    from fastlp.families.evaluation.question import pose_plan
    from fastlp.families.evaluation.settings import PlanSettings
    from fastlp.solvers.location.evaluation import evaluate

    if "budget" in result.options:
        return None
    kept = {name: value for name, value in result.options.items() if name not in ("k", "force_open", "forbid")}
    try:
        outcome = evaluate(pose_plan(given, among(PlanSettings, kept)), Limits(eps=0.0, deadline=_SECONDS))
    except FastlpError:
        return None
    if outcome.status == Status.OVERLOADED:
        return Today(outcome.objective, outcome.message or "A site is over its capacity.")
    return Today(outcome.objective) if outcome.status in (Status.SOLVED, Status.FEASIBLE) else None
