"""k-set cover, from Appendix A of Young (2000): the cheapest fractional cover by at most k sets."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.errors import InputError, option
from fastlp.core.names import Vector
from fastlp.families.cover.details import CoverCertificate
from fastlp.limits import Limits
from fastlp.outcome import whole_status
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP, with_count
from fastlp.result import Status
from fastlp.solvers.cover.as_mip import CoverOutcome, without_cover
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.published.young_2000 import lagrangian

_USUAL_EPS = 0.05


def solve(lp: PositiveLP, k: int, limits: Limits) -> CoverOutcome:
    """Figure 5, with sets as sites that serve their elements for nothing. Its step is then the appendix's."""
    if np.any(lp.demand != 1):
        raise InputError(f"{option('method', 'young-lagrangian')} needs every element to be covered exactly once")
    location = Location(
        clients=lp.rows,
        sites=lp.columns,
        costs=CostTable.of(replace(lp.matrix, values=np.zeros(lp.matrix.nonzeros))),
        weights=np.ones(lp.matrix.height),
        opening_cost=lp.cost,
        forbid=tuple(lp.columns.take(np.flatnonzero(lp.upper == 0))),
        k=k,
    )
    # No run of this method could close the whole gap.
    limits.eps = limits.eps or _USUAL_EPS
    best = Incumbent(location, limits, whole=False)
    progress = lagrangian.solve(best, "young-lagrangian")
    if limits.paper.own_objective is not None:
        limits.paper.own_objective += lp.constant
    # The price of the limit is the profit of the best set that does not fit in it.
    profits = np.sort(np.append(best.lagrangian(best.prices)[2], np.zeros(k + 1)))
    counted, bound = with_count(lp, k).rows, best.relaxed_bound + lp.constant
    certificate = CoverCertificate(
        duals=Vector(counted, np.append(best.prices, 0.0)),
        packing_duals=Vector(counted, np.append(np.zeros(len(best.prices)), profits[-k - 1])),
    )
    outcome = CoverOutcome(status=Status.INFEASIBLE, solution={}, certificate=certificate, notes=progress.notes)
    if best.plan is None:
        return without_cover(outcome, k, proved=best.infeasible, bound=bound)
    objective, excess = best.objective + lp.constant, best.excess(best.plan)
    details = dict(progress.details) | ({"excess": excess} if progress.may_exceed else {})
    if "guarantee" in details:
        details["guarantee"] += lp.constant
    status = whole_status(objective, bound, limits.eps, cut_short=not (progress.finished and progress.once))
    return replace(
        outcome,
        status=Status.FEASIBLE if excess else status,
        solution={"x": Vector(lp.columns, best.plan.opened)},
        objective=objective,
        bound=bound if excess else min(bound, objective),
        gap=0.0 if excess and objective <= bound and math.isfinite(bound) else None,
        details=details,
    )
