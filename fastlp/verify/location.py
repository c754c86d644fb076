"""Check results for facility location and k-median. docs/how-it-works/certificates.md derives the formulas."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, all_whole, divide, dot
from fastlp.core.names import Shares
from fastlp.families.location.question import SitePlan
from fastlp.problems.location import Location
from fastlp.result import Result, Status
from fastlp.verify import claims
from fastlp.verify.arithmetic import Exact, Number, Numbers, Rounded
from fastlp.verify.claims import TOLERANCE, RejectedError, Verdict, require
from fastlp.verify.contenders import contenders
from fastlp.verify.distances import Distances
from fastlp.verify.figures import check_figures
from fastlp.verify.site_cases import SiteCases


class Served(NamedTuple):
    """How far each site is open, and the pairs that a solution uses."""

    opened: Floats
    clients: Ints
    sites: Ints
    shares: Floats
    distances: Floats


def check_location(question: SitePlan, result: Result, exact: bool) -> Verdict:
    problem, numbers = question.location, Exact() if exact else Rounded()
    require(result.status != Status.UNBOUNDED, "a location problem cannot be unbounded")
    if result.status == Status.INFEASIBLE:
        return check_infeasible(
            numbers, problem, result, lambda: proved_bound(numbers, question, result) > dearest(problem)
        )
    proved = proved_bound(numbers, question, result)
    if not question.fractional and has_whole_costs(problem):
        proved = claims.rounded_up(proved)
    claims.require_bound(result.bound, float(proved))
    if not result.solution:
        return bound_alone(result, proved, exact)
    served = served_by(problem, result, split=question.fractional, fractional=question.fractional)
    if question.soft_capacities:
        served = served._replace(opened=_copies(problem, result, served))
    check_rules(problem, served)
    cost = checked_cost(problem, result, served)
    check_figures(problem, result.details, served)
    over = _over_limit(question, result, served.opened)
    claims.require_gap(result, beyond=bool(over) and result.bound is not None and cost <= result.bound)
    if not exact:
        return Verdict(True, objective=cost, bound=float(proved), loosened=over)
    upper = _exactly_attained(problem, *served)
    open_end = "in exact arithmetic, the open sites exceed the limit" if upper is None else None
    return Verdict(True, None, cost, float(proved), True, proved, upper, open_end, loosened=over)


def has_whole_costs(problem: Location) -> bool:
    return all_whole(problem.charge) and all_whole(problem.weights) and Distances(problem).whole()


def dearest(problem: Location) -> float:
    """No plan costs more than this."""
    furthest = Distances(problem).furthest()
    return (float(problem.charge.sum()) + furthest * float(problem.weights.sum())) * (1 + TOLERANCE)


def bound_alone(result: Result, proved: Number, exact: bool) -> Verdict:
    require(result.status == Status.STOPPED and result.objective is None, "the result holds no solution")
    claims.require_gap(result)
    return Verdict(True, None, None, float(proved), exact, proved if exact and proved < math.inf else None)


def checked_cost(problem: Location, result: Result, served: Served) -> float:
    opening = dot(problem.charge, served.opened)
    service = dot(problem.weights[served.clients] * served.shares, served.distances)
    claims.require_equal("objective", result.objective, opening + service)
    return opening + service


def served_by(problem: Location, result: Result, *, split: bool, fractional: bool = False) -> Served:
    """With `split`, a client has shares at several sites. With `fractional`, sites may be open in part too."""
    if fractional:
        opened = claims.dense(result.solution, "open", problem.sites, "site")
        require(opened.max() <= 1 + TOLERANCE, "a site is more than fully open")
    else:
        opened = np.zeros(len(problem.sites))
        opened[claims.distinct_positions(problem.sites, result.solution.get("open"), "site", "'open'")] = 1
    assign = result.solution.get("assign")
    if split and isinstance(assign, Shares) and assign.names == (problem.clients, problem.sites):
        clients, sites, shares = *assign.arrays[:2], claims.usable(assign.arrays[2], "'assign'")
    else:
        client_names, site_names, shares = _flattened(assign) if split else _one_each(assign)
        clients = claims.positions(problem.clients, client_names, "client", "'assign'")
        sites = claims.positions(problem.sites, site_names, "site", "'assign'")
    return Served(opened, clients, sites, shares, Distances(problem).of(clients, sites))


def _one_each(assign: Any) -> tuple[list[str], list[str], Floats]:
    require(isinstance(assign, dict), "'assign' must map clients to sites")
    return list(assign), list(assign.values()), np.ones(len(assign))


def _flattened(assign: Any) -> tuple[list[str], list[str], Floats]:
    """{client: {site: amount}} as three parallel sequences."""
    nested = isinstance(assign, Mapping) and all(isinstance(part, Mapping) for part in assign.values())
    require(nested, "'assign' must map each client to {site: amount}")
    clients = [client for client, part in assign.items() for _ in part]
    sites = [site for part in assign.values() for site in part]
    return clients, sites, claims.amounts([amount for part in assign.values() for amount in part.values()], "'assign'")


def _copies(problem: Location, result: Result, served: Served) -> Floats:
    require(problem.capacity is not None, "the instance has no capacities")
    assert problem.capacity is not None
    copies = claims.dense(result.solution, "copies", problem.sites, "site")
    require(np.array_equal(copies, np.floor(copies)), "'copies' must hold whole numbers")
    require(np.array_equal(copies > 0, served.opened > 0), "'copies' and 'open' name different sites")
    load = np.bincount(served.sites, problem.demands[served.clients], len(copies))
    over = divide(load, copies) > problem.capacity * (1 + TOLERANCE)
    require(not over.any(), f"the copies of site '{problem.sites[int(np.argmax(over))]}' cannot hold its load")
    return copies


def check_rules(problem: Location, served: Served, *, serving_all: bool = True) -> None:
    opened, clients, sites, shares, distances = served
    totals = np.bincount(clients, shares, len(problem.clients))
    for wrong, names, reason in (
        (totals < serving_all - TOLERANCE, problem.clients, "client '{}' is not fully served"),
        (problem.forced & (opened < 1 - TOLERANCE), problem.sites, "site '{}' must be open"),
        (~problem.allowed & (opened > 0), problem.sites, "site '{}' is forbidden"),
    ):
        require(not wrong.any(), reason.format(names[int(np.argmax(wrong))]))
    for wrong, reason in (
        (shares > opened[sites] * (1 + TOLERANCE), "client '{}' uses site '{}' more than it is open"),
        (np.isinf(distances), "client '{}' may not use site '{}'"),
    ):
        if wrong.any():
            at = int(np.argmax(wrong))
            raise RejectedError(reason.format(problem.clients[clients[at]], problem.sites[sites[at]]))


def _over_limit(question: SitePlan, result: Result, opened: Floats) -> tuple[str, ...]:
    """How the limit is exceeded, if it is. Young's bicriteria methods do that."""
    problem = question.location
    used = math.fsum(problem.size * opened)
    excess = used - problem.limit if used > problem.limit * (1 + TOLERANCE * question.fractional) else 0.0
    if "excess" in result.details:
        claims.require_equal("excess over the limit", result.details["excess"], excess)
    return (f"the open sites use {used:.12g} of a limit of {problem.limit:.12g}",) if excess else ()


