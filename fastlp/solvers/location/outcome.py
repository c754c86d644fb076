"""What a location search found, in the user's names."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fastlp.core.arrays import Floats, dot
from fastlp.core.errors import command, option
from fastlp.core.names import Shares, Vector, listing
from fastlp.families.location.details import PlanCertificate, PlanSolution
from fastlp.families.location.question import SitePlan
from fastlp.outcome import Outcome, whole_status
from fastlp.problems.location import Location
from fastlp.result import Status
from fastlp.solvers.location.median.incumbent import Incumbent, Plan
from fastlp.solvers.statistics import Statistics

PlanOutcome = Outcome[PlanSolution, PlanCertificate]


@dataclass(frozen=True)
class Progress:
    """How a search went. It is not `finished` if the clock cut it short.

    A method for the LP that runs `once` has an end of its own, and so may finish without closing the gap.
    """

    finished: bool
    details: Mapping[str, float] = field(default_factory=dict)
    once: bool = False
    may_exceed: bool = False
    notes: tuple[str, ...] = ()
    capacity_share: float | None = None
    statistics: Statistics = field(default_factory=Statistics)


def _limit_in_words(location: Location) -> str:
    return f"k = {location.k}" if location.k is not None else f"a budget of {location.budget:.10g}"


def _to_max_cover(location: Location) -> str:
    if location.max_distance == math.inf or location.limit == math.inf:
        return ""
    return f" {command('max-cover')} finds the sites that reach the most."


def plainly_infeasible(location: Location, *, serving_all: bool = True) -> PlanOutcome | None:
    """The outcome for a question that needs no search to be refuted."""
    certificate: PlanCertificate = {}
    if serving_all and len(unreached := location.unreached()):
        certificate["unreached"] = location.clients.take(unreached)
        message = location.explain_unreached(unreached) + _to_max_cover(location)
    elif math.fsum(location.size[location.forced]) > location.limit:
        forced = listing(list(location.force_open))
        message = f"The sites forced open ({forced}) already exceed the limit of {location.limit:.10g}."
    elif (
        serving_all
        and not location.forced.any()
        and (cheapest := location.size[location.allowed].min()) > location.limit
    ):
        message = f"The cheapest site costs {cheapest:.10g}, above the budget of {location.limit:.10g}."
    else:
        return None
    return Outcome(
        status=Status.INFEASIBLE, solution={}, certificate=certificate, message=message, details=location.described()
    )


def outcome_of(question: SitePlan, best: Incumbent, progress: Progress) -> PlanOutcome:
    location = question.location
    certificate: PlanCertificate = {"prices": Vector(location.clients, best.prices)}
    if progress.capacity_share is not None:
        certificate["capacity_share"] = progress.capacity_share
    details = location.described() | progress.statistics.details() | dict(progress.details)
    if best.tree is not None and best.tree.bound > best.relaxed_bound:
        certificate["tree"] = best.tree.certificate()
    outcome = PlanOutcome(status=Status.INFEASIBLE, solution={}, certificate=certificate, details=details)
    if best.infeasible:
        cause = f"No choice of sites within {_limit_in_words(location)} reaches every client"
        return replace(outcome, message=f"{cause}; {command('set-cover')} finds how few do.{_to_max_cover(location)}")
    ended = progress.finished and (best.whole or progress.once)
    status = whole_status(best.objective, best.bound, best.limits.eps, cut_short=not ended)
    outcome = replace(outcome, status=status, objective=best.objective, bound=best.bound)
    if best.plan is None:
        message = "No choice of sites that reaches every client was found, but none is proved impossible."
        return replace(outcome, message=message)
    excess = best.excess(best.plan)
    if progress.may_exceed:
        details["excess"] = excess
    if excess:
        gap = 0.0 if best.objective <= best.relaxed_bound else None
        outcome = replace(outcome, status=Status.FEASIBLE, bound=best.relaxed_bound, gap=gap)
    return replace(
        outcome,
        solution=_solution(question, best.plan, whole=best.whole),
        details=details | figures_of(location, best.plan),
        notes=(*progress.notes, *_notes(question, best.plan, excess)),
    )


def _solution(question: SitePlan, plan: Plan, *, whole: bool) -> PlanSolution:
    clients, sites = question.location.clients, question.location.sites
    if not whole:
        return {
            "open": Vector(sites, plan.opened),
            "assign": Shares((clients, sites), plan.clients, plan.sites, plan.shares),
        }
    solution, opened = whole_solution(question.location, plan), np.flatnonzero(plan.opened)
    if question.soft_capacities:
        solution["copies"] = dict(zip(sites.take(opened), plan.opened[opened].astype(int).tolist(), strict=True))
    return solution


def whole_solution(location: Location, plan: Plan) -> PlanSolution:
    assign = dict(zip(location.clients.take(plan.clients), location.sites.take(plan.sites), strict=True))
    return {"open": location.sites.take(np.flatnonzero(plan.opened)), "assign": assign}


def _loads(location: Location, plan: Plan) -> Floats:
    return np.bincount(plan.sites, location.demands[plan.clients] * plan.shares, len(location.sites)).astype(float)


def figures_of(location: Location, plan: Plan) -> dict[str, object]:
    opened, loads = np.flatnonzero(plan.opened), _loads(location, plan)
    distances, served = location.distances(plan.clients, plan.sites), location.given_weights[plan.clients] * plan.shares
    figures: dict[str, object] = {
        "opening_cost": dot(location.charge, plan.opened),
        "service_cost": dot(location.weights[plan.clients] * plan.shares, distances),
        "mean_distance": dot(served, distances) / (float(served.sum()) or 1.0),
        "largest_distance": float(distances.max(initial=0.0)),
        "loads": dict(zip(location.sites.take(opened), loads[opened].tolist(), strict=True)),
    }
    if location.budget is not None:
        figures["budget_used"] = dot(location.size, plan.opened)
    return figures


def capacity_figures(location: Location, plan: Plan) -> dict[str, object]:
    capacity = np.full(len(location.sites), np.inf) if location.capacity is None else location.capacity
    limited = np.flatnonzero((plan.opened > 0) & np.isfinite(capacity))
    held = dict(zip(location.sites.take(limited), capacity[limited].tolist(), strict=True))
    split = int((np.bincount(plan.clients) > 1).sum())
    return figures_of(location, plan) | {"capacities": held, "split_clients": split}


def _notes(question: SitePlan, plan: Plan, excess: float) -> Iterator[str]:
    location = question.location
    if excess:
        yield f"This exceeds {_limit_in_words(location)} by {excess:.10g}; the bound is for solutions that do not."
    yield from forced_notes(location)
    yield from rate_notes(location)


def rate_notes(location: Location) -> Iterator[str]:
    units = location.distance_units
    if units is not None and location.charge.any() and "rate" not in location.options:
        yield f"Opening costs are added to weight times {units}; {option('rate')} turns that into money."


def forced_notes(location: Location) -> Iterator[str]:
    if location.force_open and location.limit < math.inf:
        limit = "k" if location.k else "the budget"
        yield f"Forced open, and counted towards {limit}: {listing(list(location.force_open))}."
