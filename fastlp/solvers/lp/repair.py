"""Repair: what positivity buys. Any non-negative point becomes feasible, and then tight.

The same two routines serve solutions and certificates, since the dual of covering is packing. A shard sees only a
piece of each row, so what one process does row by row, shards do in a few rounds over their columns.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from fastlp.core.arrays import Floats, divide
from fastlp.kernels.matrix import NO_VALUES, Matrix
from fastlp.limits import poll
from fastlp.solvers.lp.kernels import repair as kernel

# Rounds of scaling that stand in for changing multipliers one at a time. A further one gains little.
_SCALING_ROUNDS = 2
# In those, a column that is less tight than this is not read, and no multiplier is scaled further than it would allow.
_LOOSE = 0.7
# Rounds in which a short row takes only its best column, before it takes any.
_GREEDY_ROUNDS = 3


class StoredColumns(Protocol):
    """A search's own float32 copy of the matrix by variable, which spares a large model one in float64."""

    def shed(self, point: Floats, surplus: Floats) -> None:
        """Lower the variables as far as the constraints' surplus allows."""


def packed(by_variable: Matrix, capacity: Floats, value: Floats, point: Floats, upper: Floats | None) -> Floats:
    """Scale each variable by the worst overload among its constraints, then raise variables into the slack."""

    def overload(load: Floats, at: slice) -> Floats:
        return divide(load, capacity[at], np.inf, out=load)

    if not by_variable.has_whole_rows:
        for _ in range(_SCALING_ROUNDS):
            point = point / _tightest(by_variable, point, overload)
        return point
    worst = by_variable.tightest(point, overload)
    point = divide(point, worst, out=worst)
    if upper is not None:
        np.minimum(point, upper, out=point)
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
    if isinstance(by_variable, Matrix) and not by_variable.has_whole_rows:
        # Scaling takes the place of shedding. With `proportional` it also covers what has half of its demand.
        for part, at in by_constraint.parts():
            kernel.top_up(*part.arrays, part.times(point) * (1 + proportional), demand[at], merit, upper, point)
        point = by_constraint.over_rows(point, np.maximum)
        for _ in range(_SCALING_ROUNDS):
            point *= _tightest(by_variable, point, lambda activity, at: divide(demand[at], activity))
        return point
    activity = by_constraint.times(point)
    if proportional:
        shortfall = np.minimum(divide(demand, activity, out=activity), 1e100, out=activity)
        factor = _worst_of_each(by_constraint, by_variable, shortfall)
        np.multiply(point, factor, out=point, where=factor > 0)
        np.minimum(point, upper, out=point)
        by_constraint.times(point, out=activity)
    if _top_up(by_constraint, activity, demand, merit, upper, point):
        by_constraint.times(point, out=activity)
    poll()
    has_large_surplus = kernel.to_surplus(activity, demand)
    if isinstance(by_variable, Matrix):
        for part, at in by_variable.parts(activity):
            kernel.shed_surplus(*part.arrays, point[at], activity)
    else:
        by_variable.shed(point, activity)
    if has_large_surplus:
        _top_up(by_constraint, by_constraint.times(point, out=activity), demand, merit, upper, point)
    return point


def _worst_of_each(by_constraint: Matrix, by_variable: Matrix | StoredColumns, shortfall: Floats) -> Floats:
    if isinstance(by_variable, Matrix):
        return by_variable.row_maximum(shortfall, "ignored")
    worst = np.zeros(by_constraint.width)
    by_constraint.raise_to_maximum(shortfall, worst, "ignored")
    return worst


def _tightest(shard: Matrix, duals: Floats, tightness: Callable[[Floats, slice], Floats]) -> Floats:
    def unless_loose(paid: Floats, at: slice) -> Floats:
        found = tightness(paid, at)
        return np.where(found > _LOOSE, found, 0.0)

    return np.maximum(shard.tightest(duals, unless_loose), _LOOSE)


def _top_up(matrix: Matrix, activity: Floats, demand: Floats, merit: Floats, upper: Floats, point: Floats) -> bool:
    """Raise the point until no row is short. True if `activity` is now out of date."""
    if matrix.has_whole_rows:
        return bool(kernel.top_up(*matrix.arrays, activity, demand, merit, upper, point))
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
