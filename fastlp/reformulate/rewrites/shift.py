"""Measure each variable from its lower bound. A fixed one then only adds constants."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import dot
from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import PostsolveStack
from fastlp.reformulate.rewrites.operations import activity, by_column, by_row, without_columns

DONE = "lower bounds and fixed columns became constants"
# A bound is far off if it adds this many times its own side and entries to a row.
_FAR = 1e5


def is_far(lp: GeneralLP) -> bool:
    """Whether measuring from the lower bounds would drown the sides of the rows."""
    below = np.where(np.isfinite(lp.lower), np.maximum(-lp.lower, 0.0), 0.0)
    if below.max(initial=0.0) < _FAR:
        return False
    entries = np.abs(lp.matrix.entry_values())
    sides = sum(np.abs(np.where(np.isfinite(side), side, 0.0)) for side in (lp.row_min, lp.row_max))
    return bool(np.any(by_row(lp, entries * below[lp.matrix.indices]) > _FAR * (sides + by_row(lp, entries))))


def rewrite(lp: GeneralLP, stack: PostsolveStack) -> GeneralLP | None:
    origin = np.where(np.isfinite(lp.lower), lp.lower, 0.0)
    fixed = lp.lower == lp.upper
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
    stack.push(lambda found: replace(found, x=found.x + origin), DONE)
    return without_columns(shifted, fixed)
