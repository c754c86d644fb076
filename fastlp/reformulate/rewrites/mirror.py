"""A column that pulls against all the others is measured down from the most that it could usefully be.

This takes the min-max and max-min models that are no least load, such as those with a base load in each row.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide, dot
from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.reformulate.rewrites.operations import (
    activity,
    by_column,
    signs_against,
    whole_columns,
    with_signs,
    without_columns,
)


class _Top(NamedTuple):
    """The most that the column could usefully be, and what says so.

    `row` is the one whose minimum sets it, or None. `limiting` lists the entries that set the other columns' limits.
    """

    value: float
    row: int | None
    limiting: Ints


def rewrite(lp: GeneralLP, stack: PostsolveStack) -> GeneralLP | None:
    lone = (np.flatnonzero(side) for side in (lp.cost > 0, lp.cost < 0))
    for column in (int(columns[0]) for columns in lone if len(columns) == 1):
        signs = signs_against(lp, column)
        if signs is None or (top := _most_useful(turned := with_signs(lp, signs), column)) is None:
            continue
        if top.value != lp.upper[column]:
            stack.push(partial(_priced_back, turned, signs, column, top))
        return _mirrored(lp, column, np.ceil(top.value) if whole_columns(lp)[column] else top.value, stack)
    return None


def _split(lp: GeneralLP, column: int) -> tuple[Floats, GeneralLP]:
    """How hard the column pulls on each row, and the model without it."""
    is_own = np.arange(lp.matrix.width) == column
    return -activity(lp, is_own * 1.0), without_columns(lp, is_own)


def _most_useful(lp: GeneralLP, column: int) -> _Top | None:
    """There is none unless the column has entries that are negative, and the others start from 0."""
    scale, rest = _split(lp, column)
    own = scale > 0
    rows = rest.matrix.entry_rows()
    columns = rest.matrix.indices
    upper = rest.upper.copy()
    if not np.any(rest.matrix.lengths[own]) or rest.lower.any():
        return None
    allowed = np.where(own, np.inf, rest.row_max)[rows] / rest.matrix.entry_values()
    np.minimum.at(upper, columns, allowed)
    limiting = np.flatnonzero((allowed == upper[columns]) & (allowed < rest.upper[columns]))
    limiting = limiting[np.unique(columns[limiting], return_index=True)[1]]
    most = activity(rest, upper)
    floored = np.flatnonzero(own & np.isfinite(lp.row_min))
    top = np.inf
    row = None
    if len(floored):
        reach = (most[floored] - lp.row_min[floored]) / scale[floored]
        top = float(reach.min())
        row = int(floored[np.argmin(reach)])
    elif lp.cost[column] > 0:
        capped = own & np.isfinite(lp.row_max)
        top = float(((most[capped] - lp.row_max[capped]) / scale[capped]).max(initial=0.0))
    top = float(min(max(top, lp.lower[column]), lp.upper[column]))
    return _Top(top, row, limiting) if np.isfinite(top) else None


def _priced_back(turned: GeneralLP, signs: Floats, column: int, top: _Top, found: Point) -> Point:
    """The user stated no such limit, so its price goes to the rows from which it was worked out."""
    scale, rest = _split(turned, column)
    y = signs * found.y
    price = -(turned.cost[column] + dot(scale, y))
    if price <= 0:
        return found
    if top.row is None:
        # The limit says that more would be of no use, so the rows are worth no more than the column costs.
        change = -y * (scale > 0) * price / (price + turned.cost[column])
    else:
        change = (np.arange(len(y)) == top.row) * price / scale[top.row]
    rows = rest.matrix.entry_rows()
    entries = rest.matrix.entry_values()
    gained = by_column(rest, entries * change[rows])[rest.matrix.indices[top.limiting]]
    change -= np.bincount(rows[top.limiting], divide(gained, entries[top.limiting]), len(y))
    return found.with_y(signs * (y + change))


def _mirrored(lp: GeneralLP, column: int, top: float, stack: PostsolveStack) -> GeneralLP:
    is_own = np.arange(lp.matrix.width) == column
    turn = np.where(is_own, -1.0, 1.0)
    used = activity(lp, is_own * top)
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
    stack.push(lambda found: replace(found, x=turn * found.x + is_own * top), done)
    return mirrored
