"""Measure each variable from its lower bound. A fixed one then only adds constants."""

from dataclasses import replace

import numpy as np

from fastlp.arrays import dot
from fastlp.models.natural.step import Pair, Step, activity, by_column, without_columns
from fastlp.problems.general import GeneralLP


def rewrite(lp: GeneralLP) -> Step | None:
    origin, fixed = np.where(np.isfinite(lp.lower), lp.lower, 0.0), lp.lower == lp.upper
    in_use = fixed.any() and np.any(fixed & ((lp.cost != 0) | (by_column(lp, lp.matrix.entry_values() != 0) > 0)))
    if not (origin.any() or in_use):
        return None
    used = activity(lp, origin)
    # What rounding leaves of a side that is used up must not turn negative.
    sides = (
        np.where(np.abs(side - used) <= 1e-13 * np.abs(used), 0.0, side - used) for side in (lp.row_min, lp.row_max)
    )
    row_min, row_max = sides
    shifted = replace(
        lp,
        row_min=row_min,
        row_max=row_max,
        lower=lp.lower - origin,
        upper=lp.upper - origin,
        constant=lp.constant + dot(lp.cost, origin),
    )
    return Step(
        without_columns(shifted, fixed),
        lambda found: Pair(found.x + origin, found.y),
        "lower bounds and fixed columns became constants",
    )
