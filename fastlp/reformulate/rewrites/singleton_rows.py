"""A row with one entry is a bound. CVXPY, for one, writes x >= 0 in this way, on a variable that is free."""

from dataclasses import replace

import numpy as np

from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.problems.whole_data import whole_above, whole_below
from fastlp.reformulate.rewrites.operations import reduced_costs, whole_columns


def rewrite(lp: GeneralLP, stack: PostsolveStack) -> GeneralLP | None:
    """Only if that raises a negative lower bound. Otherwise such rows are in no other rewrite's way."""
    matrix = lp.matrix
    if lp.lower.min(initial=0.0) >= 0:
        return None
    is_single = matrix.lengths == 1
    rows = np.flatnonzero(is_single)
    single = matrix.take_rows(rows)
    columns, entries = single.indices, single.entry_values()
    least, most = np.sort(np.array([lp.row_min[rows], lp.row_max[rows]]) / entries, axis=0) + 0.0
    least = np.where(whole_columns(lp)[columns], whole_above(least), least)
    most = np.where(whole_columns(lp)[columns], whole_below(most), most)
    lower, upper = lp.lower.copy(), lp.upper.copy()
    np.maximum.at(lower, columns, least)
    # A row that contradicts a lower bound stays a row, for the engines to name in the conflict.
    fits = most >= lower[columns]
    is_single[rows] = fits
    rows, columns, entries = rows[fits], columns[fits], entries[fits]
    least, most = least[fits], most[fits]
    np.minimum.at(upper, columns, most)
    if not np.any((lp.lower < 0) & (lower > lp.lower)) or np.any(lower > upper):
        return None

    def undo(found: Point) -> Point:
        """A reduced cost goes to one of the rows that set the bound on which it presses."""
        reduced = reduced_costs(lp, replace(found, cover=found.cover * ~is_single, pack=found.pack * ~is_single))
        presses = np.where(reduced[columns] > 0, least == lower[columns], most == upper[columns])
        takers = np.flatnonzero(presses & np.isfinite(np.where(reduced[columns] > 0, least, most)))
        takers = takers[np.unique(columns[takers], return_index=True)[1]]
        y = found.y * ~is_single
        y[rows[takers]] = reduced[columns[takers]] / entries[takers]
        return found.with_y(y)

    stack.push(undo, "rows with one entry became bounds")
    return replace(
        lp,
        matrix=matrix.keep_entries(np.repeat(~is_single, matrix.lengths)),
        row_min=np.where(is_single, -np.inf, lp.row_min),
        row_max=np.where(is_single, np.inf, lp.row_max),
        lower=lower,
        upper=upper,
    )
