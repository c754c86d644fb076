"""Shadow prices, reduced costs, slacks and their ranges, for the model as its user wrote it."""

from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.general import as_general
from fastlp.problems.lp import PositiveLP
from fastlp.solvers.lp.exact.highs_simplex import HighsSimplex
from fastlp.solvers.lp.exact.solver import Vertex
from fastlp.solvers.lp.simplex.forms import AT_LOWER, BASIC, Basis
from fastlp.solvers.lp.statistics import Statistics

# A slack or a reduced cost this small, beside the terms that it comes from, is rounding error.
_NOISE = 1e-11


@dataclass(frozen=True)
class Sensitivity:
    """Row figures are for `rows`, which leaves out those that stand for lower bounds. A range has two lines."""

    rows: Ints
    shadow_prices: Floats
    slacks: Floats
    reduced_costs: Floats
    rhs_ranges: Floats | None
    cost_ranges: Floats | None


def sensitivity(lp: PositiveLP, x: Floats, vertex: Vertex, limits: Limits) -> Sensitivity:
    """Ranges are left out for a least load, whose maximums are coefficients rather than right-hand sides."""
    matrix = Matrix.of(lp.matrix, limits.threads)
    activity = matrix.times(x)
    own = np.ones(matrix.height, dtype=bool)
    own[lp.rewriting.bound_rows] = False
    rows = np.flatnonzero(own)
    load = float(divide(activity, lp.capacity).max(initial=0.0)) if lp.goal == "load" else 1.0
    # The engines minimise, and the user may have written the objective or a row with the opposite sign.
    direction = -1.0 if lp.goal == "max" else 1.0
    sign = -direction if lp.negated else direction
    row_sign = np.ones(matrix.height)
    row_sign[lp.rewriting.flipped_rows] = -1.0
    gain, charge = matrix.transposed_times(vertex.cover * own), matrix.transposed_times(vertex.pack)
    reduced = _denoised(direction * lp.cost + charge - gain, lp.cost + charge + gain)
    minimum = lp.stated_minimums()
    above = activity - minimum
    below = np.where(np.isfinite(lp.capacity), np.nan_to_num(lp.capacity, posinf=0.0) * load - activity, np.inf)
    slacks = np.maximum(_denoised(np.minimum(above, below), 100 * activity), 0.0)
    rhs_ranges = cost_ranges = None
    if lp.goal != "load" and (found := _ranges(lp, matrix, rows, vertex.basis, limits)):
        # With no costs, there is no telling which way one would count.
        cost_ranges = None if lp.goal == "feasible" else np.sort(sign * found[0], axis=0) + 0.0
        # A row that does not bind may have its nearer side moved as far as its total, and away without end.
        loose = np.where(above <= below, [[-np.inf], [0.0]], [[0.0], [np.inf]]) * 1.0
        loose[:, lp.demand == lp.capacity] = 0.0
        sides = np.where(vertex.basis.rows[rows] == BASIC, (activity + loose)[:, rows], found[1])
        rhs_ranges = np.sort(row_sign[rows] * sides, axis=0) + 0.0
    prices = sign * row_sign * (vertex.cover - load * vertex.pack)
    return Sensitivity(rows, prices[rows] + 0.0, slacks[rows], sign * reduced + 0.0, rhs_ranges, cost_ranges)


def _denoised(values: Floats, sizes: Floats) -> Floats:
    return np.where(np.abs(values) <= _NOISE * sizes, 0.0, values)


def _ranges(lp: PositiveLP, matrix: Matrix, rows: Ints, basis: Basis, limits: Limits) -> tuple[Floats, Floats] | None:
    """HiGHS's ranging at this basis, with lower bounds put back as bounds."""
    bound_rows = lp.rewriting.bound_rows
    bounded = matrix.indices[matrix.starts[bound_rows]]
    lower = np.zeros(matrix.width)
    columns = basis.columns.copy()
    lower[bounded] = lp.demand[bound_rows]
    columns[bounded[basis.rows[bound_rows] != BASIC]] = AT_LOWER
    general = as_general(replace(lp, negated=False))
    general = replace(general, row_min=general.row_min[rows], row_max=general.row_max[rows], lower=lower)
    sides = np.where(lp.demand > 0, lp.demand, np.nan_to_num(lp.capacity, posinf=1.0))[rows]
    # The answer is in hand, so the clock no longer counts.
    simplex = HighsSimplex(general, matrix.restricted(rows, None), sides, Limits(threads=limits.threads), Statistics())
    return simplex.ranges() if simplex.solve(Basis(columns, basis.rows[rows])) else None
