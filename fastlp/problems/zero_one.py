"""Covers and packings in 0 and 1, as one kind of problem, and what is left of one when columns are settled.

A packing is a cover by the sets that it leaves out. The search and the checker both follow a proof through these
functions, so that they number rows and columns alike. Whether a step is allowed is for the checker alone to say.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, all_whole, offsets
from fastlp.problems.lp import PositiveLP, bare_lp
from fastlp.problems.sparse import Sparse, stacked


def sum_below(values: Floats) -> Fraction:
    """The sum, or the float just below it."""
    listed = values.tolist()
    total = math.fsum(listed)
    return Fraction(total if math.fsum([*listed, -total]) >= 0 else math.nextafter(total, -math.inf))


def distinct(keys: Ints) -> Ints:
    """In rising order. Keys are never negative."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def pattern(rows: Ints, columns: Ints, height: int, width: int) -> Sparse:
    """The 0/1 matrix with those entries, each once, and in order within its row."""
    rows, columns = np.divmod(distinct(rows.astype(np.int64) * width + columns), max(width, 1))
    return Sparse(offsets(np.bincount(rows, minlength=height)), columns.astype(np.int32), None, width)


def restricted(matrix: Sparse, rows: Flags, columns: Flags) -> Sparse:
    part = matrix.keep_rows(rows)
    part = part.keep_entries(columns[part.indices])
    places = (np.cumsum(columns) - 1).astype(np.int32)
    return Sparse(part.starts, places[part.indices], part.values, int(columns.sum()))


class Fold(NamedTuple):
    """`heir` gives each column's place after a fold. A centre has the place of its neighbours, and the other value."""

    cover: "ZeroOne"
    heir: Ints


