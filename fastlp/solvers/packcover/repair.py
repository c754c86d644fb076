"""Repair: what positivity buys. Any non-negative point becomes feasible, and then tight.

The same two routines serve solutions and certificates, since the dual of covering is packing.
"""

import numpy as np

from fastlp.arrays import Floats, divide
from fastlp.kernels.matrix import NO_VALUES, Matrix
from fastlp.solvers.packcover.kernels import repair as kernel


def packed(by_variable: Matrix, capacity: Floats, value: Floats, point: Floats, upper: Floats | None) -> Floats:
    """Scale each variable by the worst overload among its constraints, then raise variables into the slack."""
    load = by_variable.transposed_times(point)
    overload = divide(load, capacity, np.inf)
    point = divide(point, by_variable.row_maximum(overload, "ignored"))
    if upper is not None:
        np.minimum(point, upper, out=point)
    slack = capacity - by_variable.transposed_times(point)
    used = point > 0
    order = np.concatenate([np.flatnonzero(used), np.flatnonzero(~used & (value > 0))])
    kernel.fill_slack(*by_variable.arrays, order, NO_VALUES if upper is None else upper, point, slack)
    return point


def covered(
    by_constraint: Matrix,
    by_variable: Matrix,
    demand: Floats,
    merit: Floats,
    upper: Floats,
    point: Floats,
    *,
    proportional: bool,
) -> Floats:
    """Cover the short constraints, then shrink every variable as far as its constraints allow.

    Short constraints take their variable of highest merit. With `proportional`, each variable is first scaled
    by the worst shortfall among its constraints, which spreads the change and so keeps loads even.
    """
    point = np.minimum(point, upper)
    activity = by_constraint.times(point)
    if proportional:
        factor = by_variable.row_maximum(np.minimum(divide(demand, activity), 1e100), "ignored")
        point = np.minimum(point * np.where(factor > 0, factor, 1.0), upper)
        activity = by_constraint.times(point)
    if _top_up(by_constraint, demand, activity, merit, upper, point):
        activity = by_constraint.times(point)
    surplus = activity - demand if demand.all() else np.where(demand > 0, activity - demand, np.inf)
    kernel.shed_surplus(*by_variable.arrays, np.flatnonzero(point > 0), point, surplus)
    if np.any((activity > 100 * demand) & (demand > 0)):
        # Shedding a large surplus rounds away part of a small demand.
        _top_up(by_constraint, demand, by_constraint.times(point), merit, upper, point)
    return point


def _top_up(matrix: Matrix, demand: Floats, activity: Floats, merit: Floats, upper: Floats, point: Floats) -> bool:
    short = np.flatnonzero(activity < demand * (1 - 1e-13))
    kernel.top_up(*matrix.arrays, short, demand, merit, upper, point)
    return len(short) > 0
