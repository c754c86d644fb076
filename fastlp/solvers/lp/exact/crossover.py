"""Move a point across the face of optima to a corner, in dense arithmetic.

HiGHS's crossover does the same with sparse factors, which is many times slower once a basis fills in.
"""

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP
from fastlp.solvers.lp.simplex.forms import AT_LOWER, AT_UPPER, BASIC, Basis, Start
from fastlp.solvers.lp.statistics import Statistics

# A dense table of this many numbers takes about half a gigabyte.
_MOST_CELLS = 60_000_000


def pushed_to_vertex(
    lp: GeneralLP,
    matrix: Matrix,
    sides: Floats,
    start: Start,
    limits: Limits,
    rank_tolerance: float,
    statistics: Statistics,
) -> tuple[Floats, Basis] | None:
    """A vertex of the optimal face that holds `start`, and its basis. None if that is too large, or time runs out."""
    from scipy.linalg.blas import dger

    free = np.flatnonzero((start.x > 0) & (start.x < lp.upper))
    binding = (start.duals != 0) | (lp.row_min == lp.row_max)
    if not (binding.any() and len(free)) or len(free) * max(len(free), matrix.height) > _MOST_CELLS:
        return None
    # Variables are measured in their own size, and row totals in their sides.
    part = matrix.restricted(None, free)
    table = np.zeros((matrix.height, len(free)))
    table[np.repeat(np.arange(matrix.height), part.lengths), part.indices] = part.entry_values()
    table *= start.x[free] / sides[:, None]
    held = np.flatnonzero(binding)
    held = held[_independent(table[held], rank_tolerance)]
    directions = _null_space(table[held])
    loose = np.flatnonzero(~binding)
    # Each column is a direction along the face: the rates of the free variables, then of the loose rows.
    rates = np.asfortranarray(np.vstack([directions, table[loose] @ directions]))
    values = np.append(np.ones(len(free)), matrix.times(start.x)[loose] / sides[loose])
    low = np.append(np.zeros(len(free)), lp.row_min[loose] / sides[loose])
    high = np.append(lp.upper[free] / start.x[free], lp.row_max[loose] / sides[loose])
    status = np.full(len(values), BASIC)
    for left in range(rates.shape[1], 0, -1):
        if limits.expired():
            return None
        statistics.crossover_iterations += 1
        rate = rates[:, left - 1].copy()
        moving = np.flatnonzero((np.abs(rate) > 1e-9 * np.abs(rate).max()) & (status == BASIC))
        reach = (np.where(rate > 0, high, low)[moving] - values[moving]) / rate[moving]
        back = (values[moving] - np.where(rate > 0, low, high)[moving]) / rate[moving]
        if back.min() < reach.min():
            rate = -rate
            reach = back
        blocked = moving[np.argmin(reach)]
        values += max(reach.min(), 0.0) * rate
        status[blocked] = AT_UPPER if rate[blocked] > 0 else AT_LOWER
        # The direction that moves the blocked value most is used up to hold it still in all the others.
        pivot = int(np.argmax(np.abs(rates[blocked, :left])))
        spent = rates[:, pivot].copy()
        rates[:, pivot] = rates[:, left - 1]
        if left > 1:
            dger(
                -1 / spent[blocked], spent, rates[blocked, : left - 1].copy(), a=rates[:, : left - 1], overwrite_a=True
            )
    columns = np.where(start.x > 0, AT_UPPER, AT_LOWER)
    rows = np.full(matrix.height, BASIC)
    rows[held] = np.where(start.duals[held] < 0, AT_UPPER, AT_LOWER)
    columns[free], rows[loose] = np.split(status, [len(free)])
    x = np.where(columns == AT_UPPER, lp.upper, 0.0)
    tight, basic = rows != BASIC, status[: len(free)] == BASIC
    missing = np.where(rows == AT_UPPER, lp.row_max, lp.row_min)[tight] - matrix.times(x)[tight]
    try:
        x[free[basic]] = start.x[free[basic]] * np.linalg.solve(table[np.ix_(tight, basic)], missing / sides[tight])
    except np.linalg.LinAlgError:
        return None
    return np.clip(x, 0.0, lp.upper), Basis(columns, rows)


def _independent(rows: Floats, tolerance: float) -> Ints:
    """As many rows as the rank, by a pivoted Cholesky factorisation: it is ten times quicker than a pivoted QR."""
    from scipy.linalg.lapack import dpstrf

    rows = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    _, order, rank, _ = dpstrf(rows @ rows.T, tol=tolerance, lower=True, overwrite_a=True)
    chosen: Ints = order[:rank] - 1
    return chosen


def _null_space(rows: Floats) -> Floats:
    """Columns that span the directions in which independent rows do not change."""
    from scipy.linalg import lu, solve_triangular

    rank, width = rows.shape
    places, lower, _ = lu(rows.T, p_indices=True, check_finite=False)
    basic = -solve_triangular(lower[:rank], lower[rank:].T, trans="T", lower=True, check_finite=False)
    directions: Floats = np.vstack([basic, np.eye(width - rank)])[places]
    return directions