def _payments(
    numbers: Rounded, problem: Location, measure: Distances, prices: Floats, surcharge: Numbers, wanted: Flags
) -> Numbers:
    """What the clients offer each wanted site: the sum of (price - cost)+. The others get 0."""
    reach = np.where(prices > 0, divide(prices, problem.weights, np.inf) * (1 + TOLERANCE), -1.0)
    paid, price, weight = numbers.zeros(len(problem.sites)), numbers.lift(prices), numbers.lift(problem.weights)
    demand = numbers.lift(problem.demands)
    for clients, sites, distances in measure.within_among(reach, wanted):
        offers = price[clients] - weight[clients] * numbers.lift(distances)
        if surcharge is not None:
            offers = offers - demand[clients] * surcharge[sites]
        np.add.at(paid, sites.astype(np.intp), np.maximum(offers, 0))
    paid[~wanted] = 0
    return paid


def proved_bound(numbers: Rounded, question: SitePlan, result: Result) -> Number:
    """The Lagrangian at the certificate's prices, which is a bound whatever they are."""
    problem, measure = question.location, Distances(question.location)
    if "tree" in result.certificate:
        require(not (question.fractional or question.soft_capacities), "a tree proves nothing about this question")
        return max(SiteCases(numbers=numbers, problem=problem, charge=problem.charge).proved_by(result.certificate), 0)
    prices = claims.dense(result.certificate, "prices", problem.clients, "client")
    lift, charge, surcharge = numbers.lift, numbers.lift(problem.charge), None
    if question.soft_capacities and problem.capacity is not None:
        share = result.certificate.get("capacity_share", 0.0)
        require(isinstance(share, int | float) and 0 <= share <= 1, "'capacity_share' must lie from 0 to 1")
        limited = np.isfinite(problem.capacity) & (problem.capacity > 0)
        moved = charge * lift(np.where(limited, float(share), 0.0))
        charge, surcharge = charge - moved, moved / lift(np.where(limited, problem.capacity, 1.0))
    # No whole plan holds a site that does not fit beside the forced ones.
    room = problem.limit - math.fsum(problem.size[problem.forced])
    wanted = problem.forced | (problem.size <= room) | question.fractional
    least_rate = 0.0
    if surcharge is None:
        wanted, least_rate = contenders(problem, measure, prices, wanted, partial(_limit_rate, problem.size, room))
    paid = _payments(numbers, problem, measure, prices, surcharge, wanted)
    free = np.flatnonzero(~problem.forced)
    rate = lift(max(least_rate, _limit_rate(problem.size, room, (paid - charge).astype(float)[free], free)))
    margin = charge + rate * lift(np.where(problem.forced, 0.0, problem.size)) - paid
    counted = problem.forced | (margin < 0)
    total = lift(prices).sum()
    # What the forced sites take of the limit is left out on both sides, where it would only cancel.
    spent = rate * (lift(problem.limit) - lift(problem.size)[problem.forced].sum()) if rate else 0
    rounding = numbers.margin * (total + spent + paid[counted].sum())
    return max(total - spent + margin[counted].sum() - rounding, lift(0.0))


