"""The method of factor-lp."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, dot
from fastlp.core.names import Vector
from fastlp.families.factor.question import WorstStar
from fastlp.families.lp.details import LPCertificate, LPSolution
from fastlp.limits import Limits, relative_gap
from fastlp.outcome import Outcome
from fastlp.problems.factor import CoverFactorLP, FactorLP
from fastlp.result import Status
from fastlp.solvers.highs import load_model, new_highs
from fastlp.solvers.published.jain_mahdian_saberi.factor.program import solve, value_of, worst_star

TRADEOFF = (1.0, 1.05, 1.11, 1.2, 1.3, 1.4, 1.5, 1.61, 1.8, 2.0, 2.5, 3.0)
TABLE_1 = (10, 20, 50, 100, 200, 300, 400, 500)


def by_highs(question: WorstStar, limits: Limits) -> Outcome[LPSolution, LPCertificate]:
    lp = question.program.program
    problem = question.program
    found = solve(problem, limits) if isinstance(problem, FactorLP) else solve_cover(problem, limits)
    # Zero multipliers still prove the bound of 2 - 1/k.
    x, duals = found or (np.zeros(lp.matrix.width), np.zeros(lp.matrix.height))
    objective = dot(lp.cost, x)
    bound = max(objective, _bound(question.program, duals))
    details: dict[str, object] = {}
    if question.tradeoff:
        details["tradeoff"] = _tradeoff(problem.k, limits)
    if question.table and isinstance(problem, FactorLP) and found:
        details["table"] = [*_table(problem, limits), {"k": problem.k, "ratio": objective}]
    complete = not (details and limits.expired())
    return Outcome(
        status=Status.SOLVED if complete and relative_gap(objective, bound) <= limits.eps else Status.STOPPED,
        solution={"x": Vector(lp.columns, x)},
        certificate={"duals": Vector(lp.rows, duals)},
        objective=objective if found else math.nan,
        message=None if found else "The program was not solved in time.",
        bound=bound,
        details=details,
    )


def solve_cover(problem: CoverFactorLP, limits: Limits) -> tuple[Floats, Floats] | None:
    import highspy

    highs = new_highs(limits)
    load_model(highs, replace(problem.program, cost=-problem.program.cost))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return np.maximum(solution.col_value, 0.0), np.maximum(-np.array(solution.row_dual), 0.0)


def _table(problem: FactorLP, limits: Limits) -> list[dict[str, float]]:
    """The paper's rows below k, as far as the clock allows."""
    smaller = [replace(problem, k=k) for k in TABLE_1 if k < problem.k]
    stars = ((each, worst_star(each, limits)) for each in smaller if not limits.expired())
    return [{"k": each.k, "ratio": value_of(each, star)} for each, star in stars if star is not None]


def _bound(problem: FactorLP | CoverFactorLP, duals: Floats) -> float:
    """Weak duality, with each underpaid column charged at the most that it can be. The checker derives that most."""
    lp = problem.program
    most, gamma_f = (2 - 1 / problem.k, problem.gamma_f) if isinstance(problem, FactorLP) else (problem.k, None)
    if gamma_f == 1:
        return most
    paid = np.bincount(lp.matrix.indices, np.repeat(duals, lp.matrix.lengths) * lp.matrix.entry_values(), len(lp.cost))
    ceiling = 1 if gamma_f is None else 1 + 2 / (gamma_f - 1)
    return min(most, dot(lp.row_max, duals) + ceiling * float(np.maximum(lp.cost - paid, 0).sum()))


def _tradeoff(k: int, limits: Limits) -> list[dict[str, float]]:
    """As many points of the curve as the clock allows."""
    points = []
    for gamma_f in TRADEOFF:
        problem = FactorLP(k, gamma_f)
        if (star := worst_star(problem, limits)) is None:
            break
        service = value_of(problem, star)
        points.append({"gamma_f": gamma_f, "gamma_c": service, "hardness": 1 + 2 * math.exp(-gamma_f)})
    return points
