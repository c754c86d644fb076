"""Check that a result is the plan that was given, at its true cost."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import dot
from fastlp.families.evaluation.question import GivenPlan
from fastlp.problems.location import Location
from fastlp.problems.network import Network
from fastlp.problems.stated import overloads
from fastlp.result import Result, Status
from fastlp.verify import claims, location
from fastlp.verify.arithmetic import Rounded
from fastlp.verify.claims import TOLERANCE, Verdict, require
from fastlp.verify.distances import Distances
from fastlp.verify.figures import require_figures
from fastlp.verify.network import checked_plan, exact_cost

_COVERAGE = ("covered_share", "covered_clients", "total_weight")


def check_plan(question: GivenPlan, result: Result, exact: bool) -> Verdict:
    problem = question.location
    network = Network(problem)
    if "covered_share" in result.details:
        _check_coverage(problem, result.details)
    if result.status == Status.INFEASIBLE:
        unreached = claims.positions(problem.clients, result.certificate.get("unreached"), "client", "'unreached'")
        require(not network.optional[unreached].any(), "a client said to be out of reach may go unserved")
        return location.check_infeasible(Rounded(), problem, result, lambda: False)
    require(result.status in (Status.FEASIBLE, Status.OVERLOADED), f"a given plan cannot be {result.status}")
    require(result.bound is result.gap is None, "a given plan has no bound or gap")
    assign = result.solution.get("assign")
    split = isinstance(assign, Mapping) and any(isinstance(part, Mapping) for part in assign.values())
    others = {key: value for key, value in result.details.items() if key not in _COVERAGE}
    plan = checked_plan(network, replace(result, details=others), split=split)
    served = plan.served
    given = question.assigned[served.clients]
    own = sorted(zip(*(part[given].tolist() for part in served[1:4]), strict=True))
    require(
        own == sorted(zip(*(part.tolist() for part in question.pairs), strict=True)),
        "the assignments are not the given ones",
    )
    nearer = np.where(question.assigned, -1.0, np.inf)
    nearer[served.clients[~given]] = served.distances[~given] * (1 - TOLERANCE) - 1e-300
    nearer[(plan.flows.unserved > 0) & ~question.assigned] = np.inf
    pairs = Distances(problem).within_among(nearer, problem.allowed)
    require(not any(len(found) for found, _, _ in pairs), "a client is not at its nearest site")
    over = None if question.capacity_is_nominal else overloads(problem, result.solution)
    loosened = (*filter(None, [over]), *plan.broken)
    if question.single_source and len(served.clients) > len(np.unique(served.clients)):
        loosened += ("the plan splits a client between sites",)
    require(loosened or result.status != Status.OVERLOADED, "the plan is within its capacities")
    if not exact:
        return Verdict(True, objective=plan.cost, loosened=loosened)
    total = exact_cost(network, plan)
    return Verdict(True, None, plan.cost, None, True, total, total, loosened=loosened)


def _check_coverage(problem: Location, details: Mapping[str, object]) -> None:
    covered = np.zeros(len(problem.clients))
    for clients, _, _ in Distances(problem).within_among(np.full(len(covered), np.inf), problem.allowed):
        covered[clients] = 1
    total = float(problem.given_weights.sum())
    share = dot(problem.given_weights, covered) / total if total else 1.0
    require_figures(details, dict(zip(_COVERAGE, (share, int(covered.sum()), total), strict=True)))
