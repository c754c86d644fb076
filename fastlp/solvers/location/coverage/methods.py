"""The methods of k-center and max-cover."""

import math
from dataclasses import replace

from fastlp.core.errors import command
from fastlp.families.siting.question import Siting
from fastlp.limits import Limits
from fastlp.outcome import whole_status
from fastlp.problems.location import Location
from fastlp.result import Status
from fastlp.solvers.location.coverage.k_center import CenterSearch
from fastlp.solvers.location.coverage.max_cover import MaxCoverSearch
from fastlp.solvers.location.coverage.sampled import best_of_a_sample
from fastlp.solvers.location.lagrangian.relaxation import named_certificate
from fastlp.solvers.location.median.incumbent import Plan, nearest_plan
from fastlp.solvers.location.outcome import (
    PlanOutcome,
    figures_of,
    forced_notes,
    plainly_infeasible,
    whole_solution,
)


def _unsolved(location: Location, search: CenterSearch | MaxCoverSearch, status: Status) -> PlanOutcome:
    proof = search.proof if isinstance(search, CenterSearch) else search
    certificate = named_certificate(location, proof.root, proof.tree, whole=search.whole)
    details = location.described() | search.statistics.details()
    return PlanOutcome(status=status, solution={}, certificate=certificate, details=details)


def _with_plan(outcome: PlanOutcome, location: Location, plan: Plan) -> PlanOutcome:
    figures = {key: value for key, value in figures_of(location, plan).items() if not key.endswith("_cost")}
    notes = tuple(forced_notes(location))
    return replace(
        outcome, solution=whole_solution(location, plan), details={**outcome.details, **figures}, notes=notes
    )


def k_center(question: Siting, limits: Limits) -> PlanOutcome:
    location = question.location
    if (infeasible := plainly_infeasible(location)) is not None:
        return infeasible
    search = CenterSearch(location, limits)
    finished = search.run()
    if search.bound == math.inf:
        message = (
            f"No {location.k} of the sites reach every client; {command('max-cover')} finds those that reach the most."
        )
        return replace(_unsolved(location, search, Status.INFEASIBLE), message=message)
    status = whole_status(search.radius, search.bound, limits.eps, cut_short=not finished)
    outcome = replace(_unsolved(location, search, status), objective=search.radius, bound=search.bound)
    if search.radius == math.inf:
        return replace(
            outcome, message="No choice of sites that reaches every client was found, but none is proved impossible."
        )
    return _with_plan(outcome, location, nearest_plan(location, search.sites))


def max_cover(question: Siting, limits: Limits) -> PlanOutcome:
    location = question.location
    if (infeasible := plainly_infeasible(location, serving_all=False)) is not None:
        return infeasible
    total = float(location.weights.sum())
    search = None
    with limits.dropping_work():
        search = MaxCoverSearch(location, limits)
    if search is None:
        plan = nearest_plan(location, best_of_a_sample(location, limits))
        covered = float(location.weights[plan.clients].sum())
        bound = max(total, covered)
        status = whole_status(covered, bound, limits.eps, cut_short=True)
        outcome = PlanOutcome(status=status, solution={}, certificate={}, details=location.described())
    else:
        finished = search.run()
        plan = nearest_plan(location, search.sites)
        covered, bound = -search.objective, -min(search.bound, search.objective)
        if bound * (1 + 1e-9) < location.weights[location.weights > 0].min(initial=math.inf):
            bound = 0.0
        outcome = _unsolved(location, search, whole_status(covered, bound, limits.eps, cut_short=not finished))
    coverage = {
        "total_weight": total,
        "covered_share": covered / total if total else 1.0,
        "covered_clients": len(plan.clients),
    }
    return _with_plan(
        replace(outcome, objective=covered, bound=bound, details={**outcome.details, **coverage}), location, plan
    )


K_CENTER = {"auto": k_center}
MAX_COVER = {"auto": max_cover}
