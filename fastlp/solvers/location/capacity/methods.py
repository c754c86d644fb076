"""The method of cflp, whose search is that of locate too."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.core.names import Shares
from fastlp.families.location.details import PlanSolution
from fastlp.families.siting.question import Siting
from fastlp.limits import Limits
from fastlp.outcome import whole_status
from fastlp.problems.location import Location
from fastlp.result import Status
from fastlp.solvers.location.capacity import shortage
from fastlp.solvers.location.capacity.search import CapacitySearch
from fastlp.solvers.location.lagrangian.relaxation import named_certificate
from fastlp.solvers.location.median.incumbent import Plan
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.location.outcome import (
    PlanOutcome,
    capacity_figures,
    forced_notes,
    plainly_infeasible,
    rate_notes,
    whole_solution,
)
from fastlp.solvers.location.parameters import CAPACITY


def solve(question: Siting, limits: Limits) -> PlanOutcome:
    location, single = question.location, question.single_source
    outcome, plan = searched(location, limits, single_source=single)
    if plan is None:
        is_unexplained = outcome.status == Status.INFEASIBLE and outcome.message is None
        return replace(outcome, message=_why_none_fits(location, single)) if is_unexplained else outcome
    solution = whole_solution(location, plan) if single else _split_solution(location, plan)
    return replace(outcome, solution=solution, details={**outcome.details, **capacity_figures(location, plan)})


def searched(
    location: Location, limits: Limits, *, single_source: bool, hint: Ints | None = None
) -> tuple[PlanOutcome, Plan | None]:
    """The outcome without its solution, and the plan. `hint` has sites that are worth a try."""
    outcome = PlanOutcome(status=Status.INFEASIBLE, solution={}, certificate={}, details=location.described())
    serves_all = location.brief.unserved_cost is None or np.isnan(location.brief.unserved_cost).all()
    if serves_all and (infeasible := plainly_infeasible(location)) is not None:
        return infeasible, None
    if serves_all and (refuted := shortage.evident(location, limits, single_source=single_source)) is not None:
        return replace(outcome, certificate=refuted[0], message=refuted[1]), None
    kind = CapacitySearch
    if location.brief:
        from fastlp.solvers.location.capacity.network_search import NetworkSearch

        kind = NetworkSearch
    search = None
    if location.on_demand and len(location.clients) * len(location.sites) > CAPACITY.tree_pairs:
        from fastlp.solvers.location.capacity.large import search_among_points

        search = search_among_points(location, kind, limits, single_source=single_source)
    if search is None:
        search = kind(location, Neighbours(location, limits), limits, single_source=single_source)
        search.hint = hint
    finished = search.run()
    certificate = named_certificate(location, search.proof, search.tree, whole=search.whole)
    outcome = replace(outcome, certificate=certificate, details=location.described() | search.statistics.details())
    if (plan := search.plan) is None:
        if search.done:
            return outcome, None
        rules = "that keeps the rules" if location.brief else "within the capacities"
        message = f"No plan {rules} was found, but none is proved impossible."
        return replace(outcome, status=Status.STOPPED, bound=max(search.bound, 0.0), message=message), None
    bound = min(max(search.bound, 0.0), plan.cost)
    status = whole_status(plan.cost, bound, limits.eps, cut_short=not finished)
    notes = (*forced_notes(location), *rate_notes(location))
    return replace(outcome, status=status, objective=plan.cost, bound=bound, notes=notes), plan


def _why_none_fits(location: Location, single: bool) -> str:
    sites = "the sites" if location.k is None else f"{location.k} of the sites"
    if single:
        return f"The clients cannot be shared out whole among {sites}, within their capacities and reach."
    return f"No {sites.replace(' of the', '')} can reach every client within their capacities."


def _split_solution(location: Location, plan: Plan) -> PlanSolution:
    shares = Shares((location.clients, location.sites), plan.clients, plan.sites, plan.shares)
    return {"open": location.sites.take(np.flatnonzero(plan.opened)), "assign": shares}


METHODS = {"auto": solve}
