"""What a search found, stated for the user's LP."""

import math
from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.limits import Limits
from fastlp.result import Status
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.presolve import Presolve


@dataclass(frozen=True)
class Answer:
    """Objective and bound include the constant, but not the sign of a negated objective."""

    status: Status
    cover_duals: Floats
    pack_duals: Floats
    x: Floats | None = None
    objective: float = math.nan
    bound: float = math.nan
    load: float = math.nan
    ray: int | None = None


def incumbent_for(presolve: Presolve, limits: Limits, overload: float | None = None) -> Incumbent:
    """An incumbent of the presolved model, which reports its progress in the user's terms."""
    lp, model = presolve.lp, presolve.model
    assert model is not None
    sign = -1.0 if lp.negated else 1.0

    def report(objective: float, bound: float) -> None:
        if model.goal == lp.goal:
            limits.report(sign * (objective + presolve.settled_value), sign * (bound + presolve.settled_value))

    # A hair below eps, so that recomputing the values on the user's data cannot tip the gap over it.
    return Incumbent(model, max(limits.eps - 1e-12, 0.0), report, overload=overload, constant=presolve.settled_value)


def without_search(presolve: Presolve) -> Answer:
    """The answer for a model that presolve has settled."""
    lp = presolve.lp
    nothing = np.zeros(lp.matrix.height)
    if len(presolve.short_rows):
        cover = nothing.copy()
        cover[presolve.short_rows] = 1 / lp.demand[presolve.short_rows]
        return Answer(Status.INFEASIBLE, cover, presolve.bounding_multipliers(cover, nothing, with_cost=False))
    duals = (nothing, presolve.bounding_multipliers(nothing, nothing, with_cost=True))
    return stated(presolve, Status.SOLVED, presolve.fixed, presolve.settled_value, duals)


def from_incumbent(presolve: Presolve, best: Incumbent) -> Answer:
    lp, model = presolve.lp, best.model
    if best.infeasible:
        return Answer(Status.INFEASIBLE, *presolve.multipliers(best.cover_duals, best.pack_duals, with_cost=False))
    bound, cover, pack = presolve.settled_value, np.zeros(model.matrix.height), np.zeros(model.matrix.height)
    if model.goal == lp.goal:
        bound, cover, pack = bound + best.bound, best.cover_duals, best.pack_duals
    duals = presolve.multipliers(cover, pack, with_cost=lp.goal in ("min", "max"))
    status = Status.SOLVED if best.done else Status.STOPPED
    return stated(presolve, status, presolve.solution(best.x), bound, duals)


def stated(presolve: Presolve, status: Status, x: Floats, bound: float, duals: tuple[Floats, Floats]) -> Answer:
    """The answer for a solution and multipliers of the whole LP."""
    lp = presolve.lp
    load = float(divide(presolve.matrix.times(x), lp.capacity).max(initial=0.0)) if lp.packs else 0.0
    objective = dot(lp.cost, x) + lp.constant if lp.goal in ("min", "max") else load
    if presolve.ray is not None:
        nothing = np.zeros(lp.matrix.height)
        if status == Status.SOLVED:
            return Answer(Status.UNBOUNDED, nothing, nothing, x, load=load, ray=presolve.ray)
        return Answer(status, nothing, nothing, x, objective, math.inf, load)
    if load <= 1 + 1e-9 or lp.goal not in ("min", "max"):
        # Rows hold only to rounding, so the objective may pass the bound by a hair. A weaker bound is still one.
        bound = max(bound, objective) if lp.goal == "max" else min(bound, objective)
    return Answer(status, *duals, x, objective, bound, load)
