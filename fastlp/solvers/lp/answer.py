"""What a search found, stated for the user's LP."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.limits import Limits
from fastlp.problems.postsolve import Point
from fastlp.result import Status
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.presolve import Presolve, Unreduced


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
    iterations: int = 0


def reporter(lp: Unreduced, limits: Limits, constant: float) -> Callable[[float, float], None]:
    """What reports an objective and a bound in the user's terms."""
    sign = -1.0 if lp.negated else 1.0
    return lambda objective, bound: limits.report(sign * (objective + constant), sign * (bound + constant))


def incumbent_for(presolve: Presolve, limits: Limits, overload: float | None = None) -> Incumbent:
    """An incumbent of the presolved model, which reports its progress."""
    lp, model = presolve.lp, presolve.model
    assert model is not None
    report = reporter(lp, limits, presolve.settled_value) if model.goal == lp.goal else None
    # A hair below eps, so that recomputing the values on the user's data cannot tip the gap over it.
    return Incumbent(model, max(limits.eps - 1e-12, 0.0), report, overload=overload, constant=presolve.settled_value)


def without_search(presolve: Presolve) -> Answer:
    """The answer for a model that presolve has settled."""
    origin = presolve.origin()
    if len(presolve.short_rows):
        cover = origin.cover.copy()
        cover[presolve.short_rows] = 1 / presolve.lp.demand[presolve.short_rows]
        return _infeasible(presolve, origin.x, cover, origin.pack)
    point = presolve.postsolve(origin)
    return stated(presolve, Status.SOLVED, point.x, presolve.settled_value, (point.cover, point.pack))


def _infeasible(presolve: Presolve, x: Floats, cover: Floats, pack: Floats) -> Answer:
    ray = presolve.postsolve(Point(x, cover, pack, is_ray=True))
    return Answer(Status.INFEASIBLE, ray.cover, ray.pack)


def from_incumbent(presolve: Presolve, best: Incumbent) -> Answer:
    if best.infeasible:
        return _infeasible(presolve, best.x, best.cover_duals, best.pack_duals)
    if best.model.goal == presolve.lp.goal:
        bound = presolve.settled_value + best.bound
        point = presolve.postsolve(Point(best.x, best.cover_duals, best.pack_duals))
    else:
        bound = presolve.settled_value
        point = presolve.postsolve(replace(presolve.origin(), x=best.x))
    return stated(presolve, Status.SOLVED if best.done else Status.STOPPED, point.x, bound, (point.cover, point.pack))


def stated(presolve: Presolve, status: Status, x: Floats, bound: float, duals: tuple[Floats, Floats]) -> Answer:
    """The answer for a solution and multipliers of the whole LP."""
    lp = presolve.lp
    load = float(divide(presolve.matrix.times(x), lp.capacity).max(initial=0.0)) if lp.packs else 0.0
    objective = (
        float(presolve.matrix.over_columns(dot(lp.cost, x))) + lp.constant if lp.goal in ("min", "max") else load
    )
    if presolve.ray is not None:
        nothing = np.zeros(presolve.matrix.height)
        if status == Status.SOLVED:
            return Answer(Status.UNBOUNDED, nothing, nothing, x, load=load, ray=presolve.ray)
        return Answer(status, nothing, nothing, x, objective, math.inf, load)
    if load <= 1 + 1e-9 or lp.goal not in ("min", "max"):
        # Rows hold only to rounding, so the objective may pass the bound by a hair. A weaker bound is still one.
        bound = max(bound, objective) if lp.goal == "max" else min(bound, objective)
    return Answer(status, *duals, x, objective, bound, load)
