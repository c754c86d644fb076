"""The factor-revealing LP of Jain, Mahdian and Saberi."""

import math
from typing import Unpack

import numpy as np

from fastlp.api.common import Controls, checked, limits_for, set_values
from fastlp.arrays import dot
from fastlp.errors import FastlpError
from fastlp.limits import Limits
from fastlp.names import Vector
from fastlp.problems.factor import FactorLP
from fastlp.problems.location import Location
from fastlp.result import Result, Status
from fastlp.solvers import factor
from fastlp.verify.arithmetic import Rounded
from fastlp.verify.factor import proved_bound

TRADEOFF = (1.0, 1.05, 1.11, 1.2, 1.3, 1.4, 1.5, 1.61, 1.8, 2.0, 2.5, 3.0)


def factor_lp(k: int, *, gamma_f: float | None = None, tradeoff: bool = False, **controls: Unpack[Controls]) -> Result:
    """The greedy algorithm's worst ratio on a star of k cities; with `gamma_f`, its factor on service cost.

    `tradeoff` adds details["tradeoff"]: pairs of factors, with the least that any algorithm could achieve.
    """
    limits, problem = limits_for(1e-5, controls), FactorLP(k, gamma_f)
    options = {"k": k} | ({} if gamma_f is None else {"gamma_f": gamma_f})
    result = Result(problem="factor-lp", method="highs", status=Status.STOPPED, eps=limits.eps, options=options)
    # The origin is feasible, and zero multipliers still prove the bound of 2 - 1/k.
    lp = problem.program
    x, duals = factor.solve(problem, limits) or (np.zeros(lp.matrix.width), np.zeros(lp.matrix.height))
    result.solution, result.certificate = {"x": Vector(lp.columns, x)}, {"duals": Vector(lp.rows, duals)}
    objective = dot(lp.cost, x)
    set_values(result, objective, max(objective, float(proved_bound(Rounded(), problem, duals))))
    complete = not tradeoff or _add_tradeoff(result, k, limits)
    if complete and result.gap is not None and result.gap <= limits.eps:
        result.status = Status.SOLVED
    return checked(problem, result, limits)


def _add_tradeoff(result: Result, k: int, limits: Limits) -> bool:
    points = result.details["tradeoff"] = []
    for gamma_f in TRADEOFF:
        problem = FactorLP(k, gamma_f)
        if (found := factor.solve(problem, limits)) is None:
            return False
        points.append(
            {"gamma_f": gamma_f, "gamma_c": dot(problem.program.cost, found[0]), "hardness": 1 + 2 * math.exp(-gamma_f)}
        )
    return True


def tight_instance(k: int, gamma_f: float | None = None, **controls: Unpack[Controls]) -> Location:
    """A metric instance on which `greedy_ufl` is as far from optimal as `factor_lp(k)` allows."""
    problem = FactorLP(k, gamma_f, tight=True)
    if (found := factor.solve(problem, limits_for(0.0, controls))) is None:
        raise FastlpError("the tight instance was not built: the solve was cut short")
    return factor.tight_instance(problem, found[0])
