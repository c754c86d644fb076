"""What a location search found, in the user's names."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fastlp.arrays import Floats, divide, dot
from fastlp.errors import command, option
from fastlp.names import Shares, Vector, listing
from fastlp.outcome import Outcome, whole_status
from fastlp.problems.location import Location
from fastlp.questions.location import PlanCertificate, PlanSolution, SitePlan
from fastlp.result import Status
from fastlp.solvers.facility.incumbent import Incumbent, Plan

PlanOutcome = Outcome[PlanSolution, PlanCertificate]


@dataclass(frozen=True)
class Progress:
    """How a search went. It is not `finished` if the clock cut it short."""

    finished: bool
    details: Mapping[str, float] = field(default_factory=dict)
    excess: float = 0.0
    capacity_share: float | None = None


def _sizes(location: Location) -> dict[str, object]:
    return {"clients": len(location.clients), "sites": len(location.sites)}


def _limit_in_words(location: Location) -> str:
    return f"k = {location.k}" if location.k is not None else f"a budget of {location.budget:.10g}"


def plainly_infeasible(question: SitePlan) -> PlanOutcome | None:
    """The outcome for a question that needs no search to be refuted."""
    location = question.location
    certificate: PlanCertificate = {}
    if len(unreached := location.unreached()):
        certificate["unreached"] = location.clients.take(unreached)
        message = location.explain_unreached(unreached)
    elif math.fsum(location.size[location.forced]) > location.limit:
        forced = listing(list(location.force_open))
        message = f"The sites forced open ({forced}) already exceed the limit of {location.limit:.10g}."
    elif not location.forced.any() and (cheapest := location.size[location.allowed].min()) > location.limit:
        message = f"The cheapest site costs {cheapest:.10g}, above the budget of {location.limit:.10g}."
    else:
        return None
    return Outcome(
        status=Status.INFEASIBLE, solution={}, certificate=certificate, message=message, details=_sizes(location)
    )


def outcome_of(question: SitePlan, best: Incumbent, progress: Progress) -> PlanOutcome:
    location = question.location
    certificate: PlanCertificate = {"prices": Vector(location.clients, best.prices)}
    if progress.capacity_share is not None:
        certificate["capacity_share"] = progress.capacity_share
    details = _sizes(location) | dict(progress.details)
    outcome = PlanOutcome(status=Status.INFEASIBLE, solution={}, certificate=certificate, details=details)
    if best.infeasible:
        cause = f"No choice of sites within {_limit_in_words(location)} reaches every client"
        return replace(outcome, message=f"{cause}; {command('set-cover')} finds how few do.")
    status = whole_status(best.objective, best.bound, best.limits.eps, cut_short=not (progress.finished and best.whole))
    outcome = replace(outcome, status=status, objective=best.objective, bound=best.bound)
    if best.plan is None:
        message = "No choice of sites that reaches every client was found, but none is proved impossible."
        return replace(outcome, message=message)
    if progress.excess:
        gap = 0.0 if best.objective <= best.relaxed_bound else None
        outcome = replace(outcome, status=Status.FEASIBLE, bound=best.relaxed_bound, gap=gap)
    loads = np.bincount(best.plan.sites, location.demands[best.plan.clients] * best.plan.shares, len(location.sites))
    return replace(
        outcome,
        solution=_solution(question, best.plan, whole=best.whole),
        details=details | _figures(location, best.plan, loads.astype(float)),
        notes=tuple(_notes(question, best.plan, loads.astype(float), progress.excess)),
    )


def _solution(question: SitePlan, plan: Plan, *, whole: bool) -> PlanSolution:
    clients, sites = question.location.clients, question.location.sites
    if not whole:
        return {
            "open": Vector(sites, plan.opened),
            "assign": Shares((clients, sites), plan.clients, plan.sites, plan.shares),
        }
    opened = np.flatnonzero(plan.opened)
    assign = dict(zip(clients.take(plan.clients), sites.take(plan.sites), strict=True))
    solution: PlanSolution = {"open": sites.take(opened), "assign": assign}
    if question.soft_capacities:
        solution["copies"] = dict(zip(sites.take(opened), plan.opened[opened].astype(int).tolist(), strict=True))
    return solution


def _figures(location: Location, plan: Plan, loads: Floats) -> dict[str, object]:
    opened = np.flatnonzero(plan.opened)
    distances, served = location.distances(plan.clients, plan.sites), location.weights[plan.clients] * plan.shares
    figures: dict[str, object] = {
        "opening_cost": dot(location.charge, plan.opened),
        "service_cost": dot(served, distances),
        "mean_distance": dot(served, distances) / (float(served.sum()) or 1.0),
        "largest_distance": float(distances.max()),
        "loads": dict(zip(location.sites.take(opened), loads[opened].tolist(), strict=True)),
    }
    if location.budget is not None:
        figures["budget_used"] = dot(location.size, plan.opened)
    return figures


def _notes(question: SitePlan, plan: Plan, loads: Floats, excess: float) -> Iterator[str]:
    location = question.location
    if excess:
        yield f"This exceeds {_limit_in_words(location)} by {excess:.10g}; the bound is for solutions that do not."
    if location.force_open and location.limit < math.inf:
        limit = "k" if location.k else "the budget"
        yield f"Forced open, and counted towards {limit}: {listing(list(location.force_open))}."
    ignored = None if question.soft_capacities else location.capacity
    if ignored is not None and np.any(divide(loads, plan.opened) > ignored * (1 + 1e-9)):
        hint = f"{command('greedy-ufl')} {option('soft_capacities')}"
        yield f"Capacities are not part of this problem, and some are exceeded; see {hint}."
