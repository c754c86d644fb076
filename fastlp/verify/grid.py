"""Weak duality in exact whole numbers, for a model whose entries, sides and bounds are all whole.

Costs and multipliers are rounded down to multiples of a power of two. Any multipliers give a bound, and lower costs a
lower one, so what comes out is exactly true. Machine integers serve where they lose next to nothing.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, all_whole, dot
from fastlp.problems.lp import PositiveLP
from fastlp.verify.arithmetic import Numbers, finite_part

# The share of a bound's terms that the grid may lose: less than a search gives up for its own rounding.
_LOSS = 5e-14


class Terms(NamedTuple):
    """A bound is the sum of all the terms, times `unit`. The reduced costs are in that unit too."""

    of_rows: Numbers
    of_columns: Numbers
    reduced: Numbers
    unit: Fraction

    def reduced_costs(self) -> Numbers:
        """As fractions, or as floats that are no further from 0."""
        if not 1e-50 < self.unit < 1e50:
            return self.reduced.astype(object) * self.unit
        return self.reduced.astype(float) * float(self.unit) * (1 - 2.0**-50)


def suits_a_grid(lp: PositiveLP, upper: Floats) -> bool:
    parts = (lp.matrix.entry_values(), lp.demand, finite_part(lp.capacity), upper)
    return all(all_whole(part) and part.max(initial=0.0) < 2**53 for part in parts)


def _on_grid(values: Floats, shift: int, *, fits: bool) -> Numbers:
    if fits:
        return np.floor(np.ldexp(values, shift)).astype(np.int64)
    mantissas, exponents = np.frexp(values)
    digits = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
    moves = exponents + (shift - 53)
    return digits << np.maximum(moves, 0).astype(object) >> np.maximum(-moves, 0).astype(object)


def terms_of(lp: PositiveLP, cost: Floats, vector: Floats, lower: Floats, upper: Floats) -> Terms:
    """`vector` has a multiplier for each row's minimum, and then one for each row's maximum."""
    matrix, capacity = lp.matrix, finite_part(lp.capacity)
    cover, pack = vector[: matrix.height], vector[matrix.height :] * np.isfinite(lp.capacity)
    used = np.flatnonzero(cover + pack)
    matrix, cover, pack = matrix.take_rows(used), cover[used], pack[used]
    sides = (lp.demand[used], capacity[used])
    entries = matrix.entry_values()
    paid = np.bincount(matrix.indices, entries * np.repeat(cover + pack, matrix.lengths), matrix.width).astype(float)
    earned = dot(sides[0], cover) + dot(sides[1], pack)
    # No number that is formed, and no sum of terms, is above this.
    largest = earned + dot(paid + np.maximum(-cost, 0.0), np.maximum(upper, 1.0)) + dot(np.abs(cost), lower)
    largest += float(np.abs(cost).max(initial=0.0) + (cover + pack).sum())
    # Each multiplier is short by up to a unit, and so is each cost that is not on the grid.
    is_off = (cost != np.floor(cost)) | (largest >= 2**60)
    units_lost = float(sides[0].sum() + sides[1].sum() + upper[is_off].sum()) + 1.0
    size = earned + dot(np.abs(cost), np.where(cost < 0, upper, lower))
    shift = 61 - math.frexp(largest)[1]
    needed = 1 + math.frexp(units_lost / _LOSS)[1] - math.frexp(size or largest)[1]
    fits = needed <= shift and largest < math.inf
    shift = shift if fits else max(needed, 64)
    cover, pack, scaled = (_on_grid(values, shift, fits=fits) for values in (cover, pack, cost))
    demand, most, entries, lower, upper = (
        values.astype(np.int64).astype(scaled.dtype, copy=False) for values in (*sides, entries, lower, upper)
    )
    np.subtract.at(scaled, matrix.indices, entries * np.repeat(cover - pack, matrix.lengths))
    of_rows = np.zeros(lp.matrix.height, dtype=scaled.dtype)
    of_rows[used] = demand * cover - most * pack
    return Terms(of_rows, scaled * np.where(scaled < 0, upper, lower), scaled, Fraction(2) ** -shift)
