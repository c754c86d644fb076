"""Check that a result is the plan that was given, at its true cost."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from fastlp.families.evaluation.question import GivenPlan
from fastlp.problems.stated import overloads
from fastlp.result import Result, Status
from fastlp.verify import location
from fastlp.verify.arithmetic import Exact, Rounded
from fastlp.verify.claims import TOLERANCE, Verdict, require
from fastlp.verify.distances import Distances
from fastlp.verify.figures import check_figures


def check_plan(question: GivenPlan, result: Result, exact: bool) -> Verdict:
    problem = question.location
    if result.status == Status.INFEASIBLE:
        return location.check_infeasible(Rounded(), problem, result, lambda: False)
    require(result.status in (Status.FEASIBLE, Status.OVERLOADED), f"a given plan cannot be {result.status}")
    require(result.bound is result.gap is None, "a given plan has no bound or gap")
    assign = result.solution.get("assign")
    split = isinstance(assign, Mapping) and any(isinstance(part, Mapping) for part in assign.values())
    served = location.served_by(problem, result, split=split)
    location.check_rules(problem, served)
    given = np.isin(served.clients, question.pairs[0])
    own = sorted(zip(*(part[given].tolist() for part in served[1:4]), strict=True))
    require(
        own == sorted(zip(*(part.tolist() for part in question.pairs), strict=True)),
        "the assignments are not the given ones",
    )
    nearer = np.full(len(problem.clients), -1.0)
    nearer[served.clients[~given]] = served.distances[~given] * (1 - TOLERANCE) - 1e-300
    require(
        not any(len(found) for found, _, _ in Distances(problem).within(nearer)), "a client is not at its nearest site"
    )
    cost = location.checked_cost(problem, result, served)
    check_figures(problem, result.details, served)
    over = None if "capacity" in problem.nominal else overloads(problem, result.solution)
    require(over or result.status != Status.OVERLOADED, "the plan is within its capacities")
    loosened = (over,) if over else ()
    if not exact:
        return Verdict(True, objective=cost, loosened=loosened)
    numbers = Exact()
    service = numbers.dot(
        numbers.lift(problem.weights[served.clients]) * numbers.lift(served.shares), numbers.lift(served.distances)
    )
    total = Fraction(numbers.dot(numbers.lift(problem.charge), numbers.lift(served.opened)) + service)
    return Verdict(True, None, cost, None, True, total, total, loosened=loosened)
