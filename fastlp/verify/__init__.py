"""Check a result against its problem. Nothing here imports a solver or a kernel."""

from typing import Any

import numpy as np

from fastlp.errors import InputError, UsageError
from fastlp.problems.graph import Graph, graph_lp
from fastlp.problems.lp import PositiveLP
from fastlp.result import Result
from fastlp.verify.claims import RejectedError, Verdict, require, require_options

LOCATION_PROBLEMS = ("facility-lp", "greedy-ufl", "primal-dual-ufl", "ufl", "k-median")


def verify(problem: Any, result: Result, *, exact: bool = False) -> Verdict:
    """Recompute feasibility, objective and bound from the problem and the result's vectors alone.

    With `exact`, the verdict also holds an interval for the optimum, proved in rational arithmetic.
    """
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return _check(problem, result, exact)
    except (RejectedError, InputError, UsageError) as error:
        return Verdict(False, str(error))


def _check(problem: Any, result: Result, exact: bool) -> Verdict:
    require_options(result)
    mismatch = f"a {result.problem} result does not belong to this kind of instance"
    if result.problem == "pack-cover":
        from fastlp.verify.lp import check_lp

        if isinstance(problem, Graph) and "graph_problem" in result.options:
            problem = graph_lp(problem, result.options["graph_problem"])
        require(isinstance(problem, PositiveLP), mismatch)
        wants_load = result.options.get("minimize_load") and problem.goal != "load"
        return check_lp(problem.with_goal("load") if wants_load else problem, result, exact)
    if result.problem in ("online-ompc", "online-ccfl"):
        return _check_online(problem, result, exact, mismatch)
    if result.problem == "factor-lp":
        from fastlp.problems.factor import FactorLP
        from fastlp.verify.factor import check_factor

        require(isinstance(problem, FactorLP), mismatch)
        return check_factor(problem, result, exact)
    from fastlp.problems.location import RULES, Location

    if isinstance(problem, Location):
        problem = problem.with_rules(**{rule: result.options.get(rule) for rule in RULES})
    if result.problem in ("set-cover", "vertex-cover"):
        from fastlp.problems.cover import as_cover
        from fastlp.verify.lp import check_cover

        require(isinstance(problem, PositiveLP | (Graph if result.problem == "vertex-cover" else Location)), mismatch)
        return check_cover(as_cover(problem), result, exact)
    from fastlp.verify.location import check_location

    require(result.problem in LOCATION_PROBLEMS and isinstance(problem, Location), mismatch)
    require(result.problem != "k-median" or problem.limit < np.inf, "the result gives neither k nor a budget")
    return check_location(problem if result.problem == "k-median" else problem.without_limit(), result, exact)


def _check_online(problem: Any, result: Result, exact: bool, mismatch: str) -> Verdict:
    from fastlp.problems import online
    from fastlp.problems.location import RULES, Location
    from fastlp.verify.online import check_facility_stream, check_packing_stream

    if result.problem == "online-ompc":
        stream = online.packing_stream(problem) if isinstance(problem, PositiveLP) else problem
        require(isinstance(stream, online.PackingStream), mismatch)
        return check_packing_stream(stream, result, exact)
    arrivals = problem
    if isinstance(problem, Location):
        arrivals = online.facility_stream(problem.with_rules(**{rule: result.options.get(rule) for rule in RULES}))
    require(isinstance(arrivals, online.FacilityStream), mismatch)
    return check_facility_stream(arrivals, result, exact)
