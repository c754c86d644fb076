"""A column that neither the objective nor any row wants moved from a bound stays there."""

from dataclasses import replace

import numpy as np

from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import PostsolveStack
from fastlp.reformulate.rewrites.operations import by_column, by_row


def rewrite(lp: GeneralLP, stack: PostsolveStack) -> GeneralLP | None:
    values = lp.matrix.entry_values()
    rows = lp.matrix.entry_rows()
    columns = lp.matrix.indices
    least, most = np.sort(values * np.array([lp.lower[columns], lp.upper[columns]]), axis=0)
    floored, capped = by_row(lp, least) < lp.row_min, by_row(lp, most) > lp.row_max
    has_minimum, has_maximum = floored[rows], capped[rows]
    held_up = by_column(lp, np.where(values > 0, has_minimum, has_maximum)) > 0
    held_down = by_column(lp, np.where(values > 0, has_maximum, has_minimum)) > 0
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
