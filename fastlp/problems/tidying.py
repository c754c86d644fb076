"""Parts of a model that only restate something simpler, and slips in its names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Flags, Floats, divide
from fastlp.core.errors import command, suggestion
from fastlp.core.names import Names, listing
from fastlp.problems.facts import Fact
from fastlp.problems.lp import PositiveLP
from fastlp.problems.whole_data import whole_below

if TYPE_CHECKING:
    from fastlp.problems.general import GeneralLP


@dataclass(frozen=True, eq=False)
class Folded:
    """The model as it was written, and which of its columns are left after `without_range_columns`."""

    model: "GeneralLP"
    kept: Flags

    def completed(self, values: Floats) -> Floats:
        """The point with its folded columns, which take up what their rows lack."""
        lp, matrix = self.model, self.model.matrix
        x = np.clip(0.0, lp.lower, lp.upper)
        x[self.kept] = values
        rows, entries = matrix.entry_rows(), matrix.entry_values()
        waiting = np.flatnonzero(~self.kept[matrix.indices])
        while len(waiting):
            # One column of each row at a time.
            first = np.unique(rows[waiting], return_index=True)[1]
            turn, waiting = waiting[first], np.delete(waiting, first)
            activity = np.bincount(rows, entries * x[matrix.indices], matrix.height)
            lack = (np.clip(activity, lp.row_min, lp.row_max) - activity)[rows[turn]]
            columns = matrix.indices[turn]
            x[columns] = np.clip(x[columns] + lack / entries[turn], lp.lower[columns], lp.upper[columns])
        point: Floats = x + 0.0
        return point


def without_range_columns(lp: "GeneralLP") -> tuple["GeneralLP", Folded | None]:
    """Solvers write 4 <= x + y <= 6 as x + y - r = 4, with r from 0 to 2. Put such a column back into its row's sides.

    Only a column that would keep the model from being positive is taken out.
    """
    matrix = lp.matrix
    if min(lp.lower.min(initial=0), 0 if matrix.values is None else matrix.values.min(initial=0)) >= 0:
        return lp, None
    values, rows, columns = matrix.entry_values(), matrix.entry_rows(), matrix.indices
    alone = (np.bincount(columns, minlength=matrix.width) == 1) & (lp.cost == 0) & (lp.lower <= lp.upper)
    if lp.integer is not None:
        alone &= ~lp.integer
    rising, falling = (
        np.bincount(rows, ~alone[columns] & side, matrix.height) > 0 for side in (values > 0, values < 0)
    )
    against = np.where(values < 0, rising[rows], falling[rows])
    folded = alone[columns] & (values != 0) & (against | (lp.lower[columns] < 0)) & (rising != falling)[rows]
    if not folded.any():
        return lp, None
    reach = values[folded] * np.array([lp.lower[columns[folded]], lp.upper[columns[folded]]])
    least, most = (np.bincount(rows[folded], ends, matrix.height) for ends in (reach.min(axis=0), reach.max(axis=0)))
    kept = np.ones(matrix.width, dtype=bool)
    kept[columns[folded]] = False
    with np.errstate(invalid="ignore"):
        sides = (
            np.where(np.isinf(lp.row_min), lp.row_min, lp.row_min - most),
            np.where(np.isinf(lp.row_max), lp.row_max, lp.row_max - least),
        )
    return _with_columns(replace(lp, row_min=sides[0], row_max=sides[1]), kept), Folded(lp, kept)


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


def misspellings(lp: "GeneralLP") -> Iterator[str]:
    """A variable with a cost and no row, beside one of nearly that name with rows and no cost."""
    used = np.bincount(lp.matrix.indices, minlength=lp.matrix.width) > 0
    free = lp.columns.take(np.flatnonzero(used & (lp.cost == 0))[:2000])
    for name in lp.columns.take(np.flatnonzero(~used & (lp.cost != 0))[:10]):
        # Names that differ only in their digits belong to one series.
        others = [other for other in free if re.sub(r"\d+", "", other) != re.sub(r"\d+", "", name)]
        if hint := suggestion(name, others):
            yield f"The variable '{name}' has a cost but is in no row{hint} That one has no cost."


def beyond_a_cover(lp: PositiveLP) -> Iterator[Fact]:
    """What a model states of its variables that taking each set once, or not at all, would override."""
    instead = f"{command('pack-cover')} solves the model as it is written"
    marked = lp.integer if lp.integer is not None and lp.integer.any() else None
    if marked is not None and (continuous := ~marked & (lp.upper > 0)).any():
        # A variable that is in no row stays at 0 either way.
        continuous &= np.bincount(lp.matrix.indices, minlength=lp.matrix.width) > 0
        if continuous.any():
            names = listing(lp.columns.take(np.flatnonzero(continuous)[:100]))
            yield Fact("continuous", f"continuous variables ({names})", instead, waiver="")
    repeatable = (whole_below(lp.upper) > 1) & (np.isfinite(lp.upper) if marked is None else marked)
    if repeatable.any():
        matrix = lp.matrix
        wanted_again = lp.demand[matrix.entry_rows()] > matrix.entry_values() * (1 + 1e-10)
        repeatable &= np.bincount(matrix.indices, wanted_again, matrix.width) > 0
        if repeatable.any():
            names = listing(lp.columns.take(np.flatnonzero(repeatable)[:100]))
            yield Fact("bounds", f"variables that may be above 1 ({names})", instead, waiver="")


def as_written_for_cover(lp: PositiveLP) -> PositiveLP:
    """Without what modelling tools add to a set cover: a fixed column for its constant, and maxima that cannot bind."""
    matrix = lp.matrix
    if not (lp.packs or len(lp.rewriting.bound_rows)):
        return lp
    single = np.flatnonzero(matrix.lengths == 1)
    columns, factors = matrix.indices[matrix.starts[single]], matrix.entry_values()[matrix.starts[single]]
    alone = np.bincount(matrix.indices, minlength=matrix.width)[columns] == 1
    value, most = (
        divide(lp.demand[single], factors),
        np.minimum(divide(lp.capacity[single], factors), lp.upper[columns]),
    )
    fixed = alone & (value > 0) & (value == most) & ((value != 1) | np.isfinite(lp.capacity[single]))
    if fixed.any():
        rows, gone = np.isin(np.arange(matrix.height), single[fixed]), np.isin(np.arange(matrix.width), columns[fixed])
        note = f"Fixed columns count as a constant: {listing(lp.columns.take(columns[fixed]))}."
        lp = replace(
            lp,
            matrix=matrix.keep_entries(~gone[matrix.indices]),
            demand=np.where(rows, 0.0, lp.demand),
            capacity=np.where(rows, np.inf, lp.capacity),
            constant=lp.constant + float(lp.cost[columns[fixed]] @ value[fixed]),
            cost=np.where(gone, 0.0, lp.cost),
            upper=np.where(gone, 0.0, lp.upper),
            notes=(*lp.notes, note),
        )
    if lp.matrix.values is None and lp.covers and lp.packs:
        return replace(lp, capacity=np.where(lp.capacity >= lp.matrix.lengths, np.inf, lp.capacity))
    return lp
