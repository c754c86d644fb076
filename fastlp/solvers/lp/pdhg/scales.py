"""Guesses at the size of each variable and multiplier. They set the first-order method's metric."""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.solvers.lp.model import Model


@dataclass(frozen=True)
class Point:
    """Values, and the non-negative multipliers of each row's covering and packing sides."""

    x: Floats
    cover: Floats
    pack: Floats


def first_guess(model: Model) -> Point:
    """A point that is positive wherever the optimum can be, and scales as the data does."""
    matrix = model.matrix
    if model.goal == "max":
        cost = _floored(model.cost, model.unit_load)
        pack, x = _covering_guess(matrix.transposed, cost, np.where(model.packing, model.capacity, np.inf))
        cover = model.per_demand * dot(cost, x) / matrix.height
        return Point(np.minimum(x, model.upper), cover, pack)
    pack = 1 / model.capacity
    if model.goal == "min":
        cost = _floored(model.cost, model.unit_load) if model.mixed else model.cost
        x, cover = _covering_guess(matrix, model.demand, cost)
        pack *= dot(model.demand, cover) / matrix.height
    else:
        # Rows that an even spread would load most are the likeliest to set the least load.
        even = divide(1.0, matrix.transposed_times(model.per_demand * matrix.lengths))
        loads = matrix.times(even) * pack
        pack *= (loads + 0.01 * loads.max() * model.packing) / (loads.sum() + 0.01 * loads.max() * model.packing.sum())
        x, cover = _covering_guess(matrix, model.demand, matrix.transposed_times(pack))
    return Point(np.minimum(x, model.upper), cover, pack)


def _floored(cost: Floats, unit_load: Floats) -> Floats:
    """Zero costs replaced by a small price on the load they bring."""
    if cost.all():
        return cost
    rate = 0.1 * cost.sum() / max(float(unit_load.sum()), 1e-200)
    return np.where(cost > 0, cost, rate * unit_load)


def _covering_guess(matrix: Matrix, demand: Floats, cost: Floats) -> tuple[Floats, Floats]:
    """Each row is priced by its most efficient column, and columns are sized by how nearly that pays them."""
    prices = divide(demand > 0, matrix.row_maximum(1 / cost)) if matrix.weighted else divide(1.0, demand)
    prices = divide(prices, matrix.row_maximum(matrix.transposed_times(prices) / cost, "ignored"))
    worth = prices * demand
    x = matrix.transposed_times(prices * (worth / worth.max())) / cost / cost
    shortfall = divide(demand, matrix.times(x))
    x *= dot(worth, shortfall) / worth.sum()
    return np.maximum(x, 1e-150), prices


def refined(guess: Point, point: Point, share: float) -> Point:
    """Sizes moved that share of the way towards the current point."""
    old, new = 1 - share, share
    return Point(
        old * guess.x + new * point.x, old * guess.cover + new * point.cover, old * guess.pack + new * point.pack
    )
