"""What a model states beyond a set cover, and slips in its names."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import divide
from fastlp.core.errors import command, suggestion
from fastlp.core.names import listing
from fastlp.problems.facts import Fact
from fastlp.problems.lp import PositiveLP
from fastlp.problems.whole_data import whole_below

if TYPE_CHECKING:
    from fastlp.problems.general import GeneralLP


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
    value = divide(lp.demand[single], factors)
    most = np.minimum(divide(lp.capacity[single], factors), lp.upper[columns])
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
