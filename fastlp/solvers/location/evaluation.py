"""The method of evaluate."""

import numpy as np

from fastlp.core.arrays import dot
from fastlp.core.names import Shares
from fastlp.families.evaluation.question import GivenPlan
from fastlp.limits import Limits
from fastlp.problems.stated import overloads
from fastlp.result import Status
from fastlp.solvers.location import outcome
from fastlp.solvers.location.median.incumbent import Plan, nearest_plan


def evaluate(question: GivenPlan, _: Limits) -> outcome.PlanOutcome:
    location = question.location
    if (infeasible := outcome.plainly_infeasible(location)) is not None:
        return infeasible
    nearest = nearest_plan(location, np.flatnonzero(location.forced))
    rest = ~np.isin(nearest.clients, question.pairs[0])
    others = (nearest.clients[rest], nearest.sites[rest], nearest.shares[rest])
    clients, sites, shares = (np.append(given, other) for given, other in zip(question.pairs, others, strict=True))
    cost = dot(location.charge, nearest.opened) + dot(
        location.weights[clients] * shares, location.distances(clients, sites)
    )
    plan = Plan(cost, nearest.opened, clients, sites, shares)
    solution = outcome.whole_solution(location, plan)
    if len(clients) > len(location.clients):
        solution["assign"] = Shares((location.clients, location.sites), clients, sites, shares)
    unlisted = (
        [f"{rest.sum():,} clients have no assignment, and go to their nearest site."]
        if 0 < rest.sum() < len(rest)
        else []
    )
    overloaded = "capacity" not in location.nominal and overloads(location, solution)
    return outcome.PlanOutcome(
        status=Status.OVERLOADED if overloaded else Status.FEASIBLE,
        message=f"{overloaded[0].upper()}{overloaded[1:]}." if overloaded else None,
        solution=solution,
        certificate={},
        objective=cost,
        details=location.described() | outcome.figures_of(location, plan),
        notes=(*unlisted, *outcome.rate_notes(location)),
    )
