"""The methods of the location commands, by name. Each improves an incumbent, and says how that went."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fastlp.errors import UsageError, option
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.questions.location import SitePlan
from fastlp.solvers.facility import auto, bicriteria, bipoint, greedy, primal_dual, rounding, young
from fastlp.solvers.facility.incumbent import Incumbent
from fastlp.solvers.facility.outcome import PlanOutcome, Progress, outcome_of, plainly_infeasible

Search = Callable[[SitePlan, Incumbent], Progress]
Method = Callable[[SitePlan, Limits], PlanOutcome]


def _solve(search: Search, question: SitePlan, limits: Limits) -> PlanOutcome:
    if (infeasible := plainly_infeasible(question.location)) is not None:
        return infeasible
    whole = not (question.fractional or question.rounding)
    best = Incumbent(_without_oversize(question.location) if whole else question.location, limits, whole=whole)
    return outcome_of(question, best, search(question, best))


def _without_oversize(location: Location) -> Location:
    """A site that does not fit beside the forced ones would only weaken the bound."""
    oversize = ~location.forced & (location.size > location.limit - math.fsum(location.size[location.forced]))
    if location.budget is None or not oversize.any():
        return location
    smaller = replace(location, forbid=(*location.forbid, *location.sites.take(np.flatnonzero(oversize))))
    return location if len(smaller.unreached()) else smaller


def _methods(searches: dict[str, Search]) -> dict[str, Method]:
    return {name: partial(_solve, search) for name, search in searches.items()}


def _swap_search(_: SitePlan, best: Incumbent) -> Progress:
    finished = auto.solve_whole(best)
    if best.limits.expired():
        greedy.fall_back(best)
    return Progress(finished)


def _relaxation(method: str, _: SitePlan, best: Incumbent) -> Progress:
    if method == "auto":
        auto.solve_fractional(best)
    else:
        young.solve(best, method)
    return Progress(best.done)


def _facility_lp(method: str, question: SitePlan, best: Incumbent) -> Progress:
    _relaxation(method, question, best)
    if best.plan is None:
        greedy.fall_back(best)
    if question.rounding is None or best.plan is None:
        return Progress(best.done)
    plan, reached, location = best.plan, best.done, question.location
    details = {"fractional_objective": plan.cost, "guarantee": rounding.guarantee(location, plan)}
    sites = rounding.derandomized(location, plan, best.limits) if question.rounding == "derandomized" else None
    finished = reached and (sites is not None or question.rounding == "randomized")
    if sites is None:
        sites = rounding.randomized(plan, len(location.clients), np.random.default_rng(best.limits.seed))
    best.plan, best.whole = None, True
    best.offer_sites(sites)
    return Progress(finished, details)


def _with_ratio(question: SitePlan, ratio: float, finished: bool) -> Progress:
    return Progress(finished, {"worst_case_ratio": ratio} if question.location.metric and finished else {})


def _greedy(method: str, question: SitePlan, best: Incumbent) -> Progress:
    if not question.soft_capacities:
        return _with_ratio(question, greedy.METHODS[method][1], greedy.solve(best, method))
    if method != "jms":
        raise UsageError(
            f"{option('soft_capacities')} has its own scaling of costs, and goes with {option('method', 'jms')} only"
        )
    finished, share = greedy.solve_soft(best)
    return Progress(finished, capacity_share=share)


def _bicriteria(_: SitePlan, best: Incumbent) -> Progress:
    found = bicriteria.solve(best)
    details = {"excess": found.excess}
    if found.distance_target is not None:
        details["distance_target"] = found.distance_target
    return Progress(found.finished, details, excess=found.excess)


UFL = _methods({"auto": _swap_search})
FACILITY_LP = _methods(
    {name: partial(_facility_lp, name) for name in ("auto", "young", "young-parallel", "lagrangian")}
)
GREEDY = _methods({name: partial(_greedy, name) for name in greedy.METHODS})
PRIMAL_DUAL = _methods({"jv": lambda question, best: _with_ratio(question, 3.0, primal_dual.solve(best))})
MEDIAN = _methods(
    {"auto": _swap_search, "jms": lambda _, best: Progress(bipoint.solve(best)), "young-greedy": _bicriteria}
)
FRACTIONAL_MEDIAN = _methods({name: partial(_relaxation, name) for name in ("auto", "young-lagrangian")})
