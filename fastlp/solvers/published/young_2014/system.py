"""A model with a target, as the system P x <= 1 and C x >= 1 of Young (2014), and what the paper proves about it."""

import math

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide, offsets
from fastlp.kernels.matrix import Matrix, order_within_rows
from fastlp.solvers.lp.model import Model
from fastlp.solvers.published.young_2014.kernels import young as kernel


class Side:
    """The packing or the covering rows, scaled so that each right-hand side is 1."""

    def __init__(self, parts: list[Matrix], sides: Floats, rate: float, goal: float) -> None:
        lengths = np.concatenate([part.lengths for part in parts])
        values = np.concatenate([part.entry_values() for part in parts]) / np.repeat(sides, lengths)
        indices = np.concatenate([part.indices for part in parts])
        self.matrix = Matrix(offsets(lengths), indices, values, parts[0].width, parts[0].threads)
        self.sides, self.rate, self.goal = sides, rate, goal
        self.level, self.weight, self.best_weight = (np.zeros(len(sides)) for _ in range(3))
        # The logarithm of the factor by which the weights have been divided.
        self.shift = 0.0
        columns = self.matrix.transposed
        if len(values) and values.min() < values.max():
            order = order_within_rows(columns.starts, -columns.values)
            columns.indices[:], columns.values[:] = columns.indices[order], columns.values[order]
        self.rows = kernel.Rows(columns.arrays, (self.level, self.weight, self.best_weight), rate, goal)

    def rescale(self) -> bool:
        """Recompute the weights with the largest at 1. False if no row is live."""
        live = self.level < self.goal
        exponent = np.where(live, self.rate * self.level, -np.inf)
        if live.any():
            self.shift = float(exponent.max())
            self.weight[:] = np.exp(exponent - self.shift)
        return bool(live.any())

    def steepest(self) -> Floats:
        """Each column's largest entry."""
        return self.matrix.transposed.row_maximum(np.ones(len(self.sides)))


class System:
    """The objective is one more row, unless `priced`: then it is the cost of Algorithm 5, which has no packing rows."""

    def __init__(self, model: Model, target: float, eps: float, *, priced: bool) -> None:
        self.eps, matrix = eps, model.matrix
        self.cover_rows, self.pack_rows = np.flatnonzero(model.covering), np.flatnonzero(model.packing)
        bounded = np.flatnonzero(model.binding)
        covers, demand = [matrix.restricted(self.cover_rows, None)], [model.demand[self.cover_rows]]
        packs = [matrix.restricted(self.pack_rows, None), _unit_rows(bounded, matrix)]
        capacity = [model.capacity[self.pack_rows] * (1 if model.has_objective else target), model.upper[bounded]]
        self.cost = model.cost / target if priced else np.zeros(matrix.width)
        if model.goal == "max":
            covers.append(_single_row(model.cost, matrix))
            demand.append(np.array([target]))
        elif model.goal == "min" and not priced:
            packs.append(_single_row(model.cost, matrix))
            capacity.append(np.array([target or 1e-6 * eps * _least_cost_step(model)]))
        rows = sum(map(len, demand + capacity))
        self.goal = max(math.log(rows), 1.0) / eps**2
        self.pack = Side(packs, np.concatenate(capacity), math.log1p(eps), math.inf)
        self.cover = Side(covers, np.concatenate(demand), math.log1p(-eps), self.goal)
        self.entries = self.pack.matrix.nonzeros + self.cover.matrix.nonzeros

    def first_point(self) -> Floats:
        """Where Algorithm 3 starts: so low that no row passes 1."""
        return divide(1.0, len(self.cost) * np.maximum(self.pack.steepest(), self.cover.steepest()))

    def first_floor(self) -> float:
        """The paper's first lambda_0, for the weights as they are now scaled."""
        covering = float(self.cover.weight.sum())
        if len(self.pack.sides):
            return float(self.pack.weight.sum()) / covering
        cheapest = divide(1.0, self.cover.matrix.row_maximum(divide(1.0, self.cost)))
        return float(cheapest.max()) / covering

    @property
    def _fall(self) -> float:
        """The most by which the logarithm of the covering rows' total weight can fall."""
        return math.log(len(self.cover.sides)) - (self.goal + 1) * math.log1p(-self.eps)

    @property
    def _slack(self) -> float:
        """How far above lambda_0 a raised column's true ratio can be, since updates lag by up to one unit."""
        return (1 + self.eps) ** 3 / (1 - self.eps) ** 2

    def most_rounds(self) -> float:
        """Lemmas 2 and 7 with their constants: lambda_0 rises by 1 + eps in each round, and stays below a ratio."""
        rise = self._slack * self._fall if len(self.pack.sides) else math.log(len(self.cover.sides))
        return math.ceil(2 + (self._fall + rise) / math.log1p(self.eps))

    def most_parallel_steps(self) -> float:
        """Lemma 4 with its constants: some column grows in every step of a phase, and none can grow for long."""
        highest = 2 + (math.log(len(self.pack.sides)) + self._slack * self._fall) / math.log1p(self.eps)
        largest = divide(highest, self.pack.steepest(), (self.goal + 1) / self.cover.matrix.entry_values().min())
        growth = float(divide(largest, self.first_point()).max())
        return self.most_rounds() * math.ceil(2 + math.log(growth) / math.log1p(1 / highest))


def _single_row(values: Floats, like: Matrix) -> Matrix:
    columns = np.flatnonzero(values).astype(np.int32)
    return Matrix(np.array([0, len(columns)]), columns, values[columns], like.width, like.threads)


def _unit_rows(columns: Ints, like: Matrix) -> Matrix:
    return Matrix(np.arange(len(columns) + 1), columns.astype(np.int32), None, like.width, like.threads)


def _least_cost_step(model: Model) -> float:
    """The least cost at which a priced column covers a whole row: far below it, a target acts as 0."""
    per_unit = model.matrix.transposed.row_maximum(model.per_demand)
    return float(divide(model.cost, per_unit)[model.cost > 0].min())