@dataclass(frozen=True, eq=False)
class ZeroOne:
    """The least constant + cost @ y, for y in 0 and 1 with matrix @ y >= need. Rows hold their columns in order."""

    matrix: Sparse
    need: Ints
    cost: Floats
    constant: Fraction

    @cached_property
    def edges(self) -> Flags:
        """The rows that need one of two columns."""
        return (self.matrix.lengths == 2) & (self.need == 1)  # type: ignore[no-any-return]

    def as_lp(self) -> PositiveLP:
        """Without the constant."""
        return bare_lp(self.matrix, cost=self.cost, rhs=self.need.astype(float), upper=1.0)

    def count(self, columns: Flags) -> Ints:
        """How many of those columns each row holds."""
        return np.diff(offsets(columns[self.matrix.indices])[self.matrix.starts])

    def settled(self, taken: Flags, dropped: Flags, kept_rows: Flags) -> "ZeroOne":
        need = self.need - self.count(taken)
        rows = kept_rows & (need > 0)
        left = ~(taken | dropped)
        constant = self.constant + sum_below(self.cost[taken])
        return ZeroOne(restricted(self.matrix, rows, left), need[rows], self.cost[left], constant)

    def edge_ends(self) -> tuple[Ints, Ints, Ints]:
        """The edges' rows, their lower ends and their higher ends."""
        rows = np.flatnonzero(self.edges)
        starts = self.matrix.starts[rows]
        return rows, self.matrix.indices[starts], self.matrix.indices[starts + 1]

    def spokes(self, group: Ints) -> tuple[Ints, Ints, Ints]:
        """The edges at the columns that have a group: their rows, those centres, and the other ends."""
        rows, first, second = self.edge_ends()
        centres = np.where(group[first] >= 0, first, second)
        wanted = group[centres] >= 0
        return rows[wanted], centres[wanted], np.where(group[first] >= 0, second, first)[wanted]

    def folded(self, group: Ints) -> Fold:
        """Each group of centres, and all their neighbours, become one column: 1 for the neighbours, 0 for the centres.

        A cover with only some of the neighbours has all of the centres. It pays for those and for the cheapest
        neighbour, which is no less than is asked of it here. So no cover gets dearer, whatever the costs are.
        """
        rows, centres, neighbours = self.spokes(group)
        count = int(group.max(initial=-1)) + 1
        member = group.copy()
        member[neighbours] = group[centres]
        is_centre = group >= 0
        is_neighbour = (member >= 0) & ~is_centre
        inner, outer = (self._totals(member[side], self.cost[side], count) for side in (is_centre, is_neighbour))
        cheapest = np.full(count, np.inf)
        np.minimum.at(cheapest, member[is_neighbour], self.cost[is_neighbour])
        paid = np.minimum(inner, outer)
        rest = outer - paid
        rest = np.where(outer - rest < paid, np.nextafter(rest, 0.0), rest)
        # The merged columns come last.
        stays = member < 0
        heir = np.where(stays, np.cumsum(stays) - 1, stays.sum() + member)
        kept = np.ones(self.matrix.height, dtype=bool)
        kept[rows] = False
        matrix = self.matrix.keep_rows(kept)
        cost = np.append(self.cost[stays], np.minimum(rest, cheapest))
        merged = pattern(matrix.entry_rows(), heir[matrix.indices], matrix.height, len(cost))
        return Fold(ZeroOne(merged, self.need[kept], cost, self.constant + sum_below(paid)), heir)

    def exits(self, triangles: Ints) -> tuple[Ints, Ints]:
        """The edges from a corner to a column that is none: the corners, by their places in the list, and the ends."""
        place = np.full(self.matrix.width, -1)
        place[triangles.reshape(-1)] = np.arange(triangles.size)
        _, corners, ends = self.spokes(place)
        return place[corners[place[ends] < 0]], ends[place[ends] < 0]

    def without_triangles(self, triangles: Ints) -> "ZeroOne":
        """Each line of `triangles` has three corners. They give way to a last column, and a row of it and their exits.

        A cover takes two corners at least, and all three unless it takes the end of some exit.
        """
        stays = np.ones(self.matrix.width, dtype=bool)
        stays[triangles] = False
        kept = self.count(~stays) == 0
        corners, ends = self.exits(triangles)
        own = np.arange(len(triangles))
        costs = np.sort(self.cost[triangles], axis=1)
        cost = np.append(self.cost[stays], costs[:, 2])
        columns = np.append((np.cumsum(stays) - 1)[ends], stays.sum() + own)
        added = pattern(np.append(corners // 3, own), columns, len(own), len(cost))
        matrix = stacked([replace(restricted(self.matrix, kept, stays), width=len(cost)), added])
        need = np.append(self.need[kept], np.ones(len(own), dtype=np.int64))
        return ZeroOne(matrix, need, cost, self.constant + sum_below(costs[:, :2].reshape(-1)))

    @staticmethod
    def _totals(groups: Ints, costs: Floats, count: int) -> Floats:
        """Never above the true sums."""
        totals: Floats = np.bincount(groups, costs, count).astype(float)
        if all_whole(costs) and totals.max(initial=0.0) < 2**53:
            return totals
        totals *= 1 - 2.0**-51 * np.maximum(np.bincount(groups, minlength=count) - 1, 0)
        return totals


class Piece(NamedTuple):
    """Some rows and columns, and the matrix that they make."""

    rows: Ints
    columns: Ints
    matrix: Sparse


def row_labels(matrix: Sparse, labels: Ints) -> Ints:
    """The label of each row's first column; 0 for an empty row."""
    found = np.zeros(matrix.height, dtype=np.int64)
    filled = matrix.lengths > 0
    found[filled] = labels[matrix.indices[matrix.starts[:-1][filled]]]
    return found


def pieces(matrix: Sparse, labels: Ints, wanted: Ints) -> Iterator[Piece]:
    """The columns with each wanted label, and their rows. No row may hold two labels."""
    count = int(labels.max(initial=0)) + 1
    of_rows = row_labels(matrix, labels)
    rows, columns = (np.argsort(side, kind="stable") for side in (of_rows, labels))
    row_starts, starts = (offsets(np.bincount(side, minlength=count)) for side in (of_rows, labels))
    place = np.empty(len(labels), dtype=np.int32)
    place[columns] = np.arange(len(labels)) - starts[labels[columns]]
    for label in wanted.tolist():
        own_rows = rows[row_starts[label] : row_starts[label + 1]]
        own_columns = columns[starts[label] : starts[label + 1]]
        part = matrix.take_rows(own_rows)
        yield Piece(own_rows, own_columns, Sparse(part.starts, place[part.indices], part.values, len(own_columns)))


def is_zero_one(lp: PositiveLP, integer: Flags, upper: Floats) -> bool:
    """Whether it is a plain cover or packing, once the variables are known to be at most `upper`."""
    is_plain = not lp.packs if lp.goal == "min" else lp.goal == "max" and not lp.covers
    # Where no row needs more than one, no set is worth taking twice.
    is_once = (upper == 1) | (lp.goal == "min" and lp.demand.max(initial=0.0) <= 1)
    return is_plain and lp.matrix.values is None and bool(np.all((upper == 0) | (integer & is_once)))


def as_zero_one(lp: PositiveLP, upper: Floats) -> tuple[ZeroOne, Ints]:
    """As a minimum, and its columns: those whose `upper` is not 0 and that a row could need. Sides must be whole."""
    usable = upper > 0
    matrix = lp.matrix if usable.all() else restricted(lp.matrix, np.ones(lp.matrix.height, dtype=bool), usable)
    rising = np.append(True, np.diff(matrix.indices) > 0)
    rising[matrix.starts[matrix.starts < matrix.nonzeros]] = True
    if not rising.all():
        matrix = pattern(matrix.entry_rows(), matrix.indices, matrix.height, matrix.width)
    cost = lp.cost[usable]
    if lp.goal == "max":
        need = matrix.lengths - np.minimum(lp.capacity, matrix.lengths)
        constant = sum_below(-cost) - Fraction(lp.constant)
    else:
        need = np.minimum(lp.demand, matrix.lengths + 1)
        constant = Fraction(lp.constant)
    matrix, need = matrix.keep_rows(need > 0), need[need > 0].astype(np.int64)
    is_used = np.bincount(matrix.indices, minlength=matrix.width) > 0
    if not is_used.all():
        matrix = restricted(matrix, need > 0, is_used)
    return ZeroOne(matrix, need, cost[is_used], constant), np.flatnonzero(usable)[is_used]
