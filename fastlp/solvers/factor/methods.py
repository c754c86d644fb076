"""The method of factor-lp."""

import math

import numpy as np

from fastlp.arrays import Floats, dot
from fastlp.limits import Limits, relative_gap
from fastlp.names import Vector
from fastlp.outcome import Outcome
from fastlp.problems.factor import FactorLP
from fastlp.questions.factor import WorstStar
from fastlp.questions.lp import LPCertificate, LPSolution
from fastlp.result import Status
from fastlp.solvers.factor.program import solve

TRADEOFF = (1.0, 1.05, 1.11, 1.2, 1.3, 1.4, 1.5, 1.61, 1.8, 2.0, 2.5, 3.0)


def by_highs(question: WorstStar, limits: Limits) -> Outcome[LPSolution, LPCertificate]:
    lp = question.program.program
    found = solve(question.program, limits)
    # Zero multipliers still prove the bound of 2 - 1/k.
    x, duals = found or (np.zeros(lp.matrix.width), np.zeros(lp.matrix.height))
    objective = dot(lp.cost, x)
    bound = max(objective, _bound(question.program, duals))
    curve = _tradeoff(question.program.k, limits) if question.tradeoff else None
    complete = curve is None or len(curve) == len(TRADEOFF)
    return Outcome(
        status=Status.SOLVED if complete and relative_gap(objective, bound) <= limits.eps else Status.STOPPED,
        solution={"x": Vector(lp.columns, x)},
        certificate={"duals": Vector(lp.rows, duals)},
        objective=objective if found else math.nan,
        message=None if found else "The program was not solved in time.",
        bound=bound,
        details={} if curve is None else {"tradeoff": curve},
    )


def _bound(problem: FactorLP, duals: Floats) -> float:
    """Weak duality, with each underpaid column charged at the most that it can be. The checker derives that most."""
    lp, most = problem.program, 2 - 1 / problem.k
    if problem.gamma_f == 1:
        return most
    paid = np.bincount(lp.matrix.indices, np.repeat(duals, lp.matrix.lengths) * lp.matrix.entry_values(), len(lp.cost))
    ceiling = 1 if problem.gamma_f is None else 1 + 2 / (problem.gamma_f - 1)
    return min(most, dot(lp.row_max, duals) + ceiling * float(np.maximum(lp.cost - paid, 0).sum()))


def _tradeoff(k: int, limits: Limits) -> list[dict[str, float]]:
    """As many points of the curve as the clock allows."""
    points = []
    for gamma_f in TRADEOFF:
        problem = FactorLP(k, gamma_f)
        if (found := solve(problem, limits)) is None:
            break
        service = dot(problem.program.cost, found[0])
        points.append({"gamma_f": gamma_f, "gamma_c": service, "hardness": 1 + 2 * math.exp(-gamma_f)})
    return points
