"""Simplex on a growing part of an LP: the columns that pay, and the rows that bind.

After each optimum of the part, the rest is priced and checked, until nothing is left to add.
"""

import math

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP
from fastlp.solvers.lp.parameters import SIMPLEX_METHOD
from fastlp.solvers.lp.simplex.forms import AT_LOWER, BASIC, Basis, Outcome, Scale, Start
from fastlp.solvers.lp.simplex.pivoting import GaveUpError, Pivoting
from fastlp.solvers.lp.statistics import SIMPLEX, Statistics


class Simplex:
    """Minimises, whatever the model's sense. Every variable runs from 0. `sides` gives the size of each row's total."""

    def __init__(self, lp: GeneralLP, matrix: Matrix, sides: Floats, limits: Limits, statistics: Statistics) -> None:
        self.lp = lp
        self.matrix = matrix
        self.limits = limits
        self.statistics = statistics
        self.scale = Scale(lp, matrix, sides)
        self.work = 0
        self._most_work = math.inf
        self._pivots = 0
        self._has_row = np.ones(matrix.height, dtype=bool)
        self._has_column = np.ones(matrix.width, dtype=bool)
        self._status = np.repeat([AT_LOWER, BASIC], [matrix.width, matrix.height])
        self._weights = np.ones(len(self._status))

    def solve(self, start: Start | Basis | None, most_work: float = math.inf) -> Outcome | None:
        """None if the clock or the work ran out, or if it could not cope with the numbers."""
        self._most_work = most_work
        if isinstance(start, Start) and np.count_nonzero(start.duals) > SIMPLEX_METHOD.overdetermined * len(start.x):
            start = None
        try:
            if isinstance(start, Start):
                self._choose_part(start)
            elif start is not None:
                self._status = np.append(start.columns, start.rows)
            self._load()
            if isinstance(start, Start) and start.close:
                self._cross_over(start)
            else:
                self._part.begin_at(self._status[self._variables])
            return self._optimise()
        except GaveUpError:
            return None

    def basis(self) -> Basis:
        """The last basis, with the rows and columns outside the part included."""
        return Basis(self._status[: self.matrix.width], self._status[self.matrix.width :])

    def _spend(self, work: int, pivots: int, pushes: int) -> None:
        self.work += work
        self._pivots += pivots
        self.statistics.add(SIMPLEX, pivots)
        self.statistics.crossover_iterations += pushes
        most_pivots = SIMPLEX_METHOD.pivots_per_row * self.matrix.height + SIMPLEX_METHOD.spare_pivots
        if self.work > self._most_work or self._pivots > most_pivots + self.matrix.width or self.limits.expired():
            raise GaveUpError

    def _optimise(self) -> Outcome | None:
        while True:
            ending = self._part.optimise()
            self._status[self._variables] = self._part.status
            self._weights[self._variables] = self._part.weights
            if ending == "optimal":
                x = self.scale.solution(self._columns, self._part.x[: len(self._columns)])
                duals = self.scale.duals(self._rows, self._part.duals)
                if not (self._extend(x, duals) or self.scale.suit(x)):
                    return Outcome(x, duals)
            elif ending == "infeasible":
                ray = self.scale.ray(self._rows, self._part.ray())
                if not self._add_best_columns(0.0, ray):
                    return Outcome(None, ray)
            elif self._has_row.all():
                return None
            else:
                self._has_row[:] = True
            self._load()
            self._part.begin_at(self._status[self._variables])

    def _load(self) -> None:
        lp, scale = self.lp, self.scale
        self._rows = rows = np.flatnonzero(self._has_row)
        self._columns = columns = np.flatnonzero(self._has_column)
        self._variables = np.append(columns, self.matrix.width + rows)
        part = self.matrix.transposed
        if len(self._variables) < len(self._status):
            part = part.restricted(columns, None if len(rows) == self.matrix.height else rows)
        unit, row_scale = scale.unit[columns], scale.rows[rows]
        values = np.repeat(unit, part.lengths) * row_scale[part.indices]
        if part.weighted:
            values *= part.values
        self._entries = Matrix(part.starts, part.indices, values, len(rows), 1)
        cost = np.append(scale.costs(columns), np.zeros(len(rows)))
        lower = np.append(np.zeros(len(columns)), lp.row_min[rows] * row_scale)
        upper = np.append(lp.upper[columns] / unit, lp.row_max[rows] * row_scale)
        self._part = Pivoting(self._entries.arrays, len(rows), cost, (lower, upper), self._spend)
        self._part.weights[:] = self._weights[self._variables]
        self.work += SIMPLEX_METHOD.loading_passes * (part.nonzeros + len(cost))

    def _choose_part(self, start: Start) -> None:
        """Take the columns in use and the next best. Where rows outnumber them, leave out the clearly slack ones."""
        lp, matrix = self.lp, self.matrix
        self._has_column = start.x > 0
        if start.close and SIMPLEX_METHOD.tall * np.count_nonzero(self._has_column) < matrix.height:
            activity = matrix.times(start.x)
            room = np.minimum(activity - lp.row_min, lp.row_max - activity) * self.scale.rows
            self._has_row = (room < SIMPLEX_METHOD.nearly_tight) | (start.duals != 0)
        gain = self._gain(self.scale.cost, start.duals)
        share = SIMPLEX_METHOD.spare_columns if start.close else SIMPLEX_METHOD.guessed_columns
        _take_highest(self._has_column, np.flatnonzero(~self._has_column), gain, 1 + int(share * self._has_row.sum()))
        if not start.close:
            best = matrix.row_best(gain)
            self._has_column[best[best >= 0]] = True

    def _cross_over(self, start: Start) -> None:
        x = start.x[self._columns] / self.scale.unit[self._columns]
        duals = start.duals[self._rows] / self.scale.rows[self._rows] * self.scale.objective
        reduced = self._part.cost[: len(x)] - self._entries.times(duals)
        self._part.cross_over(np.append(x, self._entries.transposed_times(x)), np.append(reduced, duals))

    def _gain(self, cost: Floats | float, duals: Floats) -> Floats:
        """What each column is paid beyond its cost, as a share of all that is paid and charged there."""
        self.work += 2 * self.matrix.nonzeros
        paid, charged = (self.matrix.transposed_times(np.maximum(side, 0.0)) for side in (duals, -duals))
        return divide(paid - charged - cost, paid + charged + np.abs(cost))

    def _extend(self, x: Floats, duals: Floats) -> bool:
        """Add the rows that x breaks; failing that, the columns that would pay. False if there are none."""
        if len(self._rows) < self.matrix.height:
            activity = self.matrix.times(x)
            breach = np.maximum(self.lp.row_min - activity, activity - self.lp.row_max) * self.scale.rows
            broken = np.flatnonzero((breach > SIMPLEX_METHOD.accuracies[-1].values) & ~self._has_row)
            if len(broken):
                _take_highest(self._has_row, broken, breach, max(len(self._rows), SIMPLEX_METHOD.fewest_added_rows))
                return True
        return self._add_best_columns(self.scale.cost, duals)

    def _add_best_columns(self, cost: Floats | float, duals: Floats) -> bool:
        if len(self._columns) == self.matrix.width:
            return False
        gain = self._gain(cost, duals)
        paying = np.flatnonzero((gain > 1e-12) & (self.lp.upper > 0) & ~self._has_column)
        count = max(2 * len(self._rows), SIMPLEX_METHOD.fewest_added_columns, len(self._columns) // 4)
        _take_highest(self._has_column, paying, gain, count)
        return len(paying) > 0


def _take_highest(taken: Flags, among: Ints, scores: Floats, count: int) -> None:
    taken[among if len(among) <= count else among[np.argpartition(scores[among], -count)[-count:]]] = True
