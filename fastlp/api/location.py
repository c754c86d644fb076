"""Facility location and k-median."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from fastlp.api.common import Controls, checked, limits_for, set_values, whole_status
from fastlp.arrays import divide, dot
from fastlp.errors import InputError, UsageError, require_choice
from fastlp.kernels.matrix import reusing_memory
from fastlp.limits import Limits
from fastlp.names import Names, Shares, Vector, listing
from fastlp.problems.checks import vector
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import RULES, Location
from fastlp.problems.sparse import as_sparse, real_array
from fastlp.result import Result, Status
from fastlp.solvers.facility import auto, bicriteria, bipoint, greedy, primal_dual, rounding, young
from fastlp.solvers.facility.incumbent import Incumbent, Plan


class Keywords(Controls, total=False):
    """Keywords that every location function takes, besides the controls."""

    open_cost: Any
    max_distance: float | None
    force_open: Iterable[object] | None
    forbid: Iterable[object] | None


def location(
    costs: Any = None,
    *,
    points: Any = None,
    sites: Any = None,
    latlon: bool = False,
    open_cost: Any = None,
    weights: Any = None,
    capacity: Any = None,
    demand: Any = None,
    client_ids: Iterable[object] | None = None,
    site_ids: Iterable[object] | None = None,
) -> Location:
    """A problem from a clients x sites matrix, or from `points` as (x, y) or, with `latlon`, (lat, lon).

    Infinite entries of a dense matrix, and absent ones of a sparse matrix, are forbidden pairs.
    The points are also the candidates, unless `sites` gives others.
    """
    if (costs is None) == (points is None):
        raise UsageError("give either costs or points")
    if costs is not None:
        pairs: Any = as_sparse(costs, dense_zeros=True)
        clients, count = pairs.height, pairs.width
    else:
        ends = [
            real_array(points if part is None else part, "the points")[..., :: -1 if latlon else 1]
            for part in (points, sites)
        ]
        pairs = Geometry(ends[0], ends[1], "sphere" if latlon else "plane")
        clients, count = len(ends[0]), len(ends[1])
    names = Names(clients) if client_ids is None else Names.of(client_ids, "client")
    same = costs is None and sites is None
    return Location(
        clients=names,
        sites=Names.of(site_ids, "site") if site_ids is not None else names if same else Names(count),
        costs=pairs,
        weights=vector(weights, clients, "the vector of weights"),
        demand=None if demand is None else vector(demand, clients, "the vector of demands"),
        opening_cost=None if open_cost is None else vector(open_cost, count, "the vector of opening costs"),
        capacity=None if capacity is None else vector(capacity, count, "the vector of capacities"),
    )


def _prepared(problem: Any, eps: float, keywords: Any, *, priced: bool = True, **limit: Any) -> tuple[Location, Limits]:
    rules = {key: keywords.pop(key) for key in RULES if key in keywords}
    limits = limits_for(eps, keywords)
    given = problem if isinstance(problem, Location) else location(problem)
    if np.ndim(rules.get("open_cost", 0)):
        if given is problem:
            raise UsageError("open_cost must be one number here; give a vector to fastlp.location")
        given = replace(
            given, opening_cost=vector(rules.pop("open_cost"), len(given.sites), "the vector of opening costs")
        )
    given = given.with_rules(**rules, **limit)
    if priced and given.opening_cost is None:
        raise InputError("the sites have no opening costs; give --open-cost, or use k-median to limit their number")
    return given.without_limit() if priced else given, limits


@reusing_memory()
def _solve(
    name: str,
    method: str,
    problem: Location,
    limits: Limits,
    run: Callable[[Incumbent, Result], Any],
    *,
    whole: bool = True,
) -> Result:
    """`run` improves the incumbent, and returns False if the clock cut it short."""
    result = Result(
        problem=name,
        method=method,
        status=Status.INFEASIBLE,
        eps=limits.eps,
        options=dict(problem.options),
        notes=list(problem.notes),
    )
    result.details = {"clients": len(problem.clients), "sites": len(problem.sites)}
    if _plainly_infeasible(problem, result):
        return checked(problem, result, limits)
    best = Incumbent(problem, limits, whole=whole)
    finished = run(best, result)
    result.certificate["prices"] = Vector(problem.clients, best.prices)
    if best.infeasible:
        limit = f"k = {problem.k}" if problem.k is not None else f"a budget of {problem.budget:.10g}"
        result.message = f"No choice of sites within {limit} reaches every client; set-cover finds how few do."
        return checked(problem, result, limits)
    excess = result.details.get("excess", 0) > 0
    bound = best.relaxed_bound if excess else best.bound
    set_values(result, best.objective, bound, beyond=excess and best.objective <= bound)
    if best.plan is None:
        result.message = "No choice of sites that reaches every client was found, but none is proved impossible."
    else:
        _describe(problem, best.plan, result, whole=best.whole)
    result.status = whole_status(result, cut_short=finished is False or not best.whole)
    if excess:
        result.status = Status.FEASIBLE
    return checked(problem, result, limits)


def _plainly_infeasible(problem: Location, result: Result) -> bool:
    if isinstance(problem.costs, Geometry):
        everywhere = problem.max_distance == math.inf and problem.allowed.any()
        unreached = (
            np.empty(0, dtype=int)
            if everywhere
            else np.flatnonzero(np.isinf(problem.nearest(np.flatnonzero(problem.allowed))[1]))
        )
    else:
        unreached = np.flatnonzero(problem.table.lengths == 0)
    if len(unreached):
        result.certificate, result.message = (
            {"unreached": problem.clients.take(unreached)},
            problem.explain_unreached(unreached),
        )
    elif math.fsum(problem.size[problem.forced]) > problem.limit:
        forced = listing(list(problem.force_open))
        result.message = f"The sites forced open ({forced}) already exceed the limit of {problem.limit:.10g}."
    elif not problem.forced.any() and problem.size[problem.allowed].min() > problem.limit:
        cheapest = problem.size[problem.allowed].min()
        result.message = f"The cheapest site costs {cheapest:.10g}, above the budget of {problem.limit:.10g}."
    return result.message is not None


def _describe(problem: Location, plan: Plan, result: Result, *, whole: bool) -> None:
    opened = np.flatnonzero(plan.opened)
    if whole:
        assign = dict(zip(problem.clients.take(plan.clients), problem.sites.take(plan.sites), strict=True))
        result.solution = {"open": problem.sites.take(opened), "assign": assign}
    else:
        shares = Shares((problem.clients, problem.sites), plan.clients, plan.sites, plan.shares)
        result.solution = {"open": Vector(problem.sites, plan.opened), "assign": shares}
    soft = result.options.get("soft_capacities")
    if soft:
        result.solution["copies"] = dict(
            zip(problem.sites.take(opened), plan.opened[opened].astype(int).tolist(), strict=True)
        )
    distances, served = problem.distances(plan.clients, plan.sites), problem.weights[plan.clients] * plan.shares
    loads = np.bincount(plan.sites, problem.demands[plan.clients] * plan.shares, len(plan.opened))
    result.details |= {
        "opening_cost": dot(problem.charge, plan.opened),
        "service_cost": dot(served, distances),
        "mean_distance": dot(served, distances) / (float(served.sum()) or 1.0),
        "largest_distance": float(distances.max()),
        "loads": dict(zip(problem.sites.take(opened), loads[opened].tolist(), strict=True)),
    }
    if problem.budget is not None:
        result.details["budget_used"] = dot(problem.size, plan.opened)
    if problem.force_open and problem.limit < math.inf:
        limit = "k" if problem.k else "the budget"
        result.notes.append(f"Forced open, and counted towards {limit}: {listing(list(problem.force_open))}.")
    if problem.capacity is not None and not soft and np.any(divide(loads, plan.opened) > problem.capacity * (1 + 1e-9)):
        result.notes.append(
            "Capacities are not part of this problem, and some are exceeded; see greedy-ufl --soft-capacities."
        )


def _note_ratio(problem: Location, result: Result, ratio: float, finished: bool) -> bool:
    if problem.metric and finished:
        result.details["worst_case_ratio"] = ratio
    return finished


def facility_lp(
    problem: Any, *, eps: float = 0.01, method: str = "auto", round: str | None = None, **keywords: Unpack[Keywords]
) -> Result:
    """The facility-location LP to within `eps`; `round` is "randomized" or "derandomized" for a whole solution."""
    require_choice("the method", method, ("auto", "young", "young-parallel", "lagrangian"))
    if round is not None:
        require_choice("--round", round, ("randomized", "derandomized"))
    given, limits = _prepared(problem, eps, keywords)

    def run(best: Incumbent, result: Result) -> bool:
        if method == "auto":
            auto.solve_fractional(best)
        else:
            young.solve(best, method)
        if best.plan is None:
            greedy.fall_back(best)
        if round is None or best.plan is None:
            return best.done
        plan, reached = best.plan, best.done
        result.details |= {"fractional_objective": plan.cost, "guarantee": rounding.guarantee(given, plan)}
        sites = rounding.derandomized(given, plan, limits) if round == "derandomized" else None
        best.plan, best.whole = None, True
        best.offer_sites(
            rounding.randomized(plan, len(given.clients), np.random.default_rng(limits.seed))
            if sites is None
            else sites
        )
        return reached and (sites is not None or round == "randomized")

    given = replace(given, options=given.options | {"round": round}) if round else given
    return _solve("facility-lp", method, given, limits, run, whole=False)


def greedy_ufl(
    problem: Any, *, method: str = "jms", soft_capacities: bool = False, eps: float = 0.0, **keywords: Unpack[Keywords]
) -> Result:
    """The Jain-Mahdian-Saberi greedy algorithm: "jms", "myz" or "lmp"."""
    require_choice("the method", method, greedy.METHODS)
    if soft_capacities and method != "jms":
        raise UsageError("--soft-capacities has its own scaling of costs, and goes with --method jms only")
    given, limits = _prepared(problem, eps, keywords)

    def run(best: Incumbent, result: Result) -> bool:
        if not soft_capacities:
            return _note_ratio(given, result, greedy.METHODS[method][1], greedy.solve(best, method))
        finished, result.certificate["capacity_share"] = greedy.solve_soft(best)
        return finished

    given = replace(given, options=given.options | {"soft_capacities": True}) if soft_capacities else given
    return _solve("greedy-ufl", method, given, limits, run)


def primal_dual_ufl(problem: Any, *, method: str = "jv", eps: float = 0.0, **keywords: Unpack[Keywords]) -> Result:
    """The Jain-Vazirani primal-dual algorithm."""
    require_choice("the method", method, ("jv",))
    given, limits = _prepared(problem, eps, keywords)
    return _solve(
        "primal-dual-ufl",
        method,
        given,
        limits,
        lambda best, result: _note_ratio(given, result, 3.0, primal_dual.solve(best)),
    )


def _search(best: Incumbent, _: Result) -> bool:
    finished = auto.solve_whole(best)
    if best.limits.expired():
        greedy.fall_back(best)
    return finished


def ufl(problem: Any, *, method: str = "auto", eps: float = 0.0, **keywords: Unpack[Keywords]) -> Result:
    """The best whole solution that can be found, with a bound. A time limit lets the search run that long."""
    require_choice("the method", method, ("auto",))
    given, limits = _prepared(problem, eps, keywords)
    return _solve("ufl", method, given, limits, _search)


def k_median(
    problem: Any,
    k: int | None = None,
    *,
    budget: float | None = None,
    fractional: bool = False,
    method: str = "auto",
    eps: float | None = None,
    **keywords: Unpack[Keywords],
) -> Result:
    """At most k sites, or sites whose opening costs fit a budget. `eps` defaults to 0, or 0.01 if fractional."""
    fractional = fractional or method == "young-lagrangian"
    require_choice(
        "the method", method, ("auto", "young-lagrangian") if fractional else ("auto", "jms", "young-greedy")
    )
    given, limits = _prepared(
        problem, 0.01 * fractional if eps is None else eps, keywords, priced=False, k=k, budget=budget
    )
    if given.limit == math.inf:
        raise UsageError("give -k, or --budget")
    if given.budget is not None and given.opening_cost is None:
        raise InputError("--budget needs opening costs; give --open-cost")
    recorded = {"k": given.k} if given.k is not None else {}
    given = replace(given, options=given.options | recorded | ({"fractional": True} if fractional else {}))
    runs: dict[str, Callable[[Incumbent, Result], Any]] = {
        "auto": (lambda best, _: auto.solve_fractional(best)) if fractional else _search,
        "young-lagrangian": lambda best, _: young.solve(best, method),
        "jms": lambda best, _: bipoint.solve(best),
        "young-greedy": _bicriteria,
    }
    return _solve("k-median", method, given, limits, runs[method], whole=not fractional)


def _bicriteria(best: Incumbent, result: Result) -> bool:
    """The LP supplies both the distance d that the algorithm needs, and the bound."""
    problem, eps = best.problem, best.limits.eps or 0.01
    relaxed = Incumbent(problem, best.limits.inner(min(eps, 0.01)), whole=False, lists=best.lists)
    auto.solve_fractional(relaxed)
    best.offer_prices(relaxed.prices, relaxed.relaxed_bound)
    result.details["excess"] = 0.0
    if relaxed.plan is None:
        return False
    distance = max(relaxed.plan.cost - dot(problem.charge, relaxed.plan.opened), 0.0)
    sites = bicriteria.greedy_sites(best, distance, eps)
    best.keep(
        best.whole_plan(np.flatnonzero(relaxed.plan.opened) if sites is None else sites)
        or best.whole_plan(np.flatnonzero(relaxed.plan.opened))
    )
    assert best.plan is not None
    used = dot(problem.size, best.plan.opened)
    result.details["distance_target"] = distance * (1 + eps)
    if used > problem.limit * (1 + 1e-9):
        result.details["excess"] = used - problem.limit
        what = f"k = {problem.k}" if problem.k is not None else f"the budget of {problem.limit:.10g}"
        result.notes.append(
            f"This exceeds {what} by {used - problem.limit:.10g}; the bound is for solutions that do not."
        )
    return sites is not None
