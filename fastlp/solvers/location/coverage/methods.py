"""The methods of k-center and max-cover."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.core.errors import command
from fastlp.families.siting.question import Siting
from fastlp.limits import Limits
from fastlp.outcome import whole_status
from fastlp.problems.location import Location
from fastlp.result import Status
from fastlp.solvers.location.coverage.k_center import CenterSearch
from fastlp.solvers.location.coverage.max_cover import CoverPlans, MaxCoverSearch
from fastlp.solvers.location.coverage.sampled import best_of_a_sample
from fastlp.solvers.location.coverage.ties import nearest_among_equals
from fastlp.solvers.location.lagrangian.relaxation import named_certificate
from fastlp.solvers.location.median.incumbent import Plan, nearest_plan
from fastlp.solvers.location.outcome import (
    PlanOutcome,
    figures_of,
    forced_notes,
    plainly_infeasible,
    whole_solution,
)
from fastlp.solvers.location.parameters import MANY_COVERED


def _unsolved(location: Location, search: CenterSearch | CoverPlans, status: Status) -> PlanOutcome:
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
    kind = CenterSearch
    if _has_many_points(location):
        from fastlp.solvers.location.coverage import wide_center

        kind = wide_center.WideCenterSearch if wide_center.suits(location, limits) else kind
    search = kind(location, limits)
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
    sites = nearest_among_equals(replace(location, max_distance=search.radius), search.sites, limits, serving_all=True)
    radius = float(location.nearest(sites)[1].max())
    status = whole_status(radius, search.bound, limits.eps, cut_short=not finished)
    return _with_plan(replace(outcome, status=status, objective=radius), location, nearest_plan(location, sites))


def _has_many_points(location: Location) -> bool:
    """If not, SciPy need not be loaded to ask more."""
    return location.on_demand and len(location.clients) * len(location.sites) >= MANY_COVERED.least_pairs


def _covering_plan(location: Location, sites: Ints, times: int) -> Plan:
    """Each client that so many of the sites reach goes to the nearest."""
    if times == 1:
        return nearest_plan(location, sites)
    opened = np.isin(np.arange(len(location.sites)), sites)
    counts = np.zeros(len(location.clients))
    for clients, _, _ in location.costs.limited(opened, location.max_distance).pairs_within(counts + np.inf):
        counts += np.bincount(clients, minlength=len(counts))
    clients = np.flatnonzero(counts >= times)
    return Plan(0.0, opened.astype(float), clients, location.nearest(sites)[0][clients], np.ones(len(clients)))


def max_cover(question: Siting, limits: Limits) -> PlanOutcome:
    location = question.location
    if (infeasible := plainly_infeasible(location, serving_all=False)) is not None:
        return infeasible
    total = float(location.weights.sum())
    search: CoverPlans | None = None
    if _has_many_points(location):
        from fastlp.solvers.location.coverage import many_points

        search = (
            many_points.ManyPointsSearch(location, limits, question.times)
            if many_points.suits(location, limits)
            else None
        )
    with limits.dropping_work():
        search = search or MaxCoverSearch(location, limits, question.times)
    finished = search is not None and search.run()
    sites = best_of_a_sample(location, limits, question.times) if search is None else search.sites
    if question.times == 1:
        sites = nearest_among_equals(location, sites, limits, serving_all=False)
    plan = _covering_plan(location, sites, question.times)
    covered = float(location.weights[plan.clients].sum())
    bound = max(total if search is None else -search.bound, covered)
    if bound * (1 + 1e-9) < location.weights[location.weights > 0].min(initial=math.inf):
        bound = 0.0
    status = whole_status(covered, bound, limits.eps, cut_short=not finished)
    outcome = PlanOutcome(status=status, solution={}, certificate={}, details=location.described())
    if search is not None:
        outcome = _unsolved(location, search, status)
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
