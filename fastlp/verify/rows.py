"""Whether a point keeps the rows and bounds of a model with any signs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.core.names import Vector
from fastlp.problems.general import GeneralLP
from fastlp.problems.sparse import Sparse
from fastlp.problems.whole_data import whole_above, whole_below, whole_rows
from fastlp.verify import claims
from fastlp.verify.arithmetic import Rounded
from fastlp.verify.claims import TOLERANCE, require

# However large the terms that cancel in a row, it may not be missed by this share of its side and its entries.
_WIDEST = 1e-3


def magnitudes(matrix: Sparse) -> Sparse:
    return matrix if matrix.values is None else replace(matrix, values=np.abs(matrix.values))


def term_sizes(matrix: Sparse, x: Floats) -> Floats:
    """How large each row's terms are, whatever their signs."""
    sizes: Floats = Rounded().times(magnitudes(matrix), np.abs(x))
    return sizes


def point_of(lp: GeneralLP, values: object) -> Floats:
    if isinstance(values, Vector) and values.names is lp.columns:
        x = values.array
    else:
        require(isinstance(values, Mapping), "'x' must map names to numbers")
        assert isinstance(values, Mapping)
        are_numbers = all(type(value) in (int, float) and abs(value) < 1e200 for value in values.values())
        require(are_numbers, "'x' must map names to finite numbers")
        x = np.zeros(len(lp.columns))
        x[claims.positions(lp.columns, list(values), "column", "'x'")] = list(values.values())
    require(np.isfinite(x).all(), "'x' holds an endless number")
    return x


def rounded_inwards(lp: GeneralLP, integer: Flags) -> GeneralLP:
    """With whole limits on the whole variables, and on the rows of whole numbers."""
    if not integer.any():
        return lp
    exact = whole_rows(lp.matrix, integer)
    return replace(
        lp,
        lower=np.where(integer, whole_above(lp.lower), lp.lower),
        upper=np.where(integer, whole_below(lp.upper), lp.upper),
        row_min=np.where(exact, whole_above(lp.row_min), lp.row_min),
        row_max=np.where(exact, whole_below(lp.row_max), lp.row_max),
    )


def bound_fault(lp: GeneralLP, integer: Flags, x: Floats) -> str | None:
    """Bounds hold exactly."""
    for column in np.flatnonzero((x < lp.lower) | (x > lp.upper) | (integer & (x != np.floor(x))))[:1]:
        return f"'{lp.columns[column]}' may not be {x[column]:.12g}"
    return None


def row_misses(lp: GeneralLP, integer: Flags, x: Floats) -> Floats:
    """By how much each row is missed, or 0 if it holds: to 1e-9 of its own terms, and in whole numbers exactly."""
    activity = Rounded().times(lp.matrix, x)
    miss = np.maximum(lp.row_min - activity, activity - lp.row_max)
    if miss.max(initial=0.0) <= 0:
        return np.zeros(len(miss))
    side = np.abs(np.clip(activity, lp.row_min, lp.row_max))
    widest = np.where(side > 0, _WIDEST * (side + term_sizes(lp.matrix, np.ones(len(x)))), np.inf)
    allowed = np.minimum(TOLERANCE * term_sizes(lp.matrix, x), widest) * ~whole_rows(lp.matrix, integer)
    return np.where(miss <= allowed, 0.0, np.nan_to_num(miss, nan=np.inf))


def row_fault(lp: GeneralLP, misses: Floats) -> str | None:
    row = int(np.argmax(misses)) if misses.any() else None
    return None if row is None else f"row '{lp.rows[row]}' is missed by {misses[row]:.3g}"


def fault_in(lp: GeneralLP, integer: Flags, x: Floats) -> str | None:
    """The model's limits must have been rounded inwards."""
    return bound_fault(lp, integer, x) or row_fault(lp, row_misses(lp, integer, x))
