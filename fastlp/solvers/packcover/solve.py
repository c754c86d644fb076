"""Presolve, run a method, and state the outcome in terms of the user's LP."""

import math
from dataclasses import dataclass

import numpy as np

from fastlp.arrays import Floats, divide, dot
from fastlp.kernels.matrix import reusing_memory
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.result import Status
from fastlp.solvers.packcover import auto, young
from fastlp.solvers.packcover.incumbent import Incumbent
from fastlp.solvers.packcover.presolve import Presolve

METHODS = ("auto", "young", "young-parallel")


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


@reusing_memory()
def solve(lp: PositiveLP, method: str, limits: Limits) -> Answer:
    presolve = Presolve(lp, limits.threads)
    nothing = np.zeros(lp.matrix.height)
    if len(presolve.short_rows):
        cover = nothing.copy()
        cover[presolve.short_rows] = 1 / lp.demand[presolve.short_rows]
        return Answer(Status.INFEASIBLE, cover, presolve.bounding_multipliers(cover, nothing, with_cost=False))
    settled = dot(lp.cost, presolve.fixed) + lp.constant
    if presolve.model is None:
        duals = (nothing, presolve.bounding_multipliers(nothing, nothing, with_cost=True))
        return _answer(presolve, Status.SOLVED, presolve.fixed, settled, duals)
    model = presolve.model
    sign = -1.0 if lp.negated else 1.0

    def report(objective: float, bound: float) -> None:
        if model.goal == lp.goal:
            limits.report(sign * (objective + settled), sign * (bound + settled))

    # A hair below eps, so that recomputing the values on the user's data cannot tip the gap over it.
    best = Incumbent(model, max(limits.eps - 1e-12, 0.0), report)
    if method == "auto":
        auto.solve(best, limits)
    else:
        young.solve(best, limits, parallel=method == "young-parallel")
    if best.infeasible:
        return Answer(Status.INFEASIBLE, *presolve.multipliers(best.cover_duals, best.pack_duals, with_cost=False))
    if model.goal == lp.goal:
        bound, cover, pack = best.bound + settled, best.cover_duals, best.pack_duals
    else:
        bound, cover, pack = settled, np.zeros(model.matrix.height), np.zeros(model.matrix.height)
    duals = presolve.multipliers(cover, pack, with_cost=lp.goal in ("min", "max"))
    status = Status.SOLVED if best.done else Status.STOPPED
    return _answer(presolve, status, presolve.solution(best.x), bound, duals)


def _answer(presolve: Presolve, status: Status, x: Floats, bound: float, duals: tuple[Floats, Floats]) -> Answer:
    lp = presolve.lp
    load = float(divide(presolve.matrix.times(x), lp.capacity).max(initial=0.0)) if lp.packs else 0.0
    objective = dot(lp.cost, x) + lp.constant if lp.goal in ("min", "max") else load
    if presolve.ray is not None:
        nothing = np.zeros(lp.matrix.height)
        if status == Status.SOLVED:
            return Answer(Status.UNBOUNDED, nothing, nothing, x, load=load, ray=presolve.ray)
        return Answer(status, nothing, nothing, x, objective, math.inf, load)
    if not (lp.mixed and lp.goal in ("min", "max")):
        bound = max(bound, objective) if lp.goal == "max" else min(bound, objective)
    return Answer(status, *duals, x, objective, bound, load)
