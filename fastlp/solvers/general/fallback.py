"""Any LP or MIP, by HiGHS."""

from typing import NamedTuple

import numpy as np

from fastlp.limits import Limits
from fastlp.models.natural.step import Pair
from fastlp.problems.general import GeneralLP
from fastlp.solvers.highs import load_model, new_highs


class Finding(NamedTuple):
    """What an engine says of a minimum, before any check.

    `verdict` is "optimal", "infeasible", "unbounded" or "stopped". Without `has_point`, only the multipliers count.
    """

    verdict: str
    pair: Pair
    has_point: bool
    engines: list[str]


def by_highs(lp: GeneralLP, limits: Limits, *, presolve: bool = True) -> Finding:
    import highspy

    status = highspy.HighsModelStatus
    tolerances = dict.fromkeys((f"{kind}_feasibility_tolerance" for kind in ("primal", "dual", "mip")), 1e-9)
    highs = new_highs(limits, mip_rel_gap=limits.eps, presolve="on" if presolve else "off", **tolerances)
    load_model(highs, lp)
    highs.run()
    ended, solution = highs.getModelStatus(), highs.getSolution()
    if presolve and ended in (status.kUnboundedOrInfeasible, status.kInfeasible, status.kUnknown, status.kSolveError):
        # Presolve leaves no ray, and may not tell the two apart.
        return by_highs(lp, limits, presolve=False)
    verdicts = {status.kOptimal: "optimal", status.kInfeasible: "infeasible", status.kUnbounded: "unbounded"}
    has_point = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    x = np.array(solution.col_value) if has_point else np.zeros(len(lp.cost))
    y = np.array(solution.row_dual) if solution.dual_valid else np.zeros(len(lp.rows))
    if ended == status.kInfeasible and lp.integer is None:
        y = np.array(highs.getDualRay()[2])
    verdict = verdicts.get(ended, "stopped")
    return Finding(verdict, Pair(x, y), has_point and verdict in ("optimal", "stopped"), ["HiGHS"])
