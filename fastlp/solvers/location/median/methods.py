"""The methods of the location commands, by name. Each improves an incumbent, and says how that went.

Young's algorithms are loaded on first use, which keeps them out of a small solve's start-up.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fastlp.core.errors import UsageError, option
from fastlp.families.location.question import SitePlan
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.search import solve_fractional, solve_whole
from fastlp.solvers.location.outcome import PlanOutcome, Progress, outcome_of, plainly_infeasible
from fastlp.solvers.published.jain_mahdian_saberi import bipoint, greedy, soft
from fastlp.solvers.published.jain_vazirani import primal_dual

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
    finished = solve_whole(best)
    if best.limits.expired():
        greedy.fall_back(best)
    return Progress(finished, statistics=best.statistics)


def _relaxation(method: str, _: SitePlan, best: Incumbent) -> Progress:
    if method == "auto":
        solve_fractional(best)
        return Progress(best.done, statistics=best.statistics)
    from fastlp.solvers.published.young_2000 import lagrangian, sampling

    return sampling.solve(best) if method == "young-sampling" else lagrangian.solve(best, method)


def _facility_lp(method: str, question: SitePlan, best: Incumbent) -> Progress:
    if method == "auto" and best.limits.paper.round_from is not None:
        from fastlp.solvers.published.young_2000.fractional import plan_to_round

        best.keep(plan_to_round(best, best.limits.eps))
        progress = Progress(not best.limits.expired())
    else:
        progress = _relaxation(method, question, best)
    if best.plan is None:
        greedy.fall_back(best)
    if question.rounding is None or best.plan is None:
        return progress
    from fastlp.solvers.published.young_2000 import rounding

    plan, location, paper = best.plan, question.location, best.limits.paper
    details = {"fractional_objective": plan.cost, "guarantee": rounding.guarantee(location, plan)}
    sites = rounding.derandomized(location, plan, best.limits) if question.rounding == "derandomized" else None
    if sites is None and question.rounding == "derandomized":
        # The clock has run out. The draws take no time, but keep the guarantee only on average.
        progress, details = Progress(finished=False), {"fractional_objective": plan.cost}
    best.plan, best.whole = None, True
    paper.own_objective, paper.improved_by = None, []
    best.offer_sites(rounding.randomized(location, plan, best.limits) if sites is None else sites)
    return Progress(progress.finished, details)


def _ratio(question: SitePlan, ratio: float, finished: bool) -> dict[str, float]:
    return {"worst_case_ratio": ratio} if question.location.metric and finished else {}


def _greedy(method: str, question: SitePlan, best: Incumbent) -> Progress:
    if not question.soft_capacities:
        finished = greedy.solve(best, method)
        return Progress(finished, _ratio(question, greedy.METHODS[method].ratio, finished))
    if method not in soft.RATIOS:
        methods = " or ".join(option("method", name) for name in soft.RATIOS)
        raise UsageError(f"{option('soft_capacities')} has its own scaling of costs, and goes with {methods} only")
    finished, share = soft.solve(best, method)
    details = _ratio(question, soft.RATIOS[method], finished and soft.stays_metric(question.location))
    return Progress(finished, details, capacity_share=share)


def _primal_dual(question: SitePlan, best: Incumbent) -> Progress:
    finished = primal_dual.solve(best)
    return Progress(finished, _ratio(question, 3.0, finished))


def _bicriteria(_: SitePlan, best: Incumbent, *, rounded: bool) -> Progress:
    from fastlp.solvers.published.young_2000 import bicriteria

    return bicriteria.rounded(best) if rounded else bicriteria.greedy(best)


UFL = _methods({"auto": _swap_search})
FACILITY_LP = _methods(
    {name: partial(_facility_lp, name) for name in ("auto", "young", "young-parallel", "lagrangian", "young-sampling")}
)
GREEDY = _methods({name: partial(_greedy, name) for name in greedy.METHODS})
PRIMAL_DUAL = _methods({"jv": _primal_dual})
MEDIAN = _methods(
    {
        "auto": _swap_search,
        "jms": lambda _, best: bipoint.solve(best),
        "young-greedy": partial(_bicriteria, rounded=False),
        "young-rounding": partial(_bicriteria, rounded=True),
    }
)
FRACTIONAL_MEDIAN = _methods(
    {name: partial(_relaxation, name) for name in ("auto", "young-lagrangian", "young-sampling")}
)
