"""The presolved LP that every method works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.core.names import Names
from fastlp.kernels.matrix import Matrix, merged_property
from fastlp.problems.lp import Goal, PositiveLP
from fastlp.problems.sparse import Sparse


@dataclass(frozen=True, eq=False)
class Model:
    """A positive LP in which every row can be met, no capacity is 0, and no column is free to grow."""

    matrix: Matrix
    demand: Floats
    capacity: Floats
    cost: Floats
    upper: Floats
    goal: Goal
    # Multipliers from simplex may lean on any upper bound, even one that cuts off no optimum.
    every_bound_binds: bool = False

    @cached_property
    def covering(self) -> Flags:
        return self.demand > 0

    @cached_property
    def packing(self) -> Flags:
        return np.isfinite(self.capacity)

    @cached_property
    def mixed(self) -> bool:
        return bool(self.covering.any() and self.packing.any())

    @property
    def has_objective(self) -> bool:
        return self.goal in ("min", "max")

    @merged_property
    def bounded(self) -> bool:
        return self.matrix.any_column(np.isfinite(self.upper))

    @merged_property
    def binding(self) -> Flags:
        """The columns whose upper bounds could cut off an optimum."""
        finite = np.isfinite(self.upper)
        if not self.bounded or self.every_bound_binds or (self.goal == "max" and self.mixed):
            return finite
        matrix = self.matrix
        if self.goal == "max":
            return finite & (self.upper < 1 / matrix.transposed.row_maximum(1 / self.capacity))
        if not matrix.weighted and self.upper.min(initial=np.inf) >= self.demand.max():
            return np.zeros_like(finite)
        return finite & (self.upper < matrix.transposed.row_maximum(self.demand, "over"))

    @merged_property
    def bounds_bind(self) -> bool:
        return self.bounded and self.matrix.any_column(self.binding)

    @cached_property
    def unit_load(self) -> Floats:
        """For each column, the sum of the loads that one unit of it adds."""
        return self.matrix.transposed_times(1 / self.capacity)

    @cached_property
    def per_demand(self) -> Floats:
        return divide(1.0, self.demand)

    @cached_property
    def equalities(self) -> Flags:
        equal: Flags = self.demand == self.capacity
        return equal

    @cached_property
    def sides(self) -> Floats:
        """The size of each row's total: its minimum, or else its maximum, or else 1."""
        return np.where(self.covering, self.demand, np.where(self.packing & (self.capacity > 0), self.capacity, 1.0))

    @cached_property
    def signed_cost(self) -> Floats:
        """The costs of the same model as a minimum."""
        return -self.cost if self.goal == "max" else self.cost

    def violation(self, activity: Floats) -> float:
        """The most by which a row's total misses its limits, as a share of the limit."""
        short = (self.demand - activity) * self.per_demand
        return max(float(short.max(initial=0.0)), float(divide(activity, self.capacity).max(initial=0.0)) - 1)

    def as_lp(self) -> PositiveLP:
        matrix = self.matrix
        return PositiveLP(
            matrix=Sparse(matrix.starts, matrix.indices, matrix.values if matrix.weighted else None, matrix.width),
            demand=self.demand,
            capacity=self.capacity,
            cost=self.cost,
            upper=self.upper,
            goal=self.goal,
            rows=Names(matrix.height),
            columns=Names(matrix.width),
        )

    def with_columns(self, columns: Ints) -> "Model":
        matrix = self.matrix.restricted(None, columns)
        return replace(self, matrix=matrix, cost=self.cost[columns], upper=self.upper[columns])

    def part(self, rows: Ints, columns: Ints) -> "Model":
        return replace(
            self,
            matrix=self.matrix.restricted(rows, columns),
            demand=self.demand[rows],
            capacity=self.capacity[rows],
            cost=self.cost[columns],
            upper=self.upper[columns],
        )
