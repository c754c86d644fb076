"""Limits on whole numbers. A limit such as 0.7 / 0.1 means 7, and a row of whole numbers holds exactly."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse

# A limit this near to a whole number is that number: a few rounding errors, or 1e-9 where that is more.
_ROUNDINGS, _NEAR = 1e-15, 1e-9


def _snapped(limits: Floats) -> Floats:
    """Nothing is taken for 0, as a model's numbers may all be tiny."""
    nearest = np.round(limits)
    with np.errstate(invalid="ignore"):
        is_near = np.abs(limits - nearest) <= np.maximum(_NEAR, _ROUNDINGS * np.abs(nearest))
    return np.where(is_near & (nearest != 0), nearest, limits)


def whole_below(maximums: Floats) -> Floats:
    """The greatest whole number that each maximum allows."""
    floors = np.floor(maximums)
    return floors if np.array_equal(floors, maximums) else np.floor(_snapped(maximums))


def whole_above(minimums: Floats) -> Floats:
    """The least whole number that each minimum allows."""
    return 0.0 - whole_below(-minimums)


def whole_rows(matrix: Sparse, integer: Flags) -> Flags:
    """The rows whose entries and variables are all whole, and so whose totals are."""
    rows = np.full(matrix.height, integer.any())
    if not integer.any() or (integer.all() and matrix.values is None):
        return rows
    broken = ~integer[matrix.indices]
    if matrix.values is not None:
        broken |= matrix.values != np.floor(matrix.values)
    filled = matrix.lengths > 0
    rows[filled] = ~np.logical_or.reduceat(broken, matrix.starts[:-1][filled])
    return rows


def in_whole_numbers(lp: PositiveLP, integer: Flags) -> tuple[PositiveLP, Flags]:
    """The model with the limits of its whole variables and whole rows rounded inwards, and which rows those are."""
    exact = whole_rows(lp.matrix, integer)
    demand = np.where(exact, whole_above(lp.demand), lp.demand)
    capacity = np.where(exact, whole_below(lp.capacity), lp.capacity)
    upper = np.where(integer, whole_below(lp.upper), lp.upper)
    if not all(map(np.array_equal, (demand, capacity, upper), (lp.demand, lp.capacity, lp.upper))):
        lp = replace(lp, demand=demand, capacity=capacity, upper=upper)
    return lp, exact
