"""Guesses at the size of each variable and multiplier. They set the first-order method's metric."""

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.model import Model

# A row that an even spread leaves empty still gets this share of the highest load, as a size must not be 0.
_LEAST_LOAD_SHARE = 0.01
# A column that costs nothing is charged this share of the mean price of load. Found by trial.
_FREE_COLUMN_SHARE = 0.1


def first_guess(model: Model) -> Point:
    """A point that is positive wherever the optimum can be, and scales as the data does."""
    matrix = model.matrix
    if model.goal == "max":
        cost = _floored(model)
        pack, x = _covering_guess(matrix.transposed, cost, np.where(model.packing, model.capacity, np.inf))
        cover = model.per_demand * matrix.over_columns(dot(cost, x)) / matrix.height
        return Point(np.minimum(x, model.upper), cover, pack)
    pack = 1 / model.capacity
    if model.goal == "min":
        cost = _floored(model)
        x, cover = _covering_guess(matrix, model.demand, cost)
        pack *= dot(model.demand, cover) / matrix.height
    else:
        # Rows that an even spread would load most are the likeliest to set the least load.
        even = divide(1.0, matrix.transposed_times(model.per_demand * matrix.lengths))
        loads = matrix.times(even) * pack
        least = _LEAST_LOAD_SHARE * loads.max()
        pack *= (loads + least * model.packing) / (loads.sum() + least * model.packing.sum())
        x, cover = _covering_guess(matrix, model.demand, matrix.transposed_times(pack))
    return Point(np.minimum(x, model.upper), cover, pack)


def _floored(model: Model) -> Floats:
    """Zero costs replaced by a small price on the load they bring."""
    cost = model.cost
    if not model.mixed or cost.all():
        return cost
    unit_load = model.unit_load
    rate = _FREE_COLUMN_SHARE * cost.sum() / max(float(unit_load.sum()), 1e-200)
    return np.where(cost > 0, cost, rate * unit_load)


def _covering_guess(matrix: Matrix, demand: Floats, cost: Floats) -> tuple[Floats, Floats]:
    """Each row is priced by its most efficient column, and columns are sized by how nearly that pays them."""
    prices = divide(demand > 0, matrix.row_maximum(1 / cost)) if matrix.weighted else divide(1.0, demand)
    prices = divide(prices, matrix.tightest(prices, lambda paid, at: paid / cost[at]))
    worth = prices * demand
    x = matrix.transposed_times(prices * (worth / matrix.over_rows(worth.max(initial=0.0), np.maximum))) / cost / cost
    shortfall = divide(demand, matrix.times(x))
    x *= matrix.over_rows(dot(worth, shortfall)) / matrix.over_rows(worth.sum())
    return np.maximum(x, 1e-150), prices


def refined(guess: Point, point: Point, share: float) -> Point:
    """Sizes moved that share of the way towards the current point."""
    old = 1 - share
    new = share
    return Point(
        old * guess.x + new * point.x, old * guess.cover + new * point.cover, old * guess.pack + new * point.pack
    )
