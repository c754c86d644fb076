"""A priced surplus is substituted out of its row, and the room that is left below the maximum takes its column.

With a @ x - surplus <= most, the surplus is a @ x + room - most. That it is not negative makes a covering row.
"""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import dot
from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.reformulate.rewrites.operations import activity, by_column, by_row, with_signs

# A surplus this small beside its row's side is what rounding left of 0.
_NOISE = 1e-13


def rewrite(given: GeneralLP, stack: PostsolveStack) -> GeneralLP | None:
    """In whole numbers HiGHS is the quicker."""
    if given.integer is not None or given.lower.any():
        return None
    matrix = given.matrix
    rows = matrix.entry_rows()
    values = matrix.entry_values()
    rising = by_row(given, values > 0)
    falling = matrix.lengths - rising
    is_priced = (np.bincount(matrix.indices, minlength=matrix.width) == 1) & (given.cost > 0)
    entries = np.flatnonzero(is_priced[matrix.indices] & ((rising > 0) & (falling > 0))[rows])
    owners = rows[entries]
    # It must be the only entry of its sign, and relieve a limit that the row has.
    is_negative = values[entries] < 0
    is_alone = np.where(is_negative, falling[owners], rising[owners]) == 1
    entries = entries[is_alone & np.isfinite(np.where(is_negative, given.row_max[owners], given.row_min[owners]))]
    soft, first = np.unique(rows[entries], return_index=True)
    if not len(soft):
        return None
    entries = entries[first]
    columns = matrix.indices[entries]
    signs = np.ones(matrix.height)
    signs[soft] = -np.sign(values[entries])
    lp = with_signs(given, signs)
    sizes = np.abs(values[entries])
    most = lp.row_max[soft]
    rates = np.zeros(matrix.height)
    rates[soft] = lp.cost[columns] / sizes
    turned = lp.matrix.entry_values().copy()
    turned[entries] = sizes
    cost = lp.cost + by_column(lp, turned * rates[rows])
    cost[columns] = lp.cost[columns]
    row_min, row_max, upper = lp.row_min.copy(), lp.row_max.copy(), lp.upper.copy()
    row_min[soft] = most
    row_max[soft] = most + sizes * lp.upper[columns]
    upper[columns] = (most - lp.row_min[soft]) / sizes
    covering = replace(
        lp,
        matrix=replace(matrix, values=turned),
        row_min=row_min,
        row_max=row_max,
        cost=cost,
        upper=upper,
        constant=lp.constant - dot(rates[soft], most),
    )

    def undo(found: Point) -> Point:
        surplus = activity(covering, found.x)[soft] - most
        x = found.x.copy()
        x[columns] = np.where(surplus > _NOISE * np.abs(most), surplus / sizes, 0.0)
        return replace(found, x=x).with_y(signs * (found.y if found.is_ray else found.y - rates))

    stack.push(undo, "priced surpluses were substituted out of their rows")
    return covering
