"""Working sets: the few columns of a wide model on which a search takes its steps."""

import math
from functools import partial

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.kernels.matrix import Matrix
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.guess import first_guess, refined


def is_wide(height: int, width: int, nonzeros: int) -> bool:
    """Whether most columns must be idle at the optimum, in a model that is large enough for that to matter."""
    return width > PDHG.wide_columns * height and nonzeros > PDHG.pricing_nonzeros


def has_long_columns(model: Model) -> bool:
    return model.matrix.nonzeros > PDHG.long_column * model.matrix.width


def worth_pricing(model: Model) -> bool:
    """A step on a column must also cost more than ranking it."""
    matrix = model.matrix
    return is_wide(matrix.height, matrix.width, matrix.nonzeros) and (model.mixed or has_long_columns(model))


def merits(model: Model, point: Point) -> Floats:
    """What each column gains at the point's multipliers, over what it is charged."""
    matrix = model.matrix
    gain, charge = matrix.transposed_times(point.cover), matrix.transposed_times(point.pack)
    if model.goal == "max":
        gain += model.cost
    elif model.goal == "min":
        charge += model.cost
    return divide(gain, charge, np.inf, out=gain)


def _highest(count: int, *merits: Floats) -> Floats:
    return np.sort(np.concatenate(merits))[-count:]


def _best_paid(matrix: Matrix, merit: Floats, count: int) -> Ints:
    """Of the `count` columns of highest merit, those that are held here. Shards share the places that are tied."""
    best = np.argpartition(merit, -count)[-count:] if len(merit) > count else np.arange(len(merit))
    least = matrix.over_columns(merit[best], partial(_highest, count)).min()
    above, tied = best[merit[best] > least], best[merit[best] == least]
    all_above, all_tied = matrix.over_columns([len(above), len(tied)])
    return np.concatenate([above, tied[: math.ceil((count - all_above) * len(tied) / max(all_tied, 1))]])


class WorkingSet:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.columns: Ints = np.empty(0, dtype=np.int64)

    def price(self, point: Point) -> int:
        """Take the columns in use or nearly so, the best for each row, and those that the multipliers pay best."""
        model, matrix = self.model, self.model.matrix
        merit = merits(model, point)
        chosen = np.zeros(matrix.width, dtype=bool)
        chosen[_best_paid(matrix, merit, int(PDHG.entering_columns * matrix.height))] = True
        chosen[matrix.row_best(merit)] = True
        chosen[self.columns[(merit[self.columns] > PDHG.staying_merit) | (point.x[self.columns] > 0)]] = True
        if model.has_objective and not matrix.any_column(model.cost[chosen] > 0) and matrix.width:
            chosen[np.argmax(np.where(model.cost > 0, merit, -1))] = True
        if model.bounded and model.covering.any():
            short = matrix.times(np.where(chosen, model.upper, 0.0)) < model.demand
            if short.any():
                chosen |= matrix.transposed_times(short.astype(float)) > 0
        self.columns = np.flatnonzero(chosen)
        return int(matrix.over_columns(len(self.columns)))

    def restricted(self, point: Point | None) -> tuple[Model, Point, Point]:
        """The model on these columns, its sizes, and its start: the point, or else the first guess."""
        part = self.model.with_columns(self.columns)
        guess = first_guess(part)
        if point is None:
            return part, guess, guess
        start = Point(point.x[self.columns], point.cover, point.pack)
        return part, refined(guess, start, PDHG.start_share), start

    def whole(self, x: Floats) -> Floats:
        whole = np.zeros(self.model.matrix.width)
        whole[self.columns] = x
        return whole

    def spread(self, point: Point) -> Point:
        return Point(self.whole(point.x), point.cover, point.pack)
