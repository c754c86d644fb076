"""Repair: what positivity buys. Any non-negative point becomes feasible, and then tight.

The same two routines serve solutions and certificates, since the dual of covering is packing. A shard sees only a
piece of each row, so what one process does row by row, shards do in a few rounds over their columns.
"""

from typing import Protocol

import numpy as np

from fastlp.core.arrays import Floats, divide
from fastlp.kernels.matrix import NO_VALUES, Matrix
from fastlp.limits import poll
from fastlp.solvers.lp.kernels import repair as kernel

# Rounds of scaling that stand in for changing multipliers one at a time. A further one gains little.
_SCALING_ROUNDS = 2
# Rounds in which a short row takes only its best column, before it takes any.
_GREEDY_ROUNDS = 3


class StoredColumns(Protocol):
    """A search's own float32 copy of the matrix by variable, which spares a large model one in float64."""

    def shed(self, point: Floats, surplus: Floats) -> None:
        """Lower the variables as far as the constraints' surplus allows."""


def packed(by_variable: Matrix, capacity: Floats, value: Floats, point: Floats, upper: Floats | None) -> Floats:
    """Scale each variable by the worst overload among its constraints, then raise variables into the slack."""
    for _ in range(1 if by_variable.has_whole_rows else _SCALING_ROUNDS):
        load = by_variable.transposed_times(point)
        worst = by_variable.row_maximum(divide(load, capacity, np.inf, out=load), "ignored")
        del load
        point = divide(point, worst, out=worst)
    if upper is not None:
        np.minimum(point, upper, out=point)
    if not by_variable.has_whole_rows:
        return point
    upper = NO_VALUES if upper is None else upper
    slack = by_variable.transposed_times(point)
    np.subtract(capacity, slack, out=slack)
    for in_use in (True, False):
        poll()
        for part, at in by_variable.parts(slack):
            kernel.fill_slack(*part.arrays, value[at], in_use, upper[at], point[at], slack)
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
        _scale_by_shortfall(by_constraint, by_variable, divide(demand, activity, out=activity), point)
        np.minimum(point, upper, out=point)
        by_constraint.times(point, out=activity)
    if _top_up(by_constraint, activity, demand, merit, upper, point):
        by_constraint.times(point, out=activity)
    poll()
    if isinstance(by_variable, Matrix) and not by_variable.has_whole_rows:
        for _ in range(_SCALING_ROUNDS):
            _scale_by_shortfall(by_constraint, by_variable, divide(demand, by_constraint.times(point)), point)
        return point
    has_large_surplus = kernel.to_surplus(activity, demand)
    if isinstance(by_variable, Matrix):
        for part, at in by_variable.parts(activity):
            kernel.shed_surplus(*part.arrays, point[at], activity)
    else:
        by_variable.shed(point, activity)
    if has_large_surplus:
        _top_up(by_constraint, by_constraint.times(point, out=activity), demand, merit, upper, point)
    return point


def _scale_by_shortfall(
    by_constraint: Matrix, by_variable: Matrix | StoredColumns, shortfall: Floats, point: Floats
) -> None:
    np.minimum(shortfall, 1e100, out=shortfall)
    if isinstance(by_variable, Matrix):
        worst = by_variable.row_maximum(shortfall, "ignored")
    else:
        worst = np.zeros(by_constraint.width)
        by_constraint.raise_to_maximum(shortfall, worst, "ignored")
    np.multiply(point, worst, out=point, where=worst > 0)


def _top_up(matrix: Matrix, activity: Floats, demand: Floats, merit: Floats, upper: Floats, point: Floats) -> bool:
    """Raise the point until no row is short. True if `activity` is now out of date."""
    if matrix.has_whole_rows:
        any_short = False
        for part, at in matrix.parts():
            any_short |= kernel.top_up(*part.arrays, activity[at], demand[at], merit, upper, point)
        point[:] = matrix.over_rows(point, np.maximum)
        return any_short
    for attempt in range(_GREEDY_ROUNDS + 1):
        short = activity < demand * (1 - 1e-12)
        if not short.any():
            break
        can_give = merit * (point < upper)
        least = np.where(short, matrix.row_maximum(can_give) * (attempt < _GREEDY_ROUNDS), np.inf)
        missing = demand - activity
        for part, at in matrix.transposed.parts(missing):
            kernel.take_up(*part.arrays, can_give[at], least, upper[at], point[at], missing)
        matrix.times(point, out=activity)
    return False


def any_cover(by_constraint: Matrix, demand: Floats, merit: Floats, upper: Floats) -> Floats:
    """A cover from a single pass, in which each short constraint takes its variable of highest merit."""
    point = np.zeros(by_constraint.width)
    kernel.top_up(*by_constraint.arrays, np.zeros(len(demand)), demand, merit, upper, point)
    return point
