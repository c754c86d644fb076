"""What simplex begins from and ends with, and the scale in which it sees a model."""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.kernels.matrix import Matrix
from fastlp.problems.general import GeneralLP
from fastlp.solvers.lp.parameters import SIMPLEX_METHOD

# The status of a variable or a row in a basis, by HiGHS's numbers.
AT_LOWER, BASIC, AT_UPPER = 0, 1, 2


@dataclass(frozen=True)
class Start:
    """A rough solution with signed multipliers, positive on a row's minimum. `close` asks for a basis made from it."""

    x: Floats
    duals: Floats
    close: bool


@dataclass(frozen=True)
class Basis:
    """The status of every column and of every row."""

    columns: Ints
    rows: Ints


@dataclass(frozen=True)
class Outcome:
    """An optimal vertex and its multipliers; or no vertex, and multipliers that show the rows to conflict."""

    x: Floats | None
    duals: Floats


def _power_of_two(values: Floats) -> Floats:
    """Scaling by these rounds nothing."""
    powers: Floats = np.ldexp(1.0, np.frexp(np.where(values > 0, values, 1.0))[1] - 1)
    return powers


def _denoised(values: Floats, noise: float) -> Floats:
    return np.where(np.abs(values) > noise, values, 0.0)


class Scale:
    """Each row times `rows` has a side of about 1, and each variable in its `unit` has no entry above 1.

    The model becomes a minimum of `cost`, times `objective`. `sides` gives the size of each row's total.
    """

    def __init__(self, lp: GeneralLP, matrix: Matrix, sides: Floats) -> None:
        self.lp = lp
        self.cost = -lp.cost if lp.maximize else lp.cost
        self.rows = 1 / _power_of_two(sides)
        steepest = np.zeros(matrix.width)
        matrix.raise_to_maximum(self.rows, steepest)
        self.unit = _power_of_two(np.minimum(divide(1.0, steepest, 1.0), lp.upper))
        costs = np.abs(self.cost * self.unit)
        exponents = np.frexp(costs[costs > 0])[1]
        typical = 2.0 ** (exponents.mean() - 0.5) if len(exponents) else 1.0
        size = max(typical / SIMPLEX_METHOD.typical_cost, costs.max(initial=0.0) / SIMPLEX_METHOD.largest_cost)
        self.objective = 1 / float(_power_of_two(np.array(size)))

    def costs(self, columns: Ints | slice) -> Floats:
        costs: Floats = self.cost[columns] * self.unit[columns] * self.objective
        return costs

    def suit(self, x: Floats) -> bool:
        """The tolerance on reduced costs is absolute, so the optimum must not be small beside it. True on a change."""
        value = float(np.abs(self.cost * x).sum()) * self.objective
        if not 0 < value < 1:
            return False
        self.objective *= SIMPLEX_METHOD.typical_cost / float(_power_of_two(np.array(value)))
        return True

    def solution(self, columns: Ints | slice, values: Floats) -> Floats:
        x = np.zeros(len(self.unit))
        x[columns] = _denoised(values, 1e-14) * self.unit[columns]
        return np.clip(x, self.lp.lower, self.lp.upper, out=x)

    def duals(self, rows: Ints | slice, values: Floats) -> Floats:
        duals = np.zeros(len(self.rows))
        duals[rows] = _denoised(values, 1e-14) * self.rows[rows] / self.objective
        return duals

    def ray(self, rows: Ints | slice, values: Floats) -> Floats:
        return self.duals(rows, _denoised(divide(values, np.abs(values).max(initial=0.0)), 1e-13)) * self.objective
