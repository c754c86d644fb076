"""Min-max and max-min models, whose one costed column scales the sides of some rows, are least-load models."""

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.problems.general import GeneralLP
from fastlp.problems.lp import PositiveLP
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.reformulate.rewrites.operations import (
    activity,
    by_column,
    by_row,
    signs_against,
    with_signs,
    without_columns,
)


def recognise(given: GeneralLP, stack: PostsolveStack) -> PositiveLP | None:
    """A load t is minimised over a @ x <= p t, or a throughput t is maximised over a @ x >= d t."""
    costed = np.flatnonzero(given.cost)
    if len(costed) != 1 or given.constant or given.integer is not None:
        return None
    column = int(costed[0])
    is_own = given.cost != 0
    signs = signs_against(given, column)
    is_load = given.cost[column] > 0
    if signs is None or given.lower[~is_own].any() or given.lower[column] > 0 or given.upper[column] < np.inf:
        return None
    turned = with_signs(given, signs)
    scaled = -activity(turned, is_own * 1.0)
    rest = without_columns(turned, is_own)
    own = scaled > 0
    minimum = np.maximum(rest.row_min, 0.0)
    maximum = rest.row_max
    if is_load:
        fits = bool(np.all((maximum[own] == 0) & np.isinf(rest.row_min[own])))
        demand = minimum
        capacity = np.where(own, scaled, np.inf)
        capped = ~own & np.isfinite(maximum)
        fits &= bool(np.all(minimum[capped] > 0))
    else:
        fits = not minimum.any() and bool(np.all(rest.row_min[own] == 0) and np.all(maximum >= 0))
        demand = scaled
        capacity = np.where(own, np.inf, maximum)
        capped = own & np.isfinite(maximum)
        fits &= bool(np.isinf(rest.upper[~is_own]).all() and np.all(capacity > 0))
    # A covering row's maximum can be met afterwards by scaling down, if it shares no column with another covering row.
    entry_rows = rest.matrix.entry_rows()
    shared = (by_column(rest, demand[entry_rows] > 0) > 1)[rest.matrix.indices]
    reachable = np.all(rest.matrix.lengths[demand > 0] > 0)
    if not (fits and own.any() and demand.any() and reachable) or by_row(rest, shared)[capped].any():
        return None
    packed = by_column(rest, np.isfinite(capacity)[entry_rows]) > 0
    if not is_load and not np.any((demand > 0) & (by_row(rest, ~packed[rest.matrix.indices]) == 0)):
        # Nothing limits the throughput.
        return None
    nothing = np.zeros(len(is_own))
    lp = PositiveLP(
        matrix=rest.matrix,
        demand=demand,
        capacity=capacity,
        cost=nothing,
        upper=rest.upper,
        goal="load",
        rows=given.rows,
        columns=given.columns,
    )

    def undo(found: Point) -> Point:
        shrink = np.ones(len(is_own))
        np.minimum.at(shrink, rest.matrix.indices, _trimming(rest, found, np.where(capped, demand, 0.0))[entry_rows])
        x = found.x * shrink
        load = float(divide(activity(rest, x), capacity).max())
        x = np.where(is_own, load, x) if is_load else np.where(is_own, 1.0, x) / (load or 1.0)
        weight = abs(dot(scaled, found.y))
        return Point.signed(
            x, signs * found.y * (abs(given.cost[column]) / weight if weight else float(not found.x.any()))
        )

    stack.push(undo, "it is a least-load model")
    return lp


def _trimming(rest: GeneralLP, found: Point, wanted: Floats) -> Floats:
    """For each row that wants just so much, the share of what it gets that is enough."""
    return np.where(wanted > 0, np.minimum(divide(wanted, activity(rest, found.x), 1.0), 1.0), 1.0)
