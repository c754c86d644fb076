"""Simplex on a growing part of an LP: the columns that pay, and the rows that bind.

HiGHS holds the part. After each of its runs, the rest is priced and checked here, until nothing is left to add.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP
from fastlp.solvers.highs import new_highs
from fastlp.solvers.lp.parameters import EXACT
from fastlp.solvers.lp.statistics import SIMPLEX, Statistics

if TYPE_CHECKING:
    from highspy import Highs

# The least that HiGHS allows. Rows are scaled to a side of 1, so for them it is a relative tolerance.
TOLERANCE = 1e-10
# HiGHS's numbers for the status of a variable or a row in a basis.
AT_LOWER, BASIC, AT_UPPER = 0, 1, 2
_CHOOSE_PRIMAL_OR_DUAL = 0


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


class Simplex:
    """Minimises, whatever the model's sense. `sides` gives the size of each row's total."""

    def __init__(self, lp: GeneralLP, matrix: Matrix, sides: Floats, limits: Limits, statistics: Statistics) -> None:
        self.statistics = statistics
        self.lp, self.matrix, self.limits = lp, matrix, limits
        self.cost = -lp.cost if lp.maximize else lp.cost
        self.row_scale = 1 / _power_of_two(sides)
        steepest = matrix.transposed.row_maximum(self.row_scale)
        self.unit = _power_of_two(np.minimum(divide(1.0, steepest, 1.0), lp.upper))
        costs = np.abs(self.cost * self.unit)
        priced = costs[costs > 0]
        typical = np.exp(np.log(priced).mean(keepdims=True)) if len(priced) else np.ones(1)
        unit_cost = np.maximum(typical / EXACT.typical_cost, costs.max(initial=0.0) / EXACT.largest_cost)
        self.cost_scale = 1 / float(_power_of_two(unit_cost)[0])
        self.rows = self.columns = np.empty(0, dtype=np.int64)
        self.highs: Highs = new_highs(
            limits,
            solver="simplex",
            presolve="off",
            simplex_strategy=_CHOOSE_PRIMAL_OR_DUAL,
            small_matrix_value=1e-12,
        )

    def solve(self, start: Start | Basis | None) -> Outcome | None:
        """None if the clock ran out, or if HiGHS could not cope with the numbers."""
        if isinstance(start, Start):
            self._begin_near(start)
        else:
            self.add_rows(np.arange(self.matrix.height))
            self.add_columns(np.arange(self.matrix.width))
        if isinstance(start, Basis):
            self._set_basis(start)
        return self._optimise()

    def sharpened(self) -> Outcome | None:
        """Go on at our own tolerances. HiGHS works best at its looser ones, and their optimum is mostly exact."""
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            self.highs.setOptionValue(option, TOLERANCE)
        return self._optimise()

    def _optimise(self) -> Outcome | None:
        while not self.limits.expired():
            most_pivots = EXACT.pivots_per_row * len(self.rows) + EXACT.spare_pivots
            self.highs.setOptionValue("simplex_iteration_limit", min(most_pivots, 2**31 - 1))
            self.highs.run()
            self.statistics.add(SIMPLEX, max(self.highs.getInfo().simplex_iteration_count, 0))
            status = self.highs.getModelStatus().name
            if status == "kOptimal":
                x, duals = self._solution()
                if not (self._extend(x, duals) or self._rescale_costs(x)):
                    return Outcome(x, duals)
            elif status == "kInfeasible":
                ray = self._ray()
                if ray is None:
                    return None
                if not self._add_best_columns(self.matrix.transposed_times(ray), ray):
                    return Outcome(None, ray)
            elif status in ("kUnbounded", "kUnboundedOrInfeasible") and len(self.rows) < self.matrix.height:
                self.add_rows(np.flatnonzero(self._absent(self.rows, self.matrix.height)))
            else:
                return None
        return None

    @staticmethod
    def _absent(present: Ints, count: int) -> Flags:
        absent = np.ones(count, dtype=bool)
        absent[present] = False
        return absent

    def add_rows(self, rows: Ints) -> None:
        part = self.matrix.restricted(rows, self.columns)
        scale = self.row_scale[rows]
        values = part.entry_values() * np.repeat(scale, part.lengths) * self.unit[self.columns][part.indices]
        low, high = self.lp.row_min[rows] * scale, self.lp.row_max[rows] * scale
        self.highs.addRows(len(rows), low, high, part.nonzeros, part.starts[:-1], part.indices, values)
        self.rows = np.append(self.rows, rows)

    def add_columns(self, columns: Ints) -> None:
        part = self.matrix.transposed.restricted(columns, self.rows)
        unit = self.unit[columns]
        values = part.entry_values() * np.repeat(unit, part.lengths) * self.row_scale[self.rows][part.indices]
        bounds = self.lp.lower[columns] / unit, self.lp.upper[columns] / unit
        entries = part.nonzeros, part.starts[:-1], part.indices, values
        self.highs.addCols(len(columns), self._scaled_costs(columns), *bounds, *entries)
        self.columns = np.append(self.columns, columns)

    def _cost_factor(self, columns: Ints) -> Floats:
        return self.unit[columns] * self.cost_scale

    def _scaled_costs(self, columns: Ints) -> Floats:
        costs: Floats = np.clip(self.cost[columns] * self._cost_factor(columns), -1e18, 1e18)
        return costs

    def _begin_near(self, start: Start) -> None:
        """Take the columns in use and the next best. Where rows outnumber them, leave out the clearly slack ones."""
        lp, matrix = self.lp, self.matrix
        activity = matrix.times(start.x)
        chosen = start.x > 0
        binding = np.ones(matrix.height, dtype=bool)
        if start.close and chosen.sum() < matrix.height:
            room = np.minimum(activity - lp.row_min, lp.row_max - activity) * self.row_scale
            binding = (room < EXACT.nearly_tight) | (start.duals != 0)
        self.add_rows(np.flatnonzero(binding))
        reduced_cost = self.cost - matrix.transposed_times(start.duals)
        loss = self._relative(reduced_cost, start.duals)
        idle = np.flatnonzero(~chosen)
        count = len(self.rows) // 2 if start.close else EXACT.guessed_columns * len(self.rows)
        chosen[_highest(idle, -loss[idle], 1 + count)] = True
        if not start.close:
            best = matrix.row_best(-loss)
            chosen[best[best >= 0]] = True
        self.add_columns(np.flatnonzero(chosen))
        if start.close and len(self.rows):
            self._cross_over(start, activity, reduced_cost)

    def _relative(self, amounts: Floats, duals: Floats) -> Floats:
        """Amounts by column, as shares of all that is paid and charged there."""
        return divide(amounts, np.abs(self.cost) + self.matrix.transposed_times(np.abs(duals)))

    def _cross_over(self, start: Start, activity: Floats, reduced_cost: Floats) -> None:
        """Push the rough solution to a basis. HiGHS wants each value complementary to its multiplier."""
        import highspy

        lp, rows, columns = self.lp, self.rows, self.columns
        x, duals = start.x[columns], start.duals[rows]
        low, high = lp.row_min[rows], lp.row_max[rows]
        totals = np.where(duals > 0, low, np.where(duals < 0, high, np.clip(activity[rows], low, high)))
        least = np.where(x >= lp.upper[columns], -np.inf, 0.0)
        most = np.where(x == 0, np.inf, 0.0)
        solution = highspy.HighsSolution()
        solution.col_value = (x / self.unit[columns]).tolist()
        solution.col_dual = (np.clip(reduced_cost[columns], least, most) * self._cost_factor(columns)).tolist()
        solution.row_value = (totals * self.row_scale[rows]).tolist()
        solution.row_dual = (duals / self.row_scale[rows] * self.cost_scale).tolist()
        solution.value_valid = solution.dual_valid = True
        if self.highs.crossover(solution).name == "kError":
            self.highs.clearSolver()
        self.statistics.crossover_iterations += max(self.highs.getInfo().crossover_iteration_count, 0)

    def _solution(self) -> tuple[Floats, Floats]:
        found = self.highs.getSolution()
        x, duals = np.zeros(self.matrix.width), np.zeros(self.matrix.height)
        x[self.columns] = _denoised(found.col_value, 1e-14) * self.unit[self.columns]
        duals[self.rows] = _denoised(found.row_dual, 1e-14) * self.row_scale[self.rows] / self.cost_scale
        return np.clip(x, self.lp.lower, self.lp.upper), duals

    def _ray(self) -> Floats | None:
        _, exists, values = self.highs.getDualRay()
        ray = np.zeros(self.matrix.height)
        if exists:
            ray[self.rows] = _denoised(divide(values, np.abs(values).max()), 1e-13) * self.row_scale[self.rows]
        return ray if ray.any() else None

    def _extend(self, x: Floats, duals: Floats) -> bool:
        """Add the rows that x breaks; failing that, the columns that would pay. False if there are none."""
        if len(self.rows) < self.matrix.height:
            activity = self.matrix.times(x)
            breach = np.maximum(self.lp.row_min - activity, activity - self.lp.row_max) * self.row_scale
            broken = np.flatnonzero((breach > TOLERANCE) & self._absent(self.rows, self.matrix.height))
            if len(broken):
                self.add_rows(_highest(broken, breach[broken], max(len(self.rows), EXACT.fewest_added_rows)))
                return True
        if len(self.columns) == self.matrix.width:
            return False
        return self._add_best_columns(self.matrix.transposed_times(duals) - self.cost, duals)

    def _add_best_columns(self, gain: Floats, duals: Floats) -> bool:
        gain = self._relative(gain, duals)
        paying = np.flatnonzero((gain > 1e-12) & (self.lp.upper > 0) & self._absent(self.columns, self.matrix.width))
        if len(paying):
            count = max(2 * len(self.rows), EXACT.fewest_added_columns, len(self.columns) // 4)
            self.add_columns(_highest(paying, gain[paying], count))
        return len(paying) > 0

    def _rescale_costs(self, x: Floats) -> bool:
        """HiGHS's tolerance on reduced costs is absolute, so the optimum must not be small beside it."""
        value = float(np.abs(self.cost * x).sum()) * self.cost_scale
        if not 0 < value < 1:
            return False
        self.cost_scale *= EXACT.typical_cost / float(_power_of_two(np.array([value]))[0])
        self.highs.changeColsCost(len(self.columns), np.arange(len(self.columns)), self._scaled_costs(self.columns))
        return True

    def basis(self) -> Basis:
        """The last basis, with the rows and columns outside the part included."""
        found = self.highs.getBasis()
        columns, rows = np.full(self.matrix.width, AT_LOWER), np.full(self.matrix.height, BASIC)
        columns[self.columns] = [int(status) for status in found.col_status]
        rows[self.rows] = [int(status) for status in found.row_status]
        return Basis(columns, rows)

    def _set_basis(self, basis: Basis) -> None:
        import highspy

        statuses = np.array([highspy.HighsBasisStatus(number) for number in range(5)], dtype=object)
        given = highspy.HighsBasis()
        given.col_status = statuses[basis.columns].tolist()
        given.row_status = statuses[basis.rows].tolist()
        given.alien = False
        self.highs.setBasis(given)

    def ranges(self) -> tuple[Floats, Floats] | None:
        """For a model held whole: the ends between which each cost, and each binding side, leaves the basis optimal."""
        status, found = self.highs.getRanging()
        if status.name == "kError":
            return None
        width = self.matrix.width
        costs = np.array([found.col_cost_dn.value_[:width], found.col_cost_up.value_[:width]])
        sides = np.array([found.row_bound_dn.value_, found.row_bound_up.value_])
        return costs / self._cost_factor(self.columns), sides / self.row_scale


def _denoised(values: "list[float] | Floats", noise: float) -> Floats:
    array = np.array(values, dtype=np.float64)
    return np.where(np.abs(array) > noise, array, 0.0)


def _highest(positions: Ints, scores: Floats, count: int) -> Ints:
    return positions if len(positions) <= count else np.sort(positions[np.argpartition(scores, -count)[-count:]])
