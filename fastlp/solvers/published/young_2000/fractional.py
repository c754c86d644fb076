"""The fractional solution from which Young's schemes start: the LP's, or one that the user brings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats, Ints, dot
from fastlp.core.errors import InputError, option
from fastlp.problems.location import Location
from fastlp.solvers.location.median.incumbent import Incumbent, Plan
from fastlp.solvers.location.median.search import solve_fractional
from fastlp.solvers.starts import ROUNDING_SLACK, amounts_to_round


def solved_relaxation(best: Incumbent, eps: float) -> Plan | None:
    """The LP's solution, if it has one. Its bound goes to `best`."""
    relaxed = Incumbent(best.problem, best.limits.inner(eps), whole=False, lists=best.lists)
    solve_fractional(relaxed)
    best.offer_prices(relaxed.prices, relaxed.relaxed_bound)
    return relaxed.plan


def plan_to_round(best: Incumbent, eps: float) -> Plan | None:
    """The LP is solved even if the user brings a plan, since the answer needs a bound."""
    brought = best.limits.paper.round_from
    own = None if brought is None else _brought_plan(best, brought)
    relaxed = solved_relaxation(best, eps)
    return relaxed if own is None else own


def distance_of(problem: Location, plan: Plan) -> float:
    return dot(pair_costs(problem, plan), plan.shares)


def pair_costs(problem: Location, plan: Plan) -> Floats:
    return problem.weights[plan.clients] * problem.distances(plan.clients, plan.sites)


def _brought_plan(best: Incumbent, solution: Mapping[str, Any]) -> Plan:
    problem = best.problem
    what = f"the answer of {option('round_from')}"
    if "open" not in solution:
        raise InputError(f"{what} opens no sites: it must be the result of a location command")
    opened = np.minimum(amounts_to_round(solution["open"], problem.sites, "site"), 1.0)
    for site in np.flatnonzero((opened > 0) & ~problem.allowed)[:1]:
        raise InputError(f"{what} opens '{problem.sites[site]}', which is forbidden")
    opened[problem.forced] = 1.0
    if not solution.get("assign"):
        if (plan := best.fractional_plan(opened * (1 + ROUNDING_SLACK))) is None:
            raise InputError(f"{what} does not open enough to serve every client")
        return plan
    clients, sites, shares = _brought_shares(problem, solution["assign"], what)
    served = np.bincount(clients, shares, len(problem.clients))
    for client in np.flatnonzero(served < 1 - ROUNDING_SLACK)[:1]:
        raise InputError(f"{what} serves only {served[client]:.6g} of client '{problem.clients[client]}'")
    for faulty, fault in (
        (shares > opened[sites] + ROUNDING_SLACK, "by more than that is open"),
        (np.isinf(problem.distances(clients, sites)), "which it may not use"),
    ):
        for at in np.flatnonzero(faulty)[:1]:
            raise InputError(f"{what} sends '{problem.clients[clients[at]]}' to '{problem.sites[sites[at]]}', {fault}")
    # The schemes need each client to be served exactly once.
    shares = shares / served[clients]
    np.maximum.at(opened, sites, shares)
    service = dot(problem.weights[clients] * problem.distances(clients, sites), shares)
    return Plan(dot(problem.charge, opened) + service, opened, clients, sites, shares)


def _brought_shares(problem: Location, assign: object, what: str) -> tuple[Ints, Ints, Floats]:
    if not isinstance(assign, Mapping):
        raise InputError(f"in {what}, 'assign' must map clients to sites")
    pairs = [
        (client, site, share)
        for client, chosen in assign.items()
        for site, share in (chosen.items() if isinstance(chosen, Mapping) else [(chosen, 1.0)])
        if share != 0
    ]
    try:
        clients = problem.clients.find([str(pair[0]) for pair in pairs], "client")
        sites = problem.sites.find([str(pair[1]) for pair in pairs], "site")
    except InputError as error:
        raise InputError(f"{what} does not fit the instance: {error.cause}") from None
    if not all(isinstance(pair[2], int | float) and 0 < pair[2] < 1e100 for pair in pairs):
        raise InputError(f"{what} holds a share that is not a number of 0 or more")
    return clients, sites, np.array([pair[2] for pair in pairs], dtype=float)
