"""The factor-revealing LP is not a positive one, so HiGHS solves it."""

import numpy as np

from fastlp.arrays import Floats
from fastlp.errors import FastlpError
from fastlp.limits import Limits
from fastlp.names import Names
from fastlp.problems.costs import CostTable
from fastlp.problems.factor import FactorLP
from fastlp.problems.location import Location
from fastlp.problems.sparse import as_sparse
from fastlp.solvers.highs import new_highs

# Ties must fall to the cities' own facilities, so those cost a little less and the hub a little more.
_NUDGE = 1e-6


def solve(problem: FactorLP, limits: Limits) -> tuple[Floats, Floats] | None:
    """An optimal point and its multipliers, or None if the clock ran out."""
    import highspy

    lp, model = problem.program, highspy.HighsLp()
    highs = new_highs(limits, solver="ipm", primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
    model.num_row_, model.num_col_ = lp.matrix.height, lp.matrix.width
    model.col_cost_, model.col_lower_, model.col_upper_ = -lp.cost, lp.lower, lp.upper
    model.row_lower_, model.row_upper_ = lp.row_min, lp.row_max
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = (
        lp.matrix.starts,
        lp.matrix.indices,
        lp.matrix.values,
    )
    highs.passModel(model)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        if limits.expired():
            return None
        raise FastlpError(f"HiGHS did not solve the program: {highs.modelStatusToString(highs.getModelStatus())}")
    solution = highs.getSolution()
    return np.maximum(solution.col_value, 0.0), np.maximum(-np.array(solution.row_dual), 0.0)


def tight_instance(problem: FactorLP, x: Floats) -> Location:
    """Each city has its own facility, and a hub serves all. Greedy opens the former; the hub is optimal."""
    columns, cities = problem.program.columns, range(1, problem.k + 1)
    alpha, reach, hub = (
        x[columns.find((f"{name}_{city}" for city in cities), "variable")] for name in ("alpha", "r", "d")
    )
    costs = reach + hub + hub[:, None]
    np.fill_diagonal(costs, reach)
    opening = np.append(np.maximum(alpha - reach - _NUDGE, 0.0), x[columns.positions["f"]] + _NUDGE)
    return Location(
        clients=Names.of(f"city{city}" for city in cities),
        sites=Names.of([*(f"local{city}" for city in cities), "hub"]),
        costs=CostTable.of(as_sparse(np.round(np.column_stack([costs, hub]), 12), dense_zeros=True)),
        weights=np.ones(problem.k),
        opening_cost=np.round(opening, 12),
    )
