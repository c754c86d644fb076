"""One method on its own, under the rule that packing rows beside covering rows may be exceeded by eps."""

import math
from contextlib import nullcontext
from dataclasses import replace

from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.result import Status
from fastlp.solvers.lp.answer import Answer, from_incumbent, incumbent_for, without_search
from fastlp.solvers.lp.parameters import ROUTE
from fastlp.solvers.lp.pdhg import columns
from fastlp.solvers.lp.presolve import Presolve
from fastlp.solvers.lp.statistics import Statistics
from fastlp.solvers.published.young_2014 import packing_covering


def solve(lp: PositiveLP, method: str, limits: Limits) -> Answer:
    """Here "auto" is the first-order search alone, which is what other solvers want for their bounds."""
    presolve = Presolve(lp, Matrix.of(lp.matrix, limits.threads))
    if presolve.model is None:
        return without_search(presolve)
    best = incumbent_for(presolve, limits)
    if method == "auto":
        statistics = Statistics()
        with limits.dropping_work() if lp.nonzeros >= ROUTE.slow_to_stop_nonzeros else nullcontext():
            columns.search(best, limits, statistics)
            if not best.done and not limits.expired():
                # Young's method cannot stall.
                packing_covering.Search(best, limits.inner(limits.eps), parallel=False).solve()
        if not (math.isfinite(best.load) or best.infeasible):
            best.offer_any_solution()
        return replace(from_incumbent(presolve, best), iterations=statistics.total)
    search = packing_covering.Search(best, limits, parallel=method == "young-parallel")
    search.solve()
    return _with_own_value(presolve, search, from_incumbent(presolve, best))


def _with_own_value(presolve: Presolve, search: packing_covering.Search, answer: Answer) -> Answer:
    lp, paper, own = presolve.lp, search.paper, search.own
    if own is not None and search.best.model.goal == lp.goal:
        paper.own_objective = (-1.0 if lp.negated else 1.0) * (own.objective + presolve.settled_value)
        if lp.covers and lp.packs:
            paper.figures["own_load"] = own.load
    ran_to_end = search.once and not search.limits.expired() and search.best.acceptable
    return replace(answer, status=Status.FEASIBLE) if ran_to_end and answer.status == Status.STOPPED else answer
