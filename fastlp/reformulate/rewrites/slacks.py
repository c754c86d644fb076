"""Fold slack, surplus and range columns into the limits of their rows."""

from dataclasses import replace

import numpy as np

from fastlp.problems.general import GeneralLP
from fastlp.reformulate.rewrites.step import Pair, Step, activity, whole_columns, without_columns


def rewrite(lp: GeneralLP) -> Step | None:
    """Such a column is in one row and costs nothing. Each row gives up one at a time."""
    matrix = lp.matrix
    alone = (np.bincount(matrix.indices, minlength=matrix.width) == 1) & (lp.cost == 0) & ~whole_columns(lp)
    entries = np.flatnonzero(alone[matrix.indices])
    rows, first = np.unique(matrix.entry_rows()[entries], return_index=True)
    if not len(rows):
        return None
    columns, factors = matrix.indices[entries[first]], matrix.entry_values()[entries[first]]
    least, most = np.sort(factors * np.array([lp.lower[columns], lp.upper[columns]]), axis=0)
    row_min, row_max = lp.row_min.copy(), lp.row_max.copy()
    row_min[rows] -= most
    row_max[rows] -= least
    gone = np.isin(np.arange(matrix.width), columns)
    folded = without_columns(replace(lp, row_min=row_min, row_max=row_max), gone)

    def back(found: Pair) -> Pair:
        x, rest = found.x.copy(), activity(folded, found.x)[rows]
        share = np.clip(np.clip(0.0, lp.row_min[rows] - rest, lp.row_max[rows] - rest), least, most)
        x[columns] = share / factors
        return Pair(x, found.y)

    return Step(folded, back, "slack and range columns were folded into their rows")
