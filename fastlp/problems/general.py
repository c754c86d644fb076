"""General linear programs, as model files hold them, and the way to and from positive ones."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, offsets
from fastlp.core.errors import InputError, NegativeNumberError
from fastlp.core.names import Names, made_distinct
from fastlp.problems.checks import require_usable
from fastlp.problems.lp import PositiveLP, Rewriting
from fastlp.problems.slack_columns import without_range_columns
from fastlp.problems.sparse import Sparse, selector, stacked

# An exported least-load model has this extra last column, by which it is known again.
LOAD_COLUMN = "fastlp_load"


class NotPositiveError(InputError):
    """A number stays negative, however the rows are flipped."""


@dataclass(frozen=True, eq=False, kw_only=True)
class GeneralLP:
    """Any linear program, as model files hold it."""

    matrix: Sparse
    row_min: Floats
    row_max: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    maximize: bool
    rows: Names
    columns: Names
    constant: float = 0.0
    integer: Flags | None = None
    notes: tuple[str, ...] = ()
    options: dict[str, object] = field(default_factory=dict)

    @property
    def integer_markers(self) -> int:
        return 0 if self.integer is None else int(self.integer.sum())

    @property
    def has_crossed_limits(self) -> bool:
        return bool(np.any(self.lower > self.upper) or np.any(self.row_min > self.row_max))


def as_general(lp: PositiveLP) -> GeneralLP:
    if lp.goal == "load":
        return _with_load_column(lp)
    sign = -1.0 if lp.negated else 1.0
    free = (lp.demand == 0) & np.isfinite(lp.capacity)
    return GeneralLP(
        matrix=lp.matrix,
        row_min=np.where(free, -np.inf, lp.demand),
        row_max=lp.capacity,
        cost=sign * lp.cost,
        lower=np.zeros(lp.matrix.width),
        upper=lp.upper,
        maximize=(lp.goal == "max") != lp.negated,
        rows=lp.rows,
        columns=lp.columns,
        constant=sign * lp.constant,
    )


def as_written(lp: PositiveLP) -> GeneralLP:
    """The model for a model file: with the slack and range columns that were folded away, unless it has changed."""
    folded = lp.rewriting.folded
    if folded is None or lp.goal == "load" or lp.options.keys() & {"sense", "cost", "rhs", "packing"}:
        return replace(as_general(lp), integer=None if lp.goal == "load" else lp.integer)
    return folded.model


def as_positive(lp: GeneralLP, *, folding: bool = True) -> PositiveLP:
    """Flip rows and objectives that are all non-positive, and refuse whatever stays negative.

    With `folding`, range columns are taken out first.
    """
    lp, folded = without_range_columns(lp) if folding else (lp, None)
    matrix, row_min, row_max, flipped = _flip_rows(lp)
    idle = np.flatnonzero(np.isfinite(row_min) & (row_min <= 0))
    negated = bool(lp.cost.min(initial=0) < 0 and lp.cost.max(initial=0) <= 0)
    sign = -1.0 if negated else 1.0
    try:
        require_usable(lp.lower, lambda at: f"the lower bound of '{lp.columns[at]}'")
        bounded = np.flatnonzero(lp.lower)
        rows = lp.rows
        if len(bounded):
            matrix = stacked([matrix, selector(bounded, matrix.width)])
            added = [f"lower bound of {name}" for name in lp.columns.take(bounded)]
            rows = Names.of(made_distinct([*rows, *added]))
        return PositiveLP(
            matrix=matrix,
            demand=np.concatenate([np.maximum(row_min, 0), lp.lower[bounded]]),
            capacity=np.concatenate([row_max + 0.0, np.full(len(bounded), np.inf)]),
            cost=sign * lp.cost + 0.0,
            upper=lp.upper,
            goal="max" if lp.maximize != negated else "min",
            rows=rows,
            columns=lp.columns,
            constant=sign * lp.constant + 0.0,
            negated=negated,
            rewriting=Rewriting(flipped, len(row_min) + np.arange(len(bounded)), idle, row_min[idle], folded),
            integer=lp.integer,
            notes=lp.notes,
        )
    except NegativeNumberError as error:
        raise NotPositiveError(f"not a positive LP: {error.cause}") from None


def settled(lp: PositiveLP) -> PositiveLP:
    """A model with both kinds of row and no objective asks whether they can all hold."""
    return lp.with_goal("feasible") if lp.mixed and not lp.cost.any() and not lp.constant else lp


def _flip_rows(lp: GeneralLP) -> tuple[Sparse, Floats, Floats, Ints]:
    """The matrix and the sides with every all-negative row flipped, and which rows those are."""
    matrix = lp.matrix
    if matrix.values is None or not matrix.values.min(initial=0) < 0:
        return matrix, lp.row_min, lp.row_max, np.empty(0, dtype=np.int64)
    filled = np.flatnonzero(matrix.lengths)
    least, most = (extreme.reduceat(matrix.values, matrix.starts[filled]) for extreme in (np.minimum, np.maximum))
    flip = np.zeros(matrix.height, dtype=bool)
    flip[filled] = (most <= 0) & (least < 0)
    is_mixed = np.any((most > 0) & (least < 0))
    values = matrix.values * np.repeat(1.0 - 2 * flip, matrix.lengths) if is_mixed else np.abs(matrix.values)
    return (
        replace(matrix, values=values),
        np.where(flip, -lp.row_max, lp.row_min),
        np.where(flip, -lp.row_min, lp.row_max),
        np.flatnonzero(flip),
    )


def _with_load_column(lp: PositiveLP) -> GeneralLP:
    covers, packs = np.flatnonzero(lp.demand), np.flatnonzero(np.isfinite(lp.capacity))
    pack = lp.matrix.take_rows(packs)
    width = lp.matrix.width
    pack = Sparse(
        offsets(pack.lengths + 1),
        np.insert(pack.indices, pack.starts[1:], width),
        np.insert(pack.entry_values(), pack.starts[1:], -lp.capacity[packs]),
        width + 1,
    )
    return GeneralLP(
        matrix=stacked([replace(lp.matrix.take_rows(covers), width=width + 1), pack]),
        row_min=np.append(lp.demand[covers], np.full(len(packs), -np.inf)),
        row_max=np.append(np.full(len(covers), np.inf), np.zeros(len(packs))),
        cost=np.append(np.zeros(width), 1.0),
        lower=np.zeros(width + 1),
        upper=np.append(lp.upper, np.inf),
        maximize=False,
        rows=_when_asked(len(covers) + len(packs), lambda: [*lp.rows.take(covers), *lp.rows.take(packs)]),
        columns=_when_asked(width + 1, lambda: [*lp.columns, LOAD_COLUMN]),
    )


def _when_asked(count: int, labels: Callable[[], list[str]]) -> Names:
    """Most solves never look at these names, and making them would take longer than simplex does."""
    made = cache(lambda: Names.of(made_distinct(labels())))
    return Names(count, lambda positions: made().take(positions))


def from_general(lp: GeneralLP) -> PositiveLP:
    """The positive LP that a model file means."""
    last = lp.matrix.width - 1
    matrix = lp.matrix
    if last < 0 or lp.columns[last] != LOAD_COLUMN or lp.maximize or lp.cost[last] != 1 or lp.cost[:last].any():
        return settled(as_positive(lp))
    if lp.integer_markers or lp.constant or lp.lower[last] > 0 or lp.upper[last] < np.inf:
        # A least load has no place for any of these.
        return settled(as_positive(lp))
    if np.any(np.isfinite(lp.row_max) & ((lp.row_max != 0) | np.isfinite(lp.row_min))):
        return settled(as_positive(lp))
    own = matrix.indices == last
    capacity = lp.row_max.copy()
    capacity[matrix.entry_rows()[own]] = -matrix.entry_values()[own]
    shorter = replace(lp, cost=lp.cost[:last], lower=lp.lower[:last], upper=lp.upper[:last], integer=None)
    columns = Names(last, list(lp.columns)[:last])
    rest = replace(matrix.keep_entries(~own), width=last)
    return as_positive(replace(shorter, matrix=rest, row_max=capacity, columns=columns), folding=False).with_goal(
        "load"
    )
