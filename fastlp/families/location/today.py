"""What the existing sites would achieve on the same question, if they were all kept and none were added."""

import math
from dataclasses import replace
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
# With a wider gap than this, their cost is told by its bound.
_EPS = 1e-6


class Today(NamedTuple):
    """The objective is infinite if those sites cannot keep the rules."""

    objective: float
    is_bound: bool = False


def todays_outcome(given: Location, result: Result) -> Today | None:
    """None if no way was found for those sites to serve every client."""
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
    from fastlp.families.network.question import pose_study
    from fastlp.families.network.settings import StudySettings
    from fastlp.solvers.location.study.engines import attempt

    options = {name: value for name, value in result.options.items() if name not in ("k", "force_open", "forbid")}
    # Today's sites are there, whatever limits the new plan. A budget still keeps their cost out of the objective.
    if "budget" in options:
        options["budget"] = options["budget"] + math.fsum(as_asked(given, result).charge.tolist())
    existing = set(given.existing)
    others = tuple(site for site in given.sites if site not in existing)
    kept = replace(given.without_limit(), force_open=given.existing, forbid=others)
    try:
        outcome, _ = attempt(pose_study(kept, among(StudySettings, options)), Limits(eps=_EPS, deadline=_SECONDS))
    except FastlpError:
        return None
    if outcome.status == Status.INFEASIBLE:
        return Today(math.inf)
    if outcome.objective is None or outcome.bound is None:
        return None
    is_least = outcome.objective - outcome.bound <= _EPS * outcome.objective
    return Today(outcome.objective) if is_least else Today(outcome.bound, is_bound=True)
