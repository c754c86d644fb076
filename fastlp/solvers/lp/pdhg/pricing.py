"""Working sets: the few columns of a wide model on which a search takes its steps."""

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.pdhg.scales import Point


def worth_pricing(model: Model) -> bool:
    """Most columns must be idle at the optimum, and a step on one must cost more than ranking it."""
    matrix = model.matrix
    dear = model.mixed or matrix.nonzeros > 3 * matrix.width
    return bool(matrix.width > 3 * matrix.height and matrix.nonzeros > 20_000 and dear)


def spread(x: Floats, columns: Ints, model: Model) -> Floats:
    whole = np.zeros(model.matrix.width)
    whole[columns] = x
    return whole


def merits(model: Model, point: Point) -> Floats:
    """What each column gains at the point's multipliers, over what it is charged."""
    matrix = model.matrix
    gain, charge = matrix.transposed_times(point.cover), matrix.transposed_times(point.pack)
    if model.goal == "max":
        gain += model.cost
    elif model.goal == "min":
        charge += model.cost
    return divide(gain, charge, np.inf, out=gain)


def priced_columns(model: Model, point: Point, previous: Ints) -> Ints:
    """The columns in use or nearly so, the best for each row, and those that the multipliers pay best."""
    matrix, merit = model.matrix, merits(model, point)
    count = int(1.5 * matrix.height)
    chosen = np.zeros(matrix.width, dtype=bool)
    chosen[np.argpartition(merit, -count)[-count:]] = True
    chosen[matrix.row_best(merit)] = True
    chosen[previous[(merit[previous] > 0.75) | (point.x[previous] > 0)]] = True
    if model.has_objective and not model.cost[chosen].any():
        chosen[np.argmax(np.where(model.cost > 0, merit, -1))] = True
    if model.bounded and model.covering.any():
        short = matrix.times(np.where(chosen, model.upper, 0.0)) < model.demand
        if short.any():
            chosen |= matrix.transposed_times(short.astype(float)) > 0
    return np.flatnonzero(chosen)
