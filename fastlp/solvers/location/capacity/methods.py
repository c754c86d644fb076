"""The method of cflp."""

from dataclasses import replace

import numpy as np

from fastlp.core.names import Shares
from fastlp.families.location.details import PlanSolution
from fastlp.families.siting.question import Siting
from fastlp.limits import Limits
from fastlp.outcome import whole_status
from fastlp.problems.location import Location
from fastlp.result import Status
from fastlp.solvers.location.capacity import shortage
from fastlp.solvers.location.capacity.flows import capacities
from fastlp.solvers.location.capacity.search import CapacitySearch
from fastlp.solvers.location.lagrangian.relaxation import named_certificate
from fastlp.solvers.location.median.incumbent import Plan
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.location.outcome import (
    PlanOutcome,
    figures_of,
    forced_notes,
    plainly_infeasible,
    rate_notes,
    whole_solution,
)


def solve(question: Siting, limits: Limits) -> PlanOutcome:
    location, single = question.location, question.single_source
    if (infeasible := plainly_infeasible(location)) is not None:
        return infeasible
    refuted = shortage.total_shortage(location) or (shortage.oversize_clients(location) if single else None)
    lists = Neighbours(location, limits)
    refuted = refuted or shortage.crowded_clients(location, lists, single_source=single)
    outcome = PlanOutcome(status=Status.INFEASIBLE, solution={}, certificate={}, details=location.described())
    if refuted is not None:
        return replace(outcome, certificate=refuted[0], message=refuted[1])
    search = CapacitySearch(location, lists, limits, single_source=single)
    finished = search.run()
    details = location.described() | search.statistics.details()
    certificate = named_certificate(location, search.root, search.tree, whole=search.whole)
    outcome = replace(outcome, certificate=certificate, details=details)
    if (plan := search.plan) is None:
        if search.done:
            return replace(outcome, message=_why_none_fits(location, single))
        message = "No plan within the capacities was found, but none is proved impossible."
        return replace(outcome, status=Status.STOPPED, bound=max(search.bound, 0.0), message=message)
    bound = min(max(search.bound, 0.0), plan.cost)
    return replace(
        outcome,
        status=whole_status(plan.cost, bound, limits.eps, cut_short=not finished),
        solution=whole_solution(location, plan) if single else _split_solution(location, plan),
        objective=plan.cost,
        bound=bound,
        details=details | _with_capacities(location, plan),
        notes=(*forced_notes(location), *rate_notes(location)),
    )


def _why_none_fits(location: Location, single: bool) -> str:
    sites = "the sites" if location.k is None else f"{location.k} of the sites"
    if single:
        return f"The clients cannot be shared out whole among {sites}, within their capacities and reach."
    return f"No {sites.replace(' of the', '')} can reach every client within their capacities."


def _split_solution(location: Location, plan: Plan) -> PlanSolution:
    shares = Shares((location.clients, location.sites), plan.clients, plan.sites, plan.shares)
    return {"open": location.sites.take(np.flatnonzero(plan.opened)), "assign": shares}


def _with_capacities(location: Location, plan: Plan) -> dict[str, object]:
    limited = np.flatnonzero((plan.opened > 0) & np.isfinite(capacities(location)))
    held = dict(zip(location.sites.take(limited), capacities(location)[limited].tolist(), strict=True))
    return figures_of(location, plan) | {
        "capacities": held,
        "split_clients": int((np.bincount(plan.clients) > 1).sum()),
    }


METHODS = {"auto": solve}
