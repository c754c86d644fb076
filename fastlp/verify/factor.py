"""Check a point of the factor-revealing LP against its constraints, as the paper states them."""

from fractions import Fraction

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.families.factor.question import WorstStar
from fastlp.problems.factor import CoverFactorLP, FactorLP
from fastlp.result import Result, Status
from fastlp.verify import claims
from fastlp.verify.arithmetic import Exact, Number, Rounded
from fastlp.verify.claims import Verdict, require

# The point comes from HiGHS, which holds rows to an absolute tolerance.
_SLACK = 1e-7
_OPEN = "the point keeps the program's rows only to a tolerance"


def check_factor(question: WorstStar, result: Result, exact: bool) -> Verdict:
    problem = question.program
    require(result.status in (Status.SOLVED, Status.STOPPED), f"the factor-revealing LP cannot be {result.status}")
    lp = problem.program
    x = claims.dense(result.solution, "x", lp.columns, "variable")
    activity = Rounded().times(lp.matrix, x)
    broken = (activity > lp.row_max + _SLACK) | (activity < lp.row_min - _SLACK)
    require(not broken.any(), f"row {lp.rows[int(np.argmax(broken))]} of the program does not hold")
    objective = float(lp.cost @ x)
    if result.objective is not None or result.status != Status.STOPPED:
        claims.require_equal("objective", result.objective, objective)
    proved = proved_bound(
        Exact() if exact else Rounded(), problem, claims.dense(result.certificate, "duals", lp.rows, "row")
    )
    claims.require_bound(result.bound, float(proved), maximize=True)
    claims.require_gap(result)
    return Verdict(
        True, None, objective, float(proved), exact, None, Fraction(proved) if exact else None, _OPEN if exact else None
    )


def proved_bound(numbers: Rounded, problem: FactorLP | CoverFactorLP, duals: Floats) -> Number:
    """Weak duality, with a column that the multipliers underpay charged at a size it cannot pass.

    No variable passes f + sum(d), which is 1 in (8). Summing the rows gives sum(alpha) <= f + (2 - 1/k) sum(d),
    so in (9) the value is at most 2 - 1/k, and f <= 2 / (gamma_f - 1) wherever the value is not negative. In (11), no
    price passes the set's cost of 1.
    """
    lp, y, lift = problem.program, numbers.lift(duals), numbers.lift
    unpaid = np.maximum(lift(lp.cost) - numbers.transposed_times(lp.matrix, y), 0).sum()
    if isinstance(problem, CoverFactorLP):
        return numbers.dot(lift(lp.row_max), y) + unpaid
    most = 2 - lift(1.0) / problem.k
    if problem.gamma_f == 1:
        return most
    ceiling = 1 if problem.gamma_f is None else 1 + 2 / (lift(problem.gamma_f) - 1)
    return min(most, numbers.dot(lift(lp.row_max), y) + ceiling * unpaid)
