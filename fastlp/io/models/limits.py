"""The minimums and maximums that a grid's margins give."""

from collections.abc import Iterator

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import listing
from fastlp.io.models.grid import Axis, Grid
from fastlp.io.models.words import LIMITS
from fastlp.io.tables import unit_cells
from fastlp.io.tables.headers import parsed


def _limit_lines(grid: Grid, edge: Axis, places: list[int]) -> Iterator[tuple[int, list[str], Floats]]:
    """For each of the edge's margins: its place, and the kind and size of its limit on each of the crossing places."""
    cells = grid.cells if edge is grid.down else grid.cells.T
    for kind in LIMITS:
        for at in edge.margins.get(kind, ()):
            signs = grid.signs.get(at, {}) if edge is grid.across else {}
            yield at, [signs.get(place, kind) for place in places], cells[at, places]


def limits(grid: Grid, edge: Axis, places: list[int]) -> tuple[Floats, Floats]:
    low, high = np.zeros(len(places)), np.full(len(places), np.inf)
    for _, kinds, values in _limit_lines(grid, edge, places):
        low = np.fmax(low, np.where(np.isin(kinds, ("min", "equal")), values, np.nan))
        high = np.fmin(high, np.where(np.isin(kinds, ("max", "equal")), values, np.nan))
    return low, high


def limit_labels(axis: Axis) -> list[str]:
    return [axis.labels[at] for kind in LIMITS for at in axis.margins.get(kind, ())]


def require_one_unit(grid: Grid, labels: list[str], others: list[str]) -> None:
    """Numbers are compared as they stand, so the units of their labels must agree."""
    units = [{parsed(label).unit: label for label in some if parsed(label).unit} for some in (labels, others)]
    for unit, label in units[0].items():
        for other_unit, other in units[1].items():
            found = unit_cells.factors([unit, other_unit])
            if found is not None and set(found[1]) != {1}:
                raise grid.columns.table.error(f"'{label}' and '{other}' differ in their units; give both in one")


def in_words(grid: Grid) -> list[str]:
    """Which labels were taken for limits."""
    signed = [grid.across.labels[at] for at in grid.signs]
    said = [f"{listing(signed)} as the signs say"] if signed else []
    for kind, words in zip(LIMITS, ("at least", "at most", "exactly"), strict=True):
        labels = [axis.labels[at] for axis in (grid.down, grid.across) for at in axis.margins.get(kind, ())]
        said += [f"{words} {listing(own)}"] if (own := [label for label in labels if label not in signed]) else []
    return said
