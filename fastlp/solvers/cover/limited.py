"""k-set cover, from Appendix A of Young (2000): the cheapest cover by at most k sets."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.errors import InputError, option
from fastlp.core.names import Vector
from fastlp.families.cover.details import CoverCertificate, CoverSolution
from fastlp.limits import Limits, relative_gap
from fastlp.outcome import Outcome, whole_status
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP, with_count
from fastlp.result import Status

_USUAL_EPS = 0.05
CoverOutcome = Outcome[CoverSolution, CoverCertificate]


def whole(lp: PositiveLP, k: int | None, limits: Limits) -> CoverOutcome:
    """By the search for whole numbers, which also takes sets that give their elements different amounts."""
    from fastlp.solvers.mip.model import WholeModel
    from fastlp.solvers.mip.search import WholeSearch

    lp = lp if k is None else with_count(lp, k)
    search = WholeSearch(WholeModel(lp, np.ones(lp.matrix.width, dtype=bool), limits.threads), limits, 1.0)
    finished, bound = search.run(), min(search.bound, search.objective)
    cover, pack = np.split(search.root.vector, 2)
    certificate = CoverCertificate(duals=Vector(lp.rows, cover))
    if k is not None:
        certificate["packing_duals"] = Vector(lp.rows, pack)
    if search.tree is not None and search.tree.bound > search.root.value:
        certificate["tree"] = search.tree.certificate()
    outcome = CoverOutcome(
        status=Status.INFEASIBLE, solution={}, certificate=certificate, details={"engines": search.engines}
    )
    if search.x is None:
        return _without_cover(outcome, k, proved=search.done, bound=bound)
    return replace(
        outcome,
        status=whole_status(search.objective, bound, limits.eps, cut_short=not finished, noise=search.noise()),
        gap=relative_gap(search.objective, bound, search.noise()),
        solution={"chosen": lp.columns.take(np.flatnonzero(search.x))},
        objective=search.objective,
        bound=bound,
    )


def _without_cover(outcome: CoverOutcome, k: int | None, *, proved: bool, bound: float) -> CoverOutcome:
    if proved:
        return replace(outcome, message=f"No {k} sets cover everything.")
    message = f"No cover by {k} sets was found, but none is proved impossible."
    return replace(outcome, status=Status.STOPPED, bound=bound, message=message)


def fractional(lp: PositiveLP, k: int, limits: Limits) -> CoverOutcome:
    """Figure 5, with sets as sites that serve their elements for nothing. Its step is then the appendix's."""
    from fastlp.solvers.location.median.incumbent import Incumbent
    from fastlp.solvers.published.young_2000 import lagrangian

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
        return _without_cover(outcome, k, proved=best.infeasible, bound=bound)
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
