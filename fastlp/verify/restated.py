"""Restate a model in whole numbers as a positive one, so that a tree, cuts or reductions can be checked on it.

These are the checker's own versions of the rewrites. Rows and columns keep their places, and no step can raise the
minimum: wherever a sum may have been rounded, its limit is moved outwards. If the search saw some other model, its
proof merely proves less here.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Flags, Floats, all_whole, dot
from fastlp.core.errors import InputError
from fastlp.problems.general import GeneralLP, as_positive, settled
from fastlp.problems.lp import PositiveLP
from fastlp.problems.slack_columns import slack_columns, with_wider_limits
from fastlp.problems.sparse import simplified
from fastlp.problems.whole_data import whole_above, whole_below
from fastlp.verify.arithmetic import finite_part
from fastlp.verify.claims import RejectedError

_MOST_STEPS = 21
_EPSILON = 2.0**-52


def as_positive_minimum(given: GeneralLP, integer: Flags) -> PositiveLP:
    """The limits of the whole variables must be whole."""
    sign = -1.0 if given.maximize else 1.0
    lp = replace(
        given,
        matrix=simplified(given.matrix),
        cost=sign * given.cost + 0.0,
        constant=sign * given.constant + 0.0,
        maximize=False,
        integer=integer,
    )
    for _ in range(_MOST_STEPS):
        with suppress(InputError):
            if not lp.lower.any():
                return settled(as_positive(replace(lp, matrix=simplified(lp.matrix)), folding=False))
        simpler = (
            _bounded_by_rows(lp, integer)
            or _shifted(lp)
            or _without_losers(lp)
            or _without_slacks(lp)
            or _mirrored(lp, integer)
        )
        if simpler is None:
            break
        lp = simpler
    raise RejectedError("the proof is for a positive model, and this one cannot be restated as such")


def _by_row(lp: GeneralLP, values: Floats) -> tuple[Floats, Floats]:
    """Each row's total with a value for each entry, and how much that, or a side less that, may have been rounded."""
    rows, height = lp.matrix.entry_rows(), lp.matrix.height
    entries = lp.matrix.entry_values()
    terms = entries * values
    size = np.bincount(rows, np.abs(finite_part(terms)), height)
    sides = np.abs(finite_part(lp.row_min)) + np.abs(finite_part(lp.row_max))
    is_rough = (terms != 0) & ((values != np.floor(values)) | (entries != np.floor(entries)))
    is_exact = (np.bincount(rows, is_rough, height) == 0) & (size + sides < 2**53)
    is_exact &= (lp.row_min == np.floor(lp.row_min)) & (lp.row_max == np.floor(lp.row_max))
    count = np.bincount(rows, terms != 0, height)
    doubt = np.where(is_exact | (count == 0), 0.0, _EPSILON * ((count + 1) * size + sides))
    return np.bincount(rows, terms, height).astype(float), doubt


def _emptied(lp: GeneralLP, gone: Flags) -> GeneralLP:
    cost, lower, upper = (np.where(gone, 0.0, values) for values in (lp.cost, lp.lower, lp.upper))
    return replace(lp, matrix=lp.matrix.keep_entries(~gone[lp.matrix.indices]), cost=cost, lower=lower, upper=upper)


def _bounded_by_rows(lp: GeneralLP, integer: Flags) -> GeneralLP | None:
    """Rows with one entry become bounds, if that raises a negative lower bound."""
    is_single = lp.matrix.lengths == 1
    single = lp.matrix.keep_rows(is_single)
    columns, entries = single.indices, single.entry_values()
    least, most = np.sort(np.array([lp.row_min[is_single], lp.row_max[is_single]]) / entries, axis=0) + 0.0
    least, most = (
        np.where(
            integer[columns], rounded(end), np.where((np.abs(entries) == 1) | (end == 0), end, np.nextafter(end, away))
        )
        for rounded, end, away in ((whole_above, least, -np.inf), (whole_below, most, np.inf))
    )
    lower, upper = lp.lower.copy(), lp.upper.copy()
    np.maximum.at(lower, columns, least)
    np.minimum.at(upper, columns, most)
    if not np.any((lp.lower < 0) & (lower > lp.lower)) or np.any(lower > upper):
        return None
    return replace(
        lp,
        matrix=lp.matrix.keep_entries(np.repeat(~is_single, lp.matrix.lengths)),
        row_min=np.where(is_single, -np.inf, lp.row_min),
        row_max=np.where(is_single, np.inf, lp.row_max),
        lower=lower,
        upper=upper,
    )


def _shifted(lp: GeneralLP) -> GeneralLP | None:
    """Each variable is measured from its lower bound."""
    origin, fixed = finite_part(lp.lower), lp.lower == lp.upper
    if not (origin.any() or fixed[lp.matrix.indices].any() or lp.cost[fixed].any()):
        return None
    used, doubt = _by_row(lp, origin[lp.matrix.indices])
    size = dot(np.abs(lp.cost), np.abs(origin)) + abs(lp.constant)
    is_exact = all_whole(np.concatenate([origin, lp.cost[origin != 0], [lp.constant]])) and size < 2**53
    rounding = 0.0 if is_exact else _EPSILON * (np.count_nonzero(origin) + 1) * size
    upper = lp.upper - origin
    is_whole = (origin == np.floor(origin)) & (lp.upper == np.floor(lp.upper)) & (upper < 2**53)
    shifted = replace(
        lp,
        row_min=lp.row_min - used - doubt,
        row_max=lp.row_max - used + doubt,
        lower=lp.lower - origin,
        upper=np.where(is_whole | (origin == 0), upper, np.nextafter(upper, np.inf)),
        constant=lp.constant + dot(lp.cost, origin) - rounding,
    )
    return _emptied(shifted, fixed)


