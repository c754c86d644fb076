"""HiGHS's simplex on a whole model: for numbers that our own cannot cope with, and for the ranges of a basis."""

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP
from fastlp.solvers.highs import new_highs, set_basis
from fastlp.solvers.lp.parameters import SIMPLEX_METHOD
from fastlp.solvers.lp.simplex.forms import Basis, Outcome, Scale
from fastlp.solvers.lp.statistics import HIGHS, Statistics

# The least that HiGHS allows. Rows are scaled to a side of 1, so for them it is a relative tolerance.
_TOLERANCE = 1e-10
_CHOOSE_PRIMAL_OR_DUAL = 0
_ALL = slice(None)


class HighsSimplex:
    """Minimises, whatever the model's sense. `sides` gives the size of each row's total."""

    def __init__(self, lp: GeneralLP, matrix: Matrix, sides: Floats, limits: Limits, statistics: Statistics) -> None:
        self.limits = limits
        self.statistics = statistics
        self.scale = scale = Scale(lp, matrix, sides)
        self.highs = new_highs(
            limits,
            solver="simplex",
            presolve="off",
            simplex_strategy=_CHOOSE_PRIMAL_OR_DUAL,
            small_matrix_value=1e-12,
            simplex_iteration_limit=SIMPLEX_METHOD.pivots_per_row * matrix.height + SIMPLEX_METHOD.spare_pivots,
        )
        self.highs.addVars(matrix.width, lp.lower / scale.unit, lp.upper / scale.unit)
        self._set_costs()
        values = matrix.entry_values() * np.repeat(scale.rows, matrix.lengths) * scale.unit[matrix.indices]
        entries = matrix.nonzeros, matrix.starts[:-1], matrix.indices, values
        self.highs.addRows(matrix.height, lp.row_min * scale.rows, lp.row_max * scale.rows, *entries)

    def _set_costs(self) -> None:
        costs = np.clip(self.scale.costs(_ALL), -1e18, 1e18)
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def solve(self, basis: Basis | None) -> Outcome | None:
        """None if the clock ran out, or if HiGHS could not cope with the numbers."""
        if basis is not None:
            set_basis(self.highs, basis.columns, basis.rows)
        while not self.limits.expired():
            self.highs.run()
            self.statistics.add(HIGHS, max(self.highs.getInfo().simplex_iteration_count, 0))
            status = self.highs.getModelStatus().name
            if status == "kInfeasible":
                _, exists, values = self.highs.getDualRay()
                return Outcome(None, self.scale.ray(_ALL, values)) if exists and values.any() else None
            if status != "kOptimal":
                break
            found = self.highs.getSolution()
            x = self.scale.solution(_ALL, np.array(found.col_value))
            if not self.scale.suit(x):
                return Outcome(x, self.scale.duals(_ALL, np.array(found.row_dual)))
            self._set_costs()
        return None

    def sharpened(self) -> Outcome | None:
        """Go on at our own tolerances. HiGHS works best at its looser ones, and their optimum is mostly exact."""
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            self.highs.setOptionValue(option, _TOLERANCE)
        return self.solve(None)

    def basis(self) -> Basis:
        found = self.highs.getBasis()
        return Basis(np.array(found.col_status, dtype=int), np.array(found.row_status, dtype=int))

    def ranges(self) -> tuple[Floats, Floats] | None:
        """The ends between which each cost, and each binding side, leaves the basis optimal."""
        status, found = self.highs.getRanging()
        if status.name == "kError":
            return None
        width = len(self.scale.unit)
        costs = np.array([found.col_cost_dn.value_[:width], found.col_cost_up.value_[:width]])
        sides = np.array([found.row_bound_dn.value_, found.row_bound_up.value_])
        return costs / (self.scale.unit * self.scale.objective), sides / self.scale.rows
