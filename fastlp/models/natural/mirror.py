"""A column that pulls against all the others is measured down from the most that it could usefully be.

This takes the min-max and max-min models that are no least load, such as those with a base load in each row.
"""

from dataclasses import replace

import numpy as np

from fastlp.models.natural.step import Pair, Step, activity, signs_against, whole_columns, with_signs, without_columns
from fastlp.problems.general import GeneralLP


def rewrite(lp: GeneralLP) -> Step | None:
    lone = (np.flatnonzero(side) for side in (lp.cost > 0, lp.cost < 0))
    for column in (int(columns[0]) for columns in lone if len(columns) == 1):
        signs = signs_against(lp, column)
        if signs is not None and np.isfinite(top := _most_useful(with_signs(lp, signs), column)):
            return _mirrored(lp, column, np.ceil(top) if whole_columns(lp)[column] else top)
    return None


def _most_useful(lp: GeneralLP, column: int) -> float:
    """Infinite unless the column has entries that are negative, and the others start from 0."""
    is_own = np.arange(lp.matrix.width) == column
    scale, rest = -activity(lp, is_own * 1.0), without_columns(lp, is_own)
    own, rows, upper = scale > 0, rest.matrix.entry_rows(), rest.upper.copy()
    if not np.any(rest.matrix.lengths[own]) or rest.lower.any():
        return np.inf
    np.minimum.at(upper, rest.matrix.indices, np.where(own, np.inf, rest.row_max)[rows] / rest.matrix.entry_values())
    most, floored = activity(rest, upper), own & np.isfinite(lp.row_min)
    top = float(((most[floored] - lp.row_min[floored]) / scale[floored]).min(initial=np.inf))
    if lp.cost[column] > 0 and not floored.any():
        capped = own & np.isfinite(lp.row_max)
        top = float(((most[capped] - lp.row_max[capped]) / scale[capped]).max(initial=0.0))
    return float(min(max(top, lp.lower[column]), lp.upper[column]))


def _mirrored(lp: GeneralLP, column: int, top: float) -> Step:
    is_own = np.arange(lp.matrix.width) == column
    turn, used = np.where(is_own, -1.0, 1.0), activity(lp, is_own * top)
    mirrored = replace(
        lp,
        matrix=replace(lp.matrix, values=lp.matrix.entry_values() * turn[lp.matrix.indices]),
        row_min=lp.row_min - used,
        row_max=lp.row_max - used,
        cost=lp.cost * turn,
        constant=lp.constant + lp.cost[column] * top,
        lower=np.where(is_own, 0.0, lp.lower),
        upper=np.where(is_own, top - lp.lower, lp.upper),
    )
    done = f"'{lp.columns[column]}' was measured down from {top:.7g}"
    return Step(mirrored, lambda found: Pair(turn * found.x + is_own * top, found.y), done)
