"""A column that neither the objective nor any row wants moved from a bound stays there."""

from dataclasses import replace

import numpy as np

from fastlp.kernels.matrix import Matrix
from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import PostsolveStack


def rewrite(lp: GeneralLP, stack: PostsolveStack) -> GeneralLP | None:
    matrix = lp.matrix
    is_rising = matrix.entry_values() > 0
    rising, falling = Matrix.of(matrix.keep_entries(is_rising)), Matrix.of(matrix.keep_entries(~is_rising))
    lower, upper = np.array([lp.lower, lp.upper], dtype=float)
    floored = rising.times(lower) + falling.times(upper) < lp.row_min
    capped = rising.times(upper) + falling.times(lower) > lp.row_max
    has_minimum, has_maximum = floored.astype(float), capped.astype(float)
    held_up = (rising.transposed_times(has_minimum) > 0) | (falling.transposed_times(has_maximum) < 0)
    held_down = (rising.transposed_times(has_maximum) > 0) | (falling.transposed_times(has_minimum) < 0)
    free = lp.lower < lp.upper
    sinks = free & (lp.cost >= 0) & ~held_up & np.isfinite(lp.lower)
    rises = free & (lp.cost <= 0) & ~held_down & np.isfinite(lp.upper) & ~sinks
    if not np.any(sinks | rises):
        return None
    fixed = replace(lp, lower=np.where(rises, lp.upper, lp.lower), upper=np.where(sinks, lp.lower, lp.upper))

    # A limit that the bounds keep anyway is worth nothing, though it may look tight once columns are fixed.
    stack.push(
        lambda found: replace(found, cover=found.cover * floored, pack=found.pack * capped),
        "columns that could only lose were left at a bound",
    )
    return fixed