def _ends(lp: GeneralLP) -> tuple[Floats, Floats]:
    """For each entry, the values of its variable at which it adds the least to its row, and the most."""
    is_positive = lp.matrix.entry_values() > 0
    lower, upper = lp.lower[lp.matrix.indices], lp.upper[lp.matrix.indices]
    return np.where(is_positive, lower, upper), np.where(is_positive, upper, lower)


def _without_losers(lp: GeneralLP) -> GeneralLP | None:
    """A column that neither the objective nor any limit that can bind wants moved from a bound stays there."""
    entries, rows, columns = lp.matrix.entry_values(), lp.matrix.entry_rows(), lp.matrix.indices
    (least, low_doubt), (most, high_doubt) = (_by_row(lp, values) for values in _ends(lp))
    floored, capped = least < lp.row_min, most > lp.row_max
    held_up = np.bincount(columns, np.where(entries > 0, floored[rows], capped[rows]), len(lp.cost)) > 0
    held_down = np.bincount(columns, np.where(entries > 0, capped[rows], floored[rows]), len(lp.cost)) > 0
    free = lp.lower < lp.upper
    sinks = free & (lp.cost >= 0) & ~held_up & np.isfinite(lp.lower)
    rises = free & (lp.cost <= 0) & ~held_down & np.isfinite(lp.upper) & ~sinks
    if not np.any(sinks | rises):
        return None
    return replace(
        lp,
        row_min=np.where(floored, lp.row_min, lp.row_min - low_doubt),
        row_max=np.where(capped, lp.row_max, lp.row_max + high_doubt),
        lower=np.where(rises, lp.upper, lp.lower),
        upper=np.where(sinks, lp.lower, lp.upper),
    )


def _without_slacks(lp: GeneralLP) -> GeneralLP | None:
    """A continuous column with no cost and one entry only widens its row's limits. Each row gives up one at a time."""
    matrix = lp.matrix
    entries = np.flatnonzero(slack_columns(lp)[matrix.indices])
    if not len(entries):
        return None
    gone = np.zeros(matrix.width, dtype=bool)
    gone[matrix.indices[entries[np.unique(matrix.entry_rows()[entries], return_index=True)[1]]]] = True
    low, high = (_by_row(lp, finite_part(values) * gone[matrix.indices])[1] for values in _ends(lp))
    wider = with_wider_limits(lp, gone)
    return _emptied(replace(wider, row_min=wider.row_min - high, row_max=wider.row_max + low), gone)


def _mirrored(lp: GeneralLP, integer: Flags) -> GeneralLP | None:
    """A column that pulls against all the others is turned round, once a limit has been found for it."""
    entries, rows, columns = lp.matrix.entry_values(), lp.matrix.entry_rows(), lp.matrix.indices
    for side in (lp.cost > 0, lp.cost < 0):
        if side.sum() != 1:
            continue
        turn = np.where(side, -1.0, 1.0)
        rising, falling = (np.bincount(rows, entries * turn[columns] * sign > 0, len(lp.rows)) > 0 for sign in (1, -1))
        if np.any(rising & falling):
            continue
        signs = np.where(falling, -1.0, 1.0)
        upright = replace(
            lp,
            matrix=replace(lp.matrix, values=np.abs(entries)),
            row_min=np.where(falling, -lp.row_max, lp.row_min),
            row_max=np.where(falling, -lp.row_min, lp.row_max),
        )
        if np.isfinite(top := _most_useful(upright, side, bool(integer[side][0]))):
            return replace(
                lp,
                matrix=replace(lp.matrix, values=np.abs(entries) * signs[rows]),
                cost=lp.cost * turn,
                lower=np.where(side, -top, lp.lower),
                upper=np.where(side, -lp.lower, lp.upper),
            )
    return None


def _most_useful(lp: GeneralLP, is_own: Flags, is_whole: bool) -> float:
    """Some best solution has the column no higher. Here its entries count against their rows, and all others for."""
    entries, rows, columns = lp.matrix.entry_values(), lp.matrix.entry_rows(), lp.matrix.indices
    own = is_own[columns]
    pull = np.bincount(rows, entries * own, len(lp.rows)).astype(float)
    if lp.lower[~is_own].any() or not np.any(pull[rows[~own]] > 0):
        return np.inf
    upper = lp.upper.copy()
    allowed = np.where(pull > 0, np.inf, lp.row_max)[rows] / entries
    np.minimum.at(upper, columns, np.where(entries == 1, allowed, np.nextafter(allowed, np.inf)))
    most, doubt = _by_row(lp, np.where(own, 0.0, upper[columns]))
    floored = (pull > 0) & np.isfinite(lp.row_min)
    capped = (pull > 0) & np.isfinite(lp.row_max)
    top = np.inf
    if floored.any():
        # Any higher, and the others could not make up for it.
        top = float(((most + doubt - finite_part(lp.row_min))[floored] / pull[floored]).min())
    elif lp.cost[is_own][0] > 0:
        # This high, it leaves room for the others whatever they are.
        top = float(((most + doubt - finite_part(lp.row_max))[capped] / pull[capped]).max(initial=0.0))
    if doubt[pull > 0].any() or top != np.floor(top) or not all_whole(pull):
        top += 2 * _EPSILON * abs(top)
    top = min(max(top, float(lp.lower[is_own][0])), float(lp.upper[is_own][0]))
    return float(np.ceil(top)) if is_whole else top