def _limit_rate(sizes: Floats, room: float, profit: Floats, sites: Ints) -> float:
    """The price of the limit at which the bound over these sites is highest: that of the first not to fit."""
    gainful = (profit > 0) & (sizes[sites] > 0)
    size = sizes[sites[gainful]]
    rates = profit[gainful] / size
    order = np.argsort(-rates)
    beyond = np.cumsum(size[order]) > room
    return float(rates[order][np.argmax(beyond)]) if beyond.any() else 0.0


def check_infeasible(numbers: Rounded, problem: Location, result: Result, by_prices: Callable[[], bool]) -> Verdict:
    """`by_prices` says whether the certificate's prices rule every plan out."""
    claims.require_no_numbers(result)
    if "unreached" in result.certificate:
        clients = claims.positions(problem.clients, result.certificate["unreached"], "client", "'unreached'")
        reach = np.full(len(problem.clients), -1.0)
        reach[clients] = np.inf
        reached = any(len(found) for found, _, _ in Distances(problem).within(reach))
        require(len(clients) and not reached, "a client said to be out of reach has a site")
    elif "prices" in result.certificate:
        require(by_prices(), "the prices do not prove that no choice of sites serves everyone")
    else:
        free = problem.allowed & ~problem.forced
        needed = (
            math.fsum(problem.size[problem.forced])
            if problem.forced.any()
            else problem.size[free].min(initial=math.inf)
        )
        require(needed > problem.limit, "the sites that must open fit within the limit")
    return Verdict(True, exact=numbers.exact)


def _exactly_attained(
    problem: Location, opened: Floats, clients: Ints, sites: Ints, shares: Floats, distances: Floats
) -> Fraction | None:
    """The cost of an exactly feasible solution next to the given one, if one is found."""
    numbers = Exact()
    share, served = numbers.lift(shares), numbers.zeros(len(problem.clients))
    np.add.at(served, clients, share)
    share = share / served[clients]
    amount = numbers.lift(np.maximum(opened, problem.forced))
    np.maximum.at(amount, sites, share)
    if problem.limit < math.inf and numbers.dot(numbers.lift(problem.size), amount) > Fraction(problem.limit):
        return None
    service = numbers.dot(numbers.lift(problem.weights)[clients] * share, numbers.lift(distances))
    return Fraction(numbers.dot(numbers.lift(problem.charge), amount) + service)
