"""A column that is in one row and costs nothing only widens that row's limits, and can be folded into them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.core.names import Names
from fastlp.problems.postsolve import Point

if TYPE_CHECKING:
    from fastlp.problems.general import GeneralLP


@dataclass(frozen=True, eq=False)
class Folded:
    """The model as it was written, and which of its columns were not folded."""

    model: "GeneralLP"
    kept: Flags

    def completed(self, values: Floats) -> Floats:
        """The point with its folded columns, which take up what their rows lack."""
        lp, matrix = self.model, self.model.matrix
        x = np.clip(0.0, lp.lower, lp.upper)
        x[self.kept] = values
        rows = matrix.entry_rows()
        entries = matrix.entry_values()
        waiting = np.flatnonzero(~self.kept[matrix.indices])
        while len(waiting):
            # One column of each row at a time.
            first = np.unique(rows[waiting], return_index=True)[1]
            turn = waiting[first]
            waiting = np.delete(waiting, first)
            activity = np.bincount(rows, entries * x[matrix.indices], matrix.height)
            lack = (np.clip(activity, lp.row_min, lp.row_max) - activity)[rows[turn]]
            columns = matrix.indices[turn]
            x[columns] = np.clip(x[columns] + lack / entries[turn], lp.lower[columns], lp.upper[columns])
        point: Floats = x + 0.0
        return point

    def undo(self, point: Point) -> Point:
        """As a step of postsolve, where the folded columns have kept their places."""
        return replace(point, x=self.completed(point.x[self.kept]))


def slack_columns(lp: "GeneralLP") -> Flags:
    alone: Flags = (np.bincount(lp.matrix.indices, minlength=lp.matrix.width) == 1) & (lp.cost == 0)
    return alone & (lp.lower <= lp.upper) & (True if lp.integer is None else ~lp.integer)


def with_wider_limits(lp: "GeneralLP", folded: Flags) -> "GeneralLP":
    """Each row's limits, widened by what those columns can add to it."""
    matrix = lp.matrix
    entries = np.flatnonzero(folded[matrix.indices])
    rows, columns = matrix.entry_rows()[entries], matrix.indices[entries]
    reach = matrix.entry_values()[entries] * np.array([lp.lower[columns], lp.upper[columns]])
    least, most = (np.bincount(rows, ends, matrix.height) for ends in (reach.min(axis=0), reach.max(axis=0)))
    with np.errstate(invalid="ignore"):
        return replace(
            lp,
            row_min=np.where(np.isinf(lp.row_min), lp.row_min, lp.row_min - most),
            row_max=np.where(np.isinf(lp.row_max), lp.row_max, lp.row_max - least),
        )


def without_range_columns(lp: "GeneralLP") -> tuple["GeneralLP", Folded | None]:
    """Solvers write 4 <= x + y <= 6 as x + y - r = 4, with r from 0 to 2. Put such a column back into its row's sides.

    Only a column that would keep the model from being positive is taken out.
    """
    matrix = lp.matrix
    if min(lp.lower.min(initial=0), 0 if matrix.values is None else matrix.values.min(initial=0)) >= 0:
        return lp, None
    values = matrix.entry_values()
    rows = matrix.entry_rows()
    columns = matrix.indices
    alone = slack_columns(lp)
    rising, falling = (
        np.bincount(rows, ~alone[columns] & side, matrix.height) > 0 for side in (values > 0, values < 0)
    )
    against = np.where(values < 0, rising[rows], falling[rows])
    folded = alone[columns] & (values != 0) & (against | (lp.lower[columns] < 0)) & (rising != falling)[rows]
    if not folded.any():
        return lp, None
    gone = np.zeros(matrix.width, dtype=bool)
    gone[columns[folded]] = True
    return _with_columns(with_wider_limits(lp, gone), ~gone), Folded(lp, ~gone)


def _with_columns(lp: "GeneralLP", kept: Flags) -> "GeneralLP":
    matrix = lp.matrix.keep_entries(kept[lp.matrix.indices])
    renumbered = (np.cumsum(kept) - 1).astype(np.int32)
    return replace(
        lp,
        matrix=replace(matrix, indices=renumbered[matrix.indices], width=int(kept.sum())),
        cost=lp.cost[kept],
        lower=lp.lower[kept],
        upper=lp.upper[kept],
        columns=Names.of(lp.columns.take(np.flatnonzero(kept))),
        integer=None if lp.integer is None else lp.integer[kept],
    )
