"""Repair: what positivity buys. Any non-negative point becomes feasible, and then tight.

The same two routines serve solutions and certificates, since the dual of covering is packing.
"""

from typing import Protocol

import numpy as np

from fastlp.core.arrays import Floats, divide
from fastlp.kernels.matrix import NO_VALUES, Matrix
from fastlp.limits import poll
from fastlp.solvers.lp.kernels import repair as kernel


class StoredColumns(Protocol):
    """A search's own float32 copy of the matrix by variable, which spares a large model one in float64."""

    def shed(self, point: Floats, surplus: Floats) -> None:
        """Lower the variables as far as the constraints' surplus allows."""


def packed(by_variable: Matrix, capacity: Floats, value: Floats, point: Floats, upper: Floats | None) -> Floats:
    """Scale each variable by the worst overload among its constraints, then raise variables into the slack."""
    load = by_variable.transposed_times(point)
    worst = by_variable.row_maximum(divide(load, capacity, np.inf, out=load), "ignored")
    del load
    point = divide(point, worst, out=worst)
    if upper is not None:
        np.minimum(point, upper, out=point)
    slack = by_variable.transposed_times(point)
    np.subtract(capacity, slack, out=slack)
    for in_use in (True, False):
        poll()
        kernel.fill_slack(*by_variable.arrays, value, in_use, NO_VALUES if upper is None else upper, point, slack)
    return point


def covered(
    by_constraint: Matrix,
    by_variable: Matrix | StoredColumns,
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
        shortfall = np.minimum(divide(demand, activity, out=activity), 1e100, out=activity)
        factor = _worst_of_each(by_constraint, by_variable, shortfall)
        np.multiply(point, factor, out=point, where=factor > 0)
        np.minimum(point, upper, out=point)
        by_constraint.times(point, out=activity)
    if kernel.top_up(*by_constraint.arrays, activity, demand, merit, upper, point):
        by_constraint.times(point, out=activity)
    poll()
    has_large_surplus = kernel.to_surplus(activity, demand)
    if isinstance(by_variable, Matrix):
        kernel.shed_surplus(*by_variable.arrays, point, activity)
    else:
        by_variable.shed(point, activity)
    if has_large_surplus:
        kernel.top_up(*by_constraint.arrays, by_constraint.times(point, out=activity), demand, merit, upper, point)
    return point


def _worst_of_each(by_constraint: Matrix, by_variable: Matrix | StoredColumns, shortfall: Floats) -> Floats:
    if isinstance(by_variable, Matrix):
        return by_variable.row_maximum(shortfall, "ignored")
    worst = np.zeros(by_constraint.width)
    by_constraint.raise_to_maximum(shortfall, worst, "ignored")
    return worst


def any_cover(by_constraint: Matrix, demand: Floats, merit: Floats, upper: Floats) -> Floats:
    """A cover from a single pass, in which each short constraint takes its variable of highest merit."""
    point = np.zeros(by_constraint.width)
    kernel.top_up(*by_constraint.arrays, np.zeros(len(demand)), demand, merit, upper, point)
    return point
